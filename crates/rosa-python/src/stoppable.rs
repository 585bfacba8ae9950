//! Lets Ctrl-C end a query.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pyo3::prelude::*;
use rosa_index::{Index, QueryContext};

use crate::background::Background;
use crate::error::Raise;

/// The flag that Ctrl-C sets, for one query or one iterator.
#[derive(Clone, Default)]
pub(crate) struct Stop(pub Arc<AtomicBool>);

impl Stop {
    /// A handle whose queries end when this flag is set. Other users of `index` are not affected.
    pub fn watching(&self, index: &Index) -> Index {
        index.with_context(QueryContext::new().cancel_flag(self.0.clone()))
    }

    /// Runs `work` with the GIL released. Work that `may_be_long` also obeys Ctrl-C, which costs the
    /// start of a thread.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        may_be_long: bool,
        work: impl FnOnce() -> rosa_index::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if !may_be_long {
            return py.detach(work).or_raise();
        }
        Background::start(self.0.clone(), work)?.wait(py, || Ok(()))?.or_raise()
    }
}
