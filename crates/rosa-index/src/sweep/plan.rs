//! The strings whose occurrences lead to every match in a shard.

use super::prices::Prices;
use super::site::Site;
use crate::Result;
use crate::shard::Cursor;

/// A *candidate* is a position, shifted left by this much, and the tag of its group.
pub(crate) const TAG_BITS: u32 = 8;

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
        self.cursors().map(Cursor::count).fold(0, u64::saturating_add)
    }

    /// The cost of locating, and that of verifying.
    pub(super) fn costs(&self, prices: &Prices) -> (u64, u64) {
        let unverified = self.groups.iter().map(|group| group.unverified);
        let verifying = prices.verifying(unverified.fold(0, u64::saturating_add));
        (self.occurrences().saturating_mul(prices.locate), verifying)
    }

    /// The candidates, in order.
    pub(super) fn locate(&self, site: &Site<'_>) -> Result<Vec<u64>> {
        let mut candidates = Vec::new();
        for group in &self.groups {
            let mut pointed = Vec::new();
            for seed in group.seeds.iter().filter(|seed| !seed.cursors.is_empty()) {
                let located = site.shard().locate_all(&seed.cursors, site.reads)?.into_iter();
                let starts = located.filter_map(|(position, _)| position.checked_sub(seed.shift));
                pointed.extend(starts.map(|start| start << TAG_BITS | u64::from(group.tag)));
            }
            // This sort merges the runs that are in order already.
            pointed.sort();
            keep_repeated(&mut pointed, group.votes);
            if candidates.is_empty() { candidates = pointed } else { candidates.extend(pointed) }
        }
        candidates.sort();
        Ok(candidates)
    }
}

/// Keeps one of each value that `sorted` has at least `times` times.
fn keep_repeated(sorted: &mut Vec<u64>, times: usize) {
    let (mut previous, mut seen) = (None, 0);
    sorted.retain(|&value| {
        seen = if previous.replace(value) == Some(value) { seen + 1 } else { 1 };
        seen == times
    });
}
