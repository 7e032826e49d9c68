//! Lays instants on a grid of steps, days or months.

use super::clock::shown;
use super::grid::{self, Grid};
use super::labels::{Instants, Labels};
use super::step::Length;
use super::{DAY, Step, Ticks, Time, civil_ticks};
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::limits;
use crate::options::ReadOptions;

/// The row of a line that is left out.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// How lines are given their rows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Alignment {
    /// Each time is on a step or close to one, or the user has chosen the step.
    #[default]
    Regular,
    /// Each sensor keeps the step, but with its own phase.
    Staggered,
    /// Each value holds from the first step that is not before it.
    Held,
}

/// A grid, and the row of each line on it.
pub(super) struct Schedule {
    pub alignment: Alignment,
    pub scale: Scale,
    /// The position of row 0. `None` if the clock drifts.
    pub origin: Option<Ticks>,
    /// The difference between the positions of successive rows.
    pub spacing: Ticks,
    pub step: Option<Step>,
    pub row_count: usize,
    pub rows: Vec<u32>,
}

/// What is regular about the times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Scale {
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

    pub fn position(self, time: Time) -> Ticks {
        match self {
            Self::Instants => time.ticks,
            Self::LocalDays => time.local(),
            Self::Months { .. } => time
                .civil()
                .map_or(0, |civil| 12 * Ticks::from(civil.year()) + Ticks::from(civil.month())),
        }
    }

    /// The time at `position`, on the same clock as `near`.
    pub fn time_at(self, position: Ticks, near: Time) -> Time {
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

/// The regular grid that fits best, and where the distinct times lie on it.
pub(super) struct Placement<'a> {
    labels: &'a Labels,
    instants: &'a Instants,
    skips_blanks: bool,
    scale: Scale,
    /// Distinct and ascending.
    positions: Vec<Ticks>,
    grid: Grid,
    pub step: Option<Step>,
}

impl<'a> Placement<'a> {
    /// With `skips_blanks`, lines without a reading play no part.
    pub fn new(
        labels: &'a Labels,
        instants: &'a Instants,
        options: &ReadOptions,
        skips_blanks: bool,
    ) -> Self {
        let lines = || {
            let all = labels.entries.iter().zip(&instants.of_entry);
            all.filter(|(entry, _)| !(skips_blanks && entry.is_blank()))
        };
        let mut is_used = vec![false; instants.times.len()];
        lines().for_each(|(_, &time)| is_used[time as usize] = true);
        let used = instants.times.iter().zip(is_used).filter(|(_, is_used)| *is_used);
        let times: Vec<_> = used.map(|(&time, _)| time).collect();
        let scale = Scale::detect(&times, options.step);
        let mut positions: Vec<_> = times.iter().map(|&time| scale.position(time)).collect();
        positions.sort_unstable();
        positions.dedup();

        let mut by_series = vec![Vec::new(); labels.sampled(labels.series_count())];
        for (entry, &time) in lines() {
            if let Some(series) = by_series.get_mut(entry.series as usize) {
                series.push(scale.position(instants.times[time as usize]));
            }
        }
        let intervals = by_series.iter_mut().flat_map(|series| intervals(series)).collect();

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
        Self { labels, instants, skips_blanks, scale, positions, grid, step }
    }

    fn row_count(&self) -> Ticks {
        self.grid.slots.last().map_or(0, |last| last + 1)
    }

    /// The share of the grid's rows that the file has a time for.
    pub fn coverage(&self) -> f64 {
        self.grid.slots.chunk_by(|a, b| a == b).count() as f64 / self.row_count() as f64
    }

    /// The error for the first time that is too far from any step, if there is one.
    pub fn off_grid(&self) -> Option<Error> {
        let (entry, step) = (self.entry_at(self.grid.off_grid?), self.step?.to_string());
        let kind = ErrorKind::OffGrid { value: shown(self.labels.text(entry)), step };
        Some(self.labels.locate(entry, kind.into()).ask(Setting::Step))
    }

    /// The error for a gap so long that a time may be mistyped, if there is one.
    pub fn far_time(&self, options: &ReadOptions) -> Option<Error> {
        let count = self.positions.len();
        let gaps = self.grid.slots.windows(2).map(|pair| pair[1] - pair[0]).enumerate();
        let (at, steps) = gaps.max_by_key(|&(_, steps)| steps)?;
        let absent = steps - 1;
        let is_too_far = match options.longest_gap {
            Some(longest) => absent > Ticks::from(longest),
            None => {
                absent > (5 * count as Ticks).max(1000)
                    || self.row_count() > 100 * count as Ticks + 1000
            }
        };
        if !is_too_far {
            return None;
        }
        let (far, near) = if 2 * (at + 1) < count { (at, at + 1) } else { (at + 1, at) };
        let [value, neighbour] = [far, near].map(|at| shown(self.labels.text(self.entry_at(at))));
        let kind = ErrorKind::FarTime { value, neighbour, steps: steps.unsigned_abs() };
        let error = self.labels.locate(self.entry_at(far), kind.into()).ask(Setting::LongestGap);
        // An outage has a run of times on each side. A lone time far away is probably mistyped.
        let is_outage = (at + 1).min(count - at - 1) >= 10 && self.coverage() > 0.02;
        let effect = format!("take this as an outage, and estimate its {absent} steps");
        Some(if is_outage { error.offer(effect, Setting::LongestGap, absent) } else { error })
    }

    fn entry_at(&self, at: usize) -> usize {
        let is_there =
            |&entry: &usize| self.scale.position(self.instants.of(entry)) == self.positions[at];
        (0..self.labels.entries.len()).find(is_there).unwrap_or(0)
    }

    pub fn schedule(&self) -> Result<Schedule> {
        limits::check("rows", self.row_count(), limits::MAX_ROWS)?;
        let row_of = |&time: &Time| {
            let at = self.positions.binary_search(&self.scale.position(time));
            at.map_or(NO_ROW, |at| self.grid.slots[at] as u32)
        };
        let rows: Vec<_> = self.instants.times.iter().map(row_of).collect();
        let lines = self.labels.entries.iter().zip(&self.instants.of_entry);
        let row = |(entry, &time): (&super::labels::Entry, &u32)| {
            if self.skips_blanks && entry.is_blank() { NO_ROW } else { rows[time as usize] }
        };
        Ok(Schedule {
            alignment: Alignment::Regular,
            scale: self.scale,
            origin: self.grid.origin,
            spacing: self.grid.step,
            step: self.step,
            row_count: self.row_count() as usize,
            rows: lines.map(row).collect(),
        })
    }
}

/// Sorts `positions`, and gives the positive differences between successive ones.
pub(super) fn intervals(positions: &mut [Ticks]) -> impl Iterator<Item = Ticks> {
    positions.sort_unstable();
    positions.windows(2).map(|pair| pair[1] - pair[0]).filter(|&interval| interval > 0)
}
