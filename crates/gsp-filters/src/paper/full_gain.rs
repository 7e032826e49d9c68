//! The full gain (37), as the weighted least-squares problem (35) that it solves.
//!
//! In this form a weight multiplies and never divides, and nothing is subtracted.

use faer::Par;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use sqrt_ukf::algebra::{Factor, Scratch};
use sqrt_ukf::{Error, Matrix};

use super::Weights;
use super::whitened::Whitened;
use crate::dense::{dot, refill, set_product, view, view_mut};

#[derive(Debug, Clone, Default)]
pub(super) struct FullGain {
    /// The rows of `√Ξᵧ·[W | z]`, as columns.
    rows: Matrix,
    /// The factor `T` of `Ξₓ + Wᵀ·Ξᵧ·W`, with the solved right-hand side as one more row.
    information: Factor,
    roots: Vec<f64>,
    whitened_result: Matrix,
}

impl FullGain {
    pub fn solve(
        &mut self,
        problem: &Whitened,
        weights: &Weights,
        step: &mut [f64],
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let (size, readings) = (step.len(), weights.readings.len());
        self.rows.reset(size + 1, readings);
        for (k, weight) in weights.readings.iter().enumerate() {
            let (root, row) =
                (weight.sqrt(), problem.design.as_slice()[k..].iter().step_by(readings));
            self.rows
                .column_mut(k)
                .iter_mut()
                .zip(row)
                .for_each(|(target, entry)| *target = root * entry);
        }
        refill(&mut self.roots, weights.prior.iter().map(|weight| weight.sqrt()).chain([0.0]));
        self.information.set_diagonal(&self.roots)?;
        self.information.update(self.rows.as_slice(), scratch)?;
        for k in (0..size).rev() {
            let column = self.information.as_matrix().column(k);
            step[k] = (column[size] - dot(&column[k + 1..size], &step[k + 1..])) / column[k];
        }
        Ok(())
    }

    /// `[Ψ·u | (I − K·H)·Ψ | K·√R̄]`, of which the last two are `Ψ·(T·Tᵀ)⁻¹·[Ξₓ | Wᵀ·√Ξᵧ]`.
    pub fn write_result(
        &mut self,
        problem: &Whitened,
        weights: &Weights,
        step: &[f64],
        result: &mut Matrix,
    ) {
        let size = step.len();
        self.whitened_result.reset(size, 1 + size + weights.readings.len());
        self.whitened_result.column_mut(0).copy_from_slice(step);
        for (k, &weight) in weights.prior.iter().enumerate() {
            self.whitened_result[(k, 1 + k)] = weight;
        }
        for k in 0..weights.readings.len() {
            self.whitened_result
                .column_mut(1 + size + k)
                .copy_from_slice(&self.rows.column(k)[..size]);
        }
        let lower = view(self.information.as_matrix()).submatrix(0, 0, size, size);
        let mut root = view_mut(&mut self.whitened_result).split_at_col_mut(1).1;
        solve_lower_triangular_in_place(lower, root.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(lower.transpose(), root, Par::Seq);
        set_product(result, Some(view(&problem.prior)), view(&self.whitened_result));
    }
}
