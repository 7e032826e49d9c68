//! Step 2: how sound readings move. One vector autoregression says what each sensor should read
//! given the others, and fills in what is missing.

mod autoregression;
mod correlations;
mod cycle;
mod fit;
pub(crate) mod links;
mod regression;
mod smoother;
mod transform;

pub(crate) use autoregression::{Autoregression, Equation, MeanHistory, Term};
pub(crate) use correlations::Correlations;
pub(crate) use cycle::Cycle;
pub(crate) use fit::fit;
pub(crate) use regression::solve;
pub(crate) use smoother::{Completed, Window, smooth};
pub(crate) use transform::Transform;
