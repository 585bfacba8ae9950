//! Which columns a shard has, and which fields a query may name.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::json;

// An object that is past one of these limits is stored whole. It is most likely a map whose keys are
// data, such as counts of words, and would otherwise make a column of each.
const MOST_PATHS: usize = 1024;
const MOST_INNER_KEYS: usize = 128;
const MOST_KEY_BYTES: usize = 256;
const MOST_DEPTH: usize = 8;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Schema {
    /// The keys that lead to each column. Those inside one object are neighbours.
    pub columns: Vec<Vec<String>>,
    /// The dotted paths at which some document has a value, inside lists too.
    pub names: Vec<String>,
    /// The dotted paths of the objects whose keys are not listed. An empty one is the record itself.
    pub unlisted: Vec<String>,
}

/// One path among the fields of all documents, with those below it in the order of their first use.
#[derive(Default)]
pub(super) struct Shape {
    children: Vec<(String, Shape)>,
    /// Whether the path is reached outside every list, and whether with something to store here.
    is_outside_lists: bool,
    has_own_values: bool,
    /// Whether the path ends here in some document.
    is_end: bool,
    is_unlisted: bool,
    column: usize,
    /// One more than the last piece that had a value here.
    last_piece: u64,
}

impl Shape {
    /// The shape of some objects, and its schema.
    pub fn of<'a>(objects: impl Iterator<Item = &'a str>) -> (Self, Schema) {
        let (mut root, mut paths_left) = (Self::default(), MOST_PATHS);
        objects.for_each(|object| root.learn(object, 0, false, &mut paths_left));
        let mut schema = Schema::default();
        root.list(&mut Vec::new(), &mut schema);
        (root, schema)
    }

    fn learn(&mut self, value: &str, depth: usize, in_list: bool, paths_left: &mut usize) {
        self.is_outside_lists |= !in_list;
        if self.is_unlisted {
            return;
        }
        let Some(members) = json::members(value).filter(|members| !members.is_empty()) else {
            self.has_own_values |= !in_list;
            // Most lists hold no object, and need not be parsed.
            match value.contains('{').then(|| json::items(value)).flatten() {
                Some(items) => items.iter().for_each(|it| self.learn(it, depth, true, paths_left)),
                None => {
                    self.is_end |= !(value == "{}" || value == "[]") || self.children.is_empty()
                }
            }
            return;
        };
        for (usual_place, (key, member)) in members.into_iter().enumerate() {
            let place = self.place_of(&key, usual_place).unwrap_or(self.children.len());
            if place == self.children.len() {
                let is_full = *paths_left == 0 || depth > 0 && place == MOST_INNER_KEYS;
                if is_full || depth == MOST_DEPTH || key.len() > MOST_KEY_BYTES {
                    (self.is_unlisted, self.children) = (true, Vec::new());
                    return;
                }
                *paths_left -= 1;
                self.children.push((key.into(), Self::default()));
            }
            self.children[place].1.learn(member, depth + 1, in_list, paths_left);
        }
    }

    /// Most records have their keys in the same order, so `usual_place` is tried first.
    fn place_of(&self, key: &str, usual_place: usize) -> Option<usize> {
        let is_key = |place: &usize| self.children.get(*place).is_some_and(|it| it.0 == key);
        std::iter::once(usual_place).chain(0..self.children.len()).find(is_key)
    }

    /// Numbers the columns at and below `path`, and adds them to `schema`.
    fn list(&mut self, path: &mut Vec<String>, schema: &mut Schema) {
        if self.has_own_values || self.is_unlisted && self.is_outside_lists {
            self.column = schema.columns.len();
            schema.columns.push(path.clone());
        }
        schema.names.extend(self.is_end.then(|| path.join(".")));
        schema.unlisted.extend(self.is_unlisted.then(|| path.join(".")));
        for (key, child) in &mut self.children {
            path.push(key.clone());
            child.list(path, schema);
            path.pop();
        }
    }

    /// Calls `store` with each column of the fields of `piece`, and its value there. The shape has
    /// learnt `value`.
    pub fn split<'a>(&mut self, piece: u64, value: &'a str, store: &mut dyn FnMut(usize, &'a str)) {
        // The members are taken from the last, so that the last of a repeated key counts.
        if std::mem::replace(&mut self.last_piece, piece + 1) == piece + 1 {
            return;
        }
        let members: Vec<(Cow<str>, &str)> = match self.is_unlisted {
            true => Vec::new(),
            false => json::members(value).unwrap_or_default(),
        };
        if members.is_empty() {
            store(self.column, value);
        }
        for (usual_place, (key, member)) in members.into_iter().enumerate().rev() {
            if let Some(place) = self.place_of(&key, usual_place) {
                self.children[place].1.split(piece, member, store);
            }
        }
    }
}
