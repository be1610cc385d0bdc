//! Settings.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use nacrith::{Catalog, Error, Level, Options, Table};

use crate::buffer::path;
use crate::status::{Failure, Outcome, given, guard, nacrith_status, produce};
use crate::table::nacrith_table;

/// The values of a `level`. Turbo is the fastest, and by far the quickest to decompress.
#[repr(C)]
#[allow(dead_code, reason = "C may pass any number, so the functions take an int")]
pub enum nacrith_level {
    NACRITH_LEVEL_FAST = 1,
    NACRITH_LEVEL_DEFAULT = 2,
    NACRITH_LEVEL_BEST = 3,
    NACRITH_LEVEL_TURBO = 4,
}

pub fn level_numbered(level: c_int) -> Outcome<Level> {
    match level {
        1 => Ok(Level::Fast),
        2 => Ok(Level::Default),
        3 => Ok(Level::Best),
        4 => Ok(Level::Turbo),
        _ => Err(Failure::invalid(format!("{level} is not a nacrith_level"))),
    }
}

/// Settings for compression and decompression. Wherever a function only reads them, null means the
/// defaults: the default level, the English table, all cores, and no limits. Decompression also
/// finds the installed tables and prepared language models that an archive names.
#[derive(Default)]
pub struct nacrith_options {
    options: Options,
    tables: Vec<Table>,
}

pub fn or_default(options: Option<&nacrith_options>) -> Options {
    Catalog::from_env().attach(options.map(|given| given.options.clone()).unwrap_or_default())
}

fn change(
    options: Option<&mut nacrith_options>,
    changed: impl FnOnce(Options) -> Outcome<Options>,
) -> nacrith_status {
    guard(|| {
        let options = &mut given(options, "options")?.options;
        *options = changed(options.clone())?;
        Ok(())
    })
}

/// Makes options with the defaults.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_new(
    out: Option<&mut MaybeUninit<Option<Box<nacrith_options>>>>,
) -> nacrith_status {
    produce(out, || Ok(Some(Box::default())))
}

/// Sets the level of compression, which is a nacrith_level.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_set_level(
    options: Option<&mut nacrith_options>,
    level: c_int,
) -> nacrith_status {
    change(options, |options| Ok(options.level(level_numbered(level)?)))
}

/// Sets the number of threads, which never changes the bytes. 0 means one for each core.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_set_threads(
    options: Option<&mut nacrith_options>,
    threads: usize,
) -> nacrith_status {
    change(options, |options| Ok(options.threads(threads)))
}

/// Puts at most `bytes` of input in each piece, the unit that is checked and decoded on its own.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_set_block_size(
    options: Option<&mut nacrith_options>,
    bytes: u64,
) -> nacrith_status {
    change(options, |options| Ok(options.block_size(bytes)))
}

/// Makes decompression fail rather than give more than `bytes`. Set it for archives from strangers.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_set_output_limit(
    options: Option<&mut nacrith_options>,
    bytes: u64,
) -> nacrith_status {
    change(options, |options| Ok(options.output_limit(bytes)))
}

/// Keeps working memory under about `bytes`, or fails. Tables and buffers are not counted.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_set_memory_limit(
    options: Option<&mut nacrith_options>,
    bytes: u64,
) -> nacrith_status {
    change(options, |options| Ok(options.memory_limit(bytes)))
}

/// Adds a table to those that compete for each block. The first takes the place of the English one.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_add_table(
    options: Option<&mut nacrith_options>,
    table: Option<&nacrith_table>,
) -> nacrith_status {
    guard(|| {
        let nacrith_options { options, tables } = given(options, "options")?;
        tables.push(given(table, "table")?.table.clone());
        *options = options.clone().tables(tables.clone());
        Ok(())
    })
}

/// Codes text with a language model: a path, or the name or id of one that `nacrith model pull` has
/// prepared. Nothing is downloaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nacrith_options_set_model(
    options: Option<&mut nacrith_options>,
    name: *const c_char,
) -> nacrith_status {
    change(options, |options| {
        // SAFETY: the caller passes a string.
        let name = unsafe { path(name) }?;
        Ok(options.model(Catalog::from_env().open_model(name).map_err(Error::from)?))
    })
}

/// Releases options.
#[unsafe(no_mangle)]
pub extern "C" fn nacrith_options_free(options: Option<Box<nacrith_options>>) {
    drop(options);
}
