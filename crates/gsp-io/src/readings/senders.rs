//! Finds a column that names senders (stations or devices) which never report at the same time. No
//! time is repeated then, so the evidence is that each sender's intervals are more regular than
//! those of the whole table.

use super::survey::{Groups, Survey};
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::options::ReadOptions;
use crate::text::table::{Kind, Table};
use crate::time::Ticks;
use crate::time::clock::Notation;

pub(super) struct Senders<'a> {
    pub table: &'a Table<'a>,
    pub time: &'a [usize],
    pub survey: &'a Survey,
    /// The keys that are known already.
    pub keys: &'a [usize],
    pub options: &'a ReadOptions,
}

impl Senders<'_> {
    /// The one of `candidates` that names the senders, if any does. In a table that `is_long`, a
    /// column of text needs no more evidence.
    pub fn find(
        &self,
        candidates: impl Iterator<Item = usize>,
        is_long: bool,
    ) -> Result<Option<usize>> {
        let Self { table, survey, keys, .. } = *self;
        let candidates: Vec<_> = candidates
            .filter(|&at| !survey.is_mostly_empty(at) && survey.splits(at, keys))
            .collect();
        if candidates.is_empty() {
            return Ok(None);
        }
        let ticks = self.ticks();
        let together = even_interval(&survey.by_all(keys), survey, &ticks);
        let mut doubtful = None;
        for column in candidates {
            let groups = survey.by_all(&[keys, &[column]].concat());
            if 3 * groups.count > survey.line_count() {
                continue;
            }
            let is_text = table.kinds[column] != Kind::Number;
            match (together, even_interval(&groups, survey, &ticks)) {
                // Senders that take turns at a fixed interval. Only text counts, since a number
                // that cycles like that may be a reading.
                (Some(together), Some(apart)) if is_text && 2 * apart >= 3 * together => {
                    return Ok(Some(column));
                }
                (None, Some(_)) => return Ok(Some(column)),
                (None, None) if is_text => doubtful = doubtful.or(Some(column)),
                _ => {}
            }
        }
        let Some(column) = doubtful.filter(|_| !is_long) else { return Ok(doubtful) };
        let (heading, name) = (Quoted(&table.headings[column]), table.name_of(column));
        let candidates = table.headings_of([column]);
        Err(Error::from(ErrorKind::AmbiguousColumn {
            role: "the station, if any does",
            candidates,
        })
        .ask(Setting::SensorColumn)
        .offer(format!("take each name in {heading} as a station"), Setting::SensorColumn, &name)
        .offer(
            format!("take all rows as one station's, without {heading}"),
            Setting::IgnoreColumn,
            &name,
        ))
    }

    /// The time of each label. Any order of day and month will do to tell whether most intervals
    /// are alike.
    fn ticks(&self) -> Vec<Option<Ticks>> {
        let labels = || self.survey.labels.iter().map(String::as_str).take(MOST_LINES);
        let headings = self.table.headings_of(self.time.iter().copied());
        let notation = Notation::detect(labels(), &headings, self.options);
        let read = |label: &str| {
            let orders =
                notation.open_orders(label).iter().map(|&order| notation.with_order(Some(order)));
            let stamp =
                orders.chain([notation.clone()]).find_map(|notation| notation.read(label))?;
            Some(stamp.instants(None, label).ok()?[0].ticks)
        };
        labels().map(read).collect()
    }
}

/// So many lines are enough to judge by.
const MOST_LINES: usize = 50_000;

/// The interval between the times of a group, if most are close to it.
fn even_interval(groups: &Groups, survey: &Survey, ticks: &[Option<Ticks>]) -> Option<Ticks> {
    let lines = groups.of_line.iter().zip(&survey.times.of_line).take(MOST_LINES);
    let mut times: Vec<_> =
        lines.filter_map(|(&group, &label)| Some((group, ticks[label as usize]?))).collect();
    times.sort_unstable();
    times.dedup();
    let within = times.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    let mut intervals: Vec<_> = within.map(|pair| pair[1].1 - pair[0].1).collect();
    intervals.sort_unstable();
    let median = *intervals.get(intervals.len() / 2)?;
    let close =
        intervals.iter().filter(|&&interval| 5 * (interval - median).abs() <= median).count();
    (10 * close >= 7 * intervals.len()).then_some(median)
}
