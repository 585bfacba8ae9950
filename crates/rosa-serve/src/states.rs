//! The index as it is now, and as it was a little while ago.
//!
//! Document ids shift when documents are removed. So each state has a *version*, its
//! fingerprint, and a cursor or an
//! id that comes back with one is answered from that state.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rosa_index::Index;

use crate::limits::EARLIER_STATE_TIME;

/// States share their unchanged shards, so each costs little unless it was merged.
const MOST_EARLIER_STATES: usize = 64;

pub(crate) struct States {
    kept: Mutex<Kept>,
    /// Held during a reload, so that there is one at a time and queries do not wait for it.
    reloading: Mutex<()>,
}

struct Kept {
    current: Index,
    /// Each with the time at which it was replaced, the oldest first.
    earlier: VecDeque<(Instant, Index)>,
}

impl States {
    pub fn new(index: Index) -> Self {
        let kept = Kept { current: index, earlier: VecDeque::new() };
        Self { kept: Mutex::new(kept), reloading: Mutex::new(()) }
    }

    pub fn current(&self) -> Index {
        self.kept().current.clone()
    }

    pub fn with_version(&self, version: u64) -> Option<Index> {
        let kept = self.kept();
        let mut all = kept.earlier.iter().map(|(_, state)| state).chain([&kept.current]);
        all.rfind(|state| state.fingerprint() == version).cloned()
    }

    /// Reads the manifest, and moves on if it has changed.
    pub fn reload(&self) -> rosa_index::Result<()> {
        let _alone = self.reloading.lock().unwrap_or_else(PoisonError::into_inner);
        let mut index = self.current();
        let changed = index.reload();
        let mut kept = self.kept();
        if let Ok(true) = changed {
            let replaced = std::mem::replace(&mut kept.current, index);
            kept.earlier.push_back((Instant::now(), replaced));
        }
        let old = kept.earlier.partition_point(|(since, _)| since.elapsed() > EARLIER_STATE_TIME);
        let surplus = old.max(kept.earlier.len().saturating_sub(MOST_EARLIER_STATES));
        let dropped: Vec<_> = kept.earlier.drain(..surplus).collect();
        // Freeing a directory or a deleted file can take a while.
        drop((kept, dropped));
        changed.map(drop)
    }

    /// A server will be asked enough to repay the directories. Queries go on meanwhile.
    pub fn load_directories(&self) -> rosa_index::Result<()> {
        self.current().expect_questions(u64::MAX)
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
