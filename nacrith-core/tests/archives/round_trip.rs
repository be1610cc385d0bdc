//! Whatever goes in comes out.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::support::*;
use nacrith_core::{
    Decoder, Encoder, Error, Level, Options, RecordCodec, Table, compress, decompress, inspect,
};

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

#[test]
fn every_length_to_300() {
    let (text, noise) = (english(1, 300), noise(1, 300));
    for len in 0..=300 {
        round_trip(&text.as_bytes()[..len], &Options::new().level(LEVELS[len % 2]));
        round_trip(&noise[..len], &Options::new());
    }
}

/// Each goes through the table too, whichever method would win an archive.
#[test]
fn awkward_text() {
    let planes: String =
        (0..=16).filter_map(|plane| char::from_u32(plane << 16 | 0xFF21)).collect();
    let controls: Vec<u8> = (0..=255).collect();
    let cases: [&[u8]; 9] = [
        b"   leading blanks",
        b"lone\rcarriage\r\rreturns\r",
        b"no final newline",
        b"<|endoftext|> <s> [CLS]",
        b"bad \xFF\xFE UTF-8 \xE2\x80",
        b"U\0T\0F\0-\x001\x006\0 \0",
        planes.as_bytes(),
        &controls,
        &[b'a'; 1000],
    ];
    for level in LEVELS {
        let mut records = RecordCodec::new(Table::english(), level).unwrap();
        for case in cases {
            round_trip(case, &Options::new().level(level));
            let text = [english(2, 2000).as_bytes(), case].concat();
            let record = records.compress(&text).unwrap();
            assert!(record.len() < text.len());
            assert_eq!(records.decompress(&record, text.len()).unwrap(), text);
        }
    }
}

#[test]
fn seeded_mixtures() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bytes = Vec::new();
        for _ in 0..rng.usize(..8) {
            let (seed, most) = (rng.u64(..), 2 << rng.u8(..14));
            let len = rng.usize(..most);
            let part = match rng.u8(..7) {
                0 => noise(seed, len),
                1 => binary(seed, len),
                2 => foreign(seed, len).into_bytes(),
                3 => english(seed, len).encode_utf16().flat_map(u16::to_le_bytes).collect(),
                4 => bytes[rng.usize(..=bytes.len())..].to_vec(),
                _ => english(seed, len).into_bytes(),
            };
            bytes.extend(part);
        }
        round_trip(&bytes, &Options::new().level(LEVELS[seed as usize % 3]));
    }
}

#[test]
fn around_the_block_size_on_any_threads() {
    let text = english(3, (1 << 20) + 1).into_bytes();
    let options = Options::new().level(Level::Fast);
    for len in [(1 << 20) - 1, 1 << 20] {
        round_trip(&text[..len], &options);
    }
    let text = [&text[..(1 << 20) + 1], &binary(3, 50_000), foreign(3, 50_000).as_bytes()].concat();
    let archive = round_trip(&text, &options.clone().threads(1));
    for threads in [0, 2, 5] {
        assert!(round_trip(&text, &options.clone().threads(threads)) == archive);
    }
}

#[test]
fn several_windows_of_repetitive_text_in_odd_writes() {
    let (piece, reported) = (english(4, 100_003), Arc::new(AtomicU64::new(0)));
    let counter = reported.clone();
    let options =
        Options::new().progress(move |bytes| _ = counter.fetch_add(bytes, Ordering::Relaxed));
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    (0..700).for_each(|_| encoder.write_all(piece.as_bytes()).unwrap());
    let (archive, summary) = encoder.finish().unwrap();
    assert_eq!(summary, inspect(&archive[..]).unwrap());
    assert_eq!(
        (summary.original, summary.compressed),
        (700 * piece.len() as u64, archive.len() as u64)
    );
    assert_eq!(reported.load(Ordering::Relaxed), summary.original);
    assert!(summary.original > 64 << 20 && archive.len() < piece.len() / 2);

    let (mut decoder, mut found) =
        (Decoder::new(&archive[..], &Options::new()), vec![0; piece.len()]);
    for _ in 0..700 {
        decoder.read_exact(&mut found).unwrap();
        assert!(found == piece.as_bytes());
    }
    assert_eq!(decoder.read(&mut found).unwrap(), 0);
}

#[test]
fn joined_archives_decode_to_the_joined_inputs() {
    let options = Options::new();
    let archives =
        ["one, ", "", "and two"].map(|text| compress(text.as_bytes(), &options).unwrap()).concat();
    assert_eq!(decompress(&archives, &options).unwrap(), b"one, and two");
    assert_eq!(inspect(&archives[..]).unwrap().archives, 3);
    assert!(decompress(&archives, &options.clone().output_limit(12)).is_ok());
    assert!(matches!(
        decompress(&archives, &options.output_limit(11)),
        Err(Error::TooLarge { limit: 11, .. })
    ));
}

#[test]
fn records_do_not_depend_on_those_before() {
    let fresh = || RecordCodec::new(Table::english(), Level::Best).unwrap();
    let (mut writer, mut reader) = (fresh(), fresh());
    for (seed, len) in (0..).zip([5000, 0, 1, 300, 20_000, 40, 2000]) {
        for text in [english(seed, len).into_bytes(), noise(seed, len)] {
            let record = writer.compress(&text).unwrap();
            assert!(record.len() <= text.len() + 1);
            assert_eq!(record, fresh().compress(&text).unwrap());
            assert_eq!(reader.decompress(&record, text.len()).unwrap(), text);
            if let Some(less) = text.len().checked_sub(1) {
                assert!(matches!(reader.decompress(&record, less), Err(Error::TooLarge { .. })));
            }
        }
    }
}

#[test]
fn an_encoder_whose_sink_failed_cannot_finish() {
    let mut too_small = [0; 5];
    let mut encoder = Encoder::new(&mut too_small[..], &Options::new()).unwrap();
    encoder.write_all(b"more than five bytes").unwrap();
    assert!(matches!(encoder.finish(), Err(Error::Io(_))));
}
