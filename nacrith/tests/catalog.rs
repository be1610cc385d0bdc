//! Finding, installing and removing tables.

use std::sync::Barrier;
use std::{fs, thread};

use nacrith::{Catalog, CatalogError, Error, IfTaken, Options, Table, decompress};
use tempfile::TempDir;

const TABLE: &str = "../nacrith-core/tests/golden/v1/golden.npz";
const OTHER_TABLE: &str = "../nacrith-core/tests/golden/v1/counts-only.npz";
/// It needs [`TABLE`].
const ARCHIVE: &str = "../nacrith-core/tests/golden/v1/story.golden-default.nac";
const STORY: &str = "../nacrith-core/tests/golden/v1/inputs/story";

fn empty_catalog() -> (TempDir, Catalog) {
    let folder = tempfile::tempdir().unwrap();
    let catalog = Catalog::default().data_folder(folder.path());
    (folder, catalog)
}

#[test]
fn an_installed_table_is_found_by_name_and_id_until_it_is_removed() {
    let ((folder, catalog), id) = (empty_catalog(), Table::open(TABLE).unwrap().id());
    let installed = catalog.install_table(TABLE, Some("mine"), IfTaken::Refuse).unwrap();
    assert!(!installed.was_present && installed.table.name() == "mine");
    assert!(catalog.install_table(TABLE, Some("mine"), IfTaken::Refuse).unwrap().was_present);
    assert_eq!(catalog.find_table("mine").unwrap().id(), id);
    assert_eq!(catalog.find_table(id.to_string()).unwrap().name(), "mine");

    // Windows may keep a file's name for as long as it is open.
    drop(installed);
    assert_eq!(
        catalog.remove_table(&id.to_string()).unwrap(),
        folder.path().join("tables/mine.npz")
    );
    assert!(matches!(catalog.find_table("mine"), Err(CatalogError::NotFound { .. })));
    assert_eq!(fs::read_dir(folder.path().join("tables")).unwrap().count(), 0);
}

#[test]
fn a_different_table_is_replaced_only_on_request() {
    let (_folder, catalog) = empty_catalog();
    let install = |file, if_taken| catalog.install_table(file, Some("mine"), if_taken);
    let first = install(TABLE, IfTaken::Refuse).unwrap().table.id();
    assert!(matches!(install(OTHER_TABLE, IfTaken::Refuse), Err(CatalogError::NameTaken { .. })));
    assert_eq!(catalog.find_table("mine").unwrap().id(), first);
    assert_ne!(install(OTHER_TABLE, IfTaken::Replace).unwrap().table.id(), first);
    assert!(catalog.table_with_id(first).is_none());
}

#[test]
fn only_tables_in_the_data_folder_can_be_removed() {
    let (folder, catalog) = empty_catalog();
    let outside = folder.path().join("outside.npz");
    fs::copy(TABLE, &outside).unwrap();
    let catalog = catalog.tables_at(&outside);
    catalog.install_table(OTHER_TABLE, None, IfTaken::Refuse).unwrap();
    assert!(matches!(catalog.remove_table("outside"), Err(CatalogError::NotInstalled { .. })));
    assert!(matches!(catalog.remove_table("../outside"), Err(CatalogError::InvalidName { .. })));
    assert!(matches!(catalog.remove_table("english"), Err(CatalogError::Embedded { .. })));
    assert_eq!(catalog.tables().flatten().count(), 2);

    fs::write(folder.path().join("tables/broken.npz"), "junk").unwrap();
    catalog.remove_table("broken").unwrap();
    assert_eq!(catalog.table_files().count(), 2);
}

#[test]
fn a_table_is_looked_for_when_an_archive_needs_it() {
    let ((_folder, catalog), archive) = (empty_catalog(), fs::read(ARCHIVE).unwrap());
    let options = catalog.attach(Options::new());
    assert!(matches!(decompress(&archive, &options), Err(Error::MissingTable { .. })));
    catalog.install_table(TABLE, None, IfTaken::Refuse).unwrap();
    assert_eq!(decompress(&archive, &options).unwrap(), fs::read(STORY).unwrap());
}

#[test]
fn a_retired_table_decompresses_until_it_is_removed() {
    let ((_folder, catalog), archive) = (empty_catalog(), fs::read(ARCHIVE).unwrap());
    let install = |file| catalog.install_table(file, Some("mine"), IfTaken::Retire).unwrap();
    let opens = || decompress(&archive, &catalog.attach(Options::new())).is_ok();
    let id = Table::open(TABLE).unwrap().id();
    for name in [id.to_string(), format!("mine.{id}")] {
        install(TABLE);
        assert_eq!(install(OTHER_TABLE).retired.unwrap().id(), id);
        assert_eq!((catalog.tables().count(), catalog.retired_tables().count()), (1, 1));
        assert_eq!(catalog.find_table(&name).unwrap().id(), id);
        assert!(opens());
        catalog.remove_table(&name).unwrap();
        assert!(!opens());
    }

    install(TABLE);
    install(OTHER_TABLE);
    catalog.remove_table("mine").unwrap();
    assert!(opens());
    catalog.remove_table("mine").unwrap();
    assert!(!opens());
}

/// Installs each file as `mine`, all at once. Threads meet in the file system as processes do.
fn install_together(catalog: &Catalog, files: [&str; 4], if_taken: IfTaken) {
    let start = &Barrier::new(files.len());
    thread::scope(|scope| {
        for file in files {
            scope.spawn(move || {
                start.wait();
                catalog.install_table(file, Some("mine"), if_taken).unwrap();
            });
        }
    });
}

#[test]
fn installs_at_the_same_time_all_succeed_and_lose_no_table() {
    for _ in 0..10 {
        let (_folder, catalog) = empty_catalog();
        install_together(&catalog, [TABLE; 4], IfTaken::Refuse);
        let (_folder, catalog) = empty_catalog();
        install_together(&catalog, [TABLE, OTHER_TABLE, TABLE, OTHER_TABLE], IfTaken::Retire);
        for file in [TABLE, OTHER_TABLE] {
            assert!(catalog.table_with_id(Table::open(file).unwrap().id()).is_some());
        }
    }
}

#[test]
fn the_error_for_a_missing_table_names_all_that_are_here() {
    let ((_folder, catalog), archive) = (empty_catalog(), fs::read(ARCHIVE).unwrap());
    let mine = catalog.install_table(OTHER_TABLE, Some("mine"), IfTaken::Refuse).unwrap().table;
    let error = decompress(&archive, &catalog.attach(Options::new())).unwrap_err().to_string();
    for table in Table::embedded().iter().chain([&mine]) {
        assert!(error.contains(&format!("{} ({})", table.name(), table.id())), "{error}");
    }
}
