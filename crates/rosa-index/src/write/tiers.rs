//! Chooses the shards that a change joins, so that their number stays logarithmic.
//!
//! A new shard takes in those before it while each is at most three times as large as all that has
//! been joined so far. With additions of one size, the shards go:
//!
//! ```text
//! 900  1        900  2        900  3        900  4        900  4  1        900  6
//! ```
//!
//! So sizes fall by a factor of three along the tail, each byte is rewritten only a logarithmic
//! number of times, and a small change never rewrites a large shard.

use std::ops::Range;

use crate::shard::format::{Manifest, ShardEntry};

const RATIO: u64 = 3;
/// A shard of up to this much text costs less to rewrite than to keep apart.
const SMALL_BYTES: u64 = 8 << 10;
/// Shards may be joined up to this size, even if the build happened to make only smaller ones.
const LEAST_IMPLIED_LIMIT: u64 = 16 << 20;

/// The size of a shard. Empty documents count too.
pub(super) fn weight(entry: &ShardEntry) -> u64 {
    entry.text_bytes + entry.pieces
}

/// The most text that later changes may join in one shard, after a build that had `shard_size` and
/// has made `shards`. If it has made several, its memory or its tasks must have set a limit.
pub(super) fn limit(shard_size: Option<u64>, shards: &[ShardEntry]) -> Option<u64> {
    let largest = shards.iter().map(weight).max().filter(|_| shards.len() > 1);
    shard_size.or(largest.map(|largest| largest.max(LEAST_IMPLIED_LIMIT)))
}

impl Manifest {
    /// The [`limit`] of this index. Before version 3, only its shards tell of it.
    pub(super) fn shard_limit(&self) -> Option<u64> {
        if self.format_version < 3 { limit(None, &self.shards) } else { self.shard_size }
    }
}

/// What a change has done to a shard, or must do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Untouched,
    New,
    /// It is rebuilt in any case.
    Doomed,
}

#[derive(Clone, Copy)]
pub(super) struct Tiers {
    /// It is [`SMALL_BYTES`], apart from in tests.
    pub small_bytes: u64,
}

impl Tiers {
    pub fn new(is_miniature: bool) -> Self {
        Self { small_bytes: if is_miniature { 0 } else { SMALL_BYTES } }
    }

    /// The largest neighbour that something of this size takes in.
    pub fn reach(self, bytes: u64) -> u64 {
        bytes.saturating_mul(RATIO).max(self.small_bytes)
    }

    /// Divides shards with these weights and standings into groups that each become one shard.
    pub fn groups(
        self,
        shards: &[(u64, Standing)],
        fit_together: impl Fn(Range<usize>) -> bool,
    ) -> Vec<Range<usize>> {
        // Each group has its weight, and whether it is rebuilt.
        let mut groups = Vec::<(Range<usize>, u64, bool)>::new();
        for (number, &(weight, standing)) in shards.iter().enumerate() {
            let (mut kept, mut joined) = (groups.len(), weight);
            while let Some((before, its_weight, is_rebuilt)) = groups[..kept].last() {
                // A shard that is rebuilt anyway takes in a smaller one at little cost.
                let takes_this = *is_rebuilt && joined <= self.small_bytes.max(*its_weight);
                let is_changed = standing != Standing::Untouched || kept < groups.len();
                let is_taken = is_changed && *its_weight <= self.reach(joined);
                if !(takes_this || is_taken) || !fit_together(before.start..number + 1) {
                    break;
                }
                (kept, joined) = (kept - 1, joined + its_weight);
            }
            // A large new shard is not built again for the sake of a few small ones.
            if standing == Standing::New && weight > self.reach(joined - weight) {
                (kept, joined) = (groups.len(), weight);
            }
            let start = groups.get(kept).map_or(number, |(first, ..)| first.start);
            groups.truncate(kept);
            groups.push((
                start..number + 1,
                joined,
                start < number || standing == Standing::Doomed,
            ));
        }
        groups.into_iter().map(|(group, ..)| group).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_stay_few_and_no_byte_is_rewritten_often() {
        let mut random = fastrand::Rng::with_seed(30);
        let sizes: [&mut dyn FnMut(u64) -> u64; 4] =
            [&mut |_| 100, &mut |step| 2000 - step, &mut |step| 1 + step % 2 * 999, &mut |_| {
                1 << random.u8(..12)
            }];
        for size in sizes {
            let (mut weights, mut added, mut rewritten) = (vec![100_000_000], 0, 0);
            for step in 0..2000 {
                let mut shards: Vec<_> =
                    weights.iter().map(|&it| (it, Standing::Untouched)).collect();
                shards.push((size(step), Standing::New));
                added += shards[shards.len() - 1].0;
                weights.clear();
                for group in Tiers::new(true).groups(&shards, |_| true) {
                    weights.push(shards[group.clone()].iter().map(|shard| shard.0).sum());
                    rewritten += if group.len() > 1 { weights[weights.len() - 1] } else { 0 };
                }
                assert!(weights.len() <= 15 && weights[0] == 100_000_000, "{weights:?}");
            }
            assert!(rewritten < 16 * added, "{rewritten} for {added}");
        }
    }
}
