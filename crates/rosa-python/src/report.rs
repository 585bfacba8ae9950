//! The overlap of many records, for `Index.overlap_report`.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_corpus::{Batches, Corpus};
use rosa_index::{Hit, Index, Labels, Overlap, OverlapOptions, Result};

use crate::background::Background;
use crate::build::was_asked_for;
use crate::error::{Raise, reworded};
use crate::options::Keywords;
use crate::values::decode;

const BATCH_RECORDS: usize = 4096;
const BATCH_BYTES: usize = 2 << 20;

/// A document's name and file, and an offset in it.
type Place<'py> = (Bound<'py, PyAny>, Option<Bound<'py, PyAny>>, u64);
/// A span's start, end, count and sources.
type SpanRow<'py> = (u64, u64, u64, Vec<Place<'py>>);
/// A record's bytes, those covered, the length and a place of the longest span, and the spans.
pub(crate) type Row<'py> = (u64, u64, u64, Option<Place<'py>>, Vec<SpanRow<'py>>);

/// Some records' overlaps, and the names of the documents that they point to.
pub(crate) struct Checked {
    overlaps: Vec<Overlap>,
    labels: Labels,
}

impl Checked {
    pub fn new(index: &Index, texts: &[Vec<u8>], options: &OverlapOptions) -> Result<Self> {
        let overlaps = index.overlap_many(texts, options)?;
        Ok(Self {
            labels: index.labels(overlaps.iter().flat_map(Overlap::source_documents))?,
            overlaps,
        })
    }

    pub fn rows<'py>(&self, py: Python<'py>) -> PyResult<Vec<Row<'py>>> {
        let place = |hit: &Hit| {
            let label = self.labels.get(hit.document);
            let file = label.origin.file().map(|file| decode(py, file)).transpose()?;
            Ok((decode(py, label.name)?, file, hit.offset))
        };
        let row = |overlap: &Overlap| {
            let spans = overlap.spans.iter().zip(&overlap.sources).map(|(span, sources)| {
                Ok((
                    span.start,
                    span.end,
                    span.count,
                    sources.iter().map(place).collect::<PyResult<_>>()?,
                ))
            });
            let longest = overlap.longest().map_or(0, |span| span.end - span.start);
            let source = overlap.longest_source.as_ref().map(place).transpose()?;
            Ok((
                overlap.text_bytes,
                overlap.covered_bytes,
                longest,
                source,
                spans.collect::<PyResult<_>>()?,
            ))
        };
        self.overlaps.iter().map(row).collect()
    }
}

/// The names and texts of some records, the warnings since the last, and the share that is read.
type RecordBatch<'py> = (Vec<(Bound<'py, PyAny>, Vec<u8>)>, Vec<String>, Option<f64>);

/// The records of query files, a batch at a time.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Records {
    batches: Arc<Mutex<Batches>>,
    input_bytes: Option<u64>,
    /// The files that are not read, each with the reason.
    #[pyo3(get)]
    left_out: Vec<String>,
}

#[pymethods]
impl Records {
    #[new]
    fn new(inputs: Vec<PathBuf>, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let (py, options) = (options.py(), Keywords(options).input()?.require_text(true));
        let corpus = waiting(py, move || Corpus::discover(inputs, &options))?.or_raise()?;
        let unasked = corpus.left_out().iter().filter(|entry| !was_asked_for(entry));
        let (left_out, input_bytes) = (unasked.map(reworded).collect(), corpus.input_bytes());
        let batches = Arc::new(Mutex::new(corpus.batches(BATCH_RECORDS, BATCH_BYTES).or_raise()?));
        Ok(Self { batches, input_bytes, left_out })
    }

    /// `None` at the end.
    fn next_batch<'py>(&self, py: Python<'py>) -> PyResult<Option<RecordBatch<'py>>> {
        let batches = self.batches.clone();
        let next =
            waiting(py, move || batches.lock().unwrap_or_else(PoisonError::into_inner).next())?;
        let Some(batch) = next.transpose().or_raise()? else { return Ok(None) };
        let records =
            batch.documents.into_iter().map(|record| Ok((decode(py, &record.name)?, record.text)));
        let share = self.input_bytes.map(|all| batch.input_bytes as f64 / all.max(1) as f64);
        Ok(Some((
            records.collect::<PyResult<_>>()?,
            batch.warnings.iter().map(reworded).collect(),
            share,
        )))
    }

    /// How many bad records were skipped, once all are read.
    fn bad_records(&self) -> u64 {
        let batches = self.batches.lock().unwrap_or_else(PoisonError::into_inner);
        batches.summary().map_or(0, |summary| summary.bad_records)
    }
}

/// Runs work that may wait on a pipe, and gives up waiting at Ctrl-C.
fn waiting<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    Background::start(Arc::default(), work)?.wait(py, || Ok(()))
}
