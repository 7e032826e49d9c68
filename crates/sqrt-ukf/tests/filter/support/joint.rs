//! A whole linear series as one problem, with no recursion over time.

use sqrt_ukf::{Error, Matrix, SmoothedStep, Ukf};

use super::dense::*;
use super::textbook::Gaussian;
use super::{Form, Linear, assert_close};

/// One prediction and one update.
pub struct Step {
    pub system: Linear,
    pub input: Vec<f64>,
    pub readings: Vec<f64>,
}

pub fn smooth(start: &Gaussian, steps: &[Step], form: Form) -> Result<Vec<SmoothedStep>, Error> {
    let mut filter = Ukf::new(steps[0].system.system(form), start.estimate())?;
    filter.start_recording();
    for Step { system, input, readings } in steps {
        let input = input.clone();
        let transition =
            form.model(&system.transition).with_input(move |_, term| term.copy_from_slice(&input));
        filter.set_transition(transition)?;
        filter.set_process_noise(system.process_noise.clone())?;
        filter
            .set_measurement(form.model(&system.measurement), system.measurement_noise.clone())?;
        filter.run([readings])?;
    }
    filter.smooth()
}

/// All states, end to end, from the normal equations of weighted least squares.
pub fn least_squares(start: &Gaussian, steps: &[Step]) -> Gaussian {
    let size = start.mean.len();
    let total = size * (steps.len() + 1);
    let (mut normal, mut right) = (Matrix::zeros(total, total), vec![0.0; total]);
    let mut add_equations = |rows: Matrix, target: &[f64], noise: &Matrix| {
        let weighted = product(&transpose(&rows), &inverse(noise));
        normal = sum(&normal, 1.0, &product(&weighted, &rows));
        right = shifted(&right, 1.0, &apply(&weighted, target));
    };
    let state = |step: usize| Matrix::from_fn(size, total, |i, j| f64::from(j == step * size + i));
    add_equations(state(0), &start.mean, &start.covariance);
    for (step, Step { system, input, readings }) in (1..).zip(steps) {
        let motion = sum(&state(step), -1.0, &product(&system.transition, &state(step - 1)));
        add_equations(motion, input, &system.process_noise);
        let present: Vec<_> = (0..readings.len()).filter(|&k| !readings[k].is_nan()).collect();
        let seen = select(&system.measurement, &present, &Vec::from_iter(0..size));
        let values: Vec<_> = present.iter().map(|&k| readings[k]).collect();
        add_equations(
            product(&seen, &state(step)),
            &values,
            &select(&system.measurement_noise, &present, &present),
        );
    }
    let covariance = inverse(&normal);
    Gaussian { mean: apply(&covariance, &right), covariance }
}

/// All states, end to end, by conditioning their joint prior. It inverts no noise, so any may be singular.
pub fn conditioned(start: &Gaussian, steps: &[Step]) -> Gaussian {
    let size = start.mean.len();
    let total = size * (steps.len() + 1);
    let placed = |shape: (usize, usize), corner, part: &Matrix| {
        let mut whole = Matrix::zeros(shape.0, shape.1);
        set_block(&mut whole, corner, part);
        whole
    };
    let mut joint = Gaussian {
        mean: start.mean.clone(),
        covariance: placed((total, total), (0, 0), &start.covariance),
    };
    joint.mean.resize(total, 0.0);
    for (at, Step { system, input, readings }) in (size..).step_by(size).zip(steps) {
        let mut motion = Matrix::identity(total);
        set_block(&mut motion, (at, at - size), &system.transition);
        joint.mean[at..at + size].copy_from_slice(input);
        joint =
            joint.linear(&motion, &placed((total, total), (at, at), &system.process_noise)).output;
        let seen = placed((readings.len(), total), (0, at), &system.measurement);
        joint = joint.update(&joint.linear(&seen, &system.measurement_noise), readings).posterior;
    }
    joint
}

/// The means, the covariances and the covariances of successive states are those of `joint`.
#[track_caller]
pub fn assert_smoothed(smoothed: &[SmoothedStep], joint: &Gaussian, tolerance: f64) {
    let size = smoothed[0].estimate.size();
    let means: Vec<f64> = smoothed.iter().flat_map(|step| step.estimate.mean()).copied().collect();
    assert_close(&means, &joint.mean, tolerance);
    let (mut found, mut expected) = (Vec::new(), Vec::new());
    for (index, step) in smoothed.iter().enumerate() {
        assert_eq!(step.step, index);
        found.extend_from_slice(step.estimate.covariance().as_slice());
        expected.extend_from_slice(
            block(&joint.covariance, (index * size, index * size), size).as_slice(),
        );
        if let Some(next) = smoothed.get(index + 1) {
            found.extend_from_slice(product(&step.gain, &next.estimate.covariance()).as_slice());
            expected.extend_from_slice(
                block(&joint.covariance, (index * size, (index + 1) * size), size).as_slice(),
            );
        }
    }
    assert_close(&found, &expected, tolerance);
}
