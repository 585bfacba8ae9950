//! The limits past which a request is refused with [`Error::OverLimit`].

use crate::{Error, Result};

/// The longest pattern. A query holds a few times this much memory for each shard that it reads.
pub const MAX_PATTERN_BYTES: u64 = 16 << 20;
/// The longest pattern that may match in any case, with mismatches, or as a sequence of bases.
pub const MAX_INEXACT_PATTERN_BYTES: u64 = 64 << 10;
/// The most bytes of a pattern that a match may replace.
pub const MAX_MISMATCHES: u8 = 3;
/// The longest regular expression, or all those of one search together.
pub const MAX_REGEX_BYTES: u64 = 4 << 20;
/// The most memory for a regular expression's automaton. A larger one is an invalid argument.
pub const MAX_COMPILED_REGEX_BYTES: u64 = 32 << 20;
/// The greatest token id.
pub const MAX_TOKEN_ID: u32 = (1 << 21) - 1;
/// The longest `tokenizer.json`.
pub const MAX_TOKENIZER_BYTES: u64 = 256 << 20;
/// The longest document name.
pub const MAX_NAME_BYTES: u64 = 65_535;
/// The most JSON in one document's fields. They must also fit in half of a build's memory for a shard.
pub const MAX_FIELDS_BYTES: u64 = 64 << 20;
/// The longest regular expression in a condition, or after a field to count by.
pub const MAX_FIELD_REGEX_BYTES: u64 = 4 << 10;
/// The largest block size. A count reads up to about 5 bytes for each suffix of a block.
pub const MAX_BLOCK_SIZE: u32 = 1 << 20;
/// The most threads for a build or a search.
pub const MAX_THREADS: usize = 4096;
/// The largest manifest, which is room for over a million shards.
pub const MAX_MANIFEST_BYTES: u64 = 256 << 20;

pub(crate) fn check(what: &'static str, found: u64, limit: u64) -> Result<()> {
    match found > limit {
        true => Err(Error::OverLimit { what, found, limit }),
        false => Ok(()),
    }
}
