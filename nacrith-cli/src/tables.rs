//! Finding tables: those the user names, the installed ones and the embedded ones.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueHint};
use nacrith_core::{Table, TableId};

use crate::classic;
use crate::ui::{Ui, shown};

/// The extension of a table's file.
pub const EXTENSION: &str = "npz";

/// The options that choose tables.
#[derive(Args)]
pub struct TableChoice {
    /// Use this table: a file, or a name or id from `table list`. Repeat it to let several compete
    #[arg(long = "table", value_name = "FILE-OR-NAME", value_hint = ValueHint::FilePath)]
    tables: Vec<PathBuf>,

    /// Use every .npz table in this folder
    #[arg(long = "tables-dir", visible_alias = "trigrams-dir", value_name = "DIR")]
    #[arg(value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
}

/// The tables that could be used, and what is wrong with the others.
#[derive(Default)]
pub struct Found {
    pub tables: Vec<Table>,
    /// The classic tables that were named. They are not loaded yet.
    pub classic: Vec<PathBuf>,
    pub problems: Vec<anyhow::Error>,
}

impl TableChoice {
    /// All the tables in reach, the named ones first.
    pub fn for_decompression(&self) -> Result<Found> {
        let (named, mut found) = (self.named()?, installed());
        // Reading every table through would be slow, but a damaged copy mustn't hide a sound one.
        let ids: Vec<_> = found.tables.iter().map(Table::id).collect();
        found.verify_where(|table| ids.iter().filter(|&&id| id == table.id()).count() > 1);
        found.tables.splice(..0, named.tables);
        found.classic = named.classic;
        Ok(found)
    }

    /// The tables that the options name, the native ones checked against their ids.
    pub fn named(&self) -> Result<Found> {
        let mut wanted = self.tables.clone();
        for folder in &self.folders {
            let files = files_in(folder)?;
            ensure!(!files.is_empty(), "{}: the folder has no .{EXTENSION} table", shown(folder));
            wanted.extend(files);
        }
        let (classic, native): (_, Vec<_>) =
            wanted.into_iter().partition(|path| classic::is_table(path));
        let tables = native.iter().map(|name| find(name)).collect::<Result<Vec<_>>>()?;
        for table in tables.iter().filter(|table| table.path().is_some()) {
            table.verify()?;
        }
        Ok(Found { tables, classic, problems: Vec::new() })
    }
}

impl Found {
    /// The tables that compete: these, or if there are none, all that are embedded or installed.
    pub fn or_default(self, ui: Ui) -> Self {
        if !self.tables.is_empty() || !self.classic.is_empty() {
            return self;
        }
        let mut found = installed();
        found.verify_where(|_| true);
        found.warn(ui);
        found.tables.push(Table::english());
        found
    }

    /// Tells of the tables that were passed over.
    pub fn warn(&self, ui: Ui) {
        for problem in &self.problems {
            ui.warn(format_args!("{problem:#}; skipped"));
        }
    }

    /// An id as it is shown to the user: with the table's name, if the table is here.
    pub fn describe(&self, id: TableId) -> String {
        match Table::embedded().iter().chain(&self.tables).find(|table| table.id() == id) {
            Some(table) => format!("{} ({id})", table.name()),
            None => format!("{id} (not found)"),
        }
    }

    /// The files that the tables are read from.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.tables.iter().filter_map(Table::path).chain(self.classic.iter().map(PathBuf::as_path))
    }

    fn verify_where(&mut self, is_suspect: impl Fn(&Table) -> bool) {
        let problems = &mut self.problems;
        self.tables.retain(|table| {
            !is_suspect(table)
                || table.verify().map_err(|error| problems.push(error.into())).is_ok()
        });
    }
}

/// Opens a table by its path, name or id. A bare word is a file only if no table has that name.
pub fn find(wanted: &Path) -> Result<Table> {
    if !is_bare_word(wanted) {
        return Ok(Table::open(wanted)?);
    }
    let word = wanted.to_string_lossy();
    let is_wanted = |table: &Table| table.name() == word || table.id().to_string() == word;
    if let Some(table) = Table::embedded().iter().find(|table| is_wanted(table)) {
        return Ok(table.clone());
    }
    for file in installed_files().into_iter().flatten() {
        match Table::open(&file) {
            Ok(table) if is_wanted(&table) => return Ok(table),
            Err(error) if file.file_stem() == Some(wanted.as_os_str()) => return Err(error.into()),
            _ => {}
        }
    }
    ensure!(
        wanted.exists(),
        "{}: no such file or table; `nacrith table list` shows the names",
        shown(wanted)
    );
    Ok(Table::open(wanted)?)
}

/// The tables in `NACRITH_TABLES` and the user's folder, opened but not read through.
pub fn installed() -> Found {
    let mut found = Found::default();
    for file in installed_files() {
        match file.and_then(|file| Ok(Table::open(file)?)) {
            Ok(table) => found.tables.push(table),
            Err(problem) => found.problems.push(problem),
        }
    }
    found
}

/// Where `table install` puts tables.
pub fn user_folder() -> Option<PathBuf> {
    // A relative path would make the current folder matter.
    let absolute = |path: &PathBuf| path.is_absolute();
    let data = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(absolute);
    let data = data.or_else(|| Some(env::home_dir().filter(absolute)?.join(".local/share")))?;
    Some(data.join("nacrith/tables"))
}

pub fn is_embedded(id: TableId) -> bool {
    Table::embedded().iter().any(|table| table.id() == id)
}

pub fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// Whether `wanted` has neither a folder nor a table's extension.
pub fn is_bare_word(wanted: &Path) -> bool {
    wanted.file_name() == Some(wanted.as_os_str()) && !has_extension(wanted)
}

pub fn installed_files() -> Vec<Result<PathBuf>> {
    let list = env::var_os("NACRITH_TABLES").unwrap_or_default();
    let places = env::split_paths(&list).filter(|place| !place.as_os_str().is_empty());
    let mut files = Vec::new();
    for place in places.chain(user_folder().filter(|folder| folder.is_dir())) {
        match place.is_dir().then(|| files_in(&place)) {
            Some(Ok(inside)) => files.extend(inside.into_iter().map(Ok)),
            Some(Err(problem)) => files.push(Err(problem)),
            None => files.push(Ok(place)),
        }
    }
    files
}

/// The tables' files in `folder`, in order. Hidden ones, such as macOS's `._x.npz`, are left out.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>();
    let mut files: Vec<_> =
        list().with_context(|| format!("cannot read the folder {}", shown(folder)))?;
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default();
        has_extension(file) && !name.as_encoded_bytes().starts_with(b".")
    });
    files.sort();
    Ok(files)
}
