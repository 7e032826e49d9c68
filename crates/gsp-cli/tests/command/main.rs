//! The `gsp` binary, run as its users run it.

mod clean;
mod demo;
mod evaluate;
mod knowledge;
mod refusals;
mod report;
mod restart;
mod stored;
mod stream;
mod support;
