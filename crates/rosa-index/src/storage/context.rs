//! What can stop a query before it ends.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use crate::{Error, Result};

/// Limits on queries: a flag that cancels them, a deadline, and a budget of reads.
///
/// [`Index::with_context`](crate::Index::with_context) applies them. A query checks them before
/// each read, so it ends when the reads that are under way have returned.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Error, QueryContext};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// builder.add_document("shore", "she sells sea shells")?;
/// let index = builder.finish_and_open()?;
///
/// let limited = index.with_context(QueryContext::new().read_budget(2));
/// assert_eq!(limited.count("ells")?, 2);
/// assert!(matches!(limited.count("sea"), Err(Error::OverReadBudget { .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct QueryContext {
    cancelled: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
    read_budget: Option<u64>,
}

impl QueryContext {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends queries with [`Error::QueryCancelled`] once `flag` is set.
    pub fn cancel_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Some(flag), ..self }
    }

    /// Ends queries with [`Error::DeadlinePassed`] after `deadline`.
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Ends queries with [`Error::OverReadBudget`] once they have made `reads` reads from storage
    /// between them. What the cache serves is free.
    pub fn read_budget(self, reads: u64) -> Self {
        Self { read_budget: Some(reads), ..self }
    }
}

/// A context in use, which all the queries of one handle share.
#[derive(Debug, Clone, Default)]
pub(crate) struct ActiveContext(Option<Arc<Shared>>);

#[derive(Debug)]
struct Shared {
    context: QueryContext,
    reads_spent: AtomicU64,
}

impl ActiveContext {
    pub fn new(context: QueryContext) -> Self {
        Self(Some(Arc::new(Shared { context, reads_spent: AtomicU64::new(0) })))
    }

    /// Fails if the query is cancelled or too late.
    #[inline]
    pub fn check(&self) -> Result<()> {
        let Some(Shared { context, .. }) = self.0.as_deref() else { return Ok(()) };
        if context.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::QueryCancelled);
        }
        match context.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Error::DeadlinePassed),
            _ => Ok(()),
        }
    }

    /// As [`Self::check`], and takes one read from the budget.
    #[inline]
    pub fn spend_read(&self) -> Result<()> {
        if let Some(Shared { context, reads_spent }) = self.0.as_deref()
            && let Some(budget) = context.read_budget
            && reads_spent.fetch_add(1, Ordering::Relaxed) >= budget
        {
            return Err(Error::OverReadBudget { budget });
        }
        self.check()
    }
}
