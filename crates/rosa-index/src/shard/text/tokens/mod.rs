//! Token ids as indexed bytes.
//!
//! An id is written as three groups of seven bits, highest first. Only the first of those bytes has
//! its top bit set, so a match can start nowhere but at a token. The id 50256, which is
//! `3 * 128² + 8 * 128 + 80`, becomes `83 08 50`.

#[cfg_attr(not(feature = "tokenizer"), path = "no_model.rs")]
mod model;
#[cfg(feature = "tokenizer")]
mod outline;
mod stream;
mod tokenizer;

use serde::{Deserialize, Serialize};

use crate::limits::MAX_TOKEN_ID;
use crate::{Error, Result};
pub(crate) use stream::TokenEncoder;
pub use tokenizer::Tokenizer;
pub(crate) use tokenizer::{TokenizerEntry, is_tokenizer_name};

pub(crate) const TOKEN_BYTES: usize = 3;
pub(crate) const FIRST_BYTE_MARK: u8 = 0x80;

/// What the manifest says of an index of tokens.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tokens {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tokenizer: Option<TokenizerEntry>,
}

/// No id is past [`MAX_TOKEN_ID`].
pub(crate) fn codes_of(ids: &[u32]) -> Vec<u8> {
    let code =
        |&id: &u32| [(id >> 14) as u8 | FIRST_BYTE_MARK, (id >> 7) as u8 & 0x7f, id as u8 & 0x7f];
    ids.iter().flat_map(code).collect()
}

pub(crate) fn id_of(code: &[u8]) -> u32 {
    code.iter().fold(0, |high, &byte| high << 7 | u32::from(byte & 0x7f))
}

/// The ids of the whole codes at the start of `codes`.
pub(crate) fn ids_of(codes: &[u8]) -> Vec<u32> {
    codes.chunks_exact(TOKEN_BYTES).map(id_of).collect()
}

fn no_id(what: impl std::fmt::Display) -> Error {
    Error::invalid(format!(
        "{what} is no token id, which is a whole number from 0 to {MAX_TOKEN_ID}"
    ))
}

pub(crate) fn check_ids(ids: &[u32]) -> Result<()> {
    ids.iter().find(|&&id| id > MAX_TOKEN_ID).map_or(Ok(()), |id| Err(no_id(id)))
}

/// The ids in text such as `464 3290` or `[464, 3290]`.
pub(crate) fn parse_ids(text: &[u8]) -> Result<Vec<u32>> {
    const SHOWN_BYTES: usize = 24;
    let is_gap = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b',' | b'[' | b']');
    let parse = |word: &[u8]| {
        let id = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        id.filter(|&id| id <= MAX_TOKEN_ID).ok_or_else(|| {
            no_id(format_args!(
                "{:?}",
                String::from_utf8_lossy(&word[..word.len().min(SHOWN_BYTES)])
            ))
        })
    };
    text.split(is_gap).filter(|word| !word.is_empty()).map(parse).collect()
}

/// Each id in decimal, after a space unless it `starts` a text.
pub(crate) fn decimal(ids: &[u32], starts: bool) -> Vec<u8> {
    use std::io::Write;
    let mut text = Vec::with_capacity(6 * ids.len());
    for (number, id) in ids.iter().enumerate() {
        text.extend((number > 0 || !starts).then_some(b' '));
        let _ = write!(text, "{id}");
    }
    text
}
