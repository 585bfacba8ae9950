//! An open index: its shards, and where each lies in the collection.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

use crate::preload::Preloader;
use crate::search::fields::EndHolders;
use crate::shard::Shard;
use crate::shard::format::{Manifest, Numbering};
use crate::shard::text::original::Side;
use crate::shard::text::rule::Rule;
use crate::storage::Storage;
use crate::storage::context::ActiveContext;
use crate::storage::reads::{Reads, together};
use crate::{QueryContext, Result};

/// An open index. It answers from the state that it opened, until [`reload`](Self::reload). A clone
/// is one more handle to that state. If a writer deletes a shard that is not held open, as on S3,
/// the answers that hold no document id come from the new state: see [`following`](Self::following).
///
/// Documents are numbered from 0, and offsets count bytes from a document's start. An occurrence
/// lies within one document, and overlapping ones all count. An index that folds case ignores
/// the case of ASCII letters in every query.
///
/// Every query fails on an empty pattern, and on a read that fails or finds damage. The reads
/// that each method states are for one shard of blocks with its directory in memory; all shards
/// are asked at once. Without the directory, a search takes one read more. A pattern over 256
/// bytes may take more, inside a very long repeat or near a cut between shards.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let mut builder = rosa_index::Builder::new(folder.path(), rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # builder.finish()?;
/// let index = rosa_index::Index::open(folder.path())?;
/// assert_eq!(index.count("ells")?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Index {
    pub(crate) state: Arc<Opened>,
    pub(crate) context: ActiveContext,
}

pub(crate) struct Opened {
    pub storage: Arc<dyn Storage>,
    pub location: String,
    pub manifest: Manifest,
    pub manifest_bytes: u64,
    pub fingerprint: u64,
    pub documents: u64,
    pub shards: Vec<PlacedShard>,
    /// These repeat the dead pieces of `shards`, and their counts are subtracted.
    pub negative: Vec<Arc<Shard>>,
    pub tokenizer: Option<crate::Tokenizer>,
    pub preloader: Preloader,
    /// The latest state that [`Index::following`] has opened because this one lost a shard.
    pub successor: OnceLock<Mutex<Arc<Opened>>>,
    /// The states of [`Index::terms`], once they have been needed.
    pub terms: OnceLock<[Arc<Opened>; 2]>,
}

pub(crate) struct PlacedShard {
    pub shard: Arc<Shard>,
    pub numbering: Numbering,
    /// Where the first piece starts in its document.
    pub first_offset: u64,
    /// The same in the original.
    pub first_original_offset: u64,
    pub continues: bool,
    pub holders: EndHolders,
}

impl Opened {
    /// The shards, and then the negative ones.
    pub fn all_shards(&self) -> impl Iterator<Item = &Arc<Shard>> {
        self.shards.iter().map(|placed| &placed.shard).chain(&self.negative)
    }
}

impl PlacedShard {
    /// Where a piece starts in its document, in indexed bytes.
    pub fn offset_of(&self, piece: u64) -> u64 {
        self.offset_on(Side::Indexed, piece)
    }

    /// Where a piece ends in its document, in indexed bytes.
    pub fn end_of(&self, piece: u64) -> u64 {
        self.end_on(Side::Indexed, piece)
    }

    #[inline]
    pub fn offset_on(&self, side: Side, piece: u64) -> u64 {
        match (piece, side) {
            (0, Side::Indexed) => self.first_offset,
            (0, Side::Original) => self.first_original_offset,
            _ => 0,
        }
    }

    pub fn end_on(&self, side: Side, piece: u64) -> u64 {
        let positions = self.shard.starts(side).piece(piece);
        self.offset_on(side, piece) + (positions.end - positions.start)
    }

    pub fn last_piece(&self) -> u64 {
        self.shard.documents.pieces() - 1
    }
}

impl Index {
    /// Another handle to this index, whose queries and their iterators keep to `context`.
    #[must_use]
    pub fn with_context(&self, context: QueryContext) -> Self {
        Self { state: self.state.clone(), context: ActiveContext::new(context) }
    }

    /// Says that `questions` are about to be asked. Under [`Preload::Auto`](crate::Preload::Auto),
    /// that loads the directories now if so many would repay it. In other modes it does nothing.
    ///
    /// # Errors
    ///
    /// If a directory cannot be read or is damaged.
    #[inline]
    pub fn expect_questions(&self, questions: u64) -> Result<()> {
        self.following(|index| {
            let shards = index.state.all_shards().map(|shard| &**shard);
            index.state.preloader.count_questions(questions, shards)
        })
    }

    /// A hash of this state of the index. It changes whenever the documents or the shards do,
    /// so it tells whether a document id from an earlier answer still holds.
    pub fn fingerprint(&self) -> u64 {
        self.state.fingerprint
    }

    /// The folder or URL of the index, as messages show it.
    pub fn location(&self) -> &str {
        &self.state.location
    }

    /// The number of documents.
    pub fn document_count(&self) -> u64 {
        self.state.documents
    }

    /// Whether queries ignore the case of ASCII letters.
    pub fn folds_case(&self) -> bool {
        self.state.manifest.options.fold_case
    }

    /// Whether the text was normalised, and so every pattern is. See
    /// [`BuildOptions::normalize`](crate::BuildOptions::normalize).
    pub fn normalizes(&self) -> bool {
        self.rule().normalization().is_some()
    }

    /// Whether it normalises, and also stores the text as it came. Offsets, lengths and text are
    /// then those of that original.
    pub fn keeps_original(&self) -> bool {
        self.rule().keeps_original()
    }

    /// `text` as this index would show it if it were a document. That is the text itself, unless the
    /// index normalises and has no original.
    pub fn as_shown<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        if self.keeps_original() { text.into() } else { self.normalized(text) }
    }

    /// `text` as this index compares it, which is unchanged unless it [normalises](Self::normalizes).
    pub fn normalized<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        if self.normalizes() { self.rule().indexed(text) } else { text.into() }
    }

    #[inline]
    pub(crate) fn rule(&self) -> Rule {
        self.state.manifest.options.rule
    }

    /// The bytes of all the documents together.
    pub(crate) fn text_bytes(&self) -> u64 {
        self.state.manifest.text_bytes()
    }

    /// A query's text as the shards compare it. Any rule leaves no case to fold.
    pub(crate) fn as_compared<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        if self.rule().is_as_is() { self.folded(text) } else { self.rule().indexed(text) }
    }

    pub(crate) fn folded<'a>(&self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        if self.folds_case() { bytes.to_ascii_lowercase().into() } else { bytes.into() }
    }

    /// For one pattern, which is put to all shards at once.
    pub(crate) fn new_reads(&self) -> Reads {
        self.reads(self.state.shards.len() + self.state.negative.len() > 1)
    }

    /// Reads that keep to this handle's context. They are `overlapped` if several can be in flight.
    pub(crate) fn reads(&self, overlapped: bool) -> Reads {
        Reads::new(overlapped, &self.context)
    }

    /// The shard with this number. The negative shards have the numbers after the others.
    pub(crate) fn shard(&self, number: usize) -> &Shard {
        let Opened { shards, negative, .. } = &*self.state;
        shards.get(number).map_or_else(|| &negative[number - shards.len()], |placed| &placed.shard)
    }

    /// Runs `query` for the number of each [shard](Self::shard), side by side.
    pub(crate) async fn ask_all<T, F>(&self, query: impl Fn(usize) -> F) -> Result<Answers<T>>
    where
        F: Future<Output = Result<T>>,
    {
        let mut shards = match self.state.shards.len() + self.state.negative.len() {
            1 => vec![query(0).await?],
            shards => together((0..shards).map(query)).await?,
        };
        Ok(Answers { negative: shards.split_off(self.state.shards.len()), shards })
    }
}

/// What each shard has said to one question.
pub(crate) struct Answers<T> {
    pub shards: Vec<T>,
    pub negative: Vec<T>,
}

impl<T> Answers<T> {
    /// The sum of a count over the live documents.
    pub fn net(&self, count: impl Fn(&T) -> u64) -> u64 {
        let sum = |answers: &[T]| answers.iter().map(&count).sum::<u64>();
        sum(&self.shards).saturating_sub(sum(&self.negative))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Index")
            .field("location", &self.state.location)
            .field("documents", &self.state.documents)
            .field("shards", &self.state.shards.len())
            .finish()
    }
}
