//! The longest prefix of a pattern that occurs, in the reads of a count.
//!
//! A blind search that fails still ends at a suffix that shares as much with the pattern as any
//! does. The block is then searched again, in memory, to count that prefix.

use rosa_blocks::{Code, Lookup};

use super::search::{BlockSearch, Suffixes};
use crate::Result;
use crate::shard::text::{matcher, reach};

impl BlockSearch<'_> {
    pub async fn longest_prefix(self, pattern: &[u8]) -> Result<(usize, u64)> {
        let codes = self.container.alphabet.encode(pattern);
        let pattern = &pattern[..codes.len()];
        if pattern.is_empty() {
            return Ok((0, 0));
        }
        let (block, whole_count) = match self.look_up(&codes).await? {
            Lookup::Certain { matched, count } => return Ok((matched, count)),
            Lookup::Unconfirmed { witness, count } => (witness, Some(count)),
            Lookup::Within(block) => (block, None),
        };
        let mut suffixes = self.open_block(&block).await?;
        let length = self.longest_in(&mut suffixes, pattern, &codes).await?;
        let whole_count = match length {
            0 => Some(0),
            _ if length == codes.len() => whole_count,
            _ => self.count_of_whole_blocks(&codes[..length]).await?,
        };
        if let Some(count) = whole_count {
            return Ok((length, count));
        }
        self.narrow(&mut suffixes, &pattern[..length], &codes[..length]).await?;
        Ok((length, suffixes.count()))
    }

    /// The count of a pattern that occurs, unless it lies within one block.
    async fn count_of_whole_blocks(self, codes: &[Code]) -> Result<Option<u64>> {
        let pages = self.body.pages.as_ref().filter(|_| self.body.directory.get().is_none());
        if let Some(count) = pages.and_then(|pages| pages.count_above_pages(codes)) {
            return Ok(Some(count));
        }
        Ok(match self.look_up(codes).await? {
            Lookup::Certain { count, .. } | Lookup::Unconfirmed { count, .. } => Some(count),
            Lookup::Within(_) => None,
        })
    }

    async fn longest_in(
        self,
        suffixes: &mut Suffixes,
        pattern: &[u8],
        codes: &[Code],
    ) -> Result<usize> {
        let Self { container, reads, .. } = self;
        let starts = match suffixes {
            Suffixes::Oversized { block, .. } if self.is_past_depth_limit(pattern.len()) => {
                return block.longest_prefix(container, pattern, reads).await;
            }
            Suffixes::Encoded { block, region } => {
                let view = self.view(block)?;
                let nearest = view.find(region, codes).map_err(|cause| self.bad_block(cause))?;
                self.first_window(&view, &nearest)?
            }
            _ => self.candidate(suffixes).await?,
        };
        let text = container.read_folded(reach(&starts, pattern.len()), reads).await?;
        let room = |at: usize| container.room_at(starts.start + at as u64) as usize;
        Ok(matcher::longest_prefix(&text, (starts.end - starts.start) as usize, pattern, room))
    }
}
