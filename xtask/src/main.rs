//! Drivers for the experiments and checks.
fn main() {}
