//! The point at which another crate changes how a measurement is used.
//!
//! Most users need nothing from here: [`Ukf`](crate::Ukf) makes the Kalman update, and the crate
//! `gsp-filters` has robust rules.

mod problem;
pub(crate) mod report;
mod solution;
mod widening;

pub use problem::UpdateProblem;
pub(crate) use widening::Widening;

use crate::Error;

/// Decides how much each reading counts.
///
/// The filter linearises the measurement and hands the [`UpdateProblem`] to its rule. The rule may
/// discard readings, add to their noise or widen the prior, after which the filter makes the Kalman
/// update of what is left; or it may supply the posterior itself.
///
/// ```
/// use sqrt_ukf::update::{UpdateProblem, UpdateRule};
/// use sqrt_ukf::{Error, Estimate, Filter, Model, System};
///
/// /// Ignores readings that are more than five standard deviations from their prediction.
/// struct Gate;
///
/// impl UpdateRule for Gate {
///     fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
///         problem.discard_beyond(5.0)
///     }
/// }
///
/// let system = System::new(Model::identity(2), 0.0, Model::identity(2), 1.0)?;
/// let mut filter = Filter::with_rule(system, Estimate::new([0.0, 0.0], 1.0)?, Gate)?;
/// assert_eq!(filter.update(&[1.0, 99.0])?.weights(), [1.0, 0.0]);
/// # Ok::<(), Error>(())
/// ```
pub trait UpdateRule {
    /// Changes the problem, or solves it. It is not called when every reading is missing.
    ///
    /// What must last from one update to the next belongs in [`UpdateProblem::memory_mut`], which
    /// is saved with the filter and rolled back on an error.
    fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error>;

    /// Refuses sizes that the rule cannot work with. It is called whenever they are set.
    fn check_sizes(&self, state_size: usize, measurement_size: usize) -> Result<(), Error> {
        let _ = (state_size, measurement_size);
        Ok(())
    }

    /// Whether the linearisation error `Pyy − H·P·Hᵀ − R` counts as noise, as it does in the UKF.
    fn keeps_linearisation_error(&self) -> bool {
        true
    }

    /// Whether the rule may call [`UpdateProblem::noise`]. One that does not saves a factorisation.
    #[doc(hidden)]
    fn reads_noise(&self) -> bool {
        true
    }
}

/// The rule that trusts every reading: the ordinary Kalman update.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Kalman;

impl UpdateRule for Kalman {
    fn weigh(&mut self, _: &mut UpdateProblem) -> Result<(), Error> {
        Ok(())
    }

    fn reads_noise(&self) -> bool {
        false
    }
}
