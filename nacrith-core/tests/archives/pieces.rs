//! Archives as runs of pieces: flushing, reading slices, and stopping at damage.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::support::*;
use nacrith_core::{Damage, Decoder, Encoder, Error, Level, Options, SeekDecoder};
use nacrith_core::{compress, decompress, inspect};

fn in_pieces_of(size: u64) -> Options {
    Options::new().level(Level::Fast).block_size(size)
}

/// Options that count the bytes decoded.
fn counting() -> (Options, Arc<AtomicU64>) {
    let count = Arc::new(AtomicU64::new(0));
    let counter = count.clone();
    (Options::new().progress(move |bytes| _ = counter.fetch_add(bytes, Ordering::Relaxed)), count)
}

/// Counts the bytes that are read from a source.
struct Metered<'a, R>(R, &'a Cell<usize>);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| self.1.set(self.1.get() + len))
    }
}

impl<R: Seek> Seek for Metered<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn long_text_comes_in_pieces_and_output_starts_after_the_first() {
    let text = log(1, 6_000_000).into_bytes();
    let archive = compress(&text, &Options::new().level(Level::Fast)).unwrap();
    let pieces = inspect(&archive[..]).unwrap().pieces;
    assert!(pieces >= 2, "{pieces}");
    let (options, decoded) = counting();
    Decoder::new(&archive[..], &options.threads(1)).read_exact(&mut [0; 100]).unwrap();
    assert!(decoded.load(Ordering::Relaxed) <= text.len() as u64 / pieces);
}

#[test]
fn far_repeats_get_a_long_piece_unless_the_block_size_forbids_it() {
    let text = [noise(1, 300_000), english(2, 2_600_000).into_bytes(), noise(1, 300_000)].concat();
    let long = round_trip(&text, &Options::new().level(Level::Fast));
    let short = round_trip(&text, &in_pieces_of(1 << 20));
    assert_eq!(inspect(&long[..]).unwrap().pieces, 1);
    assert!(inspect(&short[..]).unwrap().pieces >= 4 && short.len() > long.len() + 250_000);
}

#[test]
fn no_piece_is_larger_than_the_block_size() {
    let text = [english(3, 9000).into_bytes(), binary(3, 9000), vec![0; 9000]].concat();
    for size in [1, 100, 4096, 20_000] {
        let text = &text[..text.len().min(200 * size)];
        let archive = round_trip(text, &in_pieces_of(size as u64));
        let mut decoder = Decoder::new(&archive[..], &Options::new());
        let mut buffer = vec![0; text.len()];
        while let len @ 1.. = decoder.read(&mut buffer).unwrap() {
            assert!(len <= size);
        }
    }
}

#[test]
fn random_ranges_give_the_right_bytes() {
    // Joined: an archive in pieces, an empty one, one from the first release, and one more.
    let (first, last) = (english(4, 30_000).into_bytes(), log(4, 20_000).into_bytes());
    let story = std::fs::read(golden("v1/inputs/story")).unwrap();
    let text = [&first[..], &story, &last].concat();
    let archive = [
        compress(&first, &in_pieces_of(2000)).unwrap(),
        compress(b"", &Options::new()).unwrap(),
        std::fs::read(golden("v1/story.default.nac")).unwrap(),
        compress(&last, &in_pieces_of(3000)).unwrap(),
    ]
    .concat();
    let mut seeker = SeekDecoder::new(Cursor::new(&archive), &Options::new());
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (start, most) = (rng.usize(..text.len() + 500), 2 << rng.u8(..13));
        let len = rng.usize(..most);
        let wanted = &text[start.min(text.len())..(start + len).min(text.len())];
        let to = match seed % 3 {
            0 => SeekFrom::Start(start as u64),
            1 => SeekFrom::Current(start as i64 - seeker.stream_position().unwrap() as i64),
            _ => SeekFrom::End(start as i64 - text.len() as i64),
        };
        assert_eq!(seeker.seek(to).unwrap(), start as u64);
        let mut found = Vec::new();
        seeker.by_ref().take(len as u64).read_to_end(&mut found).unwrap();
        assert!(found == wanted, "seed {seed}");
        assert_eq!(seeker.stream_position().unwrap(), (start + wanted.len()) as u64);

        let (mut streamer, mut found) = (Decoder::new(&archive[..], &Options::new()), Vec::new());
        let halves = [start / 2, start - start / 2].map(|half| streamer.skip(half as u64).unwrap());
        assert_eq!(halves[0] + halves[1], start.min(text.len()) as u64);
        streamer.take(len as u64).read_to_end(&mut found).unwrap();
        assert!(found == wanted, "seed {seed}, as a stream");
    }
    assert!(seeker.seek(SeekFrom::End(-1 - text.len() as i64)).is_err());
}

#[test]
fn a_slice_reads_and_decodes_only_its_piece() {
    let bytes = noise(5, 4_000_000);
    let archive = compress(&bytes, &in_pieces_of(200_000)).unwrap();
    let ((options, decoded), read) = (counting(), Cell::new(0));
    let mut seeker = SeekDecoder::new(Metered(Cursor::new(&archive), &read), &options);
    let mut found = [0; 1000];
    seeker.seek(SeekFrom::Start(3_700_000)).unwrap();
    seeker.read_exact(&mut found).unwrap();
    assert_eq!(found, bytes[3_700_000..][..1000]);
    assert!(decoded.load(Ordering::Relaxed) <= 200_000 && read.get() < 400_000, "{}", read.get());
}

#[test]
fn a_slice_of_the_first_releases_second_window_skips_the_first() {
    let (file, (options, decoded)) = (golden("v1/long/two-windows.nac"), counting());
    let mut seeker = SeekDecoder::new(std::fs::File::open(file).unwrap(), &options);
    seeker.seek(SeekFrom::End(-10)).unwrap();
    assert_eq!(io::read_to_string(seeker).unwrap(), "zzzzzzzzzz");
    assert_eq!(decoded.load(Ordering::Relaxed), 100);
}

#[test]
fn a_damaged_size_does_not_make_a_slice_come_back_empty() {
    let mut archive = compress(log(9, 10_000).as_bytes(), &Options::new()).unwrap();
    // This takes 8,192 off the only window's size.
    archive[5] ^= 0x40;
    assert!(Decoder::new(&archive[..], &Options::new()).skip(5000).is_err());
    let mut seeker = SeekDecoder::new(Cursor::new(&archive), &Options::new());
    assert!(seeker.seek(SeekFrom::End(0)).is_err());
    assert!(seeker.seek(SeekFrom::Start(5000)).and_then(|_| seeker.read(&mut [0; 9])).is_err());
}

#[test]
fn seeking_gets_past_a_damaged_piece() {
    let bytes = noise(6, 3000);
    let mut archive = compress(&bytes, &in_pieces_of(750)).unwrap();
    archive[1100] ^= 1;
    let (mut seeker, mut found) = (SeekDecoder::new(Cursor::new(archive), &Options::new()), [0; 9]);
    for (start, is_sound) in [(0, true), (1100, false), (2000, true), (1100, false), (10, true)] {
        seeker.seek(SeekFrom::Start(start as u64)).unwrap();
        assert_eq!(seeker.read_exact(&mut found).is_ok(), is_sound);
        assert!(!is_sound || found == bytes[start..][..9]);
    }
}

#[test]
fn a_cut_archive_gives_every_whole_piece_and_says_where_it_stops() {
    let text = english(7, 20_000).into_bytes();
    let archive = compress(&text, &in_pieces_of(2600)).unwrap();
    for threads in [1, 3] {
        let mut decoder =
            Decoder::new(&archive[..archive.len() - 1], &Options::new().threads(threads));
        let mut found = Vec::new();
        let error = decoder.read_to_end(&mut found).unwrap_err();
        assert!(matches!(error.into(), Error::Damaged(Damage::Truncated)));
        assert!(text.starts_with(&found) && found.len() >= text.len() - 2600);
        let position = decoder.position();
        assert_eq!(position.original, found.len() as u64);
        assert!(position.compressed > archive.len() as u64 * 3 / 4, "{position}");
    }
}

#[test]
fn decoding_stops_at_the_first_damaged_piece() {
    let bytes = noise(8, 200_000);
    let mut archive = compress(&bytes, &in_pieces_of(1000)).unwrap();
    archive[500] ^= 1;
    let (options, decoded) = counting();
    assert!(matches!(
        decompress(&archive, &options.threads(2)),
        Err(Error::Damaged(Damage::Checksum))
    ));
    assert!(decoded.load(Ordering::Relaxed) <= 2000);
}

#[test]
fn pieces_cannot_be_dropped_or_repeated() {
    let mut encoder = Encoder::new(Vec::new(), &Options::new()).unwrap();
    let ends = ["one ", "two ", "six "].map(|word| {
        encoder.write_all(word.as_bytes()).and_then(|()| encoder.flush()).unwrap();
        encoder.get_ref().len()
    });
    let archive = encoder.finish().unwrap().0;
    for (cut, resume) in [(ends[0], ends[1]), (ends[1], ends[0]), (3, ends[0])] {
        let spliced = [&archive[..cut], &archive[resume..]].concat();
        assert!(matches!(decompress(&spliced, &Options::new()), Err(Error::Damaged(_))));
    }
}

/// A pipe whose writer has paused: reading past what has come would wait for ever.
struct Paused<'a>(&'a [u8]);

impl Read for Paused<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(!self.0.is_empty(), "it waited for input that it didn't need");
        self.0.read(buffer)
    }
}

#[test]
fn all_that_was_flushed_can_be_read_at_once() {
    let (mut encoder, mut text) = (Encoder::new(Vec::new(), &Options::new()).unwrap(), Vec::new());
    for (seed, len) in (0..).zip([10, 30_000, 0, 500]) {
        let part = log(seed, len);
        encoder.write_all(part.as_bytes()).and_then(|()| encoder.flush()).unwrap();
        text.extend(part.bytes());
        let mut found = vec![0; text.len()];
        let options = Options::new().threads(4);
        Decoder::new(Paused(encoder.get_ref()), &options).read_exact(&mut found).unwrap();
        assert!(found == text);
    }
    let (archive, summary) = encoder.finish().unwrap();
    assert_eq!(summary, inspect(&archive[..]).unwrap());
    assert!(decompress(&archive, &Options::new()).unwrap() == text);
}
