//! The results of a search, handed to Python a batch at a time.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use rosa_index::grep::{Line, LineCounts, Lines};
use rosa_index::{Hit, Hits, Index, Labels, ManyHits, Passage, Passages, Query, Result, Scope};

use crate::fields::Describer;
use crate::hints::Hinted;
use crate::stoppable::Stop;
use crate::values::decode;

/// Batches start small, so that the first row comes soon, and grow up to the most. Rows that
/// take no search to find start with a few.
const FIRST_QUICK_ROWS: usize = 16;
const MOST_ROWS: usize = 4096;
/// A batch ends once it has this much text.
const MOST_BYTES: usize = 4 << 20;
/// With fewer hits of a plain pattern than this, no batch takes long on a local disk.
const MANY_HITS: usize = 1000;

pub(crate) enum Source {
    Hits { hits: Box<Hits>, is_detailed: bool },
    Many(Box<ManyHits>),
    Passages { passages: Box<Passages>, as_ids: bool },
    Lines(Box<Lines>),
    Counts(Box<LineCounts>),
}

enum Row {
    Hit(Hit),
    /// A hit with all its fields, and the number of its pattern.
    Detailed(usize, Hit),
    Passage(Passage),
    Line(Line),
    Count {
        document: u64,
        lines: u64,
    },
}

impl Source {
    fn next(&mut self) -> Option<Result<Row>> {
        Some(match self {
            Self::Hits { hits, is_detailed: false } => hits.next()?.map(Row::Hit),
            Self::Hits { hits, .. } => hits.next()?.map(|hit| Row::Detailed(0, hit)),
            Self::Many(all) => all.next()?.map(|(pattern, hit)| Row::Detailed(pattern, hit)),
            Self::Passages { passages, as_ids } => passages.next()?.map(|mut passage| {
                passage.ids.take_if(|_| !*as_ids);
                Row::Passage(passage)
            }),
            Self::Lines(all) => all.next()?.map(Row::Line),
            Self::Counts(all) => {
                all.next()?.map(|(document, lines)| Row::Count { document, lines })
            }
        })
    }

    fn has_few_hits(&self) -> bool {
        let most = match self {
            Self::Hits { hits, .. } => hits.size_hint().1,
            Self::Passages { passages, .. } => passages.size_hint().1,
            _ => None,
        };
        most.is_some_and(|most| most < MANY_HITS)
    }
}

impl Row {
    fn document(&self) -> u64 {
        match *self {
            Self::Hit(Hit { document, .. })
            | Self::Detailed(_, Hit { document, .. })
            | Self::Passage(Passage { document, .. })
            | Self::Line(Line { document, .. })
            | Self::Count { document, .. } => document,
        }
    }

    fn text_bytes(&self) -> usize {
        match self {
            Self::Passage(text) => text.before.len() + text.matched.len() + text.after.len(),
            Self::Line(line) => line.text.len(),
            _ => 0,
        }
    }

    /// The fields of the Python class, in its order.
    fn tuple<'py>(&self, name: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, document) = (name.py(), self.document());
        match self {
            Self::Hit(hit) => (document, name, hit.offset).into_bound_py_any(py),
            Self::Detailed(pattern, Hit { offset, length, mismatches, strand, .. }) => {
                (document, name, offset, length, mismatches, strand.symbol(), pattern)
                    .into_bound_py_any(py)
            }
            Self::Passage(Passage { offset, ids: Some(ids), .. }) => {
                (document, name, offset, &ids.before, &ids.matched, &ids.after, 0, "+")
                    .into_bound_py_any(py)
            }
            Self::Passage(Passage {
                offset, before, matched, after, mismatches, strand, ..
            }) => {
                let [before, matched, after] =
                    [before, matched, after].map(|it| PyBytes::new(py, it));
                (document, name, offset, before, matched, after, mismatches, strand.symbol())
                    .into_bound_py_any(py)
            }
            Self::Line(line) => {
                let matches: Vec<_> = line.matches.iter().map(|it| (it.start, it.end)).collect();
                (document, name, line.number, line.offset, PyBytes::new(py, &line.text), matches)
                    .into_bound_py_any(py)
            }
            Self::Count { lines, .. } => (document, name, lines).into_bound_py_any(py),
        }
    }
}

/// Starts the results of some queries on a state of the index.
pub(crate) type Start = Box<dyn Fn(&Index, &[Query]) -> Result<Source> + Send>;

struct Progress {
    /// The handle that was asked, and the state of it that `source` reads.
    asked: Index,
    index: Index,
    start: Start,
    source: Source,
    batch: usize,
    has_ended: bool,
    scope: Scope,
    /// What was asked, until the first batch has shown whether it needs a hint.
    queries: Option<Vec<Query<'static>>>,
}

impl Progress {
    /// Until the first rows have been given, the search starts again if the index has changed.
    fn answer<T>(&mut self, question: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.queries.is_none() {
            return question(self);
        }
        self.asked.clone().following(|index| {
            if index.fingerprint() != self.index.fingerprint() {
                self.source = (self.start)(index, self.queries.as_deref().unwrap_or_default())?;
                self.index = index.clone();
            }
            question(self)
        })
    }

    /// The next rows, and the labels of those that do not bring their own name.
    fn advance(&mut self) -> Result<Hinted<(Vec<Row>, Labels)>> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while rows.len() < self.batch && bytes < MOST_BYTES {
            let row = self.source.next().transpose()?;
            self.has_ended = row.is_none();
            let Some(row) = row else { break };
            bytes += row.text_bytes();
            rows.push(row);
            if matches!(&self.source, Source::Lines(lines) if lines.may_wait()) {
                break;
            }
        }
        self.batch = MOST_ROWS.min(self.batch * 4);
        let unnamed = rows.iter().filter(|row| !matches!(row, Row::Line(_)));
        let labels = self.index.labels(unnamed.map(Row::document))?;
        let absent = self.queries.as_deref().filter(|_| rows.is_empty());
        let hinted = Hinted::new((rows, labels), &self.index, &self.scope, absent)?;
        self.queries = None;
        Ok(hinted)
    }
}

/// An iterator of lists of tuples, each of which starts with a document's id and name.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Rows {
    progress: Arc<Mutex<Progress>>,
    stop: Stop,
    may_be_long: bool,
}

impl Rows {
    /// Starts the results. `asked` is cancelled by `stop`. `is_quick` says that the query is plain
    /// and the disk local.
    pub fn new(
        py: Python<'_>,
        asked: Index,
        stop: &Stop,
        start: Start,
        is_quick: bool,
        scope: Scope,
        queries: Vec<Query<'static>>,
    ) -> PyResult<Self> {
        let batch = if is_quick { FIRST_QUICK_ROWS } else { 1 };
        let progress = stop.run(py, !(is_quick && queries.len() == 1), move || {
            let (source, index) =
                asked.following(|index| Ok((start(index, &queries)?, index.clone())))?;
            Ok(Progress {
                asked,
                index,
                start,
                source,
                batch,
                has_ended: false,
                scope,
                queries: Some(queries),
            })
        })?;
        let may_be_long = !(is_quick && progress.source.has_few_hits());
        Ok(Self { progress: Arc::new(Mutex::new(progress)), stop: stop.clone(), may_be_long })
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: fn(&mut Progress) -> Result<T>,
    ) -> PyResult<T> {
        let progress = self.progress.clone();
        let ask = move || progress.lock().unwrap_or_else(PoisonError::into_inner).answer(question);
        self.stop.run(py, self.may_be_long, ask)
    }
}

#[pymethods]
impl Rows {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyList>>> {
        // This spares the start of a thread that would only find the end.
        if self.progress.try_lock().is_ok_and(|progress| progress.has_ended) {
            return Ok(None);
        }
        let (rows, labels) = self.ask(py, Progress::advance)?.warn(py)?;
        let batch = PyList::empty(py);
        for run in rows.chunk_by(|first, second| first.document() == second.document()) {
            let name = match &run[0] {
                Row::Line(line) => decode(py, &line.name)?,
                row => decode(py, labels.get(row.document()).name)?,
            };
            run.iter().try_for_each(|row| batch.append(row.tuple(&name)?))?;
        }
        Ok((!rows.is_empty()).then_some(batch))
    }

    /// Tells of the documents of the rows that have been given.
    fn describer(&self, py: Python<'_>) -> PyResult<Describer> {
        self.ask(py, |progress| Ok(Describer(progress.index.clone())))
    }

    /// The number of hits or passages, whatever the limit. Other rows have none.
    fn total(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        self.ask(py, |progress| match &progress.source {
            Source::Hits { hits, .. } => hits.total().map(Some),
            Source::Passages { passages, .. } => passages.total().map(Some),
            _ => Ok(None),
        })
    }

    /// Where the hits or passages after the last batch start, if there are more.
    fn cursor(&self, py: Python<'_>) -> PyResult<Option<String>> {
        let cursor = self.ask(py, |progress| match &mut progress.source {
            Source::Hits { hits, .. } => hits.cursor(),
            Source::Passages { passages, .. } => passages.cursor(),
            _ => Ok(None),
        });
        Ok(cursor?.map(|cursor| cursor.to_string()))
    }

    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let statistics = self.ask(py, |progress| {
            Ok(match &progress.source {
                Source::Lines(lines) => lines.statistics().clone(),
                Source::Counts(counts) => counts.statistics().clone(),
                _ => Default::default(),
            })
        })?;
        let literals =
            statistics.literals.iter().map(|(text, count)| (PyBytes::new(py, text), count));
        let fields = PyDict::new(py);
        fields.set_item("indexed_shards", statistics.indexed_shards)?;
        fields.set_item("scanned_shards", statistics.scanned_shards)?;
        fields.set_item("candidates", statistics.candidates)?;
        fields.set_item("scanned_bytes", statistics.scanned_bytes)?;
        fields.set_item("rounds", statistics.rounds)?;
        fields.set_item("literals", literals.collect::<Vec<_>>())?;
        Ok(fields)
    }
}
