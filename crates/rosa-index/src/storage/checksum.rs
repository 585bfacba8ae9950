//! The name of a shard's file, and the checksum that ties each unit to that name.
//!
//! The checksum is the unit's CRC-32, XORed with its offset and with the start of the shard's id,
//! so that a sound unit in the wrong place or from another shard is refused too.

use serde::{Deserialize, Serialize};

pub(crate) const CHECKSUM_BYTES: u64 = 4;
const SHARD_SUFFIX: &str = ".shard";

/// A hash of all that a shard is built from: its settings, names and text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct ShardId(pub [u8; 16]);

impl ShardId {
    pub fn file_name(self) -> String {
        format!("{:032x}{SHARD_SUFFIX}", u128::from_be_bytes(self.0))
    }

    pub fn from_file_name(name: &str) -> Option<Self> {
        let digits = name.strip_suffix(SHARD_SUFFIX)?;
        let id = Self(u128::from_str_radix(digits, 16).ok()?.to_be_bytes());
        (id.file_name() == name).then_some(id)
    }

    /// The checksum of the unit with `payload` at `offset` of this shard.
    pub fn checksum(self, payload: &[u8], offset: u64) -> [u8; CHECKSUM_BYTES as usize] {
        let salt = u128::from_le_bytes(self.0) as u32;
        (crc32fast::hash(payload) ^ offset as u32 ^ salt).to_le_bytes()
    }

    /// `unit` without its checksum, if that is right.
    pub fn checked_payload(self, unit: &[u8], offset: u64) -> Option<&[u8]> {
        let (payload, stored) = unit.split_last_chunk()?;
        (self.checksum(payload, offset) == *stored).then_some(payload)
    }
}

impl From<ShardId> for String {
    fn from(id: ShardId) -> Self {
        id.file_name()
    }
}

impl TryFrom<String> for ShardId {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        Self::from_file_name(&name).ok_or("not the name of a shard")
    }
}

/// Whether `name` is that of a shard's file. The name is a hash of what the shard holds.
pub fn is_shard_name(name: &str) -> bool {
    ShardId::from_file_name(name).is_some()
}

/// Whether `unit` is undamaged, and belongs at `offset` of the shard file `name`.
///
/// Each call of [`StoredFile::read_directory_at`](super::StoredFile::read_directory_at) asks for
/// one unit, so a storage that keeps copies of them can check its copies with this.
pub fn is_sound_unit(name: &str, offset: u64, unit: &[u8]) -> bool {
    ShardId::from_file_name(name).is_some_and(|id| id.checked_payload(unit, offset).is_some())
}
