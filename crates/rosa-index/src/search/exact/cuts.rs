//! Matches that cross the cut between two shards.
//!
//! Each belongs to the shard in which it starts, so one that crosses several cuts counts once.
//! Neither shard sees such a match, so it is found in the text on both sides of the cut:
//!
//! ```text
//! shard 0   ... she sells s|
//! shard 1                  |ea shells ...
//! ```
//!
//! For `sea`, the three bytes on each side give `s sea `, and the one match there belongs to shard 0.

use memchr::memmem;

use super::extract::TextSource;
use crate::shard::text::matcher::occurrences;
use crate::storage::reads::Reads;
use crate::{Index, Result};

/// The text on both sides of a cut, folded as patterns are.
pub(super) struct AroundCut {
    pub text: Vec<u8>,
    /// How much of it lies before the cut, all within one shard.
    pub before: usize,
    /// Where it starts in its document.
    offset: u64,
}

impl AroundCut {
    /// The matches that start before the cut and reach it.
    pub fn matches<'a>(&'a self, pattern: &'a [u8]) -> impl Iterator<Item = usize> {
        let skipped = self.before.saturating_sub(pattern.len());
        let starts = occurrences(&self.text[skipped..], pattern).map(move |start| skipped + start);
        starts.take_while(|&start| start < self.before)
    }

    /// The offsets in the document of the matches that cross the cut.
    pub fn crossing(&self, pattern: &[u8]) -> Vec<u64> {
        let crossing = self.matches(pattern).filter(|start| start + pattern.len() > self.before);
        crossing.map(|start| self.offset + start as u64).collect()
    }
}

impl Index {
    /// If a document is cut at the end of shard `number`: enough text to show every prefix of
    /// `pattern` that reaches the cut, and the byte after it.
    pub(super) async fn around_cut(
        &self,
        number: usize,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<Option<AroundCut>> {
        let Some(next) = self.state.shards.get(number + 1).filter(|next| next.continues) else {
            return Ok(None);
        };
        let placed = &self.state.shards[number];
        let (cut, piece_start) = (next.first_offset, placed.offset_of(placed.last_piece()));
        let read = async |each_side: usize| -> Result<AroundCut> {
            let offset = cut.saturating_sub(each_side as u64).max(piece_start);
            let range = offset..cut + each_side as u64;
            let text = self
                .read_document(next.start().document, range, TextSource::EdgesFirst, reads)
                .await?;
            let before = ((cut - offset) as usize).min(text.len());
            Ok(AroundCut { text: self.folded(&text).into_owned(), before, offset })
        };
        let edge = placed.shard.settings.edge_bytes as usize;
        let near = read(pattern.len().min(edge)).await?;
        if pattern.len() > edge {
            // A match longer than an edge covers the half of one that is next to the cut.
            let (before, after) = near.text.split_at(near.before);
            let halves = [
                &before[before.len().saturating_sub(edge / 2)..],
                &after[..after.len().min(edge / 2)],
            ];
            if halves.iter().any(|half| memmem::find(pattern, half).is_some()) {
                return read(pattern.len()).await.map(Some);
            }
        }
        Ok(Some(near))
    }

    /// The offsets of the matches that start in shard `number` and end in a later one.
    pub(in crate::search) async fn crossing_hits(
        &self,
        number: usize,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<Vec<u64>> {
        let around = self.around_cut(number, pattern, reads).await?;
        Ok(around.map(|around| around.crossing(pattern)).unwrap_or_default())
    }
}
