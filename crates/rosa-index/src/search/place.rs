//! Turns positions in a shard into places in documents, and back.
//!
//! A shard's text is its pieces with one byte between each two. If the first piece goes on with
//! document 7 at offset 100:
//!
//! ```text
//! position    0   1   2   3   4   5
//! text        e   n   d   .   a   b
//! document    7   7   7       8   8
//! offset     100 101 102      0   1
//! ```

use std::ops::Range;

use crate::index::PlacedShard;
use crate::shard::text::original::Side;

/// A byte of a document. Places are ordered as results are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub document: u64,
    pub offset: u64,
}

impl Place {
    pub fn start_of(document: u64) -> Self {
        Self { document, offset: 0 }
    }
}

/// One piece of a shard. It moves along as positions are placed, so that those in the same piece
/// need no search.
pub(super) struct Piece<'a> {
    side: Side,
    placed: &'a PlacedShard,
    pub number: u64,
    pub positions: Range<u64>,
    /// Whether its document is still in the index. If not, its places mean nothing.
    pub is_live: bool,
    start: Place,
}

impl<'a> Piece<'a> {
    /// The piece that holds `position`, or that ends there.
    pub fn at(placed: &'a PlacedShard, position: u64) -> Self {
        Self::on(Side::Indexed, placed, position)
    }

    pub fn on(side: Side, placed: &'a PlacedShard, position: u64) -> Self {
        let (number, positions) = placed.shard.starts(side).piece_at(position);
        let start = Place {
            document: placed.numbering.document_of(number),
            offset: placed.offset_on(side, number),
        };
        Self {
            side,
            placed,
            number,
            positions,
            is_live: !placed.numbering.dead.contains(number),
            start,
        }
    }

    /// Becomes the piece at `position`, and returns whether that is another one.
    #[inline]
    pub fn move_to(&mut self, position: u64) -> bool {
        let moves = !(self.positions.start..=self.positions.end).contains(&position);
        if moves {
            *self = Self::on(self.side, self.placed, position);
        }
        moves
    }

    /// The place of `position`, which lies in this piece.
    #[inline]
    pub fn place(&self, position: u64) -> Place {
        let within = position.saturating_sub(self.positions.start);
        Place { offset: self.start.offset + within, ..self.start }
    }

    /// The place of a match at `position`, unless its `length` runs over the end of a piece.
    #[inline]
    pub fn place_match(&mut self, position: u64, length: u64) -> Option<Place> {
        self.move_to(position);
        let Range { start, end } = self.positions;
        (start <= position && position.saturating_add(length) <= end).then(|| self.place(position))
    }
}

impl PlacedShard {
    /// The place of the shard's first live byte.
    pub(super) fn start(&self) -> Place {
        self.start_on(Side::Indexed)
    }

    pub(super) fn start_on(&self, side: Side) -> Place {
        Place { document: self.numbering.first_document(), offset: self.offset_on(side, 0) }
    }

    /// The place just after the shard's last live byte.
    pub(super) fn end(&self) -> Place {
        self.last_place_on(Side::Indexed)
    }

    pub(super) fn last_place_on(&self, side: Side) -> Place {
        let document = self.numbering.documents().end - 1;
        Place { document, offset: self.end_on(side, self.numbering.piece_of(document)) }
    }

    /// The first piece that does not belong to a document before `document`. It may be one past
    /// the last.
    pub(super) fn piece_from(&self, document: u64) -> u64 {
        let Range { start, end } = self.numbering.documents();
        self.numbering.piece_of(document.clamp(start, end))
    }

    /// The first position of the shard that is not before `place`.
    pub(super) fn position_from(&self, place: Place) -> u64 {
        self.position_on(Side::Indexed, place)
    }

    pub(super) fn position_on(&self, side: Side, Place { document, offset }: Place) -> u64 {
        match self.piece_from(document) {
            _ if document < self.numbering.first_document() => 0,
            piece if piece > self.last_piece() => self.shard.frames(side).len(),
            piece => {
                let positions = self.shard.starts(side).piece(piece);
                let within = offset.saturating_sub(self.offset_on(side, piece));
                positions.start.saturating_add(within).min(positions.end)
            }
        }
    }
}
