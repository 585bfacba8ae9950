//! The end of a long search: once the places of a few candidates are known, the text decides.

use std::ops::Range;

use rosa_bwt::Page;
use rosa_suffix::common_prefix;

use super::pages::Pages;
use crate::Result;
use crate::shard::body::contract::length;
use crate::shard::text::Container;
use crate::storage::reads::together;

/// Decoding a frame of text takes about as long as this many steps, if their reads are not cached.
const STEPS_PER_FRAME: u64 = 4;
/// The most text that one round of comparisons reads.
const ROUND_BYTES: usize = 8 << 20;

/// Whether it is quicker to compare `bytes` at each of `candidates` than to take a step for each.
#[inline]
pub(super) fn is_quicker(container: &Container, candidates: u64, bytes: usize) -> bool {
    let frames = 1 + (bytes as u64 >> container.settings.frame_bits);
    candidates.saturating_mul(frames * STEPS_PER_FRAME) < bytes as u64
}

/// Whether a search for `bytes` that finds `count` occurrences may have ended in the text.
pub(super) fn may_have_compared(count: u64, bytes: usize) -> bool {
    count.saturating_mul(STEPS_PER_FRAME) < bytes as u64
}

/// The starts of occurrences, gathered from the samples in the pages that a search reads anyway.
///
/// An occurrence's end is sampled in exactly one of any `sample_gap` steps in a row. With a gap of 4,
/// an occurrence that starts at 9 ends at the sample 12 after three bytes, and so gives the start
/// 12 - 3. One that starts at 20 ends at the sample 24 after four bytes.
#[derive(Default)]
pub(super) struct Candidates {
    pub starts: Vec<u64>,
    /// The length of the string at the first of those steps, which is at every start.
    pub matched: usize,
    steps: u64,
    /// The number of occurrences at the last step.
    rows: u64,
    /// This many starts were found before that number last fell, so they may no longer match.
    doubtful: usize,
}

impl Candidates {
    pub fn clear(&mut self) {
        self.starts.clear();
        (self.steps, self.rows) = (0, 0);
    }

    /// Takes the samples of a string of `depth` bytes, whose `rows` are all in `ends`. Returns
    /// whether each of its occurrences is now among the starts.
    pub fn add(
        &mut self,
        pages: Pages,
        ends: &[&Page],
        rows: &Range<u64>,
        depth: usize,
    ) -> Result<bool> {
        if self.steps == 0 {
            self.matched = depth;
        }
        if self.rows != length(rows) {
            (self.rows, self.doubtful) = (length(rows), self.starts.len());
        }
        for page in ends {
            let add = |_, end: u64| self.starts.extend(end.checked_sub(depth as u64));
            page.samples(rows.clone(), add).map_err(|cause| pages.damaged(cause))?;
        }
        self.steps += 1;
        if (self.starts.len() - self.doubtful) as u64 == self.rows {
            self.starts.drain(..self.doubtful);
            self.matched = depth;
            return Ok(true);
        }
        Ok(self.steps == pages.body.table.layout().sample_gap())
    }
}

/// The longest prefix of `pattern` at any of `starts`, and those at which it is, in order. Each of
/// them has the first `matched` bytes.
pub(super) async fn longest_match(
    Pages { container, reads, .. }: Pages<'_>,
    pattern: &[u8],
    mut starts: Vec<u64>,
    mut matched: usize,
) -> Result<(usize, Vec<u64>)> {
    starts.sort_unstable();
    let (reads, frame_bytes) = (reads.side_by_side(), 1 << container.settings.frame_bits);
    // The stretches double, so that a mismatch early in a long pattern is found early.
    let mut stretch = frame_bytes;
    while matched < pattern.len() && !starts.is_empty() {
        let wanted = &pattern[matched..pattern.len().min(matched + stretch)];
        let compare = async |&start: &u64| -> Result<usize> {
            let room = container.room_at(start).min((matched + wanted.len()) as u64);
            let text = container.read_folded(start + matched as u64..start + room, &reads).await?;
            Ok(common_prefix(&text, wanted))
        };
        let lengths = together(starts.iter().map(&compare)).await?;
        let longest = lengths.iter().copied().max().unwrap_or(0);
        let mut lengths = lengths.into_iter();
        starts.retain(|_| lengths.next() == Some(longest));
        matched += longest;
        if longest < wanted.len() {
            break;
        }
        stretch = (2 * stretch).min(ROUND_BYTES / starts.len()).max(frame_bytes);
    }
    Ok((matched, starts))
}
