//! Long work, which leaves the interpreter free and stops at Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::OrRaise;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(20);

/// Tells work that it is no longer wanted, and keeps the exception that is the reason.
#[derive(Clone, Default)]
pub struct Watch(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_stopped: AtomicBool,
    exception: Mutex<Option<PyErr>>,
}

impl Watch {
    pub fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(Ordering::Relaxed)
    }

    /// Leaves stopped work by unwinding, which is the only way out of a callback that cannot fail.
    pub fn leave_if_stopped(&self) {
        if self.is_stopped() {
            resume_unwind(Box::new(()));
        }
    }

    pub fn fail(&self, exception: PyErr) {
        *self.0.exception.lock().unwrap_or_else(PoisonError::into_inner) = Some(exception);
        self.0.is_stopped.store(true, Ordering::Relaxed);
    }

    /// Raises the exception that stopped the work, or else the work's own error.
    pub fn conclude<T>(&self, result: Result<T, impl Into<anyhow::Error>>) -> PyResult<T> {
        let exception = self.0.exception.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(exception) = exception else { return result.or_raise() };
        self.0.is_stopped.store(false, Ordering::Relaxed);
        Err(exception)
    }

    /// Runs `work` on the package's threads. At Ctrl-C this returns at once, and the work ends when
    /// it next looks at the watch. It must not call Python, which may have shut down by then.
    pub fn in_background<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        let (sender, mut receiver) = mpsc::channel();
        pool(py)?.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
        loop {
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(BETWEEN_SIGNAL_CHECKS)) {
                Ok(Ok(result)) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => py
                    .check_signals()
                    .inspect_err(|_| self.0.is_stopped.store(true, Ordering::Relaxed))?,
                _ => return Err(PyRuntimeError::new_err("gsp_filters failed; please report this")),
            }
        }
    }
}

/// A forked process has none of its parent's threads, and would wait for ever on rayon's global pool.
///
/// Only a thread that holds the GIL takes the lock, so no fork finds it locked.
pub fn pool(_attached: Python<'_>) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = known.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    let pool = Box::leak(Box::new(ThreadPoolBuilder::new().build().or_raise()?));
    Ok(known.insert((process, pool)).1)
}
