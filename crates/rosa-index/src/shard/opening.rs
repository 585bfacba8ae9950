//! Opening a shard, and loading its directory.

use std::ops::{Deref, Range};

use crate::Result;
use crate::error::{Malformed, require};
use crate::options::IndexOptions;
use crate::shard::body::{AnyBody, Body};
use crate::shard::format::ShardEntry;
use crate::shard::format::file::{self, DIRECTORY_PART, ShardFile};
use crate::shard::text::Container;
use crate::storage::Storage;

pub(crate) struct Shard {
    pub container: Container,
    pub body: AnyBody,
    /// Where the directory unit lies. It is empty in a version 1 shard.
    pub directory_unit: Range<u64>,
    /// How many words at the end of the resident unit follow from the text alone.
    pub derived_words: u64,
}

/// A shard's text and documents are used far more often than it is asked what holds them.
impl Deref for Shard {
    type Target = Container;

    fn deref(&self) -> &Container {
        &self.container
    }
}

impl Shard {
    /// Opens a shard without its directory, unless it is of version 1.
    pub fn open(storage: &dyn Storage, entry: &ShardEntry, options: &IndexOptions) -> Result<Self> {
        let shard = Self::load(file::open_entry(storage, entry)?, entry.resident_bytes)?;
        shard.check_described_by(entry, options)?;
        Ok(shard)
    }

    pub fn check_described_by(&self, entry: &ShardEntry, options: &IndexOptions) -> Result<()> {
        let pieces = self.documents.pieces();
        let cause = if pieces != entry.pieces || self.text.len() + 1 != entry.text_bytes + pieces {
            "its sizes are not those in the manifest"
        } else if !self.settings.follow(options) {
            "its options are not those in the manifest"
        } else {
            return Ok(());
        };
        Err(self.units.damaged(DIRECTORY_PART, cause))
    }

    pub fn load(ShardFile { units, version }: ShardFile, resident_bytes: u64) -> Result<Self> {
        let resident = file::read_resident(&units, version, resident_bytes)?;
        let (mut input, directory_unit) = (resident.words, resident.directory_unit);
        let (container, derived_words) =
            Container::load(units, version, &mut input, &resident.dictionary)?;
        let section = container.documents.section().end..directory_unit.start;
        let load_body = || -> Result<_, Malformed> {
            require(section.start <= section.end, "its sections overlap")?;
            let body = AnyBody::load(&mut input, &container, section)?;
            require(input.remaining() == 0, "it has words left over")?;
            Ok(body)
        };
        let body = load_body().map_err(|cause| container.units.damaged(DIRECTORY_PART, cause))?;
        Ok(Self { container, body, directory_unit, derived_words })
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
