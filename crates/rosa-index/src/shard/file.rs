//! The frame of a shard file: its header, and the resident unit at its end that opening reads.

use std::io;

use rosa_bits::{WordReader, WordWriter};

use super::documents::DocumentTable;
use super::text::TextStore;
use super::{Settings, Shard, Structure};
use crate::error::{Malformed, require};
use crate::manifest::{ShardEntry, ShardId};
use crate::options::IndexOptions;
use crate::storage::{Storage, StoredFile};
use crate::units::{CHECKSUM_BYTES, UnitReader, UnitWriter, checked_payload};
use crate::{Error, FORMAT_VERSION, Result};

const MAGIC: &[u8; 8] = b"RoSAshrd";
/// The magic, the version, the id and a checksum.
pub(crate) const HEADER_BYTES: u64 = 32;
/// The lengths of the dictionary and of the whole resident unit.
const TRAILER_BYTES: usize = 16;
const PART: &str = "directory";

pub(crate) fn write_header(id: ShardId, out: &mut UnitWriter) -> Result<()> {
    out.write_unit(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &id.0].concat())
}

/// Writes the last unit, and returns its length.
pub(crate) fn write_resident(
    words: WordWriter,
    dictionary: &[u8],
    out: &mut UnitWriter,
) -> Result<u64> {
    let mut payload = words.into_bytes();
    let unit_bytes = (payload.len() + dictionary.len() + TRAILER_BYTES) as u64 + CHECKSUM_BYTES;
    payload.extend_from_slice(dictionary);
    payload.extend([dictionary.len() as u64, unit_bytes].map(u64::to_le_bytes).as_flattened());
    out.write_unit(&payload)?;
    Ok(unit_bytes)
}

/// Opens the file of the shard `id`, and checks its header.
pub(crate) fn open(storage: &dyn Storage, id: ShardId) -> Result<UnitReader> {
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
    } else if checked_payload(&header, 0, stated_id).is_none() || version == 0 {
        Err(units.damaged("header", "wrong checksum at byte 0"))
    } else if version > FORMAT_VERSION {
        Err(Error::TooNew { location, found: version.into(), supported: FORMAT_VERSION })
    } else if stated_id != id {
        Err(Error::ForeignShard { location })
    } else {
        Ok(units)
    }
}

/// Opens the file that `entry` names, and checks its header and its length.
pub(crate) fn open_entry(storage: &dyn Storage, entry: &ShardEntry) -> Result<UnitReader> {
    let units = open(storage, entry.id)?;
    match units.size() {
        size if size < entry.file_bytes => Err(units.truncated(entry.file_bytes, size)),
        size if size > entry.file_bytes => {
            Err(units
                .damaged("file", format_args!("it has {size} bytes, not {}", entry.file_bytes)))
        }
        _ => Ok(units),
    }
}

/// The length of the resident unit by its own account, for a shard that no manifest names yet.
pub(crate) fn stated_resident_bytes(units: &UnitReader) -> Result<u64> {
    let mut length = [0; 8];
    units.fill(units.size() - 8 - CHECKSUM_BYTES, &mut length, StoredFile::read_at)?;
    Ok(u64::from_le_bytes(length))
}

impl Shard {
    pub fn open(storage: &dyn Storage, entry: &ShardEntry, options: &IndexOptions) -> Result<Self> {
        let shard = Self::load(open_entry(storage, entry)?, entry.resident_bytes)?;
        let pieces = shard.documents.pieces();
        if pieces != entry.pieces || shard.text.len() + 1 != entry.text_bytes + pieces {
            return Err(shard.units.damaged(PART, "its sizes are not those in the manifest"));
        }
        if !shard.settings.follow(options) {
            return Err(shard.units.damaged(PART, "its options are not those in the manifest"));
        }
        Ok(shard)
    }

    pub fn load(units: UnitReader, resident_bytes: u64) -> Result<Self> {
        let start = units.size().checked_sub(resident_bytes).filter(|&start| start >= HEADER_BYTES);
        let start = start.ok_or_else(|| units.damaged(PART, "its length is impossible"))?;
        // Read as words, so that the structures can use the buffer as it is.
        let mut words = bytemuck::try_zeroed_vec::<u64>(resident_bytes.div_ceil(8) as usize)
            .map_err(|()| Error::io(units.location(), io::ErrorKind::OutOfMemory.into()))?;
        let unit = &mut bytemuck::cast_slice_mut(&mut words)[..resident_bytes as usize];
        units.fill(start, unit, StoredFile::read_directory_at)?;
        let (word_count, dictionary) = split_resident(units.payload(unit, start, PART)?)
            .ok_or_else(|| units.damaged(PART, "its parts differ in length"))?;
        words.truncate(word_count);
        words.shrink_to_fit();
        words.iter_mut().for_each(|word| *word = u64::from_le(*word));

        let mut input = WordReader::new(words).checksummed();
        let mut parse = || -> Result<_, Malformed> {
            let settings = Settings::load(&mut input)?;
            let text = TextStore::load(&mut input, &settings, HEADER_BYTES, &dictionary)?;
            let documents =
                DocumentTable::load(&mut input, &settings, text.section().end, text.len())?;
            let structure = Structure::load(&mut input, &settings, text.len(), documents.pieces())?;
            let blocks = documents.section().end..start;
            let block_bits =
                blocks.end.checked_sub(blocks.start).map(|bytes| bytes.saturating_mul(8));
            let counted_bits =
                structure.totals.pointer_bits.saturating_add(structure.totals.header_bits);
            require(block_bits.is_some_and(|bits| counted_bits <= bits), "its sections overlap")?;
            let filled = structure.addresses.span() == Some(0..blocks.end - blocks.start);
            require(filled, "the block addresses do not fit the blocks")?;
            require(input.remaining() == 0, "it has words left over")?;
            Ok((settings, text, documents, structure, blocks))
        };
        let (settings, text, documents, structure, blocks) =
            parse().map_err(|cause| units.damaged(PART, cause))?;
        Ok(Self { units, settings, text, documents, structure, blocks })
    }
}

/// The number of words at the start of the resident unit, and the dictionary after them.
fn split_resident(payload: &[u8]) -> Option<(usize, Vec<u8>)> {
    let (body, trailer) = payload.split_last_chunk::<TRAILER_BYTES>()?;
    let dictionary_bytes = u64::from_le_bytes(*trailer.first_chunk()?);
    let word_bytes =
        (body.len() as u64).checked_sub(dictionary_bytes).filter(|bytes| bytes % 8 == 0)? as usize;
    Some((word_bytes / 8, body[word_bytes..].to_vec()))
}
