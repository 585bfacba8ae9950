//! Opening a shard, and loading its directory.

use std::ops::{Deref, Range};

use crate::error::{Malformed, require};
use crate::options::IndexOptions;
use crate::shard::body::{AnyBody, Body};
use crate::shard::format::contents::{Contents, NeededBy, Tag};
use crate::shard::format::file::{self, DIRECTORY_PART, KEYS_PART, Resident, ShardFile};
use crate::shard::format::{Settings, ShardEntry};
use crate::shard::text::documents::DocumentTable;
use crate::shard::text::fields::FieldTable;
use crate::shard::text::frames::TextStore;
use crate::shard::text::lookup::NameTable;
use crate::shard::text::original::Original;
use crate::shard::text::{Alphabet, Container};
use crate::storage::parallel::both_at_once;
use crate::storage::{Storage, UnitReader};
use crate::{Error, Result};

pub(crate) struct Shard {
    pub container: Container,
    pub body: AnyBody,
    /// Where the directory unit lies. It is empty in a version 1 shard.
    pub directory_unit: Range<u64>,
    /// The words of the resident unit that belong to the body, and so follow from the text alone.
    pub body_words: Range<u64>,
    /// The tag of a later release's section, which a rebuilt shard would lack.
    unknown_section: Option<String>,
}

/// A shard's text and documents are used far more often than it is asked what holds them.
impl Deref for Shard {
    type Target = Container;

    fn deref(&self) -> &Container {
        &self.container
    }
}

/// What the sections of a resident unit need to know of the rest of the file.
struct Surroundings {
    version: u32,
    dictionary: Vec<u8>,
    /// The number of words in the resident unit.
    all_words: u64,
}

impl Shard {
    /// Opens a shard without its directory, unless it is of version 1.
    pub fn open(storage: &dyn Storage, entry: &ShardEntry, options: &IndexOptions) -> Result<Self> {
        let shard = Self::load(file::open_entry(storage, entry)?, entry.resident_bytes)?;
        shard.check_described_by(entry, options)?;
        Ok(shard)
    }

    /// As [`Self::open`]. A remote shard also gets its fence keys, in the same round of reads.
    pub fn open_to_search(
        storage: &dyn Storage,
        entry: &ShardEntry,
        options: &IndexOptions,
    ) -> Result<Self> {
        let file = file::open_entry(storage, entry)?;
        let resident = || file::read_resident(&file.units, file.version, entry.resident_bytes);
        let (resident, keys) = match entry.fence_keys.filter(|_| file.units.is_remote()) {
            Some(unit) => both_at_once(resident, || file::read_keys(&file.units, unit).map(Some)),
            None => (resident(), Ok(None)),
        };
        let shard = Self::with_resident(file, resident?)?;
        shard.check_described_by(entry, options)?;
        if let Some(mut keys) = keys? {
            let loaded = shard.body.load_keys(&mut keys);
            loaded.map_err(|cause| shard.units.damaged(KEYS_PART, cause))?;
        }
        Ok(shard)
    }

    /// What the manifest says of its fence keys.
    pub fn fence_keys(&self) -> Option<[u64; 2]> {
        let unit = self.body.keys_unit();
        (!unit.is_empty()).then_some([unit.start, unit.end])
    }

    pub fn check_described_by(&self, entry: &ShardEntry, options: &IndexOptions) -> Result<()> {
        let pieces = self.documents.pieces();
        let original_bytes = self.original.as_ref().map_or(0, Original::piece_bytes);
        let cause = if pieces != entry.pieces
            || self.text.len() + 1 != entry.text_bytes + pieces
            || original_bytes != entry.original_bytes
        {
            "its sizes are not those in the manifest"
        } else if entry.fence_keys.is_some_and(|unit| Some(unit) != self.fence_keys()) {
            "its fence keys are not where the manifest says"
        } else if !self.settings.follow(options) {
            "its options are not those in the manifest"
        } else {
            return Ok(());
        };
        Err(self.units.damaged(DIRECTORY_PART, cause))
    }

    pub fn load(file: ShardFile, resident_bytes: u64) -> Result<Self> {
        let resident = file::read_resident(&file.units, file.version, resident_bytes)?;
        Self::with_resident(file, resident)
    }

    fn with_resident(ShardFile { units, version }: ShardFile, resident: Resident) -> Result<Self> {
        let location = units.location().to_owned();
        let damaged = |cause| Error::damaged(&location, DIRECTORY_PART, cause);
        let (all_words, directory_unit) = (resident.words.remaining(), resident.directory_unit);
        let contents =
            Contents::load(resident.words, version, directory_unit.start).map_err(damaged)?;
        if let Some(feature) = contents.unknown_to(NeededBy::Readers) {
            return Err(Error::UnknownFeature { location, feature });
        }
        let rest = Surroundings { version, dictionary: resident.dictionary, all_words };
        Self::load_sections(units, contents, directory_unit, rest).map_err(damaged)
    }

    fn load_sections(
        units: UnitReader,
        mut contents: Contents,
        directory_unit: Range<u64>,
        Surroundings { version, dictionary, all_words }: Surroundings,
    ) -> Result<Self, Malformed> {
        let unknown_section = contents.unknown_to(NeededBy::Writers);
        let settings = contents.section(Tag::Layout, |input, room| {
            Ok((Settings::load(input, version)?, room.start))
        })?;
        let text = contents.section(Tag::Text, |input, room| {
            let text = TextStore::load(input, &settings, room.start, dictionary)?;
            let end = text.section().end;
            Ok((text, end))
        })?;
        let documents = contents.section(Tag::Labels, |input, room| {
            let documents = DocumentTable::load(input, &settings, room.start, text.len())?;
            let end = documents.section().end;
            Ok((documents, end))
        })?;
        let lookup = contents.optional_section(Tag::Lookup, |input, room| {
            let table = NameTable::load(input, room.start)?;
            let end = table.section().bytes.end;
            Ok((table, end))
        })?;
        let fields = contents.optional_section(Tag::Fields, |input, room| {
            let fields = FieldTable::load(input, room.start, documents.pieces())?;
            let end = fields.section().bytes.end;
            Ok((fields, end))
        })?;
        let original = contents.optional_section(Tag::Original, |input, room| {
            let original = Original::load(input, &settings, room.start, documents.pieces())?;
            let end = original.text.section().end;
            Ok((original, end))
        })?;
        let shard = contents.section(Tag::Body, |input, room| {
            let first_word = all_words - input.remaining();
            let alphabet = Alphabet::load(input, documents.pieces() > 1)?;
            let container =
                Container { units, settings, text, documents, lookup, fields, original, alphabet };
            let body = AnyBody::load(input, &container, room.clone())?;
            let body_words = first_word..all_words - input.remaining();
            Ok((Self { container, body, directory_unit, body_words, unknown_section }, room.end))
        })?;
        contents.finish().map(|()| shard)
    }

    /// Fails if a shard that is built from this one's text and labels would lack some of its data.
    pub fn check_rebuildable(&self) -> Result<()> {
        match self.unknown_section.clone() {
            Some(feature) => {
                Err(Error::UnknownFeature { location: self.units.location().into(), feature })
            }
            None => Ok(()),
        }
    }

    /// The length of the directory unit, if it is not loaded. That is about the memory it would take.
    pub fn unloaded_bytes(&self) -> u64 {
        match self.body.has_directory() {
            true => 0,
            false => self.directory_unit.end - self.directory_unit.start,
        }
    }

    /// Loads the directory in one read, unless that is done. Queries on other threads go on.
    pub fn load_directory(&self) -> Result<()> {
        if self.body.has_directory() {
            return Ok(());
        }
        let mut input = file::read_directory(&self.units, self.directory_unit.clone())?;
        let loaded = self.body.load_directory(&self.container, &mut input);
        loaded
            .and_then(|()| require(input.remaining() == 0, "it has words left over"))
            .map_err(|cause| self.units.damaged(DIRECTORY_PART, cause))
    }
}
