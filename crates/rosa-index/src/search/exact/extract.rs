//! The text of documents.

use std::fmt;
use std::ops::{Bound, Range, RangeBounds};

use crate::search::place::Place;
use crate::search::tokens::TokenChunks;
use crate::shard::text::PieceCursor;
use crate::shard::text::original::Side;
use crate::storage::reads::{Reads, run};
use crate::{Error, Index, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TextSource {
    Storage,
    /// The ends of each shard's text that are held in memory, where they suffice.
    EdgesFirst,
    /// The text as it came, in whose bytes the range is counted too.
    Original,
}

impl Index {
    /// The length of a document in bytes, with no read.
    ///
    /// # Errors
    ///
    /// If there is no such document.
    pub fn document_len(&self, document: u64) -> Result<u64> {
        Ok(self.shown_len(self.checked(document)?))
    }

    pub(crate) fn indexed_len(&self, document: u64) -> u64 {
        self.len_on(Side::Indexed, document)
    }

    pub(crate) fn len_on(&self, side: Side, document: u64) -> u64 {
        let placed = &self.state.shards[self.shard_with(document, u64::MAX)];
        placed.end_on(side, placed.numbering.piece_of(document))
    }

    /// The original bytes of a document at `range`, in one read. The range is clipped to the document.
    ///
    /// # Errors
    ///
    /// If there is no such document, a read fails or finds damage, or the query's context stops it.
    pub fn extract(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u8>> {
        let range = half_open(range, u64::MAX);
        run(self.read_shown(self.checked(document)?, range, &self.reads(false)))
    }

    /// Streams the original bytes of a range of documents, in order.
    ///
    /// # Errors
    ///
    /// If the range reaches past the last document. The iterator yields the errors of its reads.
    pub fn text(&self, documents: impl RangeBounds<u64>) -> Result<TextChunks> {
        let documents = half_open(documents, self.document_count());
        let mut shards = 0..0;
        if !documents.is_empty() {
            let last = self.shard_with(self.checked(documents.end - 1)?, u64::MAX);
            shards = self.shard_on(Side::Original, documents.start, 0)..last + 1;
        }
        Ok(TextChunks {
            index: self.clone(),
            documents,
            shards,
            cursor: None,
            tokens: self.holds_tokens().then(TokenChunks::default),
        })
    }

    pub(in crate::search) fn checked(&self, id: u64) -> Result<u64> {
        let documents = self.document_count();
        if id < documents { Ok(id) } else { Err(Error::NoSuchDocument { id, documents }) }
    }

    /// The shard that holds `offset` of a document, or the document's end if that comes first.
    pub(crate) fn shard_with(&self, document: u64, offset: u64) -> usize {
        self.shard_on(Side::Indexed, document, offset)
    }

    pub(crate) fn shard_on(&self, side: Side, document: u64, offset: u64) -> usize {
        self.state
            .shards
            .partition_point(|placed| placed.start_on(side) <= Place { document, offset })
            - 1
    }

    pub(crate) async fn read_document(
        &self,
        document: u64,
        range: Range<u64>,
        source: TextSource,
        reads: &Reads,
    ) -> Result<Vec<u8>> {
        let side = if source == TextSource::Original { Side::Original } else { Side::Indexed };
        let mut text = Vec::new();
        for placed in &self.state.shards[self.shard_on(side, document, range.start)..] {
            if placed.start_on(side) >= (Place { document, offset: range.end }) {
                break;
            }
            let piece = placed.numbering.piece_of(document);
            let (positions, skipped) =
                (placed.shard.starts(side).piece(piece), placed.offset_on(side, piece));
            let position = |offset: u64| {
                positions.start.saturating_add(offset.saturating_sub(skipped)).min(positions.end)
            };
            let wanted = position(range.start)..position(range.end);
            match placed
                .shard
                .text
                .at_edge(wanted.clone())
                .filter(|_| source == TextSource::EdgesFirst)
            {
                Some(held) => text.extend_from_slice(held),
                None if text.is_empty() => {
                    text = placed.shard.read_side(side, wanted, reads).await?
                }
                None => text.extend(placed.shard.read_side(side, wanted, reads).await?),
            }
        }
        Ok(text)
    }
}

pub(in crate::search) fn half_open(range: impl RangeBounds<u64>, unbounded_end: u64) -> Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    start..match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => unbounded_end,
    }
}

/// Up to 1 MiB of one document.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let chunk = index.text(..)?.next().unwrap()?;
/// assert_eq!((chunk.document, &chunk.bytes[..3]), (0, &b"she"[..]));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextChunk {
    /// The document's id.
    pub document: u64,
    /// Its next bytes.
    pub bytes: Vec<u8>,
    /// In an index of tokens, the ids that those bytes show.
    pub ids: Vec<u32>,
}

/// The iterator of [`Index::text`]. Every document gives at least one chunk, even if it is empty.
/// It ends after an error.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let mut text = Vec::new();
/// for chunk in index.text(0..1)? {
///     text.extend(chunk?.bytes);
/// }
/// assert_eq!(text, b"she sells sea shells");
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct TextChunks {
    index: Index,
    documents: Range<u64>,
    shards: Range<usize>,
    cursor: Option<PieceCursor>,
    tokens: Option<TokenChunks>,
}

impl Iterator for TextChunks {
    type Item = Result<TextChunk>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.shards.is_empty() {
            let placed = &self.index.state.shards[self.shards.start];
            let pieces =
                placed.piece_from(self.documents.start)..placed.piece_from(self.documents.end);
            match self
                .cursor
                .get_or_insert_with(|| PieceCursor::of_original(pieces))
                .next(&placed.shard, &self.index.reads(false))
            {
                Ok(Some(chunk)) if placed.numbering.dead.contains(chunk.piece) => {}
                Ok(Some(chunk)) => {
                    let document = placed.numbering.document_of(chunk.piece);
                    let chunk =
                        TextChunk { document, bytes: chunk.bytes.to_vec(), ids: Vec::new() };
                    let Some(tokens) = &mut self.tokens else { return Some(Ok(chunk)) };
                    return Some(
                        tokens.show(&self.index, chunk).inspect_err(|_| self.shards = 0..0),
                    );
                }
                Ok(None) => (self.shards.start, self.cursor) = (self.shards.start + 1, None),
                Err(error) => {
                    self.shards = 0..0;
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

impl fmt::Debug for TextChunks {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TextChunks").field("documents", &self.documents).finish_non_exhaustive()
    }
}
