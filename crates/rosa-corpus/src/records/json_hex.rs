//! The exact bytes of a text or a name that is not UTF-8, as RoSA's own JSON gives them.
//!
//! JSON cannot hold such bytes. So an export has U+FFFD for them in `text` or `id`, and all the bytes
//! in `text_hex` or `id_hex`. Those count only if they agree with the string, so an edited text stays
//! edited.

use memchr::memmem;
use serde::Deserialize;

#[derive(Deserialize)]
struct Siblings<'a> {
    text_hex: Option<&'a str>,
    id_hex: Option<&'a str>,
}

/// The bytes that `string` stands for, if the record `json` has them.
pub fn exact_bytes(string: &[u8], json: &[u8]) -> Option<Vec<u8>> {
    memmem::find(string, "\u{fffd}".as_bytes())?;
    memmem::find(json, b"_hex\"")?;
    let Siblings { text_hex, id_hex } = serde_json::from_slice(json).ok()?;
    let mut decoded = [text_hex, id_hex].into_iter().flatten().flat_map(hex::decode);
    decoded.find(|bytes| String::from_utf8_lossy(bytes).as_bytes() == string)
}
