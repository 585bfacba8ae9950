//! A document's name and the file that it came from, and a page of those on disk.
//!
//! A page is a bit stream. Each name is coded against the name before it, and each file against the
//! file before it, as the length of what they share and then the other bytes. The documents
//! `d/a.fa` `chr1`, `d/a.fa` `chr2` and `d/b.fa` `chr1` give:
//!
//! | Name | New origin? | File | Folder | Member |
//! |---|---|---|--:|--:|
//! | 0, `chr1` | yes | 0, `d/a.fa` | 2 | 0 |
//! | 3, `2` | no | | | |
//! | 3, `1` | yes | 2, `b.fa` | 2 | 0 |
//!
//! Before version 3, a page has only the names.

use std::ops::Range;

use rosa_bits::{BitReader, BitWriter};
use rosa_suffix::common_prefix;

use crate::limits::MAX_NAME_BYTES;

/// A document's name, and where it came from.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Origin};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// builder.start_file(Origin::new(b"genomes/a.fa"))?;
/// builder.add_document("chr1", "GATTACA")?;
/// builder.finish_and_open()?.for_each_label(|_, label| {
///     assert_eq!((label.name, label.origin.file()), (&b"chr1"[..], Some(&b"genomes/a.fa"[..])));
/// })?;
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label<'a> {
    /// The name, which other documents may have too.
    pub name: &'a [u8],
    /// The file that held the document.
    pub origin: Origin<'a>,
    /// Its kept fields as a JSON object, if the index keeps any and they were read. Only
    /// [`Index::labels_with_fields`](crate::Index::labels_with_fields) reads them.
    pub fields: Option<&'a str>,
}

/// The file that a document came from. The default is no file.
///
/// ```
/// // The member `src/main.c` of the archive `app.zip`, which was found in the input `backups`.
/// let origin = rosa_index::Origin::new(b"backups/app.zip/src/main.c").in_folder(8).in_archive(15);
/// assert_eq!(origin.within_folder(), Some(&b"app.zip/src/main.c"[..]));
/// assert_eq!(origin.outer_file(), Some(&b"backups/app.zip"[..]));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Origin<'a> {
    /// Empty for no file.
    pub(crate) path: &'a [u8],
    /// How many bytes at the start of the path name the input folder.
    pub(crate) folder_bytes: usize,
    /// How many bytes at the end of the path name a member of an archive.
    pub(crate) member_bytes: usize,
}

impl<'a> Origin<'a> {
    /// The file with this path. An archive's member is `ARCHIVE/MEMBER`.
    pub fn new(path: &'a [u8]) -> Self {
        Self { path, ..Self::default() }
    }

    /// Says that the first so many `bytes` of the path are the input folder, with its `/`.
    #[must_use]
    pub fn in_folder(self, bytes: usize) -> Self {
        Self { folder_bytes: bytes.min(self.path.len()), ..self }
    }

    /// Says that the first so many `bytes` of the path are the archive that holds this member.
    #[must_use]
    pub fn in_archive(self, bytes: usize) -> Self {
        Self { member_bytes: self.path.len().saturating_sub(bytes), ..self }
    }

    /// The path of the file or member. A document has none if its builder gave none, or if it was
    /// indexed in a format before version 3.
    pub fn file(&self) -> Option<&'a [u8]> {
        Some(self.path).filter(|path| !path.is_empty())
    }

    /// The path from the input folder on.
    pub fn within_folder(&self) -> Option<&'a [u8]> {
        self.file().map(|path| &path[self.folder_bytes..])
    }

    /// The path of the file that was read, which for a member is its archive.
    pub fn outer_file(&self) -> Option<&'a [u8]> {
        self.file().map(|path| &path[..path.len() - self.member_bytes])
    }
}

/// An [`Origin`] whose path lies at `path` in some buffer.
#[derive(Clone, Default)]
pub(crate) struct StoredOrigin {
    path: Range<usize>,
    folder_bytes: u16,
    member_bytes: u16,
}

impl StoredOrigin {
    /// The path of `origin` has at most [`MAX_NAME_BYTES`], and lies at `start`.
    pub fn new(origin: Origin, start: usize) -> Self {
        let Origin { path, folder_bytes, member_bytes } = origin;
        let path = start..start + path.len();
        Self { path, folder_bytes: folder_bytes as u16, member_bytes: member_bytes as u16 }
    }

    pub fn start(&self) -> usize {
        self.path.start
    }

    pub fn get<'a>(&self, buffer: &'a [u8]) -> Origin<'a> {
        let (folder_bytes, member_bytes) = (self.folder_bytes.into(), self.member_bytes.into());
        Origin { path: &buffer[self.path.clone()], folder_bytes, member_bytes }
    }
}

/// The decoded labels of neighbouring pieces.
#[derive(Default)]
pub(crate) struct LabelPage {
    /// The names and the paths, in one buffer so that decoding makes few allocations.
    bytes: Vec<u8>,
    labels: Vec<(Range<usize>, StoredOrigin)>,
}

impl LabelPage {
    pub fn encode<'a>(labels: impl Iterator<Item = Label<'a>>) -> Vec<u8> {
        let (mut page, mut previous) = (BitWriter::new(), Label::default());
        for label @ Label { name, origin, .. } in labels {
            write_after(&mut page, previous.name, name);
            page.write_bit(origin != previous.origin);
            if origin != previous.origin {
                write_after(&mut page, previous.origin.path, origin.path);
                page.write_gamma(origin.folder_bytes as u64 + 1);
                page.write_gamma(origin.member_bytes as u64 + 1);
            }
            previous = label;
        }
        page.into_bytes()
    }

    /// `None` if `coded` is not a page of `count` labels.
    pub fn decode(coded: &[u8], count: usize, has_origins: bool) -> Option<Self> {
        let mut input = BitReader::new(coded);
        let mut page =
            Self { bytes: Vec::with_capacity(4 * coded.len()), labels: Vec::with_capacity(count) };
        let (mut name, mut origin) = (0..0, StoredOrigin::default());
        for _ in 0..count {
            name = page.read_after(&mut input, name)?;
            if has_origins && input.read_bit()? {
                let path = page.read_after(&mut input, origin.path)?;
                let mut part = || Some(input.read_gamma()? - 1).filter(|&n| n <= path.len() as u64);
                let (folder_bytes, member_bytes) = (part()? as u16, part()? as u16);
                origin = StoredOrigin { path, folder_bytes, member_bytes };
            }
            page.labels.push((name.clone(), origin.clone()));
        }
        Some(page)
    }

    /// Decodes a string that was written after the one at `previous`, and returns where it lies.
    fn read_after(
        &mut self,
        input: &mut BitReader,
        previous: Range<usize>,
    ) -> Option<Range<usize>> {
        let shared = Some(input.read_delta()? - 1).filter(|&n| n <= previous.len() as u64)?;
        let more = Some(input.read_delta()? - 1).filter(|&n| n <= MAX_NAME_BYTES - shared)?;
        let start = self.bytes.len();
        self.bytes.extend_from_within(previous.start..previous.start + shared as usize);
        for _ in 0..more {
            self.bytes.push(input.read_bits(8)? as u8);
        }
        Some(start..self.bytes.len())
    }

    pub fn get(&self, place: usize) -> Label<'_> {
        let (name, origin) = &self.labels[place];
        Label { name: &self.bytes[name.clone()], origin: origin.get(&self.bytes), fields: None }
    }

    pub fn iter(&self) -> impl Iterator<Item = Label<'_>> {
        (0..self.labels.len()).map(|place| self.get(place))
    }
}

fn write_after(page: &mut BitWriter, previous: &[u8], string: &[u8]) {
    let shared = common_prefix(previous, string);
    page.write_delta(shared as u64 + 1);
    page.write_delta((string.len() - shared) as u64 + 1);
    string[shared..].iter().for_each(|&byte| page.write_bits(byte.into(), 8));
}
