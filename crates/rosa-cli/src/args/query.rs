//! The arguments of the commands that read an index.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ValueHint;
use rosa_index::Index;

use super::{Reading, thread_count};
use crate::failure::{Failure, Result};

#[derive(clap::Args)]
pub struct IndexArg {
    /// The index: a folder, or an s3://, http:// or https:// URL
    #[arg(value_name = "INDEX", value_hint = ValueHint::DirPath)]
    pub location: PathBuf,
}

// How patterns are read, and how the index is asked.
#[derive(clap::Args)]
pub struct Asking {
    /// Read patterns as hexadecimal, such as ff00
    #[arg(long)]
    pub hex: bool,

    /// The most threads for a batch, an inexact pattern or many hits; 1 asks a server one count
    /// at a time [default: the cores; for plain counts, up to 16]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    pub threads: Option<usize>,

    #[command(flatten)]
    reading: Reading,
}

impl Asking {
    pub fn open(&self, index: &IndexArg) -> Result<Index> {
        self.reading.open(&index.location)
    }

    /// Checked here too, so that a mistake does not wait for a large index to open.
    pub fn pattern(&self, given: &OsString) -> Result<Vec<u8>> {
        let mut pattern = given.as_encoded_bytes().to_vec();
        if self.hex {
            pattern = decode_hex(&pattern)
                .map_err(|cause| Failure::Message(format!("'{}': {cause}", given.display())))?;
        }
        if pattern.is_empty() { Err(rosa_index::Error::EmptyPattern.into()) } else { Ok(pattern) }
    }

    pub fn patterns(&self, given: &[OsString]) -> Result<Vec<Vec<u8>>> {
        given.iter().map(|pattern| self.pattern(pattern)).collect()
    }
}

/// Spaces and line breaks between the digits are ignored.
pub fn decode_hex(text: &[u8]) -> Result<Vec<u8>, &'static str> {
    let mut digits = text.to_vec();
    digits.retain(|byte| !byte.is_ascii_whitespace());
    let mut bytes = vec![0; digits.len() / 2];
    hex::decode_to_slice(digits, &mut bytes)
        .map_err(|_| "not hexadecimal: --hex takes two digits, 0-9 or a-f, a byte")?;
    Ok(bytes)
}

/// The value of `--limit`.
#[derive(Clone, Copy)]
pub struct Limit(pub u64);

impl std::str::FromStr for Limit {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(|hits| Self(if hits == 0 { u64::MAX } else { hits }))
    }
}

impl Limit {
    /// The true total, and how many of them were shown.
    pub fn describe(self, total: u64) -> String {
        match total > self.0 {
            true => format!("{} of {total} hits; --limit 0 shows all", self.0),
            false => crate::output::counted(total, "hit"),
        }
    }
}

// The flags that choose hits at random.
#[derive(clap::Args)]
pub struct Sampling {
    /// Print N of all the hits, chosen at random, in order
    #[arg(long, value_name = "N", conflicts_with = "limit")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    pub sample: Option<u64>,

    /// The same seed gives the same sample
    #[arg(long, value_name = "S", default_value_t = 0, requires = "sample")]
    pub seed: u64,
}

impl Sampling {
    /// The true total, if the hits were a sample of it.
    pub fn describe(&self, total: u64) -> Option<String> {
        let size = self.sample.filter(|&size| size < total)?;
        Some(format!("{size} of {total} hits, chosen at random with --seed {}", self.seed))
    }
}
