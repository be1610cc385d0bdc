//! The turbo level as a whole. Its models have tests of their own.

use nacrith_core::{Level, Options, RecordCodec, Table, decompress, inspect};

use crate::support::*;

fn turbo() -> Options {
    Options::new().level(Level::Turbo)
}

const STORY: &str =
    "When the rain stopped, the children went down to the beach to see what the storm had left.";

#[test]
fn each_kind_of_input_gets_its_method() {
    let story = std::fs::read_to_string(golden("v1/inputs/story")).unwrap();
    let records = story.lines().map(|line| format!("{{\"text\": {line:?}}}\n"));
    for (bytes, wanted) in [
        (story.clone().into_bytes(), "table-turbo"),
        (records.collect::<String>().into_bytes(), "table-turbo"),
        (log(1, 300_000).into_bytes(), "columns"),
        (binary(1, 60_000), "zstd"),
        (noise(1, 60_000), "stored"),
    ] {
        assert_eq!(methods(&round_trip(&bytes, &turbo()))[0], wanted);
    }
}

#[test]
fn a_users_table_has_the_level() {
    let table = Table::open(golden("../fixtures/log.npz")).unwrap();
    let archive = round_trip(log(2, 2000).as_bytes(), &turbo().tables([table.clone()]));
    assert_eq!(inspect(&archive[..]).unwrap().tables(), [table.id()]);
    assert_eq!(methods(&archive), ["table-turbo"]);
}

#[test]
fn pieces_stay_short_and_the_threads_change_nothing() {
    let part =
        [log(3, 2_000_000).into_bytes(), noise(3, 500_000), english(3, 1_000_000).into_bytes()]
            .concat();
    let text = part.repeat(3);
    let archive = round_trip(&text, &turbo().threads(1));
    assert!(inspect(&archive[..]).unwrap().pieces >= 3);
    assert!(round_trip(&text, &turbo().threads(3)) == archive);
}

#[test]
fn seeded_mixtures_round_trip_and_damage_is_noticed() {
    for seed in 0..60 {
        let (mut rng, mut bytes) = (fastrand::Rng::with_seed(seed), Vec::new());
        for _ in 0..rng.usize(1..4) {
            let (seed, most) = (rng.u64(..), 2 << rng.u8(..16));
            let len = rng.usize(..most);
            bytes.extend(match rng.u8(..4) {
                0 => binary(seed, len),
                1 => foreign(seed, len).into_bytes(),
                2 => english(seed, len).into_bytes(),
                _ => log(seed, len).into_bytes(),
            });
        }
        let archive = round_trip(&bytes, &turbo());
        for _ in 0..20 {
            let mut damaged = archive.clone();
            damaged[rng.usize(..archive.len())] ^= 1 << rng.u8(..8);
            assert!(
                decompress(&damaged, &turbo()).ok().is_none_or(|found| found == bytes),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn records_are_those_of_the_fast_level() {
    let record = |level| {
        RecordCodec::new(Table::english(), level).unwrap().compress(STORY.as_bytes()).unwrap()
    };
    assert_eq!(record(Level::Turbo), record(Level::Fast));
}
