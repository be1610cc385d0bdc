//! Tables.

use std::ffi::{CString, c_char, c_void};
use std::mem::MaybeUninit;

use nacrith::{Catalog, Table};

use crate::buffer::{input, path};
use crate::status::{Outcome, nacrith_status, produce};

/// What was learned from a corpus.
pub struct nacrith_table {
    pub table: Table,
    id: CString,
}

fn wrap(table: Table) -> Outcome<Option<Box<nacrith_table>>> {
    let id = CString::new(table.id().to_string()).unwrap_or_default();
    Ok(Some(Box::new(nacrith_table { table, id })))
}

/// Opens a table by its path, or by the name or id of an embedded or installed one, such as
/// "english". A file is read and checked now, and is not needed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nacrith_table_open(
    name: *const c_char,
    out: Option<&mut MaybeUninit<Option<Box<nacrith_table>>>>,
) -> nacrith_status {
    produce(out, || {
        // SAFETY: the caller passes a string.
        wrap(Catalog::from_env().open_table(unsafe { path(name) }?)?)
    })
}

/// Copies a table from the bytes of its file, and checks it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nacrith_table_from_bytes(
    data: *const c_void,
    size: usize,
    out: Option<&mut MaybeUninit<Option<Box<nacrith_table>>>>,
) -> nacrith_status {
    produce(out, || {
        // SAFETY: the caller passes `size` bytes.
        let table = Table::from_bytes("the table", unsafe { input(data, size) }?)?;
        table.verify()?;
        wrap(table)
    })
}

/// The id by which archives name the table, in hexadecimal. It lasts as long as `table`.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_table_id(table: Option<&nacrith_table>) -> *const c_char {
    table.map_or(c"".as_ptr(), |table| table.id.as_ptr())
}

/// Releases a table.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_table_free(table: Option<Box<nacrith_table>>) {
    drop(table);
}
