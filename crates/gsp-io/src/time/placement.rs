//! Lays instants on a grid of steps, days or months.

use std::collections::HashMap;

use super::axis::{Axis, Labels};
use super::clock::{Notation, Stamp, shown};
use super::grid::{self, Grid};
use super::label::Labeller;
use super::step::Length;
use super::{DAY, Step, Ticks, Time, civil_ticks};
use crate::error::{ErrorKind, Result, Setting};
use crate::options::ReadOptions;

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
pub(super) struct Placement {
    scale: Scale,
    positions: Vec<Ticks>,
    /// The first entry at each position.
    first_entry: HashMap<Ticks, usize>,
    grid: Grid,
    step: Option<Step>,
}

impl Placement {
    pub(super) fn new(times: &[Time], labels: &Labels, options: &ReadOptions) -> Self {
        let scale = Scale::detect(times, options.step);
        let mut first_entry = HashMap::new();
        let mut by_series = vec![Vec::new(); labels.series_count()];
        // This many intervals are plenty to tell the step.
        let sampled_series = (400_000 * by_series.len() / times.len()).max(1);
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

    pub(super) fn row_count(&self) -> Ticks {
        self.grid.slots.last().map_or(0, |last| last + 1)
    }

    pub(super) fn row_of(&self, time: Time) -> Ticks {
        let position = self.scale.position(time);
        self.grid.slots[self.positions.partition_point(|&other| other < position)]
    }

    pub(super) fn fullness(&self) -> f64 {
        self.grid.slots.chunk_by(|a, b| a == b).count() as f64 / self.row_count() as f64
    }

    pub(super) fn check(&self, labels: &Labels, options: &ReadOptions) -> Result<()> {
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

    pub(super) fn lay_out(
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
