//! Long work on a thread of its own, so that the calling thread can run Python's signal handlers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pyo3::prelude::*;

/// Each poll takes the GIL for a moment. This is still sooner than a person can tell.
const POLL: Duration = Duration::from_millis(50);
/// As on a main thread, for which the libraries are written.
const STACK_BYTES: usize = 8 << 20;

pub(crate) struct Background<T> {
    outcome: Receiver<T>,
    thread: Option<JoinHandle<()>>,
    stop: Arc<AtomicBool>,
}

impl<T: Send + 'static> Background<T> {
    /// `work` should end soon after `stop` is set.
    pub fn start(
        stop: Arc<AtomicBool>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<Self> {
        let (sender, outcome) = mpsc::channel();
        let thread = thread::Builder::new().name("rosa".into()).stack_size(STACK_BYTES);
        let thread = Some(thread.spawn(move || drop(sender.send(work())))?);
        Ok(Self { outcome, thread, stop })
    }

    /// Waits with the GIL released. If a signal handler or `meanwhile` raises, the work is told to
    /// stop, and the exception comes back at once.
    pub fn wait(&mut self, py: Python<'_>, meanwhile: impl Fn() -> PyResult<()>) -> PyResult<T> {
        loop {
            let outcome = &mut self.outcome;
            match py.detach(move || outcome.recv_timeout(POLL)) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => py
                    .check_signals()
                    .and_then(|()| meanwhile())
                    .inspect_err(|_| self.stop.store(true, Ordering::Relaxed))?,
                Err(RecvTimeoutError::Disconnected) => {
                    match self.thread.take().map(JoinHandle::join) {
                        Some(Err(panic)) => std::panic::resume_unwind(panic),
                        _ => unreachable!("the thread sends before it ends"),
                    }
                }
            }
        }
    }
}
