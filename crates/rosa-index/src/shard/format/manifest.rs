//! The JSON file that makes a set of shards an index.

use std::io;

use serde::{Deserialize, Serialize};

use super::negative::{self, NegativeEntry, dead_pieces};
use super::recipe::{RecipeEntry, is_recipe_name};
use super::version::FORMAT_VERSION;
use crate::limits::MAX_MANIFEST_BYTES;
use crate::options::IndexOptions;
use crate::shard::text::{rule::Rule, tokens::TOKEN_BYTES};
use crate::storage::{MANIFEST_NAME, ShardId, Storage};
use crate::{Error, Result};

/// Every version of the manifest starts with these bytes and then its number.
const OPENING: &str = "{\n  \"format\": \"rosa-index\",\n  \"format_version\": ";
const PART: &str = "manifest";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ShardEntry {
    #[serde(rename = "file")]
    pub id: ShardId,
    pub file_bytes: u64,
    /// The length of the last unit, which is all that opening needs.
    pub resident_bytes: u64,
    /// Where the unit of fence keys starts and ends, so that it can be read beside the last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fence_keys: Option<[u64; 2]>,
    pub text_bytes: u64,
    pub name_bytes: u64,
    /// The memory that the pieces' fields take while the shard is built.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub field_bytes: u64,
    /// The text as it came, if the shard stores that beside the indexed text.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub original_bytes: u64,
    /// Documents, whole or in part.
    pub pieces: u64,
    /// Whether the first piece goes on with the last document of the shard before.
    pub continues: bool,
}

impl ShardEntry {
    fn shown_bytes(&self) -> u64 {
        if self.original_bytes > 0 { self.original_bytes } else { self.text_bytes }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: String,
    pub format_version: u32,
    /// The features of later releases without which the other members would be misread.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    needs: Vec<String>,
    pub options: IndexOptions,
    /// The most text that a change joins in one shard without being asked to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard_size: Option<u64>,
    /// The layers of the recipe.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub recipe: Vec<RecipeEntry>,
    pub shards: Vec<ShardEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub negative: Vec<NegativeEntry>,
}

impl Manifest {
    pub fn new(options: IndexOptions, recipe: Vec<RecipeEntry>, shards: Vec<ShardEntry>) -> Self {
        let (format, format_version) = ("rosa-index".into(), FORMAT_VERSION);
        Self {
            format,
            format_version,
            needs: Vec::new(),
            options,
            shard_size: None,
            recipe,
            shards,
            negative: Vec::new(),
        }
    }

    /// The index's manifest, and its length.
    pub fn read(storage: &dyn Storage) -> Result<(Self, u64)> {
        let not_an_index =
            |reason: String| Error::NotAnIndex { location: storage.location(""), reason };
        let bytes = storage.read_whole(MANIFEST_NAME, MAX_MANIFEST_BYTES).map_err(|cause| {
            match cause.kind() {
                io::ErrorKind::NotFound => {
                    not_an_index(format!("{MANIFEST_NAME} was not found there"))
                }
                io::ErrorKind::NotADirectory => {
                    not_an_index("it is a file, and an index is a folder".into())
                }
                _ => Error::io(storage.location(MANIFEST_NAME), cause),
            }
        })?;
        let manifest = Self::decode(&bytes, &storage.location(MANIFEST_NAME))?;
        if manifest.shards.first().is_some_and(|first| first.continues) {
            let cause = "the first shard continues a document";
            return Err(Error::damaged(&storage.location(MANIFEST_NAME), PART, cause));
        }
        Ok((manifest, bytes.len() as u64))
    }

    /// Whether `bytes` are, or once were, a manifest.
    pub fn resembles(bytes: &[u8]) -> bool {
        let has = |part: &str| memchr::memmem::find(bytes, part.as_bytes()).is_some();
        has("\"format\": \"rosa-index\"") || has("\"wavelet_bitvectors\"")
    }

    pub fn decode(bytes: &[u8], location: &str) -> Result<Self> {
        let found = bytes.len() as u64;
        let truncated =
            || Error::Truncated { location: location.into(), expected: found + 1, found };
        if OPENING.as_bytes().starts_with(bytes) {
            return Err(truncated());
        }
        if !Self::resembles(bytes) {
            let reason = "it is some other program's file".into();
            return Err(Error::NotAnIndex { location: location.into(), reason });
        }
        // A later version may be checked in another way, so its number is looked at first.
        if let Some(found) = stated_version(bytes).filter(|&found| found > FORMAT_VERSION.into()) {
            return Err(Error::TooNew {
                location: location.into(),
                found,
                supported: FORMAT_VERSION,
            });
        }
        let (body, tail) = bytes.split_at(bytes.len().saturating_sub(closing(&[]).len()));
        let parsed = serde_json::from_slice::<Self>(bytes);
        if tail != closing(body).as_bytes() {
            return Err(match parsed {
                Err(error) if error.is_eof() => truncated(),
                Ok(_) if bytes.ends_with(b"\"\n}") => truncated(),
                _ => Error::damaged(location, PART, "wrong checksum"),
            });
        }
        let manifest = parsed.map_err(|cause| Error::damaged(location, PART, cause))?;
        if let Some(feature) = manifest.needs.first().cloned() {
            return Err(Error::UnknownFeature { location: location.into(), feature });
        }
        if manifest.recipe.iter().any(|recipe| !is_recipe_name(&recipe.file)) {
            return Err(Error::damaged(location, PART, "its recipe has no such name"));
        }
        manifest.options.check().map_err(|cause| Error::damaged(location, PART, cause))?;
        if manifest.format_version == 0 {
            return Err(Error::damaged(location, PART, "there is no format version 0"));
        }
        let total = manifest.all_shards().try_fold(
            manifest.recipe_bytes().saturating_add(manifest.tokenizer_bytes()),
            |total, shard| {
                [
                    shard.file_bytes,
                    shard.text_bytes,
                    shard.name_bytes,
                    shard.field_bytes,
                    shard.original_bytes,
                    shard.pieces,
                ]
                .into_iter()
                .try_fold(total, u64::checked_add)
            },
        );
        if total.is_none_or(|total| total >> 62 != 0)
            || manifest.all_shards().any(|shard| shard.pieces == 0)
        {
            return Err(Error::damaged(location, PART, "its sizes are impossible"));
        }
        if !negative::fits(&manifest.negative, &manifest.shards) {
            return Err(Error::damaged(location, PART, "its removals do not fit its shards"));
        }
        Ok(manifest)
    }

    pub fn encode(&self) -> io::Result<Vec<u8>> {
        let mut bytes = serde_json::to_vec_pretty(self)?;
        bytes.truncate(bytes.len() - "\n}".len());
        bytes.extend(closing(&bytes).into_bytes());
        match (bytes.len() as u64) < MAX_MANIFEST_BYTES {
            true => Ok(bytes),
            false => Err(io::Error::other("too many shards; give the build more memory")),
        }
    }

    /// The shards, and then the negative ones.
    pub fn all_shards(&self) -> impl Iterator<Item = &ShardEntry> {
        self.shards.iter().chain(self.negative.iter().map(|entry| &entry.shard))
    }

    /// The files that it lists.
    pub fn file_names(&self) -> impl Iterator<Item = String> {
        let recipe = self.recipe.iter().map(|recipe| recipe.file.clone());
        let tokenizer = self.options.rule.tokenizer().map(|entry| entry.name.into());
        self.all_shards().map(|shard| shard.id.file_name()).chain(recipe).chain(tokenizer)
    }

    pub fn tokenizer_bytes(&self) -> u64 {
        self.options.rule.tokenizer().map_or(0, |entry| entry.file_bytes)
    }

    pub fn recipe_bytes(&self) -> u64 {
        self.recipe.iter().map(|layer| layer.file_bytes).fold(0, u64::saturating_add)
    }

    /// A shard's id covers its text, labels and settings.
    pub fn fingerprint(&self) -> u64 {
        let (mut hasher, mut hash) = (blake3::Hasher::new(), [0; 8]);
        for (shard, dead) in self.shards.iter().zip(dead_pieces(&self.negative, self.shards.len()))
        {
            hasher.update(&shard.id.0).update(&[shard.continues.into()]);
            hasher.update(dead.to_string().as_bytes());
        }
        hasher.finalize_xof().fill(&mut hash);
        u64::from_le_bytes(hash)
    }

    pub fn documents(&self) -> u64 {
        let started = self.shards.iter().map(|shard| shard.pieces - u64::from(shard.continues));
        started.sum::<u64>() - self.deferred_documents()
    }

    /// `None` unless this is an index of tokens.
    pub fn tokens(&self) -> Option<u64> {
        matches!(self.options.rule, Rule::Tokens(_)).then(|| self.text_bytes() / TOKEN_BYTES as u64)
    }

    pub fn text_bytes(&self) -> u64 {
        self.shards.iter().map(|shard| shard.text_bytes).sum::<u64>()
            - self.negative.iter().map(|entry| entry.shard.text_bytes).sum::<u64>()
    }

    /// As [`Self::text_bytes`], but it counts the original if there is one.
    pub fn shown_bytes(&self) -> u64 {
        let all: u64 = self.shards.iter().map(ShardEntry::shown_bytes).sum();
        all.saturating_sub(self.deferred_bytes())
    }

    /// The removed documents whose text is still in the shards. Each piece of one counts.
    pub fn deferred_documents(&self) -> u64 {
        self.negative.iter().map(|entry| entry.shard.pieces).sum()
    }

    pub fn deferred_bytes(&self) -> u64 {
        self.negative.iter().map(|entry| entry.shard.shown_bytes()).sum()
    }

    /// The length of the files that it lists. Shards with the same content share one.
    pub fn listed_bytes(&self) -> u64 {
        let mut files: Vec<_> =
            self.all_shards().map(|shard| (shard.id.0, shard.file_bytes)).collect();
        files.sort_unstable();
        files.dedup();
        files.iter().map(|(_, bytes)| bytes).sum::<u64>()
            + self.recipe_bytes()
            + self.tokenizer_bytes()
    }
}

fn is_zero(number: &u64) -> bool {
    *number == 0
}

/// The last member of the JSON object: a checksum of every byte before it.
fn closing(body: &[u8]) -> String {
    format!(",\n  \"checksum\": \"{:08x}\"\n}}\n", crc32fast::hash(body))
}

fn stated_version(bytes: &[u8]) -> Option<u64> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u64,
    }
    serde_json::from_slice::<Versioned>(bytes).ok().map(|stated| stated.format_version)
}
