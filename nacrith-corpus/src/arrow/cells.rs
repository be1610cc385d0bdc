//! Finding the strings in Arrow's nested columns.

use arrow_array::cast::AsArray;
use arrow_array::{Array, downcast_dictionary_array};
use arrow_schema::{DataType, Fields};

use crate::MAX_RECORD;
use crate::column::{self, Column, Holds};

/// The way to a column: the index of a field in the schema, and then in each struct under it.
pub(super) type Route = Vec<usize>;

/// The columns under `fields`, named as Parquet's are.
pub(super) fn columns(fields: &Fields) -> Vec<(Column, Route)> {
    let mut all = Vec::new();
    for (index, field) in fields.iter().enumerate() {
        for (mut column, mut route) in leaves(field.data_type()) {
            let dot = if route.is_empty() { "" } else { "." };
            column.name = format!("{}{dot}{}", field.name(), column.name);
            route.insert(0, index);
            all.push((column, route));
        }
    }
    all
}

fn leaves(data_type: &DataType) -> Vec<(Column, Route)> {
    use DataType::*;
    let holds = match data_type {
        Struct(fields) => return columns(fields),
        List(item) | LargeList(item) | FixedSizeList(item, _) | Map(item, _) => {
            return leaves(item.data_type());
        }
        Dictionary(_, values) => return leaves(values),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Holds::Text,
        Null => Holds::Nulls,
        _ => Holds::Other,
    };
    vec![(Column { name: String::new(), holds }, Route::new())]
}

/// Joins to `text` the strings that `route` leads to in a row of `array`, until it is too long.
pub(super) fn collect(array: &dyn Array, row: usize, route: &[usize], text: &mut Vec<u8>) {
    use DataType::*;
    if array.is_null(row) || text.len() > MAX_RECORD {
        return;
    }
    let mut each_of = |items: &dyn Array| {
        (0..items.len()).for_each(|item| collect(items, item, route, text));
    };
    let string = match array.data_type() {
        Utf8 => array.as_string::<i32>().value(row).as_bytes(),
        LargeUtf8 => array.as_string::<i64>().value(row).as_bytes(),
        Utf8View => array.as_string_view().value(row).as_bytes(),
        Binary => array.as_binary::<i32>().value(row),
        LargeBinary => array.as_binary::<i64>().value(row),
        BinaryView => array.as_binary_view().value(row),
        List(_) => return each_of(&array.as_list::<i32>().value(row)),
        LargeList(_) => return each_of(&array.as_list::<i64>().value(row)),
        FixedSizeList(..) => return each_of(&array.as_fixed_size_list().value(row)),
        Map(..) => return each_of(&array.as_map().value(row)),
        Struct(_) => return collect(array.as_struct().column(route[0]), row, &route[1..], text),
        _ => downcast_dictionary_array! {
            array => return array.key(row).into_iter().for_each(|key| collect(array.values(), key, route, text)),
            _ => return
        },
    };
    column::join(text, string);
}
