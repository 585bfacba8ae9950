use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::change::Change;
use super::parts::part_file_name;
use super::sharder::Sharder;
use super::transaction::Transaction;
use crate::limits::{self, MAX_NAME_BYTES};
use crate::shard::format::Manifest;
use crate::shard::text::fields::json;
use crate::shard::text::labels::StoredOrigin;
use crate::shard::text::rule::Encoder;
use crate::shard::text::tokens::Tokenizer;
use crate::storage::{LocalStorage, Location, MemoryStorage, Readers, Storage};
use crate::{BuildOptions, BuildSummary, Error, Index, Label, OpenOptions, Origin, Result};

/// Streams documents into an index within a memory budget, and replaces and removes them.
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
    pub(super) storage: Arc<dyn Storage>,
    options: BuildOptions,
    /// `None` after an error.
    sharder: Option<Sharder>,
    encoder: Encoder,
    /// The origin of the next documents, and the buffer with its path.
    origin: (StoredOrigin, Vec<u8>),
    has_new_documents: bool,
    pub(super) change: Change,
}

impl Builder {
    fn start(
        transaction: Transaction,
        mut options: BuildOptions,
        earlier: Option<Manifest>,
    ) -> Result<Self> {
        let stored = |entry| Tokenizer::stored(&transaction.storage, entry);
        options.tokenizer = options.tokenizer.or(options.index.rule.tokenizer().map(stored));
        Ok(Self {
            storage: transaction.storage.clone(),
            sharder: Some(Sharder::new(transaction, &options, earlier.as_ref())?),
            encoder: options.encoder(),
            options,
            origin: Default::default(),
            has_new_documents: false,
            change: Change::new(earlier),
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

    /// Starts changing the index that is there, or starts a new one if there is none. An open
    /// [`Index`] stands for its own place, so one that lives in memory can be changed too.
    ///
    /// ```
    /// use rosa_index::{BuildOptions, Builder};
    ///
    /// let mut builder = Builder::in_memory(BuildOptions::new())?;
    /// builder.add_document("monday", "first draft")?;
    /// builder.add_document("tuesday", "a stray thought")?;
    /// let mut index = builder.finish_and_open()?;
    ///
    /// let mut builder = Builder::open(&index, BuildOptions::new().defer(true))?;
    /// builder.replace_document("monday", "second draft")?;
    /// builder.remove_name("tuesday");
    /// builder.finish()?;
    /// index.reload()?;
    /// assert_eq!((index.document_count(), index.count("draft")?), (1, 1));
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`append`](Self::append) if there is an index, and otherwise as for [`new`](Self::new).
    pub fn open(index: impl Into<Location>, options: BuildOptions) -> Result<Self> {
        let Location(storage) = index.into();
        match Manifest::read(&*storage) {
            Err(Error::NotAnIndex { .. }) => Self::with_storage(storage, options),
            _ if options.force => Self::with_storage(storage, options),
            _ => Self::append(storage, options),
        }
    }

    /// Starts changing an index. The added documents go into new shards, which take in the small
    /// shards before them. A large shard is rewritten only for a change of like size.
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
        let Sharder { mut transaction, .. } = self.sharder.take().ok_or_else(failed_earlier)?;
        if self.has_new_documents {
            return Err(Error::invalid("the options are fixed once a document has been started"));
        }
        let tokenizer = options.tokenizer.clone().or(self.options.tokenizer.take());
        self.options = match &self.change.earlier {
            Some(earlier) => options.inheriting(earlier.options)?,
            None => options,
        };
        self.options.tokenizer =
            tokenizer.filter(|_| self.options.index.rule.tokenizer().is_some());
        transaction.tokenizer = self.options.tokenizer.clone();
        self.sharder =
            Some(Sharder::new(transaction, &self.options, self.change.earlier.as_ref())?);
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

    pub(super) fn sharder(&self) -> Result<&Sharder> {
        self.sharder.as_ref().ok_or_else(failed_earlier)
    }

    fn attempt_with_label(
        &mut self,
        name: &[u8],
        action: impl FnOnce(&mut Sharder, Label) -> Result<()>,
    ) -> Result<()> {
        self.has_new_documents = true;
        self.change.new_documents += 1;
        self.change.has_new_fileless |= self.origin.1.is_empty();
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
        let sharder = self.sharder.take().ok_or_else(failed_earlier)?;
        self.change.finish(sharder, &self.options)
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
