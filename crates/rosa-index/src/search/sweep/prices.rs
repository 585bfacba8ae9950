//! What each way of finding matches costs in one shard. The unit is the time to scan one byte.

use super::tuning::Tuning;
use crate::shard::Shard;
use crate::storage::MAP_SAVING;

/// The cost of a read, apart from decoding what it brings.
const READ: u64 = 1024;
/// A frame of bases needs only its checksum, which is this many times cheaper than decoding it.
const PACKED_SAVING: u64 = 64;
/// The cost of counting one vote.
const VOTE: u64 = 3;
/// The cost of putting one position in order.
const SORT: u64 = 10;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Prices {
    /// Extending one cursor.
    pub step: u64,
    /// Listing one occurrence, in any order.
    locate: u64,
    /// Reading the text at one candidate.
    pub verify: u64,
    /// Scanning all of the text.
    pub scan: u64,
}

impl Prices {
    pub fn new(shard: &Shard, tuning: &Tuning) -> Self {
        let saving = if shard.units.is_mapped() { MAP_SAVING } else { 1 };
        let frame = 1 << shard.settings.frame_bits;
        let decoding = if shard.has_packed_frames() { frame / PACKED_SAVING } else { frame };
        Self {
            step: tuning.step_price.div_ceil(saving),
            locate: shard.locate_cost(),
            verify: READ / saving + decoding,
            scan: shard.text.len().saturating_mul(tuning.scan_price),
        }
    }

    /// The cost of one occurrence where a position needs `votes`. Few of those that vote are sorted.
    pub fn locating(&self, votes: usize) -> u64 {
        self.locate + if votes > 1 { VOTE } else { SORT }
    }

    /// Candidates that share a frame share its cost, so dense ones cost little more than a scan.
    pub(super) fn verifying(&self, candidates: u64) -> u64 {
        let (apart, most) = (candidates as f64 * self.verify as f64, 1.25 * self.scan as f64);
        (apart * most / (apart + most).max(1.0)) as u64
    }
}
