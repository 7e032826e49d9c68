//! One linearised update, from its set-up to its posterior.

use super::report::{Repair, StopReason, UpdateReport};
use crate::algebra::array::Joint;
use crate::algebra::{Factor, Scratch, add_row_squares, add_scaled, reset};
use crate::error::{Error, ErrorKind, check_finite, check_option, check_size};
use crate::linearisation::Linearisation;
use crate::system::Stage;
use crate::{Estimate, Matrix};

/// The linear problem that an [`UpdateRule`](super::UpdateRule) is handed:
///
/// ```text
/// state      = prior mean + L·u
/// innovation = slope·u + noise·e         u and e standard normal
/// ```
///
/// A reading that is absent keeps its place, with no slope, no innovation and a noise of 1 that is
/// independent of the rest, so that it changes nothing.
#[derive(Debug, Clone)]
pub struct UpdateProblem {
    /// The prior and, once solved, the posterior.
    pub(crate) estimate: Estimate,
    pub(crate) linearisation: Linearisation,
    /// The noise and, after [`condition`](Self::condition), the innovation's factor.
    pub(crate) noise: Factor,
    /// After [`condition`](Self::condition), the gain on the whitened innovation.
    pub(crate) gain: Matrix,
    pub(crate) report: UpdateReport,
    pub(crate) memory: Vec<f64>,
    pub(crate) scratch: Scratch,
    pub(super) innovation: Vec<f64>,
    pub(super) present: Vec<bool>,
    pub(super) whitened: Vec<f64>,
    pub(super) rounding: super::redundancy::Rounding,
    pub(super) innovation_factor: Factor,
    step: usize,
    columns: Vec<f64>,
    factor_is_current: bool,
    nis_is_recorded: bool,
    solved: bool,
}

/// The smoother's backward step is an update too, with the transition as its measurement.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Measurement { keeps_linearisation_error: bool },
    Smoothing,
}

impl UpdateProblem {
    /// The step that is being estimated. Several updates may have the same.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The estimate to be updated.
    pub fn prior(&self) -> &Estimate {
        &self.estimate
    }

    /// Each reading less its prediction.
    pub fn innovation(&self) -> &[f64] {
        &self.innovation
    }

    /// Which readings take part.
    pub fn present(&self) -> &[bool] {
        &self.present
    }

    /// `H·L`, column after column: a row for each reading and a column for each state.
    pub fn slope(&self) -> &[f64] {
        self.linearisation.slope()
    }

    /// The factor of the measurement noise, with the linearisation error if the rule keeps it.
    pub fn noise(&self) -> &Factor {
        &self.noise
    }

    /// The factor of the innovation's covariance `S`.
    pub fn innovation_factor(&mut self) -> Result<&Factor, Error> {
        if !self.factor_is_current {
            self.innovation_factor.clone_from(&self.noise);
            self.innovation_factor.update(self.linearisation.slope(), &mut self.scratch)?;
            self.factor_is_current = true;
        }
        Ok(&self.innovation_factor)
    }

    /// The report so far. Until the rule sets its own, the scores are against the prediction.
    pub fn report(&self) -> &UpdateReport {
        &self.report
    }

    /// Numbers that the rule keeps between updates. It starts empty.
    pub fn memory_mut(&mut self) -> &mut Vec<f64> {
        &mut self.memory
    }

    /// Leaves out each reading that is more than `score` standard deviations from its prediction,
    /// from the update and from the NIS. Call it first: infinite readings spoil all other sums.
    pub fn discard_beyond(&mut self, score: f64) -> Result<(), Error> {
        check_option("the largest score", score, score >= 0.0, "finite and not negative")?;
        self.remove_where(|problem, k| problem.report.scores[k].abs() > score)
    }

    /// Adds a variance to each reading's noise. Infinity leaves the reading out.
    pub fn add_variances(&mut self, variances: &[f64]) -> Result<(), Error> {
        check_size("the added variances", self.present.len(), variances.len())?;
        if let Some(component) =
            variances.iter().position(|variance| variance.is_nan() || *variance < 0.0)
        {
            return Err(ErrorKind::NotPositiveSemidefinite {
                what: "the added variance",
                component,
            }
            .into());
        }
        self.record_nis()?;
        self.remove_where(|_, k| variances[k] == f64::INFINITY)?;
        for (k, variance) in variances.iter().enumerate() {
            if *variance > 0.0 && self.present[k] {
                self.push_noise_column(k, variance.sqrt());
            }
        }
        self.absorb_noise_columns()
    }

    /// Multiplies the prior's covariance by `inflation`. The smoother takes this as process noise.
    pub fn inflate_prior(&mut self, inflation: f64) -> Result<(), Error> {
        check_option("the inflation", inflation, inflation >= 1.0, "finite and at least 1")?;
        self.record_nis()?;
        self.estimate.factor.scale(inflation.sqrt());
        self.linearisation.scale_slope(inflation.sqrt());
        self.report.prior_inflation *= inflation;
        self.factor_is_current = false;
        Ok(())
    }

    /// Supplies the result, in place of the Kalman update. It is the rule's last use of the problem.
    pub fn set_posterior(&mut self, mean: &[f64], factor: &Factor) -> Result<(), Error> {
        check_size("the posterior mean", self.estimate.size(), mean.len())?;
        check_size("the posterior factor", self.estimate.size(), factor.size())?;
        check_finite("the posterior mean", mean, mean.len())?;
        self.record_nis()?;
        self.estimate.mean.copy_from_slice(mean);
        self.estimate.factor.clone_from(factor);
        self.solved = true;
        Ok(())
    }

    /// Reports the rule's score and weight of each reading. Absent readings keep theirs.
    pub fn report_weights(&mut self, scores: &[f64], weights: &[f64]) -> Result<(), Error> {
        check_size("the scores", self.present.len(), scores.len())?;
        check_size("the weights", self.present.len(), weights.len())?;
        for k in (0..scores.len()).filter(|&k| self.present[k]) {
            (self.report.scores[k], self.report.weights[k]) = (scores[k], weights[k]);
        }
        Ok(())
    }

    /// Reports the rule's weight of each component of the prediction.
    pub fn report_prior_weights(&mut self, weights: &[f64]) -> Result<(), Error> {
        check_size("the prior weights", self.estimate.size(), weights.len())?;
        self.report.prior_weights.copy_from_slice(weights);
        Ok(())
    }

    /// Reports how the rule's iteration went.
    pub fn report_iterations(&mut self, iterations: usize, stop_reason: StopReason) {
        (self.report.iterations, self.report.stop_reason) = (iterations, stop_reason);
    }
}

impl UpdateProblem {
    pub(crate) fn empty() -> Self {
        Self {
            estimate: Estimate::empty(),
            linearisation: Linearisation::default(),
            noise: Factor::default(),
            gain: Matrix::default(),
            report: UpdateReport::default(),
            memory: Vec::new(),
            scratch: Scratch::default(),
            innovation: Vec::new(),
            present: Vec::new(),
            whitened: Vec::new(),
            rounding: Default::default(),
            innovation_factor: Factor::default(),
            step: 0,
            columns: Vec::new(),
            factor_is_current: false,
            nis_is_recorded: false,
            solved: false,
        }
    }

    /// Sets the problem up. The readings have the model's size.
    pub(crate) fn prepare(
        &mut self,
        stage: &Stage,
        step: usize,
        prior: &Estimate,
        readings: &[f64],
        purpose: Purpose,
    ) -> Result<(), Error> {
        let size = readings.len();
        self.step = step;
        self.estimate.clone_from(prior);
        self.linearisation.compute(stage.at(step), prior, &self.scratch.array.threads)?;
        self.noise.clone_from(&stage.noise.factor);
        (self.factor_is_current, self.nis_is_recorded, self.solved) = (false, false, false);
        self.innovation.clear();
        self.innovation.extend(
            readings.iter().zip(&self.linearisation.mean).map(|(reading, mean)| reading - mean),
        );
        reset(&mut self.present, size, true);
        self.start_report();
        self.reserve(prior.size(), size);
        self.innovation_factor.lower.reshape(size, size);

        self.remove_where(|_, k| readings[k].is_nan())?;
        self.linearisation.check(match purpose {
            Purpose::Measurement { .. } => "the measurement model's output",
            Purpose::Smoothing => "the transition's output",
        })?;
        if purpose != (Purpose::Measurement { keeps_linearisation_error: false }) {
            self.report
                .repairs
                .extend(self.linearisation.add_error(&mut self.noise, &mut self.scratch)?);
        }
        if purpose != Purpose::Smoothing {
            self.score_against_prediction();
            if stage.noise.singular {
                self.remove_redundant(stage.at(step))?;
            }
        }
        Ok(())
    }

    /// Room for the worst case now, so that the first gap, reading or outlier does not allocate.
    fn reserve(&mut self, states: usize, outputs: usize) {
        self.columns.clear();
        self.columns.reserve(outputs * outputs);
        self.whitened.resize(outputs, 0.0);
        self.gain.reshape(states, outputs);
        self.innovation_factor.lower.reshape(outputs, outputs);
        self.scratch.reserve(outputs, outputs);
        self.scratch.array.reserve_joint(outputs, states);
    }

    pub(crate) fn has_readings(&self) -> bool {
        self.present.contains(&true)
    }

    pub(crate) fn repairs(&self) -> &[Repair] {
        &self.report.repairs
    }

    /// Makes the Kalman update, unless the rule has supplied its own.
    pub(crate) fn solve(&mut self) -> Result<(), Error> {
        if !self.has_readings() {
            self.report.stop_reason = StopReason::NoReadings;
        } else if !self.solved {
            self.condition()?;
            if !self.nis_is_recorded {
                std::mem::swap(&mut self.noise, &mut self.innovation_factor);
                self.write_nis();
            }
        }
        if self.report.nis.is_finite() && self.estimate.mean.iter().all(|entry| entry.is_finite()) {
            return Ok(());
        }
        let distance = |k: usize| self.report.scores[k].abs();
        let farthest = (0..self.present.len())
            .filter(|&k| self.present[k])
            .max_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        Err(match farthest {
            Some(component) => {
                ErrorKind::GrossReading { component, innovation: self.report.innovation[component] }
            }
            None => ErrorKind::Overflow { what: "the NIS" },
        }
        .into())
    }

    pub(crate) fn condition(&mut self) -> Result<(), Error> {
        self.scratch.array.condition(Joint {
            measurement: &mut self.noise.lower,
            slope: self.linearisation.slope(),
            state: &mut self.estimate.factor.lower,
            gain: &mut self.gain,
        })?;
        self.whitened.clone_from(&self.innovation);
        self.noise.solve_in_range(&mut self.whitened);
        for (k, &entry) in self.whitened.iter().enumerate() {
            add_scaled(&mut self.estimate.mean, entry, self.gain.column(k));
        }
        Ok(())
    }

    /// Makes readings absent.
    pub(super) fn remove_where(
        &mut self,
        unwanted: impl Fn(&Self, usize) -> bool,
    ) -> Result<(), Error> {
        let size = self.present.len();
        for k in 0..size {
            if self.present[k] && unwanted(self, k) {
                (self.present[k], self.innovation[k], self.report.weights[k]) = (false, 0.0, 0.0);
                self.linearisation.silence(k);
                (0..=k).for_each(|column| self.noise.lower[(k, column)] = 0.0);
                self.push_noise_column(k, 1.0);
            }
        }
        self.absorb_noise_columns()
    }

    fn push_noise_column(&mut self, component: usize, deviation: f64) {
        let start = self.columns.len();
        self.columns.resize(start + self.present.len(), 0.0);
        self.columns[start + component] = deviation;
    }

    fn absorb_noise_columns(&mut self) -> Result<(), Error> {
        if !self.columns.is_empty() {
            self.factor_is_current = false;
            self.noise.update(&self.columns, &mut self.scratch)?;
            self.columns.clear();
        }
        Ok(())
    }

    fn start_report(&mut self) {
        let (report, size) = (&mut self.report, self.present.len());
        report.innovation.clone_from(&self.innovation);
        reset(&mut report.weights, size, 1.0);
        reset(&mut report.prior_weights, self.estimate.size(), 1.0);
        (report.prior_inflation, report.nis) = (1.0, 0.0);
        (report.iterations, report.stop_reason) = (0, StopReason::Direct);
        report.pivots.clear();
        report.pivots.reserve(size);
        report.repairs.clear();
        report.repairs.reserve(size + 1);
    }

    fn score_against_prediction(&mut self) {
        let UpdateReport { innovation, deviations, scores, .. } = &mut self.report;
        reset(deviations, innovation.len(), 0.0);
        add_row_squares(deviations, self.noise.lower.as_slice());
        add_row_squares(deviations, self.linearisation.slope());
        scores.clear();
        for ((deviation, &innovation), &present) in
            deviations.iter_mut().zip(&*innovation).zip(&self.present)
        {
            *deviation = if present { deviation.sqrt() } else { f64::NAN };
            scores.push(if innovation == 0.0 { 0.0 } else { innovation / *deviation });
        }
    }

    /// The NIS is of the problem as the model states it, so it is taken before the first change.
    fn record_nis(&mut self) -> Result<(), Error> {
        if !self.nis_is_recorded {
            self.whiten_innovation()?;
            self.write_nis();
        }
        Ok(())
    }

    pub(super) fn whiten_innovation(&mut self) -> Result<(), Error> {
        self.innovation_factor()?;
        self.whitened.clone_from(&self.innovation);
        self.innovation_factor.solve_in_range(&mut self.whitened);
        Ok(())
    }

    fn write_nis(&mut self) {
        let lower = self.innovation_factor.as_matrix();
        self.report.nis = self.whitened.iter().map(|entry| entry * entry).sum();
        self.report
            .pivots
            .extend((0..lower.row_count()).filter(|&k| self.present[k]).map(|k| lower[(k, k)]));
        self.nis_is_recorded = true;
    }
}
