//! The tokenizer that an index stores, so that text can be asked and shown.
//!
//! Its file is named by a hash of its JSON, which is therefore also its identity and its checksum.

use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::{fmt, io};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::model::Model;
use crate::limits::{self, MAX_TOKENIZER_BYTES};
use crate::storage::Storage;
use crate::{Error, Result};

const SUFFIX: &str = ".tokenizer";
const PART: &str = "tokenizer";

/// The manifest's entry for the tokenizer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TokenizerEntry {
    #[serde(rename = "file")]
    pub name: FileName,
    pub file_bytes: u64,
    /// One more than its greatest id.
    pub ids: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct FileName(u128);

impl FileName {
    fn of(json: &[u8]) -> Self {
        let mut hash = [0; 16];
        blake3::Hasher::new().update(json).finalize_xof().fill(&mut hash);
        Self(u128::from_be_bytes(hash))
    }
}

impl From<FileName> for String {
    fn from(FileName(hash): FileName) -> Self {
        format!("{hash:032x}{SUFFIX}")
    }
}

impl TryFrom<String> for FileName {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let hash = name.strip_suffix(SUFFIX).and_then(|it| u128::from_str_radix(it, 16).ok());
        hash.map(Self).filter(|&it| String::from(it) == name).ok_or("a tokenizer has no such name")
    }
}

pub(crate) fn is_tokenizer_name(name: &str) -> bool {
    name.ends_with(SUFFIX) && FileName::try_from(name.to_owned()).is_ok()
}

/// A `tokenizer.json` of Hugging Face's, for [`BuildOptions::tokenizer`](crate::BuildOptions::tokenizer).
/// It needs the feature `tokenizer`.
///
/// ```no_run
/// use rosa_index::{BuildOptions, Builder, Tokenizer};
///
/// let options = BuildOptions::new().tokenizer(Tokenizer::from_file("gpt2/tokenizer.json")?);
/// let mut builder = Builder::in_memory(options)?;
/// builder.add_document("shore.txt", "she sells sea shells")?;
/// assert_eq!(builder.finish_and_open()?.count(" sea shells")?, 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Clone)]
pub struct Tokenizer(Arc<Shared>);

struct Shared {
    /// Where it came from, for messages.
    location: String,
    entry: TokenizerEntry,
    file: File,
    /// Loading takes longer than most queries, and one by ids needs none.
    model: OnceLock<Model>,
}

enum File {
    Held(Vec<u8>),
    In(Arc<dyn Storage>),
}

impl Tokenizer {
    /// Reads a `tokenizer.json`, or the one in a model's folder.
    ///
    /// # Errors
    ///
    /// If it cannot be read or is no tokenizer, or if this build lacks the feature `tokenizer`.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let path = if path.is_dir() { &path.join("tokenizer.json") } else { path };
        let (location, mut json) = (path.display().to_string(), Vec::new());
        std::fs::File::open(path)
            .and_then(|file| {
                io::copy(&mut io::Read::take(file, MAX_TOKENIZER_BYTES + 1), &mut json)
            })
            .map_err(|cause| Error::io(&location, cause))?;
        Self::named(location, &json)
    }

    /// Takes the content of a `tokenizer.json`.
    ///
    /// # Errors
    ///
    /// If it is no tokenizer, or if this build lacks the feature `tokenizer`.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self> {
        Self::named("the given JSON".into(), json.as_ref())
    }

    fn named(location: String, json: &[u8]) -> Result<Self> {
        limits::check("the length of a tokenizer", json.len() as u64, MAX_TOKENIZER_BYTES)?;
        let refused = |cause: String| Error::invalid(format!("{location}: {cause}"));
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        // Written afresh, so that the same tokenizer has one name however it was laid out.
        let parsed = serde_json::from_slice::<serde_json::Value>(json);
        let mut parsed =
            parsed.map_err(|cause| refused(format!("not a tokenizer.json: {cause}")))?;
        parsed.sort_all_objects();
        let json = parsed.to_string();
        drop(parsed);
        let model = Model::load(&json).map_err(refused)?;
        let stored = zstd::encode_all(json.as_bytes(), 9).map_err(Error::build)?;
        let (name, file_bytes) = (FileName::of(json.as_bytes()), stored.len() as u64);
        let entry = TokenizerEntry { name, file_bytes, ids: model.ids() };
        Ok(Self(Arc::new(Shared {
            location,
            entry,
            file: File::Held(stored),
            model: model.into(),
        })))
    }

    /// The tokenizer of an index. Nothing is read until it is used.
    pub(crate) fn stored(storage: &Arc<dyn Storage>, entry: TokenizerEntry) -> Self {
        let (location, file) =
            (storage.location(&String::from(entry.name)), File::In(storage.clone()));
        Self(Arc::new(Shared { location, entry, file, model: OnceLock::new() }))
    }

    pub(crate) fn entry(&self) -> TokenizerEntry {
        self.0.entry
    }

    pub(crate) fn location(&self) -> &str {
        &self.0.location
    }

    /// The bytes of its file in an index.
    pub(crate) fn file(&self) -> Result<Vec<u8>> {
        let Shared { location, entry, file, .. } = &*self.0;
        let expected = entry.file_bytes;
        let read = match file {
            File::Held(stored) => return Ok(stored.clone()),
            File::In(storage) => {
                storage.read_whole(&String::from(entry.name), expected.saturating_add(1))
            }
        };
        match read {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                Err(Error::damaged(location, PART, "the file is missing"))
            }
            Ok(stored) if (stored.len() as u64) < expected => Err(Error::Truncated {
                location: location.clone(),
                expected,
                found: stored.len() as u64,
            }),
            read => read.map_err(|cause| Error::io(location, cause)),
        }
    }

    /// Its JSON, if that is sound.
    pub(crate) fn json(&self) -> Result<String> {
        let (stored, mut json) = (self.file()?, String::new());
        let read = zstd::Decoder::new(&stored[..]).and_then(|decoder| {
            io::Read::read_to_string(&mut io::Read::take(decoder, MAX_TOKENIZER_BYTES), &mut json)
        });
        match read.is_ok() && FileName::of(json.as_bytes()) == self.0.entry.name {
            true => Ok(json),
            false => Err(Error::damaged(self.location(), PART, "wrong checksum")),
        }
    }

    fn model(&self) -> Result<&Model> {
        if let Some(model) = self.0.model.get() {
            return Ok(model);
        }
        let model = Model::load(&self.json()?).map_err(|cause| self.failed(cause))?;
        Ok(self.0.model.get_or_init(|| model))
    }

    fn failed(&self, cause: String) -> Error {
        Error::invalid(format!("{}: {cause}", self.location()))
    }

    /// The ids of `text`, without the special tokens that a model would put around them.
    pub(crate) fn encode(&self, text: &[u8]) -> Result<Vec<u32>> {
        self.model()?.encode(&String::from_utf8_lossy(text)).map_err(|cause| self.failed(cause))
    }

    /// The text of `ids`, which may be the start of a document. The texts of its parts add up to it.
    pub(crate) fn decode(&self, ids: &[u32], starts: bool) -> Result<Vec<u8>> {
        self.model()?.decode(ids, starts).map_err(|cause| self.failed(cause))
    }
}

impl fmt::Debug for Tokenizer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Tokenizer").field(&self.0.location).finish()
    }
}

/// As one string, with all its JSON.
impl Serialize for Tokenizer {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.json().map_err(serde::ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for Tokenizer {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Self::from_json(String::deserialize(input)?).map_err(serde::de::Error::custom)
    }
}
