//! Tells whether a file is as it was when it was read.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rosa_corpus::Stamp;
use serde::{Deserialize, Serialize};

/// Longer than a tick of the clock from which a file system takes its times.
const CLOCK_TICK: Duration = Duration::from_millis(20);
/// The same for a file system that keeps only whole seconds, or every other one.
const COARSE_CLOCK_TICK: Duration = Duration::from_secs(2);
const HASHED_AT_ONCE: u64 = 16 << 20;
const HASH_DIGITS: usize = 32;

/// What the file system says of a file. Every change to the file gives it another state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FileState {
    stamp: Stamp,
    /// Seconds and nanoseconds from 1970. Unlike the modification time, no program can set it back.
    changed: (u64, u32),
}

impl FileState {
    pub fn of(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        let changed = time_of_change(&metadata);
        Ok(Self {
            stamp: Stamp::of(&metadata),
            changed: (changed.as_secs(), changed.subsec_nanos()),
        })
    }

    /// The state of a file that is about to be read.
    ///
    /// Two changes within one tick of the clock leave the same time. So if the file has only just
    /// changed, this waits until the next change would show.
    pub fn before_reading(path: &Path) -> io::Result<Self> {
        let state = Self::of(path)?;
        let (seconds, nanoseconds) = state.changed;
        let tick = if nanoseconds == 0 { COARSE_CLOCK_TICK } else { CLOCK_TICK };
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        // A time that lies far ahead comes from another machine's clock, and no wait would help.
        let age = now.abs_diff(Duration::new(seconds, nanoseconds));
        std::thread::sleep(tick.saturating_sub(age));
        Ok(state)
    }

    pub fn size(&self) -> u64 {
        self.stamp.size()
    }
}

#[cfg(unix)]
fn time_of_change(metadata: &Metadata) -> Duration {
    use std::os::unix::fs::MetadataExt;
    Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32)
}

#[cfg(not(unix))]
fn time_of_change(metadata: &Metadata) -> Duration {
    let modified = metadata.modified().ok();
    modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default()
}

/// The start of the BLAKE3 hash of a file's bytes. It is `None` once `cancelled` is set.
pub(crate) fn hash(path: &Path, cancelled: &AtomicBool) -> io::Result<Option<String>> {
    let (file, mut hasher) = (File::open(path)?, blake3::Hasher::new());
    while !cancelled.load(Ordering::Relaxed) {
        let before = hasher.count();
        if hasher.update_reader((&file).take(HASHED_AT_ONCE))?.count() - before < HASHED_AT_ONCE {
            return Ok(Some(hasher.finalize().to_hex()[..HASH_DIGITS].into()));
        }
    }
    Ok(None)
}
