//! The documents that share a span with some texts, for `Index.overlap_pairs`.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_index::{Coverage, Index, OverlapOptions, Pair, Pairs, Result};

use crate::report::describe;
use crate::stoppable::Stop;
use crate::tokens::{Content, comparable};

const PAIRS_AT_ONCE: usize = 4096;

#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct PairRows {
    /// The state of the index that the pairs come from.
    index: Index,
    stop: Stop,
    pairs: Arc<Mutex<Pairs>>,
    /// How many texts were too short to judge, and the stretches and bytes that were set aside.
    #[pyo3(get)]
    left_out: (u64, u64, u64),
}

impl PairRows {
    pub fn new(
        py: Python<'_>,
        index: &Index,
        texts: Vec<Content>,
        options: OverlapOptions,
    ) -> PyResult<Self> {
        let stop = Stop::default();
        let index = stop.watching(index);
        let start = move |index: &Index| {
            let (texts, options) = comparable(index, &texts, &options)?;
            Ok((index.clone(), index.overlap_pairs(&texts, &options)?))
        };
        let (index, pairs) = stop.run(py, true, move || index.following(start))?;
        let mut all = Coverage::default();
        pairs.overlaps().iter().for_each(|overlap| all.add(overlap));
        let left_out = (all.too_short, all.set_aside.stretches, all.set_aside.bytes);
        Ok(Self { index, stop, pairs: Arc::new(Mutex::new(pairs)), left_out })
    }
}

#[pymethods]
impl PairRows {
    /// Some more rows, or none at the end. A row's `record` is the number of its text.
    fn next_batch<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let (index, pairs) = (self.index.clone(), self.pairs.clone());
        let (pairs, labels) = self.stop.run(py, true, move || {
            let mut pairs = pairs.lock().unwrap_or_else(PoisonError::into_inner);
            let some: Vec<Pair> = pairs.by_ref().take(PAIRS_AT_ONCE).collect::<Result<_>>()?;
            let labels = index.labels_with_fields(some.iter().map(|pair| pair.document))?;
            Ok((some, labels))
        })?;
        let row = |pair: &Pair| {
            let row = PyDict::new(py);
            row.set_item("record", pair.record)?;
            row.set_item("document", pair.document)?;
            describe(&row, Some(labels.get(pair.document)))?;
            row.set_item("covered_bytes", pair.covered_bytes)?;
            Ok(row)
        };
        pairs.iter().map(row).collect()
    }
}
