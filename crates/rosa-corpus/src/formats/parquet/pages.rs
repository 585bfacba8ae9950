//! How much memory the pages of a column take, learnt from their headers before any is read.
//!
//! The library decompresses a page whole, and does not tell its size beforehand. A header is a
//! struct in Thrift's compact protocol, whose first three fields are the page's kind and sizes.

use crate::bytes::{codec::varint, seekable::Seekable};
use parquet::file::metadata::ColumnChunkMetaData;
use std::io::{BufReader, Read};

const DICTIONARY_PAGE: u64 = 2;
/// What the library keeps for each entry of a dictionary.
const ENTRY_BYTES: u64 = 32;
const MOST_DEPTH: u32 = 8;

/// What [`most_held`] comes to at most, but for a dictionary's entries.
pub fn bound(chunk: &ColumnChunkMetaData) -> u64 {
    (chunk.compressed_size().max(0) as u64).saturating_add(chunk.uncompressed_size().max(0) as u64)
}

/// The dictionary stays throughout. While a page is decompressed, the one before it is still held.
///
/// It is `None` if the headers claim `slack` bytes more than the footer leaves possible. Any other
/// damage is left for the library to name.
pub fn most_held(file: &Seekable, chunk: &ColumnChunkMetaData, slack: u64) -> Option<u64> {
    let mut at = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()) as u64;
    let end = at.saturating_add(chunk.compressed_size() as u64).min(file.length);
    let (mut dictionary, mut previous, mut most, mut is_sound) = (0, 0, 0, true);
    while is_sound && at < end {
        let reader = BufReader::with_capacity(512, file.range(at, end - at).ok()?);
        let mut bytes = reader.bytes().map_while(Result::ok).inspect(|_| at += 1);
        let mut header = Header::default();
        is_sound = header.read_struct(&mut bytes, 0, 0).is_some();
        at += header.compressed;
        most = most.max(dictionary + previous + header.compressed + header.uncompressed);
        match header.kind {
            DICTIONARY_PAGE => dictionary = header.uncompressed + ENTRY_BYTES * header.entries,
            _ => previous = header.uncompressed,
        }
    }
    let most = most.max(dictionary);
    (most.saturating_sub(slack) / (1 + ENTRY_BYTES) <= bound(chunk)).then_some(most)
}

#[derive(Default)]
struct Header {
    kind: u64,
    uncompressed: u64,
    compressed: u64,
    entries: u64,
}

impl Header {
    /// `parent` is the number of the field that holds this struct.
    fn read_struct(
        &mut self,
        bytes: &mut impl Iterator<Item = u8>,
        parent: u64,
        depth: u32,
    ) -> Option<()> {
        const DICTIONARY_HEADER: u64 = 7;
        let mut field = 0u64;
        loop {
            let tag = bytes.next().filter(|_| depth < MOST_DEPTH)?;
            field = match tag >> 4 {
                _ if tag == 0 => return Some(()),
                0 => varint(bytes)? >> 1,
                step => field.checked_add(step.into())?,
            };
            match tag & 0x0f {
                // True and false.
                1 | 2 => {}
                // Integers, with the sign in the lowest bit.
                4..=6 => {
                    let number = (varint(bytes)? >> 1).min(i32::MAX as u64);
                    match (depth, parent, field) {
                        (0, _, 1) => self.kind = number,
                        (0, _, 2) => self.uncompressed = number,
                        (0, _, 3) => self.compressed = number,
                        (1, DICTIONARY_HEADER, 1) => self.entries = number,
                        _ => {}
                    }
                }
                // Bytes, as in a page's statistics.
                8 => (0..varint(bytes)?).try_for_each(|_| bytes.next().map(drop))?,
                12 => self.read_struct(bytes, field, depth + 1)?,
                _ => return None,
            }
        }
    }
}
