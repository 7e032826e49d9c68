//! How an estimate is made.

use std::fmt;
use std::sync::Arc;

use robust_loss::{Loss, PowerTail};

use super::error::Error;

/// The loss, and the limits on the iteration.
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(super) loss: Arc<dyn Loss>,
    pub(super) huber_steps: usize,
    pub(super) passes: usize,
    pub(super) max_steps: usize,
    pub(super) tolerance: f64,
    pub(super) longest_step: f64,
    pub(super) ridge: f64,
}

impl Default for Options {
    /// [`PowerTail`]'s default, after 6 Huber steps, in at most 12 passes.
    fn default() -> Self {
        Self {
            loss: Arc::new(PowerTail::default()),
            huber_steps: 6,
            passes: 12,
            max_steps: 40,
            tolerance: 0.1,
            longest_step: f64::INFINITY,
            ridge: 0.0,
        }
    }
}

impl Options {
    /// Plain weighted least squares: every row keeps its weight, and is only scored.
    pub fn least_squares() -> Self {
        Self::default().with_huber_steps(0).with_passes(0)
    }

    /// The loss that turns a leave-one-out score into a weight.
    pub fn with_loss(self, loss: impl Loss + 'static) -> Self {
        Self { loss: Arc::new(loss), ..self }
    }

    /// The number of Gauss-Newton steps with Huber's weights before the passes. Steps far from the
    /// solution are not counted.
    pub fn with_huber_steps(self, huber_steps: usize) -> Self {
        Self { huber_steps, ..self }
    }

    /// The most times that the leave-one-out rule may change the weights.
    pub fn with_passes(self, passes: usize) -> Self {
        Self { passes, ..self }
    }

    /// The most Gauss-Newton steps to come near the solution, and again to converge with the final
    /// weights. The default is 40.
    pub fn with_max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// The iteration ends when no row moves by more than this many of its standard deviations, and
    /// `|Δw|·max(1, |e|) / (w + 1/s)` is at most this for every weight, in the notation of the
    /// [module](super). The default is 0.1.
    ///
    /// # Errors
    /// Unless it is positive.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self, Error> {
        check("the tolerance", tolerance, tolerance > 0.0, "positive")?;
        Ok(Self { tolerance, ..self })
    }

    /// Shortens any step that would move a state by more than `length`, for models that are far
    /// from linear.
    ///
    /// # Errors
    /// Unless it is positive.
    pub fn with_longest_step(self, length: f64) -> Result<Self, Error> {
        check("the longest step", length, length > 0.0, "positive")?;
        Ok(Self { longest_step: length, ..self })
    }

    /// Multiplies the gain matrix's diagonal by `1 + ridge`, for problems that rounding makes
    /// singular. The solution stays the same, but variances shrink in the least known directions.
    ///
    /// # Errors
    /// Unless it is from 0 to 1.
    pub fn with_ridge(self, ridge: f64) -> Result<Self, Error> {
        check("the ridge", ridge, (0.0..=1.0).contains(&ridge), "from 0 to 1")?;
        Ok(Self { ridge, ..self })
    }
}

fn check(name: &'static str, value: f64, holds: bool, rule: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidOption { name, value, rule }) }
}

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Options")
            .field("huber_steps", &self.huber_steps)
            .field("passes", &self.passes)
            .field("max_steps", &self.max_steps)
            .field("tolerance", &self.tolerance)
            .field("longest_step", &self.longest_step)
            .field("ridge", &self.ridge)
            .finish_non_exhaustive()
    }
}
