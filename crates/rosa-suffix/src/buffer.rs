//! Memory for arrays that are large and read at random.

use std::ops::{Deref, DerefMut};
use std::{fmt, io};

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::SortError;

/// Below this many bytes, a map's system calls cost more than they save.
const MIN_MAPPED_BYTES: usize = 1 << 20;

/// No system has smaller pages, so every map is aligned at least this well.
const MAP_ALIGNMENT: usize = 4096;

/// The usual size of a huge page. Linux aligns a map to it only if its length is a multiple.
const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A zeroed array of fixed length, for texts and suffix arrays.
///
/// From 1 MiB it is an anonymous memory map, rounded up to 2 MiB: pages cost nothing until they are
/// touched, and go back to the operating system on drop. On Linux it asks for huge pages, so random
/// access seldom misses the TLB. A smaller one is a plain vector.
///
/// ```
/// let mut rows = rosa_suffix::LargeBuffer::<u32>::zeroed(1_000_000)?;
/// rows[7] = 42;
/// assert_eq!(rows.iter().sum::<u32>(), 42);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct LargeBuffer<T: Pod>(Memory<T>);

enum Memory<T> {
    Heap(Vec<T>),
    Mapped { map: MmapMut, bytes: usize },
}

impl<T: Pod> LargeBuffer<T> {
    /// A buffer of `len` zeroed items.
    ///
    /// # Errors
    ///
    /// If the operating system refuses that much memory.
    pub fn zeroed(len: usize) -> io::Result<Self> {
        let refused = || {
            let message = format!("cannot allocate {len} items of {} bytes", size_of::<T>());
            io::Error::new(io::ErrorKind::OutOfMemory, message)
        };
        let bytes = len.checked_mul(size_of::<T>()).ok_or_else(refused)?;
        if bytes < MIN_MAPPED_BYTES || align_of::<T>() > MAP_ALIGNMENT {
            let items = bytemuck::try_zeroed_vec(len).map_err(|()| refused())?;
            return Ok(Self(Memory::Heap(items)));
        }
        let map = bytes
            .checked_next_multiple_of(HUGE_PAGE_BYTES)
            .and_then(|rounded| MmapMut::map_anon(rounded).ok())
            .ok_or_else(refused)?;
        // Only a hint: a kernel without huge pages refuses it, and the map works all the same.
        // The end keeps small pages, so that the rounding takes no memory.
        #[cfg(target_os = "linux")]
        let _ = map.advise_range(memmap2::Advice::HugePage, 0, bytes - bytes % HUGE_PAGE_BYTES);
        Ok(Self(Memory::Mapped { map, bytes }))
    }

    /// For callers whose error is a [`SortError`].
    pub(crate) fn for_sorting(len: usize) -> Result<Self, SortError> {
        Self::zeroed(len).map_err(|_| SortError::OutOfMemory)
    }

    /// For callers that have no error to return: fails as any other allocation does.
    pub(crate) fn zeroed_or_abort(len: usize) -> Self {
        Self::zeroed(len).unwrap_or_else(|_| Self(Memory::Heap(vec![T::zeroed(); len])))
    }
}

impl<T: Pod> Deref for LargeBuffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.0 {
            Memory::Heap(items) => items,
            Memory::Mapped { map, bytes } => bytemuck::cast_slice(&map[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for LargeBuffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match &mut self.0 {
            Memory::Heap(items) => items,
            Memory::Mapped { map, bytes } => bytemuck::cast_slice_mut(&mut map[..*bytes]),
        }
    }
}

impl<T: Pod> fmt::Debug for LargeBuffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LargeBuffer").field("len", &self.len()).finish_non_exhaustive()
    }
}
