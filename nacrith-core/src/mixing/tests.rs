use super::*;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

/// Stretches of the kinds that reach each step: records, words, any bytes, runs and long repeats.
fn patchwork(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < len {
        let count = rng.usize(1..200);
        match rng.u8(..6) {
            0 => (0..count).for_each(|id| {
                text.extend(
                    format!("{{\"id\": {id}, \"tag\": \"t{}\"}},\r\n", rng.u8(..9)).bytes(),
                );
            }),
            1 => (0..count).for_each(|_| {
                text.extend(format!("{};\"a\\\"b\"\t{}|\n", rng.u16(..), rng.u8(..3)).bytes());
            }),
            2 => (0..count).for_each(|_| {
                text.extend(["día ", "Zoë ", "日本", "🙂", "\n  ", "If "][rng.usize(..6)].bytes());
            }),
            3 => text.extend((0..count).map(|_| rng.u8(..))),
            4 => text.resize(text.len() + 20 * count, [0, b' ', 0xFF][rng.usize(..3)]),
            _ => text.extend_from_within(rng.usize(..=text.len())..),
        }
    }
    text.truncate(len);
    text
}

#[test]
fn every_unit_writes_and_reads_the_same_payload() {
    let (units, pages) = (Unit::for_tests(), &mut Pages::default());
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (level, len) = (LEVELS[seed as usize % 3], rng.usize(..40_000) >> rng.u8(..12));
        let text = patchwork(&mut rng, len);
        let payload =
            encode_on(units[0], level, &text, &mut Pages::default(), &Job::UNWATCHED).unwrap();
        for &unit in &units {
            let written = encode_on(unit, level, &text, pages, &Job::UNWATCHED).unwrap();
            let mut read = Vec::new();
            let output = Output { payload: &payload, len, text: &mut read };
            decode_on(unit, level, output, pages, &Job::UNWATCHED).unwrap();
            assert!(written == payload && read == text, "seed {seed} on {}", unit.name());
        }
    }
}

#[test]
fn any_payload_gives_the_stated_length_or_an_error() {
    let mut refused = 0;
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (level, len) = (LEVELS[seed as usize % 3], rng.usize(1..6000));
        let mut payload = encode(level, &patchwork(&mut rng, len), &Job::UNWATCHED).unwrap();
        let at = rng.usize(..=payload.len());
        match rng.u8(..3) {
            0 => payload.truncate(at),
            1 => payload[at..].fill(0xFF),
            _ => rng.fill(&mut payload[at..]),
        }
        match decode(level, &payload, len, &Job::UNWATCHED) {
            Ok(text) => assert_eq!(text.len(), len, "seed {seed}"),
            Err(error) => {
                assert!(matches!(error, crate::Error::Damaged(_)), "seed {seed}: {error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 50, "{refused}");
}

#[test]
fn memory_follows_the_length() {
    for level in LEVELS {
        assert!(memory(level, 1000) < 2 << 20);
        assert!(memory(level, 64 << 20) < 400 << 20);
    }
}
