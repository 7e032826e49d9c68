//! Seeded random numbers.

use rand::{RngExt, SeedableRng};
use rand_distr::{Open01, StandardNormal};
use rand_pcg::Pcg64;

/// A seeded stream of random numbers, from which noises and scenarios draw.
#[derive(Debug, Clone)]
pub struct Random(Pcg64);

impl Random {
    /// The stream of a seed.
    pub fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    /// The stream of one run. The seed is scrambled first, so that nearby seeds share no runs.
    pub(crate) fn of_run(seed: u64, run: usize) -> Self {
        Self::new(Self::new(seed).0.random::<u64>().wrapping_add(run as u64))
    }

    /// A separate stream, whose numbers do not depend on how many more are drawn from this one.
    #[must_use]
    pub fn split(&mut self) -> Self {
        Self::new(self.0.random())
    }

    /// A uniform number between 0 and 1, never either.
    pub fn uniform(&mut self) -> f64 {
        self.0.sample(Open01)
    }

    /// A Gaussian number of mean 0 and variance 1.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}
