//! A shard's file as a memory map, and which of its units have been checked. All of the crate's
//! `unsafe` is here.
//!
//! A unit goes by the first multiple of 128 among its offsets, which no other unit has. So one bit
//! for each 128 bytes of the file is enough. The unit at 100..300 has bit 1, and the one at 300..700
//! has bit 3. The one at 700..750 has none, and is so short that it is checked each time.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::{fmt, io};

use memmap2::{Mmap, MmapMut, MmapOptions, MmapRaw};
use rosa_bits::prefetch;

use super::StoredFile;
use super::unit::{Bytes, Unit};

const BYTES_PER_BIT: u64 = 128;
const CACHE_LINE_BYTES: usize = 64;
/// Once this many probes in a row have found their bytes in the page cache, most are left out.
const TRUSTED_STREAK: u8 = 8;
/// From then on, about one unit in this many is probed.
const UNITS_PER_PROBE: u64 = 32;
/// A wrong guess about a longer read would cost too many waits.
const ALWAYS_PROBED_BYTES: u64 = 32 << 10;

/// A memory map of a whole local file, from [`StoredFile::map`].
///
/// ```
/// use rosa_index::storage::{LocalStorage, Storage};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("notes"), "sea shells")?;
/// assert!(LocalStorage::new(folder.path()).open("notes")?.map().is_ok());
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct FileMap(Mmap);

impl FileMap {
    pub(super) fn new(file: &File) -> io::Result<Self> {
        // SAFETY: the bytes must not change while they are mapped. No writer changes a shard's file
        // once it has its name, and `OpenOptions::map` tells its caller that nothing else may.
        let map = unsafe { MmapOptions::new().map(file) }?;
        // Read-ahead could fetch megabytes for each unit. A refusal changes only the speed.
        #[cfg(unix)]
        let _ = map.advise(memmap2::Advice::Random);
        Ok(Self(map))
    }
}

impl fmt::Debug for FileMap {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("FileMap").field("len", &self.0.len()).finish()
    }
}

pub(super) struct MappedUnits {
    file: Arc<Bytes>,
    /// The bits of the checked units. They take memory only where some are set.
    checked: MmapRaw,
    /// How many probes in a row have found their bytes in the page cache, up to [`TRUSTED_STREAK`].
    cached_streak: AtomicU8,
}

impl MappedUnits {
    pub fn new(FileMap(map): FileMap) -> io::Result<Self> {
        let checked = MmapMut::map_anon(map.len() / BYTES_PER_BIT as usize / 8 + 1)?.into();
        Ok(Self { file: Arc::new(Bytes::Mapped(map)), checked, cached_streak: AtomicU8::new(0) })
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.file
    }

    #[inline]
    pub fn unit(&self, payload: Range<usize>) -> Unit {
        Unit::new(self.file.clone(), payload)
    }

    /// The byte that holds the bit of `unit`, and the mask of that bit.
    #[inline]
    fn bit_of(&self, unit: &Range<u64>) -> Option<(&AtomicU8, u8)> {
        // SAFETY: `self` owns this zeroed memory, and reaches it only as atomic bytes.
        let bits: &[AtomicU8] = unsafe {
            std::slice::from_raw_parts(self.checked.as_mut_ptr().cast(), self.checked.len())
        };
        let bit = unit.start.div_ceil(BYTES_PER_BIT);
        let byte =
            bits.get(usize::try_from(bit / 8).ok()?).filter(|_| bit * BYTES_PER_BIT < unit.end)?;
        Some((byte, 1 << (bit % 8)))
    }

    #[inline]
    pub fn is_checked(&self, unit: &Range<u64>) -> bool {
        self.bit_of(unit).is_some_and(|(byte, mask)| byte.load(Relaxed) & mask != 0)
    }

    #[inline]
    pub fn mark_checked(&self, unit: &Range<u64>) {
        if let Some((byte, mask)) = self.bit_of(unit) {
            byte.fetch_or(mask, Relaxed);
        }
    }

    /// Whether the last probes have all found their bytes in the page cache.
    #[inline]
    pub fn is_trusted(&self) -> bool {
        self.cached_streak.load(Relaxed) == TRUSTED_STREAK
    }

    /// Starts to bring the bit of `unit`, and its first `bytes`, into the processor's cache.
    #[inline]
    pub fn prefetch_unit(&self, unit: Range<u64>, bytes: u64) {
        if let Some((byte, _)) = self.bit_of(&unit) {
            prefetch(std::slice::from_ref(byte), 0);
        }
        self.prefetch(unit.start..unit.end.min(unit.start.saturating_add(bytes)));
    }

    #[inline]
    pub fn prefetch(&self, range: Range<u64>) {
        let bytes = self.bytes();
        range.step_by(CACHE_LINE_BYTES).for_each(|at| prefetch(bytes, at as usize));
    }

    /// Whether the bytes at `range` are likely to be in the page cache. A map would fetch any
    /// others a page at a time and in turn, so those are better read as usual.
    #[inline]
    pub fn seems_cached(&self, file: &dyn StoredFile, range: Range<u64>) -> bool {
        let streak = self.cached_streak.load(Relaxed);
        let is_due = (range.start / BYTES_PER_BIT).is_multiple_of(UNITS_PER_PROBE)
            || range.end - range.start > ALWAYS_PROBED_BYTES;
        if streak == TRUSTED_STREAK && !is_due {
            return true;
        }
        let is_cached = file.read_if_cached(range.end - 1, &mut [0]);
        let longer = if is_cached { TRUSTED_STREAK.min(streak + 1) } else { 0 };
        if longer != streak {
            self.cached_streak.store(longer, Relaxed);
        }
        is_cached
    }
}
