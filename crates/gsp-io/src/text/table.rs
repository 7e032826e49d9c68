//! Finds the header and the body of a table among titles, units, comments and footers.

use super::headings::{self, SUMMARY, TIME};
use super::missing::is_missing_marker;
use super::number::{is_number, starts_like_number};
use super::records::{Record, Records};
use super::{formula, sniff};
use crate::error::{ErrorKind, Result, Setting};
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::time::spelling::Spelling;

/// What a cell holds, or most cells of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    Number,
    Date,
    Clock,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        if is_number(cell) {
            return Self::Number;
        }
        match Spelling::parse(cell) {
            Some(spelling) if spelling.has_date() => Self::Date,
            Some(_) => Self::Clock,
            None if is_missing_marker(cell) => Self::Empty,
            None => Self::Text,
        }
    }

    fn of_column(rows: &[Record], column: usize) -> Self {
        let mut counts = [0; 5];
        for row in rows {
            counts[Self::of(row.cell(column)) as usize] += 1;
        }
        let kinds = [Self::Text, Self::Clock, Self::Date, Self::Number].into_iter();
        let present = kinds.filter(|&kind| counts[kind as usize] > 0);
        present.max_by_key(|&kind| counts[kind as usize]).unwrap_or(Self::Empty)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Clock)
    }
}

pub(crate) struct Table<'a> {
    /// The columns' names, or their numbers if there is no header.
    pub headings: Vec<String>,
    pub header: Option<Record<'a>>,
    pub kinds: Vec<Kind>,
    /// The first rows of the body. There is at least one.
    pub sample: Vec<Record<'a>>,
    pub body: Records<'a>,
}

impl<'a> Table<'a> {
    pub fn find(text: &'a str, options: &ReadOptions, notes: &mut Notes) -> Result<Self> {
        let mut body = sniff::records(text, options.delimiter);
        let header = match options.header {
            Some(Header::Absent) => None,
            Some(Header::Line(line)) => Some(body.header_at(line)?),
            None => find_header(&mut body, notes)?,
        };
        let mut sample = body.sample()?;
        sample.retain(|row| !row.is_comment());
        if let Some(header) = &header {
            let dated = sample
                .last()
                .and_then(|row| row.cells.iter().position(|cell| Kind::of(cell) == Kind::Date));
            let is_units = |row: &&Record| is_units(row, header) || is_formats(row, dated);
            let count = sample.iter().take_while(is_units).count();
            // Units take up to three rows. If there are more without numbers, they are data, and
            // reading them will give an error.
            if count <= 3 && count < sample.len() {
                for row in sample.drain(..count) {
                    notes.tally(
                        "Rows of text under the header were skipped",
                        row.line,
                        &row.excerpt(),
                    );
                    body.skip_to(row.line + 1)?;
                }
            }
            // Repeats of the header, and notes between the rows, say nothing about the columns.
            let is_data = |row: &Record| !is_formats(row, dated);
            if 2 * sample.iter().filter(|row| is_data(row)).count() > sample.len() {
                sample.retain(is_data);
            }
        }
        let first = sample.first().ok_or(ErrorKind::Empty { what: "rows of data" })?;
        let length = header.as_ref().unwrap_or(first).cells.len();
        let mut kinds: Vec<_> = (0..=length).map(|at| Kind::of_column(&sample, at)).collect();
        let headings = match &header {
            Some(header) => align(header, &kinds),
            None => (1..=length).map(|number| number.to_string()).collect(),
        };
        kinds.truncate(headings.len());
        Ok(Self { headings, header, kinds, sample, body })
    }

    pub fn headings_of(&self, columns: impl IntoIterator<Item = usize>) -> Vec<String> {
        columns.into_iter().map(|column| self.headings[column].clone()).collect()
    }

    pub fn header_line(&self) -> u64 {
        self.header.as_ref().unwrap_or(&self.sample[0]).line
    }

    /// Whether the cell of `row` in the time `column` may be a time, unlike those of units or notes.
    pub fn may_be_time(&self, row: &Record, column: usize) -> bool {
        let cell = row.cell(column);
        // Most times pass this quick test. A format such as `20d` is too short to pass it.
        let is_plain = cell.len() > 3 && cell.as_bytes()[0].is_ascii_digit();
        is_plain
            || self.kinds[column] == Kind::Text
            || !matches!(Kind::of(cell), Kind::Text | Kind::Empty)
    }

    /// What the user would call `column`: its heading, or its number if that is not clear.
    pub fn name_of(&self, column: usize) -> String {
        let heading = &self.headings[column];
        let is_clear = headings::position(&self.headings, heading) == Some(column)
            && !heading.is_empty()
            && !heading.contains(char::is_control);
        if is_clear { heading.clone() } else { (column + 1).to_string() }
    }

    /// Calls `visit` on each row of the body, the blank ones included.
    pub fn for_each_row(
        &self,
        notes: &mut Notes,
        mut visit: impl FnMut(&Record<'a>, &mut Notes) -> Result<()>,
    ) -> Result<()> {
        let (mut body, mut row) = (self.body.clone(), Record::default());
        let dated = self.kinds.iter().position(|&kind| kind == Kind::Date);
        let lacks_date = |row: &Record| dated.is_some_and(|column| row.cell(column).is_empty());
        while body.read(&mut row)? {
            let first = row.cell(0);
            let skipped = if row.is_comment() {
                "Comments were skipped"
            } else if self.header.as_ref().is_some_and(|header| header.cells == row.cells) {
                "Repeats of the header were skipped"
            } else if (self.kinds[0] != Kind::Text || lacks_date(&row)) && is_summary(first) {
                "Rows that sum up the others were skipped"
            } else if self.is_remark(&row) && self.only_remarks_follow(&body) {
                "Text under the table was skipped"
            } else {
                visit(&row, notes)?;
                continue;
            };
            notes.tally(skipped, row.line, &row.excerpt());
        }
        Ok(())
    }

    fn is_remark(&self, row: &Record) -> bool {
        let first = row.cell(0);
        self.headings.len() > 1
            && row.width() == 1
            && !starts_like_number(first)
            && Kind::of(first) == Kind::Text
    }

    fn only_remarks_follow(&self, body: &Records) -> bool {
        let (mut body, mut row) = (body.clone(), Record::default());
        for _ in 0..20 {
            match body.read_filled(&mut row) {
                Ok(true) if self.is_remark(&row) || row.is_comment() => {}
                more => return matches!(more, Ok(false)),
            }
        }
        false
    }
}

fn is_summary(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && headings::is_one_of(cell, SUMMARY)
}

fn is_units(row: &Record, header: &Record) -> bool {
    let is_word = |cell: &str| !starts_like_number(cell) && !Kind::of(cell).is_time();
    let lacks_label = row.cell(0).is_empty() && is_label_heading(header.cell(0));
    header.cells.len() > 1
        && row.filled().all(is_word)
        && (lacks_label || row.filled().any(|cell| Kind::of(cell) == Kind::Text))
}

/// Whether `row` has neither a number nor a time, though the rows below are `dated` in some column.
/// A row of formats such as `5s 20d 14n` is one.
fn is_formats(row: &Record, dated: Option<usize>) -> bool {
    dated.is_some_and(|column| !row.cell(column).is_empty())
        && row.filled().all(|cell| matches!(Kind::of(cell), Kind::Text | Kind::Empty))
}

fn is_label_heading(cell: &str) -> bool {
    [TIME, headings::SENSOR].iter().any(|known| headings::is_one_of(cell, known))
}

/// Returns the header, if there is one, and moves `body` past it and any titles.
fn find_header<'a>(body: &mut Records<'a>, notes: &mut Notes) -> Result<Option<Record<'a>>> {
    let (comments, rows): (Vec<_>, Vec<_>) =
        body.sample()?.into_iter().partition(Record::is_comment);
    let Some(last) = rows.len().checked_sub(1) else { return Ok(None) };
    let tail = &rows[last.div_ceil(2)..];
    let width = tail.iter().map(Record::width).max().unwrap_or(0);
    let kinds: Vec<_> = (0..width).map(|column| Kind::of_column(tail, column)).collect();
    let is_title = |row: &&Record| row.width() == 1 && width > 1;
    let titles = rows.iter().take_while(is_title).count();
    let always_labelled = tail.iter().all(|row| !row.cell(0).is_empty());
    let is_data = |row: &Record| fits(row, &kinds) && !(always_labelled && row.cell(0).is_empty());
    let data = titles + rows[titles..].iter().position(is_data).unwrap_or(1);

    // `max_by_key` gives the last of equal rows, and the first is wanted.
    let candidates = rows[titles..data].iter().rev();
    let header = candidates.max_by_key(|row| header_score(row, width));
    // Titles with commas in them are not the header, if a comment below them names the columns.
    let is_title = header.is_none_or(|header| header.cells.len() + 1 < width);
    let first_data = if header.is_some() { rows.get(data) } else { rows.get(titles) };
    let commented = first_data
        .filter(|_| is_title && width > 1)
        .and_then(|row| header_in_comments(comments, row));
    let header = header.filter(|_| commented.is_none());
    let start = header.or(first_data).unwrap_or(&rows[titles]);
    for row in rows.iter().take_while(|row| row.line < start.line) {
        notes.tally("Rows above the table were skipped", row.line, &row.excerpt());
    }
    body.skip_to(start.line + u64::from(header.is_some()))?;
    Ok(header.cloned().or(commented))
}

/// The header among the comments just above the `first` row of data that are as wide as it is.
fn header_in_comments<'a>(comments: Vec<Record<'a>>, first: &Record) -> Option<Record<'a>> {
    let above = comments.into_iter().rev().filter(|comment| comment.line < first.line);
    let is_ruler = |row: &Record| !row.filled().any(|cell| cell.contains(char::is_alphanumeric));
    let spanning: Vec<_> = above
        .map(Record::uncommented)
        .filter(|row| !is_ruler(row))
        .take_while(|row| row.cells.len() == first.cells.len())
        .collect();
    // The names may have their units below them. Otherwise they are the last comment.
    let names = spanning.iter().rposition(|row| row.filled().take(8).any(is_label_heading));
    spanning.into_iter().nth(names.unwrap_or(0))
}

/// Whether `row` holds what the rows further down do.
fn fits(row: &Record, kinds: &[Kind]) -> bool {
    let mut cells = kinds.iter().enumerate().map(|(column, &kind)| (kind, row.cell(column)));
    if let Some((_, cell)) = cells.clone().find(|(kind, _)| kind.is_time()) {
        return Kind::of(cell).is_time();
    }
    cells.clone().any(|(_, cell)| starts_like_number(cell))
        && cells.all(|(kind, cell)| match kind {
            Kind::Text => !headings::is_one_of(cell, TIME),
            _ => matches!(Kind::of(cell), Kind::Number | Kind::Empty),
        })
}

/// How much `row` looks like the header. In order of importance: it is as wide as the table, it
/// names a time or a sensor, and it has many different names, which a row of units has not.
fn header_score(row: &Record, width: usize) -> (bool, bool, usize) {
    let names: std::collections::HashSet<_> =
        row.filled().filter(|cell| !is_number(cell)).collect();

    let known = row.filled().take(8).any(is_label_heading);
    // A first row of data with some text in it must not take the header's place.
    let has_data = row.filled().any(|cell| is_number(cell) && cell.contains(['.', ',']));
    (row.width() + 1 >= width && !has_data, known, if known { row.width() } else { names.len() })
}

/// The headings. If the rows start with a date and have one cell more than the header, an empty
/// heading is added for the clock or for the date, whichever the header does not name.
fn align(header: &Record, kinds: &[Kind]) -> Vec<String> {
    let mut names: Vec<_> =
        header.cells.iter().map(|cell| formula::unguard(cell).to_owned()).collect();
    if kinds[names.len()] != Kind::Empty && kinds[0] == Kind::Date {
        match (headings::is_one_of(&names[0], TIME), kinds[1]) {
            (true, Kind::Clock)
                if !names.get(1).is_some_and(|name| headings::is_one_of(name, TIME)) =>
            {
                names.insert(1, String::new());
            }
            // As R writes row names.
            (false, _) if !names[0].is_empty() => names.insert(0, String::new()),
            _ => {}
        }
    }
    names
}

impl<'a> Records<'a> {
    /// Reads the header that the user has pointed at.
    pub fn header_at(&mut self, line: u64) -> Result<Record<'a>> {
        let mut header = Record::default();
        self.skip_to(line)?;
        if !self.read(&mut header)? || header.is_blank() {
            return Err(ErrorKind::Empty { what: "names on this line" }
                .at(line)
                .ask(Setting::Header));
        }
        Ok(if header.is_comment() { header.uncommented() } else { header })
    }
}
