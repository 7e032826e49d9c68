//! Long offsets and slow drifts.
//!
//! A model that is fitted to such a fault takes it for the sensor's nature, and then finds nothing
//! wrong. So they are sought in a way that needs no fit: by the medians of windows of residuals,
//! against the level where most windows lie and the wander that the other sensors show.

use crate::grid::Grid;
use crate::robust::{densest_half, median};

const WINDOW: usize = 48;
/// Its ends are found by the median of each residual with this many on each side.
const SMOOTHING: usize = 2;
/// The windows that it takes to measure a sensor's level, and the wander of all.
const FEWEST_WINDOWS: usize = 5;
const FEWEST_WINDOWS_IN_ALL: usize = 80;
/// A fault takes a window this many times as far as a sound sensor wanders.
const WANDERS: f64 = 5.0;
/// It also takes it at least this share of the sensor's whole spread.
const LEAST_LIMIT: f64 = 0.85;
/// No sensor is thought to wander more than this many times as far as the typical one.
const MOST_WANDER: f64 = 1.5;
/// A fault lasts for as long as the residuals are beyond this share of the limit.
const EDGE: f64 = 0.4;
/// The limit where there are too few readings to find one.
pub(super) const NO_LIMIT: f64 = 1e9;

/// For each sensor, the level of its sound residuals and how far from it a slow fault is.
pub(super) fn levels_and_limits(residuals: &Grid) -> Vec<(f64, f64)> {
    let medians = |k: usize| {
        window_medians(&residuals.column(k).collect::<Vec<_>>()).map(|(_, median)| median).collect()
    };
    let medians: Vec<Vec<f64>> = (0..residuals.width()).map(medians).collect();
    let is_enough = medians.iter().map(Vec::len).sum::<usize>() >= FEWEST_WINDOWS_IN_ALL;
    let range = |own: &Vec<f64>| {
        densest_half(own.iter().copied()).filter(|_| is_enough && own.len() >= FEWEST_WINDOWS)
    };
    let ranges: Vec<Option<(f64, f64)>> = medians.iter().map(range).collect();
    let most = MOST_WANDER * median(ranges.iter().flatten().map(|range| range.1)).unwrap_or(0.0);
    let limit = |wander: f64| (WANDERS * wander.min(most)).clamp(LEAST_LIMIT, NO_LIMIT);
    ranges
        .iter()
        .map(|range| range.map_or((0.0, NO_LIMIT), |(level, wander)| (level, limit(wander))))
        .collect()
}

/// Adds to `faulty` the slow faults among residuals that are given as multiples of their limits.
pub(super) fn mark(residuals: &Grid, faulty: &mut Grid<bool>) {
    for k in 0..residuals.width() {
        let series: Vec<f64> = residuals.column(k).collect();
        let mut done = 0;
        for (start, level) in window_medians(&series).filter(|(_, median)| median.abs() > 1.0) {
            let is_off = |step: usize| {
                let around =
                    &series[step.saturating_sub(SMOOTHING)..series.len().min(step + SMOOTHING + 1)];
                median(around.iter().copied())
                    .is_none_or(|residual| residual * level.signum() > EDGE)
            };
            let first = (done..start)
                .rev()
                .take_while(|&step| is_off(step))
                .last()
                .unwrap_or(start)
                .max(done);
            done = (done.max(start + WINDOW)..series.len())
                .find(|&step| !is_off(step))
                .unwrap_or(series.len());
            (first..done)
                .filter(|&step| !series[step].is_nan() && is_off(step))
                .for_each(|step| faulty[(step, k)] = true);
        }
    }
}

/// Follows the level of one sensor's residuals from its past alone, and says whether the latest is
/// part of a slow fault.
pub(super) fn track(level: &mut f64, residual: f64) -> bool {
    if residual.is_nan() {
        return false;
    }
    // Falling fast lets a sensor that was mended be believed again soon.
    let rate = if residual * level.signum() < EDGE && level.abs() > 1.0 {
        0.5
    } else {
        3.0 / WINDOW as f64
    };
    *level = (*level + rate * (residual - *level).clamp(-1.0, 1.0)).clamp(-2.0, 2.0);
    level.abs() > 1.0 && residual * level.signum() > EDGE
}

/// The start and the median of each of the overlapping windows.
fn window_medians(series: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let windows = series.windows(WINDOW).enumerate().step_by(WINDOW / 4);
    let filled = windows.filter(|(_, window)| {
        window.iter().filter(|residual| !residual.is_nan()).count() >= WINDOW / 2
    });
    filled.filter_map(|(start, window)| Some((start, median(window.iter().copied())?)))
}
