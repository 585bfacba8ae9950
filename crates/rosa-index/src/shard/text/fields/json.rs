//! Looks inside JSON text without building values from it, so that numbers keep their digits.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::{Error, Result};

/// How deeply fields may nest.
const MAX_DEPTH: usize = 128;

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(Cow<'a, str>, &'a str)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let mut members = Vec::with_capacity(8);
        while let Some((Key(key), value)) = map.next_entry::<Key, &RawValue>()? {
            members.push((key, value.get()));
        }
        Ok(members)
    }
}

/// The keys and values of an object, in order. `None` for any other value.
pub(crate) fn members(value: &str) -> Option<Vec<(Cow<'_, str>, &str)>> {
    let parse = || serde_json::Deserializer::from_str(value).deserialize_map(Members).ok();
    value.starts_with('{').then(parse)?
}

/// The items of a list. `None` for any other value.
pub(crate) fn items(value: &str) -> Option<Vec<&str>> {
    let parse = || serde_json::from_str::<Vec<&RawValue>>(value).ok();
    Some(value.starts_with('[').then(parse)??.into_iter().map(RawValue::get).collect())
}

/// The text of a string. `None` for any other value.
#[inline]
pub(crate) fn string(value: &str) -> Option<Cow<'_, str>> {
    let inside = value.strip_prefix('"')?.strip_suffix('"')?;
    match memchr::memchr(b'\\', inside.as_bytes()) {
        None => Some(inside.into()),
        Some(_) => serde_json::from_str(value).ok().map(Cow::Owned),
    }
}

/// What is left of the dotted `path` below `key`. `None` if the path does not go through the key.
pub(crate) fn below<'a>(path: &'a str, key: &str) -> Option<&'a str> {
    let rest = path.strip_prefix(key)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.').filter(|it| !it.is_empty()) }
}

/// Calls `visit` with each value at the dotted `path` inside `value`. A list stands for its items,
/// wherever it is met, and `null` for none.
#[inline]
pub(crate) fn for_each_at<'a>(value: &'a str, path: &str, visit: &mut impl FnMut(&'a str)) {
    descend(value, path, MAX_DEPTH, visit);
}

fn descend<'a>(value: &'a str, path: &str, depth: usize, visit: &mut impl FnMut(&'a str)) {
    let Some(depth) = depth.checked_sub(usize::from(value.starts_with(['[', '{']))) else { return };
    if let Some(items) = items(value) {
        items.into_iter().for_each(|item| descend(item, path, depth, visit));
    } else if path.is_empty() {
        if value != "null" {
            visit(value);
        }
    } else {
        let mut followed = Vec::new();
        // Of a repeated key, the last counts.
        for (key, member) in members(value).into_iter().flatten().rev() {
            if let Some(rest) = below(path, &key).filter(|_| !followed.contains(&key)) {
                descend(member, rest, depth, visit);
                followed.push(key);
            }
        }
    }
}

/// `object` without white space between its tokens, if it is a JSON object.
pub(crate) fn compacted(object: &[u8]) -> Result<String> {
    let bad = |cause: &dyn fmt::Display| {
        Error::invalid(format!("a document's fields must be a JSON object: {cause}"))
    };
    let object = str::from_utf8(object).map_err(|cause| bad(&cause))?;
    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Members).and_then(|_| parser.end()).map_err(|cause| bad(&cause))?;

    let mut compact = String::with_capacity(object.len());
    let (mut copied, mut depth, mut in_string, mut is_escaped) = (0, 0, false, false);
    for (place, byte) in object.bytes().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b'[' | b'{' if depth == MAX_DEPTH => return Err(bad(&"it is nested too deeply")),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            b' ' | b'\t' | b'\n' | b'\r' => {
                compact.push_str(&object[copied..place]);
                copied = place + 1;
            }
            _ => {}
        }
    }
    Ok(compact + &object[copied..])
}
