//! The filter against published vectors, textbook formulas and hostile input.

mod algebra;
mod bad_input;
mod consistency;
mod golden;
mod kalman;
mod rules;
mod saving;
mod singular;
mod smoother;
mod stability;
mod support;
#[cfg(feature = "parallel")]
mod threads;
mod unscented;
