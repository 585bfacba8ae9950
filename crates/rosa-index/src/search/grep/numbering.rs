//! Line numbers, across cuts between shards and in shards that store no line counts.

use memchr::memchr_iter;

use super::window::LinesSince;
use crate::search::place::Place;
use crate::shard::text::original::Side;
use crate::storage::reads::run;
use crate::{Index, Result};

/// The text that is counted at a time.
const READ_BYTES: u64 = 1 << 20;

pub(super) struct Numbering {
    index: Index,
    /// The last shard that goes on with a document, and that document's line ends before it.
    continued: Option<(usize, u64)>,
    /// The last shard and position that were counted up to, and the piece's line ends before it.
    mark: Option<(usize, u64, u64)>,
}

impl Numbering {
    pub fn new(index: &Index) -> Self {
        Self { index: index.clone(), continued: None, mark: None }
    }

    /// The number of a line of `document` that starts in `shard`.
    pub fn number(&mut self, shard: usize, document: u64, lines: LinesSince) -> Result<u64> {
        let placed = &self.index.state.shards[shard];
        let is_continued = placed.continues && placed.start().document == document;
        let earlier = if is_continued { self.before_shard(shard)? } else { 0 };
        let in_piece = self.in_piece(shard, lines.anchor)?;
        Ok([earlier, in_piece, lines.line_ends].into_iter().fold(1, u64::saturating_add))
    }

    /// The number of the line that holds `offset`.
    pub fn number_at(&mut self, document: u64, offset: u64) -> Result<u64> {
        let shard = self.index.shard_on(Side::Original, document, offset);
        let anchor =
            self.index.state.shards[shard].position_on(Side::Original, Place { document, offset });
        self.number(shard, document, LinesSince { anchor, line_ends: 0 })
    }

    fn before_shard(&mut self, shard: usize) -> Result<u64> {
        if let Some((_, line_ends)) = self.continued.filter(|&(known, _)| known == shard) {
            return Ok(line_ends);
        }
        let first =
            self.index.shard_on(Side::Original, self.index.state.shards[shard].start().document, 0);
        let known = self.continued.filter(|&(known, _)| first < known && known < shard);
        let (from, mut line_ends) = known.unwrap_or((first, 0));
        for earlier in from..shard {
            let end = self.index.state.shards[earlier].shard.frames(Side::Original).len();
            line_ends = line_ends.saturating_add(self.in_piece(earlier, end)?);
        }
        self.continued = Some((shard, line_ends));
        Ok(line_ends)
    }

    /// The line ends between the start of the piece at `position` and that position.
    fn in_piece(&mut self, number: usize, position: u64) -> Result<u64> {
        let shard = &self.index.state.shards[number].shard;
        let piece_start = shard.starts(Side::Original).piece_at(position).1.start;
        if position <= piece_start {
            return Ok(0);
        }
        let (mut counted, mut line_ends) = match self.mark {
            Some((marked_shard, marked, line_ends))
                if marked_shard == number && (piece_start..=position).contains(&marked) =>
            {
                (marked, line_ends)
            }
            _ => (piece_start, 0),
        };
        while counted < position {
            let from = if shard.settings.counts_lines() { position - 1 } else { counted };
            counted = position.min(from + READ_BYTES);
            let reads = self.index.reads(false);
            let (text, stored) =
                run(shard.read_text_and_line(Side::Original, from..counted, &reads))?;
            let in_text = memchr_iter(b'\n', &text).count() as u64;
            line_ends = stored.unwrap_or(line_ends).saturating_add(in_text);
        }
        self.mark = Some((number, position, line_ends));
        Ok(line_ends)
    }
}
