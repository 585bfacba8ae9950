//! Units that have been read and checked, kept for the next query that needs them.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::unit::{Bytes, Unit};

/// What an entry costs beside its bytes: its key, its place in the tables, and two allocations.
const ENTRY_BYTES: u64 = 160;
/// The tables grow as they fill. This only decides how many locks there are.
const TYPICAL_UNIT_BYTES: u64 = 16 << 10;

/// An open file's number, and where the unit lies in that file.
type Key = (u64, Range<u64>);

#[derive(Clone)]
struct ByBytes;

impl Weighter<Key, Unit> for ByBytes {
    fn weight(&self, _: &Key, unit: &Unit) -> u64 {
        unit.shared_bytes() + ENTRY_BYTES
    }
}

/// One cache for all the shards of an index, and all threads.
pub(crate) struct UnitCache {
    units: Cache<Key, Unit, ByBytes>,
    files: AtomicU64,
}

impl UnitCache {
    pub fn new(bytes: u64) -> Self {
        let typical_units = (bytes / TYPICAL_UNIT_BYTES).clamp(1, 1 << 14) as usize;
        Self {
            units: Cache::with_weighter(typical_units, bytes, ByBytes),
            files: AtomicU64::new(0),
        }
    }

    /// The bytes that it holds now.
    pub fn held_bytes(&self) -> u64 {
        self.units.weight()
    }

    /// The part of the cache for one more file.
    pub fn for_new_file(self: &Arc<Self>) -> FileCache {
        FileCache { cache: self.clone(), file: self.files.fetch_add(1, Ordering::Relaxed) }
    }
}

pub(crate) struct FileCache {
    cache: Arc<UnitCache>,
    file: u64,
}

impl FileCache {
    pub(super) fn get(&self, range: Range<u64>) -> Option<Unit> {
        self.cache.units.get(&(self.file, range))
    }

    /// Keeps `unit`, but not the others that were read with it.
    pub(super) fn insert(&self, range: Range<u64>, unit: &Unit) {
        let alone = match unit.shared_bytes() == range.end - range.start {
            true => unit.clone(),
            false => Unit::new(Arc::new(Bytes::Read(unit.to_vec())), 0..unit.len()),
        };
        self.cache.units.insert((self.file, range), alone);
    }
}
