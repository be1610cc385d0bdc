//! Checked records: the right text or an error, and the goldens of release 1.2.

mod support;

use nacrith_core::{Damage, Error, ErrorKind, Level, RecordCodec, RecordFault, Table};
use support::{english, golden, log, noise};

const LIMIT: usize = RecordCodec::MAX_LEN;

fn small_table(name: &str) -> Table {
    Table::open(golden(&format!("v1/{name}.npz"))).unwrap()
}

fn checked(table: Table) -> RecordCodec {
    RecordCodec::checked(table, Level::Default).unwrap()
}

/// Lines of prose with each kind of line end, and texts that are empty or get stored.
fn texts() -> Vec<Vec<u8>> {
    let prose = english(1, 1500);
    let lines = prose.lines().zip(["", "\n", "\r\n", "\r", "\r\r\n", "\n\r\n"].iter().cycle());
    let lines = lines.map(|(line, end)| [line, end].concat().into_bytes());
    lines
        .chain((0..8).map(|len| noise(2, len)))
        .chain([prose.replace('\n', "\r\n").into()])
        .collect()
}

#[test]
fn a_record_knows_its_level_and_takes_at_most_five_more_bytes() {
    let mut reader = checked(Table::english());
    for &level in Level::ALL {
        let mut codec = RecordCodec::checked(Table::english(), level).unwrap();
        let mut unchecked = RecordCodec::new(Table::english(), level).unwrap();
        for text in texts() {
            let record = codec.compress(&text).unwrap();
            assert!(record.len() <= unchecked.compress(&text).unwrap().len() + 5);
            assert_eq!(reader.decompress(&record, text.len()).unwrap(), text);
            if let Some(less) = text.len().checked_sub(1) {
                assert!(matches!(reader.decompress(&record, less), Err(Error::TooLarge { .. })));
            }
        }
    }
}

/// `Error::Record` comes before any decoding, so a false length costs neither time nor memory.
#[test]
fn every_flipped_bit_and_lost_or_added_byte_is_refused_undecoded() {
    let mut codec = checked(Table::english());
    for text in texts() {
        let record = codec.compress(&text).unwrap();
        let mut damaged = vec![[&record[..], &[0]].concat()];
        for at in 0..record.len() {
            let (before, after) = (&record[..at], &record[at + 1..]);
            damaged.extend([before.to_vec(), [before, after].concat()]);
            damaged.extend((0..8).map(|bit| [before, &[record[at] ^ 1 << bit], after].concat()));
        }
        for bytes in damaged {
            assert!(matches!(codec.decompress(&bytes, LIMIT), Err(Error::Record(_))), "{bytes:x?}");
        }
    }
}

#[test]
fn the_first_table_compresses_and_the_right_one_decompresses() {
    let tables = [small_table("golden"), small_table("counts-only"), Table::english()];
    let [first, others @ ..] = tables.clone();
    let mut all = RecordCodec::checked_with(first, others, Level::Default).unwrap();
    let mut alone = tables.clone().map(checked);
    for text in texts() {
        let records = alone.each_mut().map(|codec| codec.compress(&text).unwrap());
        assert_eq!(all.compress(&text).unwrap(), records[0]);
        for (index, record) in records.iter().enumerate() {
            assert_eq!(all.decompress(record, LIMIT).unwrap(), text);
            let error = alone[(index + 1) % 3].decompress(record, LIMIT).unwrap_err();
            let tag = &tables[index].id().to_string()[..2];
            assert_eq!(error.kind(), ErrorKind::Table);
            assert!(error.to_string().contains(&format!("starts with {tag}")), "{error}");
        }
    }
}

#[test]
fn each_kind_of_codec_refuses_the_other_kind() {
    let mut codec = checked(Table::english());
    let mut unchecked = RecordCodec::new(Table::english(), Level::Default).unwrap();
    for text in texts() {
        let refused = unchecked.decompress(&codec.compress(&text).unwrap(), LIMIT);
        assert!(matches!(refused, Err(Error::Record(RecordFault::Checked))));
        let refused = codec.decompress(&unchecked.compress(&text).unwrap(), LIMIT);
        assert!(matches!(refused, Err(Error::Record(_))));
    }
}

#[test]
fn carriage_returns_at_line_ends_cost_nothing() {
    let table = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/log.npz");
    let mut codec = checked(Table::open(table).unwrap());
    let mut size = |text: &str| codec.compress(text.as_bytes()).unwrap().len();
    for line in log(3, 2000).lines() {
        let lines = format!("{line}\n{line}\n");
        assert!(size(&format!("{line}\r")) <= size(line));
        assert!(size(&format!("{line}\r\n")) <= size(&format!("{line}\n")));
        assert!(size(&lines.replace('\n', "\r\n")) <= size(&lines));
    }
}

/// The name and the bytes of each record in `folder`.
fn goldens(folder: &str) -> Vec<(String, Vec<u8>)> {
    let entries = golden("1.2-records").join(folder).read_dir().unwrap().map(Result::unwrap);
    let named = entries.map(|entry| (entry.file_name().into_string().unwrap(), entry.path()));
    let records = named.filter(|(name, _)| name.ends_with(".record"));
    records.map(|(name, path)| (name, std::fs::read(path).unwrap())).collect()
}

fn golden_codec() -> RecordCodec {
    RecordCodec::checked_with(Table::english(), [small_table("golden")], Level::Default).unwrap()
}

/// `INPUT.HOW.record` decodes to `inputs/INPUT`.
#[test]
fn golden_records_decode() {
    let (mut codec, records) = (golden_codec(), goldens("."));
    assert_eq!(records.len(), 9);
    for (name, record) in records {
        let input = golden("1.2-records/inputs").join(name.split('.').next().unwrap());
        let input = std::fs::read(input).unwrap();
        assert_eq!(codec.decompress(&record, LIMIT).unwrap(), input, "{name}");
    }
}

/// `CAUSE.WHAT.record` is refused for that cause.
#[test]
fn invalid_golden_records_are_refused() {
    let (mut codec, records) = (golden_codec(), goldens("invalid"));
    assert_eq!(records.len(), 12);
    for (name, record) in records {
        let cause = match codec.decompress(&record, LIMIT).unwrap_err() {
            Error::Record(RecordFault::Unchecked) => "unchecked",
            Error::Record(RecordFault::Truncated) => "truncated",
            Error::Record(RecordFault::OtherTable(_)) => "table",
            Error::Record(RecordFault::Check) => "check",
            Error::Record(RecordFault::Newer) => "newer",
            Error::Damaged(Damage::Block) => "block",
            Error::TooLarge { .. } => "limit",
            other => panic!("{name}: {other}"),
        };
        assert_eq!(name.split('.').next(), Some(cause), "{name}");
    }
}
