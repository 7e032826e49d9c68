//! The sparse estimator.
