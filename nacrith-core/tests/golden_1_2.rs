//! The forms that release 1.2 added: the turbo level, columns, zstd, seals and primed tables.

mod support;

use std::collections::BTreeSet;

use nacrith_core::{Damage, Error, Fault, Level, Options, RecordCodec, Table, decompress};
use support::{golden, methods};

/// The name and the bytes of each file in `folder` that has the `extension`.
fn files(folder: &str, extension: &str) -> Vec<(String, Vec<u8>)> {
    let paths = golden(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == extension));
    paths
        .map(|path| (path.file_name().unwrap().display().to_string(), std::fs::read(path).unwrap()))
        .collect()
}

fn options() -> Options {
    let paths = ["v1/golden.npz", "1.2-primed/log.npz", "1.2-primed/small.npz"];
    Options::new().tables(paths.map(|path| Table::open(golden(path)).unwrap()))
}

fn input(release: &str, name: &str) -> Vec<u8> {
    std::fs::read(golden(release).join("inputs").join(name.split('.').next().unwrap())).unwrap()
}

/// `INPUT.HOW.nac` decodes to `inputs/INPUT`.
#[test]
fn archives_decode() {
    let (options, mut seen) = (options(), BTreeSet::new());
    for (release, folder) in [("1.2", "1.2"), ("1.2-primed", "1.2-primed/archives")] {
        for (name, archive) in files(folder, "nac") {
            assert!(decompress(&archive, &options).unwrap() == input(release, &name), "{name}");
            seen.extend(methods(&archive));
        }
    }
    for method in ["columns", "table-turbo", "zstd", "primed-fast", "primed", "primed-best"] {
        assert!(seen.contains(method), "{seen:?}");
    }
}

#[test]
fn a_primed_table_may_leave_records_to_its_ngrams() {
    let table = Table::open(golden("1.2-primed/small.npz")).unwrap();
    let record = std::fs::read(golden("1.2-primed/records/line.small.record")).unwrap();
    let mut codec = RecordCodec::new(table, Level::Default).unwrap();
    assert_eq!(codec.decompress(&record, 1000).unwrap(), input("1.2-primed", "line"));
}

/// It has the most streams, and two segments. The original is too long to keep, so it is made here.
#[test]
fn a_long_turbo_block_decodes() {
    let story = input("1.2", "story");
    let words: Vec<_> = story.split_inclusive(|&byte| byte == b' ').collect();
    let text: Vec<u8> =
        (0..300_000).flat_map(|n| words[(n + n / 50) % words.len()]).copied().collect();
    let archive = std::fs::read(golden("1.2/long/turbo.nac")).unwrap();
    assert_eq!(methods(&archive), ["table-turbo"]);
    assert!(decompress(&archive, &Options::new()).unwrap() == text);
}

/// Checks that a file named `CAUSE.WHAT` was refused for that cause.
fn assert_cause(name: &str, error: Error) {
    let cause = match error {
        Error::NewerArchive { .. } | Error::BadTable { fault: Fault::Newer(_), .. } => "newer",
        Error::MissingTable { .. } => "table",
        Error::BadTable { fault: Fault::Member(_), .. } => "member",
        Error::BadTable { fault: Fault::Altered, .. } => "id",
        Error::Damaged(Damage::Header(_)) => "header",
        Error::Damaged(Damage::Block) => "block",
        Error::Damaged(Damage::Checksum) => "checksum",
        Error::Damaged(Damage::TrailingJunk) => "junk",
        other => panic!("{name}: {other}"),
    };
    assert_eq!(name.split('.').next(), Some(cause), "{name}");
}

#[test]
fn invalid_archives_are_refused() {
    let archives = [files("1.2/invalid", "nac"), files("1.2-primed/invalid", "nac")].concat();
    assert!(archives.len() >= 38);
    for (name, archive) in archives {
        assert_cause(&name, decompress(&archive, &options()).unwrap_err());
    }
}

#[test]
fn invalid_tables_are_refused() {
    let tables = files("1.2-primed/invalid", "npz");
    assert!(tables.len() >= 6);
    for (name, file) in tables {
        let outcome = Table::from_bytes(&name, &file).and_then(|table| table.verify());
        assert_cause(&name, outcome.unwrap_err());
    }
}
