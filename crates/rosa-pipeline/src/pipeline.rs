//! A build on one machine.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rosa_corpus::{Corpus, Source};
use rosa_index::storage::Readers;
use rosa_index::{BuildOptions, BuildSummary, Builder, check_destination};
use rosa_message::message;
use serde::Serialize;

use crate::add::Overlaps;
use crate::event::{Listener, Tracker};
use crate::feed::{self, Case, Poured};
use crate::ledger::Ledger;
use crate::listing::{Listing, Lot};
use crate::privacy::Restriction;
use crate::recipe::Recipe;
use crate::{Event, Result, StorageOptions, budget, is_url};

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
    pub(crate) build: BuildOptions,
    pub(crate) fold_case: Option<bool>,
    threads: Option<usize>,
    scratch: Option<PathBuf>,
    force: bool,
    pub(crate) overlaps: Overlaps,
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
    /// Finishes the builder.
    pub(crate) fn of(Poured { mut builder, input, recipe }: Poured, left_out: u64) -> Result<Self> {
        builder.set_recipe(recipe.into_notes());
        let (fold_case, normalize) =
            (builder.options().folds_case(), builder.options().normalizes());
        Ok(Self { index: builder.finish()?, input, left_out, fold_case, normalize })
    }
}

/// The listed input of a new index, and the options that follow from it.
pub(crate) struct Prepared {
    pub lot: Lot,
    pub build: BuildOptions,
    pub case: Case,
    /// Whether its `mode` may let more users read the index than may read the input.
    pub is_disclosed: bool,
}

/// All that is to be read into one builder.
pub(crate) struct Job {
    pub listing: Listing,
    /// With the memory that the listing and the recipe leave, and with `tracker` watching.
    pub options: BuildOptions,
    pub tracker: Arc<Tracker>,
    pub case: Case,
    /// Whether it is no fault if the listed files hold no text, since others were passed over.
    pub may_be_empty: bool,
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
            overlaps: Overlaps::default(),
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
    ///
    /// [`Self::add`] takes sequences with lower-case letters into an index that does not fold case
    /// only if this is `Some(false)`.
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

    /// Turns on [`BuildOptions::force`], also for committing a plan that was made without it. It
    /// also lets [`Self::sync`] go on after a large loss of files.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Makes [`Self::add`] remove the earlier documents of each changed file, in the same step.
    ///
    /// It then stops if a file that is new to the index brings a name that another file holds, unless
    /// [`append`](Self::append) or [`replace_by_name`](Self::replace_by_name) is on too.
    pub fn replace(mut self, replace: bool) -> Self {
        self.overlaps.replace = replace;
        self
    }

    /// Makes [`Self::add`] keep both the earlier documents and the new ones wherever it would stop.
    pub fn append(mut self, append: bool) -> Self {
        self.overlaps.append = append;
        self
    }

    /// Makes [`Self::add`] remove every document that has the name of a later new one, whichever
    /// file it came from.
    pub fn replace_by_name(mut self, replace: bool) -> Self {
        self.overlaps.replace_by_name = replace;
        self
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
    /// A local index is no more readable than the least readable file or folder of its input, unless
    /// the build options have a [`mode`](BuildOptions::mode).
    ///
    /// # Errors
    ///
    /// If an input cannot be read, the input holds no text, the options are wrong, the destination
    /// is not free, the storage fails, or the build is cancelled.
    pub fn build(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        destination: impl AsRef<Path>,
    ) -> Result<Summary> {
        let storage = self.storage.storage(&destination)?;
        self.check_free(&*storage)?;
        let Prepared { lot, build, case, is_disclosed } =
            self.prepare(inputs, destination.as_ref())?;
        let mut recipe = Recipe::default();
        recipe.note_inputs(lot.corpus.inputs(), &lot.options, 0, is_disclosed);
        let job = self.job(Listing::of(vec![lot]), build, 0)?;
        let builder = Builder::with_storage(storage, job.options.clone())?;
        self.index(builder, Job { case, ..job }, Ledger::new(recipe, Default::default()))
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
        options = options.cancel_flag(self.cancelled.clone());
        if self.force { options.force(true) } else { options }
    }

    /// The input options that go with a build by `options` into `destination`.
    pub(crate) fn input_for(
        &self,
        options: &BuildOptions,
        destination: &Path,
    ) -> Result<rosa_corpus::Options> {
        let memory = options.estimate(0)?.memory_bytes;
        let input = self.input.clone().memory(memory).cut_after_words(options.normalizes());
        let input = input.tokenizes(options.holds_tokens());
        Ok(if is_url(destination) { input } else { input.leave_out(destination) })
    }

    pub(crate) fn prepare(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        destination: &Path,
    ) -> Result<Prepared> {
        let mut build = self.overridden(self.build.clone());
        if self.input.reads_ids() {
            build = build.tokens(true);
        }
        let options = self.input_for(&build, destination)?;
        let lot = Lot { corpus: Corpus::discover(inputs, &options)?, options };
        // Before the case is judged, which reads some of each kind of file.
        budget::check_buffers(&build, &lot.corpus.sources().iter().collect::<Vec<_>>())?;
        let restriction =
            if is_url(destination) { Restriction::default() } else { lot.restriction()? };
        let is_disclosed = build.has_mode() && restriction.readers != Readers::Everyone;
        if !build.has_mode() {
            build = build.readers(self.announce(restriction));
        }
        let asked = self.fold_case.or(build.folds_case().then_some(true));
        let asked = asked.or(build.holds_tokens().then_some(false));
        let fold_case = asked.or_else(|| lot.corpus.is_mostly_sequences());
        let case = if fold_case.is_some() { Case::Settled } else { Case::Open };
        Ok(Prepared { lot, build: build.fold_case(fold_case == Some(true)), case, is_disclosed })
    }

    fn announce(&self, Restriction { readers, cause }: Restriction) -> Readers {
        let who = match readers {
            Readers::Everyone => return readers,
            Readers::Group(_) => "its owner and its group, if that is the same group,",
            Readers::User(_) => "its owner",
        };
        self.tell(&Event::Notice(&message![
            format!("only {who} will be able to read the index, since others cannot read "),
            cause.display().to_string(),
            "; `mode` sets other permissions",
        ]));
        readers
    }

    /// `recipe_memory` is what the recipe of an earlier build takes of the budget.
    pub(crate) fn job(
        &self,
        listing: Listing,
        options: BuildOptions,
        recipe_memory: u64,
    ) -> Result<Job> {
        self.tell_left_out(&listing.left_out().cloned().collect::<Vec<_>>());
        let memory = options.estimate(0)?.memory_bytes;
        let sources: Vec<&Source> = listing.sources().collect();
        let options = budget::beside_list(options, memory, &sources, recipe_memory)?;
        let (options, tracker) = self.watch(options, memory, listing.text_bytes())?;
        Ok(Job { listing, options, tracker, case: Case::Settled, may_be_empty: false })
    }

    pub(crate) fn tell_left_out(&self, left_out: &[rosa_corpus::LeftOut]) {
        if !left_out.is_empty() {
            self.tell(&Event::LeftOut(left_out));
        }
    }

    pub(crate) fn index(&self, builder: Builder, job: Job, ledger: Ledger) -> Result<Summary> {
        let Job { listing, tracker, case, may_be_empty, .. } = job;
        let left_out = listing.left_out().count() as u64;
        let no_text = listing.no_text();
        let poured = feed::pour(builder, &tracker, &self.cancelled, move |feed| {
            (feed.case, feed.ledger) = (case, ledger);
            let mut summary = rosa_corpus::Summary::default();
            for lot in &listing.lots {
                feed.ledger.start_lot(lot.corpus.inputs(), &lot.options);
                summary += &lot.corpus.read(feed)?;
            }
            Ok(summary)
        })?;
        if poured.input.text_bytes == 0 && !may_be_empty {
            return Err(no_text);
        }
        Summary::of(poured, left_out)
    }

    /// Makes a builder with `options` report to the listener, and says what to expect. `memory` is
    /// the whole budget.
    pub(crate) fn watch(
        &self,
        options: BuildOptions,
        memory: u64,
        text_bytes: Option<u64>,
    ) -> Result<(BuildOptions, Arc<Tracker>)> {
        let tracker = Arc::new(Tracker::new(self.listener.clone(), text_bytes));
        let watching = tracker.clone();
        let options = options.on_progress(move |progress| watching.indexed(progress));
        let mut estimate = options.estimate(text_bytes.unwrap_or(0))?;
        estimate.memory_bytes = memory;
        if text_bytes.is_none() {
            estimate.scratch_bytes = options.estimate(2 * estimate.shard_bytes)?.scratch_bytes;
        }
        self.tell(&Event::Estimate { text_bytes, estimate: &estimate });
        Ok((options, tracker))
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
