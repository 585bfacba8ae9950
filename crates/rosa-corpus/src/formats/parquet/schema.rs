//! A Parquet schema's columns, under the names that a user knows.

use crate::records::columns::{Leaf, path_below};
use crate::records::scalar::Scalar;
use parquet::basic::{
    ConvertedType, LogicalType, Repetition, SortOrder, TimeUnit, Type as Physical,
};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type};

pub fn leaves(schema: &SchemaDescriptor) -> Vec<Leaf> {
    let mut paths = Vec::new();
    add_fields(schema.root_schema(), "", &mut paths);
    let leaf = |(path, column): (String, &std::sync::Arc<ColumnDescriptor>)| Leaf {
        path,
        scalar: scalar(column),
        is_in_list: column.max_rep_level() > 0,
        unread_as: None,
    };
    paths.into_iter().zip(schema.columns()).map(leaf).collect()
}

fn add_fields(group: &Type, path: &str, paths: &mut Vec<String>) {
    group.get_fields().iter().for_each(|field| add(field, &path_below(path, field.name()), paths));
}

/// A list `tags` is stored as `tags.list.element`, or by older writers without one of the levels.
fn add(node: &Type, path: &str, paths: &mut Vec<String>) {
    if node.is_primitive() {
        return paths.push(path.into());
    }
    let is_repeated = |field: &Type| {
        field.get_basic_info().has_repetition()
            && field.get_basic_info().repetition() == Repetition::REPEATED
    };
    let info = node.get_basic_info();
    let is_list = info.converted_type() == ConvertedType::LIST
        || info.logical_type_ref() == Some(&LogicalType::List);
    let is_map = matches!(info.converted_type(), ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE);
    match node.get_fields() {
        [repeated] if (is_list || is_map) && is_repeated(repeated) => {
            let is_item = repeated.is_primitive()
                || repeated.name() == "array"
                || repeated.name().ends_with("_tuple");
            match (!is_item && is_list).then(|| repeated.get_fields()) {
                Some([item]) => add(item, path, paths),
                _ => add(repeated, path, paths),
            }
        }
        _ => add_fields(node, path, paths),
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
        (Some(LogicalType::Timestamp(timestamp)), _) => Scalar::Timestamp {
            digits: match timestamp.unit {
                TimeUnit::MILLIS => 3,
                TimeUnit::MICROS => 6,
                TimeUnit::NANOS => 9,
            },
        },
        (_, ConvertedType::TIMESTAMP_MILLIS) => Scalar::Timestamp { digits: 3 },
        (_, ConvertedType::TIMESTAMP_MICROS) => Scalar::Timestamp { digits: 6 },
        (_, ConvertedType::JSON) => Scalar::Json,
        (_, ConvertedType::DATE) => Scalar::Date,
        (_, ConvertedType::DECIMAL) => {
            Scalar::decimal(column.type_precision(), column.type_scale())?
        }
        (Some(LogicalType::Float16 | LogicalType::Time(_)), _)
        | (_, ConvertedType::INTERVAL | ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS) => {
            return None;
        }
        _ if column.physical_type() == Physical::INT96 => Scalar::Timestamp { digits: 6 },
        _ if is_bytes => Scalar::Text,
        _ if is_integer => Scalar::Integer { signed: column.sort_order() != SortOrder::UNSIGNED },
        _ => return None,
    })
}
