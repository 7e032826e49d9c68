#![doc = include_str!("../README.md")]

mod check;
mod classic;
mod efficiency;
mod error;
mod general;
mod loss;
mod numeric;
#[doc(hidden)]
pub mod order;
mod power_tail;

pub use check::check;
pub use classic::{Cauchy, GemanMcClure, Huber, LeastSquares, StudentT, Tukey, Welsch};
pub use error::Error;
pub use general::General;
pub use loss::Loss;
pub use power_tail::PowerTail;
