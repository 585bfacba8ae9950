//! A build on one machine.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rosa_corpus::Corpus;
use rosa_index::{BuildOptions, BuildSummary, Builder, RepeatedNames, check_destination};
use serde::Serialize;

use crate::event::{Listener, Tracker};
use crate::{Event, Result, StorageOptions, budget, feed, is_url};

/// The options for turning inputs into an index, and the calls that do it.
///
/// An input is a file, a folder, a pipe, or `-` for standard input. A destination is a folder or a
/// URL.
///
/// ```
/// use rosa_pipeline::Pipeline;
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// let pipeline = Pipeline::new().threads(2);
/// assert_eq!(pipeline.build([&input], &destination)?.index.documents, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Pipeline {
    input: rosa_corpus::Options,
    build: BuildOptions,
    fold_case: Option<bool>,
    threads: Option<usize>,
    scratch: Option<PathBuf>,
    force: bool,
    replace: bool,
    pub(crate) storage: StorageOptions,
    listener: Listener,
    pub(crate) cancelled: Arc<AtomicBool>,
}

/// What a build, or one task of it, read and wrote.
///
/// ```
/// use rosa_pipeline::Pipeline;
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// let summary = Pipeline::new().build([&input], &destination)?;
/// assert_eq!((summary.index.text_bytes, summary.left_out), (20, 0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The index as it is now, or for a task its part. Serialised among the other fields.
    #[serde(flatten)]
    pub index: BuildSummary,
    /// What was read.
    pub input: rosa_corpus::Summary,
    /// How many files and folders were left out. For a task it is 0: planning reports them.
    pub left_out: u64,
    /// Whether the index ignores the case of ASCII letters.
    pub fold_case: bool,
    /// Whether it normalises its text and every query.
    pub normalize: bool,
}

impl Summary {
    pub(crate) fn new(poured: feed::Poured, left_out: u64) -> Self {
        let feed::Poured { index, input, fold_case, normalize } = poured;
        Self { index, input, left_out, fold_case, normalize }
    }
}

/// The listed input, and the options that follow from it.
pub(crate) struct Prepared {
    pub corpus: Corpus,
    pub input: rosa_corpus::Options,
    pub build: BuildOptions,
    pub memory: u64,
    pub text_bytes: Option<u64>,
    /// Nothing has settled case folding, since all input is pipes.
    pub awaits_case: bool,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self {
            input: rosa_corpus::Options::new(),
            build: BuildOptions::new(),
            fold_case: None,
            threads: None,
            scratch: None,
            force: false,
            replace: false,
            storage: StorageOptions::new(),
            listener: Arc::new(|_| {}),
            cancelled: Arc::default(),
        }
    }
}

impl Pipeline {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// What to read and how. Its memory budget is replaced by that of the build.
    pub fn input_options(self, input: rosa_corpus::Options) -> Self {
        Self { input, ..self }
    }

    /// How to build. If it folds case, so does the index, unless [`Self::fold_case`] says otherwise.
    /// Its progress callback and cancel flag give way to [`Self::on_event`] and [`Self::cancel_flag`].
    pub fn build_options(self, build: BuildOptions) -> Self {
        Self { build, ..self }
    }

    /// Whether a new index ignores the case of ASCII letters. With `None`, the default, it does so
    /// if FASTA and FASTQ are at least half of the input, or if [`Self::build_options`] say so.
    /// Where all input is pipes, the first decides.
    pub fn fold_case(self, fold_case: Option<bool>) -> Self {
        Self { fold_case, ..self }
    }

    /// As [`BuildOptions::threads`], but it also holds for the tasks of a plan made elsewhere.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// As [`BuildOptions::scratch`], but it also holds for the tasks of a plan made elsewhere.
    pub fn scratch(self, folder: impl Into<PathBuf>) -> Self {
        Self { scratch: Some(folder.into()), ..self }
    }

    /// Turns on [`BuildOptions::force`], also for committing a plan that was made without it.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Makes [`Self::add`] remove the documents that have the names of new ones, in the same step.
    /// Otherwise they stay, and an [`Event::Notice`] says so.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// How to reach a destination that is a URL.
    pub fn storage_options(self, storage: StorageOptions) -> Self {
        Self { storage, ..self }
    }

    /// Calls `listener` as the work goes on, from any thread.
    pub fn on_event(self, listener: impl Fn(&Event<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Arc::new(listener), ..self }
    }

    /// Ends the work soon after `flag` is set, even if it is waiting on a pipe. See
    /// [`Error::is_cancelled`](crate::Error::is_cancelled).
    pub fn cancel_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: flag, ..self }
    }

    /// Builds a new index. If this fails, the earlier index stays whole, and the next build reuses
    /// the shards that this one finished.
    ///
    /// # Errors
    ///
    /// If an input cannot be read, the options are wrong, the destination is not free, the storage
    /// fails, or the build is cancelled.
    pub fn build(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        destination: impl AsRef<Path>,
    ) -> Result<Summary> {
        let storage = self.storage.storage(&destination)?;
        self.check_free(&*storage)?;
        let prepared = self.prepare(inputs, destination.as_ref())?;
        self.index(prepared, |options| Builder::with_storage(storage, options))
    }

    /// Adds documents to an index, in new shards. They inherit the options that shape the index.
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build), or if there is no sound index there.
    pub fn add(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        index: impl AsRef<Path>,
    ) -> Result<Summary> {
        let storage = self.storage.storage(&index)?;
        let prepared = self.prepare(inputs, index.as_ref())?;
        let summary = self.index(Prepared { awaits_case: false, ..prepared }, |options| {
            let mut builder = Builder::append(storage, options)?;
            builder.repeated_names(if self.replace {
                RepeatedNames::Replace
            } else {
                RepeatedNames::Count
            });
            Ok(builder)
        })?;
        if let Some(name) = &summary.index.repeated_name {
            let others = match summary.index.repeated_names {
                ..=1 => String::new(),
                count => format!(", and {} more with names that were added", count - 1),
            };
            self.tell(&Event::Notice(&format!(
                "the index already had a document named {name:?}{others}; old and new both count now, \
                 and adding with `replace` keeps only the new"
            )));
        }
        Ok(summary)
    }

    /// Spares the user the wait for a long listing, if the build would be refused anyway.
    pub(crate) fn check_free(&self, storage: &dyn rosa_index::storage::Storage) -> Result<()> {
        Ok(check_destination(storage, &self.overridden(self.build.clone()))?)
    }

    pub(crate) fn overridden(&self, mut options: BuildOptions) -> BuildOptions {
        if let Some(threads) = self.threads {
            options = options.threads(threads);
        }
        options = self.scratch.iter().fold(options, BuildOptions::scratch);
        if self.force { options.force(true) } else { options }
    }

    pub(crate) fn prepare(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        destination: &Path,
    ) -> Result<Prepared> {
        let build = self.overridden(self.build.clone());
        let memory = build.estimate(0)?.memory_bytes;
        let mut input = self.input.clone().memory(memory).cut_after_words(build.normalizes());
        if !is_url(destination) {
            input = input.leave_out(destination);
        }
        let corpus = Corpus::discover(inputs, &input)?;
        if !corpus.left_out().is_empty() {
            (self.listener)(&Event::LeftOut(corpus.left_out()));
        }
        // Before the estimate, which reads some of each kind of file.
        budget::check_buffers(&build, memory, corpus.sources())?;
        let asked = self.fold_case.or(build.folds_case().then_some(true));
        let fold_case = asked.or_else(|| corpus.is_mostly_sequences());
        let (build, awaits_case) = (build.fold_case(fold_case == Some(true)), fold_case.is_none());
        Ok(Prepared {
            text_bytes: corpus.estimate_text_bytes(),
            corpus,
            input,
            build,
            memory,
            awaits_case,
        })
    }

    fn index(
        &self,
        Prepared { corpus, build, memory, text_bytes, awaits_case, .. }: Prepared,
        start: impl FnOnce(BuildOptions) -> rosa_index::Result<Builder>,
    ) -> Result<Summary> {
        let options = budget::beside_list(build, memory, corpus.sources())?;
        let (builder, tracker) = self.start(options, memory, text_bytes, start)?;
        let left_out = corpus.left_out().len() as u64;
        let poured = feed::pour(builder, &tracker, &self.cancelled, move |sink| {
            sink.awaits_case = awaits_case;
            corpus.read(sink)
        })?;
        Ok(Summary::new(poured, left_out))
    }

    /// Starts a builder that reports to the listener, and says what to expect of it.
    pub(crate) fn start(
        &self,
        options: BuildOptions,
        memory: u64,
        text_bytes: Option<u64>,
        start: impl FnOnce(BuildOptions) -> rosa_index::Result<Builder>,
    ) -> Result<(Builder, Arc<Tracker>)> {
        let tracker = Arc::new(Tracker::new(self.listener.clone(), text_bytes));
        let watching = tracker.clone();
        let options = options.on_progress(move |progress| watching.indexed(progress));
        let builder = start(options.cancel_flag(self.cancelled.clone()))?;
        let mut estimate = builder.options().estimate(text_bytes.unwrap_or(0))?;
        estimate.memory_bytes = memory;
        if text_bytes.is_none() {
            estimate.scratch_bytes =
                builder.options().estimate(2 * estimate.shard_bytes)?.scratch_bytes;
        }
        self.tell(&Event::Estimate { text_bytes, estimate: &estimate });
        Ok((builder, tracker))
    }

    pub(crate) fn tell(&self, event: &Event<'_>) {
        (self.listener)(event);
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Pipeline")
            .field("input", &self.input)
            .field("build", &self.overridden(self.build.clone()))
            .field("fold_case", &self.fold_case)
            .field("storage", &self.storage)
            .finish_non_exhaustive()
    }
}
