//! The limits on input. A record past one of them is a bad record.

/// The longest record that is held in memory: a line of JSON Lines, a FASTQ read, a FASTA header
/// or a Parquet value. Plain files, lines and FASTA sequences are streamed and have no limit.
pub const MAX_RECORD_BYTES: usize = 256 << 20;

/// The deepest nesting of arrays and objects in a JSON record, counting the record itself.
pub const MAX_JSON_DEPTH: usize = 1024;

/// The deepest nesting of kept fields, which leaves room below the limit of common JSON parsers.
pub(crate) const MAX_KEPT_DEPTH: usize = 100;

/// The greatest token id.
pub const MAX_TOKEN_ID: u32 = (1 << 21) - 1;

/// The longest name of a document.
pub const MAX_NAME_BYTES: usize = 65_535;

/// The most layers around a file: each compression and each archive is one.
pub const MAX_NESTING: usize = 8;

/// How many times its own size an archive, or a file that is compressed more than once, may
/// expand. Any file may expand to 64 MiB.
pub const MAX_EXPANSION: u64 = 250;

pub(crate) const FREE_EXPANSION_BYTES: u64 = 64 << 20;

/// The most text fields that can be chosen at once.
pub(crate) const MAX_FIELDS: usize = 63;
