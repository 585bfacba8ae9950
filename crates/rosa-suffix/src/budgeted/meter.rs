//! Tells the caller how far a sort has come, and lets the caller stop it.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use crate::SortError;

pub(super) type OnProgress = dyn Fn(f64) -> ControlFlow<()> + Send + Sync;

/// Work is counted in steps of backward search. This is about what one symbol of a chunk takes.
pub(super) const SORTING_WORK: u64 = 4;
/// And one row of the merge.
pub(super) const MERGING_WORK: u64 = 1;

pub(super) struct Meter<'a> {
    on_progress: Option<&'a OnProgress>,
    /// Locked during a call, so that the fractions arrive in order.
    done: Mutex<u64>,
    total: u64,
}

impl<'a> Meter<'a> {
    pub fn new(on_progress: Option<&'a OnProgress>, total: u64) -> Self {
        Self { on_progress, done: Mutex::new(0), total: total.max(1) }
    }

    pub fn add(&self, work: u64) -> Result<(), SortError> {
        let Some(on_progress) = self.on_progress else { return Ok(()) };
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        *done = self.total.min(*done + work);
        match on_progress(*done as f64 / self.total as f64) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(SortError::Cancelled),
        }
    }
}
