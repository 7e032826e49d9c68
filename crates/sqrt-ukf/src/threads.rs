//! The threads that one filter may share its work among.

use std::convert::Infallible;
#[cfg(feature = "parallel")]
use std::sync::Arc;

/// Below this many rows, handing work over costs more than it saves.
pub(crate) const SMALLEST_SHARED_SIZE: usize = 512;

/// A private pool, or by default only the calling thread.
#[derive(Debug, Clone, Default)]
pub(crate) struct Threads {
    #[cfg(feature = "parallel")]
    pool: Option<Arc<rayon::ThreadPool>>,
}

impl Threads {
    const NONE: &Self = &Self {
        #[cfg(feature = "parallel")]
        pool: None,
    };

    #[cfg(feature = "parallel")]
    pub fn start(count: usize) -> Result<Self, crate::Error> {
        crate::error::check_option(
            "the thread count",
            count as f64,
            (1..=1024).contains(&count),
            "from 1 to 1024",
        )?;
        if count == 1 {
            return Ok(Self::default());
        }
        match rayon::ThreadPoolBuilder::new().num_threads(count).build() {
            Ok(pool) => Ok(Self { pool: Some(Arc::new(pool)) }),
            Err(error) => {
                Err(crate::ErrorKind::Threads { count, reason: error.to_string() }.into())
            }
        }
    }

    /// These threads if a problem of this size gains by them, or else none.
    #[inline(always)]
    pub fn for_size(&self, size: usize) -> &Self {
        if size < SMALLEST_SHARED_SIZE { Self::NONE } else { self }
    }

    /// Runs `work` inside the pool, where [`share`](Self::share) need not wake a thread to start.
    #[inline(always)]
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        #[cfg(feature = "parallel")]
        if let Some(pool) = &self.pool {
            return pool.install(work);
        }
        work()
    }

    /// Runs two pieces of work, side by side if there are threads.
    #[inline(always)]
    pub fn join(&self, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
        #[cfg(feature = "parallel")]
        if let Some(pool) = &self.pool {
            pool.join(first, second);
            return;
        }
        first();
        second();
    }

    /// Cuts `items` at multiples of `unit`, and calls `work(units before the part, part)` on each.
    #[inline(always)]
    pub fn share<T: Send>(
        &self,
        items: &mut [T],
        unit: usize,
        work: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let Ok(()) = self.try_share::<T, Infallible>(items, unit, |before, part| {
            work(before, part);
            Ok(())
        });
    }

    /// The same for work that can fail. If several parts do, the error is that of any one.
    #[inline(always)]
    #[cfg_attr(not(feature = "parallel"), expect(unused_variables))]
    pub fn try_share<T: Send, E: Send>(
        &self,
        items: &mut [T],
        unit: usize,
        work: impl Fn(usize, &mut [T]) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        #[cfg(feature = "parallel")]
        if let Some(pool) = &self.pool {
            use rayon::prelude::*;
            // Several parts a thread, so that one that wakes late still finds work.
            let units = items.len().div_ceil(unit).div_ceil(8 * pool.current_num_threads()).max(1);
            let parts = items.par_chunks_mut(units * unit).enumerate();
            return pool.install(|| parts.try_for_each(|(index, part)| work(index * units, part)));
        }
        work(0, items)
    }
}
