//! The results of a search with options, handed to Python a batch at a time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};
use rosa_index::grep::{Line, LineCounts, Lines, Statistics};
use rosa_index::pattern::{Match, MatchPassages};
use rosa_index::{Index, Passage, Result};

use crate::stoppable::Stop;
use crate::values::decode;

/// Batches start with one row, so that it comes soon, and double up to the most.
const MOST_ROWS: usize = 4096;
/// A batch ends once it has this much text.
const MOST_BYTES: usize = 4 << 20;

pub(crate) enum Source {
    /// Each with the number of its pattern.
    Matches(Box<dyn Iterator<Item = Result<(usize, Match)>> + Send>),
    Passages(Box<MatchPassages>),
    Lines(Box<Lines>),
    Counts(Box<LineCounts>),
}

enum Row {
    Match(usize, Match),
    Passage(Match, Passage),
    Line(Line),
    Count(u64, u64),
}

impl Source {
    fn next(&mut self) -> Result<Option<Row>> {
        Ok(match self {
            Self::Matches(all) => {
                all.next().transpose()?.map(|(pattern, it)| Row::Match(pattern, it))
            }
            Self::Passages(all) => all.next().transpose()?.map(|(it, text)| Row::Passage(it, text)),
            Self::Lines(all) => all.next().transpose()?.map(Row::Line),
            Self::Counts(all) => all.next().transpose()?.map(|(id, lines)| Row::Count(id, lines)),
        })
    }

    fn statistics(&self) -> Statistics {
        match self {
            Self::Lines(lines) => lines.statistics().clone(),
            Self::Counts(counts) => counts.statistics().clone(),
            Self::Matches(_) | Self::Passages(_) => Statistics::default(),
        }
    }
}

impl Row {
    fn document(&self) -> u64 {
        match self {
            Self::Match(_, found) | Self::Passage(found, _) => found.document,
            Self::Line(line) => line.document,
            Self::Count(document, _) => *document,
        }
    }

    fn text_bytes(&self) -> usize {
        match self {
            Self::Passage(_, text) => text.before.len() + text.matched.len() + text.after.len(),
            Self::Line(line) => line.text.len(),
            Self::Match(..) | Self::Count(..) => 0,
        }
    }

    /// The fields of the Python class, in its order.
    fn tuple<'py>(&self, name: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, document) = (name.py(), self.document());
        match self {
            Self::Match(pattern, Match { offset, length, mismatches, strand, .. }) => {
                (document, name, offset, length, mismatches, strand.symbol(), pattern)
                    .into_bound_py_any(py)
            }
            Self::Passage(Match { offset, mismatches, strand, .. }, text) => {
                let [before, matched, after] =
                    [&text.before, &text.matched, &text.after].map(|part| PyBytes::new(py, part));
                (document, name, offset, before, matched, after, mismatches, strand.symbol())
                    .into_bound_py_any(py)
            }
            Self::Line(line) => {
                let matches: Vec<_> = line.matches.iter().map(|it| (it.start, it.end)).collect();
                (document, name, line.number, line.offset, PyBytes::new(py, &line.text), matches)
                    .into_bound_py_any(py)
            }
            Self::Count(_, lines) => (document, name, lines).into_bound_py_any(py),
        }
    }
}

struct Progress {
    index: Index,
    source: Source,
    batch: usize,
}

impl Progress {
    /// The next rows, and the name of each run of them that has one document.
    fn advance(&mut self) -> Result<(Vec<Row>, Vec<Vec<u8>>)> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while rows.len() < self.batch && bytes < MOST_BYTES {
            let Some(row) = self.source.next()? else { break };
            bytes += row.text_bytes();
            rows.push(row);
            if matches!(&self.source, Source::Lines(lines) if lines.may_wait()) {
                break;
            }
        }
        self.batch = MOST_ROWS.min(self.batch * 2);
        let firsts = rows.chunk_by(same_document).map(|run| &run[0]);
        let name_in_line =
            |row: &Row| if let Row::Line(line) = row { Some(line.name.to_vec()) } else { None };
        let names = match firsts.clone().map(name_in_line).collect() {
            Some(names) => names,
            None => self.index.names(&firsts.map(Row::document).collect::<Vec<_>>())?,
        };
        Ok((rows, names))
    }
}

fn same_document(first: &Row, second: &Row) -> bool {
    first.document() == second.document()
}

/// An iterator of lists of tuples, each of which starts with a document's id and name.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Rows {
    progress: Arc<Mutex<Progress>>,
    stop: Stop,
}

impl Rows {
    /// `index` is cancelled by `stop`.
    pub fn new(index: Index, stop: Stop, source: Source) -> Self {
        Self { progress: Arc::new(Mutex::new(Progress { index, source, batch: 1 })), stop }
    }
}

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pymethods]
impl Rows {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyList>>> {
        let progress = self.progress.clone();
        let (rows, names) = self.stop.run(py, true, move || lock(&progress).advance())?;
        let batch = PyList::empty(py);
        for (run, name) in rows.chunk_by(same_document).zip(names) {
            let name = decode(py, &name)?;
            run.iter().try_for_each(|row| batch.append(row.tuple(&name)?))?;
        }
        Ok((!rows.is_empty()).then_some(batch))
    }

    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let statistics = py.detach(|| lock(&self.progress).source.statistics());
        let literals =
            statistics.literals.iter().map(|(text, count)| (PyBytes::new(py, text), count));
        let fields = PyDict::new(py);
        fields.set_item("indexed_shards", statistics.indexed_shards)?;
        fields.set_item("scanned_shards", statistics.scanned_shards)?;
        fields.set_item("candidates", statistics.candidates)?;
        fields.set_item("scanned_bytes", statistics.scanned_bytes)?;
        fields.set_item("literals", literals.collect::<Vec<_>>())?;
        Ok(fields)
    }
}
