//! The one update engine.

use std::fmt;
use std::sync::Arc;

use gsp_graph::FourierBasis;
use robust_loss::{LeastSquares, Loss, PowerTail};
use sqrt_ukf::update::{UpdateProblem, UpdateRule};
use sqrt_ukf::{Error, Filter};

use crate::checks::{check_size, positive};
use crate::leave_one_out::LeaveOneOut;
use crate::options::{Gain, LinearisationError, Options};
use crate::paper::Regression;

/// A reading this many standard deviations off would drown the others in its rounding error.
const GROSS_SCORE: f64 = 1e10;
const RESIDUAL_PASSES: usize = 100;
const RESIDUAL_TOLERANCE: f64 = 1e-6;

/// A square-root filter with a [`RobustUpdate`]. `RobustFilter::new` uses
/// [leave-one-out weights](RobustUpdate::leave_one_out), and `RobustFilter::with_rule` any other.
///
/// Its methods, the smoother among them, are those of [`Filter`].
pub type RobustFilter = Filter<RobustUpdate>;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Weighting {
    None,
    Residual,
    LeaveOneOut,
}

/// How a [`RobustFilter`] uses a measurement: a weighting, a loss, a basis and a gain.
///
/// Start from a weighting, or from a [`Preset`](crate::Preset), and change what you need. The
/// linearisation is chosen by the [`Model`](crate::Model).
///
/// Both weightings give no weight to a reading that is infinite, or more than 10¹⁰ standard
/// deviations from its prediction, and leave it out of the NIS.
///
/// ```
/// use gsp_filters::graph::generate;
/// use gsp_filters::loss::Tukey;
/// use gsp_filters::{FourierBasis, Gain, Laplacian, RobustUpdate};
///
/// let basis = FourierBasis::new(&generate::ring(3)?, Laplacian::Combinatorial)?;
/// let rule = RobustUpdate::residual(Tukey::efficient())
///     .with_frequency_basis(&basis)
///     .with_gain(Gain::Diagonal)
///     .with_max_iterations(20)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct RobustUpdate {
    weighting: Weighting,
    options: Options,
    leave_one_out: LeaveOneOut,
    regression: Regression,
}

impl RobustUpdate {
    /// Judges each reading by the prediction and by all the other readings. This is the default.
    ///
    /// A lone fault is rejected, and a change that the other sensors bear out is kept. The report
    /// has each sensor's score and weight. The loss is [`PowerTail`], which leaves readings within
    /// three standard deviations alone, and the weights get at most six passes.
    pub fn leave_one_out() -> Self {
        Self::of(Weighting::LeaveOneOut, PowerTail::default(), 6, 1e-2)
    }

    /// Reweights the whitened residuals of the prediction and of the measurement until they
    /// settle, at most 100 times. This is Algorithm 1 of the paper.
    ///
    /// In a frequency basis the report's scores and weights belong to frequencies, not to sensors.
    /// When the readings are not one for each vertex, because some are missing or the sizes differ,
    /// they have no spectrum, and are weighted sensor by sensor.
    pub fn residual(loss: impl Loss + 'static) -> Self {
        Self::of(Weighting::Residual, loss, RESIDUAL_PASSES, RESIDUAL_TOLERANCE)
    }

    /// Trusts every reading. With the full gain this is the Kalman update.
    pub fn unweighted() -> Self {
        Self::of(Weighting::None, LeastSquares, RESIDUAL_PASSES, RESIDUAL_TOLERANCE)
    }

    fn of(
        weighting: Weighting,
        loss: impl Loss + 'static,
        max_iterations: usize,
        tolerance: f64,
    ) -> Self {
        let options = Options {
            loss: Arc::new(loss),
            basis: None,
            gain: Gain::default(),
            linearisation_error: LinearisationError::default(),
            max_iterations,
            tolerance,
            patience: 2,
        };
        Self {
            weighting,
            options,
            leave_one_out: LeaveOneOut::default(),
            regression: Regression::default(),
        }
    }

    /// Chooses the loss that turns a score into a weight. A rule without weights, as
    /// [`unweighted`](Self::unweighted) and the paper's first three presets are, gets
    /// [residual](Self::residual) ones.
    #[must_use]
    pub fn with_loss(mut self, loss: impl Loss + 'static) -> Self {
        if self.weighting == Weighting::None {
            self.weighting = Weighting::Residual;
        }
        self.options.loss = Arc::new(loss);
        self
    }

    /// Takes residual weights and the diagonal gain by graph frequency, and not by vertex. The
    /// state must have a component for each vertex.
    #[must_use]
    pub fn with_frequency_basis(mut self, basis: &FourierBasis) -> Self {
        self.options.basis = Some(Arc::new(basis.clone()));
        self
    }

    /// Takes residual weights and the diagonal gain by vertex. This is the default.
    #[must_use]
    pub fn with_vertex_basis(mut self) -> Self {
        self.options.basis = None;
        self
    }

    /// Chooses the gain.
    #[must_use]
    pub fn with_gain(mut self, gain: Gain) -> Self {
        self.options.gain = gain;
        self
    }

    /// Keeps or drops the linearisation error.
    #[must_use]
    pub fn with_linearisation_error(mut self, choice: LinearisationError) -> Self {
        self.options.linearisation_error = choice;
        self
    }

    /// Caps the passes over the weights in one update.
    pub fn with_max_iterations(mut self, count: usize) -> Result<Self, Error> {
        positive("the largest number of iterations", count as f64)?;
        self.options.max_iterations = count;
        Ok(self)
    }

    /// Sets the change at which the passes stop: the relative change of a leave-one-out weight
    /// (default 0.01), or the change of a residual update's estimate in standard deviations of the
    /// prediction (default 10⁻⁶).
    pub fn with_tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        self.options.tolerance = positive("the tolerance", tolerance)?;
        Ok(self)
    }

    /// Sets for how many steps in a row leave-one-out weights may reject most of the readings, or
    /// one reading that no accepted reading contradicts. The wait is twice as long if the rejected
    /// residuals differ from step to step. After that the filter takes the prediction to be wrong,
    /// and inflates its covariance in what those readings measure until they fit. The report gives
    /// the factor. All the updates that follow one `predict` count as one step.
    ///
    /// The default is 2. For a minority of the readings the wait is longer where outliers have been
    /// so frequent that such a run could be chance. Raise it where a sensor that no other can check
    /// may fail for longer. With `usize::MAX` the covariance is never inflated.
    #[must_use]
    pub fn with_patience(mut self, steps: usize) -> Self {
        self.options.patience = steps;
        self
    }
}

impl UpdateRule for RobustUpdate {
    fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
        if self.weighting != Weighting::None {
            problem.discard_beyond(GROSS_SCORE)?;
            if !problem.present().contains(&true) {
                return Ok(());
            }
        }
        if self.weighting == Weighting::LeaveOneOut {
            self.leave_one_out.weigh(problem, &self.options)?;
        }
        match (self.weighting, self.options.gain) {
            (Weighting::Residual, _) => self.regression.solve_reweighted(problem, &self.options),
            (_, Gain::Diagonal) => self.regression.solve_unweighted(problem, &self.options),
            (_, Gain::Full) => Ok(()),
        }
    }

    fn check_sizes(&self, state_size: usize, measurement_size: usize) -> Result<(), Error> {
        if let Some(basis) = &self.options.basis {
            check_size("the graph's Fourier basis", state_size, basis.size())?;
        }
        if self.options.gain == Gain::Diagonal {
            check_size("a measurement for the diagonal gain", state_size, measurement_size)?;
        }
        Ok(())
    }

    fn keeps_linearisation_error(&self) -> bool {
        self.options.linearisation_error == LinearisationError::Keep
    }

    fn reads_noise(&self) -> bool {
        self.weighting == Weighting::Residual || self.options.gain == Gain::Diagonal
    }
}

impl Default for RobustUpdate {
    fn default() -> Self {
        Self::leave_one_out()
    }
}

impl fmt::Debug for RobustUpdate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("RobustUpdate")
            .field("weighting", &self.weighting)
            .field("frequency_basis", &self.options.basis.is_some())
            .field("gain", &self.options.gain)
            .field("linearisation_error", &self.options.linearisation_error)
            .finish_non_exhaustive()
    }
}
