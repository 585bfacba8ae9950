//! The frame of a shard file: its header, and the directory and resident units at its end.

use std::io;
use std::ops::Range;

use rosa_bits::{WordReader, WordWriter};
use rosa_suffix::LargeBuffer;

use super::contents::ContentsWriter;
use super::manifest::ShardEntry;
use super::version::FORMAT_VERSION;
use crate::storage::{CHECKSUM_BYTES, ShardId, Storage, StoredFile, UnitReader, UnitWriter};
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"RoSAshrd";
/// The magic, the version, the id and a checksum.
pub(crate) const HEADER_BYTES: u64 = 32;
/// A unit that fills a huge page is quicker to load and to search in one.
const LEAST_HUGE_PAGE_BYTES: usize = 2 << 20;
/// What both the directory unit and the resident unit are called in a message.
pub(crate) const DIRECTORY_PART: &str = "directory";
pub(crate) const KEYS_PART: &str = "fence keys";

/// A shard's file, whose header is sound.
pub(crate) struct ShardFile {
    pub units: UnitReader,
    pub version: u32,
}

/// The content of a shard's last unit, which is all that opening needs.
pub(crate) struct Resident {
    pub words: WordReader,
    pub dictionary: Vec<u8>,
    /// Where the directory unit lies, just before this one. It is empty in version 1.
    pub directory_unit: Range<u64>,
}

pub(crate) fn write_header(id: ShardId, out: &mut UnitWriter) -> Result<()> {
    out.write_unit(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &id.0].concat())
}

/// Writes the last two units, and returns the length of the resident one.
pub(crate) fn write_ending(
    directory: WordWriter,
    contents: ContentsWriter,
    dictionary: &[u8],
    out: &mut UnitWriter,
) -> Result<u64> {
    let directory_start = out.offset();
    out.write_unit(&directory.into_bytes())?;
    let mut payload = contents.into_bytes();
    payload.extend_from_slice(dictionary);
    payload.extend((out.offset() - directory_start).to_le_bytes());
    payload.extend((dictionary.len() as u64).to_le_bytes());
    let unit_bytes = (payload.len() + size_of::<u64>()) as u64 + CHECKSUM_BYTES;
    payload.extend(unit_bytes.to_le_bytes());
    out.write_unit(&payload)?;
    Ok(unit_bytes)
}

/// Opens the file of the shard `id`, and checks its header.
pub(crate) fn open(storage: &dyn Storage, id: ShardId) -> Result<ShardFile> {
    let location = storage.location(&id.file_name());
    let units = match storage.open(&id.file_name()) {
        Ok(file) => UnitReader::new(file, location.clone(), id),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            return Err(Error::MissingShard { location });
        }
        Err(cause) => return Err(Error::io(location, cause)),
    };
    if units.size() < HEADER_BYTES {
        return Err(units.truncated(HEADER_BYTES, units.size()));
    }
    let mut header = [0; HEADER_BYTES as usize];
    units.fill(0, &mut header, StoredFile::read_at)?;
    let version = u32::from_le_bytes(std::array::from_fn(|at| header[8 + at]));
    let stated_id = ShardId(std::array::from_fn(|at| header[12 + at]));
    if !header.starts_with(MAGIC) {
        Err(units.damaged("header", "it does not start as a shard does"))
    } else if stated_id.checked_payload(&header, 0).is_none() || version == 0 {
        Err(units.damaged("header", "wrong checksum at byte 0"))
    } else if version > FORMAT_VERSION {
        Err(Error::TooNew { location, found: version.into(), supported: FORMAT_VERSION })
    } else if stated_id != id {
        Err(Error::ForeignShard { location })
    } else {
        Ok(ShardFile { units, version })
    }
}

/// Opens the file that `entry` names, and checks its header and its length.
pub(crate) fn open_entry(storage: &dyn Storage, entry: &ShardEntry) -> Result<ShardFile> {
    let ShardFile { units, version } = open(storage, entry.id)?;
    match units.size() {
        size if size < entry.file_bytes => Err(units.truncated(entry.file_bytes, size)),
        size if size > entry.file_bytes => {
            Err(units
                .damaged("file", format_args!("it has {size} bytes, not {}", entry.file_bytes)))
        }
        _ => Ok(ShardFile { units, version }),
    }
}

/// The length of the resident unit by its own account, for a shard that no manifest names yet.
pub(crate) fn stated_resident_bytes(units: &UnitReader) -> Result<u64> {
    let mut length = [0; 8];
    units.fill(units.size() - 8 - CHECKSUM_BYTES, &mut length, StoredFile::read_at)?;
    Ok(u64::from_le_bytes(length))
}

/// Reads the last `length` bytes of the file as its resident unit.
pub(crate) fn read_resident(units: &UnitReader, version: u32, length: u64) -> Result<Resident> {
    let impossible = || units.damaged(DIRECTORY_PART, "its length is impossible");
    let before = |end: u64, length: u64| end.checked_sub(length).filter(|&at| at >= HEADER_BYTES);
    let start = before(units.size(), length).ok_or_else(impossible)?;
    let mut unit = UnitInMemory::read(units, start..units.size(), DIRECTORY_PART)?;
    let (word_bytes, dictionary, directory_bytes) = split_resident(unit.as_ref(), version)
        .ok_or_else(|| units.damaged(DIRECTORY_PART, "its parts differ in length"))?;
    let directory_unit = before(start, directory_bytes).ok_or_else(impossible)?..start;
    unit.truncate(word_bytes);
    Ok(Resident { words: unit.into_words(units, DIRECTORY_PART)?, dictionary, directory_unit })
}

pub(crate) fn read_directory(units: &UnitReader, unit: Range<u64>) -> Result<WordReader> {
    UnitInMemory::read(units, unit, DIRECTORY_PART)?.into_words(units, DIRECTORY_PART)
}

/// Reads the fence keys from where the manifest says that they are.
pub(crate) fn read_keys(units: &UnitReader, [start, end]: [u64; 2]) -> Result<WordReader> {
    units.check_address(&(start..end), KEYS_PART)?;
    UnitInMemory::read(units, start..end, KEYS_PART)?.into_words(units, KEYS_PART)
}

/// The payload of a checked unit, in memory that the structures can use as it is.
struct UnitInMemory {
    buffer: Buffer,
    len: usize,
}

enum Buffer {
    Small(Vec<u64>),
    Large(LargeBuffer<u64>),
}

impl UnitInMemory {
    fn read(units: &UnitReader, unit: Range<u64>, part: &'static str) -> Result<Self> {
        let length = (unit.end - unit.start) as usize;
        let count = length.div_ceil(size_of::<u64>());
        let buffer = match length < LEAST_HUGE_PAGE_BYTES {
            true => bytemuck::try_zeroed_vec(count).ok().map(Buffer::Small),
            false => LargeBuffer::zeroed(count).ok().map(Buffer::Large),
        };
        let mut buffer =
            buffer.ok_or_else(|| Error::io(units.location(), io::ErrorKind::OutOfMemory.into()))?;
        let words = match &mut buffer {
            Buffer::Small(words) => &mut words[..],
            Buffer::Large(words) => words,
        };
        let bytes = &mut bytemuck::cast_slice_mut(words)[..length];
        units.fill(unit.start, bytes, StoredFile::read_directory_at)?;
        let len = units.payload(bytes, unit.start, part)?.len();
        Ok(Self { buffer, len })
    }

    fn truncate(&mut self, len: usize) {
        self.len = len;
        if let Buffer::Small(words) = &mut self.buffer {
            words.truncate(len.div_ceil(size_of::<u64>()));
            words.shrink_to_fit();
        }
    }

    fn into_words(self, units: &UnitReader, part: &'static str) -> Result<WordReader> {
        let words = WordReader::from_owner(self);
        Ok(words.map_err(|cause| units.damaged(part, cause))?.checksummed())
    }
}

impl AsRef<[u8]> for UnitInMemory {
    fn as_ref(&self) -> &[u8] {
        let words = match &self.buffer {
            Buffer::Small(words) => &words[..],
            Buffer::Large(words) => words,
        };
        &bytemuck::cast_slice(words)[..self.len]
    }
}

/// The length of the words at the start of the resident unit, the dictionary after them, and the
/// length of the directory unit.
fn split_resident(mut payload: &[u8], version: u32) -> Option<(usize, Vec<u8>, u64)> {
    let mut last_word = || {
        let (rest, word) = payload.split_last_chunk()?;
        payload = rest;
        Some(u64::from_le_bytes(*word))
    };
    let (_own_length, dictionary_bytes) = (last_word()?, last_word()?);
    let directory_bytes = if version == 1 { 0 } else { last_word().filter(|&bytes| bytes > 0)? };
    let word_bytes = (payload.len() as u64)
        .checked_sub(dictionary_bytes)
        .filter(|bytes| bytes % 8 == 0)? as usize;
    Some((word_bytes, payload[word_bytes..].to_vec(), directory_bytes))
}
