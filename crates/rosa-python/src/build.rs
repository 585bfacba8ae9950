//! Everything that writes an index.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use rosa_corpus::{LeftOut, Reason};
use rosa_index::{
    BuildOptions, BuildSummary, Builder, DocumentNames, OpenOptions, Preload, Profile, Scope, Stage,
};
use rosa_pipeline::{Event, Pipeline, Plan, StorageOptions, Summary, Synced, TaskSize};

use crate::background::Background;
use crate::error::{Raise, about, reworded};
use crate::options::Keywords;
use crate::tokens::Content;
use crate::values::{Text, decode, wrong_type};

/// Documents are taken from an iterable in batches of about this size, counting a fixed cost for
/// each. That is large enough to pay for a thread, and small beside any memory budget.
const BATCH_BYTES: usize = 2 << 20;
const DOCUMENT_BYTES: usize = 256;

/// The fields of `rosa.Summary` that are known here.
#[derive(IntoPyObject, Default)]
pub(crate) struct Totals {
    documents: u64,
    text_bytes: u64,
    total_bytes: u64,
    shards: u64,
    shards_retired: u64,
    documents_added: u64,
    documents_removed: u64,
    bad_records: u64,
    left_out: u64,
    damaged_files: u64,
    fold_case: Option<bool>,
    deferred_documents: u64,
    deferred_bytes: u64,
    files_added: u64,
    files_changed: u64,
    files_removed: u64,
}

/// The plan as JSON, each task's description and memory, and how many files were left out.
type Planned = (String, Vec<(String, u64)>, u64);

/// The arguments of `rosa.remove` that choose documents.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Choice {
    names: Option<Vec<Text>>,
    file: Option<Text>,
    all: bool,
    glob: Vec<String>,
    conditions: Vec<String>,
    ignore_missing: bool,
}

impl Choice {
    fn documents(self) -> PyResult<DocumentNames> {
        let has_scope = !self.glob.is_empty() || !self.conditions.is_empty();
        let scope = Scope::new().globs(self.glob).and_then(|it| it.conditions(self.conditions));
        // A list of names that happens to be empty must not turn into all that `glob` chooses.
        let is_empty =
            self.names.as_ref().is_some_and(Vec::is_empty) && (self.file.is_none() || has_scope);
        if is_empty {
            return Ok(DocumentNames::default());
        }
        let names = DocumentNames::new(self.names.unwrap_or_default());
        let names = names.all(self.all).within(scope.or_raise()?);
        let file = self.file.map(|file| rosa_corpus::clean_file(file.as_ref()));
        Ok(file.into_iter().fold(names.ignore_missing(self.ignore_missing), DocumentNames::file))
    }
}

type Names<'py> = Vec<Bound<'py, PyAny>>;

fn strings(py: Python<'_>, names: Vec<Vec<u8>>) -> PyResult<Names<'_>> {
    names.iter().map(|name| decode(py, name)).collect()
}

/// What a job has seen and Python has not been told yet.
#[derive(Default)]
struct News {
    warnings: Vec<String>,
    /// The share that is done, if that is known, and what is being done.
    progress: Option<(Option<f64>, String)>,
    left_out: u64,
}

/// One change to an index, with its options. Warnings go to `warn` and progress to the option
/// `progress`, on the calling thread.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Job {
    pipeline: Pipeline,
    pub build: BuildOptions,
    storage: StorageOptions,
    task_size: TaskSize,
    stop: Arc<AtomicBool>,
    news: Arc<Mutex<News>>,
    warn: Py<PyAny>,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(options: Bound<'_, PyDict>, warn: Py<PyAny>) -> PyResult<Self> {
        let (options, stop) = (Keywords(options), Arc::new(AtomicBool::new(false)));
        let (build, storage) = (options.build()?.cancel_flag(stop.clone()), options.storage()?);
        let news = Arc::new(Mutex::new(News::default()));
        let (listener, watcher) = (news.clone(), news.clone());
        let build = build.on_progress(move |progress| {
            lock(&watcher).progress = Some((None, activity(progress.stage, progress.shards_done)));
        });
        let pipeline = Pipeline::new()
            .input_options(options.input()?)
            .build_options(build.clone())
            .fold_case(options.get("fold_case")?)
            .replace(options.get("replace")?.unwrap_or(false))
            .append(options.get("append")?.unwrap_or(false))
            .replace_by_name(options.get("replace_by_name")?.unwrap_or(false))
            .storage_options(storage.clone())
            .cancel_flag(stop.clone())
            .on_event(move |event| lock(&listener).note(event));
        let (task_size, progress) = (options.task_size()?, options.get("progress")?);
        Ok(Self { pipeline, build, storage, task_size, stop, news, warn, progress })
    }

    fn build(&self, py: Python<'_>, inputs: Vec<PathBuf>, path: PathBuf) -> PyResult<Totals> {
        let pipeline = self.pipeline.clone();
        self.read(py, move || pipeline.build(inputs, path))
    }

    fn add(&self, py: Python<'_>, inputs: Vec<PathBuf>, path: PathBuf) -> PyResult<Totals> {
        let pipeline = self.pipeline.clone();
        self.read(py, move || pipeline.add(inputs, path))
    }

    fn sync(&self, py: Python<'_>, inputs: Vec<PathBuf>, path: PathBuf) -> PyResult<Totals> {
        let pipeline = self.pipeline.clone();
        let Synced { summary, files_added, files_changed, files_removed, .. } =
            self.run(py, move || pipeline.sync(inputs, path))?;
        Ok(Totals {
            files_added,
            files_changed,
            files_removed,
            ..self.totals_of_reading(py, summary)?
        })
    }

    /// The files that `sync` would add, change and remove.
    fn unsynced<'py>(
        &self,
        py: Python<'py>,
        inputs: Vec<PathBuf>,
        path: PathBuf,
    ) -> PyResult<[Names<'py>; 3]> {
        let pipeline = self.pipeline.clone();
        let files = self.run(py, move || pipeline.unsynced(inputs, path))?;
        Ok([strings(py, files.added)?, strings(py, files.changed)?, strings(py, files.removed)?])
    }

    fn remove(&self, py: Python<'_>, choice: Choice, path: PathBuf) -> PyResult<Totals> {
        let (storage, build) = (self.storage.storage(path).or_raise()?, self.build.clone());
        let documents = choice.documents()?;
        self.change(py, move || Ok(rosa_index::remove(storage, documents, &build)?))
    }

    /// The names of the documents that `remove` would take.
    fn chosen<'py>(&self, py: Python<'py>, choice: Choice, path: PathBuf) -> PyResult<Names<'py>> {
        let (storage, documents) = (self.storage.storage(path).or_raise()?, choice.documents()?);
        let names = self.run(py, move || {
            let index = OpenOptions::new().preload(Preload::Never).open_storage(storage)?;
            Ok(index.names(&index.named(documents)?)?)
        })?;
        strings(py, names)
    }

    fn merge(&self, py: Python<'_>, path: PathBuf, profile: Option<&str>) -> PyResult<Totals> {
        let (storage, build) = (self.storage.storage(path).or_raise()?, self.build.clone());
        let profile = profile.map(str::parse::<Profile>).transpose().or_raise()?;
        self.change(py, move || match profile {
            Some(profile) => Ok(rosa_index::convert(storage, profile, &build)?),
            None => Ok(rosa_index::merge(storage, &build)?),
        })
    }

    /// The iterable runs on the calling thread, to which it may be bound.
    fn build_documents(&self, documents: &Bound<'_, PyAny>, path: PathBuf) -> PyResult<Totals> {
        let (py, mut documents) = (documents.py(), documents.try_iter()?.enumerate().fuse());
        let (storage, build) = (self.storage.storage(path).or_raise()?, self.build.clone());
        let mut builder = self.run(py, move || Ok(Builder::with_storage(storage, build)?))?;
        let mut count = 0;
        loop {
            let batch = match next_batch(py, &mut documents) {
                Ok(batch) if batch.is_empty() => break,
                Ok(batch) => batch,
                Err(error) => {
                    // Giving up the lock may take a request.
                    py.detach(|| drop(builder));
                    return Err(error);
                }
            };
            count += batch.len();
            lock(&self.news).progress = Some((None, format!("{count} documents read")));
            builder = self.run(py, move || {
                for (name, text, fields) in &batch {
                    builder.start_document(name)?;
                    text.push_to(&mut builder)?;
                    fields.iter().try_for_each(|fields| builder.set_fields(fields))?;
                }
                Ok(builder)
            })?;
        }
        self.change(py, move || Ok(builder.finish()?))
    }

    fn plan(&self, py: Python<'_>, inputs: Vec<PathBuf>, path: PathBuf) -> PyResult<Planned> {
        let (pipeline, size) = (self.pipeline.clone(), self.task_size);
        let plan = self.run(py, move || pipeline.plan(inputs, path, size))?;
        let tasks =
            plan.tasks().iter().map(|task| (task.description().into(), task.memory_bytes()));
        Ok((plan.to_json(), tasks.collect(), lock(&self.news).left_out))
    }

    fn build_part(&self, py: Python<'_>, plan: String, task: usize) -> PyResult<Totals> {
        let pipeline = self.pipeline.clone();
        self.read(py, move || pipeline.build_part(&Plan::from_json(plan)?, task))
    }

    fn commit(&self, py: Python<'_>, plan: String) -> PyResult<Totals> {
        let pipeline = self.pipeline.clone();
        self.change(py, move || pipeline.commit(&mut Plan::from_json(plan)?))
    }
}

impl Job {
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> rosa_pipeline::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let mut running = Background::start(self.stop.clone(), work)?;
        let outcome = running.wait(py, || self.pass_on_news(py)).inspect_err(|_| {
            // The next writer must find the lock free. A second Ctrl-C ends this wait too.
            let abandoned = running.wait(py, || Ok(()));
            py.detach(|| drop(abandoned));
        })?;
        self.pass_on_news(py)?;
        outcome.or_raise()
    }

    pub fn change(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> rosa_pipeline::Result<BuildSummary> + Send + 'static,
    ) -> PyResult<Totals> {
        self.totals(py, self.run(py, work)?)
    }

    fn read(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> rosa_pipeline::Result<Summary> + Send + 'static,
    ) -> PyResult<Totals> {
        self.totals_of_reading(py, self.run(py, work)?)
    }

    fn totals_of_reading(&self, py: Python<'_>, summary: Summary) -> PyResult<Totals> {
        let Summary { index, input, left_out, fold_case, .. } = summary;
        let (bad_records, damaged_files) = (input.bad_records, input.damaged_files);
        Ok(Totals {
            bad_records,
            damaged_files,
            left_out,
            fold_case: Some(fold_case),
            ..self.totals(py, index)?
        })
    }

    fn totals(&self, py: Python<'_>, summary: BuildSummary) -> PyResult<Totals> {
        for leftover in &summary.leftovers {
            self.warn.call1(py, (format!("could not delete {leftover}"),))?;
        }
        Ok(Totals {
            documents: summary.documents,
            text_bytes: summary.text_bytes,
            total_bytes: summary.total_bytes,
            shards: summary.shards,
            shards_retired: summary.shards_retired,
            documents_added: summary.documents_added,
            documents_removed: summary.documents_removed,
            deferred_documents: summary.deferred_documents,
            deferred_bytes: summary.deferred_bytes,
            ..Totals::default()
        })
    }

    fn pass_on_news(&self, py: Python<'_>) -> PyResult<()> {
        let progress = lock(&self.news).progress.take();
        if let Some((show, progress)) = self.progress.as_ref().zip(progress) {
            show.call1(py, progress)?;
        }
        let warnings = std::mem::take(&mut lock(&self.news).warnings);
        warnings.into_iter().try_for_each(|warning| self.warn.call1(py, (warning,)).map(drop))
    }
}

impl News {
    fn note(&mut self, event: &Event<'_>) {
        match event {
            Event::Warning(warning) => self.warnings.push(reworded(&warning.message())),
            Event::Notice(notice) => self.warnings.push(reworded(notice)),
            Event::Progress(progress) => {
                self.progress =
                    Some((progress.fraction, activity(progress.stage, progress.shards_done)));
            }
            Event::LeftOut(entries) => {
                self.left_out = entries.len() as u64;
                let mut unasked = entries.iter().filter(|entry| !was_asked_for(entry));
                if let Some(first) = unasked.next().map(|entry| reworded(&entry.message())) {
                    self.warnings.push(match unasked.count() {
                        0 => format!("left out {first}"),
                        more => format!(
                            "left out {first}, and {more} more that cannot or need not be read"
                        ),
                    });
                }
            }
            _ => {}
        }
    }
}

fn activity(stage: Stage, shards_done: u64) -> String {
    format!("shard {}, {}", shards_done + 1, stage.description())
}

/// Whether the user knows that this is left out, or would not want it read.
pub(crate) fn was_asked_for(entry: &LeftOut) -> bool {
    matches!(
        entry.reason,
        Reason::Glob
            | Reason::Excluded
            | Reason::Ignored
            | Reason::Git
            | Reason::Output
            | Reason::Unchanged
            | Reason::Removed
            | Reason::Bookkeeping
    )
}

fn lock(news: &Mutex<News>) -> std::sync::MutexGuard<'_, News> {
    news.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A name, a text and any fields, as JSON.
type Document = (Vec<u8>, Content, Option<Text>);

/// The next documents. A document with no name is named by its number.
fn next_batch<'py>(
    py: Python<'py>,
    documents: impl Iterator<Item = (usize, PyResult<Bound<'py, PyAny>>)>,
) -> PyResult<Vec<Document>> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    for (number, document) in documents {
        // An iterable that is written in C never looks for signals itself.
        py.check_signals()?;
        let (name, text, fields) = extracted(number, &document?)
            .map_err(|error| about(py, &format!("document {number}"), error))?;
        bytes += DOCUMENT_BYTES + name.len() + text.bytes();
        bytes += fields.as_ref().map_or(0, |fields| fields.as_ref().len());
        batch.push((name, text, fields));
        if bytes >= BATCH_BYTES {
            break;
        }
    }
    Ok(batch)
}

fn extracted(number: usize, document: &Bound<'_, PyAny>) -> PyResult<Document> {
    if document.cast::<PyTuple>().is_ok_and(|triple| triple.len() == 3) {
        let (name, text, fields): (Text, Content, Bound<PyAny>) = document.extract()?;
        let json = document.py().import("rosa._fields")?.call_method1("as_json", (fields,))?;
        return Ok((name.to_vec(), text, Some(json.extract()?)));
    }
    if document.cast::<PyTuple>().is_ok_and(|pair| pair.len() == 2) {
        let (name, text): (Text, Content) = document.extract()?;
        return Ok((name.to_vec(), text, None));
    }
    let text = document.extract().map_err(|error: PyErr| {
        match error.is_instance_of::<PyValueError>(document.py()) {
            true => error,
            false => {
                wrong_type("str, bytes or (name, text), with any fields as a third item", document)
            }
        }
    })?;
    Ok((number.to_string().into(), text, None))
}
