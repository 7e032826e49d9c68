//! The dynamics and the detector at work together on one patch: a few dozen neighbouring sensors,
//! or a whole small network.

mod answer;
mod initial;
mod learn;
mod live;
mod parts;
mod table;

pub(crate) use answer::{Answer, Departure, Doubt};
pub(crate) use live::{LivePatch, LiveState};
pub(crate) use parts::{Patch, Rows};
