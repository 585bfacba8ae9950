//! An Arrow schema: its fields, and how each lays out its buffers.

use super::flat::Table;
use crate::records::columns::{Leaf, path_below};
use crate::records::scalar::Scalar;

const MOST_DEPTH: usize = 64;
/// Tables can share their parts, so a small schema could otherwise stand for a huge one.
const MOST_FIELDS: usize = 100_000;
const MOST_NAME_BYTES: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Null,
    /// Offsets of this many bytes, and the strings' bytes.
    Strings(usize),
    /// Views of 16 bytes, and any number of buffers with the longer strings.
    Views,
    /// Values of this many bytes.
    Fixed(usize, Scalar),
    /// Offsets of this many bytes into the child.
    List(usize),
    /// This many of the child's values a row.
    FixedList(u64),
    Struct,
    /// Type ids, and if it is dense, offsets.
    Union {
        is_dense: bool,
    },
    /// Another type that is not read, with its number of buffers.
    Other(usize),
    RunEnds,
    ListViews,
}

#[derive(Clone, Copy)]
pub struct Dictionary {
    pub id: u64,
    pub index_width: usize,
}

pub struct Field {
    name: String,
    pub kind: Kind,
    /// What its strings or bytes mean.
    pub meaning: Scalar,
    /// If present, a batch has only indexes, and `kind` is that of the dictionary's values.
    pub dictionary: Option<Dictionary>,
    pub children: Vec<Field>,
}

impl Field {
    /// The whole schema, as a struct of its columns.
    pub fn of_schema(schema: Table) -> Option<Self> {
        let mut room = MOST_FIELDS;
        let children = schema
            .tables(1)
            .map(|field| Self::read(field?, 0, &mut room))
            .collect::<Option<_>>()?;
        Some(Self {
            name: String::new(),
            kind: Kind::Struct,
            meaning: Scalar::Text,
            dictionary: None,
            children,
        })
    }

    fn read(field: Table, depth: usize, room: &mut usize) -> Option<Self> {
        *room = room.checked_sub(1).filter(|_| depth < MOST_DEPTH)?;
        let name = field.string(0);
        let children: Vec<Self> = field
            .tables(5)
            .map(|child| Self::read(child?, depth + 1, room))
            .collect::<Option<_>>()?;
        let kind = kind(field.number(2, 1)?, field.table(3)?)?;
        let mut metadata = field.tables(6).flatten();
        let extension = metadata.find(|pair| pair.string(0) == b"ARROW:extension:name");
        let meaning = match extension.map(|pair| pair.string(1)) {
            Some(b"arrow.json") => Scalar::Json,
            Some(b"arrow.uuid") => Scalar::Uuid,
            _ => Scalar::Text,
        };
        let dictionary = match field.table(4) {
            Some(encoding) => Some(Dictionary {
                id: encoding.number(0, 8).unwrap_or(0),
                index_width: encoding.table(1).map_or(Some(4), integer_width)?,
            }),
            None => None,
        };
        if matches!(kind, Kind::List(_) | Kind::FixedList(_)) && children.len() != 1 {
            return None;
        }
        let name = String::from_utf8_lossy(&name[..name.len().min(MOST_NAME_BYTES)]).into_owned();
        Some(Self { name, kind, meaning, dictionary, children })
    }

    /// Each leaf, with the way to it: which child to take at each level.
    pub fn leaves(&self) -> (Vec<Leaf>, Vec<Vec<usize>>) {
        let mut found = Vec::new();
        self.add_leaves("", false, &mut Vec::new(), &mut found);
        found.into_iter().unzip()
    }

    fn add_leaves(
        &self,
        path: &str,
        is_in_list: bool,
        way: &mut Vec<usize>,
        found: &mut Vec<(Leaf, Vec<usize>)>,
    ) {
        let scalar = match self.kind {
            Kind::Struct | Kind::List(_) | Kind::FixedList(_) if self.dictionary.is_none() => {
                for (place, child) in self.children.iter().enumerate() {
                    way.push(place);
                    match self.kind {
                        Kind::Struct => {
                            child.add_leaves(&path_below(path, &child.name), is_in_list, way, found)
                        }
                        _ => child.add_leaves(path, true, way, found),
                    }
                    way.pop();
                }
                return;
            }
            Kind::Null | Kind::Strings(_) | Kind::Views | Kind::Fixed(_, Scalar::Text) => {
                Some(self.meaning)
            }
            Kind::Fixed(_, scalar) => Some(scalar),
            _ => None,
        };
        let unread_as = match self.kind {
            Kind::RunEnds => Some("runs of equal values"),
            Kind::ListViews => Some("views of lists"),
            Kind::Union { .. } => Some("a union of types"),
            _ => None,
        };
        found.push((Leaf { path: path.into(), scalar, is_in_list, unread_as }, way.clone()));
    }
}

fn integer_width(integer: Table) -> Option<usize> {
    integer.number(0, 4).filter(|bits| [8, 16, 32, 64].contains(bits)).map(|bits| bits as usize / 8)
}

/// The numbers are those of the union `Type` in Arrow's `Schema.fbs`.
fn kind(number: u64, details: Table) -> Option<Kind> {
    let int = |field: usize, default: u64| details.number(field, 4).unwrap_or(default) as i32;
    let short = |field: usize, default: u64| details.number(field, 2).unwrap_or(default);
    Some(match number {
        1 => Kind::Null,
        2 => {
            let signed = details.number(1, 1).is_some_and(|signed| signed != 0);
            // Polars also writes integers of 128 bits, which Arrow does not define.
            integer_width(details)
                .map_or(Kind::Other(2), |width| Kind::Fixed(width, Scalar::Integer { signed }))
        }
        // Floats, booleans, times of day, intervals and durations.
        3 | 6 | 9 | 11 | 18 => Kind::Other(2),
        4 | 5 => Kind::Strings(4),
        19 | 20 => Kind::Strings(8),
        23 | 24 => Kind::Views,
        7 => match (int(2, 128), Scalar::decimal(int(0, 0), int(1, 0))) {
            (bits @ (32 | 64 | 128 | 256), Some(scalar)) => Kind::Fixed(bits as usize / 8, scalar),
            _ => Kind::Other(2),
        },
        8 if short(0, 1) == 0 => Kind::Fixed(4, Scalar::Date),
        8 => Kind::Fixed(8, Scalar::Timestamp { digits: 3 }),
        10 => Kind::Fixed(8, Scalar::Timestamp { digits: 3 * short(0, 0).min(3) as u32 }),
        15 if int(0, 0) > 0 => Kind::Fixed(int(0, 0) as usize, Scalar::Text),
        15 => Kind::Other(2),
        // A map is a list of pairs.
        12 | 17 => Kind::List(4),
        21 => Kind::List(8),
        16 => Kind::FixedList(u64::try_from(int(0, 0)).ok()?),
        13 => Kind::Struct,
        14 => Kind::Union { is_dense: short(0, 0) == 1 },
        22 => Kind::RunEnds,
        25 | 26 => Kind::ListViews,
        _ => return None,
    })
}
