//! Select: hints lead to the group, interpolation guesses the line, and its counts confirm it.

use super::line::{self, LINE_DIGITS, Occurrence};
use super::{GROUP_DIGITS, GROUP_LINES, HINT_STEP, QuadVector};
use crate::batch::{CACHED_BITS, fetch_ahead};
use crate::raw::prefetch;
use crate::word::{WordOps, outlined, partition_point, with_select_ops};
use std::ops::ControlFlow::{self, Break, Continue};

/// The groups after a hint that are compared without a branch. A digit that makes up a quarter of
/// all has 2.3 groups from one hint to the next.
const NEARBY_GROUPS: usize = 4;
/// After this many misses a search stops trusting the digit's density, and halves what is left.
const INTERPOLATIONS: u8 = 3;

/// A search among the lines of one group.
#[derive(Clone, Copy)]
struct Search {
    /// The line to try next.
    line: u64,
    /// The rank within the group, and how often the digit occurs there.
    rank: u16,
    count: u16,
    digit: u8,
    /// The lines that are still possible, counted from the start of the group.
    low: u8,
    high: u8,
    misses: u8,
}

impl QuadVector {
    /// The position of the occurrence of `digit` that has `k` before it, if there is one.
    #[inline(always)]
    pub fn select(&self, digit: u8, k: u64) -> Option<u64> {
        let (mut search, position) = self.start_search(digit, k)?;
        // The guess may be off by a line, and the nearer neighbour is the likelier.
        self.prefetch_line(position.wrapping_sub(LINE_DIGITS / 2));
        self.prefetch_line(position + LINE_DIGITS / 2);
        with_select_ops!(self.native, |ops| loop {
            if let Break(found) = self.try_line(ops, &mut search) {
                break found;
            }
        })
    }

    /// [`select`](Self::select) for each digit and rank, with prefetching.
    pub fn select_batch(&self, queries: &[(u8, u64)]) -> Vec<Option<u64>> {
        if self.len < CACHED_BITS / 2 {
            return queries.iter().map(|&(digit, k)| self.select(digit, k)).collect();
        }
        let fetch_groups = |(digit, k): (u8, u64)| {
            if let Some(&group) = self.hints[usize::from(digit % 4)].get((k / HINT_STEP) as usize) {
                (0..3)
                    .for_each(|pair| prefetch(&self.groups, group.wrapping_add(2 * pair) as usize));
            }
        };
        let mut searches = Vec::with_capacity(queries.len());
        for (slot, (digit, k)) in fetch_ahead(queries, fetch_groups).enumerate() {
            searches.extend(self.start_search(digit, k).map(|(search, _)| (slot, search)));
        }
        let mut answers = vec![None; queries.len()];
        while !searches.is_empty() {
            let mut missed = Vec::with_capacity(searches.len());
            let fetch_line =
                |(_, search): (usize, Search)| prefetch(&self.lines, search.line as usize);
            for (slot, mut search) in fetch_ahead(&searches, fetch_line) {
                let step;
                (step, search) =
                    with_select_ops!(self.native, |ops| (self.try_line(ops, &mut search), search));
                match step {
                    Break(found) => answers[slot] = found,
                    Continue(()) => missed.push((slot, search)),
                }
            }
            searches = missed;
        }
        answers
    }

    /// The group that holds the occurrence. `k` must be below the digit's count.
    #[inline(always)]
    fn group_of(&self, digit: usize, k: u64) -> u64 {
        let hint = (k / HINT_STEP) as usize;
        let first = self.hints[digit][hint];
        let later = self
            .groups
            .get(first.wrapping_add(1) as usize..)
            .and_then(<[_]>::first_chunk::<NEARBY_GROUPS>);
        if let Some([nearby @ .., end]) = later
            && k < end[digit]
        {
            return first
                .wrapping_add(nearby.iter().map(|before| u64::from(before[digit] <= k)).sum());
        }
        outlined(move || {
            let last = self.hints[digit][hint + 1].min(self.groups.len() as u64 - 2);
            let passed = |group: u64| self.groups[group as usize][digit] <= k;
            partition_point(first.min(last) + 1, last + 1, passed) - 1
        })
    }

    /// `None` if there is no such occurrence. Also gives the position that interpolation guesses.
    #[inline(always)]
    fn start_search(&self, digit: u8, k: u64) -> Option<(Search, u64)> {
        let index = usize::from(digit);
        if k >= *self.counts.get(index)? {
            return None;
        }
        let group = self.group_of(index, k);
        let [before, after] = self.groups.get(group as usize..)?.first_chunk()?;
        let rank = k.wrapping_sub(before[index]) as u16;
        let count = after[index].wrapping_sub(before[index]) as u16;
        if rank >= count {
            return None;
        }
        let lines = (self.lines.len() as u64 - group * GROUP_LINES).min(GROUP_LINES);
        let offset = u32::from(rank) * (lines * LINE_DIGITS) as u32 / u32::from(count);
        let line = group * GROUP_LINES + u64::from(offset / LINE_DIGITS as u32);
        let search = Search { line, rank, count, digit, low: 0, high: lines as u8, misses: 0 };
        Some((search, group * GROUP_DIGITS + u64::from(offset)))
    }

    /// Looks in one line, and either ends the search or picks the next.
    #[inline(always)]
    fn try_line(&self, ops: impl WordOps, search: &mut Search) -> ControlFlow<Option<u64>> {
        let line = &self.lines[search.line as usize];
        let away = match line::select(ops, line, search.digit.into(), search.rank) {
            Occurrence::At(offset) => return Break(Some(search.line * LINE_DIGITS + offset)),
            Occurrence::Away(away) => away,
        };
        let tried = (search.line % GROUP_LINES) as u8;
        search.low = if away < 0 { search.low } else { tried + 1 };
        search.high = if away < 0 { tried } else { search.high };
        if search.low >= search.high {
            return Break(None);
        }
        search.misses += 1;
        let next = if search.misses > INTERPOLATIONS {
            search.low.midpoint(search.high)
        } else {
            let lines = away * GROUP_LINES as i32 / i32::from(search.count) + away.signum();
            (i32::from(tried) + lines).max(search.low.into()).min(i32::from(search.high) - 1) as u8
        };
        search.line = search.line - u64::from(tried) + u64::from(next);
        Continue(())
    }
}
