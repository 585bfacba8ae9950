//! The rule that turns a document into the bytes that an index searches.
//!
//! Everything below the rule works on those *indexed* bytes. It applies in three places: documents
//! go in through an [`Encoder`], patterns through [`Rule::indexed`], and offsets and text come out
//! through `search/shown.rs`.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize};

use super::normalize::{Normalizer, UnicodeVersion, Version};
use super::tokens::{TokenEncoder, Tokenizer, TokenizerEntry, Tokens};
use crate::{Error, Result};

/// Each stretch of an original has a checkpoint in memory, and is normalised again to map an offset.
pub(crate) const STRETCH_BYTES: u64 = 4096;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rule {
    #[default]
    AsIs,
    Normalized(Normalization),
    Tokens(Tokens),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Normalization {
    pub version: Version,
    pub unicode: UnicodeVersion,
    /// Whether the shards also store the text as it came.
    pub original: bool,
}

impl Normalization {
    /// How a new index is normalised.
    pub const CURRENT: Self =
        Self { version: Version::Two, unicode: UnicodeVersion::CURRENT, original: true };
}

impl Rule {
    pub fn is_as_is(&self) -> bool {
        *self == Self::AsIs
    }

    pub fn normalization(self) -> Option<Normalization> {
        if let Self::Normalized(normalization) = self { Some(normalization) } else { None }
    }

    #[inline]
    pub fn keeps_original(self) -> bool {
        self.normalization().is_some_and(|normalization| normalization.original)
    }

    pub fn tokenizer(self) -> Option<TokenizerEntry> {
        if let Self::Tokens(tokens) = self { tokens.tokenizer } else { None }
    }

    /// A pattern, or any whole text, as indexed bytes. Tokens may need their tokenizer for that, so
    /// theirs come from `search/tokens.rs`.
    #[inline]
    pub fn indexed(self, text: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Self::AsIs | Self::Tokens(_) => text.into(),
            Self::Normalized(Normalization { version, .. }) => version.normalized(text).into(),
        }
    }

    pub fn encoder(self, stretch_bytes: u64, tokenizer: Option<Tokenizer>) -> Encoder {
        match self {
            Self::Tokens(_) => {
                Encoder::Tokens(TokenEncoder::new(tokenizer, stretch_bytes as usize))
            }
            Self::AsIs => Encoder::AsIs,
            Self::Normalized(Normalization { version, original, .. }) => Encoder::Normalized {
                normalizer: Normalizer::new(version, stretch_bytes as usize),
                keeps_original: original,
            },
        }
    }

    /// Also reads what format 2 has in a rule's place: the version of Unicode that normalised it.
    pub fn read_any_format<'de, D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let stored = serde_json::Value::deserialize(input)?;
        let older = |unicode| Normalization { version: Version::One, unicode, original: false };
        match UnicodeVersion::deserialize(&stored) {
            Ok(unicode) => Ok(Self::Normalized(older(unicode))),
            Err(_) => Self::deserialize(stored).map_err(serde::de::Error::custom),
        }
    }
}

/// Some of a document, on its way into a shard.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    pub indexed: &'a [u8],
    /// The text that those bytes came from, if it is stored too. No cut may then divide the stretch.
    pub original: Option<&'a [u8]>,
}

/// Applies a rule to documents that come in parts.
#[derive(Default)]
pub(crate) enum Encoder {
    #[default]
    AsIs,
    Normalized {
        normalizer: Normalizer,
        keeps_original: bool,
    },
    Tokens(TokenEncoder),
}

impl Encoder {
    /// Says that the next part goes on with a document that another builder has started.
    pub fn resume(&mut self) {
        match self {
            Self::AsIs | Self::Tokens(_) => {}
            Self::Normalized { normalizer, .. } => normalizer.resume_after_word(),
        }
    }

    /// Gives `take` the stretches that are settled by now.
    pub fn push(&mut self, part: &[u8], mut take: impl FnMut(Stretch) -> Result<()>) -> Result<()> {
        match self {
            Self::AsIs => take(Stretch { indexed: part, original: None }),
            Self::Tokens(tokens) => {
                take(Stretch { indexed: &tokens.push_text(part)?, original: None })
            }
            Self::Normalized { normalizer, keeps_original } => {
                normalizer.push(part, &mut |indexed, text| {
                    take(Stretch { indexed, original: keeps_original.then_some(text) })
                })
            }
        }
    }

    pub fn push_ids(
        &mut self,
        ids: &[u32],
        take: impl FnOnce(Stretch) -> Result<()>,
    ) -> Result<()> {
        let Self::Tokens(tokens) = self else {
            return Err(Error::invalid("the index holds text, and takes no token ids"));
        };
        take(Stretch { indexed: &tokens.push_ids(ids)?, original: None })
    }

    /// Gives `take` what has been held back. The next part starts another document.
    pub fn finish(&mut self, mut take: impl FnMut(Stretch) -> Result<()>) -> Result<()> {
        match self {
            Self::AsIs => Ok(()),
            Self::Tokens(tokens) => take(Stretch { indexed: &tokens.finish()?, original: None }),
            Self::Normalized { normalizer, keeps_original } => {
                normalizer.finish(&mut |indexed, text| {
                    take(Stretch { indexed, original: keeps_original.then_some(text) })
                })
            }
        }
    }
}
