//! More to work with never makes an archive over 1% larger: neither a table nor a higher level.

use std::ops::Range;

use nacrith_core::{Level, Options, Table, compress};

use crate::support::*;

/// One to three kinds of text, of a length whose logarithm is uniform in `bits`.
fn input(seed: u64, bits: &Range<u32>) -> (String, Vec<u8>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let bits = rng.u32(bits.clone());
    let (len, count) = (rng.usize(1 << bits..2 << bits), [1, 1, 2, 3][rng.usize(..4)]);
    let (mut name, mut text) = (format!("seed {seed}: {len} bytes of"), Vec::new());
    for _ in 0..count {
        let (seed, len) = (rng.u64(..), len / count);
        let (kind, part) = match rng.u8(..8) {
            0 | 1 => ("English", english(seed, len).into_bytes()),
            2..=4 => ("log", log(seed, len).into_bytes()),
            5 => ("foreign", foreign(seed, len).into_bytes()),
            6 => ("binary", binary(seed, len)),
            _ => ("repeats", english(seed, len / 3).repeat(3).into_bytes()),
        };
        name = format!("{name} {kind}");
        text.extend(part);
    }
    (name, text)
}

fn check_tables(seeds: Range<u64>, bits: Range<u32>) {
    // It was built from the lines of `log(0, 300_000)`, so it is far ahead on a short log.
    let own = Table::open(golden("../fixtures/log.npz")).unwrap();
    for seed in seeds {
        let ((name, text), level) =
            (input(seed, &bits), Level::ALL[seed as usize % Level::ALL.len()]);
        let size = |tables: &[&Table]| {
            let options = Options::new().level(level).tables(tables.iter().copied().cloned());
            compress(&text, &options).unwrap().len()
        };
        let english = Table::english();
        let [none, first, second, both] =
            [&[][..], &[&english], &[&own], &[&english, &own]].map(size);
        let sizes = format!("{name} at {level:?}: {none}, {first}, {second} and {both}");
        assert!(first.max(second) * 100 <= none * 101, "{sizes}");
        assert!(both * 100 <= first.min(second) * 101, "{sizes}");
    }
}

fn check_levels(seeds: Range<u64>, bits: Range<u32>) {
    for seed in seeds {
        let (name, text) = input(seed, &bits);
        let size = |&level| compress(&text, &Options::new().level(level)).unwrap().len();
        let sizes: Vec<_> = Level::ALL.iter().map(size).collect();
        for (index, size) in sizes.iter().enumerate() {
            assert!(
                sizes[..index].iter().all(|lower| size * 100 <= lower * 101),
                "{name}: {sizes:?}"
            );
        }
    }
}

#[test]
fn adding_a_table_costs_at_most_one_percent() {
    check_tables(0..60, 10..18);
    check_tables(100..102, 20..22);
}

#[test]
fn a_higher_level_costs_at_most_one_percent() {
    check_levels(0..60, 10..18);
    check_levels(100..101, 20..22);
}

#[test]
#[ignore = "takes a minute"]
fn neither_costs_more_on_several_megabytes() {
    check_tables(200..204, 21..23);
    check_levels(300..303, 21..23);
}
