//! Turns the pieces of shards into the ids of documents, and back.
//!
//! A piece is *dead* if its document was removed with `defer`. Ids close up over such pieces, and a
//! document that is cut has one id in both shards:
//!
//! ```text
//!            shard 0            shard 1, which continues
//! piece      0    1    2    3   0    1    2
//! document   0  dead   1    2   2  dead   3
//! ```
//!
//! Every shard has a live piece, and no cut goes through a dead document.

use std::ops::Range;

use super::piece_set::PieceSet;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Numbering {
    first_document: u64,
    pieces: u64,
    /// Whether the first piece goes on with the last document of the shard before.
    continues: bool,
    pub dead: PieceSet,
}

impl Numbering {
    /// The numbering of a shard that follows the one with the numbering `before`.
    pub fn after(before: Option<&Self>, pieces: u64, continues: bool, dead: PieceSet) -> Self {
        let end = before.map_or(0, |before| before.documents().end);
        // A part of a cluster build may start with more of a document that is not among its own.
        Self { first_document: end.saturating_sub(continues.into()), pieces, continues, dead }
    }

    /// The documents that the shard has pieces of.
    pub fn documents(&self) -> Range<u64> {
        self.first_document..self.document_of(self.pieces)
    }

    /// The id of the first of those.
    #[inline]
    pub fn first_document(&self) -> u64 {
        self.first_document
    }

    /// The document of a piece. For a dead piece, that is the next live one's.
    #[inline]
    pub fn document_of(&self, piece: u64) -> u64 {
        self.first_document + piece - self.dead.rank(piece)
    }

    /// The piece of a document that is not before the shard's first. It lies past the last piece if
    /// the document comes after the shard.
    #[inline]
    pub fn piece_of(&self, document: u64) -> u64 {
        self.dead.select_other(document - self.first_document)
    }

    /// The id of the document that starts with `piece`, unless that is dead or follows a cut.
    #[inline]
    pub fn document_starting_at(&self, piece: u64) -> Option<u64> {
        let starts_one = (piece > 0 || !self.continues) && !self.dead.contains(piece);
        starts_one.then(|| self.document_of(piece))
    }

    /// The runs of live pieces.
    pub fn live(&self) -> impl Iterator<Item = Range<u64>> + Clone {
        self.dead.gaps(self.pieces)
    }
}
