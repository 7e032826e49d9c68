//! Reads the lines of each file, or of each sheet of a workbook, into the log.

use super::columns::{Columns, is_called, mentions, without_unit};
use super::log::{Log, Part, Series, VALUE_ENDS};
use super::source::Source;
use super::time_columns::label_of;
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::names::Interner;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::decode::{self, Document};
use crate::text::formula::unguard;
use crate::text::headings;
use crate::text::number::{Numbers, is_number, starts_like_number};
use crate::text::records::Record;
use crate::text::table::{Kind, Table};
use crate::time::CELL_BREAK;
use crate::time::labels::Entry;
use crate::{files, limits};

impl Log {
    pub fn add_file(&mut self, bytes: &[u8], name: &str, options: &ReadOptions) -> Result<()> {
        decode::with_documents(bytes, name, options, |documents| {
            let chosen = self.sheets_with_readings(documents, options);
            if chosen.is_empty() {
                return Err(ErrorKind::Empty { what: "rows of data" }.into());
            }
            let is_one_of_several = self.has_several_files || chosen.len() > 1;
            chosen.into_iter().try_for_each(|document| {
                self.notes.file =
                    is_one_of_several.then(|| document.name(&files::short_name(name)));
                let added = self.add_part(document, name, &document.options(options));
                match added {
                    // A logger that has not begun yet leaves a file with only its header.
                    Err(error)
                        if self.has_several_files
                            && matches!(
                                error.kind(),
                                ErrorKind::Empty { what: "rows of data" }
                            ) =>
                    {
                        self.notes.add_names(
                            "A file without rows was skipped",
                            &[files::short_name(name)],
                        );
                        Ok(())
                    }
                    added => added.map_err(|error| error.in_file(&document.name(name))),
                }
            })
        })
    }

    /// Of several sheets, those that have a time and readings. If none has, the largest.
    fn sheets_with_readings<'a, 'b>(
        &mut self,
        documents: &'a [Document<'b>],
        options: &ReadOptions,
    ) -> Vec<&'a Document<'b>> {
        let has_readings = |document: &&Document| {
            let (options, notes) = (&document.options(options), &mut Notes::default());
            Table::find(&document.text, options, notes).is_ok_and(|table| {
                let columns = Columns::find(&table, options, notes);
                let is_dated = table.kinds.iter().any(|kind| kind.is_time())
                    && table.kinds.contains(&Kind::Number);
                table.sample.len() > 2
                    && columns.map_or(is_dated, |columns| !columns.time.is_empty())
            })
        };
        let mut chosen: Vec<_> = documents
            .iter()
            .filter(|document| documents.len() == 1 || has_readings(document))
            .collect();
        if chosen.is_empty() {
            chosen.extend(documents.iter().max_by_key(|document| document.text.len()));
        }
        let skipped = documents
            .iter()
            .filter(|document| !chosen.iter().any(|other| other.sheet == document.sheet));
        let skipped: Vec<_> = skipped.filter_map(|document| document.sheet.as_ref()).collect();
        self.notes.add_names("Sheets without times and readings were not read", &skipped);
        chosen
    }

    fn add_part(&mut self, document: &Document, file: &str, options: &ReadOptions) -> Result<()> {
        let notes = &mut self.notes;
        document.note_guess(notes);
        let table = Table::find(&document.text, options, notes)?;
        let at_header = |error: Error| error.at(table.header_line());
        let columns = Columns::find(&table, options, notes).map_err(at_header)?;
        if columns.time.is_empty() && notes.file.is_some() {
            let error = headings::missing("the time, which several files need,", &table.headings);
            return Err(at_header(error.ask(Setting::TimeColumn)));
        }
        for &column in &columns.unwanted {
            self.unwanted.index(&table.headings[column]);
        }
        if columns.values.is_empty() {
            return Ok(());
        }
        if columns.filters.is_empty() && self.values.is_empty() {
            // Room for all lines at once, since growing would copy. A cell takes a byte at least.
            let line_count = document.text.bytes().filter(|&byte| byte == b'\n').count() + 1;
            let most = line_count.saturating_mul(columns.values.len()).min(document.text.len());
            limits::reserve(&mut self.values, most, "the readings")?;
        }
        let mut numbers = Numbers::new(options, table.body.delimiter());
        for (&column, unit) in
            columns.values.iter().zip(&columns.units).filter(|(_, unit)| unit.is_some())
        {
            numbers.learn(
                table.sample.iter().map(|row| without_unit(row.cell(column), unit.as_deref())),
            );
            notes.add("A unit that follows every number of a column was passed over.");
        }
        numbers.learn_from(&table.body, &columns.values)?;
        numbers.note_mark(notes);
        self.labels.files.push((document.name(file), self.labels.entries.len()));
        let mut reader = PartReader {
            table: &table,
            columns: &columns,
            options,
            numbers,
            series: Vec::new(),
            keys: Interner::default(),
            scratch: String::new(),
            empty_rows: 0,
        };
        let mut notes = std::mem::take(&mut self.notes);
        table.for_each_row(&mut notes, |row, notes| {
            reader.read(row, self, notes).map_err(|error| error.at(row.line))
        })?;
        self.notes = notes;
        let numbers = reader.numbers;
        let source = options.keeps_originals.then(|| Source::new(document, table.body.delimiter()));
        self.parts.push(Part {
            file: file.to_owned(),
            sheet: document.sheet.clone(),
            has_header: table.header.is_some(),
            headings: table.headings,
            columns,
            numbers,
            source: source.transpose()?,
        });
        Ok(())
    }
}

struct PartReader<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns,
    options: &'a ReadOptions,
    numbers: Numbers,
    keys: Interner,
    /// The log's series for each of `keys`.
    series: Vec<u32>,
    scratch: String,
    /// Rows of empty cells since the last reading, in a table without times.
    empty_rows: u32,
}

impl PartReader<'_> {
    fn read(&mut self, row: &Record, log: &mut Log, notes: &mut Notes) -> Result<()> {
        let Columns { time, values, .. } = self.columns;
        if row.is_blank() {
            // In a table without times, a row of empty cells is the only sign of a missed step.
            let is_step = time.is_empty() && row.cells.len() >= values.len();
            self.empty_rows +=
                u32::from(is_step && (row.cells.len() > 1 || !log.values.is_empty()));
            return Ok(());
        }
        if !self.is_wanted(row, log) {
            return Ok(());
        }
        let start = log.values.len();
        let read = self.read_values(row, &mut log.values, notes);
        let first_reading = log.values[start..].iter().position(|value| !value.is_nan());
        if first_reading.is_none() && self.is_remark(row)? {
            log.values.truncate(start);
            notes.tally("Rows without readings were skipped", row.line, &row.excerpt());
            return Ok(());
        }
        read?;
        let series = self.series_of(row, log)?;
        let mut text = 0;
        if time.is_empty() {
            if self.empty_rows > 0 {
                notes.tally(
                    "Rows after empty ones, which were taken as gaps",
                    row.line,
                    &row.excerpt(),
                );
            }
            let next = log.counted_rows.last().map_or(0, |last| last + 1);
            limits::reserve(&mut log.counted_rows, 1, "the lines of the table")?;
            log.counted_rows.push(next + std::mem::take(&mut self.empty_rows));
        } else {
            label_of(row, time, &mut self.scratch);
            text = log.texts.checked_index(&self.scratch)?;
        }
        let sender = first_reading.map(|at| log.series[series as usize].first_channel + at as u32);
        if log.labels.entries.len() == log.labels.entries.capacity() {
            // Leave room to place the lines on the time axis, which takes about as much memory
            // again.
            limits::check_memory(
                "the lines of the table",
                3 * size_of_val(&log.labels.entries[..]) as u128,
            )?;
        }
        log.labels.entries.push(Entry { text, series, sender, line: row.line as u32 });
        Ok(())
    }

    fn is_wanted(&self, row: &Record, log: &mut Log) -> bool {
        let filters = &self.columns.filters;
        // A station's name may hold the quantity among other words.
        let test = if *filters == self.columns.keys.station { mentions } else { is_called };
        let names = |&column: &usize| {
            let cell = row.cell(column);
            self.options.quantities.iter().any(|wanted| cell == wanted || test(cell, wanted))
        };
        let is_wanted = filters.is_empty() || filters.iter().any(names);
        if !is_wanted
            && log.unwanted.names.len() < 100
            && self.columns.time.first().is_none_or(|&time| self.table.may_be_time(row, time))
        {
            for &column in filters {
                log.unwanted.index(row.cell(column));
            }
        }
        is_wanted
    }

    fn read_values(
        &mut self,
        row: &Record,
        values: &mut Vec<f64>,
        notes: &mut Notes,
    ) -> Result<()> {
        let (table, columns) = (self.table, self.columns);
        let least = columns.values.last().map_or(0, |last| last + 1);
        row.check_readings_width(least, table.headings.len(), self.options)?;
        if let Some(column) = columns.unnamed.iter().find(|&&column| !row.cell(column).is_empty()) {
            let error = ErrorKind::MissingName { column: column + 1 }
                .at(row.line)
                .ask(Setting::IgnoreColumn);
            return Err(error.offer("leave that column out", Setting::IgnoreColumn, column + 1));
        }
        limits::check("cells", values.len() + columns.values.len(), limits::MAX_CELLS)?;
        limits::reserve(values, columns.values.len(), "the readings")?;
        for (&column, unit) in columns.values.iter().zip(&columns.units) {
            let cell = without_unit(row.cell(column), unit.as_deref());
            let value = self.numbers.reading(cell, &table.headings[column], row.line, notes);
            let value = value.map_err(|error| self.advise(error, column, unit.as_deref()))?;
            let ends =
                columns.holds && value.is_nan() && (!cell.is_empty() || columns.values.len() == 1);
            values.push(if ends { VALUE_ENDS } else { value });
        }
        Ok(())
    }

    /// If most of a column is amounts in mixed units, such as `12 kW` and `900 W`, advises ignoring
    /// the column, and not taking its cells as missing.
    #[cold]
    fn advise(&self, error: Error, column: usize, unit: Option<&str>) -> Error {
        let cells = || self.table.sample.iter().map(|row| row.cell(column));
        let is_unreadable =
            |cell: &&str| starts_like_number(cell) && !is_number(without_unit(cell, unit));
        let amounts = cells().filter(is_unreadable).count();
        if !matches!(error.kind(), ErrorKind::NotANumber { .. })
            || 2 * amounts <= self.table.sample.len()
        {
            return error;
        }
        let error = error.without_remedies().ask(Setting::IgnoreColumn);
        let is_exception =
            self.columns.values.iter().any(|&other| self.table.kinds[other] == Kind::Number);
        let effect = format!("leave out the column {}", Quoted(&self.table.headings[column]));
        if is_exception {
            error.offer(effect, Setting::IgnoreColumn, self.table.name_of(column))
        } else {
            error
        }
    }

    /// Whether a row without readings is a note, such as of units or of an event, and not a step at
    /// which they are missing.
    fn is_remark(&self, row: &Record) -> Result<bool> {
        let (table, Columns { time, values, events, .. }) = (self.table, self.columns);
        let cells =
            || values.iter().map(|&column| row.cell(column)).filter(|cell| !cell.is_empty());
        let Some(&time) = time.first() else { return Ok(false) };
        if row.cell(time) == table.headings[time] && table.header.is_some() {
            // Some services number the columns anew for each station, as in `123_00010`.
            let bare = |name: &'_ str| {
                name.split_once('_')
                    .filter(|(number, _)| is_number(number))
                    .map_or(name, |(_, rest)| rest)
                    .to_owned()
            };
            if values.iter().any(|&column| bare(row.cell(column)) != bare(&table.headings[column]))
            {
                let expected = "the same columns as in the first header".to_owned();
                return Err(ErrorKind::Malformed { expected, found: row.excerpt() }.into());
            }
            return Ok(true);
        }
        if !table.may_be_time(row, time) {
            return Ok(!cells().any(is_number));
        }
        let is_short = values.last().is_some_and(|&last| row.cells.len() <= last);
        let is_lone_text = values.len() > 1
            && cells().count() == 1
            && cells().all(|cell| Kind::of(cell) == Kind::Text);
        let has_event = events.iter().any(|&column| !row.cell(column).is_empty());
        Ok(!cells().any(starts_like_number) && (is_short || is_lone_text || has_event))
    }

    fn series_of(&mut self, row: &Record, log: &mut Log) -> Result<u32> {
        let keys = &self.columns.keys;
        let named = if keys.station.is_empty() { &keys.quantity } else { &keys.station };
        if !named.is_empty() && named.iter().all(|&column| row.cell(column).is_empty()) {
            return Err(ErrorKind::MissingName { column: named[0] + 1 }.into());
        }
        self.scratch.clear();
        for column in keys.all() {
            self.scratch.push_str(unguard(row.cell(column)));
            self.scratch.push(CELL_BREAK);
        }
        let index = self.keys.checked_index(&self.scratch)? as usize;
        if index == self.series.len() {
            let (first_channel, width) = (log.channel_count(), self.columns.values.len());
            limits::check("sensors", self.series.len() * width + width, limits::MAX_SENSORS)?;
            limits::check("sensors in all files", first_channel + width, limits::MAX_ROWS)?;
            self.series.push(log.series.len() as u32);
            log.series.push(Series {
                part: log.parts.len(),
                keys: keys.all().map(|column| unguard(row.cell(column)).to_owned()).collect(),
                first_channel: first_channel as u32,
                width: width as u32,
            });
        }
        Ok(self.series[index])
    }
}
