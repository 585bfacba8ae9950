//! The table of a shard's sections, with which its resident unit starts from version 3.
//!
//! A section has some words in the resident unit and some units on disk, both in the order of the
//! table. The table gives each section's tag and both lengths, so a reader can step over one that a
//! later release has added. This is the table of a shard with one such section:
//!
//! | Tag | Needed by | Words | Bytes on disk |
//! |---|---|--:|--:|
//! | `layout` | readers | 13 | 0 |
//! | `text` | readers | 80 | 4,100 |
//! | `labels` | readers | 12 | 60 |
//! | `colour` | writers | 3 | 500 |
//! | `body` | readers | 40 | 19,000 |
//!
//! This release would answer from that shard. It would refuse to rebuild it, since the new shard
//! would lack `colour`.

use std::ops::Range;

use rosa_bits::{WordReader, WordWriter};

use super::file::HEADER_BYTES;
use crate::error::{Malformed, require};

const TAG_BYTES: usize = 7;
const WORDS_PER_ENTRY: u64 = 3;

/// The sections that this release writes, in their order.
#[derive(Clone, Copy)]
pub(crate) enum Tag {
    Layout,
    Text,
    Labels,
    Lookup,
    Fields,
    Original,
    Body,
}

impl Tag {
    const ALL: [Self; 7] = [
        Self::Layout,
        Self::Text,
        Self::Labels,
        Self::Lookup,
        Self::Fields,
        Self::Original,
        Self::Body,
    ];

    fn bytes(self) -> [u8; TAG_BYTES] {
        match self {
            Self::Layout => *b"layout\0",
            Self::Text => *b"text\0\0\0",
            Self::Labels => *b"labels\0",
            Self::Lookup => *b"lookup\0",
            Self::Fields => *b"fields\0",
            Self::Original => *b"as-came",
            Self::Body => *b"body\0\0\0",
        }
    }
}

/// Who must understand a section.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NeededBy {
    /// It only makes queries quicker, and follows from the other sections.
    Nobody = 0,
    /// No answer depends on it, but rebuilding the shard without it would lose data.
    Writers = 1,
    /// Answers would be wrong without it.
    Readers = 2,
}

/// Gathers the resident words of each section, as its units are written.
pub(crate) struct ContentsWriter {
    table: Vec<u64>,
    words: Vec<u8>,
    units_end: u64,
}

impl ContentsWriter {
    pub fn new() -> Self {
        Self { table: Vec::new(), words: Vec::new(), units_end: HEADER_BYTES }
    }

    /// Ends a section whose units reach up to `units_end` in the file.
    pub fn push(&mut self, tag: Tag, words: WordWriter, units_end: u64) {
        let needed_by =
            if matches!(tag, Tag::Lookup) { NeededBy::Nobody } else { NeededBy::Readers };
        let mut heading = [needed_by as u8; 8];
        heading[..TAG_BYTES].copy_from_slice(&tag.bytes());
        self.table.extend([u64::from_le_bytes(heading), words.len(), units_end - self.units_end]);
        self.words.extend(words.into_bytes());
        self.units_end = units_end;
    }

    /// The table, and then the words of all sections.
    pub fn into_bytes(self) -> Vec<u8> {
        let mut table = WordWriter::new();
        table.push(self.table.len() as u64 / WORDS_PER_ENTRY);
        table.extend(&self.table);
        [table.into_bytes(), self.words].concat()
    }
}

struct Entry {
    tag: [u8; TAG_BYTES],
    needed_by: NeededBy,
    words: u64,
    unit_bytes: u64,
}

impl Entry {
    fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        let [tag @ .., need] = input.read()?.to_le_bytes();
        let needed_by = match need {
            0 => NeededBy::Nobody,
            1 => NeededBy::Writers,
            _ => NeededBy::Readers,
        };
        Ok(Self { tag, needed_by, words: input.read()?, unit_bytes: input.read()? })
    }

    fn is_known(&self) -> bool {
        Tag::ALL.iter().any(|known| known.bytes() == self.tag)
    }
}

/// Gives the sections of a resident unit in turn.
pub(crate) struct Contents {
    input: WordReader,
    /// The entries that are still to come. A shard before version 3 has the same sections in the
    /// same order, but no table.
    table: Option<std::vec::IntoIter<Entry>>,
    /// The part of the file in which the units of those sections lie.
    units: Range<u64>,
}

impl Contents {
    /// The sections' units end at `units_end`, where the directory unit starts.
    pub fn load(mut input: WordReader, version: u32, units_end: u64) -> Result<Self, Malformed> {
        let mut table = None;
        if version >= 3 {
            let entries = (0..input.read()?).map(|_| Entry::load(&mut input));
            table = Some(entries.collect::<Result<Vec<_>, _>>()?.into_iter());
        }
        Ok(Self { input, table, units: HEADER_BYTES..units_end })
    }

    /// The tag of a section still to come that this release does not know, and that `user` needs.
    pub fn unknown_to(&self, user: NeededBy) -> Option<String> {
        let mut entries = self.table.iter().flat_map(|table| table.as_slice());
        let entry = entries.find(|entry| !entry.is_known() && entry.needed_by >= user)?;
        Some(String::from_utf8_lossy(&entry.tag).trim_end_matches('\0').into())
    }

    /// Reads the next known section, which must be `tag`. `load` gets the words and the part of the
    /// file in which the section's units start. It also returns the offset at which they end.
    pub fn section<T>(
        &mut self,
        tag: Tag,
        load: impl FnOnce(&mut WordReader, Range<u64>) -> Result<(T, u64), Malformed>,
    ) -> Result<T, Malformed> {
        let entry = self.next_known()?;
        let is_listed =
            self.table.is_none() || entry.as_ref().is_some_and(|it| it.tag == tag.bytes());
        require(is_listed, "a section is missing")?;
        let room = match &entry {
            Some(entry) => self.next_units(entry.unit_bytes)?,
            None => self.units.clone(),
        };
        let words_before = self.input.remaining();
        let (loaded, end) = load(&mut self.input, room.clone())?;
        let words = words_before - self.input.remaining();
        require((room.start..=room.end).contains(&end), "its sections overlap")?;
        let is_as_listed = entry.is_none_or(|entry| entry.words == words && end == room.end);
        require(is_as_listed, "a section is not as long as its table says")?;
        self.units.start = end;
        Ok(loaded)
    }

    /// As [`Self::section`], for one that a shard need not have.
    pub fn optional_section<T>(
        &mut self,
        tag: Tag,
        load: impl FnOnce(&mut WordReader, Range<u64>) -> Result<(T, u64), Malformed>,
    ) -> Result<Option<T>, Malformed> {
        let mut entries = self.table.iter().flat_map(|table| table.as_slice());
        let is_next =
            entries.find(|entry| entry.is_known()).is_some_and(|it| it.tag == tag.bytes());
        is_next.then(|| self.section(tag, load)).transpose()
    }

    /// Checks that nothing is left but sections that may be ignored.
    pub fn finish(mut self) -> Result<(), Malformed> {
        require(self.next_known()?.is_none(), "a section is listed twice")?;
        require(self.input.remaining() == 0 && self.units.is_empty(), "it has words left over")
    }

    fn next_known(&mut self) -> Result<Option<Entry>, Malformed> {
        while let Some(entry) = self.table.as_mut().and_then(Iterator::next) {
            if entry.is_known() {
                return Ok(Some(entry));
            }
            self.input.read_words(entry.words)?;
            self.units.start = self.next_units(entry.unit_bytes)?.end;
        }
        Ok(None)
    }

    fn next_units(&self, bytes: u64) -> Result<Range<u64>, Malformed> {
        require(bytes <= self.units.end - self.units.start, "its sections overlap")?;
        Ok(self.units.start..self.units.start + bytes)
    }
}
