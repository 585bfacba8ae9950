//! What must be known of JSON text before it is parsed.

use serde::de::{DeserializeSeed, Deserializer, Visitor};
use std::{borrow::Cow, fmt};

/// The bytes that lie outside strings, with their positions.
fn outside_strings(json: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let (mut inside, mut escaped) = (false, false);
    json.iter().copied().enumerate().filter(move |&(_, byte)| {
        inside ^= byte == b'"' && !escaped;
        escaped = inside && byte == b'\\' && !escaped;
        !inside
    })
}

pub fn is_deeper_than(json: &[u8], limit: usize) -> bool {
    let mut depth = 0usize;
    json.len() > limit
        && memchr::memchr2_iter(b'{', b'[', json).nth(limit).is_some()
        && outside_strings(json).any(|(_, byte)| {
            match byte {
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth > limit
        })
}

/// Python's `json` module writes these words by default, though JSON has no such numbers.
pub fn nonfinite_as_null(json: &[u8]) -> Cow<'_, [u8]> {
    let (mut repaired, mut copied) = (Vec::new(), 0);
    for (at, _) in outside_strings(json) {
        let words: [&[u8]; 3] = [b"NaN", b"Infinity", b"-Infinity"];
        if let Some(word) = words.iter().find(|word| at >= copied && json[at..].starts_with(word)) {
            repaired.extend_from_slice(&json[copied..at]);
            repaired.extend_from_slice(b"null");
            copied = at + word.len();
        }
    }
    if copied == 0 {
        return Cow::Borrowed(json);
    }
    repaired.extend_from_slice(&json[copied..]);
    Cow::Owned(repaired)
}

/// Finds where an object, an array or a string ends, in text that comes in parts.
#[derive(Default)]
pub struct ValueEnd {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl ValueEnd {
    /// Takes the next part, and gives how much of it belongs to the value if that ends there.
    pub fn find(&mut self, part: &[u8]) -> Option<usize> {
        let mut at = 0;
        while at < part.len() {
            if std::mem::take(&mut self.is_escaped) {
                at += 1;
            } else if self.is_in_string {
                at += memchr::memchr2(b'"', b'\\', &part[at..])? + 1;
                self.is_escaped = part[at - 1] == b'\\';
                self.is_in_string = self.is_escaped;
                if !self.is_in_string && self.depth == 0 {
                    return Some(at);
                }
            } else {
                at += 1;
                match part[at - 1] {
                    b'"' => self.is_in_string = true,
                    b'{' | b'[' => self.depth += 1,
                    b'}' | b']' if self.depth <= 1 => return Some(at),
                    b'}' | b']' => self.depth -= 1,
                    _ => {}
                }
            }
        }
        None
    }
}

/// Calls `take` with each string in `json` that is not a key, without its escapes.
pub fn for_each_string(mut json: &[u8], mut take: impl FnMut(&[u8])) {
    while let Some(start) = memchr::memchr(b'"', json) {
        let length = ValueEnd::default().find(&json[start..]).unwrap_or(json.len() - start);
        let string;
        (string, json) = json[start..].split_at(length);
        let mut parser = serde_json::Deserializer::from_slice(string);
        if !json.trim_ascii_start().starts_with(b":")
            && Bytes(&mut take).deserialize(&mut parser).is_err()
        {
            take(string);
        }
    }
}

/// Hands a string's bytes to a function.
pub struct Bytes<F>(pub F);

impl<'de, T, F: FnOnce(&[u8]) -> T> DeserializeSeed<'de> for Bytes<F> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<T, D::Error> {
        parser.deserialize_bytes(self)
    }
}

impl<T, F: FnOnce(&[u8]) -> T> Visitor<'_> for Bytes<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<T, E> {
        Ok((self.0)(bytes))
    }
}
