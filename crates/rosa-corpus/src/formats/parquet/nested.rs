//! Puts the columns of a row together again, as JSON.
//!
//! Parquet stores only leaves, and gives each value two levels. Its definition level counts the
//! optional and repeated nodes above it that are present, and its repetition level says which list
//! it goes on with. For an optional list of optional items, the rows `[1, null]`, `[]` and `null`
//! have the definition levels `3 2`, `1` and `0`, and the repetition levels `0 1`, `0` and `0`.

use super::column::Column;
use crate::records::json_parts::JsonWriter;
use parquet::errors::{ParquetError, Result};
use std::ops::Range;

pub struct Node {
    /// The least definition level at which it is not null.
    pub definition: i16,
    /// The leaves under it, by their places among those that are read.
    pub leaves: Range<usize>,
    pub kind: Kind,
}

pub enum Kind {
    Leaf,
    Struct(Vec<(String, Node)>),
    /// A map is a list of structs with a key and a value.
    List {
        item: Box<Node>,
        repetition: i16,
        is_map: bool,
    },
}

impl Node {
    /// Drops every leaf but `wanted`, which are in order. `None` if none is left.
    pub fn narrowed(&self, wanted: &[usize]) -> Option<Self> {
        let place = |leaf: usize| wanted.partition_point(|&other| other < leaf);
        let leaves = place(self.leaves.start)..place(self.leaves.end);
        let kind = match &self.kind {
            _ if leaves.is_empty() => return None,
            Kind::Leaf => Kind::Leaf,
            Kind::Struct(fields) => {
                let narrow =
                    |(name, node): &(String, Self)| Some((name.clone(), node.narrowed(wanted)?));
                Kind::Struct(fields.iter().filter_map(narrow).collect())
            }
            &Kind::List { ref item, repetition, is_map } => {
                Kind::List { item: Box::new(item.narrowed(wanted)?), repetition, is_map }
            }
        };
        Some(Self { definition: self.definition, leaves, kind })
    }

    /// Writes the next value of this node from the loaded row, and stops once `json` is past `limit`.
    pub fn write(&self, columns: &mut [Column], json: &mut JsonWriter, limit: usize) -> Result<()> {
        if json.bytes.len() > limit {
            return Ok(());
        }
        let first = self.leaves.start;
        let uneven = || ParquetError::General("the columns of a row do not fit together".into());
        let (definition, _) = columns[first].levels().ok_or_else(uneven)?;
        let pass =
            |columns: &mut [Column]| columns[self.leaves.clone()].iter_mut().for_each(Column::pass);
        match &self.kind {
            _ if definition < self.definition => {
                json.word("null");
                pass(columns);
            }
            Kind::Leaf => columns[first].write_value(json).ok_or_else(uneven)?,
            Kind::Struct(fields) => {
                json.word("{");
                for (name, field) in fields {
                    json.key(name.as_bytes());
                    field.write(columns, json, limit)?;
                }
                json.close(b'}');
            }
            Kind::List { item, repetition, is_map } => {
                json.word(if *is_map { "{" } else { "[" });
                let mut has_more = definition > self.definition;
                if !has_more {
                    pass(columns);
                }
                while has_more && json.bytes.len() <= limit {
                    match &item.kind {
                        Kind::Struct(pair) if *is_map => {
                            let start = json.bytes.len();
                            pair[0].1.write(columns, json, limit)?;
                            json.end_key(start);
                            pair[1].1.write(columns, json, limit)?;
                        }
                        _ => item.write(columns, json, limit)?,
                    }
                    has_more = columns[first].levels().is_some_and(|(_, next)| next >= *repetition);
                }
                json.close(if *is_map { b'}' } else { b']' });
            }
        }
        Ok(())
    }
}
