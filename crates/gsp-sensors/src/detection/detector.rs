//! Judging a table, by the past and the future, and a row, by the past alone.

use super::likelihoods::{Likelihoods, Scales};
use super::residual::Residual;
use super::steps::{Comparison, Last, Step};
use super::stretches::{Chain, Counts, Posterior, Rates, Trellis};
use super::volatility::{Averages, Features, Shock, Volatility};
use crate::grid::Grid;

/// A stream learns how often faults start from about this many rows.
const RECENT_STEPS: f64 = 100.0;

/// What the sound readings and the faults of a patch look like.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Detector {
    pub residuals: Vec<Residual>,
    /// The volatility given the steps on both sides, for a table, and given those before, for a
    /// stream.
    pub two_sided: Volatility,
    pub one_sided: Volatility,
    pub rates: Rates,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Judgement {
    /// The posterior probability that the reading is a fault. It is 0 in a gap.
    pub chance: f32,
    /// Whether the fault, if it is one, started gradually.
    pub is_drift: bool,
    /// Whether the residual is large, whatever the explanation.
    pub is_outlying: bool,
    /// The scale of a sound innovation here, as a multiple of the usual.
    pub volatility: f32,
}

/// All that the detector remembers of one sensor in a stream.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct DetectorState {
    pub last: Option<Last>,
    /// Its completed value at the last step.
    pub level: f64,
    pub averages: Averages,
    /// The moving average of how often a masked reading has followed an unmasked one.
    pub spike_rate: f64,
    pub chain: Chain,
}

/// Each sensor's steps and their shocks.
pub(super) struct Series {
    pub steps: Vec<Vec<Step>>,
    pub shocks: Vec<Vec<Shock>>,
}

/// One sensor's shocks, averaged over the steps before each step and over those after it.
pub(super) struct Surroundings<'a> {
    series: &'a Series,
    sensor: usize,
    companions: &'a [usize],
    before: Vec<Averages>,
    after: Vec<Averages>,
}

impl Judgement {
    pub fn is_faulty(&self) -> bool {
        self.chance > 0.5
    }

    fn new(chances: Posterior, step: &Step, residual: &Residual, volatility: f64) -> Self {
        let is_open = step.elapsed > 0.0 && !step.is_trusted;
        Self {
            chance: if is_open { (chances.abrupt + chances.drift).min(1.0) as f32 } else { 0.0 },
            is_drift: chances.drift > chances.abrupt,
            is_outlying: is_open && residual.is_large(step.residual),
            volatility: volatility as f32,
        }
    }
}

impl Series {
    /// Shocks are clipped to `largest`.
    pub fn new(steps: Vec<Vec<Step>>, residuals: &[Residual], largest: f64) -> Self {
        let shocks = steps.iter().zip(residuals).map(|(steps, residual)| {
            steps.iter().map(|step| Shock::of(step, residual, largest)).collect()
        });
        Self { shocks: shocks.collect(), steps }
    }

    pub fn surroundings<'a>(&'a self, sensor: usize, residual: &'a Residual) -> Surroundings<'a> {
        let running = |shocks: &mut dyn Iterator<Item = &Shock>| -> Vec<Averages> {
            let earlier = |averages: &mut Averages, &shock| {
                Some(std::mem::replace(averages, averages.after(shock)))
            };
            shocks.scan(Averages::default(), earlier).collect()
        };
        let before = running(&mut self.shocks[sensor].iter());
        let mut after = running(&mut self.shocks[sensor].iter().rev());
        after.reverse();
        Surroundings { series: self, sensor, companions: &residual.companions, before, after }
    }
}

impl Surroundings<'_> {
    /// The steps next to `row` are left out, since a spike at `row` would show in them.
    fn both_sides(&self, row: usize) -> Averages {
        self.before[row.saturating_sub(1)].joined(self.after[(row + 1).min(self.after.len() - 1)])
    }

    fn features(&self, averages: Averages, row: usize, level: f64) -> Features {
        averages.features(self.companions.iter().map(|&j| self.series.shocks[j][row]), level)
    }

    fn level(&self, row: usize) -> f64 {
        let steps = &self.series.steps[self.sensor];
        steps[row.min(steps.len() - 1)].completed
    }

    pub fn two_sided(&self, row: usize) -> Features {
        let [before, own, after] = [row.saturating_sub(1), row, row + 1].map(|row| self.level(row));
        // The level is the median of three values, so that a spike does not raise its own scale.
        self.features(self.both_sides(row), row, own.max(before.min(after)).min(before.max(after)))
    }

    pub fn one_sided(&self, row: usize) -> Features {
        self.features(self.before[row], row, self.level(row.saturating_sub(1)))
    }
}

impl Detector {
    /// The detector that judges each sensor by its own series alone.
    pub fn univariate(&self) -> Self {
        let residuals = self.residuals.iter().map(Residual::univariate).collect();
        Self { residuals, two_sided: Volatility::PRIOR, ..*self }
    }

    pub(super) fn steps(&self, comparison: &Comparison) -> Vec<Vec<Step>> {
        let steps =
            |(k, residual): (usize, &Residual)| comparison.steps(k, residual.mean, &mut None);
        self.residuals.iter().enumerate().map(steps).collect()
    }

    /// Shocks are clipped to `largest` before they enter the volatility.
    pub fn judge(
        &mut self,
        comparison: &Comparison,
        magnification: f64,
        largest: f64,
    ) -> Grid<Judgement> {
        self.judge_series(
            &Series::new(self.steps(comparison), &self.residuals, largest),
            magnification,
        )
        .0
    }

    /// Faults come and go, so their rates are learned anew from every table.
    pub(super) fn judge_series(
        &mut self,
        series: &Series,
        magnification: f64,
    ) -> (Grid<Judgement>, Vec<Counts>) {
        let sensors =
            (0..self.residuals.len()).map(|k| self.judge_sensor(series, k, magnification));
        let (judgements, counts): (Vec<_>, Vec<Counts>) = sensors.unzip();
        self.rates = Rates::from_counts(&counts);
        (Grid::from_columns(&judgements), counts)
    }

    fn judge_sensor(
        &self,
        series: &Series,
        sensor: usize,
        magnification: f64,
    ) -> (Vec<Judgement>, Counts) {
        let (steps, residual) = (&series.steps[sensor], &self.residuals[sensor]);
        let surroundings = series.surroundings(sensor, residual);
        let (mut chain, mut trellis) = (Chain::default(), Trellis::default());
        let unexplained = residual.unexplained();
        let forward = |row: usize| {
            let innovation = self.two_sided.factor(&surroundings.two_sided(row));
            let scales =
                Scales { innovation, tails: self.two_sided.tails, magnification, unexplained };
            self.advance(&mut chain, series, (row, sensor), &scales, &self.rates, &mut trellis);
            innovation
        };
        let volatilities: Vec<f64> = (0..steps.len()).map(forward).collect();
        let (chances, mut counts) = chain.backward(trellis);
        counts.readings = steps.iter().filter(|step| step.elapsed > 0.0).count() as f64;
        let (mut chances, mut latest) = (chances.into_iter(), Posterior::default());
        let judge = |(step, volatility): (&Step, f64)| {
            if step.elapsed > 0.0 && !step.is_repeat() {
                latest = chances.next().unwrap_or_default();
            }
            Judgement::new(latest, step, residual, volatility)
        };
        (steps.iter().zip(volatilities).map(judge).collect(), counts)
    }

    /// Judges the one row of a comparison, and moves the `detector_states` on by it.
    pub fn judge_row(
        &self,
        comparison: &Comparison,
        detector_states: &mut [DetectorState],
        magnification: f64,
    ) -> Vec<Judgement> {
        let steps = |(k, detector_state): (usize, &mut DetectorState)| {
            comparison.steps(k, self.residuals[k].mean, &mut detector_state.last)
        };
        let series = Series::new(
            detector_states.iter_mut().enumerate().map(steps).collect(),
            &self.residuals,
            f64::INFINITY,
        );
        let recent =
            detector_states.iter().map(|detector_state| detector_state.spike_rate).sum::<f64>()
                / detector_states.len() as f64;
        let rates = self.rates.with_recent(recent);
        let judge = |(k, detector_state): (usize, &mut DetectorState)| {
            let (step, residual) = (&series.steps[k][0], &self.residuals[k]);
            let companions = residual.companions.iter().map(|&j| series.shocks[j][0]);
            let innovation = self
                .one_sided
                .factor(&detector_state.averages.features(companions, detector_state.level));
            let unexplained = residual.unexplained();
            let scales =
                Scales { innovation, tails: self.one_sided.tails, magnification, unexplained };
            self.advance(
                &mut detector_state.chain,
                &series,
                (0, k),
                &scales,
                &rates,
                &mut Trellis::default(),
            );
            let has_spiked = step.masked == [false, true];
            detector_state.spike_rate +=
                (f64::from(has_spiked) - detector_state.spike_rate) / RECENT_STEPS;
            (detector_state.averages, detector_state.level) =
                (detector_state.averages.after(series.shocks[k][0]), step.completed);
            Judgement::new(detector_state.chain.chances(), step, residual, innovation)
        };
        detector_states.iter_mut().enumerate().map(judge).collect()
    }

    fn advance(
        &self,
        chain: &mut Chain,
        series: &Series,
        (row, sensor): (usize, usize),
        scales: &Scales,
        rates: &Rates,
        trellis: &mut Trellis,
    ) {
        let (step, residual) = (&series.steps[sensor][row], &self.residuals[sensor]);
        if step.elapsed == 0.0 {
            return;
        }
        let companions = residual.companions.iter().map(|&j| &series.steps[j][row]);
        let likelihoods = Likelihoods::new(step, residual, scales, rates, companions);
        if step.is_repeat() {
            chain.repeat(&likelihoods)
        } else {
            chain.forward(&likelihoods, rates, trellis)
        }
    }
}
