//! The model of sound values: `Σₗ Wₗ·xₜ₋ₗ + C·cycleₜ = eₜ`, where `eₜ` is white noise of variance 1.
//!
//! Steps before the first are taken to equal the first.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use crate::grid::Grid;
use crate::statistics::dot;
use crate::tuning::ORDER;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Term {
    pub sensor: usize,
    pub lag: usize,
    pub weight: f64,
}

/// One row of `W` and of `C`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Equation {
    pub terms: Vec<Term>,
    pub cycle: Vec<f64>,
}

impl Equation {
    pub fn weight(&self, sensor: usize, lag: usize) -> f64 {
        let terms = self.terms.iter().filter(|term| (term.sensor, term.lag) == (sensor, lag));
        terms.map(|term| term.weight).sum()
    }

    /// The sum of the coefficients of a sensor's own past.
    pub(super) fn persistence(&self, sensor: usize) -> f64 {
        -(1..=ORDER).map(|lag| self.weight(sensor, lag)).sum::<f64>() / self.weight(sensor, 0)
    }

    pub(super) fn divided_by(mut self, deviation: f64) -> Self {
        let weights = self.terms.iter_mut().map(|term| &mut term.weight);
        weights.chain(&mut self.cycle).for_each(|weight| *weight /= deviation);
        self
    }
}

/// The equations as dense matrices, for work.
#[derive(Debug, Clone)]
pub(crate) struct Autoregression {
    /// `W₀` to `W_ORDER`.
    pub(super) lags: Vec<Mat<f64>>,
    cycle: Mat<f64>,
    /// `W₀ᵀ·W₀`: the precision of a row, given the rows before it.
    precision: Mat<f64>,
    /// For each sensor, the coefficients of its own lags in its conditional mean, and a copy of
    /// them that is shrunk to be stationary.
    own: Vec<[[f64; ORDER]; 2]>,
}

/// One sensor's latest conditional means, the latest first. `None` before the first row.
pub(crate) type MeanHistory = Option<[f64; ORDER]>;

impl Autoregression {
    pub fn new(equations: &[Equation]) -> Self {
        let size = equations.len();
        let mut lags = vec![Mat::zeros(size, size); ORDER + 1];
        for (row, equation) in equations.iter().enumerate() {
            equation
                .terms
                .iter()
                .for_each(|term| lags[term.lag][(row, term.sensor)] += term.weight);
        }
        let cycle =
            Mat::from_fn(size, equations[0].cycle.len(), |row, term| equations[row].cycle[term]);
        let precision = lags[0].transpose() * &lags[0];
        let own = |k: usize| {
            let cross_precision =
                |lag: usize| dot(lags[0].col_as_slice(k), lags[lag + 1].col_as_slice(k));
            let coefficients = std::array::from_fn(|lag| -cross_precision(lag) / precision[(k, k)]);
            [coefficients, stabilised(coefficients)]
        };
        Self { own: (0..size).map(own).collect(), lags, cycle, precision }
    }

    /// `eₜ` for each row of `values`, as columns.
    pub(super) fn errors(&self, values: &Grid, terms: &Grid) -> Mat<f64> {
        let (mut errors, values) = (&self.cycle * terms.view(), values.view());
        let mut add = |start: usize, weights: &Mat<f64>, values: MatRef<'_, f64>| {
            let errors = errors.subcols_mut(start, values.ncols());
            matmul(errors, Accum::Add, weights, values, 1.0, Par::Seq);
        };
        for (lag, weights) in self.lags.iter().enumerate() {
            let early = lag.min(values.ncols());
            (0..early).for_each(|step| add(step, weights, values.subcols(0, 1)));
            add(early, weights, values.subcols(0, values.ncols() - early));
        }
        errors
    }

    /// What each sensor should read at each step from `first` on, given the other sensors up to
    /// that step.
    ///
    /// The conditional mean is `Σₗ aₗ·xₜ₋ₗ + forcingₜ`, where `x` is the sensor's own value and the
    /// forcing comes from the other sensors and the cycle. This returns
    /// `mₜ = Σₗ aₗ·mₜ₋ₗ + forcingₜ`, with the stationary `a` and the past `m` from `history`. As it
    /// does not depend on `x`, a fault shows in full for as long as it lasts.
    pub fn means(
        &self,
        completed: &Grid,
        terms: &Grid,
        first: usize,
        history: &mut [MeanHistory],
    ) -> Grid {
        let gradients = self.lags[0].transpose() * self.errors(completed, terms);
        Grid::from_fn(completed.steps() - first, completed.width(), |row, k| {
            let (step, [own, stable], precision) =
                (first + row, &self.own[k], self.precision[(k, k)]);
            let past: [f64; ORDER] =
                std::array::from_fn(|lag| completed[(step.saturating_sub(lag + 1), k)]);
            let forcing = completed[(step, k)] - gradients[(k, step)] / precision - dot(own, &past);
            let means = history[k].get_or_insert_with(|| {
                // Start at the steady state `forcing/reversion`, shrunk by a prior of N(0, 1).
                let reversion = 1.0 - stable.iter().sum::<f64>();
                [forcing * reversion / (reversion * reversion + precision.recip()); ORDER]
            });
            let mean = forcing + dot(stable, means);
            means.rotate_right(1);
            means[0] = mean;
            mean
        })
    }

    /// How much a sensor's mean moves with another's value at the same step.
    pub fn coupling(&self, sensor: usize, other: usize) -> f64 {
        -self.precision[(sensor, other)] / self.precision[(sensor, sensor)]
    }

    /// The mean and the variance of each value, given all the other values.
    pub fn leave_one_out(&self, completed: &Grid, terms: &Grid) -> Grid<(f64, f64)> {
        let (errors, steps) = (self.errors(completed, terms), completed.steps());
        let mut gradients = Mat::<f64>::zeros(completed.width(), steps);
        for (lag, weights) in self.lags.iter().enumerate().take(steps) {
            let (gradients, errors) =
                (gradients.subcols_mut(0, steps - lag), errors.subcols(lag, steps - lag));
            matmul(gradients, Accum::Add, weights.transpose(), errors, 1.0, Par::Seq);
        }
        let squares = Grid::from_fn(completed.width(), ORDER + 1, |k, lag| {
            self.lags[lag].col(k).squared_norm_l2()
        });
        completed.map(|step, k, value| {
            let precision: f64 = squares.row(k).iter().take(steps - step).sum();
            (value - gradients[(k, step)] / precision, precision.recip())
        })
    }
}

/// Draws the roots of an autoregression toward zero until it is stationary.
fn stabilised(mut coefficients: [f64; ORDER]) -> [f64; ORDER] {
    let mut shrinkage: f64 = 1e-4;
    while !is_stationary(coefficients) && shrinkage < 1.0 {
        shrinkage = (2.0 * shrinkage).min(1.0);
        (1..).zip(&mut coefficients).for_each(|(lag, value)| *value *= (1.0 - shrinkage).powi(lag));
    }
    coefficients
}

/// Whether all partial autocorrelations are within ±1, by the Levinson recursion run backward.
fn is_stationary(mut coefficients: [f64; ORDER]) -> bool {
    (0..ORDER).rev().all(|order| {
        let (last, higher) = (coefficients[order], coefficients);
        for lag in 0..order {
            coefficients[lag] =
                (higher[lag] + last * higher[order - 1 - lag]) / (1.0 - last * last);
        }
        last.abs() < 1.0
    })
}
