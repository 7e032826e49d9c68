//! The textbook losses, each with at most one parameter.

use crate::error::positive;
use crate::numeric::{ln_1p_square, rescaled};
use crate::{Error, Loss};

/// No robustness: every residual counts in full.
///
/// Value `e²/2`, derivative `e`, weight `1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LeastSquares;

impl Loss for LeastSquares {
    fn value(&self, residual: f64) -> f64 {
        0.5 * residual * residual
    }

    fn weight(&self, residual: f64) -> f64 {
        if residual.is_nan() { f64::NAN } else { 1.0 }
    }
}

/// Quadratic up to a threshold `c` and linear beyond it.
///
/// Beyond it: value `c·(|e| − c/2)`, derivative `±c`, weight `c/|e|`.
///
/// ```
/// use robust_loss::{Huber, Loss};
/// assert_eq!(Huber::new(2.0)?.weight(8.0), 0.25);
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Huber {
    threshold: f64,
}

impl Huber {
    /// The loss with `c` = `threshold`, which must be positive and finite.
    pub fn new(threshold: f64) -> Result<Self, Error> {
        positive("threshold", threshold).map(|threshold| Self { threshold })
    }

    /// 95 % efficient on standard normal residuals: `c` ≈ 1.345.
    pub const fn efficient() -> Self {
        Self { threshold: 1.344998 }
    }

    /// The parameter `c`.
    pub const fn threshold(&self) -> f64 {
        self.threshold
    }
}

impl Loss for Huber {
    fn value(&self, residual: f64) -> f64 {
        let slope = self.derivative(residual);
        slope * (residual - 0.5 * slope)
    }

    fn derivative(&self, residual: f64) -> f64 {
        residual.clamp(-self.threshold, self.threshold)
    }

    fn weight(&self, residual: f64) -> f64 {
        (self.threshold / residual.abs()).clamp(0.0, 1.0)
    }
}

/// Grows only logarithmically. With `r = e/c`:
///
/// Value `c²/2 · ln(1 + r²)`, derivative `e/(1 + r²)`, weight `1/(1 + r²)`.
///
/// ```
/// use robust_loss::{Cauchy, Loss};
/// assert_eq!(Cauchy::new(2.0)?.weight(2.0), 0.5);
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cauchy {
    scale: f64,
}

impl Cauchy {
    /// The loss with `c` = `scale`, which must be positive and finite.
    pub fn new(scale: f64) -> Result<Self, Error> {
        positive("scale", scale).map(|scale| Self { scale })
    }

    /// 95 % efficient on standard normal residuals: `c` ≈ 2.385.
    pub const fn efficient() -> Self {
        Self { scale: 2.384947 }
    }

    /// The parameter `c`.
    pub const fn scale(&self) -> f64 {
        self.scale
    }
}

impl Loss for Cauchy {
    fn value(&self, residual: f64) -> f64 {
        rescaled(residual, self.scale, |_| 0.5 * ln_1p_square(residual, self.scale))
    }

    fn weight(&self, residual: f64) -> f64 {
        1.0 / (1.0 + (residual / self.scale).powi(2))
    }
}

/// The negative log-density of Student's t distribution with `ν` degrees of freedom.
///
/// It is multiplied by `ν/(ν + 1)` so that the weight is one at zero, which moves no minimum and
/// makes it [`Cauchy`] with `c = √ν`.
///
/// Value `ν/2 · ln(1 + e²/ν)`, derivative `e/(1 + e²/ν)`, weight `1/(1 + e²/ν)`.
///
/// ```
/// use robust_loss::{StudentT, Loss};
/// assert_eq!(StudentT::new(4.0)?.weight(2.0), 0.5);
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    degrees_of_freedom: f64,
}

impl StudentT {
    /// The loss with `ν` = `degrees_of_freedom`, which must be positive and finite.
    pub fn new(degrees_of_freedom: f64) -> Result<Self, Error> {
        positive("degrees of freedom", degrees_of_freedom)
            .map(|degrees_of_freedom| Self { degrees_of_freedom })
    }

    /// 95 % efficient on standard normal residuals: `ν` ≈ 5.688.
    pub const fn efficient() -> Self {
        Self { degrees_of_freedom: 5.687973 }
    }

    /// The parameter `ν`.
    pub const fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }
}

impl Loss for StudentT {
    fn value(&self, residual: f64) -> f64 {
        let scale = self.degrees_of_freedom.sqrt();
        Cauchy { scale }.value(residual)
    }

    fn weight(&self, residual: f64) -> f64 {
        1.0 / (1.0 + residual * residual / self.degrees_of_freedom)
    }
}

/// Levels off at `c²/2`. With `r = e/c`:
///
/// Value `e²/2 / (1 + r²)`, derivative `e/(1 + r²)²`, weight `1/(1 + r²)²`.
///
/// ```
/// use robust_loss::{GemanMcClure, Loss};
/// assert_eq!(GemanMcClure::new(2.0)?.weight(2.0), 0.25);
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GemanMcClure {
    scale: f64,
}

impl GemanMcClure {
    /// The loss with `c` = `scale`, which must be positive and finite.
    pub fn new(scale: f64) -> Result<Self, Error> {
        positive("scale", scale).map(|scale| Self { scale })
    }

    /// 95 % efficient on standard normal residuals: `c` ≈ 3.787.
    pub const fn efficient() -> Self {
        Self { scale: 3.787419 }
    }

    /// The parameter `c`.
    pub const fn scale(&self) -> f64 {
        self.scale
    }
}

impl Loss for GemanMcClure {
    fn value(&self, residual: f64) -> f64 {
        rescaled(residual, self.scale, |ratio| 0.5 / (1.0 + ratio.powi(-2)))
    }

    fn weight(&self, residual: f64) -> f64 {
        (1.0 + (residual / self.scale).powi(2)).powi(-2)
    }
}

/// Levels off quickly at `c²/2`; minimising it maximises correntropy. With `r = e/c`:
///
/// Value `c²/2 · (1 − exp(−r²))`, derivative `e·exp(−r²)`, weight `exp(−r²)`.
///
/// ```
/// use robust_loss::{Welsch, Loss};
/// assert_eq!(Welsch::new(2.0)?.weight(2.0), f64::exp(-1.0));
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Welsch {
    scale: f64,
}

impl Welsch {
    /// The loss with `c` = `scale`, which must be positive and finite.
    pub fn new(scale: f64) -> Result<Self, Error> {
        positive("scale", scale).map(|scale| Self { scale })
    }

    /// 95 % efficient on standard normal residuals: `c` ≈ 2.985.
    pub const fn efficient() -> Self {
        Self { scale: 2.984637 }
    }

    /// The parameter `c`.
    pub const fn scale(&self) -> f64 {
        self.scale
    }
}

impl Loss for Welsch {
    fn value(&self, residual: f64) -> f64 {
        rescaled(residual, self.scale, |ratio| -0.5 * (-ratio * ratio).exp_m1())
    }

    fn weight(&self, residual: f64) -> f64 {
        (-(residual / self.scale).powi(2)).exp()
    }
}

/// Tukey's biweight, which ignores residuals beyond `c`. With `r = min(1, |e|/c)`:
///
/// Value `c²/6 · (1 − (1 − r²)³)`, derivative `e·(1 − r²)²`, weight `(1 − r²)²`.
///
/// ```
/// use robust_loss::{Tukey, Loss};
/// assert_eq!(Tukey::new(2.0)?.weight(3.0), 0.0);
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tukey {
    threshold: f64,
}

impl Tukey {
    /// The loss with `c` = `threshold`, which must be positive and finite.
    pub fn new(threshold: f64) -> Result<Self, Error> {
        positive("threshold", threshold).map(|threshold| Self { threshold })
    }

    /// 95 % efficient on standard normal residuals: `c` ≈ 4.685.
    pub const fn efficient() -> Self {
        Self { threshold: 4.685065 }
    }

    /// The parameter `c`.
    pub const fn threshold(&self) -> f64 {
        self.threshold
    }
}

impl Loss for Tukey {
    fn value(&self, residual: f64) -> f64 {
        rescaled(residual, self.threshold, |ratio| {
            let square = ratio.clamp(0.0, 1.0).powi(2);
            // Multiplied out, since the documented form cancels near zero.
            square * (3.0 - square * (3.0 - square)) / 6.0
        })
    }

    fn weight(&self, residual: f64) -> f64 {
        let ratio = (residual / self.threshold).clamp(-1.0, 1.0);
        (1.0 - ratio * ratio).powi(2)
    }
}
