//! An open index.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};
use rosa_index::storage::Storage;
use rosa_index::{Index, Scope, VerifyDepth};

use crate::error::Raise;
use crate::hints::Hinted;
use crate::options::Keywords;
use crate::overlap::{Characters, OneOverlap, OverlapRow};
use crate::pairs::PairRows;
use crate::report::Checked;
use crate::stoppable::Stop;
use crate::tokens::{Content, comparable};
use crate::values::{Text, Whole, decode, with_surrogates};

/// Up to these sizes, a query on a local disk ends too soon to need a thread for Ctrl-C.
const SHORT_OVERLAP_BYTES: usize = 4 << 10;
const SHORT_EXTRACT_BYTES: u64 = 4 << 20;

/// Each id, or `None` for the end of a document, with its count.
type Counts = Vec<(Option<u32>, u64)>;

/// Whether `location` is a URL, and not the path of a folder.
#[pyfunction]
pub(crate) fn is_url(location: PathBuf) -> bool {
    rosa_pipeline::is_url(location)
}

/// What `rosa.Index` wraps.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Reader {
    pub index: Index,
    storage: Arc<dyn Storage>,
    /// A server can stall, so there every query may be long.
    pub is_remote: bool,
}

impl Reader {
    pub fn open(storage: Arc<dyn Storage>, is_remote: bool, options: &Keywords) -> PyResult<Self> {
        let (py, options, opening) = (options.0.py(), options.opening()?, storage.clone());
        let index = Stop::default().run(py, true, move || options.open_storage(opening))?;
        Ok(Self { index, storage, is_remote })
    }

    /// Every question goes through [`Index::following`], so that document ids agree between them.
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        may_be_long: bool,
        question: impl FnMut(&Index) -> rosa_index::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let stop = Stop::default();
        let index = stop.watching(&self.index);
        stop.run(py, may_be_long || self.is_remote, move || index.following(question))
    }

    /// For what the index knows without a read.
    fn look_up<T>(&self, question: impl Fn(&Index) -> T) -> PyResult<T> {
        self.index.following(|index| Ok(question(index))).or_raise()
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(location: PathBuf, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let options = Keywords(options);
        let storage = options.storage()?.storage(&location).or_raise()?;
        Self::open(storage, is_url(location), &options)
    }

    /// A reader of the index's present state, unless that is the state of this one.
    fn reloaded(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        let mut index = self.index.clone();
        let reload = move || Ok(index.reload()?.then_some(index));
        let newer = Stop::default().run(py, true, reload)?;
        Ok(newer.map(|index| Self { index, storage: self.storage.clone(), ..*self }))
    }

    /// The path or URL, without any secret.
    fn location(&self) -> String {
        self.storage.location("")
    }

    /// A hash of the state of the index that this reader answers from.
    fn fingerprint(&self) -> PyResult<u64> {
        self.look_up(Index::fingerprint)
    }

    fn describer(&self) -> crate::fields::Describer {
        crate::fields::Describer(self.index.clone())
    }

    fn document_count(&self) -> PyResult<u64> {
        self.look_up(Index::document_count)
    }

    fn count(&self, py: Python<'_>, pattern: Content) -> PyResult<u64> {
        fn count(index: &Index, pattern: &Content) -> rosa_index::Result<Hinted<u64>> {
            let query = [pattern.query()];
            let count = index.count(&query[0])?;
            Hinted::new(count, index, &Scope::new(), (count == 0).then_some(&query))
        }
        if !self.is_remote {
            // Spares threads that count side by side a shared reference count.
            return py.detach(|| count(&self.index, &pattern)).or_raise()?.warn(py);
        }
        self.ask(py, true, move |index| count(index, &pattern))?.warn(py)
    }

    /// `shown` is `text` as the index would show it.
    fn overlap<'py>(
        &self,
        text: Content,
        shown: &Bound<'py, PyAny>,
        options: Bound<'py, PyDict>,
    ) -> PyResult<OverlapRow<'py>> {
        let (py, options) = (shown.py(), Keywords(options));
        let encoded = shown.cast::<PyString>().ok().map(with_surrogates).transpose()?;
        let least = match options.get::<Whole>("min_words")? {
            Some(_) => None,
            None => options.get("min_length")?.map(|Whole(least)| least),
        };
        let is_narrow = ["sources", "glob", "where"]
            .iter()
            .all(|&name| matches!(options.0.contains(name), Ok(false)));
        let (may_be_long, options) =
            (!is_narrow || text.bytes() > SHORT_OVERLAP_BYTES, options.overlap()?.threads(1));
        let found = self.ask(py, may_be_long, move |index| {
            let characters = encoded.as_ref().map(|encoded| Characters { encoded, least });
            let (texts, options) = comparable(index, std::slice::from_ref(&text), &options)?;
            OneOverlap::new(index, &texts[0], &options, characters)
        });
        found?.row(py)
    }

    fn overlap_many<'py>(
        &self,
        texts: Vec<Content>,
        options: Bound<'py, PyDict>,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let (py, with_spans) = (options.py(), options.contains("sources")?);
        let options = Keywords(options).overlap()?.locate_longest(true);
        self.ask(py, true, move |index| Checked::new(index, &texts, &options))?.rows(py, with_spans)
    }

    fn overlap_pairs(&self, texts: Vec<Content>, options: Bound<'_, PyDict>) -> PyResult<PairRows> {
        PairRows::new(options.py(), &self.index, texts, Keywords(options).overlap()?)
    }

    fn keeps_original(&self) -> bool {
        self.index.keeps_original()
    }

    /// `None` unless the index normalises text.
    fn normalized(&self, text: Text) -> Option<Vec<u8>> {
        self.index.normalizes().then(|| self.index.normalized(text.as_ref()).into_owned())
    }

    fn documents_named(&self, py: Python<'_>, name: Text) -> PyResult<Vec<u64>> {
        let name = name.to_vec();
        self.ask(py, true, move |index| index.documents_named(&name))
    }

    fn next(&self, py: Python<'_>, pattern: Text) -> PyResult<Vec<(Option<u8>, u64)>> {
        let pattern = pattern.to_vec();
        let followers = self.ask(py, false, move |index| index.next_bytes(&pattern))?;
        Ok(followers.iter().map(|next| (next.byte, next.count)).collect())
    }

    fn holds_tokens(&self) -> bool {
        self.index.holds_tokens()
    }

    fn next_tokens(
        &self,
        py: Python<'_>,
        pattern: Content,
        backoff: bool,
    ) -> PyResult<(u64, Counts)> {
        let found = self.ask(py, false, move |index| match backoff {
            true => index.next_tokens_with_backoff(pattern.query()),
            false => index.next_tokens(pattern.query()),
        })?;
        Ok((found.suffix_length, found.next.iter().map(|next| (next.id, next.count)).collect()))
    }

    fn score(&self, py: Python<'_>, sequence: Content) -> PyResult<Vec<(u32, u64, u64, u64)>> {
        let scores = self.ask(py, true, move |index| index.score_tokens(sequence.query()))?;
        Ok(scores
            .iter()
            .map(|it| (it.id, it.context_length, it.context_count, it.next_count))
            .collect())
    }

    fn token_ids(&self, py: Python<'_>, text: Content) -> PyResult<Vec<u32>> {
        self.ask(py, false, move |index| index.token_ids(text.query()))
    }

    fn token_text<'py>(&self, py: Python<'py>, ids: Content) -> PyResult<Bound<'py, PyAny>> {
        decode(
            py,
            &self.ask(py, false, move |index| index.token_text(&index.token_ids(ids.query())?))?,
        )
    }

    fn extract_ids(
        &self,
        py: Python<'_>,
        document: u64,
        start: u64,
        end: u64,
    ) -> PyResult<Vec<u32>> {
        let may_be_long = end.saturating_sub(start) > SHORT_EXTRACT_BYTES;
        self.ask(py, may_be_long, move |index| index.extract_ids(document, start..end))
    }

    fn name<'py>(&self, py: Python<'py>, document: u64) -> PyResult<Bound<'py, PyAny>> {
        decode(py, &self.ask(py, false, move |index| index.name(document))?)
    }

    fn file<'py>(&self, py: Python<'py>, document: u64) -> PyResult<Option<Bound<'py, PyAny>>> {
        let labels = self.ask(py, false, move |index| index.labels([document]))?;
        labels.get(document).origin.file().map(|file| decode(py, file)).transpose()
    }

    fn length(&self, document: u64) -> PyResult<u64> {
        self.look_up(|index| index.document_len(document))?.or_raise()
    }

    fn extract<'py>(
        &self,
        py: Python<'py>,
        document: u64,
        start: u64,
        end: u64,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let may_be_long = end.saturating_sub(start) > SHORT_EXTRACT_BYTES;
        let bytes = self.ask(py, may_be_long, move |index| index.extract(document, start..end))?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// As JSON.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        let info = self.ask(py, false, |index| {
            let mut info = index.info();
            info.leftover_bytes = index.leftover_bytes();
            Ok(info)
        })?;
        serde_json::to_string(&info).map_err(|cause| PyValueError::new_err(cause.to_string()))
    }

    /// A line for each problem.
    fn verify(
        &self,
        py: Python<'_>,
        deep: bool,
        options: Bound<'_, PyDict>,
    ) -> PyResult<Vec<String>> {
        let depth = if deep { VerifyDepth::Deep } else { VerifyDepth::Checksums };
        let (storage, stop) = (self.storage.clone(), Stop::default());
        let options = Keywords(options).build()?.cancel_flag(stop.0.clone());
        let found =
            stop.run(py, true, move || rosa_index::verify(storage, depth.with(&options)))?;
        Ok(found.problems.iter().map(ToString::to_string).collect())
    }
}
