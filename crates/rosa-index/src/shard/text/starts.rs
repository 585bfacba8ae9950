//! Where the pieces lie in a text that has one byte between each two.

use std::ops::Range;

use rosa_bits::{EliasFano, Store, WordReader};

use crate::error::{Malformed, require};
use crate::shard::Selection;

pub(crate) struct PieceStarts {
    /// It ends with the place at which one more piece would start.
    starts: EliasFano,
    text_len: u64,
}

impl PieceStarts {
    pub fn load(input: &mut WordReader, text_len: u64) -> Result<Self, Malformed> {
        let starts = EliasFano::load(input)?;
        require(starts.len() >= 2, "the document table is empty")?;
        require(
            starts.get(0) == Some(0) && starts.get(starts.len() - 1) == Some(text_len + 1),
            "the document table does not fit the text",
        )?;
        Ok(Self { starts, text_len })
    }

    pub fn pieces(&self) -> u64 {
        self.starts.len() - 1
    }

    /// The positions of a piece, always within the text.
    #[inline]
    pub fn piece(&self, piece: u64) -> Range<u64> {
        let (start, next) = self.starts.get_pair(piece).unwrap_or_default();
        let start = start.min(self.text_len);
        start..next.saturating_sub(1).clamp(start, self.text_len)
    }

    /// The piece that holds `position` or ends just before it, and its positions.
    #[inline]
    pub fn piece_at(&self, position: u64) -> (u64, Range<u64>) {
        let piece = self.starts.rank(position.saturating_add(1)).clamp(1, self.pieces()) - 1;
        (piece, self.piece(piece))
    }

    /// The positions of the selected pieces. Neighbours are joined, with the byte between them.
    pub fn positions_of(&self, selection: &Selection) -> impl Iterator<Item = Range<u64>> {
        selection.runs().map(|run| self.piece(run.start).start..self.piece(run.end - 1).end)
    }

    pub fn memory_bytes(&self) -> u64 {
        self.starts.memory_bytes()
    }
}
