//! The diagonal gain (41): `Kₖₖ = (P̄·Hᵀ)ₖₖ / (H·P̄·Hᵀ + R̄)ₖₖ`.

use gsp_graph::FourierBasis;
use sqrt_ukf::Matrix;

use super::Weights;
use super::whitened::Whitened;
use crate::dense::{add_scaled, columns, refill, set_product, view};

/// A pivot this far below the rest of its row is the rounding error of a singular covariance.
const NULL_PIVOT: f64 = 1e-12;

#[derive(Debug, Clone, Default)]
pub(super) struct DiagonalGain {
    /// `[H·Ψ | ν]` and a square root of the noise, both in the state's basis.
    linear: Matrix,
    noise: Matrix,
    over_pivots: Vec<f64>,
    gains: Vec<f64>,
    variances: Vec<f64>,
    present_noise: Matrix,
}

impl DiagonalGain {
    pub fn prepare(&mut self, problem: &Whitened, present: &[bool], basis: Option<&FourierBasis>) {
        let size = present.len();
        // An absent reading's stand-in noise must not spread over the frequencies.
        self.present_noise.clone_from(problem.noise.as_matrix());
        for k in (0..size).filter(|&k| !present[k]) {
            self.present_noise.as_mut_slice()[k..]
                .iter_mut()
                .step_by(size)
                .for_each(|entry| *entry = 0.0);
        }
        let basis = basis.filter(|_| !problem.readings_are_spectrum);
        let forward = basis.map(|basis| columns(basis.vectors(), size).transpose());
        set_product(&mut self.linear, forward, view(&problem.linear));
        set_product(&mut self.noise, forward, view(&self.present_noise));

        let prior = &problem.prior;
        let is_null = |k: usize| (0..=k).any(|j| prior[(k, k)] <= NULL_PIVOT * prior[(k, j)].abs());
        refill(
            &mut self.over_pivots,
            (0..size).map(|k| if is_null(k) { 0.0 } else { prior[(k, k)].recip() }),
        );
    }

    pub fn solve(&mut self, problem: &Whitened, weights: &Weights, step: &mut [f64]) {
        let size = step.len();
        refill(&mut self.gains, (0..size).map(|_| 0.0));
        self.variances.clone_from(&self.gains);
        for j in 0..size {
            let (of_prior, of_noise) = (weights.prior[j].recip(), weights.readings[j].recip());
            let entries =
                problem.prior.column(j).iter().zip(self.linear.column(j)).zip(self.noise.column(j));
            for ((gain, variance), ((prior, slope), noise)) in
                self.gains.iter_mut().zip(&mut self.variances).zip(entries)
            {
                *gain += of_prior * prior * slope;
                *variance += of_prior * slope * slope + of_noise * noise * noise;
            }
        }
        for (k, innovation) in self.linear.column(size).iter().enumerate() {
            self.gains[k] =
                if self.variances[k] > 0.0 { self.gains[k] / self.variances[k] } else { 0.0 };
            step[k] = self.gains[k] * innovation;
        }
        for k in 0..size {
            let solved = step[k] * self.over_pivots[k];
            step[k] = solved;
            add_scaled(&mut step[k + 1..], -solved, &problem.prior.column(k)[k + 1..]);
        }
    }

    /// `[K·ν | (I − K·H)·Ψ | K·√R̄]`
    pub fn write_result(&self, problem: &Whitened, weights: &Weights, result: &mut Matrix) {
        let size = self.gains.len();
        result.reset(size, 1 + 2 * size);
        let mut write = |column: usize, scale: f64, source: &[f64]| {
            for ((target, gain), entry) in
                result.column_mut(column).iter_mut().zip(&self.gains).zip(source)
            {
                *target = scale * gain * entry;
            }
        };
        write(0, 1.0, self.linear.column(size));
        for j in 0..size {
            write(1 + j, -1.0, self.linear.column(j));
            write(1 + size + j, weights.readings[j].sqrt().recip(), self.noise.column(j));
        }
        add_scaled(&mut result.as_mut_slice()[size..], 1.0, problem.prior.as_slice());
    }
}
