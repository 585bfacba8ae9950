use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::edit::part_file_name;
use super::sharder::Sharder;
use super::transaction::Transaction;
use crate::format::Manifest;
use crate::storage::{LocalStorage, MemoryStorage, Storage};
use crate::{BuildOptions, BuildSummary, Error, Index, Result, check_destination};

/// Streams documents into an index, within a memory budget.
///
/// Readers see nothing of it until [`finish`](Self::finish). If it fails or is dropped first, the
/// earlier index stays whole, and the shards that it finished stay for the next build to reuse.
/// After an error every further call fails.
pub struct Builder {
    storage: Arc<dyn Storage>,
    options: BuildOptions,
    /// `None` after an error.
    sharder: Option<Sharder>,
    ending: Ending,
}

enum Ending {
    Commit(Transaction),
    /// Writes the part's list of shards under this name.
    Part(String),
}

impl Builder {
    /// Starts an index in a local folder, which is made if need be.
    pub fn new(folder: impl AsRef<Path>, options: BuildOptions) -> Result<Self> {
        Self::with_storage(Arc::new(LocalStorage::new(folder)), options)
    }

    /// Starts an index that lives in memory, for [`finish_and_open`](Self::finish_and_open).
    /// The index itself is not counted in the memory budget.
    pub fn in_memory(options: BuildOptions) -> Result<Self> {
        Self::with_storage(Arc::new(MemoryStorage::new()), options)
    }

    /// Starts an index in any storage.
    pub fn with_storage(storage: Arc<dyn Storage>, options: BuildOptions) -> Result<Self> {
        let sharder = Some(Sharder::new(storage.clone(), &options, Vec::new())?);
        let ending = Ending::Commit(Transaction::create(storage.clone(), &options)?);
        Ok(Self { storage, options, sharder, ending })
    }

    /// Starts adding documents to the index in `storage`. Only they are indexed, in new shards.
    pub fn append(storage: Arc<dyn Storage>, mut options: BuildOptions) -> Result<Self> {
        let (transaction, manifest) = Transaction::change(storage.clone())?;
        options.index = manifest.options;
        let sharder = Some(Sharder::new(storage.clone(), &options, manifest.shards)?);
        Ok(Self { storage, options, sharder, ending: Ending::Commit(transaction) })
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
    pub fn part(storage: Arc<dyn Storage>, key: &str, options: BuildOptions) -> Result<Self> {
        let ending = Ending::Part(part_file_name(key)?);
        let sharder = Some(Sharder::new(storage.clone(), &options, Vec::new())?);
        check_destination(&*storage, &options.clone().force(true))?;
        Ok(Self { storage, options, sharder, ending })
    }

    /// The options in force, with those that [`append`](Self::append) inherited.
    pub fn options(&self) -> &BuildOptions {
        &self.options
    }

    /// Adds a whole document. Names need not differ, and both may be any bytes.
    pub fn add_document(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        self.start_document(name)?;
        self.push_text(text)
    }

    /// Adds an empty document, for [`push_text`](Self::push_text) to fill.
    pub fn start_document(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        self.attempt(|sharder| sharder.start_document(name.as_ref()))
    }

    /// Starts a [`part`](Self::part) with more of the document that the part before it ends with,
    /// so that one large document can be spread over many machines. `name` is that document's.
    pub fn continue_document(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        let is_part = matches!(self.ending, Ending::Part(_));
        self.attempt(|sharder| match is_part && sharder.is_empty() {
            true => sharder.continue_document(name.as_ref()),
            false => Err(Error::invalid("only the first document of a part can continue another")),
        })
    }

    /// Appends to the last document, which may be larger than memory.
    pub fn push_text(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.attempt(|sharder| sharder.push_text(text.as_ref()))
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Sharder) -> Result<()>) -> Result<()> {
        let result = action(self.sharder.as_mut().ok_or_else(failed_earlier)?);
        if result.is_err() {
            self.sharder = None;
        }
        result
    }

    /// Writes the last shard, and publishes the index in one step.
    pub fn finish(self) -> Result<BuildSummary> {
        let mut sharder = self.sharder.ok_or_else(failed_earlier)?;
        sharder.flush()?;
        sharder.workers.check_cancelled()?;
        let manifest = Manifest::new(self.options.index, sharder.shards);
        let summary = match self.ending {
            Ending::Commit(transaction) => transaction.commit(&manifest)?,
            Ending::Part(name) => {
                BuildSummary::of(&manifest, manifest.write(&*self.storage, &name)?, 0)
            }
        };
        Ok(BuildSummary { shards_built: sharder.built, shards_reused: sharder.reused, ..summary })
    }

    /// Finishes, and opens the index.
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
