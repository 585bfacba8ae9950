//! Takes the text and the name from one JSON object, and builds nothing for the rest.
//!
//! Strings are read as bytes, which keeps lone surrogates and text that is not UTF-8.

use crate::{MAX_JSON_DEPTH, Options, error::missing_field};
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::{borrow::Cow, fmt};

/// The text buffer keeps at most this much between records.
const KEPT_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Default, PartialEq)]
enum Found {
    #[default]
    No,
    Null,
    Yes,
}

#[derive(Default)]
struct Field {
    found: Found,
    bytes: Vec<u8>,
}

/// Buffers that are reused from one record to the next.
#[derive(Default)]
pub struct Record {
    text: Field,
    name: Field,
}

impl Record {
    pub fn text(&self) -> Option<&[u8]> {
        (self.text.found == Found::Yes).then_some(&self.text.bytes)
    }

    /// Empty if there is none.
    pub fn name(&self) -> &[u8] {
        if self.name.found == Found::Yes { &self.name.bytes } else { &[] }
    }

    /// Fails with the cause, worded for the user.
    pub fn parse(&mut self, json: &[u8], options: &Options) -> Result<(), String> {
        if json.starts_with(b"[") {
            return Err(
                "expected a JSON object on each line, not an array; jq -c '.[]' converts one"
                    .into(),
            );
        }
        if !json.starts_with(b"{") {
            return Err("expected a JSON object on each line; --format raw or --format lines reads any text".into());
        }
        if is_too_deep(json) {
            return Err(format!("the JSON is nested deeper than the limit of {MAX_JSON_DEPTH}"));
        }
        if let Err(error) = self.extract(json, options, false) {
            // Rare enough to be worth a second pass: Python's NaN, or a name that is not UTF-8.
            let json = nonfinite_as_null(json);
            self.extract(&json, options, false)
                .or_else(|_| self.extract(&json, options, true))
                .map_err(|_| describe(&error, &json))?;
        }
        let lacks = |field, flag| Err(missing_field(field, flag, &keys(json).unwrap_or_default()));
        match &options.name_field {
            _ if self.text.found == Found::No => lacks(options.text_key(), "--field"),
            Some(field) if self.name.found == Found::No => lacks(field, "--name-field"),
            _ => Ok(()),
        }
    }

    fn extract(
        &mut self,
        json: &[u8],
        options: &Options,
        name_is_string: bool,
    ) -> serde_json::Result<()> {
        (self.text.found, self.name.found) = (Found::No, Found::No);
        self.text.bytes.clear();
        self.text.bytes.shrink_to(KEPT_BYTES);
        let mut parser = serde_json::Deserializer::from_slice(json);
        parser.deserialize_map(Object {
            record: self,
            text_path: Some(options.text_key().as_bytes()),
            name_path: Some(options.name_key().as_bytes()),
            name_is_string,
        })?;
        parser.end()
    }
}

/// The field names of a JSON object, or `None` if `json` is anything else.
pub fn keys(json: &[u8]) -> Option<Vec<String>> {
    let json = nonfinite_as_null(json);
    let mut parser = serde_json::Deserializer::from_slice(&json);
    let keys = parser.deserialize_map(Keys).ok()?;
    parser.end().ok().map(|()| keys)
}

fn describe(error: &serde_json::Error, json: &[u8]) -> String {
    if error.is_syntax() && memchr::memmem::find(json, b"}\r{").is_some() {
        return super::BARE_RETURNS.into();
    }
    let message = error.to_string();
    // The parser saw a single line, so its line number would mislead.
    let message = message.rsplit_once(" at line ").map_or(&*message, |(start, _)| start);
    match error.classify() {
        serde_json::error::Category::Data => format!("{message} (see --field)"),
        serde_json::error::Category::Eof => "invalid JSON: the line ends inside the object".into(),
        _ => format!("invalid JSON at column {}: {message}", error.column()),
    }
}

/// The bytes that lie outside strings, with their positions.
fn outside_strings(json: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let (mut inside, mut escaped) = (false, false);
    json.iter().copied().enumerate().filter(move |&(_, byte)| {
        inside ^= byte == b'"' && !escaped;
        escaped = inside && byte == b'\\' && !escaped;
        !inside
    })
}

fn is_too_deep(json: &[u8]) -> bool {
    let mut depth = 0usize;
    json.len() > MAX_JSON_DEPTH
        && memchr::memchr2_iter(b'{', b'[', json).nth(MAX_JSON_DEPTH).is_some()
        && outside_strings(json).any(|(_, byte)| {
            match byte {
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth > MAX_JSON_DEPTH
        })
}

/// Python's `json` module writes these words by default, though JSON has no such numbers.
fn nonfinite_as_null(json: &[u8]) -> Cow<'_, [u8]> {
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

/// Looks in one object for what remains of the two dotted paths.
struct Object<'a> {
    record: &'a mut Record,
    text_path: Option<&'a [u8]>,
    name_path: Option<&'a [u8]>,
    name_is_string: bool,
}

/// What remains of `path` below `key`: nothing if the key is the field itself.
fn below<'a>(path: Option<&'a [u8]>, key: &[u8]) -> Option<&'a [u8]> {
    match path?.strip_prefix(key)? {
        [] => Some(&[]),
        rest => rest.strip_prefix(b".").filter(|rest| !rest.is_empty()),
    }
}

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Self { record, text_path, name_path, name_is_string } = self;
        while let Some(paths) =
            map.next_key_seed(Bytes(|key: &[u8]| (below(text_path, key), below(name_path, key))))?
        {
            match paths {
                (None, None) => drop(map.next_value::<IgnoredAny>()?),
                (Some([]), name) => {
                    map.next_value_seed(&mut record.text)?;
                    if let Some([]) = name {
                        record.name.found = record.text.found;
                        record.name.bytes.clone_from(&record.text.bytes);
                    }
                }
                (None, Some([])) if name_is_string => map.next_value_seed(&mut record.name)?,
                (None, Some([])) => {
                    record.name.set_any(map.next_value()?).map_err(de::Error::custom)?
                }
                (text_path, name_path) => {
                    map.next_value_seed(Object { record, text_path, name_path, name_is_string })?
                }
            }
        }
        Ok(())
    }

    fn visit_none<E>(self) -> Result<(), E> {
        for (path, field) in
            [(self.text_path, &mut self.record.text), (self.name_path, &mut self.record.name)]
        {
            if path.is_some() {
                field.found = Found::Null;
            }
        }
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_map(self)
    }
}

impl<'de> DeserializeSeed<'de> for Object<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_option(self)
    }
}

impl Field {
    fn set(&mut self, bytes: &[u8]) {
        self.found = Found::Yes;
        self.bytes.clear();
        self.bytes.extend_from_slice(bytes);
    }

    /// Keeps anything but a string or null as it is written, so that a long number loses no digit.
    fn set_any(&mut self, value: &RawValue) -> serde_json::Result<()> {
        if value.get().starts_with(['"', 'n']) {
            return self.deserialize(&mut serde_json::Deserializer::from_str(value.get()));
        }
        self.set(value.get().as_bytes());
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Field {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for &mut Field {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string or null")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        self.found = Found::Null;
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        Bytes(|bytes: &[u8]| self.set(bytes)).deserialize(parser)
    }
}

/// Hands a string's bytes to a function.
struct Bytes<F>(F);

impl<'de, T, F: FnOnce(&[u8]) -> T> DeserializeSeed<'de> for Bytes<F> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<T, D::Error> {
        parser.deserialize_bytes(self)
    }
}

impl<T, F: FnOnce(&[u8]) -> T> Visitor<'_> for Bytes<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the text to be a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<T, E> {
        Ok((self.0)(bytes))
    }
}

struct Keys;

impl<'de> Visitor<'de> for Keys {
    type Value = Vec<String>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Vec<String>, A::Error> {
        let shown = |key: &[u8]| String::from_utf8_lossy(&key[..key.len().min(100)]).into_owned();
        let mut keys = Vec::new();
        while let Some(key) = map.next_key_seed(Bytes(shown))? {
            map.next_value::<IgnoredAny>()?;
            keys.push(key);
        }
        Ok(keys)
    }
}
