//! Hits and passages, handed to Python a batch at a time.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};
use rosa_index::{Hit, Hits, Index, Passage, Passages, Result};

use crate::stoppable::Stop;
use crate::values::decode;

/// Batches start small, so that the first hit is cheap, and double up to the most.
const FIRST_BATCH: usize = 16;
const MOST_HITS: usize = 4096;
/// A batch of passages ends once it has this much text.
const MOST_BYTES: usize = 4 << 20;
/// With fewer hits than this, no batch takes long on a local disk.
const MANY_HITS: u64 = 1000;

pub(crate) enum Source {
    Hits(Box<Hits>),
    Passages(Box<Passages>),
}

/// The document, the offset, and for a passage its three parts.
type Row = (u64, u64, Option<[Vec<u8>; 3]>);

struct Cursor {
    index: Index,
    source: Source,
    batch: usize,
}

impl Cursor {
    /// The next rows, and the name of each run of them that has one document.
    fn advance(&mut self) -> Result<(Vec<Row>, Vec<Vec<u8>>)> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while rows.len() < self.batch && bytes < MOST_BYTES {
            let row = match &mut self.source {
                Source::Hits(hits) => {
                    let hit = hits.next().transpose()?;
                    hit.map(|Hit { document, offset, .. }| (document, offset, None))
                }
                Source::Passages(passages) => passages.next().transpose()?.map(|passage| {
                    let Passage { document, offset, before, matched, after, .. } = passage;
                    bytes += before.len() + matched.len() + after.len();
                    (document, offset, Some([before, matched, after]))
                }),
            };
            let Some(row) = row else { break };
            rows.push(row);
        }
        self.batch = MOST_HITS.min(self.batch * 2);
        let documents: Vec<u64> = rows.chunk_by(same_document).map(|run| run[0].0).collect();
        Ok((rows, self.index.names(&documents)?))
    }
}

fn same_document(first: &Row, second: &Row) -> bool {
    first.0 == second.0
}

/// An iterator of lists of `(document, name, offset)`, with `before, match, after` for passages.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Batches {
    cursor: Arc<Mutex<Cursor>>,
    stop: Stop,
    may_be_long: bool,
    /// The number of occurrences, whatever the limit.
    #[pyo3(get)]
    total: u64,
}

impl Batches {
    /// `source` comes from a handle that watches `stop`.
    pub fn new(index: &Index, stop: Stop, source: Source, is_remote: bool) -> Self {
        let total = match &source {
            Source::Hits(hits) => hits.total(),
            Source::Passages(passages) => passages.total(),
        };
        let index = stop.watching(index);
        let cursor = Arc::new(Mutex::new(Cursor { index, source, batch: FIRST_BATCH }));
        Self { cursor, stop, may_be_long: is_remote || total > MANY_HITS, total }
    }
}

#[pymethods]
impl Batches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyList>>> {
        let cursor = self.cursor.clone();
        let advance = move || cursor.lock().unwrap_or_else(PoisonError::into_inner).advance();
        let (rows, names) = self.stop.run(py, self.may_be_long, advance)?;
        let batch = PyList::empty(py);
        for (run, name) in rows.chunk_by(same_document).zip(names) {
            let name = decode(py, &name)?;
            for (document, offset, parts) in run {
                match parts
                    .as_ref()
                    .map(|parts| parts.each_ref().map(|part| PyBytes::new(py, part)))
                {
                    None => batch.append((document, &name, offset))?,
                    Some([before, matched, after]) => {
                        batch.append((document, &name, offset, before, matched, after))?;
                    }
                }
            }
        }
        Ok((!rows.is_empty()).then_some(batch))
    }
}
