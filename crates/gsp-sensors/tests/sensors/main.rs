//! Cleaning simulated networks, whose truth is known.

mod awkward;
mod faults;
mod harm;
mod invariance;
mod storage;
mod stream;
mod world;
