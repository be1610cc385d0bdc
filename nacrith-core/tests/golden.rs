//! Archives and tables that releases wrote. They must open for ever: add to them, never change them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use nacrith_core::{Damage, Error, Level, Options, RecordCodec, Table, decompress, inspect};

const LEVELS: [(&str, Level); 3] =
    [("fast", Level::Fast), ("default", Level::Default), ("best", Level::Best)];

fn golden(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(path)
}

fn read(path: &str) -> Vec<u8> {
    std::fs::read(golden(path)).unwrap()
}

fn options() -> Options {
    Options::new().tables(
        ["v1/golden.npz", "v1/counts-only.npz"].map(|path| Table::open(golden(path)).unwrap()),
    )
}

fn names(folder: &str, extension: &str) -> Vec<String> {
    let entries = golden(folder).read_dir().unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.ends_with(extension)).collect()
}

/// `INPUT.HOW.nac` decodes to `inputs/INPUT`.
#[test]
fn version_1_archives_decode() {
    let (names, mut methods) = (names("v1", ".nac"), BTreeSet::new());
    for name in &names {
        let archive = read(&format!("v1/{name}"));
        let input = read(&format!("v1/inputs/{}", name.split('.').next().unwrap()));
        assert!(decompress(&archive, &options()).unwrap() == input, "{name}");
        methods.extend(
            inspect(&archive[..]).unwrap().parts.iter().map(|part| part.method.to_string()),
        );
    }
    assert_eq!(
        Vec::from_iter(methods),
        ["lzma", "ppmd", "stored", "table", "table-best", "table-fast"]
    );
}

/// The original is too long to keep, so it is made here: 5,000 shuffled words, over and over.
#[test]
fn version_1_long_records_decode() {
    let story = read("v1/inputs/story");
    let words: Vec<_> = story.split_inclusive(|&byte| byte == b' ').collect();
    let states = std::iter::successors(Some(1_u32), |state| {
        Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223))
    });
    let shuffled = states.take(5000).flat_map(|state| words[(state >> 16) as usize % words.len()]);
    let input: Vec<u8> = shuffled.cycle().take(140_000).copied().collect();
    for (name, level) in LEVELS {
        let mut codec = RecordCodec::new(Table::embedded()[0].clone(), level).unwrap();
        assert!(
            codec.decompress(&read(&format!("v1/long/{name}.record")), input.len()).unwrap()
                == input,
            "{name}"
        );
    }
}

#[test]
fn version_1_archive_of_two_windows_decodes() {
    let bytes = decompress(&read("v1/long/two-windows.nac"), &options()).unwrap();
    assert!(bytes.len() == (64 << 20) + 100 && bytes.iter().all(|&byte| byte == b'z'));
}

#[test]
fn version_1_records_decode() {
    for (name, level) in LEVELS {
        let mut codec = RecordCodec::new(Table::embedded()[0].clone(), level).unwrap();
        assert_eq!(
            codec.decompress(&read(&format!("v1/story.{name}.record")), 10_000).unwrap(),
            read("v1/inputs/story")
        );
    }
}

#[test]
fn released_tables_keep_their_ids() {
    for (table, id) in [
        (Table::embedded()[0].clone(), "13c45047b632"),
        (Table::open(golden("v1/golden.npz")).unwrap(), "a4af1235e6b0"),
        (Table::open(golden("v1/counts-only.npz")).unwrap(), "19e2c9f84a06"),
    ] {
        table.verify().unwrap();
        assert_eq!(table.id().to_string(), id);
    }
}

/// `CAUSE.WHAT.nac` is refused for that cause.
#[test]
fn invalid_archives_are_refused() {
    let names = names("v1/invalid", ".nac");
    assert!(names.len() >= 15);
    // Zeros after an archive, with which tar fills a block, were junk until release 1.2.
    let padded = "junk.zero-byte.nac";
    assert_eq!(decompress(&read(&format!("v1/invalid/{padded}")), &options()).unwrap(), b"abc");
    for name in names.into_iter().filter(|name| name != padded) {
        let cause = match decompress(&read(&format!("v1/invalid/{name}")), &options()).unwrap_err()
        {
            Error::NotAnArchive => "foreign",
            Error::NewerArchive { .. } => "newer",
            Error::MissingTable { .. } => "table",
            Error::Damaged(Damage::Truncated) => "truncated",
            Error::Damaged(Damage::Header(_)) => "header",
            Error::Damaged(Damage::Block) => "block",
            Error::Damaged(Damage::Checksum) => "checksum",
            Error::Damaged(Damage::TrailingJunk) => "junk",
            other => panic!("{name}: {other}"),
        };
        assert_eq!(name.split('.').next(), Some(cause), "{name}");
    }
}
