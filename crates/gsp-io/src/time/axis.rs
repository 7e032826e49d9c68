//! Gives each line of a file its row on a regular time axis.

use std::collections::HashSet;

use super::clock::{self, Notation, Stamp, shown};
use super::placement::Placement;
use super::step::Length;
use super::{SECOND, Step, Ticks, Time};
use crate::choices::{DateOrder, TimeUnit};
use crate::error::{Quoted, Result};
use crate::limits;
use crate::notes::Notes;
use crate::options::ReadOptions;

/// The time labels of a file's lines, in file order.
#[derive(Debug, Default)]
pub(crate) struct Labels {
    /// Each text with the line it is first on. Long tables share one among many lines.
    pub texts: Vec<(String, u64)>,
    pub entries: Vec<Entry>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub text: u32,
    /// The sensor in a long table, and 0 in a wide one.
    pub series: u32,
    pub line: u64,
}

impl Labels {
    pub fn text(&self, entry: usize) -> &str {
        &self.texts[self.entries[entry].text as usize].0
    }

    pub fn all(&self) -> impl Iterator<Item = &str> + Clone {
        self.texts.iter().map(|(text, _)| text.as_str())
    }

    pub fn series_count(&self) -> usize {
        self.entries.iter().map(|entry| entry.series as usize + 1).max().unwrap_or(0)
    }
}

/// The rows of a table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    pub labels: Vec<String>,
    pub times: Vec<Time>,
    pub in_input: Vec<bool>,
    pub step: Option<Step>,
    pub date_order: Option<DateOrder>,
    pub time_unit: Option<TimeUnit>,
    /// Whether the times are those of a local clock whose zone is not known.
    pub zone_unknown: bool,
}

impl Axis {
    /// The axis of a table without times.
    pub fn counting(row_count: usize, step: Option<Step>) -> Self {
        let ticks = step.map_or(SECOND, Step::ticks);
        let offset = step.and_then(Step::seconds).map(|_| 0);
        Self {
            labels: (1..=row_count).map(|row| row.to_string()).collect(),
            times: (1..=row_count)
                .map(|row| Time { ticks: row as Ticks * ticks, offset })
                .collect(),
            in_input: vec![true; row_count],
            step: step.or(Some(Step(Length::Count(SECOND)))),
            ..Self::default()
        }
    }

    /// The axis that `labels` lie on, and the row of each of their entries.
    pub fn build(
        labels: &Labels,
        heading: &str,
        sensor_count: usize,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<(Self, Vec<u32>)> {
        let notation =
            settle_order(Notation::detect(labels.all(), heading, options), labels, options)?;
        let stamps = read_stamps(&notation, labels)
            .map_err(|at| clock::not_a_time(&labels.texts[at].0).at(labels.texts[at].1))?;
        let times = instants(&notation, &stamps, labels, options)?;
        let placement = Placement::new(&times, labels, options);
        placement.check(labels, options)?;
        limits::check_table(
            usize::try_from(placement.row_count()).unwrap_or(usize::MAX),
            sensor_count,
        )?;

        let rows: Vec<u32> = times.iter().map(|&time| placement.row_of(time) as u32).collect();
        let mut axis = placement.lay_out(&notation, labels, &times, &rows, options);
        let is_local = stamps.iter().any(|stamp| matches!(stamp, Stamp::Local(_)));
        axis.zone_unknown = is_local && options.time_zone.is_none();
        if let Some(note) = notation.note() {
            notes.add(note);
        }
        match notation {
            Notation::Date(order) => axis.date_order = order,
            Notation::Number(unit) => axis.time_unit = Some(unit),
            Notation::TimeOfDay | Notation::Custom(_) => {}
        }
        axis.note_irregularities(labels, &times, &rows, notes);
        Ok((axis, rows))
    }

    fn note_irregularities(
        &self,
        labels: &Labels,
        times: &[Time],
        rows: &[u32],
        notes: &mut Notes,
    ) {
        let absent: Vec<_> = (0..self.labels.len()).filter(|&row| !self.in_input[row]).collect();
        if let (Some(&first), Some(step)) = (absent.first(), self.step) {
            let first = shown(&self.labels[first]);
            notes.add(format!("Steps of {step} that the file lacks were inserted as gaps: {} in all, the first at {}.", absent.len(), Quoted(&first)));
        }
        let is_skipped_hour = |run: &&[usize]| {
            self.zone_unknown
                && self.step.is_some_and(|step| step.ticks() * run.len() as Ticks == 3600 * SECOND)
                && self.times[run[0]].may_be_clock_change()
        };
        if let Some(run) = absent.chunk_by(|a, b| a + 1 == *b).find(is_skipped_hour) {
            let label = shown(&self.labels[run[0]]);
            notes.add(format!("The hour at {} may be absent because the clocks went forward. With the time zone given, it would not be a gap.", Quoted(&label)));
        }
        let mut latest = vec![0; labels.series_count()];
        for (index, (entry, &row)) in labels.entries.iter().zip(rows).enumerate() {
            if row < std::mem::replace(&mut latest[entry.series as usize], row) {
                notes.tally(
                    "Rows out of order were sorted",
                    entry.line,
                    &shown(labels.text(index)),
                );
            }
            if times[index].ticks != self.times[row as usize].ticks {
                notes.tally(
                    "Times between steps were taken as the nearest step",
                    entry.line,
                    &shown(labels.text(index)),
                );
            }
        }
    }
}

/// The instant of each entry, for times that need not lie on a grid.
pub(crate) fn read_times(
    labels: &Labels,
    heading: &str,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<Time>> {
    let notation = settle_order(Notation::detect(labels.all(), heading, options), labels, options)?;
    let stamps = read_stamps(&notation, labels)
        .map_err(|at| clock::not_a_time(&labels.texts[at].0).at(labels.texts[at].1))?;
    notation.note().into_iter().for_each(|note| notes.add(note));
    instants(&notation, &stamps, labels, options)
}

/// The stamp of each text, or the index of the first that has none.
fn read_stamps(notation: &Notation, labels: &Labels) -> Result<Vec<Stamp>, usize> {
    labels.all().enumerate().map(|(index, label)| notation.read(label).ok_or(index)).collect()
}

/// Tells day from month: by which order gives valid dates, and then by which gives a full grid.
fn settle_order(notation: Notation, labels: &Labels, options: &ReadOptions) -> Result<Notation> {
    let Some(orders) =
        labels.all().map(|label| notation.open_orders(label)).find(|orders| !orders.is_empty())
    else {
        return Ok(notation);
    };
    let (mut valid, mut furthest) = (Vec::new(), (0, Notation::Date(Some(orders[0]))));
    for notation in orders.iter().map(|&order| Notation::Date(Some(order))) {
        match read_stamps(&notation, labels) {
            Ok(stamps) => valid.push((notation, stamps)),
            Err(at) if at > furthest.0 => furthest = (at, notation),
            Err(_) => {}
        }
    }
    let Some((first, first_stamps)) = valid.first() else { return Ok(furthest.1) };
    let differs = |&at: &usize| valid.iter().any(|(_, stamps)| stamps[at] != first_stamps[at]);
    let Some(at) = (0..labels.texts.len()).find(differs) else { return Ok(first.clone()) };

    let fullness = |(notation, stamps): &(Notation, Vec<Stamp>)| {
        instants(notation, stamps, labels, options)
            .map_or(0.0, |times| Placement::new(&times, labels, options).fullness())
    };
    let mut ranked: Vec<_> =
        valid.iter().map(|candidate| (fullness(candidate), &candidate.0)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    if ranked[0].0 > 0.7 && ranked[1].0 < 0.2 && labels.texts.len() > 12 {
        return Ok(ranked[0].1.clone());
    }
    Err(clock::ambiguous_date(&labels.texts[at].0).at(labels.texts[at].1))
}

/// The instant of each entry.
fn instants(
    notation: &Notation,
    stamps: &[Stamp],
    labels: &Labels,
    options: &ReadOptions,
) -> Result<Vec<Time>> {
    let zone = options.time_zone.as_ref();
    let has_offsets = stamps.iter().any(|stamp| matches!(stamp, Stamp::Offset(_)));
    let choices = stamps.iter().zip(&labels.texts).map(|(stamp, (label, line))| match stamp {
        Stamp::Local(_) if has_offsets && zone.is_none() => {
            Err(clock::missing_offset(label).at(*line))
        }
        _ => stamp.instants(zone, label).map_err(|error| error.at(*line)),
    });
    let choices = choices.collect::<Result<Vec<_>>>()?;
    let mut times: Vec<_> =
        labels.entries.iter().map(|entry| choices[entry.text as usize][0]).collect();

    // What comes twice is told apart by the order of lines, which may be newest first.
    let direction: Ticks =
        times.windows(2).map(|pair| (pair[1].ticks - pair[0].ticks).signum()).sum();
    let mut previous: Vec<Option<Time>> = vec![None; labels.series_count()];
    let mut seen = HashSet::new();
    for count in 0..times.len() {
        let index = if direction < 0 { times.len() - 1 - count } else { count };
        let entry = labels.entries[index];
        let [earlier, later] = choices[entry.text as usize];
        let previous = &mut previous[entry.series as usize];
        if earlier != later {
            let went_back = previous
                .is_some_and(|previous| (earlier.ticks..later.ticks).contains(&previous.ticks));
            if !seen.insert((entry.series, earlier.ticks)) || went_back {
                times[index] = later;
            }
        } else if let (Notation::TimeOfDay, Some(previous)) = (notation, *previous) {
            times[index] = clock::after_midnights(earlier, previous);
        }
        *previous = Some(times[index]);
    }
    Ok(times)
}
