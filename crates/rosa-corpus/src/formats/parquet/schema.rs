//! A Parquet schema's columns, under the names that a user knows.

use super::nested::{Kind, Node};
use crate::records::columns::{Leaf, path_below};
use crate::records::scalar::Scalar;
use parquet::basic::{
    ConvertedType, LogicalType, Repetition, SortOrder, TimeUnit, Type as Physical,
};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type};

/// The leaves, and the tree that they hang in.
pub fn read(schema: &SchemaDescriptor) -> (Vec<Leaf>, Node) {
    let mut walk = Walk { schema, leaves: Vec::new() };
    let root = walk.fields(schema.root_schema(), &Place::default());
    (walk.leaves, root)
}

struct Walk<'a> {
    schema: &'a SchemaDescriptor,
    leaves: Vec<Leaf>,
}

#[derive(Clone, Default)]
struct Place {
    path: String,
    map: Option<String>,
    definition: i16,
    repetition: i16,
}

fn repetition(field: &Type) -> Repetition {
    let info = field.get_basic_info();
    if info.has_repetition() { info.repetition() } else { Repetition::REQUIRED }
}

impl Walk<'_> {
    fn node(&mut self, place: &Place, kind: impl FnOnce(&mut Self) -> Kind) -> Node {
        let (start, kind) = (self.leaves.len(), kind(self));
        Node { definition: place.definition, leaves: start..self.leaves.len(), kind }
    }

    fn fields(&mut self, group: &Type, place: &Place) -> Node {
        self.node(place, |walk| {
            let fields = group.get_fields().iter().map(|field| {
                let place = Place { path: path_below(&place.path, field.name()), ..place.clone() };
                (field.name().into(), walk.field(field, place))
            });
            Kind::Struct(fields.collect())
        })
    }

    fn field(&mut self, field: &Type, place: Place) -> Node {
        match repetition(field) {
            Repetition::REQUIRED => self.value(field, place),
            Repetition::OPTIONAL => {
                self.value(field, Place { definition: place.definition + 1, ..place })
            }
            Repetition::REPEATED => self.list(place, false, |walk, place| walk.value(field, place)),
        }
    }

    fn list(
        &mut self,
        place: Place,
        is_map: bool,
        item: impl FnOnce(&mut Self, Place) -> Node,
    ) -> Node {
        let (definition, repetition) = (place.definition + 1, place.repetition + 1);
        let map = place.map.clone().or_else(|| is_map.then(|| place.path.clone()));
        let inside = Place { path: place.path.clone(), map, definition, repetition };
        self.node(&place, |walk| Kind::List {
            item: Box::new(item(walk, inside)),
            repetition,
            is_map,
        })
    }

    /// A list `tags` is stored as `tags.list.element`, or by older writers without one of the levels.
    fn value(&mut self, node: &Type, place: Place) -> Node {
        if node.is_primitive() {
            return self.node(&place.clone(), |walk| {
                let (scalar, is_in_list) =
                    (scalar(&walk.schema.column(walk.leaves.len())), place.repetition > 0);
                walk.leaves.push(Leaf {
                    path: place.path,
                    scalar,
                    is_in_list,
                    map: place.map,
                    unread_as: None,
                });
                Kind::Leaf
            });
        }
        let info = node.get_basic_info();
        let is_list = info.converted_type() == ConvertedType::LIST
            || info.logical_type_ref() == Some(&LogicalType::List);
        let is_map =
            matches!(info.converted_type(), ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE);
        match node.get_fields() {
            [repeated] if (is_list || is_map) && repetition(repeated) == Repetition::REPEATED => {
                let parts = if repeated.is_group() { repeated.get_fields() } else { &[] };
                let is_item = repeated.name() == "array" || repeated.name().ends_with("_tuple");
                self.list(place, is_map && parts.len() == 2, |walk, place| match parts {
                    [item] if is_list && !is_item => walk.field(item, place),
                    [_, _] if is_map => walk.fields(repeated, &place),
                    _ => walk.value(repeated, place),
                })
            }
            _ => self.fields(node, &place),
        }
    }
}

fn digits(unit: &TimeUnit) -> u32 {
    match unit {
        TimeUnit::MILLIS => 3,
        TimeUnit::MICROS => 6,
        TimeUnit::NANOS => 9,
    }
}

fn scalar(column: &ColumnDescriptor) -> Option<Scalar> {
    let is_integer = matches!(column.physical_type(), Physical::INT32 | Physical::INT64);
    let is_bytes =
        matches!(column.physical_type(), Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY);
    Some(match (column.logical_type_ref(), column.converted_type()) {
        // Writers give this type to a column that has only nulls.
        (Some(LogicalType::Unknown), _) => Scalar::Text,
        (Some(LogicalType::Uuid), _) => Scalar::Uuid,
        (Some(LogicalType::Timestamp(timestamp)), _) => {
            Scalar::Timestamp { digits: digits(&timestamp.unit) }
        }
        (Some(LogicalType::Time(time)), _) => Scalar::Time { digits: digits(&time.unit) },
        (Some(LogicalType::Float16), _) => Scalar::Float,
        (_, ConvertedType::TIMESTAMP_MILLIS) => Scalar::Timestamp { digits: 3 },
        (_, ConvertedType::TIMESTAMP_MICROS) => Scalar::Timestamp { digits: 6 },
        (_, ConvertedType::JSON) => Scalar::Json,
        (_, ConvertedType::DATE) => Scalar::Date,
        (_, ConvertedType::DECIMAL) => {
            Scalar::decimal(column.type_precision(), column.type_scale())?
        }
        (_, ConvertedType::TIME_MILLIS) => Scalar::Time { digits: 3 },
        (_, ConvertedType::TIME_MICROS) => Scalar::Time { digits: 6 },
        (_, ConvertedType::INTERVAL) => return None,
        (_, ConvertedType::UTF8 | ConvertedType::ENUM) => Scalar::Text,
        _ if column.physical_type() == Physical::INT96 => Scalar::Timestamp { digits: 6 },
        _ if is_bytes => Scalar::Binary,
        _ if is_integer => Scalar::Integer { signed: column.sort_order() != SortOrder::UNSIGNED },
        _ if column.physical_type() == Physical::BOOLEAN => Scalar::Boolean,
        _ => Scalar::Float,
    })
}
