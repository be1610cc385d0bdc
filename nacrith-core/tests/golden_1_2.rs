//! Archives in the forms that release 1.2 added: the turbo level, columns, zstd and seals.

mod support;

use std::collections::BTreeSet;

use nacrith_core::{Damage, Error, Options, Table, decompress};
use support::{golden, methods};

/// The name and the bytes of each archive in `folder`.
fn archives(folder: &str) -> Vec<(String, Vec<u8>)> {
    let paths = golden("1.2").join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == "nac"));
    paths
        .map(|path| (path.file_name().unwrap().display().to_string(), std::fs::read(path).unwrap()))
        .collect()
}

fn input(name: &str) -> Vec<u8> {
    std::fs::read(golden("1.2/inputs").join(name)).unwrap()
}

/// `INPUT.HOW.nac` decodes to `inputs/INPUT`.
#[test]
fn archives_decode() {
    let options = Options::new().tables([Table::open(golden("v1/golden.npz")).unwrap()]);
    let mut seen = BTreeSet::new();
    for (name, archive) in archives(".") {
        assert!(
            decompress(&archive, &options).unwrap() == input(name.split('.').next().unwrap()),
            "{name}"
        );
        seen.extend(methods(&archive));
    }
    for method in ["columns", "table-turbo", "zstd"] {
        assert!(seen.contains(method), "{seen:?}");
    }
}

/// It has the most streams, and two segments. The original is too long to keep, so it is made here.
#[test]
fn a_long_turbo_block_decodes() {
    let story = input("story");
    let words: Vec<_> = story.split_inclusive(|&byte| byte == b' ').collect();
    let text: Vec<u8> =
        (0..300_000).flat_map(|n| words[(n + n / 50) % words.len()]).copied().collect();
    let archive = std::fs::read(golden("1.2/long/turbo.nac")).unwrap();
    assert_eq!(methods(&archive), ["table-turbo"]);
    assert!(decompress(&archive, &Options::new()).unwrap() == text);
}

/// `CAUSE.WHAT.nac` is refused for that cause.
#[test]
fn invalid_archives_are_refused() {
    let archives = archives("invalid");
    assert!(archives.len() >= 10);
    for (name, archive) in archives {
        let cause = match decompress(&archive, &Options::new()).unwrap_err() {
            Error::Damaged(Damage::Header(_)) => "header",
            Error::Damaged(Damage::Block) => "block",
            Error::Damaged(Damage::Checksum) => "checksum",
            Error::Damaged(Damage::TrailingJunk) => "junk",
            other => panic!("{name}: {other}"),
        };
        assert_eq!(name.split('.').next(), Some(cause), "{name}");
    }
}
