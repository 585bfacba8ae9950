//! Where the next page starts. Clients treat its text as opaque.

use std::fmt;

use crate::refusal::{Refusal, Result};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cursor {
    /// The state of the index that the first page was from.
    pub version: u64,
    pub document: u64,
    pub offset: u64,
    /// Whether the hit on the forward strand at that place has been given already.
    pub is_reverse: bool,
    /// The first page's total, which may have taken a scan to find.
    pub total: u64,
}

impl Cursor {
    pub fn parse(text: &[u8]) -> Result<Self> {
        let numbers: Option<Vec<u64>> = text.split(|&byte| byte == b'-').map(parse_hex).collect();
        match numbers.as_deref() {
            Some(&[version, document, offset, strand @ (0 | 1), total]) => {
                Ok(Self { version, document, offset, is_reverse: strand == 1, total })
            }
            _ => Err(Refusal::bad_request("`cursor` is not one that this server gave")),
        }
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { version, document, offset, is_reverse, total } = *self;
        write!(out, "{version:x}-{document:x}-{offset:x}-{}-{total:x}", u8::from(is_reverse))
    }
}

pub(crate) fn parse_hex(digits: &[u8]) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}
