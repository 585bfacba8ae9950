//! What follows a pattern in one shard.

use rosa_blocks::{BlockView, Region};

use super::Shard;
use super::search::{Suffixes, reach};
use crate::Result;
use crate::matcher::occurrences;
use crate::reads::{Reads, together};

/// The entry of [`Followers`] for occurrences that end their piece.
pub(crate) const DOCUMENT_END: usize = 256;

/// Byte values, or [`DOCUMENT_END`], with counts. One may be listed twice.
pub(crate) type Followers = Vec<(usize, u64)>;

impl Shard {
    pub async fn followers(&self, pattern: &[u8], reads: &Reads) -> Result<Followers> {
        let (alphabet, directory) = (&self.structure.alphabet, &self.structure.directory);
        let codes = alphabet.encode(pattern);
        if codes.len() < pattern.len() {
            return Ok(Vec::new());
        }
        if let Some(known) = directory.followers(&codes) {
            return Ok(known
                .into_iter()
                .map(|(code, count)| (self.follower_of(code), count))
                .collect());
        }
        let found = self.find(pattern, reads).await?;
        let suffixes = match found.suffixes {
            _ if found.count == 0 => return Ok(Vec::new()),
            None => match directory.blocks_under(&codes, 1, 0).as_deref() {
                Some(&[only]) if only.size == found.count => {
                    Some(self.open_block(only, reads).await?)
                }
                _ => None,
            },
            listed => listed,
        };
        match suffixes {
            Some(Suffixes::Single(position)) => {
                let end = position.saturating_add(pattern.len() as u64);
                let next = self
                    .read_folded(end..end.saturating_add(self.room_at(end).min(1)), reads)
                    .await?;
                Ok(vec![(next.first().map_or(DOCUMENT_END, |&byte| byte.into()), 1)])
            }
            Some(Suffixes::Encoded { block, region }) => {
                self.followers_in(&self.view(&block)?, &region, pattern, codes, reads).await
            }
            _ => self.followers_by_counting(pattern, found.count, reads).await,
        }
    }

    fn follower_of(&self, code: u16) -> usize {
        let entry = self.structure.alphabet.entries().find(|&(_, other)| other == code);
        entry.map_or(DOCUMENT_END, |(byte, _)| byte.into())
    }

    /// Blind search leads every code to one of the real children of `region`. Where several codes
    /// lead to the same child, one read tells which of them is its own.
    async fn followers_in(
        &self,
        view: &BlockView<'_>,
        region: &Region,
        pattern: &[u8],
        mut codes: Vec<u16>,
        reads: &Reads,
    ) -> Result<Followers> {
        let mut children: Vec<(Region, Vec<u16>)> = Vec::new();
        for code in 0..self.structure.alphabet.size() as u16 {
            codes.push(code);
            let child = view.search(region, &codes).map_err(|cause| self.bad_block(cause))?;
            codes.pop();
            match children.iter_mut().find(|(other, _)| *other == child) {
                Some((_, possible)) => possible.push(code),
                None => children.push((child, vec![code])),
            }
        }
        let settle = async |(child, possible): &(Region, Vec<u16>)| {
            let code = match possible[..] {
                [only] => only,
                _ => self.code_after(view, child, pattern, possible, reads).await?,
            };
            Ok((self.follower_of(code), child.size()))
        };
        together(children.iter().map(&settle)).await
    }

    async fn code_after(
        &self,
        view: &BlockView<'_>,
        child: &Region,
        pattern: &[u8],
        possible: &[u16],
        reads: &Reads,
    ) -> Result<u16> {
        let starts = self.first_window(view, child)?;
        let text = self.read_folded(reach(&starts, pattern.len() + 1), reads).await?;
        let code_after = |at: usize| {
            let position = starts.start + at as u64;
            match self.room_at(position).checked_sub(pattern.len() as u64)? {
                // The end marker is code 0, and a separator code 1.
                0 => Some(u16::from(position + (pattern.len() as u64) < self.text.len())),
                _ => self.structure.alphabet.encode(&[*text.get(at + pattern.len())?]).pop(),
            }
        };
        let mut found = occurrences(&text, pattern).filter_map(code_after);
        found.find(|code| possible.contains(code)).ok_or_else(|| self.contradiction())
    }

    /// For a pattern below the depth limit, or a frequent one under the blind directory.
    async fn followers_by_counting(
        &self,
        pattern: &[u8],
        total: u64,
        reads: &Reads,
    ) -> Result<Followers> {
        let (mut longer, mut followers, mut left) = (pattern.to_vec(), Vec::new(), total);
        for (byte, _) in self.structure.alphabet.entries() {
            if left == 0 {
                break;
            }
            longer.push(byte);
            let count = self.find(&longer, reads).await?.count;
            longer.pop();
            followers.push((byte.into(), count));
            left = left.saturating_sub(count);
        }
        followers.push((DOCUMENT_END, left));
        Ok(followers)
    }
}
