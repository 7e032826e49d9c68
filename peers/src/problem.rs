//! The system that every filter follows, and its readings.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub const PROCESS_NOISE: f64 = 0.01;
pub const READING_NOISE: f64 = 10.0;
pub const INITIAL_VARIANCE: f64 = 4.0;
pub const ALPHA: f64 = 1.0;
pub const BETA: f64 = 2.0;
pub const KAPPA: f64 = 0.0;
/// The readings repeat after this many steps.
const STEPS: usize = 1000;
/// An outlier has this many times the noise.
const OUTLIER_SCALE: f64 = 50.0;

// Never inlined, so that every filter runs the very same instructions.
#[inline(never)]
pub fn transition(step: usize, state: &[f64], next: &mut [f64]) {
    let drive = 8.0 * (1.2 * ((step - 1) % STEPS) as f64).cos();
    for (next, x) in next.iter_mut().zip(state) {
        *next = x / 2.0 + 25.0 * x / (1.0 + x * x) + drive;
    }
}

#[inline(never)]
pub fn measurement(state: &[f64], reading: &mut [f64]) {
    for (reading, x) in reading.iter_mut().zip(state) {
        *reading = x + x.sin();
    }
}

pub fn initial_mean(size: usize) -> Vec<f64> {
    (0..size).map(|k| 0.5 * (k % 10 + 1) as f64).collect()
}

pub fn readings(size: usize, outlier_share: f64) -> Vec<Vec<f64>> {
    let mut random = Pcg64::seed_from_u64(1);
    let mut state = initial_mean(size);
    let advance = |step| {
        transition(step, &state.clone(), &mut state);
        state
            .iter_mut()
            .for_each(|x| *x += PROCESS_NOISE.sqrt() * random.sample::<f64, _>(StandardNormal));
        let mut readings = vec![0.0; size];
        measurement(&state, &mut readings);
        for reading in &mut readings {
            let scale = if random.random::<f64>() < outlier_share { OUTLIER_SCALE } else { 1.0 };
            *reading += scale * READING_NOISE.sqrt() * random.sample::<f64, _>(StandardNormal);
        }
        readings
    };
    (1..=STEPS).map(advance).collect()
}
