//! Step 4: from the judged readings to the answer, for a table and for a stream alike.

mod events;
mod grading;
mod silent;
pub(crate) mod unmodelled;

pub(crate) use grading::{Repair, Sensors};
pub(crate) use silent::Interpolation;
