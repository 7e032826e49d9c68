//! The input files, found or taken in once, so that they can be read with one set of options after
//! another.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gsp_io::limits;

use crate::args::Source;

pub const STANDARD_INPUT: &str = "standard input";

pub struct Files {
    pub readings: Vec<PathBuf>,
    /// The content of standard input and of other pipes, which give it only once.
    piped: Vec<(PathBuf, Vec<u8>)>,
}

impl Files {
    pub fn find(source: &Source) -> Result<Self> {
        let piped = source.paths().filter(|path| is_piped(path)).count();
        ensure!(piped <= 1, "only one file can come from standard input");
        let mut readings = Vec::new();
        for path in &source.readings {
            ensure!(
                !is_piped(path) || source.readings.len() == 1,
                "standard input cannot be one of several tables"
            );
            // The stations or the graph may be kept in the same folder.
            let is_readings = |file: &PathBuf| {
                file == path
                    || gsp_io::check_not_input(file, source.stations.iter().chain(&source.graph))
                        .is_ok()
            };
            readings.extend(gsp_io::table_files(path)?.into_iter().filter(is_readings));
        }
        let single = source.readings.first().filter(|_| source.readings.len() == 1);
        let mut piped = Vec::new();
        for path in single.into_iter().chain(&source.stations).chain(&source.graph) {
            if is_piped(path) {
                piped.push((path.clone(), read_to_end(io::stdin().lock(), STANDARD_INPUT)?));
            } else if path.exists() && !path.is_file() && !path.is_dir() {
                let name = path.display().to_string();
                let pipe = std::fs::File::open(path).with_context(|| name.clone())?;
                piped.push((path.clone(), read_to_end(pipe, &name)?));
            }
        }
        Ok(Self { readings, piped })
    }

    pub fn piped(&self, path: &Path) -> Option<&[u8]> {
        self.piped.iter().find(|(piped, _)| piped == path).map(|(_, bytes)| &bytes[..])
    }
}

/// Reads to the end, unless that is more than a file may be or memory can hold.
fn read_to_end(mut input: impl Read, name: &str) -> Result<Vec<u8>> {
    let (limit, mut bytes) = (limits::MAX_FILE_BYTES, Vec::new());
    loop {
        let room = bytes.len() / 2 + (1 << 16);
        limits::check_memory(name, (bytes.len() + room) as u128)?;
        bytes.reserve_exact(room);
        if input
            .by_ref()
            .take(room as u64)
            .read_to_end(&mut bytes)
            .with_context(|| name.to_owned())?
            < room
        {
            return Ok(bytes);
        }
        ensure!(bytes.len() as u64 <= limit, "{name} is over the limit of {limit} bytes");
    }
}

pub fn is_piped(path: &Path) -> bool {
    path == Path::new("-")
}
