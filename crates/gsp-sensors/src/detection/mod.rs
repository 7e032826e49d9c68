//! Step 3: each reading's chance of being a fault.
//!
//! A sensor's residual, its value less what the other sensors say, is an AR(1) with Student-t
//! innovations whose scale follows the volatility. Its series is explained as sound readings, spikes,
//! offsets, drifts and real excursions, and the explanations are weighed against each other.

mod detector;
mod learn;
mod likelihoods;
mod residual;
mod steps;
mod stretches;
mod student;
mod volatility;

pub(crate) use detector::{Detector, DetectorState, Judgement};
pub(crate) use residual::Residual;
pub(crate) use steps::{Comparison, Last};
pub(crate) use stretches::{Chain, OpenFault, Rates};
pub(crate) use student::StudentT;
pub(crate) use volatility::{Averages, Volatility};
