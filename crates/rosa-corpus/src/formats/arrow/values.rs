//! The values of one row: those of one leaf as text, and those of the kept leaves as JSON.

use super::schema::Schema;
use crate::records::scalar::{Scalar, Stored};
use crate::records::{joined::Joined, json_parts::JsonWriter};
use arrow_array::cast::AsArray;
use arrow_array::types::{Float16Type, Float32Type, Float64Type};
use arrow_array::{
    Array, ArrayRef, RecordBatch, downcast_dictionary_array, downcast_primitive_array,
    downcast_run_array,
};
use arrow_buffer::ToByteSlice;
use arrow_schema::DataType;
use std::sync::Arc;

/// Adds the values that are not null. `way` says which field to take in each struct.
pub fn push(array: &dyn Array, row: usize, way: &[usize], scalar: Scalar, joined: &mut Joined) {
    let Some((array, row)) = decoded(array, row) else { return };
    if let Some(items) = items(array, row) {
        (0..items.len()).for_each(|item| push(&items, item, way, scalar, joined));
    } else if let Some(fields) = array.as_struct_opt() {
        push(fields.column(way[0]), row, &way[1..], scalar, joined);
    } else if let Some(value) = stored(array, row, scalar) {
        scalar.push(value, joined);
    }
}

/// Writes the kept leaves of a row.
pub struct Writer<'a> {
    pub schema: &'a Schema,
    pub json: &'a mut JsonWriter,
    /// The writing stops once the JSON is longer than this.
    pub limit: usize,
}

impl Writer<'_> {
    /// `leaves` are in order, and `batch` has the columns that they lie in as its last.
    pub fn row(&mut self, batch: &RecordBatch, row: usize, leaves: &[usize]) {
        let ways = &self.schema.ways;
        let groups = leaves.chunk_by(|&one, &other| ways[one][0] == ways[other][0]);
        let first = batch.num_columns() - groups.clone().count();
        self.json.word("{");
        for (leaves, column) in groups.zip(first..) {
            self.json.key(batch.schema_ref().field(column).name().as_bytes());
            self.value(batch.column(column), row, leaves, 1);
        }
        self.json.close(b'}');
    }

    /// The ways of all `leaves` lead to `array` in `depth` steps.
    fn value(&mut self, array: &dyn Array, row: usize, leaves: &[usize], depth: usize) {
        let Some((array, row)) =
            decoded(array, row).filter(|_| self.json.bytes.len() <= self.limit)
        else {
            return self.json.word("null");
        };
        let ways = &self.schema.ways;
        let mut fields = leaves.chunk_by(|&one, &other| ways[one][depth] == ways[other][depth]);
        if let Some(map) = array.as_map_opt() {
            let (pairs, keys, values) = (map.value(row), fields.next(), fields.next());
            self.json.word("{");
            for pair in 0..pairs.len() {
                let start = self.json.bytes.len();
                self.value(pairs.column(0), pair, keys.unwrap_or_default(), depth + 1);
                self.json.end_key(start);
                self.value(pairs.column(1), pair, values.unwrap_or_default(), depth + 1);
            }
            self.json.close(b'}');
        } else if let Some(items) = items(array, row) {
            self.json.word("[");
            for item in 0..items.len() {
                self.value(&items, item, leaves, depth);
                if self.json.bytes.len() > self.limit {
                    break;
                }
            }
            self.json.close(b']');
        } else if let Some(structs) = array.as_struct_opt() {
            self.json.word("{");
            for leaves in fields {
                let field = ways[leaves[0]][depth];
                self.json.key(structs.fields()[field].name().as_bytes());
                self.value(structs.column(field), row, leaves, depth + 1);
            }
            self.json.close(b'}');
        } else {
            let scalar = leaves.first().and_then(|&leaf| self.schema.leaves[leaf].scalar);
            match scalar.and_then(|scalar| Some((scalar, stored(array, row, scalar)?))) {
                Some((scalar, value)) => scalar.write(value, self.json),
                None => self.json.word("null"),
            }
        }
    }
}

/// Where a row's value lies, behind any dictionary or runs. `None` if it is null.
fn decoded(array: &dyn Array, row: usize) -> Option<(&dyn Array, usize)> {
    match array.data_type() {
        _ if array.is_null(row) => None,
        DataType::Dictionary(..) => downcast_dictionary_array!(
            array => decoded(array.values(), array.key(row)?),
            _ => None
        ),
        DataType::RunEndEncoded(..) => downcast_run_array!(
            array => decoded(array.values(), array.get_physical_index(row)),
            _ => None
        ),
        _ => Some((array, row)),
    }
}

fn stored(array: &dyn Array, row: usize, scalar: Scalar) -> Option<Stored<'_>> {
    use Stored::*;
    Some(match array.data_type() {
        DataType::Utf8 => Bytes(array.as_string::<i32>().value(row).as_bytes()),
        DataType::LargeUtf8 => Bytes(array.as_string::<i64>().value(row).as_bytes()),
        DataType::Utf8View => Bytes(array.as_string_view().value(row).as_bytes()),
        DataType::Binary => Bytes(array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => Bytes(array.as_binary::<i64>().value(row)),
        DataType::BinaryView => Bytes(array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => Bytes(array.as_fixed_size_binary().value(row)),
        DataType::Boolean => Number(array.as_boolean().value(row).into()),
        DataType::Float16 => Single(array.as_primitive::<Float16Type>().value(row).to_f32()),
        DataType::Float32 => Single(array.as_primitive::<Float32Type>().value(row)),
        DataType::Float64 => Double(array.as_primitive::<Float64Type>().value(row)),
        _ => {
            let bytes = downcast_primitive_array!(array => array.values()[row].to_byte_slice(), _ => return None);
            Number(scalar.number_of(bytes.iter().rev().copied()))
        }
    })
}

/// The items of a row, if `array` holds lists of any kind.
fn items(array: &dyn Array, row: usize) -> Option<ArrayRef> {
    Some(match array.data_type() {
        DataType::List(_) => array.as_list::<i32>().value(row),
        DataType::LargeList(_) => array.as_list::<i64>().value(row),
        DataType::ListView(_) => array.as_list_view::<i32>().value(row),
        DataType::LargeListView(_) => array.as_list_view::<i64>().value(row),
        DataType::FixedSizeList(..) => array.as_fixed_size_list().value(row),
        DataType::Map(..) => Arc::new(array.as_map().value(row)),
        _ => return None,
    })
}
