//! Tells whether a file is as it was when it was read.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

/// Longer than a tick of the clock from which a file system takes its times.
const CLOCK_TICK: Duration = Duration::from_millis(20);
/// The same for a file system that keeps only whole seconds, or every other one.
const COARSE_CLOCK_TICK: Duration = Duration::from_secs(2);
const HASHED_AT_ONCE: u64 = 16 << 20;
const HASH_DIGITS: usize = 32;

/// What the file system says of a file. Every change to the file gives it another state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[u64; 4]", into = "[u64; 4]")]
pub(crate) struct FileState {
    size: u64,
    /// Both times are nanoseconds from 1970.
    modified: u64,
    /// Unlike the modification time, no program can set this back.
    changed: u64,
    /// It shows that another file has taken this one's path, as when folders are swapped.
    inode: u64,
}

impl From<[u64; 4]> for FileState {
    fn from([size, modified, changed, inode]: [u64; 4]) -> Self {
        Self { size, modified, changed, inode }
    }
}

impl From<FileState> for [u64; 4] {
    fn from(FileState { size, modified, changed, inode }: FileState) -> Self {
        [size, modified, changed, inode]
    }
}

impl From<&Metadata> for FileState {
    fn from(metadata: &Metadata) -> Self {
        let modified = metadata.modified().map_or(0, nanoseconds);
        #[cfg(unix)]
        let (changed, inode) = {
            use std::os::unix::fs::MetadataExt;
            let time = Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
            (time.as_nanos() as u64, metadata.ino())
        };
        #[cfg(not(unix))]
        let (changed, inode) = (modified, 0);
        Self { size: metadata.len(), modified, changed, inode }
    }
}

fn nanoseconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as u64
}

impl FileState {
    pub fn of(path: &Path) -> io::Result<Self> {
        fs::metadata(path).map(|metadata| Self::from(&metadata))
    }

    /// The state of a file that is about to be read.
    ///
    /// Two changes within one tick of the clock leave the same time. So if the file has only just
    /// changed, this waits until the next change would show.
    pub fn before_reading(path: &Path) -> io::Result<Self> {
        let state = Self::of(path)?;
        let is_coarse = Duration::from_nanos(state.changed).subsec_nanos() == 0;
        let tick = if is_coarse { COARSE_CLOCK_TICK } else { CLOCK_TICK };
        // A time that lies far ahead comes from another machine's clock, and no wait would help.
        let age = Duration::from_nanos(nanoseconds(SystemTime::now()).abs_diff(state.changed));
        std::thread::sleep(tick.saturating_sub(age));
        Ok(state)
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn marks(&self) -> impl Iterator<Item = Mark> + use<> {
        std::iter::once(Mark::Size(self.size)).chain(cfg!(unix).then_some(Mark::Inode(self.inode)))
    }
}

/// Something by which a file may be known under another path.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    /// It outlasts a rename, even if the file has grown.
    Inode(u64),
    /// It outlasts a copy.
    Size(u64),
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
