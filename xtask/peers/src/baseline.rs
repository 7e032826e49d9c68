//! A UKF in covariance form on faer's products and Cholesky, as fast as we can write it.
//!
//! It allocates nothing, computes only the lower half of whatever is symmetric, and takes the cross
//! covariance from the triangular factor. It checks nothing but that a factorisation exists.

use std::marker::PhantomData;

use anyhow::Result;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::triangular::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatRef, Par};

use crate::entrant::Entrant;
use crate::problem::{ALPHA, BETA, INITIAL_VARIANCE, KAPPA, PROCESS_NOISE, Problem};

struct Baseline<P> {
    mean: Vec<f64>,
    covariance: Mat<f64>,
    factor: Mat<f64>,
    point: Vec<f64>,
    states: Transformed,
    readings: Transformed,
    innovation_covariance: Mat<f64>,
    differences: Mat<f64>,
    /// The cross covariance, with the innovation as one more row.
    cross: Mat<f64>,
    stack: MemBuffer,
    problem: PhantomData<P>,
}

/// The sigma points' outputs, as their mean and their weighted deviations from it.
struct Transformed {
    mean: Vec<f64>,
    deviations: Mat<f64>,
}

pub fn entrant<P: Problem>() -> Entrant {
    let (states, readings) = (P::STATES, P::READINGS);
    let transformed =
        |size| Transformed { mean: vec![0.0; size], deviations: Mat::zeros(size, 2 * states + 1) };
    let stack =
        cholesky_in_place_scratch::<f64>(states.max(readings), Par::Seq, Default::default());
    let mut filter = Baseline::<P> {
        mean: P::initial_mean(),
        covariance: Mat::<f64>::identity(states, states) * INITIAL_VARIANCE,
        factor: Mat::zeros(states, states),
        point: vec![0.0; states],
        states: transformed(states),
        readings: transformed(readings),
        innovation_covariance: Mat::zeros(readings, readings),
        differences: Mat::zeros(readings, states),
        cross: Mat::zeros(states + 1, readings),
        stack: MemBuffer::new(stack),
        problem: PhantomData,
    };
    Entrant::new::<P>("baseline-gemm", move |step, readings, mean| {
        filter.predict(step)?;
        filter.update(readings)?;
        mean.copy_from_slice(&filter.mean);
        Ok(())
    })
}

impl<P: Problem> Baseline<P> {
    fn predict(&mut self, step: usize) -> Result<()> {
        self.factorise()?;
        let transition = |state: &[f64], next: &mut [f64]| P::transition(step, state, next);
        self.states.compute(&self.mean, &self.factor, &mut self.point, transition);
        self.mean.copy_from_slice(&self.states.mean);
        square(&mut self.covariance, Accum::Replace, self.states.deviations.as_ref(), 1.0);
        (0..P::STATES).for_each(|k| self.covariance[(k, k)] += PROCESS_NOISE);
        Ok(())
    }

    fn update(&mut self, readings: &[f64]) -> Result<()> {
        let states = P::STATES;
        self.factorise()?;
        self.readings.compute(&self.mean, &self.factor, &mut self.point, P::measurement);
        let (deviations, innovation) = (&self.readings.deviations, &mut self.innovation_covariance);
        square(innovation, Accum::Replace, deviations.as_ref(), 1.0);
        (0..P::READINGS).for_each(|k| innovation[(k, k)] += P::reading_noise(k));
        cholesky(innovation, &mut self.stack)?;

        for k in 0..states {
            let pairs = deviations.col_as_slice(k).iter().zip(deviations.col_as_slice(states + k));
            for (difference, (plus, minus)) in
                self.differences.col_as_slice_mut(k).iter_mut().zip(pairs)
            {
                *difference = plus - minus;
            }
        }
        matmul(
            self.cross.as_mut().subrows_mut(0, states),
            Rectangular,
            Accum::Replace,
            &self.factor,
            TriangularLower,
            self.differences.transpose(),
            Rectangular,
            0.5f64.sqrt(),
            Par::Seq,
        );
        for (k, (reading, expected)) in readings.iter().zip(&self.readings.mean).enumerate() {
            self.cross[(states, k)] = reading - expected;
        }
        let cross = self.cross.as_mut().transpose_mut();
        solve_lower_triangular_in_place(innovation.as_ref(), cross, Par::Seq);
        for k in 0..P::READINGS {
            let column = self.cross.col_as_slice(k);
            self.mean
                .iter_mut()
                .zip(column)
                .for_each(|(mean, gain)| *mean += gain * column[states]);
        }
        square(&mut self.covariance, Accum::Add, self.cross.subrows(0, states), -1.0);
        Ok(())
    }

    fn factorise(&mut self) -> Result<()> {
        for k in 0..P::STATES {
            self.factor.col_as_slice_mut(k)[k..]
                .copy_from_slice(&self.covariance.col_as_slice(k)[k..]);
        }
        cholesky(&mut self.factor, &mut self.stack)
    }
}

impl Transformed {
    fn compute(
        &mut self,
        mean: &[f64],
        factor: &Mat<f64>,
        point: &mut [f64],
        model: impl Fn(&[f64], &mut [f64]),
    ) {
        let size = mean.len();
        let squared_spread = ALPHA * ALPHA * (size as f64 + KAPPA);
        let (weight, centre_weight) = (0.5 / squared_spread, 1.0 - size as f64 / squared_spread);
        model(mean, self.deviations.col_as_slice_mut(2 * size));
        let centre = self.deviations.col_as_slice(2 * size);
        self.mean.iter_mut().zip(centre).for_each(|(sum, output)| *sum = centre_weight * output);
        point.copy_from_slice(mean);
        for k in (0..size).rev() {
            for (index, step) in [(k, squared_spread.sqrt()), (size + k, -squared_spread.sqrt())] {
                let entries = mean[k..].iter().zip(&factor.col_as_slice(k)[k..]);
                point[k..]
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(x, (mean, entry))| *x = mean + step * entry);
                let output = self.deviations.col_as_slice_mut(index);
                model(point, output);
                self.mean.iter_mut().zip(output).for_each(|(sum, output)| *sum += weight * *output);
            }
        }
        let roots = [weight.sqrt(), (centre_weight + 1.0 - ALPHA * ALPHA + BETA).sqrt()];
        for index in 0..=2 * size {
            let root = roots[usize::from(index == 2 * size)];
            let outputs = self.deviations.col_as_slice_mut(index).iter_mut().zip(&self.mean);
            outputs.for_each(|(output, mean)| *output = root * (*output - mean));
        }
    }
}

/// The lower half of `scale·C·Cᵀ`.
fn square(target: &mut Mat<f64>, accumulate: Accum, columns: MatRef<'_, f64>, scale: f64) {
    let transposed = columns.transpose();
    matmul(
        target,
        TriangularLower,
        accumulate,
        columns,
        Rectangular,
        transposed,
        Rectangular,
        scale,
        Par::Seq,
    );
}

fn cholesky(matrix: &mut Mat<f64>, stack: &mut MemBuffer) -> Result<()> {
    let stack = MemStack::new(stack);
    cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default())?;
    Ok(())
}
