//! What follows a pattern.

use rosa_blocks::{BlockView, Code, Region};

use super::search::{BlockSearch, Suffixes};
use crate::Result;
use crate::shard::body::contract::{DOCUMENT_END, Followers};
use crate::shard::text::matcher::occurrences;
use crate::shard::text::reach;
use crate::storage::reads::together;

/// The most bytes of patterns that are counted side by side.
const ROUND_BYTES: usize = 16 << 10;

impl BlockSearch<'_> {
    pub async fn followers(self, pattern: &[u8]) -> Result<Followers> {
        let Self { container, body, reads } = self;
        let codes = container.alphabet.encode(pattern);
        if codes.len() < pattern.len() {
            return Ok(Vec::new());
        }
        if let Some(known) = body.directory.get().and_then(|at| at.directory.followers(&codes)) {
            return Ok(known
                .iter()
                .map(|&(code, count)| (self.follower_of(code), count))
                .collect());
        }
        let found = self.find(pattern, None).await?;
        let suffixes = match found.state {
            _ if found.count == 0 => return Ok(Vec::new()),
            None => match self.blocks_under(&codes, 1, 0).await?.as_deref() {
                Some([only]) if only.size == found.count => Some(self.open_block(only).await?),
                _ => None,
            },
            listed => listed,
        };
        match suffixes {
            Some(Suffixes::Single(position)) => {
                let end = position.saturating_add(pattern.len() as u64);
                let next = end..end.saturating_add(container.room_at(end).min(1));
                let next = container.read_folded(next, reads).await?;
                Ok(vec![(next.first().map_or(DOCUMENT_END, |&byte| byte.into()), 1)])
            }
            Some(Suffixes::Encoded { block, region }) => {
                self.followers_in(&self.view(&block)?, &region, pattern, codes).await
            }
            _ => self.followers_by_counting(pattern, found.count).await,
        }
    }

    fn follower_of(self, code: Code) -> usize {
        self.container.alphabet.byte_of(code).map_or(DOCUMENT_END, usize::from)
    }

    /// Blind search leads every code to one of the real children of `region`. Where several codes
    /// lead to the same child, one read tells which of them is its own.
    async fn followers_in(
        self,
        view: &BlockView<'_>,
        region: &Region,
        pattern: &[u8],
        mut codes: Vec<Code>,
    ) -> Result<Followers> {
        let mut children: Vec<(Region, Vec<Code>)> = Vec::new();
        for code in self.container.alphabet.codes() {
            codes.push(code);
            let child = view.find(region, &codes).map_err(|cause| self.bad_block(cause))?;
            codes.pop();
            match children.iter_mut().find(|(other, _)| *other == child) {
                Some((_, possible)) => possible.push(code),
                None => children.push((child, vec![code])),
            }
        }
        let settle = async |(child, possible): &(Region, Vec<Code>)| {
            let code = match possible[..] {
                [only] => only,
                _ => self.code_after(view, child, pattern, possible).await?,
            };
            Ok((self.follower_of(code), child.size()))
        };
        together(children.iter().map(&settle)).await
    }

    async fn code_after(
        self,
        view: &BlockView<'_>,
        child: &Region,
        pattern: &[u8],
        possible: &[Code],
    ) -> Result<Code> {
        let Self { container, reads, .. } = self;
        let starts = self.first_window(view, child)?;
        let text = container.read_folded(reach(&starts, pattern.len() + 1), reads).await?;
        let code_after = |at: usize| {
            let (position, length) = (starts.start + at as u64, pattern.len() as u64);
            match container.room_at(position).checked_sub(length)? {
                0 if position + length < container.text.len() => {
                    Some(container.alphabet.separator())
                }
                0 => Some(Code::END),
                _ => container.alphabet.code_of(*text.get(at + pattern.len())?),
            }
        };
        let mut found = occurrences(&text, pattern).filter_map(code_after);
        found.find(|code| possible.contains(code)).ok_or_else(|| container.contradiction())
    }

    /// For a pattern below the depth limit, or a frequent one under a blind directory.
    async fn followers_by_counting(self, pattern: &[u8], total: u64) -> Result<Followers> {
        let bytes: Vec<u8> = self.container.alphabet.bytes().collect();
        let count_with = async |&byte: &u8| -> Result<(usize, u64)> {
            Ok((byte.into(), self.find(&[pattern, &[byte]].concat(), None).await?.count))
        };
        let (mut followers, mut left) = (Vec::new(), total);
        for round in bytes.chunks(ROUND_BYTES.div_ceil(pattern.len())) {
            if left == 0 {
                break;
            }
            for (byte, count) in together(round.iter().map(&count_with)).await? {
                followers.push((byte, count));
                left = left.saturating_sub(count);
            }
        }
        followers.push((DOCUMENT_END, left));
        Ok(followers)
    }
}
