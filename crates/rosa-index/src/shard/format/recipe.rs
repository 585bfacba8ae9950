//! A file with one layer of the recipe, in which a writer notes how the documents were read.
//!
//! It is named by a hash of its bytes, and the manifest names it. So it changes in the same step as
//! the shards do, and the name is its checksum.

use std::io;

use serde::{Deserialize, Serialize};

use crate::storage::Storage;
use crate::{Error, Result};

const SUFFIX: &str = ".recipe";
const HASH_DIGITS: usize = 32;
const PART: &str = "recipe";

/// The manifest's entry for a layer of the recipe.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RecipeEntry {
    pub file: String,
    pub file_bytes: u64,
}

pub(crate) fn is_recipe_name(name: &str) -> bool {
    name.strip_suffix(SUFFIX).is_some_and(|digits| {
        digits.len() == HASH_DIGITS && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    })
}

impl RecipeEntry {
    /// The entry for `recipe`, and the bytes of its file.
    pub fn encode(recipe: &[u8]) -> Result<(Self, Vec<u8>)> {
        let stored = zstd::encode_all(recipe, 0).map_err(Error::build)?;
        Ok((Self::of(&stored), stored))
    }

    fn of(stored: &[u8]) -> Self {
        let file = format!("{:.HASH_DIGITS$}{SUFFIX}", blake3::hash(stored).to_hex().as_str());
        Self { file, file_bytes: stored.len() as u64 }
    }

    /// The bytes of the file, if they are sound.
    pub fn read_stored(&self, storage: &dyn Storage) -> Result<Vec<u8>> {
        let (location, expected) = (storage.location(&self.file), self.file_bytes);
        match storage.read_whole(&self.file, expected + 1) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                Err(Error::damaged(&location, PART, "the file is missing"))
            }
            Err(cause) => Err(Error::io(location, cause)),
            Ok(stored) if (stored.len() as u64) < expected => {
                Err(Error::Truncated { location, expected, found: stored.len() as u64 })
            }
            Ok(stored) if Self::of(&stored) == *self => Ok(stored),
            Ok(_) => Err(Error::damaged(&location, PART, "wrong checksum")),
        }
    }
}
