//! What a body of BWT pages keeps in memory, and its stored form.

use std::ops::Range;
use std::sync::OnceLock;

use rosa_bits::WordReader;
use rosa_bwt::Table;

use super::directory::Directory;
use super::keys::Keys;
use super::settings::BwtSettings;
use crate::error::{Malformed, require};
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::length;
use crate::shard::text::Container;
use crate::storage::CHECKSUM_BYTES;

pub(crate) struct BwtBody {
    pub(super) settings: BwtSettings,
    pub(super) limits: BlockLimits,
    /// Where the pages lie in the file.
    pub(super) section: Range<u64>,
    pub(super) table: Table,
    pub(super) keys: Keys,
    pub(super) directory: OnceLock<Box<dyn Directory>>,
}

impl BwtBody {
    pub(super) fn load(
        settings: BwtSettings,
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<Self, Malformed> {
        let limits = BlockLimits::load(input, &container.settings, settings.directory.block_size)?;
        let table = Table::load(input)?;
        let layout = settings.layout(container.text.len(), &container.alphabet)?;
        require(*table.layout() == layout, "the pages are not those of a text of this length")?;
        // The fence keys, if there are any, take the rest of the section.
        let pages_bytes = table.stored_bytes(CHECKSUM_BYTES as u8);
        let has_room = match container.settings.has_fence_keys() {
            true => pages_bytes <= length(&section),
            false => pages_bytes == length(&section),
        };
        require(
            has_room && table.sample_bits() / 8 <= pages_bytes,
            "the page addresses do not fit the pages",
        )?;
        let keys = Keys::new(section.start + pages_bytes..section.end);
        let section = section.start..keys.unit.start;
        Ok(Self { settings, limits, section, table, keys, directory: OnceLock::new() })
    }

    /// Where page `number` lies in the file. It is empty if there is no such page.
    #[inline]
    pub(super) fn unit(&self, number: u64) -> Range<u64> {
        let bytes = self.table.bytes_of(number, CHECKSUM_BYTES as u8).unwrap_or_default();
        self.section.start.saturating_add(bytes.start)..self.section.start.saturating_add(bytes.end)
    }
}
