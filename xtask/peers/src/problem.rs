//! The systems that every filter follows, and their readings.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub const PROCESS_NOISE: f64 = 0.01;
pub const INITIAL_VARIANCE: f64 = 4.0;
pub const ALPHA: f64 = 1.0;
pub const BETA: f64 = 2.0;
pub const KAPPA: f64 = 0.0;
/// The readings repeat after this many steps.
const STEPS: usize = 1000;
/// An outlier has this many times the noise.
const OUTLIER_SCALE: f64 = 50.0;

/// A system. Its `f` and `h` are never inlined, so that every filter runs the same instructions.
pub trait Problem: 'static {
    const NAME: &str;
    const STATES: usize;
    const READINGS: usize;

    fn transition(step: usize, state: &[f64], next: &mut [f64]);
    fn measurement(state: &[f64], readings: &mut [f64]);
    /// The variance of one reading.
    fn reading_noise(component: usize) -> f64;
    fn initial_mean() -> Vec<f64>;

    /// Moves the true state to `step`.
    fn advance_truth(step: usize, state: &mut Vec<f64>, random: &mut Pcg64) {
        Self::transition(step, &state.clone(), state);
        for entry in state {
            *entry += PROCESS_NOISE.sqrt() * random.sample::<f64, _>(StandardNormal);
        }
    }
}

/// The paper's transition on `N` vertices, each with a reading.
pub struct Growth<const N: usize>;

impl<const N: usize> Problem for Growth<N> {
    const NAME: &str = "growth";
    const STATES: usize = N;
    const READINGS: usize = N;

    fn transition(step: usize, state: &[f64], next: &mut [f64]) {
        grow(step, state, next);
    }

    fn measurement(state: &[f64], readings: &mut [f64]) {
        sense(state, readings);
    }

    fn reading_noise(_: usize) -> f64 {
        10.0
    }

    fn initial_mean() -> Vec<f64> {
        (0..N).map(|k| 0.5 * (k % 10 + 1) as f64).collect()
    }
}

#[inline(never)]
fn grow(step: usize, state: &[f64], next: &mut [f64]) {
    let drive = 8.0 * (1.2 * ((step - 1) % STEPS) as f64).cos();
    for (next, x) in next.iter_mut().zip(state) {
        *next = x / 2.0 + 25.0 * x / (1.0 + x * x) + drive;
    }
}

#[inline(never)]
fn sense(state: &[f64], readings: &mut [f64]) {
    for (reading, x) in readings.iter_mut().zip(state) {
        *reading = x + x.sin();
    }
}

/// [`Growth`], with every output depending on every state, so that no slope has zeros to skip.
pub struct Coupled<const N: usize>;

impl<const N: usize> Problem for Coupled<N> {
    const NAME: &str = "coupled";
    const STATES: usize = N;
    const READINGS: usize = N;

    fn transition(step: usize, state: &[f64], next: &mut [f64]) {
        grow(step, state, next);
        add_mean(state, next);
    }

    fn measurement(state: &[f64], readings: &mut [f64]) {
        sense(state, readings);
        add_mean(state, readings);
    }

    fn reading_noise(component: usize) -> f64 {
        Growth::<N>::reading_noise(component)
    }

    fn initial_mean() -> Vec<f64> {
        Growth::<N>::initial_mean()
    }
}

#[inline(never)]
fn add_mean(state: &[f64], outputs: &mut [f64]) {
    let share = 0.1 * state.iter().sum::<f64>() / state.len() as f64;
    outputs.iter_mut().for_each(|output| *output += share);
}

/// Constant velocity in the plane, seen by range and bearing.
pub struct Tracker;

impl Tracker {
    /// The target goes once round a circle, so that its readings can repeat.
    fn on_circle(step: usize) -> Vec<f64> {
        let (radius, rate) = (400.0, TAU / STEPS as f64);
        let (sin, cos) = (rate * step as f64).sin_cos();
        vec![1000.0 + radius * cos, radius * sin, -radius * rate * sin, radius * rate * cos]
    }
}

impl Problem for Tracker {
    const NAME: &str = "tracker";
    const STATES: usize = 4;
    const READINGS: usize = 2;

    #[inline(never)]
    fn transition(_: usize, state: &[f64], next: &mut [f64]) {
        next.copy_from_slice(&[state[0] + state[2], state[1] + state[3], state[2], state[3]]);
    }

    #[inline(never)]
    fn measurement(state: &[f64], readings: &mut [f64]) {
        readings.copy_from_slice(&[state[0].hypot(state[1]), state[1].atan2(state[0])]);
    }

    fn reading_noise(component: usize) -> f64 {
        [1.0, 1e-5][component]
    }

    fn initial_mean() -> Vec<f64> {
        Self::on_circle(0)
    }

    fn advance_truth(step: usize, state: &mut Vec<f64>, _: &mut Pcg64) {
        *state = Self::on_circle(step);
    }
}

pub fn readings<P: Problem>(outlier_share: f64) -> Vec<Vec<f64>> {
    let mut random = Pcg64::seed_from_u64(1);
    let mut state = P::initial_mean();
    let advance = |step| {
        P::advance_truth(step, &mut state, &mut random);
        let mut readings = vec![0.0; P::READINGS];
        P::measurement(&state, &mut readings);
        for (k, reading) in readings.iter_mut().enumerate() {
            let scale = if random.random::<f64>() < outlier_share { OUTLIER_SCALE } else { 1.0 };
            *reading +=
                scale * P::reading_noise(k).sqrt() * random.sample::<f64, _>(StandardNormal);
        }
        readings
    };
    (1..=STEPS).map(advance).collect()
}
