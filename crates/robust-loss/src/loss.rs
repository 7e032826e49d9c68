use std::sync::Arc;

/// A penalty on a residual, scaled to agree with least squares near zero.
///
/// Implement [`value`](Self::value) and [`weight`](Self::weight), and let
/// [`check`](crate::check()) confirm that they belong together.
///
/// ```
/// use robust_loss::Loss;
///
/// struct Fair;
///
/// impl Loss for Fair {
///     fn value(&self, residual: f64) -> f64 {
///         residual.abs() - residual.abs().ln_1p()
///     }
///
///     fn weight(&self, residual: f64) -> f64 {
///         1.0 / (1.0 + residual.abs())
///     }
/// }
///
/// assert_eq!(Fair.derivative(3.0), 0.75);
/// assert_eq!(robust_loss::check(&Fair), Ok(()));
/// ```
pub trait Loss: Send + Sync {
    /// The penalty: zero at zero, and close to `residual² / 2` nearby.
    fn value(&self, residual: f64) -> f64;

    /// The slope of the value, also called the influence: `residual * weight`.
    ///
    /// Unless overridden it is zero wherever the weight is, even at an infinite residual.
    fn derivative(&self, residual: f64) -> f64 {
        let weight = self.weight(residual);
        if weight == 0.0 { 0.0 } else { residual * weight }
    }

    /// How much the residual counts in reweighted least squares: `derivative / residual`.
    ///
    /// It is one at zero and never negative. It is not NaN for huge or infinite residuals.
    fn weight(&self, residual: f64) -> f64;
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        impl<L: Loss + ?Sized> Loss for $pointer {
            fn value(&self, residual: f64) -> f64 {
                (**self).value(residual)
            }

            fn derivative(&self, residual: f64) -> f64 {
                (**self).derivative(residual)
            }

            fn weight(&self, residual: f64) -> f64 {
                (**self).weight(residual)
            }
        }
    )*};
}

forward_through!(&L, Box<L>, Arc<L>);
