//! Finding the strings in Arrow's nested columns.

use arrow_array::cast::AsArray;
use arrow_array::{Array, downcast_dictionary_array, downcast_run_array};
use arrow_schema::{DataType, Fields};

use crate::MAX_RECORD;
use crate::column::{self, Column, Holds};

/// The way to a column: the index of a field in the schema, and then in each struct or union
/// under it.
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
        Union(fields, _) => {
            return columns(&fields.iter().map(|(_, field)| field.clone()).collect());
        }
        List(item)
        | LargeList(item)
        | ListView(item)
        | LargeListView(item)
        | FixedSizeList(item, _)
        | Map(item, _)
        | RunEndEncoded(_, item) => {
            return leaves(item.data_type());
        }
        Dictionary(_, values) => return leaves(values),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Holds::Text,
        Null => Holds::Nulls,
        _ => Holds::Other,
    };
    vec![(Column { name: String::new(), holds }, Route::new())]
}

/// The text of a row.
#[derive(Default)]
pub(super) struct Row {
    pub text: Vec<u8>,
    /// The cells that were looked at. Runs and views can repeat an empty one without end.
    pub cells: usize,
}

impl Row {
    pub fn clear(&mut self) {
        self.text.clear();
        self.cells = 0;
    }

    pub fn is_too_long(&self) -> bool {
        self.text.len().max(self.cells) > MAX_RECORD
    }

    /// Joins on the strings that `route` leads to in `array` at `index`, until it is too long.
    pub fn collect(&mut self, array: &dyn Array, index: usize, route: &[usize]) {
        use DataType::*;
        self.cells += 1;
        if index >= array.len() || array.is_null(index) {
            return;
        }
        let mut each_of = |items: &dyn Array| {
            for item in 0..items.len() {
                if self.is_too_long() {
                    break;
                }
                self.collect(items, item, route);
            }
        };
        let string = match array.data_type() {
            Utf8 => array.as_string::<i32>().value(index).as_bytes(),
            LargeUtf8 => array.as_string::<i64>().value(index).as_bytes(),
            Utf8View => array.as_string_view().value(index).as_bytes(),
            Binary => array.as_binary::<i32>().value(index),
            LargeBinary => array.as_binary::<i64>().value(index),
            BinaryView => array.as_binary_view().value(index),
            List(_) => return each_of(&array.as_list::<i32>().value(index)),
            LargeList(_) => return each_of(&array.as_list::<i64>().value(index)),
            ListView(_) => return each_of(&array.as_list_view::<i32>().value(index)),
            LargeListView(_) => return each_of(&array.as_list_view::<i64>().value(index)),
            FixedSizeList(..) => return each_of(&array.as_fixed_size_list().value(index)),
            Map(..) => return each_of(&array.as_map().value(index)),
            Struct(_) => {
                return self.collect(array.as_struct().column(route[0]), index, &route[1..]);
            }
            Union(fields, _) => {
                let union = array.as_union();
                if fields.iter().position(|(id, _)| id == union.type_id(index)) == Some(route[0]) {
                    self.collect(&union.value(index), 0, &route[1..]);
                }
                return;
            }
            RunEndEncoded(..) => downcast_run_array! {
                array => return self.collect(array.values(), array.get_physical_index(index), route),
                _ => return
            },
            _ => downcast_dictionary_array! {
                array => return array.key(index).into_iter().for_each(|key| self.collect(array.values(), key, route)),
                _ => return
            },
        };
        column::join(&mut self.text, string);
    }
}
