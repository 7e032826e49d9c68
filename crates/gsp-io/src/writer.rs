//! Writes CSV that a spreadsheet shows as it is meant.

use std::io::{self, Write};

use crate::text::formula::needs_guard;

/// Writes rows as UTF-8, with commas, decimal points and line feeds.
///
/// Text that a spreadsheet would run as a formula gets an apostrophe in front, which the readers
/// of this crate take off again. Each row reaches the output in one write, when it is ended.
///
/// ```
/// let mut csv = gsp_io::CsvWriter::new(Vec::new());
/// csv.text("=A1").number(-0.25).number(f64::NAN).text("a,b").end_row()?;
/// assert_eq!(csv.into_inner(), b"'=A1,-0.25,,\"a,b\"\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct CsvWriter<W> {
    output: W,
    /// Each cell so far, followed by a comma.
    row: String,
}

impl<W: Write> CsvWriter<W> {
    /// A writer with no row begun.
    pub fn new(output: W) -> Self {
        Self { output, row: String::new() }
    }

    /// Adds a cell of text.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let guard = if needs_guard(text) { "'" } else { "" };
        // Spreadsheets in some countries split at semicolons and tabs too.
        if text.contains([',', '"', '\n', '\r', ';', '\t', '|']) {
            self.row.extend(["\"", guard, &text.replace('"', "\"\""), "\","]);
        } else {
            self.row.extend([guard, text, ","]);
        }
        self
    }

    /// Adds a number, in the fewest digits that read back exactly. NaN gives an empty cell.
    pub fn number(&mut self, value: f64) -> &mut Self {
        if value.is_infinite() {
            return self.text(&value.to_string());
        }
        if !value.is_nan() {
            push_number(&mut self.row, value);
        }
        self.row.push(',');
        self
    }

    /// Ends the row and writes it.
    ///
    /// # Errors
    /// If the output fails.
    pub fn end_row(&mut self) -> io::Result<()> {
        self.row.pop();
        // Most readers would pass over an empty line.
        self.row.push_str(if self.row.is_empty() { "\"\"\n" } else { "\n" });
        let written = self.output.write_all(self.row.as_bytes());
        self.row.clear();
        written
    }

    /// Writes a whole row of text, such as a header.
    ///
    /// # Errors
    /// If the output fails.
    pub fn text_row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        for cell in cells {
            self.text(cell.as_ref());
        }
        self.end_row()
    }

    /// Passes the ended rows on, where the output has a buffer.
    ///
    /// # Errors
    /// If the output fails.
    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    /// The output.
    pub fn into_inner(self) -> W {
        self.output
    }
}

/// Appends a finite number, in the fewest digits that read back exactly.
pub(crate) fn push_number(text: &mut String, value: f64) {
    use std::fmt::Write;
    // Writing to a string cannot fail.
    let _ = match value.abs() {
        // Here `zmij` writes no exponent, and is several times as fast as the standard library.
        1e-4..1e15 => {
            let mut buffer = zmij::Buffer::new();
            let digits = buffer.format_finite(value);
            text.write_str(digits.strip_suffix(".0").unwrap_or(digits))
        }
        0.0 | 1e-7..1e16 => write!(text, "{value}"),
        _ => write!(text, "{value:e}"),
    };
}
