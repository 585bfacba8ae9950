use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::parts::part_file_name;
use super::removal::DocumentSet;
use super::repeats::{NameFilter, NameSearch, RepeatedNames};
use super::sharder::Sharder;
use super::transaction::{OldText, Transaction};
use crate::error::lossy;
use crate::limits::{self, MAX_NAME_BYTES};
use crate::shard::format::Manifest;
use crate::shard::text::fields::json;
use crate::shard::text::labels::StoredOrigin;
use crate::shard::text::rule::Encoder;
use crate::shard::text::tokens::Tokenizer;
use crate::storage::{LocalStorage, Location, MemoryStorage, Readers, Storage};
use crate::{BuildOptions, BuildSummary, Error, Index, Label, OpenOptions, Origin, Result};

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
    encoder: Encoder,
    /// The origin of the next documents, and the buffer with its path.
    origin: (StoredOrigin, Vec<u8>),
    has_new_documents: bool,
    /// The index that this adds to.
    earlier: Option<Manifest>,
    earlier_documents: u64,
    removed: DocumentSet,
    repeated_names: RepeatedNames,
    name_filter: NameFilter,
    recipe: Option<Vec<u8>>,
}

impl Builder {
    fn start(
        transaction: Transaction,
        mut options: BuildOptions,
        earlier: Option<Manifest>,
    ) -> Result<Self> {
        let stored = |entry| Tokenizer::stored(&transaction.storage, entry);
        options.tokenizer = options.tokenizer.or(options.index.rule.tokenizer().map(stored));
        let shards = earlier.as_ref().map(|earlier| earlier.shards.clone()).unwrap_or_default();
        Ok(Self {
            storage: transaction.storage.clone(),
            sharder: Some(Sharder::new(transaction, &options, shards)?),
            encoder: options.encoder(),
            options,
            origin: Default::default(),
            has_new_documents: false,
            earlier_documents: earlier.as_ref().map_or(0, Manifest::documents),
            earlier,
            removed: DocumentSet::default(),
            repeated_names: RepeatedNames::default(),
            name_filter: Box::new(|_| true),
            recipe: None,
        })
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
        Self::start(Transaction::create(storage, &options)?, options, None)
    }

    /// Starts changing an index. Only the documents that are added are indexed, in new shards.
    ///
    /// # Errors
    ///
    /// If there is no sound index there, the options contradict it, the memory budget is too small,
    /// another writer is at work, or the storage fails.
    pub fn append(index: impl Into<Location>, options: BuildOptions) -> Result<Self> {
        let (transaction, manifest) = Transaction::change(index.into().0, &options)?;
        Self::start(transaction, options.inheriting(manifest.options)?, Some(manifest))
    }

    /// Starts one part of an index, for [`commit_parts`](crate::commit_parts).
    ///
    /// Any number of parts can be built at once, on any machines, and building one twice does no
    /// harm. `key` names the part, in up to 100 ASCII letters, digits, `-` and `_`.
    ///
    /// # Errors
    ///
    /// If the key or the options are wrong, the memory budget is too small, or the storage fails.
    pub fn part(index: impl Into<Location>, key: &str, options: BuildOptions) -> Result<Self> {
        Self::start(
            Transaction::part(index.into().0, part_file_name(key)?, &options)?,
            options,
            None,
        )
    }

    /// The options in force, with those that [`append`](Self::append) inherited.
    pub fn options(&self) -> &BuildOptions {
        &self.options
    }

    /// Changes the options, for a caller that learns what its input needs only now. The destination
    /// and its permissions are settled already.
    ///
    /// # Errors
    ///
    /// If a document has been started, or the options are wrong or contradict the index.
    pub fn set_options(&mut self, options: BuildOptions) -> Result<()> {
        let Sharder { mut transaction, shards, .. } =
            self.sharder.take().ok_or_else(failed_earlier)?;
        if self.has_new_documents {
            return Err(Error::invalid("the options are fixed once a document has been started"));
        }
        let tokenizer = options.tokenizer.clone().or(self.options.tokenizer.take());
        self.options = match &self.earlier {
            Some(earlier) => options.inheriting(earlier.options)?,
            None => options,
        };
        self.options.tokenizer =
            tokenizer.filter(|_| self.options.index.rule.tokenizer().is_some());
        transaction.tokenizer = self.options.tokenizer.clone();
        self.sharder = Some(Sharder::new(transaction, &self.options, shards)?);
        self.encoder = self.options.encoder();
        Ok(())
    }

    /// Those who can read a local index. Other storages decide that in their own ways.
    ///
    /// # Errors
    ///
    /// If its folder cannot be examined.
    pub fn readers(&self) -> Result<Option<Readers>> {
        self.sharder()?.transaction.readers()
    }

    /// The recipe of the index that this adds to, if it has one.
    ///
    /// A recipe is any bytes in which a writer notes how the documents were read. It changes in the
    /// same step as they do, and no query reads it. `rosa-pipeline` keeps its inputs there.
    ///
    /// # Errors
    ///
    /// If it cannot be read or is damaged.
    pub fn recipe(&self) -> Result<Option<Vec<u8>>> {
        let entry = self.earlier.as_ref().and_then(|earlier| earlier.recipe.as_ref());
        entry.map(|entry| entry.read(&*self.storage)).transpose()
    }

    /// Gives the index a new [`recipe`](Self::recipe). Otherwise it keeps the one that it has.
    pub fn set_recipe(&mut self, recipe: Vec<u8>) {
        self.recipe = Some(recipe);
    }

    /// Calls `visit` with the id and the label of each document that was in the index before.
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the build is cancelled.
    pub fn for_each_label(&self, visit: impl FnMut(u64, Label)) -> Result<()> {
        self.sharder()?.for_each_label(0..self.earlier_shards(), visit)
    }

    /// Removes a document that was in the index before, in the same step as the new ones are added.
    ///
    /// # Errors
    ///
    /// If there was no document with this id.
    pub fn remove_document(&mut self, id: u64) -> Result<()> {
        let documents = self.earlier_documents;
        if id >= documents {
            return Err(Error::NoSuchDocument { id, documents });
        }
        self.removed.insert(id);
        Ok(())
    }

    /// Chooses what [`finish`](Self::finish) does about the documents that have the names of later
    /// new ones, and are not removed anyway.
    pub fn repeated_names(&mut self, choice: RepeatedNames) {
        self.repeated_names = choice;
    }

    /// Makes [`repeated_names`](Self::repeated_names) look only for the names of the new documents
    /// that `filter` accepts.
    pub fn repeated_names_of(&mut self, filter: impl Fn(Label) -> bool + Send + Sync + 'static) {
        self.name_filter = Box::new(filter);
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
        self.attempt_with_label(name.as_ref(), Sharder::start_document)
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
        let is_first_of_part = self.sharder()?.transaction.is_part() && !self.has_new_documents;
        self.attempt_with_label(name.as_ref(), |sharder, label| match is_first_of_part {
            true => sharder.continue_document(label),
            false => Err(Error::invalid("only the first document of a part can continue another")),
        })?;
        self.encoder.resume();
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

    /// Gives the last document its fields, before or after its text. `object` is a JSON object, such
    /// as `{"lang": "en", "meta": {"year": 1851}}`. [`Scope::conditions`](crate::Scope::conditions)
    /// has an example.
    ///
    /// # Errors
    ///
    /// If no document has been started, or `object` is no JSON object or is past a limit.
    pub fn set_fields(&mut self, object: impl AsRef<[u8]>) -> Result<()> {
        let has_document = self.has_new_documents;
        self.attempt(|sharder| match &json::compacted(object.as_ref())?[..] {
            _ if !has_document => {
                Err(Error::invalid("fields were set before any document was started"))
            }
            "{}" => Ok(()),
            object => sharder.set_fields(object),
        })
    }

    /// Appends token ids to the last document, in an index of [tokens](BuildOptions::tokens).
    ///
    /// # Errors
    ///
    /// As [`push_text`](Self::push_text), or if the index holds text, or an id is past
    /// [`MAX_TOKEN_ID`](crate::limits::MAX_TOKEN_ID) or is none of the tokenizer's.
    pub fn push_ids(&mut self, ids: &[u32]) -> Result<()> {
        self.check_started()?;
        self.encode(|encoder, sharder| {
            encoder.push_ids(ids, |stretch| sharder.push_stretch(stretch))
        })
    }

    fn check_started(&mut self) -> Result<()> {
        if !self.has_new_documents {
            let cause = "text was added before any document was started";
            return self.attempt(|_| Err(Error::invalid(cause)));
        }
        Ok(())
    }

    fn push_bytes(&mut self, text: &[u8]) -> Result<()> {
        self.check_started()?;
        self.encode(|encoder, sharder| encoder.push(text, |stretch| sharder.push_stretch(stretch)))
    }

    /// Passes on the end of a document, which the encoder may have held back.
    fn end_document(&mut self) -> Result<()> {
        self.encode(|encoder, sharder| encoder.finish(|stretch| sharder.push_stretch(stretch)))
    }

    fn encode(
        &mut self,
        step: impl FnOnce(&mut Encoder, &mut Sharder) -> Result<()>,
    ) -> Result<()> {
        let mut encoder = std::mem::take(&mut self.encoder);
        let result = self.attempt(|sharder| step(&mut encoder, sharder));
        self.encoder = encoder;
        result
    }

    fn earlier_shards(&self) -> usize {
        self.earlier.as_ref().map_or(0, |earlier| earlier.shards.len())
    }

    /// Does about repeated names what was chosen. Returns how many documents stay whose names have
    /// come again, and one of those names.
    fn settle_repeats(&mut self, sharder: &Sharder) -> Result<(u64, Option<String>)> {
        let (old_shards, choice) = (self.earlier_shards(), self.repeated_names);
        if choice == RepeatedNames::Keep {
            return Ok((0, None));
        }
        let search = NameSearch { sharder, old_shards, choice, filter: &self.name_filter };
        let (repeats, example) = search.repeats(&self.removed)?;
        match (choice, example) {
            (RepeatedNames::Refuse, Some(name)) => Err(search.refusal(&name, &repeats)?),
            (RepeatedNames::Count, Some(name)) => {
                Ok((repeats.among(0..u64::MAX).count() as u64, Some(lossy(&name))))
            }
            _ => {
                repeats.among(0..u64::MAX).for_each(|id| self.removed.insert(id));
                Ok((0, None))
            }
        }
    }

    fn sharder(&self) -> Result<&Sharder> {
        self.sharder.as_ref().ok_or_else(failed_earlier)
    }

    fn attempt_with_label(
        &mut self,
        name: &[u8],
        action: impl FnOnce(&mut Sharder, Label) -> Result<()>,
    ) -> Result<()> {
        self.has_new_documents = true;
        let (origin, path) = std::mem::take(&mut self.origin);
        let result = self.attempt(|sharder| {
            action(sharder, Label { name, origin: origin.get(&path), fields: None })
        });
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
        // A refusal should not wait for the last shard, which is often the only one.
        let (repeated_names, repeated_name) = self.settle_repeats(&sharder)?;
        sharder.flush()?;
        sharder.drop_documents(&self.removed)?;
        let documents_removed = self.removed.among(0..self.earlier_documents).count() as u64;
        let old_text = match self.earlier.is_some() && documents_removed == 0 {
            true => OldText::AllKept,
            false => OldText::Dropped,
        };
        let recipe = match self.recipe {
            Some(recipe) => Some(sharder.transaction.write_recipe(&recipe)?),
            None => self.earlier.and_then(|earlier| earlier.recipe),
        };
        let summary = sharder.commit(recipe, old_text)?;
        let documents_added = summary.documents + documents_removed - self.earlier_documents;
        Ok(BuildSummary {
            documents_added,
            documents_removed,
            repeated_names,
            repeated_name,
            ..summary
        })
    }

    /// Finishes, and opens the index.
    ///
    /// # Errors
    ///
    /// As [`finish`](Self::finish), or if the index cannot be opened.
    pub fn finish_and_open(self) -> Result<Index> {
        if self.sharder()?.transaction.is_part() {
            return Err(Error::invalid("a part cannot be opened before all parts are committed"));
        }
        let (storage, custom) = (self.storage.clone(), self.options.directory_type);
        self.finish()?;
        custom
            .into_iter()
            .fold(OpenOptions::new(), OpenOptions::directory_type)
            .open_storage(storage)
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
