//! Weights that judge each reading by all the others.

mod conditionals;
mod lock_out;

use sqrt_ukf::update::UpdateProblem;
use sqrt_ukf::{Error, StopReason};

use crate::dense::{dot, refill};
use crate::rule::Options;
use conditionals::Conditionals;
use lock_out::{LockOut, is_most};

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
    lock_out: LockOut,
    weights: Vec<f64>,
    added_variances: Vec<f64>,
    sorted: Vec<f64>,
    row: Vec<f64>,
}

impl LeaveOneOut {
    pub fn weigh(&mut self, problem: &mut UpdateProblem, options: &Options) -> Result<(), Error> {
        self.find_weights(problem, options)?;
        self.sorted.clear();
        self.sorted.reserve(self.weights.len());
        self.row.clear();
        self.row.reserve(problem.prior().size());
        if self.lock_out.is_over(problem, self.rejected_count(), options.patience) {
            self.widen_prior(problem, options)?;
        }
        problem.report_weights(self.conditionals.scores(), &self.weights)?;
        problem.add_variances(&self.added_variances)
    }

    fn find_weights(
        &mut self,
        problem: &mut UpdateProblem,
        options: &Options,
    ) -> Result<(), Error> {
        self.conditionals.start(problem)?;
        let size = problem.present().len();
        self.weights.resize(size, 1.0);
        self.added_variances.resize(size, 0.0);
        self.reweigh(options)?;
        for pass in 1..=options.max_iterations {
            self.conditionals.condition(&self.added_variances)?;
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
        for (k, &score) in self.conditionals.scores().iter().enumerate() {
            let weight = options.weight(score)?.min(1.0);
            // The square lets a weight that is next to nothing settle at once.
            let allowed = options.tolerance * (weight + options.tolerance * options.tolerance);
            settled &= (weight - self.weights[k]).abs() <= allowed;
            self.weights[k] = weight;
            self.added_variances[k] = self.conditionals.variances()[k] * (1.0 / weight - 1.0);
        }
        Ok(settled)
    }

    fn rejected_count(&self) -> usize {
        self.weights.iter().filter(|&&weight| weight < REJECTED).count()
    }

    /// Widens the prior until the median reading is as far off as a median reading should be.
    fn widen_prior(&mut self, problem: &mut UpdateProblem, options: &Options) -> Result<(), Error> {
        let size = problem.present().len();
        for _ in 0..MAX_WIDENINGS {
            self.sorted.clear();
            for k in (0..size).filter(|&k| problem.present()[k]) {
                refill(&mut self.row, problem.slope()[k..].iter().step_by(size).copied());
                let (from_prior, variance) =
                    (dot(&self.row, &self.row), self.conditionals.variances()[k]);
                let lacking =
                    variance * (self.conditionals.scores()[k].powi(2) / MEDIAN_SQUARE - 1.0);
                self.sorted.push(1.0 + lacking / from_prior.min(variance));
            }
            let middle = (self.sorted.len() - 1) / 2;
            let inflation = *self.sorted.select_nth_unstable_by(middle, f64::total_cmp).1;
            if !(inflation > 1.0 && inflation.is_finite()) {
                break;
            }
            problem.inflate_prior(inflation)?;
            self.find_weights(problem, options)?;
            if !is_most(self.rejected_count(), self.sorted.len()) {
                break;
            }
        }
        Ok(())
    }
}
