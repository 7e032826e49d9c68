//! Gives each line of a file its row on a regular time axis.

use std::collections::{HashMap, HashSet};

use super::clock::{self, Notation, Stamp, shown};
use super::grid::{self, Grid};
use super::label::Labeller;
use super::step::Length;
use super::{DAY, SECOND, Step, Ticks, Time, civil_ticks};
use crate::choices::DateOrder;
use crate::error::{ErrorKind, Quoted, Result, Setting};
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

    fn all(&self) -> impl Iterator<Item = &str> + Clone {
        self.texts.iter().map(|(text, _)| text.as_str())
    }

    fn series_count(&self) -> usize {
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
        if let Notation::Date(order) = notation {
            axis.date_order = order;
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

/// What is regular about the times.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Scale {
    Instants,
    /// Whole days on the local clock, of which some have 23 or 25 hours.
    LocalDays,
    Months {
        at_end: bool,
    },
}

impl Scale {
    fn detect(times: &[Time], chosen: Option<Step>) -> Self {
        let first = times[0];
        let same_hour = times.iter().all(|time| (time.local() - first.local()) % DAY == 0);
        let days = || {
            times.iter().map(|time| time.civil().map(|civil| (civil.day(), civil.days_in_month())))
        };
        let at_end = || days().all(|day| day.is_some_and(|(day, last)| day == last));
        let same_day = || {
            days().all(|day| {
                day.is_some() && day.map(|day| day.0) == first.civil().map(|civil| civil.day())
            })
        };
        match chosen.map(|step| step.0) {
            _ if first.offset.is_none() => Self::Instants,
            Some(Length::Months(_)) if days().all(|day| day.is_some()) => {
                Self::Months { at_end: at_end() }
            }
            None if same_hour && (at_end() || same_day()) => Self::Months { at_end: at_end() },
            _ if same_hour && chosen.is_none_or(|step| step.ticks() % DAY == 0) => Self::LocalDays,
            _ => Self::Instants,
        }
    }

    fn position(self, time: Time) -> Ticks {
        match self {
            Self::Instants => time.ticks,
            Self::LocalDays => time.local(),
            Self::Months { .. } => time
                .civil()
                .map_or(0, |civil| 12 * Ticks::from(civil.year()) + Ticks::from(civil.month())),
        }
    }

    /// The time at `position`, on the same clock as `near`.
    fn time_at(self, position: Ticks, near: Time) -> Time {
        let distance = position - self.position(near);
        let Self::Months { at_end } = self else {
            return Time { ticks: near.ticks + distance, ..near };
        };
        let moved = || {
            let months = jiff::Span::new().try_months(i64::try_from(distance).ok()?).ok()?;
            let civil = near.civil()?.checked_add(months).ok()?;
            Some(civil_ticks(if at_end { civil.last_of_month() } else { civil }) - near.local())
        };
        Time { ticks: near.ticks + moved().unwrap_or(0), ..near }
    }
}

/// A grid, and where the distinct times lie on it.
struct Placement {
    scale: Scale,
    positions: Vec<Ticks>,
    /// The first entry at each position.
    first_entry: HashMap<Ticks, usize>,
    grid: Grid,
    step: Option<Step>,
}

impl Placement {
    fn new(times: &[Time], labels: &Labels, options: &ReadOptions) -> Self {
        let scale = Scale::detect(times, options.step);
        let mut first_entry = HashMap::new();
        let mut by_series = vec![Vec::new(); labels.series_count()];
        // Some million intervals are plenty to tell the step.
        let sampled_series = (4_000_000 * by_series.len() / times.len()).max(1);
        for (index, (entry, &time)) in labels.entries.iter().zip(times).enumerate() {
            let position = scale.position(time);
            if index == 0 || time != times[index - 1] {
                first_entry.entry(position).or_insert(index);
            }
            if (entry.series as usize) < sampled_series {
                by_series[entry.series as usize].push(position);
            }
        }
        let mut intervals = Vec::new();
        for mut series in by_series {
            series.sort_unstable();
            intervals.extend(
                series.windows(2).map(|pair| pair[1] - pair[0]).filter(|&interval| interval > 0),
            );
        }
        let mut positions: Vec<_> = first_entry.keys().copied().collect();
        positions.sort_unstable();

        let chosen = options.step.map(|step| match (scale, step.0) {
            (Scale::Months { .. }, Length::Months(months)) => months,
            _ => step.ticks(),
        });
        let grid = grid::fit(&positions, intervals, chosen);
        let step = match (scale, options.step) {
            (_, None) if positions.len() == 1 => None,
            (Scale::Months { .. }, _) => Some(Step(Length::Months(grid.step))),
            _ if times[0].offset.is_some() => Some(Step(Length::Duration(grid.step))),
            (_, chosen) => chosen.or(Some(Step(Length::Count(grid.step)))),
        };
        Self { scale, positions, first_entry, grid, step }
    }

    fn row_count(&self) -> Ticks {
        self.grid.slots.last().map_or(0, |last| last + 1)
    }

    fn row_of(&self, time: Time) -> Ticks {
        let position = self.scale.position(time);
        self.grid.slots[self.positions.partition_point(|&other| other < position)]
    }

    fn fullness(&self) -> f64 {
        self.grid.slots.chunk_by(|a, b| a == b).count() as f64 / self.row_count() as f64
    }

    fn check(&self, labels: &Labels, options: &ReadOptions) -> Result<()> {
        let describe = |at: usize| {
            let entry = self.first_entry[&self.positions[at]];
            (shown(labels.text(entry)), labels.entries[entry].line)
        };
        let count = self.positions.len();
        let gaps = self.grid.slots.windows(2).map(|pair| pair[1] - pair[0]).enumerate();
        if let Some((at, steps)) = gaps.max_by_key(|&(_, steps)| steps) {
            let too_far = match options.longest_gap {
                Some(longest) => steps - 1 > Ticks::from(longest),
                None => {
                    steps - 1 > (5 * count as Ticks).max(1000)
                        || self.row_count() > 100 * count as Ticks + 1000
                }
            };
            if too_far {
                let (far, near) = if 2 * (at + 1) < count { (at, at + 1) } else { (at + 1, at) };
                let (value, line) = describe(far);
                let kind = ErrorKind::FarTime {
                    value,
                    neighbour: describe(near).0,
                    steps: steps.unsigned_abs(),
                };
                return Err(kind.at(line).ask(Setting::LongestGap));
            }
        }
        if let (Some(at), Some(step)) = (self.grid.stray, self.step) {
            let (value, line) = describe(at);
            return Err(ErrorKind::OffGrid { value, step: step.to_string() }
                .at(line)
                .ask(Setting::Step));
        }
        Ok(())
    }

    fn lay_out(
        &self,
        notation: &Notation,
        labels: &Labels,
        times: &[Time],
        rows: &[u32],
        options: &ReadOptions,
    ) -> Axis {
        let position_of =
            |row: usize| self.grid.origin.map(|origin| origin + row as Ticks * self.grid.step);
        let distance = |entry: usize| {
            position_of(rows[entry] as usize)
                .map_or(0, |position| (self.scale.position(times[entry]) - position).abs())
        };
        // Each row takes the label of the entry that is nearest to its step.
        let mut nearest: Vec<Option<usize>> = vec![None; self.row_count() as usize];
        for (entry, &row) in rows.iter().enumerate() {
            let best = &mut nearest[row as usize];
            if best
                .is_none_or(|best| times[best] != times[entry] && distance(entry) < distance(best))
            {
                *best = Some(entry);
            }
        }
        let labeller = Labeller::new(notation, labels.all());
        let mut axis = Axis { step: self.step, ..Axis::default() };
        let mut model = 0;
        for (row, entry) in nearest.into_iter().enumerate() {
            model = entry.unwrap_or(model);
            let drifted = || {
                self.scale.position(times[model])
                    + (row as Ticks - Ticks::from(rows[model])) * self.grid.step
            };
            let mut time =
                self.scale.time_at(position_of(row).unwrap_or_else(drifted), times[model]);
            let label = labels.text(model);
            if let (None, Scale::Instants, Some(zone)) = (entry, self.scale, &options.time_zone)
                && matches!(notation.read(label), Some(Stamp::Local(_)))
                && let Ok(instant) = jiff::Timestamp::from_nanosecond(time.ticks)
            {
                time.offset = Some(zone.to_offset(instant).seconds());
            }
            axis.labels.push(if entry.is_some() {
                label.to_owned()
            } else {
                labeller.label(time, label)
            });
            axis.times.push(time);
            axis.in_input.push(entry.is_some());
        }
        axis
    }
}
