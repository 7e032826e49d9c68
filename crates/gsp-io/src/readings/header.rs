//! Refuses a first row that may or may not be a header.

use std::collections::HashSet;

use crate::error::{Error, ErrorKind, Result, Setting};
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::number::starts_like_number;
use crate::text::table::{Kind, Table};

pub(super) fn check_header(table: &Table, options: &ReadOptions, notes: &mut Notes) -> Result<()> {
    let has_times = table.kinds.iter().any(|kind| kind.is_time());
    if table.header.is_some() {
        let times = table.headings.iter().filter(|heading| Kind::of(heading) == Kind::Date).count();
        let mut columns = table.kinds.iter().zip(&table.headings);
        // A row of data with a damaged time can look like a header.
        if options.header.is_none()
            && columns.any(|(kind, heading)| kind.is_time() && starts_like_number(heading))
        {
            return Err(Error::from(ErrorKind::AmbiguousHeader).ask(Setting::Header));
        }
        let transposed = !has_times && times >= 2 && 2 * times > table.headings.len();
        return if transposed { Err(ErrorKind::Transposed.into()) } else { Ok(()) };
    }
    let first = &table.sample[0];
    let mut seen = HashSet::new();
    let is_name = |cell| seen.insert(cell) && !str::contains(cell, ['.', ',']);
    if options.header.is_none() && !has_times && first.filled().all(is_name) {
        return Err(Error::from(ErrorKind::AmbiguousHeader)
            .ask(Setting::Header)
            .offer("take it as the sensors' names", Setting::Header, first.line)
            .offer("take it as readings", Setting::Header, 0));
    }
    notes.add("There is no header, so the columns are called by their numbers.");
    Ok(())
}
