//! Robust estimation where each reading depends on few of very many states.
//!
//! Everything that is known is a row: a function of some states, its observed value and its
//! variance. Readings are rows, and so are constraints and priors. The estimate is the weighted
//! least-squares fit to all rows, by Gauss-Newton steps on the gain matrix `G = HᵀWH`, which is
//! factored by sparse Cholesky. The ordering and the factor's pattern are found once.
//!
//! The weights come from the leave-one-out rule of [`RobustFilter`](crate::RobustFilter), in
//! information form. A row with Jacobian `h` (its *slopes*), variance `σ²`, weight `w` and residual
//! `r` gets
//!
//! ```text
//! a = hG⁻¹hᵀ      k = 1 − w·a      s = σ² + a/k      e = r / (k·√s)
//! w′ = 1 / (σ² + s·(1/loss.weight(e) − 1))
//! ```
//!
//! where `k` is the row's redundancy, `e` its leave-one-out residual in standard deviations, `s`
//! that residual's variance, and `w′` the new weight. This needs `G⁻¹` only where `G` is not zero,
//! which costs about as much as the factor does. A few steps with Huber's weights come first, since
//! that loss is convex and so depends less on the start.
//!
//! ```
//! use gsp_filters::sparse::{Estimator, Linear, Observation, Options};
//!
//! // Five sensors along a pipe, whose neighbouring temperatures differ by about 0.5.
//! let (mut model, mut observed) = (Linear::new(5), Vec::new());
//! for (place, reading) in [20.1, 20.4, 95.0, f64::NAN, 21.2].into_iter().enumerate() {
//!     model.push([(place, 1.0)])?;
//!     observed.push(Observation::reading(reading, 0.01));
//! }
//! for place in 0..4 {
//!     model.push([(place, 1.0), (place + 1, -1.0)])?;
//!     observed.push(Observation::trusted(0.0, 0.25));
//! }
//! let mut estimator = Estimator::new(model.pattern())?;
//! let fit = estimator.estimate(&model, &observed, &[0.0; 5], &Options::default())?;
//! assert!(fit.scores()[2] > 50.0 && (fit.state()[2] - 20.7).abs() < 0.1);
//! # Ok::<(), gsp_filters::sparse::Error>(())
//! ```

mod error;
mod estimator;
mod factor;
mod fit;
mod gain;
mod inverse;
mod model;
mod normal_equations;
mod options;
mod pattern;
mod run;
mod weights;

pub use error::Error;
pub use estimator::Estimator;
pub use fit::Fit;
pub use model::{Linear, Model, Observation};
pub use options::Options;
pub use pattern::Pattern;
