//! The daily cycle, found from the readings so that the form of their time labels is of no account.

use std::f64::consts::{PI, TAU};

use crate::grid::Grid;
use crate::statistics::median;
use crate::tuning::CYCLE_PROMINENCE;

/// The steps in a day at the usual logging intervals, and the days in a week.
const PERIODS: [usize; 21] = [
    4, 6, 7, 8, 12, 24, 48, 72, 96, 120, 144, 240, 288, 360, 480, 720, 1440, 2880, 8640, 17_280,
    86_400,
];
const FEWEST_CYCLES: usize = 4;
const MAX_HARMONICS: usize = 4;
const SAMPLED_SENSORS: usize = 16;

/// The period in steps, where 1 is no cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cycle(pub std::num::NonZeroU32);

impl Cycle {
    pub const NONE: Self = Self(std::num::NonZeroU32::MIN);

    /// `levels` are standardised and clipped, with 0 in the gaps.
    pub fn find(levels: &Grid) -> Self {
        let (steps, stride) = (levels.steps(), levels.width().div_ceil(SAMPLED_SENSORS));
        let taper =
            |(step, level): (usize, f64)| level * (PI * (step as f64 + 0.5) / steps as f64).sin();
        let sample: Vec<Vec<f64>> = (0..levels.width())
            .step_by(stride)
            .map(|k| levels.column(k).enumerate().map(taper).collect())
            .collect();
        let power = |cycles: f64| {
            sample.iter().map(|series| power(series, cycles / steps as f64)).sum::<f64>()
        };
        let prominence = |period: usize| {
            let cycles = steps as f64 / period as f64;
            let widest = (cycles / 2.0).clamp(2.0, 8.0) as i32;
            let around = (2..=widest)
                .flat_map(|away| [-away, away])
                .map(|away| power(cycles + f64::from(away)));
            median(around).map_or(0.0, |background| power(cycles) / background)
        };
        let candidates = PERIODS.into_iter().filter(|period| period * FEWEST_CYCLES <= steps);
        let found: Vec<(usize, f64)> = candidates
            .map(|period| (period, prominence(period)))
            .filter(|found| found.1 > CYCLE_PROMINENCE)
            .collect();
        let best = found.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(1, |found| found.0);
        // The most prominent period may be a harmonic, so take the longest that it divides.
        let mut periods = found.iter().map(|found| found.0);
        let period = periods
            .rfind(|period| period % best == 0 && period / best <= MAX_HARMONICS)
            .unwrap_or(1);
        Self(std::num::NonZeroU32::MIN.saturating_add(period as u32 - 1))
    }

    pub fn period(self) -> Option<usize> {
        Some(self.0.get() as usize).filter(|&period| period > 1)
    }

    pub fn term_count(self) -> usize {
        1 + 2 * MAX_HARMONICS.min((self.0.get() as usize - 1) / 2)
    }

    /// For each step from `start` on: 1, and the sine and cosine of each harmonic.
    pub fn terms(self, start: i64, steps: usize) -> Grid {
        let period = i64::from(self.0.get());
        Grid::from_fn(steps, self.term_count(), |step, term| {
            let phase = (start.rem_euclid(period) + step as i64) % period;
            let angle = TAU * term.div_ceil(2) as f64 * phase as f64 / period as f64;
            if term % 2 == 0 { angle.cos() } else { angle.sin() }
        })
    }
}

/// The squared magnitude of one Fourier coefficient, by Goertzel's recurrence.
fn power(series: &[f64], frequency: f64) -> f64 {
    let (sine, cosine) = (TAU * frequency).sin_cos();
    let (last, before) = series
        .iter()
        .fold((0.0, 0.0), |(last, before), value| (value + 2.0 * cosine * last - before, last));
    (last - cosine * before).powi(2) + (sine * before).powi(2)
}
