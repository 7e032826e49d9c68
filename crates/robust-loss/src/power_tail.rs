use crate::error::positive;
use crate::numeric::{box_cox, rescaled};
use crate::{Error, Loss};

/// Least squares up to a threshold `c`, with a weight that falls as a power `p` beyond it.
///
/// Ordinary residuals keep a weight of exactly one, so a solver can skip them. Beyond the
/// threshold, with `r = |e|/c`: value `c²·(1/2 + (r^(2 − p) − 1)/(2 − p))`, derivative `e/rᵖ`,
/// weight `1/rᵖ`. A power of 1 is [`Huber`](crate::Huber). The default is `c = 3`, `p = 4`.
///
/// ```
/// use robust_loss::{Loss, PowerTail};
/// let loss = PowerTail::default();
/// assert_eq!(loss.weight(2.9), 1.0);
/// assert_eq!(loss.weight(6.0), 1.0 / 16.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerTail {
    threshold: f64,
    power: f64,
}

impl PowerTail {
    /// The loss with `c` = `threshold` and `p` = `power`, both positive and finite.
    pub fn new(threshold: f64, power: f64) -> Result<Self, Error> {
        Ok(Self { threshold: positive("threshold", threshold)?, power: positive("power", power)? })
    }

    /// The parameter `c`.
    pub const fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The parameter `p`.
    pub const fn power(&self) -> f64 {
        self.power
    }
}

impl Default for PowerTail {
    fn default() -> Self {
        Self { threshold: 3.0, power: 4.0 }
    }
}

impl Loss for PowerTail {
    fn value(&self, residual: f64) -> f64 {
        rescaled(residual, self.threshold, |ratio| {
            if ratio <= 1.0 {
                0.5 * ratio * ratio
            } else {
                0.5 + box_cox(ratio.ln(), 2.0 - self.power)
            }
        })
    }

    fn derivative(&self, residual: f64) -> f64 {
        if residual.abs() > self.threshold {
            let decay = (self.threshold / residual.abs()).powf(self.power - 1.0);
            (self.threshold * decay).copysign(residual)
        } else {
            residual
        }
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        if residual.abs() <= self.threshold {
            return 1.0;
        }
        let ratio = self.threshold / residual.abs();
        if self.power == 4.0 {
            let square = ratio * ratio;
            square * square
        } else {
            ratio.powf(self.power)
        }
    }
}
