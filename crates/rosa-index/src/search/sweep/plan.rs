//! The strings whose occurrences lead to every match in a shard.

use super::prices::Prices;
use super::site::{Site, TAG_BITS};
use crate::Result;
use crate::shard::Cursor;

#[derive(Default)]
pub(crate) struct Plan {
    pub groups: Vec<Group>,
    /// Matches that were counted and need not be listed.
    pub counted: u64,
}

/// The positions that at least `votes` of the seeds point at.
pub(crate) struct Group {
    pub seeds: Vec<Seed>,
    pub votes: usize,
    pub tag: u8,
    /// How many of them are expected to need a look at the text.
    pub unverified: u64,
}

/// Each occurrence of these strings points at the position `shift` bytes before it.
pub(crate) struct Seed {
    pub cursors: Vec<Cursor>,
    pub shift: u64,
}

impl Plan {
    pub(super) fn cursors(&self) -> impl Iterator<Item = &Cursor> {
        self.groups.iter().flat_map(|group| &group.seeds).flat_map(|seed| &seed.cursors)
    }

    pub(super) fn occurrences(&self) -> u64 {
        self.groups.iter().map(Group::occurrences).fold(0, u64::saturating_add)
    }

    /// The cost of locating, and that of verifying.
    pub(super) fn costs(&self, prices: &Prices) -> (u64, u64) {
        let unverified = self.groups.iter().map(|group| group.unverified);
        let verifying = prices.verifying(unverified.fold(0, u64::saturating_add));
        let locating =
            |group: &Group| group.occurrences().saturating_mul(prices.locating(group.votes));
        (self.groups.iter().map(locating).fold(0, u64::saturating_add), verifying)
    }

    /// The candidates from the position `first` on, in order.
    pub(super) fn locate(&self, site: &Site<'_>, first: u64) -> Result<Vec<u64>> {
        let mut candidates = Vec::new();
        for group in &self.groups {
            let mut pointed = Vec::new();
            for seed in group.seeds.iter().filter(|seed| !seed.cursors.is_empty()) {
                let mut located = site.shard().locate_all(&seed.cursors, site.reads)?;
                located.retain_mut(|position| {
                    let start = position.checked_sub(seed.shift);
                    *position = start.unwrap_or(0) << TAG_BITS | u64::from(group.tag);
                    start.is_some_and(|start| start >= first)
                });
                append(&mut pointed, located);
            }
            if group.votes > 1 {
                drop_most_singles(&mut pointed);
            }
            pointed.sort_unstable();
            keep_repeated(&mut pointed, group.votes);
            append(&mut candidates, pointed);
        }
        // This sort merges the runs that are in order already.
        candidates.sort();
        Ok(candidates)
    }
}

impl Group {
    fn occurrences(&self) -> u64 {
        let cursors = self.seeds.iter().flat_map(|seed| &seed.cursors);
        cursors.map(Cursor::count).fold(0, u64::saturating_add)
    }
}

fn append(list: &mut Vec<u64>, more: Vec<u64>) {
    if list.is_empty() { *list = more } else { list.extend(more) }
}

/// Keeps every value that occurs twice, and few others. Nearly all occur once, and this spares
/// sorting them.
fn drop_most_singles(values: &mut Vec<u64>) {
    // Each value hashes to a slot of two bits. The first value there sets one, and a second both.
    let mut words = vec![0u64; values.len().next_power_of_two().max(2)];
    let shift = 64 - (words.len().ilog2() + 5);
    let slot = |value: u64| {
        let hash = value.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift;
        ((hash / 32) as usize, 1u64 << (hash % 32 * 2))
    };
    for (word, once) in values.iter().map(|&value| slot(value)) {
        words[word] |= once | (words[word] & once) << 1;
    }
    values.retain(|&value| {
        let (word, once) = slot(value);
        words[word] & once << 1 != 0
    });
}

/// Keeps one of each value that `sorted` has at least `times` times.
fn keep_repeated(sorted: &mut Vec<u64>, times: usize) {
    let (mut previous, mut seen) = (None, 0);
    sorted.retain(|&value| {
        seen = if previous.replace(value) == Some(value) { seen + 1 } else { 1 };
        seen == times
    });
}
