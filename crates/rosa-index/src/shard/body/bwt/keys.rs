//! The fence keys of a body, and when they are loaded.
//!
//! They help only where reads wait. So a remote shard among few gets them on opening, and any other
//! once its searches have waited for about as long as loading would take.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use rosa_bits::WordReader;
use rosa_bwt::{FenceKeys, Layout};

use super::pages::Pages;
use crate::Result;
use crate::error::{Malformed, require};
use crate::shard::body::contract::length;
use crate::shard::format::file::KEYS_PART;

/// One wait for a page takes about as long as loading this much of the keys.
const BYTES_PER_WAIT: u64 = 32 << 10;
/// If the query that loads them is stopped, another tries after this many waits.
const WAITS_PER_ATTEMPT: u64 = 4096;

pub(super) struct Keys {
    /// Where they lie in the file. It is empty if the shard has none.
    pub unit: Range<u64>,
    loaded: OnceLock<FenceKeys>,
    waits: AtomicU64,
}

impl Keys {
    pub fn new(unit: Range<u64>) -> Self {
        Self { unit, loaded: OnceLock::new(), waits: AtomicU64::new(0) }
    }

    pub fn get(&self) -> Option<&FenceKeys> {
        self.loaded.get()
    }

    pub fn load(&self, input: &mut WordReader, layout: &Layout) -> Result<(), Malformed> {
        let keys = FenceKeys::load(input, layout)?;
        require(input.remaining() == 0, "it has words left over")?;
        self.loaded.get_or_init(|| keys);
        Ok(())
    }

    /// Counts a wait that keys might have saved. It is true for the one caller that should load them.
    fn is_due(&self) -> bool {
        let repaying = length(&self.unit) / BYTES_PER_WAIT;
        self.waits.fetch_add(1, Ordering::Relaxed) % (repaying + WAITS_PER_ATTEMPT) == repaying
    }
}

impl<'a> Pages<'a> {
    /// The keys, for a search that is about to wait and has more steps to come.
    pub async fn keys_for_a_wait(self) -> Result<Option<&'a FenceKeys>> {
        let (keys, units) = (&self.body.keys, &self.container.units);
        if keys.get().is_none() && !keys.unit.is_empty() && keys.is_due() {
            let bounds = [keys.unit.start, keys.unit.end];
            for unit in units.read_units(&bounds, false, KEYS_PART, self.reads).await? {
                let words = WordReader::from_bytes(&unit).map_err(Malformed::from);
                let loaded = words.and_then(|mut it| keys.load(&mut it, self.body.table.layout()));
                loaded.map_err(|cause| units.damaged(KEYS_PART, cause))?;
            }
        }
        Ok(keys.get())
    }
}
