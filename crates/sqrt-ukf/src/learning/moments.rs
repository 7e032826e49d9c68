//! The expectation step: what the smoothed states say of the noise that acted.
//!
//! A model's output has a disturbance `N·e`, with `e` standard normal, among others that together
//! have the factor `C`. Given all the readings, their sum has a mean `r` and a factor `W`. Then
//!
//! ```text
//! E[e·eᵀ] = I + Bᵀ·(z·zᵀ + V·Vᵀ − I)·B        B = C⁻¹N,  z = C⁻¹r,  V = C⁻¹W
//! ```
//!
//! This holds for noise that is not additive, and for a singular `N`, and needs no inverse of `Q`.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatRef, Par};

use crate::algebra::{Factor, Scratch};
use crate::conditioning::Conditioning;
use crate::covariance::TimedNoise;
use crate::linearisation::Evaluation;
use crate::system::Stage;
use crate::{Error, Matrix};

#[derive(Default)]
pub(super) struct Moments {
    /// The sum of `E[e·eᵀ] − I`.
    excess: Matrix,
    count: usize,
    /// `B`, `[z | V]`, and `Bᵀ·[z | V]`.
    loading: Vec<f64>,
    whitened: Vec<f64>,
    projected: Matrix,
    timed_noise: TimedNoise,
    scratch: Scratch,
}

impl Moments {
    pub fn new(stage: &Stage) -> Self {
        let size = stage.model.noise_size();
        Self { excess: Matrix::zeros(size, size), ..Self::default() }
    }

    /// Adds one step. `linear` has `r` as its innovation, `factor` is `C` and `spread` is `W`.
    pub fn add(
        &mut self,
        at: &Evaluation<'_>,
        linear: &Conditioning,
        factor: &Factor,
        spread: &[f64],
    ) -> Result<(), Error> {
        if !linear.present.contains(&true) {
            return Ok(());
        }
        let (rows, noise) = (linear.present.len(), &at.stage.noise);
        let loading = if at.stage.model.noise_inputs() > 0 {
            linear.linearisation.noise_slope()
        } else {
            let duration = at.context.duration;
            noise.over(duration, &mut self.timed_noise, &mut self.scratch)?.lower.as_slice()
        };
        loading.clone_into(&mut self.loading);
        self.whitened.clone_from(&linear.innovation);
        self.whitened.extend_from_slice(spread);
        for columns in [&mut self.loading, &mut self.whitened] {
            for row in (0..rows).filter(|&row| !linear.present[row]) {
                columns[row..].iter_mut().step_by(rows).for_each(|entry| *entry = 0.0);
            }
            factor.solve_columns(columns);
        }

        let [loading, whitened] = [&self.loading, &self.whitened]
            .map(|columns| MatRef::from_column_major_slice(columns, rows, columns.len() / rows));
        self.projected.reshape(loading.ncols(), whitened.ncols());
        let (replace, add) = (Accum::Replace, Accum::Add);
        matmul(self.projected.view_mut(), replace, loading.transpose(), whitened, 1.0, Par::Seq);
        let projected = self.projected.view();
        matmul(self.excess.view_mut(), add, projected, projected.transpose(), 1.0, Par::Seq);
        matmul(self.excess.view_mut(), add, loading.transpose(), loading, -1.0, Par::Seq);
        self.count += 1;
        Ok(())
    }

    /// The mean of `E[e·eᵀ]` over the steps.
    pub fn mean(&self) -> Matrix {
        let (size, count) = (self.excess.row_count(), self.count.max(1) as f64);
        Matrix::from_fn(size, size, |row, column| {
            let excess = self.excess[(row, column)].midpoint(self.excess[(column, row)]);
            f64::from(row == column) + excess / count
        })
    }
}
