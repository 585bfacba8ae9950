//! The longest prefix of a pattern that occurs, in the two reads of a count.
//!
//! A blind search that fails still ends at a suffix that shares as much with the pattern as any
//! does. The block is then searched again, in memory, to count that prefix.

use super::Shard;
use super::search::{Suffixes, reach};
use crate::directory::Lookup;
use crate::reads::Reads;
use crate::{PrefixMatch, Result, matcher};

impl Shard {
    pub async fn longest_prefix(&self, pattern: &[u8], reads: &Reads) -> Result<PrefixMatch> {
        let codes = self.structure.alphabet.encode(pattern);
        let pattern = &pattern[..codes.len()];
        if pattern.is_empty() {
            return Ok(PrefixMatch::new(0, 0));
        }
        let block = match self.look_up(&codes)? {
            Lookup::Certain { matched, count } => return Ok(PrefixMatch::new(matched, count)),
            Lookup::Unconfirmed { witness, .. } => witness,
            Lookup::Within(block) => block,
        };
        let mut suffixes = self.open_block(block, reads).await?;
        let length = self.longest_in(&mut suffixes, pattern, &codes, reads).await?;
        let count = match self.look_up(&codes[..length])? {
            Lookup::Certain { count, .. } | Lookup::Unconfirmed { count, .. } => count,
            Lookup::Within(_) => {
                self.narrow(&mut suffixes, &pattern[..length], &codes[..length], reads).await?;
                suffixes.count()
            }
        };
        Ok(PrefixMatch::new(length, count))
    }

    async fn longest_in(
        &self,
        suffixes: &mut Suffixes,
        pattern: &[u8],
        codes: &[u16],
        reads: &Reads,
    ) -> Result<usize> {
        let starts = match suffixes {
            Suffixes::Paged { block, .. } if self.is_past_depth_limit(pattern.len()) => {
                return block.longest_prefix(self, pattern, reads).await;
            }
            Suffixes::Encoded { block, region } => {
                let view = self.view(block)?;
                let nearest = view.search(region, codes).map_err(|cause| self.bad_block(cause))?;
                self.first_window(&view, &nearest)?
            }
            _ => self.candidate(suffixes, reads).await?,
        };
        let text = self.read_folded(reach(&starts, pattern.len()), reads).await?;
        let room = |at: usize| self.room_at(starts.start + at as u64) as usize;
        Ok(matcher::longest_prefix(&text, (starts.end - starts.start) as usize, pattern, room))
    }
}
