//! The limits past which a request is refused with [`Error::OverLimit`].

use crate::{Error, Result};

/// The longest pattern. A query holds a few times this much memory for each shard that it reads.
pub const MAX_PATTERN_BYTES: u64 = 16 << 20;
/// The longest document name.
pub const MAX_NAME_BYTES: u64 = 65_535;
/// The largest block size. A count reads up to about 5 bytes for each suffix of a block.
pub const MAX_BLOCK_SIZE: u32 = 1 << 20;
/// The most threads for a build.
pub const MAX_THREADS: usize = 4096;
/// The largest manifest, which is room for over a million shards.
pub const MAX_MANIFEST_BYTES: u64 = 256 << 20;

pub(crate) fn check(what: &'static str, found: u64, limit: u64) -> Result<()> {
    match found > limit {
        true => Err(Error::OverLimit { what, found, limit }),
        false => Ok(()),
    }
}
