//! Select: hints lead to the group, interpolation guesses the line, and its counts confirm it.

use super::line::{self, LINE_DIGITS, Occurrence};
use super::{GROUP_DIGITS, GROUP_LINES, HINT_STEP, QuadVector};
use crate::batch::{Delay, fetch_ahead};
use crate::raw::prefetch;
use crate::word::{WordOps, partition_point, with_ops};

/// The line in which an occurrence probably is, and its rank within that line's group.
#[derive(Clone, Copy, Default)]
struct Guess {
    line: u64,
    rank: u16,
}

impl QuadVector {
    /// The position of the occurrence of `digit` that has `k` before it, if there is one.
    #[inline(always)]
    pub fn select(&self, digit: u8, k: u64) -> Option<u64> {
        let guess = self.guess(digit.into(), k)?;
        with_ops!(self.native, |ops| self.select_from(ops, digit.into(), guess))
    }

    /// [`select`](Self::select) for each digit and rank, with prefetching.
    pub fn select_batch(&self, queries: &[(u8, u64)]) -> Vec<Option<u64>> {
        let hints = |digit: u8| &self.hints[usize::from(digit % 4)];
        let fetch_hint = |(digit, k): (u8, u64)| prefetch(hints(digit), (k / HINT_STEP) as usize);
        let fetch_groups = |&(digit, k): &(u8, u64)| {
            if let Some(&group) = hints(digit).get((k / HINT_STEP) as usize) {
                prefetch(&self.groups, group as usize);
                prefetch(&self.groups, group.wrapping_add(2) as usize);
            }
        };
        with_ops!(self.native, |ops| {
            fetch_ahead(queries, fetch_hint)
                .inspect(fetch_groups)
                .delay()
                .map(|(digit, k)| (digit, self.guess(digit.into(), k)))
                .delay()
                .map(|(digit, guess)| self.select_from(ops, digit.into(), guess?))
                .collect()
        })
    }

    /// `None` if there is no such occurrence. Starts to fetch the line, and a near neighbour.
    #[inline(always)]
    fn guess(&self, digit: usize, k: u64) -> Option<Guess> {
        if k >= *self.counts.get(digit)? {
            return None;
        }
        let hint = (k / HINT_STEP) as usize;
        let (first, last) = (self.hints[digit][hint], self.hints[digit][hint + 1]);
        let last = last.min(self.groups.len() as u64 - 2);
        let before = |group: u64| self.groups[group as usize][digit];
        let group = partition_point(first.min(last) + 1, last + 1, |group| before(group) <= k) - 1;

        let rank = k.wrapping_sub(before(group)) as u16;
        let count = before(group + 1).wrapping_sub(before(group)) as u32;
        let lines = (self.lines.len() as u64 - group * GROUP_LINES).min(GROUP_LINES);
        let digits = (lines * LINE_DIGITS) as u32;
        let offset = (u32::from(rank) * digits).checked_div(count)?.min(digits - 1);
        let position = group * GROUP_DIGITS + u64::from(offset);
        self.prefetch_line(position.wrapping_sub(LINE_DIGITS / 2));
        self.prefetch_line(position + LINE_DIGITS / 2);
        Some(Guess { line: position / LINE_DIGITS, rank })
    }

    /// Tries the guessed line, then its neighbour, and then halves what is left of the group.
    #[inline(always)]
    fn select_from(&self, ops: impl WordOps, digit: usize, guess: Guess) -> Option<u64> {
        let mut at = guess.line;
        let first = at / GROUP_LINES * GROUP_LINES;
        let mut possible = first..(first + GROUP_LINES).min(self.lines.len() as u64);
        loop {
            let neighbour = match line::select(ops, &self.lines[at as usize], digit, guess.rank) {
                Occurrence::At(offset) => return Some(at * LINE_DIGITS + offset),
                Occurrence::Earlier => {
                    possible.end = at;
                    at.wrapping_sub(1)
                }
                Occurrence::Later => {
                    possible.start = at + 1;
                    at + 1
                }
            };
            if possible.is_empty() {
                return None;
            }
            at = if at == guess.line { neighbour } else { possible.start.midpoint(possible.end) };
        }
    }
}
