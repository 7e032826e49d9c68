//! What the filter does before and after its rule has had the problem.

use super::problem::UpdateProblem;
use super::report::{Residual, StopReason, UpdateReport};
use crate::Estimate;
use crate::algebra::{Size, dot, with_size};
use crate::conditioning::Conditioning;
use crate::error::{Error, ErrorKind, all_finite};
use crate::linearisation::Evaluation;

/// The posterior's rounding error is about 10⁻¹⁶ of the prior's standard deviation. Up to this ratio
/// of that deviation to the noise's, filter and smoother keep four digits.
const WIDEST_PRIOR: f64 = 1e11;
/// A prior stands for "unknown" if readings and predictions are below this share of its deviation.
const DIFFUSE: f64 = 1e-6;

impl UpdateProblem {
    pub(crate) fn empty() -> Self {
        Self {
            linear: Conditioning::empty(),
            report: Box::default(),
            memory: Vec::new(),
            widening: Default::default(),
            widener: Default::default(),
            step: 0,
            nis_is_recorded: false,
            solved: false,
        }
    }

    /// Sets the problem up. The readings have the model's size.
    pub(crate) fn prepare(
        &mut self,
        at: &Evaluation<'_>,
        prior: &Estimate,
        readings: &[f64],
        keeps_linearisation_error: bool,
        reads_noise: bool,
    ) -> Result<(), Error> {
        let Self { linear, report, .. } = self;
        (self.step, self.nis_is_recorded, self.solved) = (at.context.step, false, false);
        self.widening.clear();
        self.widener.make_room(prior.size(), readings.len(), &mut self.widening);
        report.start(prior.size(), readings.len());
        if readings.is_empty() {
            linear.prepare_empty(prior);
            report.score_against_prediction(linear);
            return Ok(());
        }
        linear.prepare(at, prior, readings)?;
        if keeps_linearisation_error && (reads_noise || !linear.defer_linearisation_error()) {
            report.repairs.extend(linear.add_linearisation_error()?);
        }
        if report.score_against_prediction(linear) < 2.0 * DIFFUSE {
            self.check_width(at, readings)?;
        }
        if at.stage.noise.singular || at.stage.model.noise_inputs() > 0 {
            self.linear.remove_redundant(at, &mut self.report.repairs)?;
            self.report.zero_absent_weights(&self.linear.present);
        }
        Ok(())
    }

    /// Refuses a prior whose rounding would swamp a reading. A tiny noise under an ordinary prior
    /// has the same ratio, but there the rounding is nothing beside the values, so it may pass.
    #[cold]
    fn check_width(&self, at: &Evaluation<'_>, readings: &[f64]) -> Result<(), Error> {
        let (size, linearised) = (readings.len(), &self.linear.linearisation);
        let noise = match at.stage.model.noise_inputs() {
            0 => at.stage.noise.factor.as_matrix().as_slice(),
            _ => linearised.noise_slope(),
        };
        for (component, deviation) in self.report.deviations.iter().enumerate() {
            let variance: f64 = noise[component..].iter().step_by(size).map(|x| x * x).sum();
            let magnitude = readings[component].abs().max(linearised.mean[component].abs());
            let ratio = deviation / variance.sqrt();
            if variance > 0.0 && ratio > WIDEST_PRIOR && magnitude < DIFFUSE * deviation {
                return Err(ErrorKind::PriorTooWide { component, ratio }.into());
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn has_readings(&self) -> bool {
        self.linear.present.contains(&true)
    }

    /// Makes the Kalman update, unless the rule has supplied its own.
    pub(crate) fn solve(&mut self) -> Result<(), Error> {
        if !self.has_readings() {
            self.report.stop_reason = StopReason::NoReadings;
        } else if !self.solved {
            self.linear.condition()?;
            if !self.nis_is_recorded {
                self.report.write_nis(&self.linear);
            }
        }
        if self.nis_is_recorded && !self.solved {
            self.report.write_weighted_residuals(&self.linear);
        }
        let Self { linear, report, .. } = self;
        let mean = &linear.estimate.mean;
        if report.nis.is_finite() && with_size!(mean.len(), |size| all_finite(&mean[..size.get()]))
        {
            return Ok(());
        }
        let distance = |k: usize| report.scores[k].abs();
        let farthest = (0..linear.present.len())
            .filter(|&k| linear.present[k])
            .max_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        Err(match farthest {
            Some(component) => {
                ErrorKind::GrossReading { component, innovation: report.innovation[component] }
            }
            None => ErrorKind::Overflow { what: "the NIS" },
        }
        .into())
    }

    /// The NIS is of the problem as the model states it, so it is taken before the first change.
    pub(super) fn record_nis(&mut self) -> Result<(), Error> {
        if !self.nis_is_recorded {
            self.linear.whiten_innovation()?;
            self.report.write_nis(&self.linear);
            self.nis_is_recorded = true;
        }
        Ok(())
    }
}

impl UpdateReport {
    #[inline]
    fn write_nis(&mut self, linear: &Conditioning) {
        with_size!(linear.present.len(), |size| {
            let size = size.get();
            let whitened = &linear.whitened[..size];
            let lower = &linear.innovation_factor.lower.as_slice()[..size * size];
            self.nis = dot(whitened, whitened);
            self.residuals.resize(size, Residual::default());
            for (k, residual) in self.residuals[..size].iter_mut().enumerate() {
                let deviation = lower[k * size + k];
                *residual = Residual { value: whitened[k] * deviation, deviation };
            }
        });
        if !linear.is_complete {
            let mut present = linear.present.iter();
            self.residuals.retain(|_| present.next() == Some(&true));
        }
    }

    /// A weight `w` has made a reading's variance `1/w` times as large, which is undone here.
    fn write_weighted_residuals(&mut self, linear: &Conditioning) {
        for (k, &present) in linear.present.iter().enumerate() {
            let (value, deviation) = if present {
                let pivot = linear.innovation_factor.lower[(k, k)];
                (linear.whitened[k] * pivot, pivot * self.weights[k].sqrt())
            } else {
                (self.innovation[k], 0.0)
            };
            let is_redundant =
                self.repairs.contains(&crate::Repair::RedundantReading { component: k });
            if value.is_finite() && (value != 0.0 || deviation > 0.0) && !is_redundant {
                self.weighted_residuals.push(Residual { value, deviation });
            }
        }
    }
}
