//! Weights that judge each reading by all the others.

mod conditionals;
mod divergence;
mod hypothesis;
mod jump_detector;
mod run_length;

use robust_loss::order::lower_median;
use sqrt_ukf::update::UpdateProblem;
use sqrt_ukf::{Error, StopReason};

use crate::dense::{dot, refill};
use crate::options::Options;
use conditionals::Conditionals;
use divergence::{COUNTS, DivergenceMonitor, is_most};
use jump_detector::{JumpDetector, WeightedReadings};
use run_length::OutlierRate;

/// A reading with less weight than this counts as rejected.
const REJECTED: f64 = 0.5;
/// The median of a squared standard normal.
const MEDIAN_SQUARE: f64 = 0.454_936;
/// One widening is enough unless the jump lies where the prior is far narrower than elsewhere.
const MAX_WIDENINGS: usize = 4;

/// The memory for the passes.
#[derive(Debug, Clone, Default)]
pub(crate) struct LeaveOneOut {
    conditionals: Conditionals,
    divergence: DivergenceMonitor,
    jumps: JumpDetector,
    weights: Vec<f64>,
    rejected: Vec<bool>,
    /// The numbers of readings with a weight below 1, and of the rejected ones.
    suspect_count: usize,
    rejected_count: usize,
    /// The rejected readings whose jump is confirmed, along which the prior is inflated.
    confirmed: Vec<bool>,
    added_variances: Vec<f64>,
    inflations: Vec<f64>,
    row: Vec<f64>,
    /// The numbers of states and readings for which there is room, and the longest memory then.
    room: (usize, usize),
    longest_memory: usize,
}

impl LeaveOneOut {
    pub fn weigh(&mut self, problem: &mut UpdateProblem, options: &Options) -> Result<(), Error> {
        self.make_room(problem);
        self.find_weights(problem, options)?;
        self.load(problem.memory_mut());
        let (patience, rejected) = (options.patience, self.rejected_count);
        let readings = problem.present().iter().filter(|&&present| present).count();
        self.jumps.rate.count_readings(readings);
        if rejected > 0 || !self.jumps.records.is_empty() {
            self.confirmed.fill(false);
            let conditionals = &mut self.conditionals;
            let weighted =
                &mut WeightedReadings { problem, conditionals, rejected: &self.rejected, patience };
            self.jumps.update(weighted, &mut self.confirmed)?;
        }
        if self.divergence.has_diverged(problem, (rejected, readings), patience) {
            self.inflate_for_majority(problem, options)?;
        }
        if rejected > 0 {
            self.inflate_for_confirmed(problem, options)?;
        }
        self.store(problem.memory_mut());
        problem.report_weights(self.conditionals.scores(), &self.weights)?;
        if self.suspect_count == 0 {
            return Ok(());
        }
        problem.add_variances(&self.added_variances)
    }

    /// Room for the worst case now, so that the first rejection does not allocate.
    fn make_room(&mut self, problem: &mut UpdateProblem) {
        let (states, readings) = (problem.prior().size(), problem.present().len());
        if self.room != (states, readings) {
            self.room = (states, readings);
            self.weights.resize(readings, 1.0);
            self.added_variances.resize(readings, 0.0);
            self.inflations.resize(readings, 0.0);
            self.rejected.resize(readings, false);
            self.confirmed.resize(readings, false);
            self.row.resize(states, 0.0);
            self.divergence.make_room(readings);
            self.longest_memory = 3 + self.jumps.make_room(states, readings) + COUNTS + readings;
        }
        let memory = problem.memory_mut();
        memory.reserve(self.longest_memory.saturating_sub(memory.len()));
    }

    /// Users store this layout: minus one more than the length of the jump records, the outlier
    /// rate, those records, and the [`DivergenceMonitor`].
    fn store(&self, memory: &mut Vec<f64>) {
        let JumpDetector { records, rate, .. } = &self.jumps;
        memory.clear();
        memory.extend([-1.0 - records.len() as f64, rate.outliers, rate.readings]);
        memory.extend(records.iter().copied());
        self.divergence.store(memory);
    }

    /// A memory may also be that of the [`DivergenceMonitor`] alone, which never starts with a
    /// negative number.
    fn load(&mut self, memory: &[f64]) {
        let (rate, (records, rest)) = match *memory {
            [head, outliers, readings, ref rest @ ..] if head < 0.0 => {
                let length = rest.len().min((-1.0 - head) as usize);
                (OutlierRate { outliers, readings }, rest.split_at(length))
            }
            _ => (OutlierRate::default(), (&[][..], memory)),
        };
        self.jumps.rate = rate;
        refill(&mut self.jumps.records, records.iter().copied());
        self.divergence.load(rest);
    }

    fn find_weights(
        &mut self,
        problem: &mut UpdateProblem,
        options: &Options,
    ) -> Result<(), Error> {
        self.conditionals.start(problem)?;
        self.reweigh(options)?;
        for pass in 1..=options.max_iterations {
            match self.suspect_count {
                0 => self.conditionals.condition(),
                _ => self.conditionals.condition_with_suspects(&self.added_variances)?,
            }
            if self.reweigh(options)? {
                problem.report_iterations(pass, StopReason::Converged);
                return Ok(());
            }
        }
        problem.report_iterations(options.max_iterations, StopReason::IterationLimit);
        Ok(())
    }

    /// Turns the scores into weights, and says whether these have settled.
    fn reweigh(&mut self, options: &Options) -> Result<bool, Error> {
        let mut settled = true;
        (self.suspect_count, self.rejected_count) = (0, 0);
        let scores = self.conditionals.scores();
        let (size, variances) = (scores.len(), &self.conditionals.variances()[..scores.len()]);
        let (weights, rejected, added) = (
            &mut self.weights[..size],
            &mut self.rejected[..size],
            &mut self.added_variances[..size],
        );
        for k in 0..size {
            let weight = options.weight(scores[k])?;
            let weight = if weight < 1.0 { weight } else { 1.0 };
            // The change is relative, with a floor of tolerance³ so that a weight near zero can settle.
            let allowed = options.tolerance * (weight + options.tolerance * options.tolerance);
            settled &= (weight - weights[k]).abs() <= allowed;
            (weights[k], rejected[k]) = (weight, weight < REJECTED);
            added[k] = 0.0;
            if weight < 1.0 {
                added[k] = variances[k] * (1.0 / weight - 1.0);
                self.suspect_count += 1;
                self.rejected_count += usize::from(rejected[k]);
            }
        }
        Ok(settled)
    }

    fn inflate_for_majority(
        &mut self,
        problem: &mut UpdateProblem,
        options: &Options,
    ) -> Result<(), Error> {
        let readings = problem.present().iter().filter(|&&present| present).count();
        for _ in 0..MAX_WIDENINGS {
            let Some(inflation) = self.median_inflation(problem, false) else { break };
            problem.inflate_prior_along(&self.rejected, inflation)?;
            self.find_weights(problem, options)?;
            if !is_most(self.rejected_count, readings) {
                break;
            }
        }
        Ok(())
    }

    fn inflate_for_confirmed(
        &mut self,
        problem: &mut UpdateProblem,
        options: &Options,
    ) -> Result<(), Error> {
        for _ in 0..MAX_WIDENINGS {
            self.confirmed
                .iter_mut()
                .zip(&self.rejected)
                .for_each(|(confirmed, rejected)| *confirmed &= rejected);
            if !self.confirmed.contains(&true) {
                break;
            }
            let Some(inflation) = self.median_inflation(problem, true) else { break };
            problem.inflate_prior_along(&self.confirmed, inflation)?;
            self.find_weights(problem, options)?;
        }
        Ok(())
    }

    /// The inflation that leaves the median reading, of all or of the confirmed, as far off as a
    /// median reading should be. There is none if widening the prior cannot do that.
    fn median_inflation(&mut self, problem: &UpdateProblem, of_confirmed: bool) -> Option<f64> {
        let counted = if of_confirmed { &self.confirmed } else { problem.present() };
        self.inflations.clear();
        for k in (0..counted.len()).filter(|&k| counted[k]) {
            refill(&mut self.row, problem.slope()[k..].iter().step_by(counted.len()).copied());
            let (from_prior, variance) =
                (dot(&self.row, &self.row), self.conditionals.variances()[k]);
            let lacking = variance * (self.conditionals.scores()[k].powi(2) / MEDIAN_SQUARE - 1.0);
            self.inflations.push(1.0 + lacking / from_prior.min(variance));
        }
        lower_median(&mut self.inflations)
            .filter(|inflation| *inflation > 1.0 && inflation.is_finite())
    }
}
