//! The kept cells of a row, as JSON.
//!
//! A table has no types, so the first rows give each column one. A column of numbers or of truth
//! values then compares as such, while one that has `007` beside `12` stays text.

use super::cells::Cells;
use super::header::{Header, column_of};
use crate::options::Options;
use crate::records::json_parts::JsonWriter;
use serde_json::Number;

pub struct KeptColumn {
    key: String,
    cell: usize,
    kind: Kind,
    has_title: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Boolean,
    Text,
}

impl Kind {
    /// `None` for the ways in which programs write a missing value.
    fn of(cell: &[u8]) -> Option<Self> {
        Some(match cell.trim_ascii() {
            b"" | b"NA" | b"NaN" => return None,
            b"true" | b"True" | b"TRUE" | b"false" | b"False" | b"FALSE" => Self::Boolean,
            other if serde_json::from_slice::<Number>(other).is_ok() => Self::Number,
            _ => Self::Text,
        })
    }
}

/// The columns to keep. `texts` are the cells that give the text.
pub fn columns(header: Header, texts: &[usize], options: &Options) -> Vec<KeptColumn> {
    let (titles, first) = (header.titles(), usize::from(header.has_row_names()));
    let column = |key: String, cell: usize, has_title| {
        let cells = header.later_rows().iter().filter_map(|row| row.cells.get(cell));
        let kinds = cells.filter_map(|cell| Kind::of(cell.as_bytes()));
        let kind = kinds.reduce(|one, other| if one == other { one } else { Kind::Text });
        KeptColumn { key, cell, kind: kind.unwrap_or(Kind::Text), has_title }
    };
    let named = options.keep.iter().filter_map(|key| Some((key, first + column_of(titles, key)?)));
    let mut kept: Vec<_> = named.map(|(key, cell)| column(key.clone(), cell, true)).collect();
    let mut keys: std::collections::HashSet<_> = kept.iter().map(|it| it.key.clone()).collect();
    let taken: Vec<_> = kept.iter().map(|it| it.cell).chain(texts.iter().copied()).collect();
    for cell in (0..first + titles.len()).filter(|it| options.keeps_all() && !taken.contains(it)) {
        let title = cell.checked_sub(first).map_or("", |column| &titles[column]);
        let key = match title {
            "" => format!("column_{}", cell + 1),
            _ if keys.insert(title.into()) => title.into(),
            _ => format!("{title}_{}", cell + 1),
        };
        kept.push(column(key, cell, !title.is_empty()));
    }
    kept
}

pub fn write_row(columns: &[KeptColumn], cells: &Cells, json: &mut JsonWriter) {
    json.word("{");
    for column in columns {
        let cell = cells.get(column.cell);
        // A delimiter at the end of each row makes a column of nothing.
        if cell.is_empty() && !column.has_title {
            continue;
        }
        json.key(column.key.as_bytes());
        match (column.kind != Kind::Text).then(|| Kind::of(cell)) {
            Some(None) => json.word("null"),
            Some(Some(kind)) if kind == column.kind => {
                json.word(cell.trim_ascii().to_ascii_lowercase());
            }
            _ => json.string(cell),
        }
    }
    json.close(b'}');
}
