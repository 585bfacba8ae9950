//! The stored index: its pages, its table and a footer, each followed by a checksum.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::sync::OnceLock;

use rosa_bits::{PackedInts, Store, WordReader, WordWriter};

use super::{InMemory, Source};
use crate::error::sound;
use crate::{Error, Page, Result, Table};

const MAGIC: &[u8; 8] = b"RoSAbwt1";
const CHECKSUM_BYTES: u8 = 4;
/// The magic, the table's offset and a checksum.
const FOOTER_BYTES: u64 = 20;

/// With the offset, so that a sound page in the wrong place is refused too.
fn checksum(payload: &[u8], offset: u64) -> [u8; 4] {
    (crc32fast::hash(payload) ^ offset as u32).to_le_bytes()
}

pub(super) struct FileWriter<W> {
    out: W,
    offset: u64,
}

impl<W: Write> FileWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, offset: 0 }
    }

    pub fn write_checked(&mut self, mut payload: Vec<u8>) -> Result<()> {
        payload.extend(checksum(&payload, self.offset));
        self.offset += payload.len() as u64;
        Ok(self.out.write_all(&payload)?)
    }

    pub fn finish(mut self, table: &Table) -> Result<()> {
        let (table_start, mut words) = (self.offset, WordWriter::new());
        table.store(&mut words);
        self.write_checked(words.into_bytes())?;
        self.write_checked([*MAGIC, table_start.to_le_bytes()].concat())?;
        Ok(self.out.flush()?)
    }
}

#[inline]
fn read_checked(source: &impl Source, range: Range<u64>) -> Result<Cow<'_, [u8]>> {
    let bytes = source.read_range(range.clone())?;
    let is_sound =
        |(payload, stored): &(&[u8], &[u8; 4])| checksum(payload, range.start) == **stored;
    let checked = bytes.split_last_chunk().filter(is_sound);
    let length = checked.ok_or(Error::Damaged("the index has a wrong checksum"))?.0.len();
    Ok(match bytes {
        Cow::Borrowed(bytes) => Cow::Borrowed(&bytes[..length]),
        Cow::Owned(mut bytes) => {
            bytes.truncate(length);
            Cow::Owned(bytes)
        }
    })
}

/// A compressed index of some bytes, which counts and locates any substring without the text.
///
/// Only its [`Table`] is loaded. Each step of a search reads one page from the [`Source`], or two
/// while the string is still frequent, and checks its checksum.
///
/// ```
/// use rosa_bwt::FmIndex;
///
/// let index = FmIndex::build(b"she sells shells")?;
/// assert_eq!(index.count(b"ell")?, 2);
/// assert_eq!(index.locate(b"she")?, [0, 10]);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
pub struct FmIndex<S = Vec<u8>> {
    source: S,
    table: Table,
    /// The rows from which `extract` starts, once it has been called.
    pub(super) anchors: OnceLock<PackedInts>,
}

impl<T: AsRef<[u8]>> FmIndex<InMemory<T>> {
    /// Opens an index in place, from a memory map, an `Arc<[u8]>` or any other owner of its bytes.
    ///
    /// ```
    /// use rosa_bwt::{FmIndex, Options};
    ///
    /// let file = tempfile::tempfile()?;
    /// Options::new().write(b"banana", &file)?;
    /// // SAFETY: nothing changes the file while it is mapped.
    /// let index = FmIndex::from_owner(unsafe { memmap2::Mmap::map(&file)? })?;
    /// assert_eq!(index.count(b"ana")?, 2);
    /// # Ok::<(), rosa_bwt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the bytes are not a whole and sound index.
    pub fn from_owner(bytes: T) -> Result<Self> {
        Self::open(InMemory(bytes))
    }
}

impl<S: Source> FmIndex<S> {
    /// Opens what [`Options::write`](crate::Options::write) wrote, in two reads.
    ///
    /// # Errors
    ///
    /// If the source fails, or is not a whole and sound index.
    pub fn open(source: S) -> Result<Self> {
        const FOREIGN: &str = "this is not an FM-index, or it is cut short";
        let size = source.size()?;
        let table_end = size.checked_sub(FOOTER_BYTES).ok_or(Error::Damaged(FOREIGN))?;
        let table_start = match read_checked(&source, table_end..size) {
            Ok(footer) => footer.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk).copied(),
            Err(Error::Damaged(_)) => None,
            Err(other) => return Err(other),
        };
        let table_start = table_start.map(u64::from_le_bytes).filter(|&start| start < table_end);
        let table_start = table_start.ok_or(Error::Damaged(FOREIGN))?;
        let words = WordReader::from_bytes(&read_checked(&source, table_start..table_end)?);
        let table = Table::load(&mut words.map_err(|_| Error::Damaged(FOREIGN))?)?;
        let pages_end = table.stored_bytes(CHECKSUM_BYTES);
        sound(pages_end == table_start, "the table does not fit the pages")?;
        Ok(Self { source, table, anchors: OnceLock::new() })
    }

    /// The length of the text.
    pub fn text_len(&self) -> u64 {
        self.table.layout().rows() - 1
    }

    /// The part that is in memory. In its alphabet, byte `b` is the symbol `b + 1`.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The bytes that an allocator would count for the index in a `Box`, less those that its
    /// [`source`](Self::source) holds. The first [`extract`](Self::extract) adds to them.
    pub fn memory_bytes(&self) -> u64 {
        let table = self.table.memory_bytes() - size_of::<Table>() as u64;
        let anchors = self.anchors.get().map(|rows| rows.memory_bytes() - size_of_val(rows) as u64);
        size_of::<Self>() as u64 + table + anchors.unwrap_or(0)
    }

    /// The storage that the index was opened from.
    pub fn source(&self) -> &S {
        &self.source
    }

    /// Reads and checks page `number`, and lends it to `visit`.
    ///
    /// # Errors
    ///
    /// If there is no such page, it cannot be read, it is damaged, or `visit` fails.
    #[inline]
    pub fn with_page<T>(&self, number: u64, visit: impl FnOnce(&Page) -> Result<T>) -> Result<T> {
        let range = self.table.bytes_of(number, CHECKSUM_BYTES);
        let range = range.ok_or(Error::InvalidArgument("there is no such page"))?;
        visit(&Page::new(&self.table, number, &read_checked(&self.source, range)?)?)
    }
}

impl<S> fmt::Debug for FmIndex<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("FmIndex").field("layout", self.table.layout()).finish_non_exhaustive()
    }
}
