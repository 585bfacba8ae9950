//! Counts hits by the value of a field.

use std::cmp::Reverse;

use indexmap::IndexMap;
use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;

use super::field::{self, Field};
use crate::shard::text::fields::json;
use crate::shard::{Selection, Shard};
use crate::storage::reads::{Reads, run};
use crate::{Error, Index, Query, Result};

/// How many documents with hits wait for their fields.
const BATCH_DOCUMENTS: usize = 1 << 16;

/// One value of a field.
///
/// ```
/// let year = rosa_index::FieldValue::Json("1851".into());
/// assert_eq!(year.as_bytes(), b"1851");
/// ```
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FieldValue {
    /// A string, a name, a file, or what a regular expression has captured.
    Text(Vec<u8>),
    /// A number, `true`, `false` or an object, as JSON.
    Json(String),
}

impl FieldValue {
    /// The text, or the JSON.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text,
            Self::Json(json) => json.as_bytes(),
        }
    }
}

/// The hits in the documents that have one value of a field. [`Index::count_by`] has an example.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// `None` for the documents that have no value.
    pub value: Option<FieldValue>,
    /// The hits.
    pub count: u64,
    /// The documents that hold them.
    pub documents: u64,
}

impl Group {
    /// A [condition](crate::Scope::conditions) that selects the documents with this value, if the hits
    /// were counted `by` this. There is none for a missing value, an object or text that is not UTF-8.
    pub fn condition(&self, by: &str) -> Option<String> {
        let (_, capture) = Field::split_off(by)?;
        let value = match self.value.as_ref()? {
            FieldValue::Text(text) => {
                serde_json::Value::from(str::from_utf8(text).ok()?).to_string()
            }
            FieldValue::Json(json) => Some(json).filter(|json| !json.starts_with('{'))?.clone(),
        };
        Some(format!("{}={value}{capture}", by[..by.len() - capture.len()].trim()))
    }
}

impl Index {
    /// The hits of `query` for each value of a field, most first, and then in order of value.
    ///
    /// `by` is a field as [`Scope::conditions`](crate::Scope::conditions) names it. `FIELD~REGEX`
    /// groups by the first capture, or by the whole match if the expression has none. A document
    /// counts under each different item of a list. It costs about what listing the hits does.
    ///
    /// ```
    /// let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// for (text, url) in [("sea, sea", "//a.org/1"), ("sea", "//b.org/"), ("sea", "//a.org/2")] {
    ///     builder.add_document(url, text)?;
    ///     builder.set_fields(format!(r#"{{"url": "{url}"}}"#))?;
    /// }
    /// let top = builder.finish_and_open()?.count_by("sea", "url~//([^/]+)")?.remove(0);
    /// assert_eq!((top.value.unwrap().as_bytes(), top.count, top.documents), (&b"a.org"[..], 3, 2));
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `by` is malformed or names a field that the index does not keep, and as for [`Self::count`].
    pub fn count_by<'a>(&self, query: impl Into<Query<'a>>, by: &str) -> Result<Vec<Group>> {
        let (query, (field, regex)) = (query.into(), parse(by)?);
        self.following(|index| index.count_grouped(&query, &field, regex.as_ref()))
    }

    fn count_grouped(
        &self,
        query: &Query<'_>,
        field: &Field,
        regex: Option<&Regex>,
    ) -> Result<Vec<Group>> {
        field.check(self)?;
        let mut tally = Tally {
            field,
            keys: Keys { capture: regex.map(|it| (it, it.create_captures())), ..Keys::default() },
            sums: Vec::new(),
        };
        let (mut documents, mut counts) = (Vec::new(), Vec::new());
        let mut hits = self.locate(query)?;
        while let Some(hit) = hits.next_indexed() {
            let document = hit?.document;
            if documents.last() != Some(&document) {
                if documents.len() == BATCH_DOCUMENTS {
                    tally.add(self, &documents, &counts)?;
                    documents.clear();
                    counts.clear();
                }
                documents.push(document);
                counts.push(0);
            }
            counts[documents.len() - 1] += 1;
        }
        tally.add(self, &documents, &counts)?;
        Ok(tally.into_groups())
    }
}

fn parse(by: &str) -> Result<(Field, Option<Regex>)> {
    match Field::split_off(by) {
        Some((field, "")) => Ok((field, None)),
        Some((field, rest)) if rest.starts_with('~') => {
            Ok((field, Some(field::regex(rest[1..].trim())?)))
        }
        _ => Err(Error::invalid(format!(
            "cannot count by '{by}': write FIELD or FIELD~REGEX, such as lang or date~^(\\d+)"
        ))),
    }
}

/// Numbers the groups from 1. Group 0 is that of the documents with no value.
#[derive(Default)]
struct Keys<'a> {
    capture: Option<(&'a Regex, Captures)>,
    /// The values in turn, and whether each has only ever been a string. The string `"7"` and the
    /// number 7 are one group, since `=7` selects both.
    known: IndexMap<Vec<u8>, bool, foldhash::fast::RandomState>,
}

impl Keys<'_> {
    fn number(&mut self, mut bytes: &[u8], mut is_text: bool) -> Option<usize> {
        if let Some((regex, captures)) = &mut self.capture {
            (bytes, is_text) = (field::captured(regex, captures, bytes)?, true);
        }
        if let Some((place, _, is_always_text)) = self.known.get_full_mut(bytes) {
            *is_always_text &= is_text;
            return Some(place + 1);
        }
        self.known.insert(bytes.to_vec(), is_text);
        Some(self.known.len())
    }

    fn number_of_json(&mut self, value: &str) -> Option<usize> {
        match json::string(value) {
            Some(text) => self.number(text.as_bytes(), true),
            // pandas writes whole numbers as floats wherever their column has a gap.
            None if self.capture.is_none() => {
                self.number(value.strip_suffix(".0").unwrap_or(value).as_bytes(), false)
            }
            None => self.number(value.as_bytes(), false),
        }
    }
}

struct Tally<'a> {
    field: &'a Field,
    keys: Keys<'a>,
    /// The hits and the documents of each group.
    sums: Vec<(u64, u64)>,
}

impl Tally<'_> {
    /// Adds documents, which are in order, with the number of hits in each.
    fn add(&mut self, index: &Index, documents: &[u64], counts: &[u64]) -> Result<()> {
        let (reads, mut counts) = (index.reads(false), counts.iter());
        for (placed, documents) in index.by_shard(documents) {
            let pieces = || documents.iter().map(|&document| placed.numbering.piece_of(document));
            let mut selection = Selection::of(pieces());
            let mut members = Vec::with_capacity(documents.len());
            for holder in placed.take_held(&mut selection) {
                let groups =
                    run(self.groups_of(&holder.shard, Selection::of([holder.piece]), &reads))?;
                members.extend(groups.into_iter().map(|(_, group)| (holder.held, group)));
            }
            members.extend(run(self.groups_of(&placed.shard, selection, &reads))?);
            members.sort_unstable();
            members.dedup();
            self.sums.resize(1 + self.keys.known.len(), (0, 0));
            let mut members = members.into_iter().peekable();
            for (piece, count) in pieces().zip(counts.by_ref()) {
                let mut next_group = || members.next_if(|member| member.0 == piece).map(|it| it.1);
                let first = next_group().unwrap_or(0);
                for group in std::iter::once(first).chain(std::iter::from_fn(next_group)) {
                    self.sums[group] = (self.sums[group].0 + count, self.sums[group].1 + 1);
                }
            }
        }
        Ok(())
    }

    /// Each selected piece with each group that it belongs to.
    async fn groups_of(
        &mut self,
        shard: &Shard,
        mut selection: Selection,
        reads: &Reads,
    ) -> Result<Vec<(u64, usize)>> {
        let (keys, mut members) = (&mut self.keys, Vec::new());
        match (self.field, &shard.fields) {
            (&Field::Own { part, .. }, _) => {
                let visit = |piece: u64, label: crate::Label| {
                    let group = part.of(label).and_then(|text| keys.number(text, true));
                    members.extend(group.map(|group| (piece, group)));
                    true
                };
                shard.documents.retain_labelled(&mut selection, &shard.units, reads, visit).await?;
            }
            (Field::Kept(path), Some(table)) => {
                // The first group is kept apart, so that a single value needs no allocation.
                let digest = |values: &[&str]| {
                    let mut groups = values.iter().filter_map(|value| keys.number_of_json(value));
                    (groups.next(), groups.collect::<Vec<_>>())
                };
                let visit = |piece: u64, (first, more): &(Option<usize>, Vec<usize>)| {
                    members.extend(first.iter().chain(more).map(|&group| (piece, group)));
                };
                table.visit_field(path, &selection, (&shard.units, reads), digest, visit).await?;
            }
            (Field::Kept(_), None) => {}
        }
        Ok(members)
    }

    fn into_groups(self) -> Vec<Group> {
        let value = |(bytes, is_text): (Vec<u8>, bool)| match is_text {
            true => Some(FieldValue::Text(bytes)),
            false => Some(FieldValue::Json(String::from_utf8_lossy(&bytes).into())),
        };
        let values = std::iter::once(None).chain(self.keys.known.into_iter().map(value));
        let counted = values.zip(self.sums).filter(|(_, (count, _))| *count > 0);
        let groups = counted.map(|(value, (count, documents))| Group { value, count, documents });
        // A copy of each value's first bytes spares most comparisons a visit to the heap.
        let keyed = |group: Group| {
            let mut start = [0; 16];
            start.iter_mut().zip(bytes_of(&group)).for_each(|(copy, byte)| *copy = *byte);
            ((Reverse(group.count), group.value.is_none(), u128::from_be_bytes(start)), group)
        };
        let mut groups: Vec<_> = groups.map(keyed).collect();
        groups.sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| bytes_of(&a.1).cmp(bytes_of(&b.1)))
        });
        groups.into_iter().map(|(_, group)| group).collect()
    }
}

fn bytes_of(group: &Group) -> &[u8] {
    group.value.as_ref().map_or(&[], FieldValue::as_bytes)
}
