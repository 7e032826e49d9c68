//! Finds the regular grid that a set of times lies on. Knows no calendars.

use std::f64::consts::TAU;

use super::{SECOND, Ticks, nearest};

/// Times may stray from the grid by this many tenths of a step.
pub(super) const JITTER_TENTHS: Ticks = 3;

#[derive(Debug)]
pub(super) struct Grid {
    pub step: Ticks,
    /// The step number of each time, from 0.
    pub slots: Vec<Ticks>,
    /// The time of slot 0. `None` if the clock drifts, so that only differences are regular.
    pub origin: Option<Ticks>,
    /// The first time that is too far from any step.
    pub off_grid: Option<usize>,
}

/// Fits a grid to `times`, which are distinct and ascending.
///
/// `intervals` are the positive differences between successive times of each sensor. They give the
/// step even where sensors report a few seconds after one another.
pub(super) fn fit(times: &[Ticks], mut intervals: Vec<Ticks>, chosen: Option<Ticks>) -> Grid {
    if let Some(step) = chosen {
        return Grid { off_grid: None, ..anchored(times, step) };
    }
    if intervals.is_empty() {
        intervals = differences(times).collect();
    }
    intervals.sort_unstable();
    let divisor = differences(times).fold(0, gcd).max(1);
    if 10 * intervals.iter().filter(|&&interval| interval == divisor).count() >= intervals.len() {
        return anchored(times, divisor);
    }
    let estimate = typical(&intervals);
    let grid = anchored(times, rounded(estimate, &intervals));
    if grid.off_grid.is_none() {
        return grid;
    }
    drifting(times, estimate).unwrap_or(grid)
}

fn differences(times: &[Ticks]) -> impl Iterator<Item = Ticks> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

fn gcd(a: Ticks, b: Ticks) -> Ticks {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The mean of the intervals that span one step. The search starts from the lower quartile, which
/// spans one step even where there are many gaps.
pub(super) fn typical(sorted: &[Ticks]) -> Ticks {
    let mut estimate = sorted[sorted.len() / 4];
    for _ in 0..3 {
        let single = sorted.iter().filter(|&&interval| nearest(interval, estimate) == 1);
        let (sum, count) =
            single.fold((0, 0), |(sum, count), interval| (sum + interval, count + 1));
        if count > 0 {
            estimate = sum / count;
        }
    }
    estimate
}

/// The likely configured step: the interval that most have, or else a round number near `estimate`.
pub(super) fn rounded(estimate: Ticks, sorted: &[Ticks]) -> Ticks {
    let median = sorted[sorted.len() / 2];
    if 2 * sorted.iter().filter(|&&interval| interval == median).count() > sorted.len().max(4)
        && nearest(median, estimate) == 1
    {
        return median;
    }
    // A round step may differ from the estimate by `estimate / parts`. That is more with few
    // intervals, since the estimate is then rough.
    let parts = (2 * sorted.len() as Ticks).clamp(10, 50);
    let units = [86_400, 3600, 300, 60, 5, 1]
        .map(|seconds| seconds * SECOND)
        .into_iter()
        .chain((0..9).rev().map(|power| Ticks::pow(10, power)));
    units
        .map(|unit| nearest(estimate, unit) * unit)
        .find(|step| parts * (step - estimate).abs() <= estimate)
        .unwrap_or(estimate)
}

fn anchored(times: &[Ticks], step: Ticks) -> Grid {
    let phase = phase(times, step);
    let origin = phase + nearest(times[0] - phase, step) * step;
    let slots: Vec<_> = times.iter().map(|time| nearest(time - origin, step)).collect();
    let off_grid = times
        .iter()
        .zip(&slots)
        .position(|(time, slot)| 10 * (time - origin - slot * step).abs() > JITTER_TENTHS * step);
    Grid { step, slots, origin: Some(origin), off_grid }
}

/// How long after a multiple of `step` the times usually are: the delay that most have, or else the
/// circular mean of all delays. It is 0 if they are scattered, or if their mean is close to 0.
pub(super) fn phase(times: &[Ticks], step: Ticks) -> Ticks {
    let mut residues: Vec<_> = times.iter().map(|time| time.rem_euclid(step)).collect();
    residues.sort_unstable();
    let median = residues[residues.len() / 2];
    if 2 * residues.iter().filter(|&&residue| residue == median).count() > residues.len() {
        return median;
    }
    let mut mean = CircularMean::default();
    residues.iter().for_each(|&residue| mean.add(residue, step));
    let turn = mean.turn();
    if mean.concentration() < 0.3 || turn.abs() < 0.1 {
        return 0;
    }
    let precision = if step >= 20 * SECOND { SECOND } else { 1 };
    nearest((turn * step as f64) as Ticks, precision) * precision
}

/// The mean of delays that wrap around at one step.
#[derive(Default)]
pub(super) struct CircularMean {
    sine: f64,
    cosine: f64,
    count: f64,
}

impl CircularMean {
    pub fn add(&mut self, delay: Ticks, step: Ticks) {
        let angle = TAU * delay.rem_euclid(step) as f64 / step as f64;
        self.sine += angle.sin();
        self.cosine += angle.cos();
        self.count += 1.0;
    }

    /// The mean as a share of the step, from −½ to ½.
    pub fn turn(&self) -> f64 {
        f64::atan2(self.sine, self.cosine) / TAU
    }

    /// The mean resultant length: 1 if the delays are equal, and near 0 if they are scattered.
    pub fn concentration(&self) -> f64 {
        f64::hypot(self.sine, self.cosine) / self.count
    }
}

/// The grid of a logger that waits one step after each reading, and so slowly falls behind.
fn drifting(times: &[Ticks], step: Ticks) -> Option<Grid> {
    let mut slots = vec![0];
    let mut slot = 0;
    for difference in differences(times) {
        let count = nearest(difference, step);
        // A gap of three steps or more is an outage, after which the logger may start at any moment.
        if count == 0
            || (count < 3 && 10 * (difference - count * step).abs() > JITTER_TENTHS * step)
        {
            return None;
        }
        slot += count;
        slots.push(slot);
    }
    Some(Grid { step, slots, origin: None, off_grid: None })
}
