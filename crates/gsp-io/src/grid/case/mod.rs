//! MATPOWER case files.

mod script;
mod tokens;
mod values;

use std::borrow::Cow;
use std::path::Path;

use crate::error::{ErrorKind, Result};
use crate::notes::Notes;
use crate::text::decode;
use script::Script;
use values::Matrix;

/// The tables of a MATPOWER case, with impedances per unit and powers in MW and Mvar.
///
/// A case is a MATLAB function. Its tables are read, with any arithmetic in their cells, and so are
/// the two statements with which MATPOWER's distribution cases convert ohms and kW. Other code, and
/// DC lines, are refused with their line. Costs and names are passed over.
///
/// ```
/// let text = b"function mpc = two
/// mpc.baseMVA = 50/2;
/// mpc.bus = [1 3 0 0 0 0 1 1 0 20;  2 1 8 -2 0 0 1 1 0 20];
/// mpc.gen = [1 0 0 Inf -Inf 1 25 1];
/// mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1];";
/// let case = gsp_io::grid::Case::from_bytes(text, "two.m")?;
/// assert_eq!((case.base_mva(), case.buses().len()), (25.0, 2));
/// assert_eq!(case.line_of("branch", 1), Some(5));
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    base_mva: f64,
    bus: Matrix,
    generators: Matrix,
    branch: Matrix,
    notes: Vec<String>,
}

impl Case {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, lacks a table, or has code or DC lines.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        decode::with_file(path.as_ref(), Self::from_bytes)
    }

    /// Reads the content of a file. Errors call it `name`.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_bytes(bytes: &[u8], name: &str) -> Result<Self> {
        text_of(bytes).and_then(|text| Self::parse(&text)).map_err(|error| error.in_file(name))
    }

    fn parse(text: &str) -> Result<Self> {
        let (mut script, mut notes) = (Script::default(), Notes::default());
        for statement in tokens::statements(text)? {
            script.run(&statement, &mut notes)?;
        }
        let lacks = |what| ErrorKind::Empty { what };
        Ok(Self {
            bus: script.bus.ok_or(lacks("buses (mpc.bus)"))?,
            generators: script.generators.ok_or(lacks("generators (mpc.gen)"))?,
            branch: script.branch.ok_or(lacks("branches (mpc.branch)"))?,
            base_mva: script.base_mva.ok_or(lacks("lines that set mpc.baseMVA"))?,
            notes: notes.to_sentences(),
        })
    }

    /// The power in MVA that is one per unit.
    pub fn base_mva(&self) -> f64 {
        self.base_mva
    }

    /// The rows of `mpc.bus`.
    pub fn buses(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.bus.rows()
    }

    /// The rows of `mpc.gen`.
    pub fn generators(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.generators.rows()
    }

    /// The rows of `mpc.branch`.
    pub fn branches(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.branch.rows()
    }

    /// The line of a `row`, counted from 1, of the table `bus`, `gen` or `branch`.
    pub fn line_of(&self, table: &str, row: usize) -> Option<u64> {
        let matrix = match table {
            "bus" => &self.bus,
            "gen" => &self.generators,
            "branch" => &self.branch,
            _ => return None,
        };
        matrix.lines.get(row.checked_sub(1)?).copied()
    }

    /// Which units were converted, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// All that is read is ASCII, so the encoding of comments and names does not matter.
fn text_of(bytes: &[u8]) -> Result<Cow<'_, str>> {
    if bytes.starts_with(b"MATLAB ") {
        let what = "MATLAB's binary format; save it as an .m file with savecase";
        return Err(ErrorKind::UnsupportedCase { what }.into());
    }
    match decode::marked_encoding(bytes)? {
        Some((encoding, mark_length)) => {
            Ok(encoding.decode_without_bom_handling(&bytes[mark_length..]).0)
        }
        None => Ok(String::from_utf8_lossy(bytes)),
    }
}
