use std::f64::consts::SQRT_2;

use crate::efficiency::efficient_scale;
use crate::error::positive;
use crate::numeric::{box_cox, ln_1p_square, rescaled};
use crate::{Error, Loss};

/// Beyond this size a shape gives the same numbers as an infinite one.
const ENDLESS_SHAPE: f64 = 1e30;

/// One family that runs from least squares to Welsch, with a shape `β` and a scale `γ`.
///
/// With `b = |β − 2|` and `u = 1 + (e/γ)²/b`: value `γ² · b/β · (u^(β/2) − 1)`, derivative
/// `e·u^(β/2 − 1)`, weight `u^(β/2 − 1)`. The value is equation (4) of Hu, Zhao and Peng **times
/// `γ²`**, which makes the weight one at zero and moves no minimum.
///
/// | `β` | Equals |
/// |---|---|
/// | 2 | [`LeastSquares`](crate::LeastSquares) |
/// | 1 | pseudo-Huber, also called Charbonnier |
/// | 0 | [`Cauchy`](crate::Cauchy) with `c = √2·γ` |
/// | −2 | [`GemanMcClure`](crate::GemanMcClure) with `c = 2γ` |
/// | −∞ | [`Welsch`](crate::Welsch) with `c = √2·γ` |
///
/// At 2, 0 and ±∞ the formula's limit is used, and accuracy holds near them. A shape above 2 is
/// the opposite of robust: its weight grows without bound.
///
/// ```
/// use robust_loss::{General, Loss};
/// let pseudo_huber = General::new(1.0, 3.0)?;
/// assert!((pseudo_huber.weight(4.0) - 0.6).abs() < 1e-15);
/// # Ok::<(), robust_loss::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct General {
    shape: f64,
    scale: f64,
}

impl General {
    /// The loss with any `shape` but NaN, and a positive, finite `scale`.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        if shape.is_nan() {
            return Err(invalid_shape(shape, "a number"));
        }
        positive("scale", scale).map(|scale| Self { shape, scale })
    }

    /// The loss of this shape that is 95 % efficient on standard normal residuals.
    ///
    /// The shape must be at most 1. Nearer to least squares, no scale may cost as much as 5 %.
    pub fn efficient(shape: f64) -> Result<Self, Error> {
        if shape.is_nan() || shape > 1.0 {
            return Err(invalid_shape(shape, "at most 1 to set its efficiency"));
        }
        Self::new(shape, efficient_scale(|scale| Self { shape, scale }))
    }

    /// The parameter `β`.
    pub const fn shape(&self) -> f64 {
        self.shape
    }

    /// The parameter `γ`.
    pub const fn scale(&self) -> f64 {
        self.scale
    }

    fn ln_u(&self, residual: f64) -> f64 {
        let root = (self.shape - 2.0).abs().sqrt();
        let stretched = self.scale * root;
        if stretched.is_normal() {
            ln_1p_square(residual, stretched)
        } else {
            ln_1p_square(residual / self.scale, root)
        }
    }

    fn ln_weight(&self, residual: f64) -> f64 {
        if self.shape == 2.0 && !residual.is_nan() {
            0.0
        } else if self.shape.abs() > ENDLESS_SHAPE {
            self.shape.signum() * (residual / self.scale / SQRT_2).powi(2)
        } else {
            0.5 * (self.shape - 2.0) * self.ln_u(residual)
        }
    }
}

impl Loss for General {
    fn value(&self, residual: f64) -> f64 {
        let shape = self.shape;
        if shape == 2.0 {
            return 0.5 * residual * residual;
        }
        rescaled(residual, self.scale, |ratio| {
            if shape.abs() > ENDLESS_SHAPE {
                return box_cox(0.5 * ratio * ratio, shape.signum());
            }
            0.5 * (shape - 2.0).abs() * box_cox(self.ln_u(residual), 0.5 * shape)
        })
    }

    fn derivative(&self, residual: f64) -> f64 {
        if !residual.is_infinite() {
            // In two halves, since the weight can underflow where the derivative does not.
            let root = (0.5 * self.ln_weight(residual)).exp();
            residual * root * root
        } else if self.shape > 1.0 {
            residual
        } else if self.shape == 1.0 {
            self.scale.copysign(residual)
        } else {
            0.0
        }
    }

    fn weight(&self, residual: f64) -> f64 {
        // For a small whole shape, as the paper's is, a root is several times faster than the logarithm.
        let (whole, stretch) = (self.shape as i32, 2.0 - self.shape);
        if f64::from(whole) == self.shape && (-4..2).contains(&whole) {
            let base = stretch / (stretch + (residual / self.scale).powi(2));
            if base > 1e-100 {
                let odd_part = if whole % 2 == 0 { 1.0 } else { base.sqrt() };
                return (0..(2 - whole) / 2).fold(odd_part, |power, _| power * base);
            }
        }
        self.ln_weight(residual).exp()
    }
}

fn invalid_shape(value: f64, rule: &'static str) -> Error {
    let name = "shape";
    Error::InvalidOption { name, value, rule }
}
