//! Copying a table into the data folder, and taking it out again.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use nacrith_core::Table;
use tempfile::NamedTempFile;

use super::error::CatalogError;
use super::names::{self, EXTENSION};
use super::search::{Catalog, files_in};

/// What to do when a different table is installed under the same name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfTaken {
    /// Fail with [`CatalogError::NameTaken`].
    #[default]
    Refuse,
    /// Replace it. Archives that were made with it can't be opened without it.
    Replace,
    /// Replace it, but keep it for decompression as `NAME.ID`, among the
    /// [retired tables](Catalog::retired_tables).
    Retire,
}

/// The outcome of installing a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Installed {
    /// The installed copy.
    pub table: Table,
    /// Whether it was there already, so that nothing was written.
    pub was_present: bool,
    /// The table that had the name before, if it was retired.
    pub retired: Option<Table>,
}

impl Catalog {
    /// Verifies the table in `file` and copies it to the data folder, as `name` or else under its
    /// own name. The copy gets its name in one step, once it is on disk.
    pub fn install_table(
        &self,
        file: impl AsRef<Path>,
        name: Option<&str>,
        if_taken: IfTaken,
    ) -> Result<Installed, CatalogError> {
        let table = Table::open(&file)?;
        table.verify()?;
        let name = name.unwrap_or(table.name());
        check_name(name)?;
        let folder = self.tables_folder()?;
        let path = folder.join(format!("{name}.{EXTENSION}"));
        let present = || {
            let old = Table::open(&path).ok()?;
            let is_same = old.id() == table.id() && old.verify().is_ok();
            is_same.then_some(Installed { table: old, was_present: true, retired: None })
        };
        fs::create_dir_all(&folder).map_err(CatalogError::io("create", &folder))?;
        let _turn = wait_for_turn(&folder);
        if let Some(installed) = present() {
            return Ok(installed);
        }
        // Where there are no locks, another process may have installed the same table meanwhile.
        let taken = || present().ok_or_else(|| CatalogError::NameTaken { path: path.clone() });
        if if_taken == IfTaken::Refuse && path.exists() {
            return taken();
        }
        let retired = match Table::open(&path) {
            Ok(old) if if_taken == IfTaken::Retire && old.id() != table.id() => {
                Some(self.retire(&old, &path)?)
            }
            _ => None,
        };
        match copy_durably(file.as_ref(), &path, if_taken != IfTaken::Refuse) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return taken(),
            copied => copied.map_err(CatalogError::io("write", &path))?,
        }
        let table = Table::open(&path)?;
        // If it was retired before, that copy is now spare, and does no harm if it can't be removed.
        let _ = fs::remove_file(self.retired_folder()?.join(names::retired_file(&table)));
        Ok(Installed { table, was_present: false, retired })
    }

    /// Copies `table`, which is in `file`, to the retired ones.
    fn retire(&self, table: &Table, file: &Path) -> Result<Table, CatalogError> {
        let folder = self.retired_folder()?;
        let path = folder.join(names::retired_file(table));
        fs::create_dir_all(&folder).map_err(CatalogError::io("create", &folder))?;
        let copied = copy_durably(file, &path, true).and_then(|()| sync_folder_of(&folder));
        copied.map_err(CatalogError::io("write", &path))?;
        Ok(Table::open(path)?)
    }

    /// Deletes the table with this name or id from the data folder, and gives the path that it had.
    /// A damaged table can be removed by name. So can a retired one by its old name, once it is the
    /// only table that has had it. Files in other places are never touched.
    ///
    /// Archives that were made with the table can't be opened without it.
    pub fn remove_table(&self, name_or_id: &str) -> Result<PathBuf, CatalogError> {
        let list = |folder: &Path| if folder.is_dir() { files_in(folder) } else { Ok(Vec::new()) };
        let (folder, retired) = (self.tables_folder()?, list(&self.retired_folder()?)?);
        let files = [list(&folder)?, retired.clone()].concat();
        let has_name = |file: &&PathBuf| file.file_stem() == Some(name_or_id.as_ref());
        let has_id = |file: &&PathBuf| {
            Table::open(file).is_ok_and(|table| table.id().to_string() == name_or_id)
        };
        let mut had_name = retired.iter().filter(|file| names::was_called(file, name_or_id));
        let found = files.iter().find(has_name).or_else(|| files.iter().find(has_id));
        let Some(file) = found.or(had_name.next().filter(|_| had_name.next().is_none())) else {
            check_name(name_or_id)?;
            return Err(CatalogError::NotInstalled { name: name_or_id.to_owned(), folder });
        };
        fs::remove_file(file).map_err(CatalogError::io("remove", file))?;
        Ok(file.clone())
    }
}

/// Refuses a name by which an installed table could not be found.
fn check_name(name: &str) -> Result<(), CatalogError> {
    if !names::is_valid(name) {
        Err(CatalogError::InvalidName { name: name.to_owned() })
    } else if Table::embedded().iter().any(|table| table.name() == name) {
        Err(CatalogError::Embedded { name: name.to_owned() })
    } else {
        Ok(())
    }
}

/// Keeps other installs out of `folder` until the result is dropped, if its file system has locks.
/// Otherwise a table could be replaced by a process that had retired the one before it.
fn wait_for_turn(folder: &Path) -> Option<File> {
    let lock =
        File::options().append(true).read(true).create(true).open(folder.with_extension("lock"));
    lock.ok().filter(|lock| lock.lock().is_ok())
}

/// Copies `file` to `path`, which appears in one step, once the copy is on disk.
fn copy_durably(file: &Path, path: &Path, may_replace: bool) -> io::Result<()> {
    let copy = hidden_copy(file, path.parent().unwrap_or(path))?;
    if may_replace { copy.persist(path) } else { copy.persist_noclobber(path) }?;
    sync_folder_of(path)
}

fn sync_folder_of(path: &Path) -> io::Result<()> {
    match path.parent() {
        Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}

/// A synced copy of `file` in `folder`, under a name that searches pass over.
fn hidden_copy(file: &Path, folder: &Path) -> io::Result<NamedTempFile> {
    let mut source = File::open(file)?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".nacrith-").suffix(".part");
    // As with `cp`, the copy has the source's mode less the umask: a table can quote its corpus.
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let without_set_id = source.metadata()?.permissions().mode() & 0o777;
        builder.permissions(fs::Permissions::from_mode(without_set_id));
    }
    let mut copy = builder.tempfile_in(folder)?;
    io::copy(&mut source, copy.as_file_mut())?;
    copy.as_file().sync_all()?;
    Ok(copy)
}
