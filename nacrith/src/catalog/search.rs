//! Where tables are kept, and finding one.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use nacrith_core::{Options, Table, TableId};

use super::error::CatalogError;
use super::names;

/// The places where tables are installed.
///
/// It holds only paths, and reads the disk each time that it is asked for something. The default
/// has no places, and so knows only the embedded tables.
///
/// ```
/// use nacrith::{Catalog, Options};
///
/// // Let every installed table that is sound compete with the embedded ones.
/// let catalog = Catalog::from_env();
/// let installed = catalog.tables().flatten().filter(|table| table.verify().is_ok());
/// let options = Options::new().tables(installed.chain(nacrith::Table::embedded().to_vec()));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    /// Files and folders that are searched first, and never written to.
    places: Vec<PathBuf>,
    data_folder: Option<PathBuf>,
    #[cfg(feature = "model")]
    pub(super) device: nacrith_lm::Device,
}

impl Catalog {
    /// The catalog of the `nacrith` command: the files and folders in `NACRITH_TABLES`, and the
    /// data folder. That is `nacrith` in `$XDG_DATA_HOME`, or else in the system's usual place:
    /// `~/.local/share`, `~/Library/Application Support` on macOS, or `%LOCALAPPDATA%` on Windows.
    pub fn from_env() -> Self {
        let list = env::var_os("NACRITH_TABLES").unwrap_or_default();
        // Asked first, as some targets without an environment can't split paths.
        let places = (!list.is_empty()).then(|| env::split_paths(&list)).into_iter().flatten();
        Self {
            places: places.filter(|place| !place.as_os_str().is_empty()).collect(),
            data_folder: data_folder_from_env(),
            #[cfg(feature = "model")]
            device: Default::default(),
        }
    }

    /// Sets the data folder. Tables are installed in its subfolder `tables`.
    #[must_use]
    pub fn data_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.data_folder = Some(folder.into());
        self
    }

    /// Adds a table's file, or a folder of `.npz` files, to search before the data folder.
    #[must_use]
    pub fn tables_at(mut self, place: impl Into<PathBuf>) -> Self {
        self.places.push(place.into());
        self
    }

    /// The files that should be tables, native or classic, in the order of search. None is opened.
    pub fn table_files(&self) -> impl Iterator<Item = Result<PathBuf, CatalogError>> + use<> {
        let own = self.tables_folder().ok().filter(|folder| folder.is_dir());
        self.places.clone().into_iter().chain(own).flat_map(|place| {
            match place.is_dir().then(|| files_in(&place)) {
                Some(Ok(files)) => files.into_iter().map(Ok).collect(),
                Some(Err(problem)) => vec![Err(problem)],
                None => vec![Ok(place)],
            }
        })
    }

    /// Opens each of [`table_files`](Self::table_files) as a native table, without verifying it.
    pub fn tables(&self) -> impl Iterator<Item = Result<Table, CatalogError>> + use<> {
        self.table_files().map(|file| Ok(Table::open(file?)?))
    }

    /// Opens each table that [`IfTaken::Retire`](crate::IfTaken::Retire) has put aside. They are found
    /// by id or by their new names, and are not among [`tables`](Self::tables), so they don't compete.
    pub fn retired_tables(&self) -> impl Iterator<Item = Result<Table, CatalogError>> + use<> {
        self.retired().tables()
    }

    /// A catalog of the retired tables alone.
    fn retired(&self) -> Catalog {
        let folder = self.retired_folder().ok().filter(|folder| folder.is_dir());
        Catalog { places: folder.into_iter().collect(), ..Catalog::default() }
    }

    /// All that decompression can use.
    fn readable_tables(&self) -> impl Iterator<Item = Table> + use<> {
        self.tables().chain(self.retired_tables()).flatten()
    }

    /// Opens a table by its path, name or id.
    ///
    /// `wanted` is a path if it has a folder or ends in `.npz`. Otherwise it is the name or id of
    /// an embedded, installed or retired table or, failing that, a path.
    pub fn find_table(&self, wanted: impl AsRef<Path>) -> Result<Table, CatalogError> {
        let wanted = wanted.as_ref();
        if !names::is_bare_word(wanted) {
            return Ok(Table::open(wanted)?);
        }
        let word = wanted.to_string_lossy();
        if let Some(table) = Table::embedded().iter().find(|table| names::is_called(table, &word)) {
            return Ok(table.clone());
        }
        for file in self.table_files().chain(self.retired().table_files()).flatten() {
            match Table::open(&file) {
                Ok(table) if names::is_called(&table, &word) => return Ok(table),
                Err(error) if file.file_stem() == Some(wanted.as_os_str()) => {
                    return Err(error.into());
                }
                _ => {}
            }
        }
        if !wanted.exists() {
            return Err(CatalogError::NotFound { name: word.into_owned() });
        }
        Ok(Table::open(wanted)?)
    }

    /// As [`find_table`](Self::find_table), and a table from a file is checked against its id.
    /// That reads the whole file, so nothing that is done to it later can reach the table.
    pub fn open_table(&self, wanted: impl AsRef<Path>) -> Result<Table, CatalogError> {
        let table = self.find_table(wanted)?;
        if table.path().is_some() {
            table.verify()?;
        }
        Ok(table)
    }

    /// The embedded, installed or retired table with this id.
    pub fn table_with_id(&self, id: TableId) -> Option<Table> {
        if let Some(table) = Table::embedded().iter().find(|table| table.id() == id) {
            return Some(table.clone());
        }
        let copies: Vec<_> = self.readable_tables().filter(|table| table.id() == id).collect();
        // Verifying reads a whole table, so it is done only where a damaged copy could hide a
        // sound one. An archive's checksum catches the rest.
        copies.iter().find(|copy| copies.len() == 1 || copy.verify().is_ok()).cloned()
    }

    /// Makes decompression with `options` look here when an archive needs a table or model that it lacks.
    /// [`Opener`](crate::Opener) does this itself.
    #[must_use]
    pub fn attach(&self, options: Options) -> Options {
        #[cfg(feature = "model")]
        let options = match self.models() {
            Ok(store) => {
                let device = self.device.clone();
                options.find_models_with(move |id| {
                    let model = store.by_id(id)?.map(|model| model.on(&device)).transpose()?;
                    Ok(model.map(Into::into))
                })
            }
            Err(_) => options,
        };
        let (to_search, to_list) = (self.clone(), self.clone());
        options
            .find_tables_with(move |id| to_search.table_with_id(id))
            .list_tables_with(move || to_list.readable_tables().collect())
    }

    /// The prepared language models, in the data folder's subfolder `models`.
    #[cfg(feature = "model")]
    pub fn models(&self) -> Result<nacrith_lm::Store, nacrith_lm::Error> {
        let data = self.data_folder.as_ref().ok_or(nacrith_lm::Error::NoDataFolder)?;
        Ok(nacrith_lm::Store::new(data.join("models")))
    }

    /// Where tables are installed.
    pub(super) fn tables_folder(&self) -> Result<PathBuf, CatalogError> {
        Ok(self.data_folder.as_ref().ok_or(CatalogError::NoDataFolder)?.join("tables"))
    }

    /// Where replaced tables are kept.
    pub(super) fn retired_folder(&self) -> Result<PathBuf, CatalogError> {
        Ok(self.tables_folder()?.join("retired"))
    }
}

fn data_folder_from_env() -> Option<PathBuf> {
    // A relative path would make the current folder matter.
    let inside = |base: Option<PathBuf>, path: &str| {
        base.filter(|base| base.is_absolute()).map(|base| base.join(path))
    };
    let named = |variable| inside(env::var_os(variable).map(PathBuf::from), "nacrith");
    let of_unix = inside(env::home_dir(), ".local/share/nacrith");
    let usual = match env::consts::OS {
        "windows" => named("LOCALAPPDATA"),
        "macos" => inside(env::home_dir(), "Library/Application Support/nacrith"),
        _ => None,
    };
    // Release 1.0 used Unix's folder everywhere, so where that exists it stays in use.
    named("XDG_DATA_HOME").or(of_unix.clone().filter(|old| old.is_dir())).or(usual).or(of_unix)
}

/// The tables' files in `folder`, sorted.
pub(super) fn files_in(folder: &Path) -> Result<Vec<PathBuf>, CatalogError> {
    let list = || fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>();
    let mut files: Vec<_> = list().map_err(CatalogError::io("read the folder", folder))?;
    files.retain(|file| names::is_listed(file));
    files.sort();
    Ok(files)
}
