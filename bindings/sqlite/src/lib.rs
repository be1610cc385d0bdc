//! The loadable extension for SQLite. `docs/sqlite.md` is its manual.
//!
//! `functions` registers the SQL functions. They code values with `codecs`, which caches what
//! `store` reads from the database, and `train` builds tables.

mod codecs;
mod error;
mod functions;
mod store;
mod train;

use std::ffi::{c_char, c_int};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use rusqlite::{Connection, ffi};

/// The routines of the SQLite that first loaded this library.
static HOST: AtomicPtr<ffi::sqlite3_api_routines> = AtomicPtr::new(null_mut());

/// The entry point that SQLite looks for when it loads a file.
///
/// # Safety
/// The arguments must be those that SQLite gives to an extension.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlite3_extension_init(
    database: *mut ffi::sqlite3,
    message: *mut *mut c_char,
    routines: *mut ffi::sqlite3_api_routines,
) -> c_int {
    // SAFETY: both functions ask the same of their caller.
    match unsafe { sqlite3_nacrith_init(database, message, routines) } {
        // The builder's threads may still be ending when a connection closes.
        ffi::SQLITE_OK => ffi::SQLITE_OK_LOAD_PERMANENTLY,
        failure => failure,
    }
}

/// The entry point for `sqlite3_auto_extension`, which takes any result but `SQLITE_OK` as an error.
///
/// # Safety
/// As for [`sqlite3_extension_init`], and the library must stay loaded.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlite3_nacrith_init(
    database: *mut ffi::sqlite3,
    message: *mut *mut c_char,
    routines: *mut ffi::sqlite3_api_routines,
) -> c_int {
    // rusqlite keeps the routines in statics. Those of a second SQLite in this process would then
    // be called on the first one's connections.
    let host = HOST.compare_exchange(null_mut(), routines, Ordering::AcqRel, Ordering::Acquire);
    if host.is_err_and(|host| host != routines) {
        let problem = c"nacrith: another copy of SQLite in this process has loaded this file";
        // SAFETY: the pointers are SQLite's, and it frees the message that its `mprintf` makes.
        unsafe {
            if let Some(mprintf) = routines.as_ref().and_then(|routines| routines.mprintf) {
                *message = mprintf(problem.as_ptr());
            }
        }
        return ffi::SQLITE_ERROR;
    }
    let register = |connection| functions::register(&connection).map(|()| false);
    // SAFETY: the pointers are SQLite's.
    unsafe { Connection::extension_init2(database, message, routines, register) }
}
