//! Grids for times that do not share one: those of senders that each have their own phase, and
//! those of logs that have a line only when a value changes.

use std::collections::HashMap;

use super::grid::{self, CircularMean, JITTER_TENTHS};
use super::labels::{Entry, Instants, Labels};
use super::placement::{Alignment, NO_ROW, Scale, Schedule, intervals};
use super::step::Length;
use super::{DAY, SECOND, Step, Ticks, nearest};
use crate::error::Result;
use crate::limits;

/// The intervals between the lines of each of the first few groups that `group_of` tells apart.
fn intervals_by(
    labels: &Labels,
    instants: &Instants,
    group_of: impl Fn(&Entry) -> Option<u32>,
) -> Vec<Vec<Ticks>> {
    let count =
        labels.entries.iter().filter_map(&group_of).max().map_or(0, |last| last as usize + 1);
    let mut groups = vec![Vec::new(); labels.sampled(count)];
    for (index, entry) in labels.entries.iter().enumerate() {
        if let Some(group) = group_of(entry).and_then(|group| groups.get_mut(group as usize)) {
            group.push(instants.of(index).ticks);
        }
    }
    groups.iter_mut().map(|group| intervals(group).collect()).collect()
}

fn sorted(groups: &[Vec<Ticks>]) -> Vec<Ticks> {
    let mut all = groups.concat();
    all.sort_unstable();
    all
}

/// The step that each sender keeps between its own readings, if they all keep about the same.
///
/// `strict` is for times that also fit a finer grid. The step must then be shown by several senders
/// over many intervals, and no interval may be much shorter than it.
pub(super) fn senders_step(labels: &Labels, instants: &Instants, strict: bool) -> Option<Ticks> {
    let groups = intervals_by(labels, instants, |entry| entry.sender);
    let all = sorted(&groups);
    if all.len() < 4 {
        return None;
    }
    let estimate = grid::typical(&all);
    let mut step = grid::rounded(estimate, &all);
    // If the rounding error would add up to half a step over the file, as for a sender that waits
    // after each reading, round only to the second.
    let longest = groups.iter().map(Vec::len).max().unwrap_or(0) as Ticks;
    if 2 * longest * (estimate - step).abs() > step && estimate >= 20 * SECOND {
        step = nearest(estimate, SECOND) * SECOND;
    }
    if strict
        && (groups.iter().filter(|group| group.len() >= 6).count() < 2 || 3 * all[0] < 2 * step)
    {
        return None;
    }
    let share = |steps: &dyn Fn(Ticks) -> bool| {
        let is_close = |&&interval: &&Ticks| {
            let count = nearest(interval, step);
            steps(count) && 20 * (interval - count * step).abs() <= JITTER_TENTHS * step
        };
        all.iter().filter(is_close).count() as f64 / all.len() as f64
    };
    // The step must not thin out a sender that is faster than the rest.
    let is_faster = |group: &Vec<Ticks>| {
        group.len() >= 4
            && 2 * group.iter().filter(|&&interval| 3 * interval < 2 * step).count() > group.len()
    };
    let is_kept = share(&|count| count == 1) >= 0.5 && share(&|count| count >= 1) >= 0.8;
    (is_kept && !groups.iter().any(is_faster)).then_some(step)
}

/// Puts each reading on the nearest step, after subtracting its sender's mean phase. A sender that
/// is half-way between two steps thus does not go back and forth between them.
pub(super) fn staggered(labels: &Labels, instants: &Instants, step: Ticks) -> Result<Schedule> {
    let lines = || {
        labels
            .entries
            .iter()
            .enumerate()
            .filter_map(|(at, entry)| Some((entry.sender?, instants.of(at).ticks)))
    };
    let phase = if step < DAY {
        round_phase(instants)
    } else {
        grid::phase(&lines().take(10_000).map(|(_, ticks)| ticks).collect::<Vec<_>>(), step)
    };
    let mut delays: HashMap<u32, CircularMean> = HashMap::new();
    for (sender, ticks) in lines() {
        delays.entry(sender).or_default().add(ticks - phase, step);
    }
    let delay = |sender| {
        let mean = &delays[&sender];
        if mean.concentration() > 0.7 { (mean.turn() * step as f64) as Ticks } else { 0 }
    };
    let slot = |at: usize| {
        Some(nearest(instants.of(at).ticks - phase - delay(labels.entries[at].sender?), step))
    };
    schedule(Alignment::Staggered, instants, step, phase, slot)
}

/// Puts each change on the first step that is not before it.
pub(super) fn held(labels: &Labels, instants: &Instants, chosen: Option<Step>) -> Result<Schedule> {
    let step = chosen.map_or_else(|| round_step(labels, instants, 4), Step::ticks);
    let phase = round_phase(instants);
    let ticks = || (0..labels.entries.len()).map(|at| instants.of(at).ticks - phase);
    let next_step = |ticks: Ticks| (ticks + step - 1).div_euclid(step);
    // What holds after the log's last line is not known.
    let last =
        ticks().max().unwrap_or(0).div_euclid(step).max(next_step(ticks().min().unwrap_or(0)));
    let slot =
        |at: usize| Some(next_step(instants.of(at).ticks - phase)).filter(|&slot| slot <= last);
    schedule(Alignment::Held, instants, step, phase, slot).map(|mut schedule| {
        schedule.row_count = (last + 1 - next_step(ticks().min().unwrap_or(0))) as usize;
        schedule
    })
}

/// The longest round step that at most one in `one_in` of the senders' intervals is shorter than.
/// It is lengthened if it would give more than twenty rows for each line.
pub(super) fn round_step(labels: &Labels, instants: &Instants, one_in: usize) -> Ticks {
    let all = sorted(&intervals_by(labels, instants, |entry| entry.sender));
    let ticks = || instants.times.iter().map(|time| time.ticks);
    let span = ticks().max().unwrap_or(0) - ticks().min().unwrap_or(0);
    let shortest = span / (20 * labels.entries.len() as Ticks);
    // Add 5 %, so that intervals just short of a round step still select it.
    let wanted = all.get(all.len() / one_in).map_or(SECOND, |interval| interval + interval / 20);
    let milliseconds = [1, 2, 5, 10, 20, 50, 100, 200, 500].map(|count| count * SECOND / 1000);
    let sixtieths =
        [SECOND, 60 * SECOND].map(|unit| [1, 2, 5, 10, 15, 30].map(|count| count * unit));
    let hours = [1, 2, 3, 6, 12, 24, 168].map(|count| count * 3600 * SECOND);
    let steps = || milliseconds.into_iter().chain(sixtieths.into_iter().flatten()).chain(hours);
    let allowed = || steps().filter(|&step| step >= shortest);
    allowed().rfind(|&step| step <= wanted).or(allowed().next()).unwrap_or(shortest / DAY * DAY)
}

/// The phase of a grid whose steps are round times on the file's clock.
fn round_phase(instants: &Instants) -> Ticks {
    -Ticks::from(instants.times[0].offset.unwrap_or(0)) * SECOND
}

pub(super) fn step_of(ticks: Ticks, instants: &Instants) -> Step {
    Step(if instants.times[0].offset.is_some() {
        Length::Duration(ticks)
    } else {
        Length::Count(ticks)
    })
}

/// `slot` counts the steps from `phase` to an entry, or leaves the entry out.
fn schedule(
    alignment: Alignment,
    instants: &Instants,
    spacing: Ticks,
    phase: Ticks,
    slot: impl Fn(usize) -> Option<Ticks>,
) -> Result<Schedule> {
    let slots = || (0..instants.of_entry.len()).map(&slot);
    let first = slots().flatten().min().unwrap_or(0);
    let row_count = slots().flatten().max().unwrap_or(0) - first + 1;
    limits::check("rows", row_count, limits::MAX_ROWS)?;
    Ok(Schedule {
        alignment,
        scale: Scale::Instants,
        origin: Some(phase + first * spacing),
        spacing,
        step: Some(step_of(spacing, instants)),
        row_count: row_count as usize,
        rows: slots().map(|slot| slot.map_or(NO_ROW, |slot| (slot - first) as u32)).collect(),
    })
}
