//! JSON Lines that lose no byte.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::escape::is_unsafe;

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
        write_value(&mut self.0, &value).expect("numbers and strings are valid JSON");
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

    /// A list of objects, none of which is empty.
    pub fn list(mut self, key: &str, items: impl Iterator<Item = Self>) -> Self {
        self.push_key(key);
        let items: Vec<_> = items.map(|item| [&item.0[..], b"}"].concat()).collect();
        self.0.extend([b"[", &items.join(&b',')[..], b"]"].concat());
        self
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
    write_value(&mut *out, value)?;
    writeln!(out)
}

/// `text` in quotes, with JSON's escapes.
pub fn json_string(text: &str) -> Vec<u8> {
    let mut quoted = Vec::with_capacity(text.len() + 2);
    write_value(&mut quoted, &text).expect("a string is valid JSON");
    quoted
}

fn write_value(out: impl Write, value: &impl Serialize) -> serde_json::Result<()> {
    value.serialize(&mut Serializer::with_formatter(out, TerminalSafe))
}

/// Also escapes the characters that JSON allows, but that a terminal would obey.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        mut text: &str,
    ) -> io::Result<()> {
        // Each of them starts with one of these bytes, and the controls below them never get here.
        if text.bytes().any(|byte| matches!(byte, 0x7f | 0xc2 | 0xe2)) {
            while let Some((place, character)) =
                text.char_indices().find(|found| is_unsafe(found.1))
            {
                write!(out, "{}\\u{:04x}", &text[..place], u32::from(character))?;
                text = &text[place + character.len_utf8()..];
            }
        }
        out.write_all(text.as_bytes())
    }
}
