//! The intervals of the most frequent strings, so that a search can skip its first steps.
//!
//! A step in the condensed BWT is a chain of a dozen dependent loads. One here is a single load.
//! The strings form a trie, kept in a hash table in which a node is known by its slot.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rosa_bits::{LoadError, PackedInts, Store, WordReader, WordWriter};

use super::contract::require;
use crate::Code;

/// A slot takes about 10 bytes, so the table adds about 7% to a directory.
const BLOCKS_PER_SLOT: u64 = 20;
const MAX_SLOTS: u64 = 1 << 22;
const MAX_PROBES: u64 = 8;
/// Deeper strings are long repeats, which few patterns follow so far.
const MAX_DEPTH: usize = 32;
/// Larger codes get no shortcuts.
const CODE_BITS: u32 = 9;

pub(super) struct Shortcuts {
    /// For each slot, 0 or the key of its node.
    keys: PackedInts,
    /// For each slot, the start and the end of its interval.
    bounds: PackedInts,
}

/// The root is parent 0, and any other node its slot plus one.
fn key(parent: u64, code: Code) -> u64 {
    (parent << CODE_BITS | u64::from(code.0)) + 1
}

fn fits(code: Code) -> bool {
    code.0 >> CODE_BITS == 0
}

fn probes(key: u64, slots: u64) -> Range<u64> {
    let first = ((key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * slots) >> 32;
    first..slots.min(first + MAX_PROBES)
}

impl Shortcuts {
    pub fn none() -> Self {
        Self { keys: PackedInts::from_slice(&[]), bounds: PackedInts::from_slice(&[]) }
    }

    /// Takes the most frequent strings first. `children` gives the extensions, by code, of the
    /// string with some rows and depth, that are not blocks.
    pub fn new(
        rows: u64,
        blocks: u64,
        children: impl Fn(Range<u64>, usize) -> Vec<(Code, Range<u64>)>,
    ) -> Self {
        let slots = (blocks / BLOCKS_PER_SLOT).min(MAX_SLOTS);
        let (mut keys, mut bounds) = (vec![0; slots as usize], vec![0; 2 * slots as usize]);
        let mut waiting = BinaryHeap::new();
        let offer = |waiting: &mut BinaryHeap<_>, parent: u64, rows: Range<u64>, depth: usize| {
            for (code, Range { start, end }) in
                children(rows, depth).into_iter().filter(|child| fits(child.0))
            {
                waiting.push((end - start, Reverse(key(parent, code)), start, depth + 1));
            }
        };
        offer(&mut waiting, 0, 0..rows, 0);
        for _ in 0..slots * 3 / 4 {
            let Some((size, Reverse(key), start, depth)) = waiting.pop() else { break };
            let Some(slot) = probes(key, slots).find(|&slot| keys[slot as usize] == 0) else {
                continue;
            };
            keys[slot as usize] = key;
            bounds[2 * slot as usize..][..2].copy_from_slice(&[start, start + size]);
            if depth < MAX_DEPTH {
                offer(&mut waiting, slot + 1, start..start + size, depth);
            }
        }
        Self { keys: PackedInts::from_slice(&keys), bounds: PackedInts::from_slice(&bounds) }
    }

    /// The rows and the length of the longest prefix of `codes` that is here, if any is.
    #[inline]
    pub fn longest(&self, codes: &[Code]) -> Option<(Range<u64>, usize)> {
        let (mut node, mut depth) = (0, 0);
        for &code in codes.iter().take(MAX_DEPTH).take_while(|&&code| fits(code)) {
            let wanted = key(node, code);
            let mut entries = probes(wanted, self.keys.len())
                .map(|slot| (slot, self.keys.get(slot).unwrap_or(0)));
            match entries.find(|&(_, key)| key == wanted || key == 0) {
                Some((slot, key)) if key != 0 => (node, depth) = (slot + 1, depth + 1),
                _ => break,
            }
        }
        let slot = node.checked_sub(1)?;
        Some((self.bounds.get(2 * slot)?..self.bounds.get(2 * slot + 1)?, depth))
    }

    pub fn memory_bytes(&self) -> u64 {
        self.keys.memory_bytes() + self.bounds.memory_bytes()
    }

    pub fn store(&self, out: &mut WordWriter) {
        self.keys.store(out);
        self.bounds.store(out);
    }

    pub fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let (keys, bounds) = (PackedInts::load(input)?, PackedInts::load(input)?);
        require(
            keys.len() <= MAX_SLOTS && bounds.len() == 2 * keys.len(),
            "the shortcuts differ in length",
        )?;
        Ok(Self { keys, bounds })
    }
}
