//! What may be wrong with the input, in words.

use std::fmt;

use super::conventions::Convention;
use crate::meter::{Meter, Quantity};

/// Something that the residuals suggest. It displays as a sentence or two for the user.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Diagnosis {
    /// The readings fit far better if they follow another convention.
    Convention(Convention),
    /// These buses read a voltage, but no closed branch leads from them to a generator.
    UnfedBuses(Vec<u64>),
    /// Most readings fit worse than their deviations allow.
    #[non_exhaustive]
    PoorFit {
        /// The median score, over what it should be.
        factor: f64,
        /// The share of all readings that were flagged.
        flagged_share: f64,
    },
    /// The case has no load at these buses, but their meters keep reading some.
    LoadedZeroInjections(Vec<u64>),
    /// The readings of these branches, counted from 1, keep agreeing on a flow that the model cannot carry.
    StrainedBranches(Vec<usize>),
    /// One meter keeps reading a multiple of what it should.
    #[non_exhaustive]
    ScaledMeter {
        /// The meter.
        meter: Meter,
        /// Its readings over the truth: −1, 1000 or 0.001.
        ratio: f64,
    },
    /// Most readings of this quantity are flagged, and no [`Convention`] explains it.
    RejectedQuantity(Quantity),
    /// These branches, counted from 1, are out of service, but their meters keep reading a flow.
    LoadedOpenBranches(Vec<usize>),
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Convention(convention) => convention.fmt(f),
            Self::UnfedBuses(buses) => write!(
                f,
                "A voltage is read at {}, which no closed branch joins to a generator. The status of a \
                 branch or a generator in the network model may be wrong.",
                named("bus", buses)
            ),
            Self::PoorFit { factor, flagged_share } => write!(
                f,
                "The residuals are typically {factor:.1} times what std_dev allows, and {:.1} % of the \
                 readings are flagged. The deviations may be too small, or the network model may be wrong: \
                 check its impedances, taps and switching, and the signs and units of the readings.",
                100.0 * flagged_share
            ),
            Self::LoadedZeroInjections(buses) => write!(
                f,
                "The network model has no load or generator at {}, yet power keeps being read there. If \
                 that is right, add the load to the case or turn zero injections off.",
                named("bus", buses)
            ),
            Self::StrainedBranches(branches) => write!(
                f,
                "The readings around {} agree with each other but not with the network model. An \
                 impedance, a tap or a status there, or in the same loop, may be wrong.",
                named("branch", branches)
            ),
            Self::RejectedQuantity(quantity) => write!(
                f,
                "Most readings of type {} are flagged, so the estimate does without them. Check that \
                 their unit is {}{}.",
                quantity.name(),
                quantity.unit(),
                if *quantity == Quantity::Current { ", and the case's baseKV" } else { "" }
            ),
            Self::LoadedOpenBranches(branches) => write!(
                f,
                "A flow keeps being read on {}, which the case or a status has out of service. That \
                 may be wrong, and then so is the estimate around there.",
                named("branch", branches)
            ),
            Self::ScaledMeter { meter, ratio } if *ratio < 0.0 => {
                write!(f, "The meter of {meter} seems to have its sign reversed.")
            }
            Self::ScaledMeter { meter, ratio } => {
                write!(
                    f,
                    "The meter of {meter} reads {ratio} times what it should: check its unit."
                )
            }
        }
    }
}

/// `bus 4`, or `buses 4, 7 and 9`.
fn named(noun: &str, numbers: &[impl ToString]) -> String {
    const SHOWN: usize = 8;
    let mut shown: Vec<_> = numbers.iter().take(SHOWN).map(ToString::to_string).collect();
    if numbers.len() > SHOWN {
        shown.push(format!("{} more", numbers.len() - SHOWN));
    }
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{noun}es {} and {last}", others.join(", ")),
        _ => format!("{noun} {}", shown.concat()),
    }
}
