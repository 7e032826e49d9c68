//! From text to rows of cells.
//!
//! The `csv` crate is not used here because it lets an unclosed quote swallow the rest of the
//! file, misses a quote that follows a space, and counts only `\n` as a line.

use std::borrow::Cow;
use std::ops::Range;

use super::missing::is_missing_marker;
use crate::choices::Delimiter;
use crate::error::{ErrorKind, Result, Setting};
use crate::limits;

/// One row. Its cells are trimmed, and borrow from the text unless they hold a doubled quote.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record<'a> {
    pub line: u64,
    pub cells: Vec<Cow<'a, str>>,
    /// Whether spaces separate the cells, so that a `#` on its own starts a comment.
    spaced: bool,
}

impl Record<'_> {
    /// The cell in `column`, which is empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &**cell).filter(|cell| !cell.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        self.filled().next().is_none()
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// A comment or a Markdown fence. `#N/A` is not one, nor is a name such as `#3` in a table.
    pub fn is_comment(&self) -> bool {
        let first = self.cell(0);
        first.starts_with("```")
            || first.starts_with("# ")
            || (first == "#" && self.spaced)
            || (first.starts_with('#') && self.cells.len() == 1 && !is_missing_marker(first))
    }

    /// The comments of graph files, which need no space after their mark.
    pub fn is_graph_comment(&self) -> bool {
        let first = self.cell(0);
        first.starts_with('%') || (self.spaced && first.starts_with('#'))
    }

    /// The row without its comment mark, as NumPy's headers need.
    pub fn uncommented(mut self) -> Self {
        let first = self.cell(0).trim_start_matches(['#', ' ']).to_owned();
        if first.is_empty() && self.spaced && self.cells.len() > 1 {
            self.cells.remove(0);
        } else if let Some(cell) = self.cells.first_mut() {
            *cell = first.into();
        }
        self
    }

    /// Like [`check_width`](Self::check_width), where the user may allow short rows.
    pub fn check_readings_width(
        &self,
        least: usize,
        most: usize,
        options: &crate::ReadOptions,
    ) -> Result<()> {
        self.check_width(0, most)?;
        let least = if options.pad_short_rows { 0 } else { least };
        self.check_width(least, most).map_err(|error| {
            let effect = "take the readings that a short row lacks as missing";
            error.ask(Setting::PadShortRows).offer_switch(effect, Setting::PadShortRows)
        })
    }

    /// The start of the row, for a message.
    pub fn excerpt(&self) -> String {
        self.filled().take(8).collect::<Vec<_>>().join(" ")
    }

    /// Refuses a row that stops short of `least` cells, or has something beyond `most`.
    pub fn check_width(&self, least: usize, most: usize) -> Result<()> {
        if self.cells.len() < least || self.width() > most {
            return Err(
                ErrorKind::RowWidth { found: self.cells.len(), expected: most }.at(self.line)
            );
        }
        Ok(())
    }
}

/// A position in a text. Clone it to read the same rows again.
#[derive(Debug, Clone)]
pub(crate) struct Records<'a> {
    rest: &'a str,
    line: u64,
    delimiter: Delimiter,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, first_line: u64, delimiter: Delimiter) -> Self {
        Self { rest: text, line: first_line, delimiter }
    }

    /// Splits a text that is one line.
    pub fn single(text: &'a str, line: u64, delimiter: Delimiter) -> Result<Record<'a>> {
        let mut record = Record::default();
        if !Self::new(text, line, delimiter).read(&mut record)? {
            record.cells.push("".into());
        }
        Ok(record)
    }

    pub fn delimiter(&self) -> Delimiter {
        self.delimiter
    }

    /// Reads the next row into `record`, and says whether there was one.
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool> {
        self.read_marking(record, |_, _| {})
    }

    /// Like [`read`](Self::read), and gives where each cell is in the file's whole `text`, with its
    /// quotes and padding.
    pub fn read_spans(
        &mut self,
        text: &str,
        record: &mut Record<'a>,
        spans: &mut Vec<Range<usize>>,
    ) -> Result<bool> {
        spans.clear();
        self.read_marking(record, |before, after| {
            spans.push(text.len() - before..text.len() - after)
        })
    }

    /// Tells `mark` how much text is left before and after each cell.
    fn read_marking(
        &mut self,
        record: &mut Record<'a>,
        mut mark: impl FnMut(usize, usize),
    ) -> Result<bool> {
        record.cells.clear();
        record.line = self.line;
        record.spaced = self.delimiter == Delimiter::Whitespace;
        if self.rest.is_empty() {
            return Ok(false);
        }
        let separators = match self.delimiter {
            Delimiter::Comma => [b','; 2],
            Delimiter::Semicolon => [b';'; 2],
            Delimiter::Tab => [b'\t'; 2],
            Delimiter::Pipe => [b'|'; 2],
            Delimiter::Whitespace => [b' ', b'\t'],
        };
        loop {
            let before = self.rest.len();
            match self.read_plain_cell(separators) {
                Some(cell) => record.cells.push(cell.into()),
                None => record.cells.push(self.read_cell(separators)?),
            }
            mark(before, self.rest.len());
            // Twice the limit on sensors, to leave room for columns that are not sensors.
            const MOST: u64 = 2 * limits::MAX_SENSORS;
            if record.cells.len() as u64 > MOST {
                limits::check("columns", record.cells.len(), MOST)
                    .map_err(|error| error.at(record.line))?;
            }
            if self.delimiter == Delimiter::Whitespace {
                self.skip_padding();
            }
            match self.rest.as_bytes() {
                [] => return Ok(true),
                [b'\r', b'\n', ..] => self.rest = &self.rest[2..],
                [b'\r' | b'\n', ..] => self.rest = &self.rest[1..],
                _ if self.delimiter == Delimiter::Whitespace => continue,
                _ => {
                    self.rest = &self.rest[1..];
                    continue;
                }
            }
            self.line += 1;
            return Ok(true);
        }
    }

    /// Like [`read`](Self::read), but passes over blank rows.
    pub fn read_filled(&mut self, record: &mut Record<'a>) -> Result<bool> {
        while self.read(record)? {
            if !record.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the first row that starts on `line` or later.
    pub fn skip_to(&mut self, line: u64) -> Result<()> {
        let mut record = Record::default();
        while self.line < line && self.read(&mut record)? {}
        Ok(())
    }

    /// The next rows that are not blank: enough to tell what the columns hold.
    pub fn sample(&self) -> Result<Vec<Record<'a>>> {
        let (mut records, mut record) = (self.clone(), Record::default());
        let (mut sample, mut cell_count) = (Vec::new(), 0);
        let mut row_count = 0;
        while row_count < 400
            && (cell_count < 400_000 || sample.len() < 8)
            && records.read_filled(&mut record)?
        {
            // Some services put hundreds of comments above the table.
            row_count += usize::from(!record.is_comment());
            cell_count += record.cells.len();
            sample.push(record.clone());
        }
        Ok(sample)
    }

    fn skip_padding(&mut self) {
        let is_padding =
            |byte: &u8| *byte == b' ' || (*byte == b'\t' && self.delimiter != Delimiter::Tab);
        self.rest = &self.rest[self.rest.bytes().take_while(is_padding).count()..];
    }

    /// Reads a cell of visible ASCII without quotes, which most cells are, in one pass.
    #[inline]
    fn read_plain_cell(&mut self, separators: [u8; 2]) -> Option<&'a str> {
        let bytes = self.rest.as_bytes();
        let length = bytes
            .iter()
            .position(|&byte| byte == separators[0] || !(b'#'..=b'~').contains(&byte))?;
        let is_padded = length == 0 && separators[0] == b' ';
        if is_padded
            || !(separators.contains(&bytes[length]) || matches!(bytes[length], b'\n' | b'\r'))
        {
            return None;
        }
        let (cell, rest) = self.rest.split_at(length);
        self.rest = rest;
        Some(cell)
    }

    fn read_cell(&mut self, separators: [u8; 2]) -> Result<Cow<'a, str>> {
        let cell_length = |text: &str| {
            let ends_cell = |byte| {
                byte == separators[0] || byte == separators[1] || byte == b'\n' || byte == b'\r'
            };
            text.bytes().position(ends_cell).unwrap_or(text.len())
        };
        self.skip_padding();
        if let Some(inside) = self.rest.strip_prefix('"') {
            let unclosed = || ErrorKind::UnclosedQuote.at(self.line);
            let close = closing_quote(inside).ok_or_else(unclosed)?;
            let (content, after) = (&inside[..close], &inside[close + 1..]);
            let (tail, rest) = after.split_at(cell_length(after));
            let line_ends = line_end_count(content);
            if trim(tail).is_empty() {
                self.rest = rest;
                self.line += line_ends;
                let content = trim(content);
                return Ok(if content.contains('"') {
                    content.replace("\"\"", "\"").into()
                } else {
                    content.into()
                });
            }
            if line_ends > 0 {
                return Err(unclosed());
            }
            // As in `"Old" mill`: the quotes are part of the text.
        }
        let (cell, rest) = self.rest.split_at(cell_length(self.rest));
        self.rest = rest;
        Ok(trim(cell).into())
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        from = at + 2;
    }
}

/// The cell without white space or invisible characters around it, such as the NULs that loggers
/// pad with, and the byte-order marks that are left where files were joined.
pub(crate) fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{FEFF}' | '\u{200B}')
        }),
    }
}

/// The lines of `text`, whichever way they end.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}

pub(crate) fn line_end_count(text: &str) -> u64 {
    (text.matches(['\r', '\n']).count() - text.matches("\r\n").count()) as u64
}
