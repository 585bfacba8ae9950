//! Picks the kept fields out of a record. Every format hands its record over as a JSON object.
//!
//! The path `m.role` turns `{"id":1,"m":[{"role":"a","x":2},{"x":3}]}` into
//! `{"m":[{"role":"a"},{}]}`, so each value stays where it was.

use super::json_parts::{JsonWriter, entries, items, unquoted};
use crate::options::Options;

/// Whether the path `inner` leads into the value at the path `outer`.
pub fn is_inside(inner: &[u8], outer: &[u8]) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with(b"."))
}

/// Whether any of the value at `path` is kept.
pub fn is_wanted(path: &str, options: &Options) -> bool {
    let is_related = |kept: &String| {
        let (kept, path) = (kept.as_bytes(), path.as_bytes());
        kept == path || is_inside(kept, path) || is_inside(path, kept)
    };
    options.keep.iter().any(is_related)
        || (options.keeps_all() && options.text_keys().all(|text| text != path))
}

/// The kept fields of the record that is being read.
#[derive(Default)]
pub struct Kept {
    /// An object, or nothing if the record has no such field.
    pub json: JsonWriter,
    /// The keys that lead to the value at hand, each after a dot.
    keys: Vec<u8>,
}

impl Kept {
    pub fn pick(&mut self, record: &[u8], options: &Options) {
        self.json.clear();
        if !self.enter(record, false, options) {
            self.json.clear();
        }
    }

    /// Writes the kept parts of `value`, and says whether it has any.
    fn enter(&mut self, value: &[u8], keeps_scalars: bool, options: &Options) -> bool {
        let mut has_any = false;
        match value[0] {
            b'{' => {
                self.json.word("{");
                entries(value).for_each(|(key, value)| has_any |= self.entry(key, value, options));
                self.json.close(b'}');
            }
            b'[' => {
                self.json.word("[");
                items(value).for_each(|item| has_any |= self.enter(item, keeps_scalars, options));
                self.json.close(b']');
                has_any |= keeps_scalars && items(value).next().is_none();
            }
            _ => {
                self.json.copy(if keeps_scalars { value } else { b"null" });
                has_any = keeps_scalars;
            }
        }
        has_any
    }

    fn entry(&mut self, key: &[u8], value: &[u8], options: &Options) -> bool {
        let (key, keys_before, json_before) =
            (unquoted(key), self.keys.len(), self.json.bytes.len());
        self.keys.push(b'.');
        self.keys.extend_from_slice(&key);
        let (path, all) = (&self.keys[1..], options.keeps_all());
        let kept = || options.keep.iter().map(String::as_bytes);
        let texts = || options.text_keys().map(str::as_bytes);
        let is_other = all && texts().all(|text| text != path);
        let holds_text = all && texts().any(|text| is_inside(text, path));
        let has_any = if kept().any(|kept| kept == path) || (is_other && !holds_text) {
            self.json.key(&key);
            self.json.copy(value);
            true
        } else if holds_text || kept().any(|kept| is_inside(kept, path)) {
            self.json.key(&key);
            self.enter(value, is_other, options)
        } else {
            false
        };
        self.keys.truncate(keys_before);
        if !has_any {
            self.json.bytes.truncate(json_before);
        }
        has_any
    }
}
