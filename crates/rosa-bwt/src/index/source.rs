use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;

/// Where an [`FmIndex`](crate::FmIndex) is stored: a file, bytes in memory, or anything else that
/// can read a range. For a memory map, use [`FmIndex::from_owner`](crate::FmIndex::from_owner).
///
/// ```
/// use std::{borrow::Cow, cell::Cell, io, ops::Range};
/// use rosa_bwt::{FmIndex, Options, Source};
///
/// struct Counted(Vec<u8>, Cell<u64>);
///
/// impl Source for Counted {
///     fn size(&self) -> io::Result<u64> {
///         self.0.size()
///     }
///
///     fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
///         self.1.set(self.1.get() + 1);
///         self.0.read_range(range)
///     }
/// }
///
/// let mut stored = Vec::new();
/// Options::new().write(b"banana", &mut stored)?;
/// let index = FmIndex::open(Counted(stored, Cell::new(0)))?;
/// let opening = index.source().1.get();
/// assert_eq!(index.count(b"ana")?, 2);
/// assert_eq!(index.source().1.get() - opening, 2);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
pub trait Source {
    /// The number of bytes.
    ///
    /// # Errors
    ///
    /// If the storage fails.
    fn size(&self) -> io::Result<u64>;

    /// All the bytes at `range`.
    ///
    /// # Errors
    ///
    /// If the storage fails, or ends before the range does.
    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>>;
}

impl Source for [u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    #[inline]
    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let bytes = self.get(range.start as usize..range.end as usize);
        bytes.map(Cow::Borrowed).ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }
}

impl Source for Vec<u8> {
    fn size(&self) -> io::Result<u64> {
        self[..].size()
    }

    #[inline]
    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self[..].read_range(range)
    }
}

/// Any owner of bytes as a [`Source`].
/// [`FmIndex::from_owner`](crate::FmIndex::from_owner) has an example.
#[derive(Clone, Debug)]
pub struct InMemory<T>(pub T);

impl<T: AsRef<[u8]>> Source for InMemory<T> {
    fn size(&self) -> io::Result<u64> {
        self.0.as_ref().size()
    }

    #[inline]
    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self.0.as_ref().read_range(range)
    }
}

impl<S: Source + ?Sized> Source for &S {
    fn size(&self) -> io::Result<u64> {
        S::size(self)
    }

    #[inline]
    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        S::read_range(self, range)
    }
}

#[cfg(any(unix, windows))]
impl Source for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let mut bytes = vec![0; range.end.saturating_sub(range.start) as usize];
        io::Read::read_exact(&mut Positioned { file: self, offset: range.start }, &mut bytes)?;
        Ok(Cow::Owned(bytes))
    }
}

/// Reads that name their offset, so that threads can share the file.
#[cfg(any(unix, windows))]
struct Positioned<'a> {
    file: &'a File,
    offset: u64,
}

#[cfg(any(unix, windows))]
impl io::Read for Positioned<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(self.file, buffer, self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}
