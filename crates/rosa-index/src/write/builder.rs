use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::edit::{copy_pieces, part_file_name};
use super::repeats::{NameSearch, RepeatedNames, Repeats};
use super::sharder::Sharder;
use super::transaction::Transaction;
use crate::limits::{self, MAX_NAME_BYTES};
use crate::shard::Shard;
use crate::shard::text::labels::StoredOrigin;
use crate::shard::text::normalize::Normalizer;
use crate::storage::{LocalStorage, MemoryStorage, Storage};
use crate::{BuildOptions, BuildSummary, Error, Index, Label, Origin, Result, check_destination};

/// Bounds the copy that normalising makes.
const NORMALIZED_AT_ONCE: usize = 64 << 10;

/// Streams documents into an index, within a memory budget.
///
/// Readers see nothing of it until [`finish`](Self::finish). If it fails or is dropped first, the
/// earlier index stays whole, and the shards that it finished stay for the next build to reuse.
/// After an error every further call fails.
///
/// ```
/// use rosa_index::{BuildOptions, Builder};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// builder.add_document("whole.txt", "she sells")?;
/// builder.start_document("in pieces.txt")?;
/// builder.push_text("sea sh")?;
/// builder.push_text("ells")?;
/// assert_eq!(builder.finish_and_open()?.count("ells")?, 2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct Builder {
    storage: Arc<dyn Storage>,
    options: BuildOptions,
    /// `None` after an error.
    sharder: Option<Sharder>,
    ending: Ending,
    /// Present from the first document on, if the index normalises text.
    normalizer: Option<Normalizer>,
    /// How many shards there were, if this adds to an index.
    old_shards: Option<usize>,
    repeated_names: RepeatedNames,
    /// The origin of the next documents, and the buffer with its path.
    origin: (StoredOrigin, Vec<u8>),
}

enum Ending {
    Commit(Transaction),
    /// Writes the part's list of shards under this name.
    Part(String),
}

impl Builder {
    fn start(
        storage: Arc<dyn Storage>,
        options: BuildOptions,
        sharder: Option<Sharder>,
        ending: Ending,
    ) -> Self {
        let repeated_names = RepeatedNames::default();
        Self {
            storage,
            options,
            sharder,
            ending,
            normalizer: None,
            old_shards: None,
            repeated_names,
            origin: Default::default(),
        }
    }

    /// Starts an index in a local folder, which is made if need be.
    ///
    /// # Errors
    ///
    /// If the options are wrong, the memory budget is too small, the destination is not free or is
    /// locked, or the storage fails.
    pub fn new(folder: impl AsRef<Path>, options: BuildOptions) -> Result<Self> {
        Self::with_storage(Arc::new(LocalStorage::new(folder)), options)
    }

    /// Starts an index that lives in memory, for [`finish_and_open`](Self::finish_and_open).
    /// The index itself is not counted in the memory budget.
    ///
    /// # Errors
    ///
    /// If the options are wrong, or the memory budget is too small.
    pub fn in_memory(options: BuildOptions) -> Result<Self> {
        Self::with_storage(Arc::new(MemoryStorage::new()), options)
    }

    /// Starts an index in any storage.
    ///
    /// # Errors
    ///
    /// If the options are wrong, the memory budget is too small, the destination is not free or is
    /// locked, or the storage fails.
    pub fn with_storage(storage: Arc<dyn Storage>, options: BuildOptions) -> Result<Self> {
        let sharder = Some(Sharder::new(storage.clone(), &options, Vec::new())?);
        let ending = Ending::Commit(Transaction::create(storage.clone(), &options)?);
        Ok(Self::start(storage, options, sharder, ending))
    }

    /// Starts adding documents to the index in `storage`. Only they are indexed, in new shards.
    ///
    /// # Errors
    ///
    /// If there is no sound index there, the memory budget is too small, another writer is at work,
    /// or the storage fails.
    pub fn append(storage: Arc<dyn Storage>, mut options: BuildOptions) -> Result<Self> {
        let (transaction, manifest) = Transaction::change(storage.clone())?;
        options.index = manifest.options;
        let old_shards = Some(manifest.shards.len());
        let sharder = Some(Sharder::new(storage.clone(), &options, manifest.shards)?);
        Ok(Self {
            old_shards,
            ..Self::start(storage, options, sharder, Ending::Commit(transaction))
        })
    }

    /// As [`Self::append`], for the index in a local folder.
    ///
    /// # Errors
    ///
    /// If there is no index there, another writer is changing it, or the options are wrong.
    pub fn append_at(folder: impl AsRef<Path>, options: BuildOptions) -> Result<Self> {
        Self::append(Arc::new(LocalStorage::new(folder)), options)
    }

    /// Starts one part of an index, for [`commit_parts`](crate::commit_parts).
    ///
    /// Any number of parts can be built at once, on any machines, and building one twice does no
    /// harm. `key` names the part, in up to 100 ASCII letters, digits, `-` and `_`.
    ///
    /// # Errors
    ///
    /// If the key or the options are wrong, the memory budget is too small, or the storage fails.
    pub fn part(storage: Arc<dyn Storage>, key: &str, options: BuildOptions) -> Result<Self> {
        let ending = Ending::Part(part_file_name(key)?);
        let sharder = Some(Sharder::new(storage.clone(), &options, Vec::new())?);
        check_destination(&*storage, &options.clone().force(true))?;
        Ok(Self::start(storage, options, sharder, ending))
    }

    /// The options in force, with those that [`append`](Self::append) inherited.
    pub fn options(&self) -> &BuildOptions {
        &self.options
    }

    /// Chooses what [`finish`](Self::finish) does about the documents that were in the index before
    /// [`append`](Self::append), and have the names of new ones.
    pub fn repeated_names(&mut self, choice: RepeatedNames) {
        self.repeated_names = choice;
    }

    /// Changes [`BuildOptions::fold_case`], for a caller that learns what its input is only when
    /// that starts to come.
    ///
    /// # Errors
    ///
    /// Unless this is a new index, and no document has been started.
    pub fn fold_case(&mut self, fold: bool) -> Result<()> {
        let is_new = self.old_shards.is_none() && matches!(self.ending, Ending::Commit(_));
        let (storage, options) = (self.storage.clone(), self.options.clone().fold_case(fold));
        self.attempt(|sharder| match is_new && sharder.is_empty() {
            true => Sharder::new(storage, &options, Vec::new()).map(|new| *sharder = new),
            false => Err(Error::invalid("case folding is fixed once an index has begun")),
        })?;
        self.options = options;
        Ok(())
    }

    /// Says which file the next documents come from. Until it is called, they have none.
    ///
    /// # Errors
    ///
    /// If the path is longer than a name may be.
    pub fn start_file(&mut self, origin: Origin) -> Result<()> {
        limits::check("the length of a file's path", origin.path.len() as u64, MAX_NAME_BYTES)?;
        self.origin = (StoredOrigin::new(origin, 0), origin.path.to_vec());
        Ok(())
    }

    /// Adds a whole document. Names need not differ, and both may be any bytes.
    ///
    /// # Errors
    ///
    /// If a name or the text is past a limit, or if work on a shard has failed or been cancelled.
    pub fn add_document(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        self.start_document(name)?;
        self.push_text(text)
    }

    /// Adds an empty document, for [`push_text`](Self::push_text) to fill.
    ///
    /// # Errors
    ///
    /// If the name is past a limit, or if work on a shard has failed or been cancelled.
    pub fn start_document(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        self.end_document()?;
        self.attempt_with_label(name.as_ref(), Sharder::start_document)?;
        if self.options.normalizes() {
            self.normalizer.get_or_insert_default();
        }
        Ok(())
    }

    /// Starts a [`part`](Self::part) with more of the document that the part before it ends with,
    /// so that one large document can be spread over many machines. `name` is that document's.
    ///
    /// If the text is normalised, the part before must end just after a letter or a digit.
    ///
    /// # Errors
    ///
    /// Unless this builds a part and has no document yet. Otherwise as
    /// [`start_document`](Self::start_document).
    pub fn continue_document(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        let is_part = matches!(self.ending, Ending::Part(_));
        self.attempt_with_label(name.as_ref(), |sharder, label| {
            match is_part && sharder.is_empty() {
                true => sharder.continue_document(label),
                false => {
                    Err(Error::invalid("only the first document of a part can continue another"))
                }
            }
        })?;
        self.normalizer = self.options.normalizes().then(Normalizer::after_word);
        Ok(())
    }

    /// Appends to the last document, which may be larger than memory.
    ///
    /// # Errors
    ///
    /// If no document has been started, or if work on a shard has failed or been cancelled.
    pub fn push_text(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.push_bytes(text.as_ref())
    }

    fn push_bytes(&mut self, text: &[u8]) -> Result<()> {
        let Some(mut normalizer) = self.normalizer.take() else {
            return self.attempt(|sharder| sharder.push_text(text));
        };
        self.attempt(|sharder| {
            text.chunks(NORMALIZED_AT_ONCE)
                .try_for_each(|part| sharder.push_text(normalizer.push(part)))
        })?;
        self.normalizer = Some(normalizer);
        Ok(())
    }

    /// Passes on the last characters of a document, which normalising has held back.
    fn end_document(&mut self) -> Result<()> {
        let Some(mut normalizer) = self.normalizer.take() else { return Ok(()) };
        self.attempt(|sharder| sharder.push_text(normalizer.finish()))?;
        self.normalizer = Some(normalizer);
        Ok(())
    }

    /// Finds the old documents whose names have come again, and rebuilds their shards without them
    /// if they are to be replaced.
    fn settle_repeats(&self, sharder: &mut Sharder) -> Result<Repeats> {
        let old_shards = self.old_shards.filter(|_| self.repeated_names != RepeatedNames::Keep);
        let Some(old_shards) = old_shards else { return Ok(Repeats::default()) };
        let (storage, options) = (&*self.storage, &self.options.index);
        let entries = sharder.shards.clone();
        let (old, new) = entries.split_at(old_shards);
        let search = NameSearch {
            storage,
            options,
            workers: &sharder.workers,
            memory: sharder.budget.plan.budget,
        };
        let repeats = search.repeats(old, new)?;
        if self.repeated_names == RepeatedNames::Replace {
            sharder.shards.clear();
            for (entry, is_repeated) in old.iter().zip(&repeats.pieces) {
                if is_repeated.is_empty() {
                    sharder.shards.push(*entry);
                    continue;
                }
                let keep = |piece: u64, _: &[u8]| is_repeated.get(piece as usize) != Some(&true);
                copy_pieces(&Shard::open(storage, entry, options)?, entry, sharder, &keep)?;
                sharder.flush()?;
            }
            sharder.shards.extend(new);
        }
        Ok(repeats)
    }

    fn attempt_with_label(
        &mut self,
        name: &[u8],
        action: impl FnOnce(&mut Sharder, Label) -> Result<()>,
    ) -> Result<()> {
        let (origin, path) = std::mem::take(&mut self.origin);
        let result =
            self.attempt(|sharder| action(sharder, Label { name, origin: origin.get(&path) }));
        self.origin = (origin, path);
        result
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Sharder) -> Result<()>) -> Result<()> {
        let result = action(self.sharder.as_mut().ok_or_else(failed_earlier)?);
        if result.is_err() {
            self.sharder = None;
        }
        result
    }

    /// Writes the last shard, and publishes the index in one step.
    ///
    /// # Errors
    ///
    /// If work on a shard fails or is cancelled, or the index cannot be published. An earlier index
    /// then stays whole.
    pub fn finish(mut self) -> Result<BuildSummary> {
        self.end_document()?;
        let mut sharder = self.sharder.take().ok_or_else(failed_earlier)?;
        sharder.flush()?;
        let repeats = self.settle_repeats(&mut sharder)?;
        let mut summary = sharder.publish(self.options.index, |manifest| match self.ending {
            Ending::Commit(transaction) => transaction.commit(manifest),
            Ending::Part(name) => {
                Ok(BuildSummary::of(manifest, manifest.write(&*self.storage, &name)?, 0))
            }
        })?;
        if self.repeated_names == RepeatedNames::Replace {
            // So far these are the net change.
            let added = summary.documents_added + repeats.documents - summary.documents_removed;
            (summary.documents_added, summary.documents_removed) = (added, repeats.documents);
        } else {
            summary.repeated_names = repeats.documents;
            summary.repeated_name =
                repeats.example.map(|name| String::from_utf8_lossy(&name).into());
        }
        Ok(summary)
    }

    /// Finishes, and opens the index.
    ///
    /// # Errors
    ///
    /// As [`finish`](Self::finish), or if the index cannot be opened.
    pub fn finish_and_open(self) -> Result<Index> {
        if matches!(self.ending, Ending::Part(_)) {
            return Err(Error::invalid("a part cannot be opened before all parts are committed"));
        }
        let storage = self.storage.clone();
        self.finish()?;
        Index::with_storage(storage)
    }
}

fn failed_earlier() -> Error {
    Error::invalid("this build has already failed")
}

impl fmt::Debug for Builder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Builder")
            .field("location", &self.storage.location(""))
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
