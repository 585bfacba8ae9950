//! Takes apart JSON text that has already been parsed once, and writes JSON that any parser reads.
//!
//! What comes in may be as lax as a record: with `NaN`, lone surrogates, or bytes that are not UTF-8.

use super::json_text::{Bytes, ValueEnd};
use serde::de::DeserializeSeed;
use std::borrow::Cow;

/// The items of a list, or the keys and values of an object in turn.
pub fn items(json: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = json.get(1..).unwrap_or_default();
    std::iter::from_fn(move || {
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b',' | b':');
        rest = &rest[rest.iter().position(|byte| !is_gap(byte))?..];
        let length = match rest[0] {
            b'}' | b']' => return None,
            b'"' | b'{' | b'[' => ValueEnd::default().find(rest)?,
            _ => rest.iter().position(|byte| is_gap(byte) || matches!(byte, b'}' | b']'))?,
        };
        rest.split_off(..length)
    })
}

/// The keys of an object, still in their quotes, with their values.
pub fn entries(object: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut items = items(object);
    std::iter::from_fn(move || items.next().zip(items.next()))
}

/// The bytes that a string in quotes stands for.
pub fn unquoted(string: &[u8]) -> Cow<'_, [u8]> {
    if !string.contains(&b'\\') {
        return Cow::Borrowed(&string[1..string.len() - 1]);
    }
    let mut parser = serde_json::Deserializer::from_slice(string);
    Cow::Owned(Bytes(<[u8]>::to_vec).deserialize(&mut parser).unwrap_or_default())
}

/// Compact JSON text that is being written. The commas between values are put in as needed.
#[derive(Default)]
pub struct JsonWriter {
    pub bytes: Vec<u8>,
    /// Whether something that is not UTF-8 has been replaced by U+FFFD.
    pub has_replaced: bool,
}

impl JsonWriter {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(1 << 20);
        self.has_replaced = false;
    }

    /// The buffer to which the next value or key is appended.
    pub fn start_value(&mut self) -> &mut Vec<u8> {
        if !matches!(self.bytes.last(), None | Some(b'{' | b'[' | b':')) {
            self.bytes.push(b',');
        }
        &mut self.bytes
    }

    /// Adds a number, a word or an opening bracket.
    pub fn word(&mut self, word: impl AsRef<[u8]>) {
        self.start_value().extend_from_slice(word.as_ref());
    }

    pub fn close(&mut self, bracket: u8) {
        self.bytes.push(bracket);
    }

    pub fn string(&mut self, text: &[u8]) {
        let text = String::from_utf8_lossy(text);
        self.has_replaced |= matches!(text, Cow::Owned(_));
        serde_json::to_writer(self.start_value(), &text).expect("a vector takes any bytes");
    }

    pub fn key(&mut self, key: &[u8]) {
        self.string(key);
        self.bytes.push(b':');
    }

    /// Makes a key of the value that was written from `start` on, as a map's may be a number.
    pub fn end_key(&mut self, start: usize) {
        let written = self.bytes.split_off(start);
        match written.strip_prefix(b",").unwrap_or(&written) {
            string @ [b'"', ..] => self.word(string),
            other => self.string(other),
        }
        self.bytes.push(b':');
    }

    /// Adds a whole value, without its white space.
    pub fn copy(&mut self, json: &[u8]) {
        self.start_value();
        let mut rest = json;
        while let Some(&first) = rest.first() {
            let length = match first {
                b'"' => ValueEnd::default().find(rest).unwrap_or(rest.len()),
                b'N' | b'I' => rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count(),
                _ => 1,
            };
            let part;
            (part, rest) = rest.split_at(length);
            match first {
                b'"' if is_strict(part) => self.bytes.extend_from_slice(part),
                b'"' => {
                    // The comma comes back with the string.
                    self.bytes.pop_if(|last| *last == b',');
                    self.string(&unquoted(part));
                }
                // Python's `NaN`, `Infinity` and `-Infinity`.
                b'N' | b'I' => {
                    self.bytes.pop_if(|last| *last == b'-');
                    self.bytes.extend_from_slice(b"null");
                }
                _ if first.is_ascii_whitespace() => {}
                _ => self.bytes.push(first),
            }
        }
    }
}

/// Whether a string in quotes is sure to be valid as it stands.
fn is_strict(string: &[u8]) -> bool {
    str::from_utf8(string)
        .is_ok_and(|text| !text.contains("\\u") && text.bytes().all(|byte| byte >= b' '))
}
