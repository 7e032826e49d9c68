//! The attitude of a tumbling body as a quaternion, with the bias of its gyro, filtered and smoothed.
//!
//! The state holds all four components. Both models divide them by their length, so the length has
//! no effect and the filter never needs a reset, which would stop the smoother. The gyro's reading
//! is the control, and its noise is a noise input, since it turns the body and is not added to it.

use std::error::Error;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use sqrt_ukf::{Estimate, Model, System, Ukf};

/// Gravity and the magnetic field, as directions in the world.
const REFERENCES: [[f64; 3]; 2] = [[0.0, 0.0, 1.0], [0.5, 0.0, -0.866]];
const BIAS: [f64; 3] = [0.02, -0.03, 0.01];
const GYRO_NOISE: f64 = 0.02;
const BIAS_DRIFT: f64 = 1e-5;
const DIRECTION_NOISE: f64 = 0.05;
const DURATION: f64 = 0.02;
const STEPS: usize = 3000;

/// `[w, x, y, z]`
type Quaternion = [f64; 4];

fn product([a, b, c, d]: Quaternion, [w, x, y, z]: Quaternion) -> Quaternion {
    [
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    ]
}

fn conjugate([w, x, y, z]: Quaternion) -> Quaternion {
    [w, -x, -y, -z]
}

fn length(vector: &[f64]) -> f64 {
    vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt()
}

/// The attitude in a state `[quaternion, bias]`.
fn attitude(state: &[f64]) -> Quaternion {
    let length = length(&state[..4]);
    std::array::from_fn(|k| state[k] / length)
}

fn turn(attitude: Quaternion, rate: [f64; 3], duration: f64) -> Quaternion {
    let speed = length(&rate).max(f64::MIN_POSITIVE);
    let (sin, cos) = (0.5 * speed * duration).sin_cos();
    let [x, y, z] = rate.map(|rate| sin * rate / speed);
    product(attitude, [cos, x, y, z])
}

/// Both references, as the body sees them.
fn look(attitude: Quaternion, readings: &mut [f64]) {
    for ([x, y, z], seen) in REFERENCES.into_iter().zip(readings.chunks_mut(3)) {
        let turned = product(product(conjugate(attitude), [0.0, x, y, z]), attitude);
        seen.copy_from_slice(&turned[1..]);
    }
}

/// The RMS angle between the estimated attitudes and the true ones, in degrees.
fn error<'a>(estimates: impl Iterator<Item = &'a Estimate>, truths: &[Quaternion]) -> f64 {
    let angle = |(estimate, &truth): (&Estimate, &Quaternion)| {
        let difference = product(conjugate(truth), attitude(estimate.mean()));
        2.0 * length(&difference[1..]).asin().to_degrees()
    };
    length(&Vec::from_iter(estimates.zip(truths).map(angle))) / (truths.len() as f64).sqrt()
}

/// The errors of the filter and of the smoother, and the last estimate of the bias.
fn follow() -> Result<(f64, f64, Vec<f64>), Box<dyn Error>> {
    let motion = Model::with_context(7, |context, state, next| {
        let (gyro, noise) = (context.control_array::<3>()?, context.noise());
        let rate = std::array::from_fn(|k| gyro[k] - state[4 + k] - noise[k]);
        next[..4].copy_from_slice(&turn(attitude(state), rate, context.duration()));
        (0..3).for_each(|k| next[4 + k] = state[4 + k] + noise[3 + k]);
        Ok(())
    });
    let noises = [[GYRO_NOISE.powi(2); 3], [BIAS_DRIFT.powi(2); 3]].concat();
    let sensors = Model::new(6, |_, state, readings| look(attitude(state), readings));
    let system =
        System::new(motion.with_noise_inputs(6), noises, sensors, DIRECTION_NOISE.powi(2))?;
    let start = Estimate::new([1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 0.0025)?;
    let mut filter = Ukf::new(system, start)?;
    filter.start_recording();

    let mut random = Pcg64::seed_from_u64(1);
    let mut noisy = |deviation: f64| deviation * random.sample::<f64, _>(StandardNormal);
    let mut truth = turn([1.0, 0.0, 0.0, 0.0], [0.1, -0.05, 0.1], 1.0);
    let (mut truths, mut filtered) = (Vec::new(), Vec::new());
    for step in 0..STEPS {
        let time = step as f64 * DURATION;
        let rate = [(0.7 * time).sin(), 0.8, (0.3 * time).cos()];
        truth = turn(truth, rate, DURATION);
        let gyro: [f64; 3] = std::array::from_fn(|k| rate[k] + BIAS[k] + noisy(GYRO_NOISE));
        filter.predict_by(DURATION, &gyro)?;
        let mut readings = [0.0; 6];
        look(truth, &mut readings);
        filter.update(&readings.map(|reading| reading + noisy(DIRECTION_NOISE)))?;
        truths.push(truth);
        filtered.push(filter.estimate().clone());
    }
    let smoothed = filter.smooth()?;
    let hindsight = error(smoothed[1..].iter().map(|step| &step.estimate), &truths);
    Ok((error(filtered.iter(), &truths), hindsight, filter.estimate().mean()[4..].to_vec()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (filtered, smoothed, bias) = follow()?;
    println!("attitude error: {filtered:.2}° filtered, {smoothed:.2}° smoothed");
    println!("gyro bias: {bias:.4?} estimated, {BIAS:.4?} true");
    Ok(())
}

#[test]
fn the_bias_is_found_and_hindsight_helps() -> Result<(), Box<dyn Error>> {
    let (filtered, smoothed, bias) = follow()?;
    assert!(filtered < 1.0 && smoothed < 0.8 * filtered, "{filtered} {smoothed}");
    assert!(bias.iter().zip(BIAS).all(|(found, truth)| (found - truth).abs() < 2e-3), "{bias:?}");
    Ok(())
}
