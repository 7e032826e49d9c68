//! Step 3: each reading's probability of being a fault.
//!
//! A sensor's residual `r` is its transformed value less its conditional mean given the other
//! sensors. While the sensor is sound, `rₜ = a·rₜ₋₁ + σ·vₜ·εₜ`, with AR(1) coefficient `a`, usual
//! scale `σ`, volatility `vₜ` and Student-t `εₜ`. A hidden Markov model divides the series into
//! such stretches, spikes, offsets, drifts and real excursions.
//!
//! A reading is "masked" while it is taken for a fault: the dynamics then treat it as missing,
//! though the detector still judges it. A reading that is present and not masked is "believed".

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
