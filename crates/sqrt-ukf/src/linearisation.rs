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

use std::mem::take;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Par};

use crate::algebra::{Factor, SMALL, Scratch, Size, add_scaled, with_size};
use crate::angle::wrap_angle;
use crate::covariance::TimedNoise;
use crate::error::{Error, ErrorKind, all_finite, check_finite, model_failed};
use crate::model::Slope;
use crate::sigma::Spacing;
use crate::system::Stage;
use crate::threads::Threads;
use crate::{Context, Estimate, Matrix, Repair};

/// A model linearised about an estimate, with the memory to do so again.
#[derive(Debug, Clone, Default)]
pub(crate) struct Linearisation {
    pub mean: Vec<f64>,
    /// The slope along the state, the slope along the noise inputs, and the curvature.
    columns: Matrix,
    /// Where each of those three ends in `columns`.
    slope_end: usize,
    noise_end: usize,
    curvature_end: usize,
    /// A column whose square is to be taken from the covariance, or nothing.
    excess: Vec<f64>,
    /// The part of the curvature that all pairs of points share, if it is kept apart.
    shared: Vec<f64>,
    points: Matrix,
    jacobian: Matrix,
    term: Vec<f64>,
    timed_noise: TimedNoise,
    spacing: Spacing,
    /// The state and the noise inputs as one Gaussian.
    joint_mean: Vec<f64>,
    joint_factor: Matrix,
    /// The distance of each pair of sigma points, where angles or bounds may have shortened it.
    spreads: Vec<f64>,
}

/// One use of a model.
#[derive(Clone, Copy)]
pub(crate) struct Evaluation<'a> {
    pub stage: &'a Stage,
    pub context: Context<'a>,
}

impl Evaluation<'_> {
    #[inline]
    pub fn columns(
        &self,
        points: &Matrix,
        outputs: &mut Matrix,
        threads: &Threads,
    ) -> Result<(), Error> {
        let Stage { model, output, .. } = self.stage;
        model.evaluate_columns(output, &self.context, points, outputs, threads)
    }
}

impl Linearisation {
    /// Linearises, and writes to `noise` the factor of what the stage's noise adds to the outputs.
    /// It is left to [`check_mean`](Self::check_mean) to find outputs that are not finite.
    pub fn compute(
        &mut self,
        at: &Evaluation<'_>,
        about: &Estimate,
        noise: &mut Factor,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let (model, size) = (&at.stage.model, at.stage.model.size());
        noise.clone_from(at.stage.noise.over(
            at.context.duration,
            &mut self.timed_noise,
            scratch,
        )?);
        let threads = &scratch.array.threads;
        self.slope_end = size * about.size();
        (self.noise_end, self.curvature_end) = (self.slope_end, self.slope_end);
        self.excess.clear();
        self.shared.clear();
        self.jacobian.reshape(0, 0);
        match model.slope() {
            Slope::SigmaPoints if model.noise_inputs() > 0 => {
                self.unscented_with_noise(at, about, noise, threads)?;
                noise.lower.reset(size, size);
            }
            Slope::SigmaPoints => self.unscented(at, &about.mean, &about.factor.lower, threads)?,
            Slope::Identity => {
                self.mean.clone_from(&about.mean);
                self.columns.clone_from(about.factor.as_matrix());
            }
            Slope::Constant(matrix) => {
                self.evaluate_mean(at, about, threads)?;
                multiply(&mut self.columns, matrix, &about.factor);
            }
            Slope::Jacobian(jacobian) => {
                self.evaluate_mean(at, about, threads)?;
                self.jacobian.reset(size, about.size());
                jacobian(&at.context, &about.mean, &mut self.jacobian)
                    .map_err(|cause| model_failed("the Jacobian", cause))?;
                self.jacobian.check_shape("the Jacobian", size, about.size())?;
                multiply(&mut self.columns, &self.jacobian, &about.factor);
            }
        }
        model.add_input(at.context.step, &mut self.mean, &mut self.term);
        Ok(())
    }

    /// Writes to `output` the distribution of a stage's output, noise included.
    pub fn propagate(
        &mut self,
        at: &Evaluation<'_>,
        input: &Estimate,
        output: &mut Estimate,
        scratch: &mut Scratch,
    ) -> Result<Option<Repair>, Error> {
        self.compute(at, input, &mut output.factor, scratch)?;
        output.mean.resize(self.mean.len(), 0.0);
        let is_finite = with_size!(self.mean.len(), |size| {
            let mean = &self.mean[..size.get()];
            output.mean[..size.get()].copy_from_slice(mean);
            all_finite(mean)
        });
        if !is_finite {
            self.check_mean(at.stage.output)?;
        }
        self.check_jacobian()?;
        self.add_from(0, &mut output.factor, scratch)
    }

    /// Every output is part of the mean, so the mean shows whether all were finite.
    #[inline]
    pub fn check_mean(&self, what: &'static str) -> Result<(), Error> {
        check_finite(what, &self.mean, self.mean.len())
    }

    #[inline]
    pub fn check_jacobian(&self) -> Result<(), Error> {
        check_finite("the Jacobian", self.jacobian.as_slice(), self.mean.len())
    }

    /// `H·L`, column after column.
    #[inline]
    pub fn slope(&self) -> &[f64] {
        &self.columns.as_slice()[..self.slope_end]
    }

    /// Whether the error's columns follow the slope's directly, and are all that there is to it.
    #[inline]
    pub fn is_error_beside_slope(&self) -> bool {
        self.noise_end == self.slope_end && self.shared.is_empty() && self.excess.is_empty()
    }

    /// Every column that adds to the outputs' covariance, starting with the slope's.
    #[inline]
    pub fn all_columns(&self) -> &[f64] {
        &self.columns.as_slice()[..self.curvature_end]
    }

    pub fn slope_mut(&mut self) -> &mut [f64] {
        &mut self.columns.as_mut_slice()[..self.slope_end]
    }

    /// The change of the outputs with each whitened noise input. It is empty for additive noise.
    #[inline]
    pub fn noise_slope(&self) -> &[f64] {
        &self.columns.as_slice()[self.slope_end..self.noise_end]
    }

    /// What the model's input added to the mean, if it has one.
    pub fn input_term(&self) -> &[f64] {
        &self.term
    }

    /// Makes one output a constant zero.
    pub fn silence(&mut self, component: usize) {
        let size = self.mean.len();
        self.mean[component] = 0.0;
        let Self { columns, jacobian, excess, shared, .. } = self;
        for entries in [columns.as_mut_slice(), jacobian.as_mut_slice(), excess, shared] {
            entries.iter_mut().skip(component).step_by(size).for_each(|entry| *entry = 0.0);
        }
    }

    /// Adds to `factor` the part of the outputs' covariance that the slopes do not explain.
    pub fn add_error(
        &self,
        factor: &mut Factor,
        scratch: &mut Scratch,
    ) -> Result<Option<Repair>, Error> {
        self.add_from(self.noise_end, factor, scratch)
    }

    #[inline(always)]
    fn add_from(
        &self,
        start: usize,
        factor: &mut Factor,
        scratch: &mut Scratch,
    ) -> Result<Option<Repair>, Error> {
        let columns = &self.columns.as_slice()[start..self.curvature_end];
        if self.shared.is_empty() {
            scratch.array.absorb(&mut factor.lower, columns)?;
        } else {
            let (slope, curvature) = columns.split_at(self.noise_end - start);
            let parts: &[&[f64]] =
                if slope.is_empty() { &[curvature] } else { &[slope, curvature] };
            scratch.array.absorb_in_turns(&mut factor.lower, &self.shared, parts)?;
        }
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

    #[inline(never)]
    fn evaluate_mean(
        &mut self,
        at: &Evaluation<'_>,
        about: &Estimate,
        threads: &Threads,
    ) -> Result<(), Error> {
        self.points.reshape(about.size(), 1);
        self.points.as_mut_slice().copy_from_slice(&about.mean);
        at.columns(&self.points, &mut self.columns, threads)?;
        self.mean.clear();
        self.mean.extend_from_slice(self.columns.as_slice());
        Ok(())
    }

    #[inline(never)]
    fn unscented_with_noise(
        &mut self,
        at: &Evaluation<'_>,
        about: &Estimate,
        noise: &Factor,
        threads: &Threads,
    ) -> Result<(), Error> {
        let (states, size) = (about.size(), about.size() + noise.size());
        let (mut mean, mut factor) = (take(&mut self.joint_mean), take(&mut self.joint_factor));
        mean.clone_from(&about.mean);
        mean.resize(size, 0.0);
        factor.reset(size, size);
        for (start, block) in [(0, &about.factor), (states, noise)] {
            for k in 0..block.size() {
                let column = block.lower.column(k);
                factor.column_mut(start + k)[start..][..column.len()].copy_from_slice(column);
            }
        }
        let outcome = self.unscented(at, &mean, &factor, threads);
        (self.joint_mean, self.joint_factor) = (mean, factor);
        outcome
    }

    #[inline(always)]
    fn unscented(
        &mut self,
        at: &Evaluation<'_>,
        mean: &[f64],
        factor: &Matrix,
        threads: &Threads,
    ) -> Result<(), Error> {
        let Stage { model, sigma_points, domain, .. } = at.stage;
        let (states, outputs) = (mean.len(), model.size());
        if self.spacing.of != (*sigma_points, states) {
            self.spacing = Spacing::new(*sigma_points, states);
        }
        let spread = self.spacing.spread;
        self.points.reshape(states, 2 * states + 1);
        self.spacing.place(&mut self.points, mean, factor, threads);
        if !domain.is_unrestricted() {
            self.draw_points_in(at.stage, mean, factor, spread);
        }
        at.columns(&self.points, &mut self.columns, threads)?;
        model.angles().iter().for_each(|&row| self.unwrap_angle(row));
        if !domain.is_unrestricted() {
            self.extrapolate_outputs(spread);
        }

        self.noise_end = states * outputs;
        self.curvature_end = 2 * self.noise_end;
        self.mean.resize(outputs, 0.0);
        self.term.resize(outputs, 0.0);
        let Self { columns, mean, term: total, spacing, .. } = self;
        spacing.decompose(columns, mean, total);
        if spacing.separate != 0.0 {
            let column = if spacing.separate > 0.0 { &mut self.shared } else { &mut self.excess };
            column.extend(total.iter().map(|total| spacing.separate.abs() * total));
        }
        Ok(())
    }

    /// Moves each pair of points as near to the mean as the state's angles and bounds require.
    #[inline(never)]
    fn draw_points_in(&mut self, stage: &Stage, mean: &[f64], factor: &Matrix, spread: f64) {
        self.spreads.clear();
        for pair in 0..mean.len() {
            let allowed = stage.domain.allowed_spread(mean, factor.column(pair), spread);
            self.spreads.push(allowed);
            for (index, step) in [(pair, allowed), (mean.len() + pair, -allowed)] {
                let point = self.points.column_mut(index);
                point.copy_from_slice(mean);
                add_scaled(point, step, factor.column(pair));
                stage.domain.clamp(point);
            }
        }
    }

    /// Follows the parabola through each pair that was drawn in, out to the usual distance.
    #[inline(never)]
    fn extrapolate_outputs(&mut self, spread: f64) {
        let (pairs, outputs) = (self.spreads.len(), &mut self.columns);
        for (pair, allowed) in self.spreads.iter().enumerate().filter(|(_, s)| **s < spread) {
            let ratio = spread / allowed;
            for row in 0..outputs.row_count() {
                let centre = outputs[(row, 2 * pairs)];
                let [plus, minus] = [pair, pairs + pair].map(|k| outputs[(row, k)] - centre);
                let odd = 0.5 * ratio * (plus - minus);
                let even = 0.5 * ratio * ratio * (plus + minus);
                outputs[(row, pair)] = centre + even + odd;
                outputs[(row, pairs + pair)] = centre + even - odd;
            }
        }
    }

    /// Puts one output of each point on the same turn of the circle as that of the centre.
    #[inline(never)]
    fn unwrap_angle(&mut self, row: usize) {
        let last = self.columns.column_count() - 1;
        let centre = self.columns[(row, last)];
        for point in 0..last {
            let angle = &mut self.columns[(row, point)];
            *angle = centre + wrap_angle(*angle - centre);
        }
    }
}

/// `product = matrix · L`
pub(crate) fn multiply(product: &mut Matrix, matrix: &Matrix, factor: &Factor) {
    if factor.size() <= SMALL {
        product.reset(matrix.row_count(), factor.size());
        for column in 0..factor.size() {
            for (k, &entry) in factor.lower.column(column).iter().enumerate().skip(column) {
                add_scaled(product.column_mut(column), entry, matrix.column(k));
            }
        }
        return;
    }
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
