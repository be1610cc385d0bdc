//! What is known of an archive without decoding it: its lines, its size, and whether it is sound.

use std::io::{BufRead, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use nacrith_core::{Damage, Decoder, Error, Level, Options, SeekDecoder, Table};
use nacrith_core::{compress, decompress, inspect};

use crate::support::*;

fn in_pieces(text: &[u8], size: u64) -> Vec<u8> {
    compress(text, &Options::new().level(Level::Turbo).block_size(size)).unwrap()
}

/// Options that count the bytes decoded.
fn counting() -> (Options, Arc<AtomicU64>) {
    let count = Arc::new(AtomicU64::new(0));
    let counter = count.clone();
    (Options::new().progress(move |bytes| _ = counter.fetch_add(bytes, Ordering::Relaxed)), count)
}

fn released(name: &str, input: &str) -> (Vec<u8>, Vec<u8>) {
    (std::fs::read(golden(name)).unwrap(), std::fs::read(golden(input)).unwrap())
}

#[test]
fn any_line_is_found_in_any_pieces() {
    for seed in 0..40 {
        let (mut rng, mut archive, mut text) =
            (fastrand::Rng::with_seed(seed), Vec::new(), Vec::new());
        for _ in 0..rng.usize(1..4) {
            let (coded, part) = match rng.u8(..6) {
                0 => released("1.1/records.marks.nac", "1.1/inputs/records"),
                1 => released("v1/story.fast.nac", "v1/inputs/story"),
                _ => {
                    let (len, rarity) = (rng.usize(..3000), 1 << rng.u8(1..10));
                    let byte =
                        |_| if rng.u16(..rarity) == 0 { b'\n' } else { rng.alphanumeric() as u8 };
                    let part: Vec<u8> = (0..len).map(byte).collect();
                    (in_pieces(&part, rng.u64(20..900)), part)
                }
            };
            archive.extend(coded);
            text.extend(part);
        }
        let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').collect();
        let options = Options::new().threads(1 + seed as usize % 3);
        let mut seeker = SeekDecoder::new(Cursor::new(&archive), &options);
        assert!(
            inspect(&archive[..]).unwrap().lines().is_none_or(|count| count == lines.len() as u64)
        );
        for round in 0..25 {
            let (line, mut found) = (rng.usize(..lines.len() + 2), Vec::new());
            let start: usize = lines.iter().take(line).map(|line| line.len()).sum();
            assert_eq!(seeker.seek_line(line as u64).unwrap(), start as u64, "seed {seed}");
            if round % 8 == 7 {
                assert_eq!(seeker.line_count().unwrap(), lines.len() as u64, "seed {seed}");
            }
            seeker.read_until(b'\n', &mut found).unwrap();
            assert_eq!(found, lines.get(line).copied().unwrap_or_default(), "seed {seed}");

            let (mut decoder, mut rest) = (Decoder::new(&archive[..], &options), Vec::new());
            decoder
                .skip_lines(line as u64 / 2)
                .and_then(|_| decoder.skip_lines(line.div_ceil(2) as u64))
                .unwrap();
            decoder.take(99).read_to_end(&mut rest).unwrap();
            assert_eq!(rest, text[start..text.len().min(start + 99)], "seed {seed}");
        }
    }
}

#[test]
fn a_line_costs_one_piece_and_the_counts_cost_none() {
    let (text, (options, decoded)) = (log(1, 500_000), counting());
    let (archive, count) = (in_pieces(text.as_bytes(), 20_000), text.lines().count() as u64);
    let mut seeker = SeekDecoder::new(Cursor::new(&archive), &options);
    assert_eq!(seeker.line_count().unwrap(), count);
    assert_eq!(seeker.seek(SeekFrom::End(0)).unwrap(), text.len() as u64);
    assert_eq!(seeker.summary().unwrap(), inspect(&archive[..]).unwrap());
    assert_eq!(
        (inspect(&archive[..]).unwrap().lines(), decoded.load(Ordering::Relaxed)),
        (Some(count), 0)
    );
    for line in [7001, 7003, 7002] {
        seeker.seek_line(line).unwrap();
        assert_eq!(
            seeker.by_ref().lines().next().unwrap().unwrap(),
            text.lines().nth(line as usize).unwrap()
        );
    }
    assert!((1..=20_000).contains(&decoded.load(Ordering::Relaxed)));
}

#[test]
fn a_quick_check_needs_no_table_and_passes_no_flipped_bit() {
    let (text, table) = (log(2, 3000), Table::open(golden("../fixtures/log.npz")).unwrap());
    let archive =
        compress(text.as_bytes(), &Options::new().tables([table]).block_size(1000)).unwrap();
    let check = |archive: &[u8]| Decoder::new(archive, &Options::new()).check_quickly();
    assert!(matches!(decompress(&archive, &Options::new()), Err(Error::MissingTable { .. })));
    assert_eq!(check(&archive).unwrap(), text.len() as u64);
    for bit in 0..8 * archive.len() {
        let mut flipped = archive.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert!(check(&flipped).is_err() && check(&archive[..bit / 8]).is_err(), "bit {bit}");
    }
}

#[test]
fn a_quick_check_decodes_what_has_no_seal() {
    let (old, text) = released("1.1/records.marks.nac", "1.1/inputs/records");
    let mut archive = [&old[..], &in_pieces(&text, 1000), &old].concat();
    let check = |archive: &[u8]| Decoder::new(archive, &Options::new()).check_quickly();
    assert_eq!(check(&archive).unwrap(), 3 * text.len() as u64);
    archive[old.len() - 1] ^= 1;
    assert!(matches!(check(&archive), Err(Error::Damaged(Damage::Checksum))));
}

#[test]
fn damage_in_an_earlier_archive_never_shifts_a_later_one() {
    let day = log(3, 5000).into_bytes();
    let firsts = [
        released("v1/story.fast.nac", "v1/inputs/story"),
        released("1.1/records.marks.nac", "1.1/inputs/records"),
        (in_pieces(&day, 2000), day.clone()),
        (in_pieces(&day, 9000), day.clone()),
    ];
    for (first, text) in firsts {
        let last_start = first.windows(2).rposition(|pair| pair == b"\xC1P").map_or(0, |at| at - 1);
        for bit in (0..8 * 24).chain(8 * last_start..8 * (last_start + 16)) {
            let (mut archive, mut found) = ([&first[..], &in_pieces(&day, 2000)].concat(), [0; 40]);
            archive[bit / 8] ^= 1 << (bit % 8);
            let mut seeker =
                SeekDecoder::new(Cursor::new(archive), &Options::new().output_limit(1 << 20));
            let read = seeker
                .seek(SeekFrom::Start(text.len() as u64 + 2500))
                .and_then(|_| seeker.read_exact(&mut found));
            assert!(read.is_err() || found == day[2500..2540], "bit {bit}");
        }
    }
}

#[test]
fn zeros_may_follow_an_archive() {
    let (archive, zeros) = (in_pieces(b"one\ntwo\nthree\n", 5), vec![0; 10_240]);
    let padded = [&archive[..], &zeros, &archive, &[0]].concat();
    assert_eq!(decompress(&padded, &Options::new()).unwrap(), b"one\ntwo\nthree\n".repeat(2));
    assert_eq!(inspect(&padded[..]).unwrap().compressed, padded.len() as u64);
    let junk = [&archive[..], &zeros, b"?"].concat();
    assert!(matches!(
        decompress(&junk, &Options::new()),
        Err(Error::Damaged(Damage::TrailingJunk))
    ));
    assert!(matches!(decompress(&zeros, &Options::new()), Err(Error::NotAnArchive)));
}

#[test]
fn a_table_block_whose_payload_is_far_too_short_is_refused_before_it_is_decoded() {
    let archive = [&b"\xC1N\x01\x01\x80\x80\x80\x20\x82\x28"[..], &[0; 44]].concat();
    let polls = Arc::new(AtomicU64::new(0));
    let options = Options::new().cancel_when(move || polls.fetch_add(1, Ordering::Relaxed) > 5);
    assert!(matches!(decompress(&archive, &options), Err(Error::Damaged(Damage::Block))));
}
