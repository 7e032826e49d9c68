//! The diagonal gain (41): `Kₖₖ = (P̄·Hᵀ)ₖₖ / (H·P̄·Hᵀ + R̄)ₖₖ`.

use gsp_graph::FourierBasis;
use sqrt_ukf::Matrix;

use super::Weights;
use super::whitened::Whitened;
use crate::dense::{Size, add_product, add_scaled, columns, refill, set_product, view, with_size};

/// A pivot this far below the rest of its row is the rounding error of a singular covariance.
const NULL_PIVOT: f64 = 1e-12;

#[derive(Debug, Clone, Default)]
pub(super) struct DiagonalGain {
    /// `[H·Ψ | ν]` and a square root of the noise, both in the state's basis.
    linear: Matrix,
    noise: Matrix,
    /// `[Ψ∘HΨ | HΨ∘HΨ | Φ∘Φ]`, entry by entry. The two diagonals are its products with `1/Ξ`.
    products: Matrix,
    inverse_weights: Vec<f64>,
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
        let (slope, noise) = (self.linear.as_slice(), self.noise.as_slice());
        self.products.reset(size, 3 * size);
        let blocks = self.products.as_mut_slice().chunks_mut(size * size);
        for (block, (left, right)) in
            blocks.zip([(prior.as_slice(), slope), (slope, slope), (noise, noise)])
        {
            for ((product, left), right) in block.iter_mut().zip(left).zip(right) {
                *product = left * right;
            }
        }
        self.inverse_weights.resize(2 * size, 0.0);
        self.gains.resize(size, 0.0);
        self.variances.resize(size, 0.0);
        let is_null = |k: usize| (0..=k).any(|j| prior[(k, k)] <= NULL_PIVOT * prior[(k, j)].abs());
        refill(
            &mut self.over_pivots,
            (0..size).map(|k| if is_null(k) { 0.0 } else { prior[(k, k)].recip() }),
        );
    }

    pub fn solve(&mut self, problem: &Whitened, weights: &Weights, step: &mut [f64]) {
        with_size!(step.len(), |size| self.solve_sized(size, problem, weights, step));
    }

    #[inline(never)]
    fn solve_sized(
        &mut self,
        size: impl Size,
        problem: &Whitened,
        weights: &Weights,
        step: &mut [f64],
    ) {
        let size = size.get();
        let step = &mut step[..size];
        let (of_prior, of_noise) = self.inverse_weights[..2 * size].split_at_mut(size);
        invert(of_prior, &weights.prior[..size]);
        invert(of_noise, &weights.readings[..size]);
        let (numerators, squares) = self.products.as_slice().split_at(size * size);
        let (gains, variances) = (&mut self.gains[..size], &mut self.variances[..size]);
        gains.fill(0.0);
        variances.fill(0.0);
        add_product(gains, numerators, &self.inverse_weights[..size]);
        add_product(variances, squares, &self.inverse_weights[..2 * size]);
        let innovation = &self.linear.column(size)[..size];
        for k in 0..size {
            gains[k] = if variances[k] > 0.0 { gains[k] / variances[k] } else { 0.0 };
            step[k] = gains[k] * innovation[k];
        }
        let (prior, over_pivots) =
            (&problem.prior.as_slice()[..size * size], &self.over_pivots[..size]);
        for k in 0..size {
            let solved = step[k] * over_pivots[k];
            step[k] = solved;
            add_scaled(&mut step[k + 1..], -solved, &prior[k * size..][k + 1..size]);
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

#[inline]
fn invert(inverses: &mut [f64], values: &[f64]) {
    inverses.iter_mut().zip(values).for_each(|(inverse, value)| *inverse = value.recip());
}
