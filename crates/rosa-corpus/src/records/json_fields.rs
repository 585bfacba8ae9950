//! Lists the fields of a JSON record that the user could choose.

use super::columns::path_below;
use super::json_text::{Bytes, nonfinite_as_null};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::fmt;

const MOST_DEPTH: usize = 8;
const MOST_FIELDS: usize = 1000;
const MOST_KEY_BYTES: usize = 100;

#[derive(Default)]
struct Field {
    path: String,
    has_strings: bool,
    has_numbers: bool,
    has_objects: bool,
    is_in_list: bool,
}

/// The paths of one object, in the order in which they first occur.
pub struct Fields(Vec<Field>);

impl Fields {
    /// `None` if `json` is anything but an object.
    pub fn of(json: &[u8]) -> Option<Self> {
        let json = nonfinite_as_null(json);
        let json = String::from_utf8_lossy(&json);
        let mut fields = Self(Vec::new());
        fields.add_object("", &json, false, 0).map(|()| fields)
    }

    /// The paths that give text, and only text.
    pub fn texts(&self) -> Vec<String> {
        self.paths(|field| field.has_strings && !field.has_numbers)
    }

    pub fn lists_of_numbers(&self) -> Vec<String> {
        self.paths(|field| field.has_numbers && field.is_in_list)
    }

    pub fn names(&self) -> Vec<String> {
        self.paths(|field| (field.has_strings || field.has_numbers) && !field.is_in_list)
    }

    /// Whether the field is there, but holds something other than text.
    pub fn holds_other(&self, path: &str, takes_numbers: bool) -> bool {
        let is_other = |field: &Field| field.has_objects || (field.has_numbers && !takes_numbers);
        self.0.iter().any(|field| field.path == path && is_other(field))
    }

    /// Paths whose values are strings in one turn and lists of parts in another, as in chat data,
    /// each with a path to the parts' text. Only the two together read all of it.
    pub fn mixed(&self) -> Option<(&str, &str)> {
        let outer = self.0.iter().find(|field| field.has_strings && field.has_objects)?;
        let inner = self.0.iter().filter(|field| field.has_strings && is_below(field, outer));
        Some((&outer.path, &inner.min_by_key(|field| !field.path.ends_with(".text"))?.path))
    }

    fn paths(&self, is_wanted: impl Fn(&Field) -> bool) -> Vec<String> {
        let is_mixed =
            |field: &&Field| field.has_objects && (field.has_strings || field.has_numbers);
        let mixed: Vec<_> = self.0.iter().filter(is_mixed).collect();
        let works = |field: &&Field| {
            is_wanted(field)
                && !field.has_objects
                && !mixed.iter().any(|outer| is_below(field, outer))
        };
        self.0.iter().filter(works).map(|field| field.path.clone()).collect()
    }

    fn add_object(&mut self, path: &str, json: &str, is_in_list: bool, depth: usize) -> Option<()> {
        let mut parser = serde_json::Deserializer::from_str(json);
        let entries = parser.deserialize_map(Entries).ok()?;
        parser.end().ok()?;
        for (key, value) in entries {
            self.add_value(&path_below(path, &key), value.get(), is_in_list, depth + 1);
        }
        Some(())
    }

    fn add_value(&mut self, path: &str, json: &str, is_in_list: bool, depth: usize) {
        let place = self.0.iter().position(|field| field.path == path).unwrap_or(self.0.len());
        if depth > MOST_DEPTH || place == MOST_FIELDS {
            return;
        }
        if place == self.0.len() {
            self.0.push(Field { path: path.into(), ..Field::default() });
        }
        let field = &mut self.0[place];
        field.is_in_list |= is_in_list;
        match json.as_bytes()[0] {
            b'"' => field.has_strings = true,
            b'n' => {}
            b'{' => {
                field.has_objects = true;
                self.add_object(path, json, is_in_list, depth);
            }
            b'[' => {
                for item in serde_json::from_str::<Vec<&RawValue>>(json).unwrap_or_default() {
                    self.add_value(path, item.get(), true, depth + 1);
                }
            }
            _ => field.has_numbers = true,
        }
    }
}

fn is_below(inner: &Field, outer: &Field) -> bool {
    inner.path.strip_prefix(&outer.path).is_some_and(|rest| rest.starts_with('.'))
}

struct Entries;

impl<'de> Visitor<'de> for Entries {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let shown = |key: &[u8]| {
            (key.len() <= MOST_KEY_BYTES).then(|| String::from_utf8_lossy(key).into_owned())
        };
        let mut entries = Vec::new();
        while let Some(key) = map.next_key_seed(Bytes(shown))? {
            let value = map.next_value()?;
            entries.extend(key.filter(|_| entries.len() < MOST_FIELDS).map(|key| (key, value)));
        }
        Ok(entries)
    }
}
