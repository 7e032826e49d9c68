//! A model's effect on a Gaussian, as a mean, a slope and what the slope leaves out.
//!
//! With sigma points `x ± c·Lⱼ` and their outputs `y₊`, `y₋` and `y₀`, the columns
//!
//! ```text
//! Aⱼ = (y₊ − y₋) / 2c        Bⱼ = (y₊ + y₋ − 2y₀) / 2c
//! ```
//!
//! give the unscented mean `y₀ + ΣBⱼ / c` and covariance `A·Aᵀ + B·(I + (β − α²)/c² · 11ᵀ)·Bᵀ`. The
//! slope `A` is `H·L` with no solve for `H`. The matrix in the middle has a square root in closed
//! form, so a negative centre weight seldom needs a downdate.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Par};

use crate::algebra::{Factor, Scratch, add_scaled, reset};
use crate::error::{Error, ErrorKind, check_finite};
use crate::model::Form;
use crate::threads::Threads;
use crate::{Estimate, Matrix, Model, Repair, SigmaPoints};

/// A model linearised about an estimate, with the memory to do so again.
#[derive(Debug, Clone, Default)]
pub(crate) struct Linearisation {
    pub mean: Vec<f64>,
    /// The slope and, after it, the curvature.
    columns: Matrix,
    slope_length: usize,
    curvature_length: usize,
    /// A column whose square is to be taken from the covariance, or nothing.
    excess: Vec<f64>,
    points: Matrix,
    jacobian: Matrix,
    term: Vec<f64>,
}

/// One use of a model.
#[derive(Clone, Copy)]
pub(crate) struct Evaluation<'a> {
    pub model: &'a Model,
    pub sigma_points: SigmaPoints,
    pub step: usize,
}

impl Linearisation {
    /// Linearises, and leaves it to [`check`](Self::check) to find outputs that are not finite.
    pub fn compute(
        &mut self,
        at: Evaluation<'_>,
        about: &Estimate,
        threads: &Threads,
    ) -> Result<(), Error> {
        self.slope_length = at.model.size() * about.size();
        self.curvature_length = 0;
        self.excess.clear();
        self.jacobian.reshape(0, 0);
        match &at.model.form {
            Form::EachPoint(_) | Form::AllPoints(_) => self.unscented(at, about, threads)?,
            Form::Identity => {
                self.mean.clone_from(&about.mean);
                self.columns.clone_from(about.factor.as_matrix());
            }
            Form::Linear(matrix) => {
                self.evaluate_mean(at, about, threads)?;
                multiply(&mut self.columns, matrix, &about.factor);
            }
            Form::Differentiable(_, jacobian) => {
                self.evaluate_mean(at, about, threads)?;
                let size = at.model.size();
                self.jacobian.reset(size, about.size());
                jacobian(at.step, &about.mean, &mut self.jacobian);
                self.jacobian.check_shape("the Jacobian", size, about.size())?;
                multiply(&mut self.columns, &self.jacobian, &about.factor);
            }
        }
        at.model.add_input(at.step, &mut self.mean, &mut self.term);
        Ok(())
    }

    /// Every output is part of the mean, so the mean shows whether all were finite.
    pub fn check(&self, what: &'static str) -> Result<(), Error> {
        check_finite(what, &self.mean, self.mean.len())?;
        check_finite("the Jacobian", self.jacobian.as_slice(), self.mean.len())
    }

    /// `H·L`, column after column.
    pub fn slope(&self) -> &[f64] {
        &self.columns.as_slice()[..self.slope_length]
    }

    /// What the model's input added to the mean, if it has one.
    pub fn input_term(&self) -> &[f64] {
        &self.term
    }

    pub fn scale_slope(&mut self, scale: f64) {
        self.columns.as_mut_slice()[..self.slope_length]
            .iter_mut()
            .for_each(|entry| *entry *= scale);
    }

    /// Makes one output a constant zero.
    pub fn silence(&mut self, component: usize) {
        let size = self.mean.len();
        self.mean[component] = 0.0;
        for entries in [self.columns.as_mut_slice(), self.jacobian.as_mut_slice(), &mut self.excess]
        {
            entries.iter_mut().skip(component).step_by(size).for_each(|entry| *entry = 0.0);
        }
    }

    /// Adds the covariance of the outputs to `factor`.
    pub fn add_covariance(
        &self,
        factor: &mut Factor,
        scratch: &mut Scratch,
    ) -> Result<Option<Repair>, Error> {
        self.add_from(0, factor, scratch)
    }

    /// Adds the part of that covariance which the slope does not explain.
    pub fn add_error(
        &self,
        factor: &mut Factor,
        scratch: &mut Scratch,
    ) -> Result<Option<Repair>, Error> {
        self.add_from(self.slope_length, factor, scratch)
    }

    fn add_from(
        &self,
        start: usize,
        factor: &mut Factor,
        scratch: &mut Scratch,
    ) -> Result<Option<Repair>, Error> {
        factor.update(
            &self.columns.as_slice()[start..self.slope_length + self.curvature_length],
            scratch,
        )?;
        if self.excess.is_empty() {
            return Ok(None);
        }
        match factor.downdate(&self.excess, scratch) {
            Err(error) if matches!(error.kind(), ErrorKind::NotPositiveSemidefinite { .. }) => {
                Ok(Some(Repair::DowndateSkipped))
            }
            result => result.map(|()| None),
        }
    }

    fn evaluate_mean(
        &mut self,
        at: Evaluation<'_>,
        about: &Estimate,
        threads: &Threads,
    ) -> Result<(), Error> {
        self.points.reshape(about.size(), 1);
        self.points.as_mut_slice().copy_from_slice(&about.mean);
        at.model.evaluate_columns(at.step, &self.points, &mut self.columns, threads)?;
        self.mean.clear();
        self.mean.extend_from_slice(self.columns.as_slice());
        Ok(())
    }

    fn unscented(
        &mut self,
        at: Evaluation<'_>,
        about: &Estimate,
        threads: &Threads,
    ) -> Result<(), Error> {
        let (states, outputs) = (about.size(), at.model.size());
        let spread = at.sigma_points.spread(states);
        self.points.reshape(states, 2 * states + 1);
        place_points(self.points.as_mut_slice(), about, spread, threads.for_size(states));
        at.model.evaluate_columns(at.step, &self.points, &mut self.columns, threads)?;

        let (slope, rest) = self.columns.as_mut_slice().split_at_mut(self.slope_length);
        let (curvature, centre) = rest.split_at_mut(self.slope_length);
        let total = &mut self.term;
        reset(total, outputs, 0.0);
        for (plus, minus) in slope.chunks_mut(outputs).zip(curvature.chunks_mut(outputs)) {
            take_differences(plus, minus, centre, 0.5 / spread, total);
        }
        self.mean.clear();
        self.mean.extend(centre.iter().zip(&*total).map(|(centre, total)| centre + total / spread));

        let weight = at.sigma_points.shared_weight(states);
        let shift = (weight.max(0.0).sqrt() - 1.0) / states as f64;
        for column in curvature.chunks_mut(outputs) {
            add_scaled(column, shift, total);
        }
        self.curvature_length = self.slope_length;
        if weight < 0.0 {
            let scale = (-weight / states as f64).sqrt();
            self.excess.extend(total.iter().map(|total| scale * total));
        }
        Ok(())
    }
}

/// Writes the points on the plus side, then those on the minus side, then the mean.
fn place_points(points: &mut [f64], about: &Estimate, spread: f64, threads: &Threads) {
    let (size, lower) = (about.size(), about.factor.as_matrix().as_slice());
    let (plus, rest) = points.split_at_mut(size * size);
    let (minus, centre) = rest.split_at_mut(size * size);
    centre.copy_from_slice(&about.mean);
    let place = |side: &mut [f64], step: f64| {
        for (point, column) in side.chunks_exact_mut(size).zip(lower.chunks_exact(size)) {
            for ((point, mean), entry) in point.iter_mut().zip(&about.mean).zip(column) {
                *point = mean + step * entry;
            }
        }
    };
    threads.join(|| place(plus, spread), || place(minus, -spread));
}

/// Turns a pair of outputs into a column of the slope and one of the curvature.
#[inline(always)]
fn take_differences(
    plus: &mut [f64],
    minus: &mut [f64],
    centre: &[f64],
    scale: f64,
    total: &mut [f64],
) {
    for (((plus, minus), centre), total) in plus.iter_mut().zip(minus).zip(centre).zip(total) {
        (*plus, *minus) =
            (scale * (*plus - *minus), scale * ((*plus - centre) + (*minus - centre)));
        *total += *minus;
    }
}

/// `product = matrix · L`
pub(crate) fn multiply(product: &mut Matrix, matrix: &Matrix, factor: &Factor) {
    product.reshape(matrix.row_count(), factor.size());
    let (dense, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
    matmul(
        product.view_mut(),
        dense,
        Accum::Replace,
        matrix.view(),
        dense,
        factor.lower.view(),
        lower,
        1.0,
        Par::Seq,
    );
}
