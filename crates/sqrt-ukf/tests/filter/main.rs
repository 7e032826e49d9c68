//! The filter against published vectors, textbook formulas and hostile input.

mod algebra;
mod angles;
mod bad_input;
mod bounds;
mod consistency;
mod golden;
mod kalman;
mod learning;
mod models;
mod real_time;
mod rules;
mod saving;
mod singular;
mod smoother;
mod stability;
mod support;
#[cfg(feature = "parallel")]
mod threads;
mod unscented;
