//! How many later suffixes fall in each gap between the rows of a stretch.

use std::sync::atomic::{AtomicU16, Ordering};

use rosa_bits::prefetch;

use crate::LargeBuffer;

/// The gaps that one thread has counted lately. Enough for a fetch to arrive before it is needed.
const RECENT: usize = 256;

/// A gap, and how many times its counter went past 2¹⁶.
pub(super) type Carry = (usize, u64);

/// Gap `i` is just before row `i`.
pub(super) struct Gaps {
    counters: LargeBuffer<u16>,
    carries: Vec<Carry>,
}

impl Gaps {
    pub fn new(counters: LargeBuffer<u16>, mut carries: Vec<Carry>) -> Self {
        carries.sort_unstable();
        Self { counters, carries }
    }

    pub fn rows(&self) -> usize {
        self.counters.len() - 1
    }

    /// The size of each gap from number `first` on, but for the one after the last row.
    pub fn sizes_from(&self, first: usize) -> impl Iterator<Item = u64> {
        let mut carries = &self.carries[self.carries.partition_point(|carry| carry.0 < first)..];
        (first..).zip(&self.counters[first..self.rows()]).map(move |(gap, &low)| {
            let mut size = u64::from(low);
            while let [(carried, times), rest @ ..] = carries
                && *carried == gap
            {
                size += times << u16::BITS;
                carries = rest;
            }
            size
        })
    }
}

/// One thread's additions to the shared counters. In repetitive text all threads hit the same few
/// gaps, so each sums its recent ones first.
pub(super) struct Tally<'a> {
    counters: &'a [AtomicU16],
    recent: [(usize, u64); RECENT],
    carries: Vec<Carry>,
}

impl<'a> Tally<'a> {
    pub fn new(counters: &'a [AtomicU16]) -> Self {
        Self { counters, recent: [(0, 0); RECENT], carries: Vec::new() }
    }

    #[inline(always)]
    pub fn add(&mut self, gap: usize, count: u64) {
        let hash = (gap as u32).wrapping_mul(0x9e37_79b1) >> (u32::BITS - RECENT.ilog2());
        let slot = &mut self.recent[hash as usize];
        if slot.0 == gap {
            slot.1 += count;
        } else {
            prefetch(self.counters, gap);
            let oldest = std::mem::replace(slot, (gap, count));
            self.publish(oldest);
        }
    }

    #[inline(always)]
    fn publish(&mut self, (gap, count): (usize, u64)) {
        let before = self.counters[gap].fetch_add(count as u16, Ordering::Relaxed);
        let carry = (u64::from(before) + count) >> u16::BITS;
        if carry > 0 {
            self.carries.push((gap, carry));
        }
    }

    pub fn finish(mut self) -> Vec<Carry> {
        self.recent.into_iter().for_each(|entry| self.publish(entry));
        self.carries
    }
}
