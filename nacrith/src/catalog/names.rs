//! How tables and their files are named.

use std::path::{Path, is_separator};

use nacrith_core::Table;

/// The extension of a table's file.
pub const EXTENSION: &str = "npz";

/// Whether `wanted` has neither a folder nor a table's extension, and so may be a name or an id.
pub fn is_bare_word(wanted: &Path) -> bool {
    wanted.file_name() == Some(wanted.as_os_str()) && !has_extension(wanted)
}

/// Whether a search of its folder takes `file` for a table. Hidden files, such as the `._x.npz`
/// that macOS leaves, are passed over.
pub fn is_listed(file: &Path) -> bool {
    has_extension(file)
        && !file.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b".")
}

/// Whether a table that was installed as `name` could be found by it.
pub fn is_valid(name: &str) -> bool {
    is_bare_word(name.as_ref()) && !name.starts_with('.') && !name.contains(is_separator)
}

/// Whether `word` is the name or the id of `table`.
pub fn is_called(table: &Table, word: &str) -> bool {
    table.name() == word || table.id().to_string() == word
}

/// The file's name for a copy of `table` that gives up its own name: `NAME.ID.npz`.
pub fn retired_file(table: &Table) -> String {
    format!("{}.{}.{EXTENSION}", table.name(), table.id())
}

/// Whether the retired table in `file` was installed as `name`.
pub fn was_called(file: &Path, name: &str) -> bool {
    file.file_stem().and_then(|stem| Path::new(stem).file_stem()) == Some(name.as_ref())
}

fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}
