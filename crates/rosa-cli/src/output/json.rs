//! JSON Lines that lose no byte.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;

/// One JSON object, whose fields keep their order. Keys are taken to need no escaping.
#[derive(Clone, Default)]
#[must_use]
pub struct Object(Vec<u8>);

impl Object {
    pub fn new() -> Self {
        Self::default()
    }

    /// For the fields that follow the value of an object's [`Self::up_to`].
    pub fn continued() -> Self {
        Self(vec![b' '])
    }

    /// The fields of a [`Self::continued`] object, each after its comma.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.0.split_off(1)
    }

    pub fn field(mut self, key: &str, value: impl Serialize) -> Self {
        self.push_key(key);
        rosa_json::write(&mut self.0, &value).expect("numbers and strings are valid JSON");
        self
    }

    /// Always a string. Bytes that are not UTF-8 are given exactly in the sibling `KEY_hex`.
    pub fn text(self, key: &str, bytes: &[u8]) -> Self {
        match String::from_utf8_lossy(bytes) {
            Cow::Borrowed(text) => self.field(key, text),
            Cow::Owned(lossy) => {
                self.field(key, lossy).field(&format!("{key}_hex"), hex::encode(bytes))
            }
        }
    }

    /// The object up to the value of a last field, for lines that differ only in that.
    pub fn up_to(mut self, key: &str) -> Vec<u8> {
        self.push_key(key);
        self.0
    }

    pub fn print(mut self, out: &mut impl Write) -> io::Result<()> {
        self.0.extend_from_slice(b"}\n");
        out.write_all(&self.0)
    }

    fn push_key(&mut self, key: &str) {
        self.0.extend_from_slice(if self.0.is_empty() { b"{\"" } else { b",\"" });
        self.0.extend_from_slice(key.as_bytes());
        self.0.extend_from_slice(b"\":");
    }
}

/// Prints `value` as one line.
pub fn serialized(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    rosa_json::write(&mut *out, value)?;
    writeln!(out)
}

/// `text` in quotes, with JSON's escapes.
pub fn json_string(text: &str) -> Vec<u8> {
    let mut quoted = Vec::with_capacity(text.len() + 2);
    rosa_json::write(&mut quoted, &text).expect("a string is valid JSON");
    quoted
}
