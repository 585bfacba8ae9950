//! A pass over the text of a shard's pieces.

use std::ops::Range;

use super::container::Container;
use super::labels::{Label, LabelPage};
use super::original::Side;
use super::rule::Stretch;
use crate::Result;
use crate::shard::Selection;
use crate::shard::format::PieceSet;
use crate::storage::reads::{Reads, run};

const READ_BYTES: u64 = 1 << 20;
/// Up to this much unwanted text is read, to spare the wanted pieces around it a read each.
const SKIPPED_BYTES: u64 = 64 << 10;

/// Reads ahead, so that short pieces share their reads.
pub(crate) struct PieceCursor {
    pieces: Range<u64>,
    /// How much of the first of `pieces` has been given out, on the original's side.
    given: u64,
    original: ReadAhead,
    /// Present if the indexed bytes are wanted too.
    indexed: Option<ReadAhead>,
}

pub(crate) struct PieceChunk<'a> {
    pub piece: u64,
    pub is_first: bool,
    /// The text as it came, as far as the shard keeps that.
    pub bytes: &'a [u8],
    /// Its indexed bytes, if they are wanted and are stored apart.
    indexed: Option<&'a [u8]>,
}

impl<'a> PieceChunk<'a> {
    /// All that a copy of the chunk needs.
    pub fn stretch(&self) -> Stretch<'a> {
        Stretch {
            indexed: self.indexed.unwrap_or(self.bytes),
            original: self.indexed.map(|_| self.bytes),
        }
    }
}

impl PieceCursor {
    /// Its chunks can be copied into another shard.
    pub fn new(pieces: Range<u64>) -> Self {
        Self { indexed: Some(ReadAhead::new(Side::Indexed)), ..Self::of_original(pieces) }
    }

    pub fn of_original(pieces: Range<u64>) -> Self {
        Self { pieces, given: 0, original: ReadAhead::new(Side::Original), indexed: None }
    }

    /// The next stretch of text. Every piece gives at least one, even if it is empty.
    pub fn next(&mut self, shard: &Container, reads: &Reads) -> Result<Option<PieceChunk<'_>>> {
        if self.pieces.is_empty() {
            return Ok(None);
        }
        let (piece, last, is_first) = (self.pieces.start, self.pieces.end - 1, self.given == 0);
        let positions = shard.starts(Side::Original).piece(piece);
        let start = positions.start + self.given;
        let (mut end, mut indexed) = (self.original.convenient_end(start), None);
        if let (Some(original), Some(reader)) = (&shard.original, &mut self.indexed) {
            let stretch = original.stretch_at(shard.starts(Side::Indexed), Side::Original, start);
            end = stretch.original.end.max(start + 1);
            indexed = Some(reader.get(shard, stretch.indexed, last, reads)?);
        }
        let end = end.min(positions.end);
        let bytes = self.original.get(shard, start..end, last, reads)?;
        self.given = end - positions.start;
        if end == positions.end {
            (self.pieces.start, self.given) = (piece + 1, 0);
        }
        Ok(Some(PieceChunk { piece, is_first, bytes, indexed }))
    }
}

struct ReadAhead {
    side: Side,
    buffer: Vec<u8>,
    positions: Range<u64>,
}

impl ReadAhead {
    fn new(side: Side) -> Self {
        Self { side, buffer: Vec::new(), positions: 0..0 }
    }

    /// How far a stretch from `start` can reach without anything being read twice.
    fn convenient_end(&self, start: u64) -> u64 {
        if self.positions.contains(&start) { self.positions.end } else { start + READ_BYTES }
    }

    /// The bytes at `range`. It reads ahead no further than the end of the piece `last`.
    fn get(
        &mut self,
        shard: &Container,
        range: Range<u64>,
        last: u64,
        reads: &Reads,
    ) -> Result<&[u8]> {
        if range.is_empty() {
            return Ok(&[]);
        }
        if range.start < self.positions.start || range.end > self.positions.end {
            let ahead = shard.starts(self.side).piece(last).end.min(range.start + READ_BYTES);
            let positions = range.start..ahead.max(range.end);
            self.buffer = run(shard.read_side(self.side, positions.clone(), reads))?;
            self.positions = positions;
        }
        let skipped = self.positions.start;
        Ok(&self.buffer[(range.start - skipped) as usize..(range.end - skipped) as usize])
    }
}

/// Calls `visit` with each stretch of the text of `pieces`, and the label of its piece. The label
/// has the fields, if the piece has any.
pub(crate) fn for_each_chunk(
    shard: &Container,
    pieces: &PieceSet,
    mut visit: impl FnMut(PieceChunk, Label) -> Result<()>,
) -> Result<()> {
    let (documents, reads) = (&shard.documents, Reads::default());
    let (mut held_page, mut labels) = (None, LabelPage::default());
    let (mut fields, mut first_with_fields) = (Vec::new(), 0);
    let mut runs = pieces.runs().peekable();
    while let Some(mut span) = runs.next() {
        let is_near = |end: u64, next: &Range<u64>| {
            documents.piece(next.start).start <= documents.piece(end).start + SKIPPED_BYTES
        };
        while let Some(next) = runs.next_if(|next| is_near(span.end, next)) {
            span.end = next.end;
        }
        let mut cursor = PieceCursor::new(span);
        while let Some(chunk) = cursor.next(shard, &reads)? {
            if !pieces.contains(chunk.piece) {
                continue;
            }
            let (page, place) = documents.page_of(chunk.piece);
            if held_page.replace(page) != Some(page) {
                labels = run(documents.read_page(page, &shard.units, &reads))?;
                if let Some(table) = &shard.fields {
                    let page_end = (page + 1) * shard.settings.names_per_page;
                    let selection = Selection::of(chunk.piece..page_end.min(documents.pieces()));
                    fields = run(table.objects(&selection, &shard.units, &reads))?;
                    first_with_fields = chunk.piece;
                }
            }
            let own = fields.get((chunk.piece - first_with_fields) as usize).map(String::as_str);
            visit(chunk, Label { fields: own.filter(|&own| own != "{}"), ..labels.get(place) })?;
        }
    }
    Ok(())
}
