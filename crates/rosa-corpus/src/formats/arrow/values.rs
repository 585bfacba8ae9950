//! The values that one row has at one leaf.

use crate::records::{joined::Joined, scalar::Scalar};
use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, downcast_dictionary_array, downcast_primitive_array, downcast_run_array,
};
use arrow_buffer::ToByteSlice;
use arrow_schema::DataType;
use std::sync::Arc;

/// Adds the values that are not null. `way` says which field to take in each struct.
pub fn push(array: &dyn Array, row: usize, way: &[usize], scalar: Scalar, joined: &mut Joined) {
    if array.is_null(row) {
        return;
    }
    let mut push_from = |values: &dyn Array, row, way| push(values, row, way, scalar, joined);
    if let Some(items) = items(array, row) {
        return (0..items.len()).for_each(|item| push_from(&items, item, way));
    }
    let bytes = match array.data_type() {
        DataType::Struct(_) => return push_from(array.as_struct().column(way[0]), row, &way[1..]),
        DataType::Dictionary(..) => {
            return downcast_dictionary_array!(
                array => array.key(row).into_iter().for_each(|key| push_from(array.values(), key, way)),
                _ => {}
            );
        }
        DataType::RunEndEncoded(..) => {
            return downcast_run_array!(
                array => push_from(array.values(), array.get_physical_index(row), way),
                _ => {}
            );
        }
        DataType::Utf8 => array.as_string::<i32>().value(row).as_bytes(),
        DataType::LargeUtf8 => array.as_string::<i64>().value(row).as_bytes(),
        DataType::Utf8View => array.as_string_view().value(row).as_bytes(),
        DataType::Binary => array.as_binary::<i32>().value(row),
        DataType::LargeBinary => array.as_binary::<i64>().value(row),
        DataType::BinaryView => array.as_binary_view().value(row),
        DataType::FixedSizeBinary(_) => array.as_fixed_size_binary().value(row),
        _ => {
            let stored = downcast_primitive_array!(array => array.values()[row].to_byte_slice(), _ => return);
            return scalar.push_number(scalar.number_of(stored.iter().rev().copied()), joined);
        }
    };
    scalar.push_bytes(bytes, joined);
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
