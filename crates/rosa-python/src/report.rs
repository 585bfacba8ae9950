//! The overlap of many records, for `Index.overlap_report`.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_corpus::{Batches, Corpus};
use rosa_index::{Hit, Index, Judgement, Label, Labels, Overlap, OverlapOptions, Result, Strand};

use crate::background::Background;
use crate::build::was_asked_for;
use crate::error::{Raise, reworded};
use crate::options::Keywords;
use crate::tokens::{Content, comparable};
use crate::values::decode;

const BATCH_RECORDS: usize = 4096;
const BATCH_BYTES: usize = 2 << 20;

/// Some records' overlaps, and the names of the documents that they point to.
pub(crate) struct Checked {
    overlaps: Vec<(Overlap, InCharacters)>,
    labels: Labels,
}

/// An overlap's text and spans, counted in the characters that lie wholly in them.
struct InCharacters {
    length: u64,
    spans: Vec<Range<u64>>,
}

impl InCharacters {
    /// A byte that is not UTF-8 counts as one, as it does in the `str` that Python is given.
    fn new(text: &[u8], overlap: &Overlap) -> Self {
        let spans = overlap.spans.iter().map(|span| span.start..span.end);
        if text.is_ascii() {
            return Self { length: overlap.text_bytes, spans: spans.collect() };
        }
        let widths = text.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().map(char::len_utf8).chain(chunk.invalid().iter().map(|_| 1))
        });
        let mut bounds = vec![0];
        widths.for_each(|width| bounds.push(bounds[bounds.len() - 1] + width as u64));
        let inside = |span: Range<u64>| {
            let start = bounds.partition_point(|&bound| bound < span.start);
            start as u64..(bounds.partition_point(|&bound| bound <= span.end) - 1).max(start) as u64
        };
        Self { length: bounds.len() as u64 - 1, spans: spans.map(inside).collect() }
    }

    fn covered(&self) -> u64 {
        let add = |(covered, end): (u64, u64), span: &Range<u64>| {
            (covered + span.end.saturating_sub(span.start.max(end)), end.max(span.end))
        };
        self.spans.iter().fold((0, 0), add).0
    }
}

/// Adds a document's `name` and `file` to `row`, which are `None` without one. Its `fields` are
/// added as JSON, if it has any.
pub(crate) fn describe(row: &Bound<'_, PyDict>, label: Option<Label>) -> PyResult<()> {
    let text = |bytes: Option<&[u8]>| bytes.map(|bytes| decode(row.py(), bytes)).transpose();
    row.set_item("name", text(label.map(|label| label.name))?)?;
    row.set_item("file", text(label.and_then(|label| label.origin.file()))?)?;
    label.and_then(|label| label.fields).map_or(Ok(()), |fields| row.set_item("fields", fields))
}

impl Checked {
    pub fn new(index: &Index, texts: &[Content], options: &OverlapOptions) -> Result<Self> {
        let (texts, options) = &comparable(index, texts, options)?;
        let overlaps = index.overlap_many(texts, options)?;
        let labels =
            index.labels_with_fields(overlaps.iter().flat_map(Overlap::source_documents))?;
        let counted = |(overlap, text): (Overlap, &Vec<u8>)| {
            let characters = InCharacters::new(&index.as_shown(text), &overlap);
            (overlap, characters)
        };
        Ok(Self { overlaps: overlaps.into_iter().zip(texts).map(counted).collect(), labels })
    }

    /// The rows of the report, without their `record`.
    pub fn rows<'py>(
        &self,
        py: Python<'py>,
        with_spans: bool,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let row = |(overlap, characters): &(Overlap, InCharacters)| {
            let (row, place) = (PyDict::new(py), overlap.place_of_longest());
            row.set_item("bytes", overlap.text_bytes)?;
            row.set_item("covered_bytes", overlap.covered_bytes)?;
            row.set_item("longest", overlap.longest().map_or(0, |span| span.end - span.start))?;
            self.add_place(&row, overlap.longest_source.as_ref())?;
            let strand = overlap.longest().filter(|_| overlap.both_strands).map(|span| span.strand);
            row.set_item("strand", strand.map(Strand::symbol))?;
            row.set_item("characters", characters.length)?;
            row.set_item("covered_characters", characters.covered())?;
            let longest = place.map_or(0..0, |place| characters.spans[place].clone());
            row.set_item("longest_characters", longest.end - longest.start)?;
            row.set_item("short", overlap.judgement != Judgement::BySpans)?;
            row.set_item("too_short", overlap.judgement == Judgement::TooShort)?;
            row.set_item("set_aside_bytes", overlap.set_aside.bytes)?;
            if with_spans {
                let span = |place| self.span(py, overlap, place, &characters.spans[place]);
                let spans = (0..overlap.spans.len()).map(span);
                row.set_item("spans", spans.collect::<PyResult<Vec<_>>>()?)?;
            }
            Ok(row)
        };
        self.overlaps.iter().map(row).collect()
    }

    fn span<'py>(
        &self,
        py: Python<'py>,
        overlap: &Overlap,
        place: usize,
        characters: &Range<u64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (row, span, hits) = (PyDict::new(py), overlap.spans[place], &overlap.sources[place]);
        row.set_item("start", span.start)?;
        row.set_item("end", span.end)?;
        row.set_item("start_character", characters.start)?;
        row.set_item("end_character", characters.end)?;
        row.set_item("count", span.count)?;
        row.set_item("strand", overlap.both_strands.then(|| span.strand.symbol()))?;
        let source = |hit: &Hit| {
            let source = PyDict::new(py);
            self.add_place(&source, Some(hit)).map(|()| source)
        };
        row.set_item("sources", hits.iter().map(source).collect::<PyResult<Vec<_>>>()?)?;
        row.set_item("more_sources", span.count.saturating_sub(hits.len() as u64))?;
        Ok(row)
    }

    fn add_place(&self, row: &Bound<'_, PyDict>, hit: Option<&Hit>) -> PyResult<()> {
        describe(row, hit.map(|hit| self.labels.get(hit.document)))?;
        row.set_item("offset", hit.map(|hit| hit.offset))
    }
}

/// The names and texts of some records, the warnings since the last, and the share that is read.
type RecordBatch<'py> = (Vec<(Bound<'py, PyAny>, Content)>, Vec<String>, Option<f64>);

/// The records of query files, a batch at a time.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Records {
    batches: Arc<Mutex<Batches>>,
    input_bytes: Option<u64>,
    /// The files that are not read, each with the reason.
    #[pyo3(get)]
    left_out: Vec<String>,
    /// Whether `glob` has files to choose among. If not, it is left to choose documents.
    #[pyo3(get)]
    has_entries: bool,
}

#[pymethods]
impl Records {
    #[new]
    fn new(inputs: Vec<PathBuf>, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let (py, options) = (options.py(), Keywords(options).input()?.require_text(true));
        let corpus = waiting(py, move || Corpus::discover(inputs, &options))?.or_raise()?;
        let unasked = corpus.left_out().iter().filter(|entry| !was_asked_for(entry));
        let (left_out, input_bytes) =
            (unasked.map(|entry| reworded(&entry.message())).collect(), corpus.input_bytes());
        let has_entries = corpus.has_entries();
        let batches = Arc::new(Mutex::new(corpus.batches(BATCH_RECORDS, BATCH_BYTES).or_raise()?));
        Ok(Self { batches, input_bytes, left_out, has_entries })
    }

    /// `None` at the end.
    fn next_batch<'py>(&self, py: Python<'py>) -> PyResult<Option<RecordBatch<'py>>> {
        let batches = self.batches.clone();
        let next =
            waiting(py, move || batches.lock().unwrap_or_else(PoisonError::into_inner).next())?;
        let Some(batch) = next.transpose().or_raise()? else { return Ok(None) };
        let records = batch.documents.into_iter().map(|record| {
            let content = if record.ids.is_empty() {
                Content::Text(record.text)
            } else {
                Content::Ids(record.ids)
            };
            Ok((decode(py, &record.name)?, content))
        });
        let share = self.input_bytes.map(|all| batch.input_bytes as f64 / all.max(1) as f64);
        Ok(Some((
            records.collect::<PyResult<_>>()?,
            batch
                .warnings
                .iter()
                .filter(|warning| !warning.is_of_unused("glob"))
                .map(|warning| reworded(&warning.message()))
                .collect(),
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
