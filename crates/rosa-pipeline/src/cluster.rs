//! A build on many machines: plan, build each part, commit.

use std::collections::HashSet;
use std::path::Path;

use rosa_corpus::{Corpus, ReadError, Reader, Sink, Source};
use rosa_index::storage::Storage;
use rosa_index::{BuildSummary, Builder, check_destination, commit_parts, manifest_hash};

use crate::listing::Listing;
use crate::pipeline::Prepared;
use crate::plan::Receipt;
use crate::storage::unusable;
use crate::{Error, Event, Pipeline, Plan, Result, Summary, Task, budget, feed, is_url};

/// The key of the part that has no documents, and whose recipe lists the plan's inputs.
const INPUTS_KEY: &str = "inputs";
/// How full a task's shard is meant to be. A task that overflows it makes a second, tiny one.
const SHARD_FILL: f64 = 0.8;

/// How much input goes to one task. A file that cannot be cut goes to one task whole.
///
/// ```
/// use rosa_pipeline::{Pipeline, TaskSize};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// // The input has 20 bytes.
/// let plan = Pipeline::new().plan([&input], &destination, TaskSize::Bytes(10))?;
/// assert_eq!(plan.tasks().len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaskSize {
    /// About what makes one shard.
    #[default]
    OneShard,
    /// About this many bytes on disk.
    Bytes(u64),
    /// So much that there are about this many tasks.
    Tasks(u64),
}

impl Pipeline {
    /// Divides a build into tasks. It fixes every option, the memory budget too, and writes nothing.
    ///
    /// # Errors
    ///
    /// If an input cannot be listed or read again later, the options are wrong, or the destination
    /// is not free.
    pub fn plan(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        destination: impl AsRef<Path>,
        size: TaskSize,
    ) -> Result<Plan> {
        let destination = destination.as_ref();
        let storage = self.storage.storage(destination)?;
        self.check_free(&*storage)?;
        let seen = manifest_hash(&*storage)?;
        let Prepared { lot, build, is_disclosed, .. } = self.prepare(inputs, destination)?;
        let mut listing = Listing::of(vec![lot]);
        let (corpus, text_bytes) = (&listing.lots[0].corpus, listing.text_bytes());
        let memory = build.estimate(0)?.memory_bytes;
        self.tell_left_out(corpus.left_out());
        corpus.warnings().iter().for_each(|warning| self.tell(&Event::Warning(warning)));
        let build = build.memory(memory);
        serde_json::to_value(&build)
            .map_err(|_| unusable("the path of a plan's scratch folder must be UTF-8"))?;
        let input_bytes = corpus.input_bytes().unwrap_or(0);
        let mut estimate = build.estimate(text_bytes.unwrap_or(0))?;
        let expansion = text_bytes.unwrap_or(0).max(1) as f64 / input_bytes.max(1) as f64;
        let target_bytes = match size {
            TaskSize::OneShard => (estimate.shard_bytes as f64 * SHARD_FILL / expansion) as u64,
            TaskSize::Bytes(bytes) => bytes,
            TaskSize::Tasks(count) => input_bytes.div_ceil(count.max(1)),
        };
        let mut tasks = Vec::new();
        for sources in corpus.tasks(target_bytes)? {
            let listed: Vec<&Source> = sources.iter().collect();
            let _fits = budget::beside_list(build.clone(), memory, &listed, 0)?;
            let on_disk: u64 = sources.iter().filter_map(Source::size).sum();
            let text_bytes = (on_disk as f64 * expansion) as u64;
            let need = budget::need(&build, memory, &listed, text_bytes);
            tasks.push(Task::new(sources, need, text_bytes));
        }
        if !has_text(corpus)? {
            return Err(listing.no_text());
        }
        let shards_of = |task: &Task| task.text_bytes().div_ceil(estimate.shard_bytes).max(1);
        estimate.shards = tasks.iter().map(shards_of).sum();
        self.tell(&Event::Estimate { text_bytes, estimate: &estimate });
        Ok(Plan::new(
            portable(destination)?,
            seen,
            listing.lots.remove(0),
            build,
            is_disclosed,
            tasks,
        ))
    }

    /// Runs one task, with the plan's options. Running it again, even at the same time, does no harm.
    ///
    /// An input whose size or modification time has changed since planning is refused.
    ///
    /// # Errors
    ///
    /// If the plan has no such task, an input has changed or cannot be read, the index has changed
    /// since the plan was made, the storage fails, or the build is cancelled.
    pub fn build_part(&self, plan: &Plan, task: usize) -> Result<Summary> {
        let tasks = plan.tasks().len();
        let task = plan.tasks().get(task).ok_or(Error::NoSuchTask { task, tasks })?;
        task.sources.iter().try_for_each(Source::check_unchanged)?;
        let storage = self.storage.storage(plan.destination())?;
        let (memory, listed) = (task.memory_bytes(), task.sources.iter().collect::<Vec<_>>());
        let options = budget::beside_list(self.overridden(plan.build.clone()), memory, &listed, 0)?;
        let (options, tracker) = self.watch(options, memory, Some(task.text_bytes()))?;
        // A late part would bring back text that a later change has removed.
        let builder = Builder::part(storage, &plan.key(task), plan.guarded(options))?;
        let (mut reader, sources) = (Reader::new(&plan.input), task.sources.clone());
        let (inputs, input_options) = (plan.inputs.clone(), plan.input.clone());
        let poured = feed::pour(builder, &tracker, &self.cancelled, move |feed| {
            feed.ledger.start_lot(&inputs, &input_options);
            for source in &sources {
                reader.read(source, feed)?;
                source.check_unchanged()?;
            }
            Ok(reader.summary().clone())
        })?;
        Summary::of(poured, 0)
    }

    /// Publishes the index if every task is done, and otherwise changes nothing.
    ///
    /// It notes its success in `plan`. Committing that plan again gives the same summary and
    /// changes nothing, for as long as the index stays as it is.
    ///
    /// # Errors
    ///
    /// If a task is not done, the destination is not free, the index has changed since the plan was
    /// made, or the storage fails.
    pub fn commit(&self, plan: &mut Plan) -> Result<BuildSummary> {
        let storage = self.storage.storage(plan.destination())?;
        if let Some(receipt) = standing_receipt(plan, &*storage) {
            let mut summary = BuildSummary::default();
            (summary.documents, summary.text_bytes) = (receipt.documents, receipt.text_bytes);
            (summary.shards, summary.total_bytes) = (receipt.shards, receipt.total_bytes);
            summary.documents_added = receipt.documents;
            return Ok(summary);
        }
        let options = plan.guarded(self.overridden(plan.build.clone()));
        check_destination(&*storage, &options)?;
        let keys: Vec<String> = plan.tasks().iter().map(|task| plan.key(task)).collect();
        // Asked first, since a commit clears away the unfinished files of tasks that still run.
        let absent = absent_parts(&*storage, &keys)?;
        if !absent.is_empty() {
            return Err(missing_tasks(plan, &*storage, absent));
        }
        // This part sorts nothing, and the tasks' scratch folder need not exist on this machine.
        let mut inputs = Builder::part(storage.clone(), INPUTS_KEY, options.clone().scratch(""))?;
        inputs.set_recipe(plan.recipe().into_notes());
        inputs.finish()?;
        let summary = match commit_parts(
            storage.clone(),
            &[vec![INPUTS_KEY.into()], keys].concat(),
            &options,
        ) {
            Err(rosa_index::Error::MissingParts { missing, .. }) => {
                let tasks = missing.iter().filter_map(|part| part.checked_sub(1));
                return Err(missing_tasks(plan, &*storage, tasks.collect()));
            }
            other => other?,
        };
        let BuildSummary { documents, text_bytes, total_bytes, shards, .. } = summary;
        let receipt =
            |manifest_hash| Receipt { manifest_hash, documents, text_bytes, total_bytes, shards };
        plan.committed = manifest_hash(&*storage).ok().map(receipt);
        Ok(summary)
    }

    /// Whether `plan` was committed, and its index is still as it was then.
    ///
    /// # Errors
    ///
    /// If the storage fails.
    pub fn is_committed(&self, plan: &Plan) -> Result<bool> {
        Ok(standing_receipt(plan, &*self.storage.storage(plan.destination())?).is_some())
    }
}

/// No single task could tell that the whole input has no text, so planning reads up to the first byte.
fn has_text(corpus: &Corpus) -> Result<bool> {
    struct FirstByte;

    impl Sink for FirstByte {
        type Error = ();

        fn begin(&mut self, _: &[u8]) -> Result<(), ()> {
            Ok(())
        }

        fn write(&mut self, _: &[u8]) -> Result<(), ()> {
            Err(())
        }
    }

    match corpus.read(&mut FirstByte) {
        Err(ReadError::Input(error @ rosa_corpus::Error::AllSkipped { .. })) => Err(error.into()),
        // Any other fault is for the task that has that file to report.
        read => Ok(read.is_err()),
    }
}

fn standing_receipt<'a>(plan: &'a Plan, storage: &dyn Storage) -> Option<&'a Receipt> {
    let receipt = plan.committed.as_ref()?;
    (manifest_hash(storage).ok()? == receipt.manifest_hash).then_some(receipt)
}

fn absent_parts(storage: &dyn Storage, keys: &[String]) -> Result<Vec<usize>> {
    let names = storage.list().map_err(|cause| {
        let message = format!("{}: {cause}", storage.location(""));
        Error::Location(std::io::Error::new(cause.kind(), message))
    })?;
    let stems: HashSet<&str> = names.iter().filter_map(|name| name.split('.').next()).collect();
    Ok((0..keys.len()).filter(|&task| !stems.contains(keys[task].as_str())).collect())
}

fn missing_tasks(plan: &Plan, storage: &dyn Storage, numbers: Vec<usize>) -> Error {
    let described = |task: usize| (task, plan.tasks()[task].description().to_owned());
    Error::MissingTasks {
        location: storage.location(""),
        missing: numbers.into_iter().map(described).collect(),
        tasks: plan.tasks().len(),
    }
}

/// The destination as another process, with another working directory, can use it.
fn portable(destination: &Path) -> Result<String> {
    let refused = |cause: &str| unusable(format!("{}: {cause}", destination.display()));
    let absolute = match is_url(destination) {
        true => destination.to_owned(),
        false => std::path::absolute(destination).map_err(|cause| refused(&cause.to_string()))?,
    };
    let text = absolute.into_os_string().into_string();
    text.map_err(|_| refused("the path of a plan's index must be UTF-8"))
}
