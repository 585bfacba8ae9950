//! Where each block's suffixes are.
//!
//! Blocks are written in id order, so their offsets rise and take about 12 bits each in Elias-Fano,
//! which also gives each block's length. The paper keeps a full-width address for every block.

use std::ops::Range;

use rosa_bits::{
    Access, BitBuffer, Bitvector, EliasFano, PackedInts, PlainBits, Rank, Store, WordReader,
    WordWriter,
};
use rosa_blocks::BlockKind;

use crate::error::{Malformed, require};
use crate::{BlockCounts, Error, Result};

/// A block's size and address, which is all that a search needs of a directory.
pub(super) struct StoredBlock {
    pub size: u64,
    pub address: Address,
}

/// Offsets count from the start of the shard's blocks.
pub(super) enum Address {
    /// The text position of a singleton.
    Position(u64),
    Own(Range<u64>),
    /// A reducible block.
    Guest {
        host: Range<u64>,
        key: GuestKey,
    },
}

/// How to find a guest in its host's list.
pub(super) enum GuestKey {
    Id(u64),
    /// How many guests come before it in the list. That takes fewer bits than an id.
    Place(u64),
}

pub(super) struct Addresses {
    /// For each block, whether it has bytes on disk.
    stored: PlainBits,
    /// For each of the others, whether it is a singleton.
    singleton: PlainBits,
    /// Where each stored block starts, and then where the last one ends.
    offsets: EliasFano,
    positions: PackedInts,
    /// Each host's place among the stored blocks.
    hosts: PackedInts,
    /// The places of the oversized ones among the stored blocks.
    oversized: EliasFano,
}

impl Addresses {
    /// `kinds` and `ids` are in row order, and `by_id` is the inverse of `ids`.
    pub fn new(
        kinds: &[BlockKind],
        ids: &[u32],
        by_id: &[u32],
        offsets: &[u64],
        first_position: impl Fn(usize) -> u64,
    ) -> Result<Self> {
        let is_stored = |&block: &u32| {
            matches!(kinds[block as usize], BlockKind::Irreducible | BlockKind::Oversized)
        };
        let stored = PlainBits::from_bits(by_id.iter().map(is_stored).collect());
        let place = |block: usize| stored.rank1(ids[block].into());
        let mut singleton = BitBuffer::new();
        let (mut positions, mut hosts, mut oversized) = (Vec::new(), Vec::new(), Vec::new());
        for block in by_id.iter().map(|&block| block as usize) {
            match kinds[block] {
                BlockKind::Singleton => {
                    singleton.push(true);
                    positions.push(first_position(block));
                }
                BlockKind::Reducible(reduction) => {
                    singleton.push(false);
                    hosts.push(place(reduction.host()));
                }
                BlockKind::Oversized => oversized.push(place(block)),
                BlockKind::Irreducible => {}
            }
        }
        Ok(Self {
            singleton: PlainBits::from_bits(singleton),
            offsets: EliasFano::new(offsets).map_err(Error::build)?,
            positions: PackedInts::from_slice(&positions),
            hosts: PackedInts::from_slice(&hosts),
            oversized: EliasFano::new(&oversized).map_err(Error::build)?,
            stored,
        })
    }

    pub fn get(&self, id: u64) -> Option<Address> {
        let range = |place| self.offsets.get_pair(place).map(|(start, end)| start..end);
        let stored_before = self.stored.rank1(id);
        if self.stored.get(id)? {
            return range(stored_before).map(Address::Own);
        }
        let other = id - stored_before;
        let singletons_before = self.singleton.rank1(other);
        match self.singleton.get(other)? {
            true => self.positions.get(singletons_before).map(Address::Position),
            false => {
                let host = range(self.hosts.get(other - singletons_before)?)?;
                Some(Address::Guest { host, key: GuestKey::Id(id) })
            }
        }
    }

    /// Each stored block's bytes, and whether it is oversized.
    pub fn stored_blocks(&self) -> impl Iterator<Item = (Range<u64>, bool)> {
        let mut oversized = self.oversized.iter().peekable();
        let ranges = self.offsets.iter().zip(self.offsets.iter().skip(1));
        (0..)
            .zip(ranges)
            .map(move |(place, (start, end))| (start..end, oversized.next_if_eq(&place).is_some()))
    }

    /// From the start of the first stored block to the end of the last.
    pub fn span(&self) -> Option<Range<u64>> {
        Some(self.offsets.get(0)?..self.offsets.get(self.offsets.len() - 1)?)
    }

    pub fn counts(&self) -> BlockCounts {
        BlockCounts {
            singleton: self.positions.len(),
            reducible: self.hosts.len(),
            irreducible: self.stored.count_ones() - self.oversized.len(),
            oversized: self.oversized.len(),
        }
    }

    pub fn memory_bytes(&self) -> u64 {
        let kinds = self.stored.memory_bytes()
            + self.singleton.memory_bytes()
            + self.oversized.memory_bytes();
        kinds
            + self.offsets.memory_bytes()
            + self.positions.memory_bytes()
            + self.hosts.memory_bytes()
    }

    pub fn store(&self, out: &mut WordWriter) {
        self.stored.store(out);
        self.singleton.store(out);
        self.offsets.store(out);
        self.positions.store(out);
        self.hosts.store(out);
        self.oversized.store(out);
    }

    pub fn load(input: &mut WordReader, blocks: u64) -> Result<Self, Malformed> {
        let loaded = Self {
            stored: PlainBits::load(input)?,
            singleton: PlainBits::load(input)?,
            offsets: EliasFano::load(input)?,
            positions: PackedInts::load(input)?,
            hosts: PackedInts::load(input)?,
            oversized: EliasFano::load(input)?,
        };
        let (stored, singletons) = (loaded.stored.count_ones(), loaded.singleton.count_ones());
        require(
            loaded.stored.len() == blocks
                && loaded.singleton.len() == blocks - stored
                && loaded.offsets.len() == stored + 1
                && loaded.positions.len() == singletons
                && loaded.hosts.len() == loaded.singleton.len() - singletons
                && loaded.oversized.len() <= stored,
            "the block addresses differ in length",
        )?;
        Ok(loaded)
    }
}
