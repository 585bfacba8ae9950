//! Ends a query that nobody waits for any more, by failing its next read.

use std::cell::OnceCell;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::prelude::*;
use rosa_index::storage::{PendingRead, Storage, StoredFile};

use crate::background::Background;
use crate::error::Raise;

thread_local! {
    /// Set only on a thread that serves one query, so other users of the index are not affected.
    static STOP: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Runs a query with the GIL released. One that `may_be_long` also obeys Ctrl-C, which costs the
/// start of a thread.
pub(crate) fn query<T: Send + 'static>(
    py: Python<'_>,
    may_be_long: bool,
    work: impl FnOnce() -> rosa_index::Result<T> + Send + 'static,
) -> PyResult<T> {
    if !may_be_long {
        return py.detach(work).or_raise();
    }
    let stop = Arc::new(AtomicBool::new(false));
    let mut running = Background::start(stop.clone(), move || {
        STOP.with(|cell| _ = cell.set(stop));
        work()
    })?;
    running.wait(py, || Ok(()))?.or_raise()
}

/// Fails if this thread's query was told to stop.
fn check() -> io::Result<()> {
    match STOP.with(|cell| cell.get().is_some_and(|stop| stop.load(Ordering::Relaxed))) {
        // Not `Interrupted`, which readers retry.
        true => Err(io::Error::other("the query was stopped")),
        false => Ok(()),
    }
}

/// A storage, or one of its files, that calls [`check`] before each read.
pub(crate) struct Stoppable<T>(pub T);

impl Storage for Stoppable<Arc<dyn Storage>> {
    fn location(&self, name: &str) -> String {
        self.0.location(name)
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        check().and_then(|()| self.0.read_whole(name, limit))
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        check()?;
        Ok(Box::new(Stoppable(self.0.open(name)?)))
    }
}

impl StoredFile for Stoppable<Box<dyn StoredFile>> {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        check().and_then(|()| self.0.read_at(offset, buffer))
    }

    fn read_directory_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        check().and_then(|()| self.0.read_directory_at(offset, buffer))
    }

    fn read_if_cached(&self, offset: u64, buffer: &mut [u8]) -> bool {
        check().is_ok() && self.0.read_if_cached(offset, buffer)
    }

    fn start_read(&self, range: Range<u64>) -> PendingRead<'_> {
        match check() {
            Ok(()) => self.0.start_read(range),
            Err(stopped) => Box::new(|| Err(stopped)),
        }
    }
}
