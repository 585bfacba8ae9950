//! A pass over the text of a shard's pieces.

use std::ops::Range;

use super::container::Container;
use super::labels::{Label, LabelPage};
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
    /// How much of the first of `pieces` has been given out.
    given: u64,
    buffer: Vec<u8>,
    buffer_start: u64,
}

pub(crate) struct PieceChunk<'a> {
    pub piece: u64,
    pub is_first: bool,
    pub bytes: &'a [u8],
}

impl PieceCursor {
    pub fn new(pieces: Range<u64>) -> Self {
        Self { pieces, given: 0, buffer: Vec::new(), buffer_start: 0 }
    }

    /// The next stretch of text. Every piece gives at least one, even if it is empty.
    pub fn next(&mut self, shard: &Container, reads: &Reads) -> Result<Option<PieceChunk<'_>>> {
        if self.pieces.is_empty() {
            return Ok(None);
        }
        let (piece, is_first) = (self.pieces.start, self.given == 0);
        let positions = shard.documents.piece(piece);
        let start = positions.start + self.given;
        if !(self.buffer_start..self.buffer_start + self.buffer.len() as u64).contains(&start) {
            let last_wanted = shard.documents.piece(self.pieces.end - 1).end.max(positions.end);
            let range = start..last_wanted.min(start + READ_BYTES);
            (self.buffer, self.buffer_start) = (run(shard.read_text(range, reads))?, start);
        }
        let bytes = &self.buffer[(start - self.buffer_start) as usize..];
        let bytes = &bytes[..(positions.end - start).min(bytes.len() as u64) as usize];
        self.given += bytes.len() as u64;
        if positions.start + self.given == positions.end {
            (self.pieces.start, self.given) = (piece + 1, 0);
        }
        Ok(Some(PieceChunk { piece, is_first, bytes }))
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
