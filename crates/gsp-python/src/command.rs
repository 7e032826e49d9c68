//! The `gsp` command, and its way of writing files.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use gsp_io::AtomicFile;
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// Returns the exit code.
#[pyfunction]
pub fn run_command(py: Python<'_>, command_line: Vec<OsString>) -> u8 {
    py.detach(|| gsp_cli::run(&command_line))
}

/// Writes as the command does: the file is replaced only once all of the new one is there.
#[pyfunction]
pub fn write_file(path: PathBuf, content: &[u8]) -> PyResult<()> {
    let mut file = AtomicFile::create(path).or_raise()?;
    file.write_all(content)?;
    file.commit().or_raise()
}
