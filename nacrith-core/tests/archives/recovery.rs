//! After damage anywhere, recovery gives the sound pieces and nothing else, and says what is missing.

use std::io::{BufRead, Write};
use std::ops::Range;

use crate::support::*;
use nacrith_core::{Damage, Decoder, Encoder, Error, Level, Loss, Options, compress, recover};

fn in_pieces(bytes: &[u8], size: u64) -> Vec<u8> {
    compress(bytes, &Options::new().level(Level::Fast).block_size(size)).unwrap()
}

fn recovered(archive: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    let len = recover(archive, &mut saved, &Options::new(), |loss| losses.push(loss)).unwrap();
    assert_eq!(len, saved.len() as u64);
    (saved, losses)
}

/// Each piece's bytes in the archive, and its original. An archive's header counts with its first.
fn pieces(archive: &[u8]) -> Vec<(Range<usize>, Vec<u8>)> {
    let (mut decoder, mut pieces) =
        (Decoder::new(archive, &Options::new()), Vec::<(Range<_>, _)>::new());
    while let piece @ [_, ..] = decoder.fill_buf().unwrap().to_vec().as_slice() {
        let start = decoder.position().compressed as usize;
        let start = if archive[..start].ends_with(b"\xC1N\x01") { start - 3 } else { start };
        pieces.last_mut().into_iter().for_each(|(range, _)| range.end = start);
        pieces.push((start..archive.len(), piece.to_vec()));
        decoder.consume(piece.len());
    }
    pieces
}

/// Whether `saved` is some of the `pieces`, in order, with all those that are `needed` among them.
fn is_selection(
    mut saved: &[u8],
    pieces: &[(Range<usize>, Vec<u8>)],
    needed: impl Fn(&Range<usize>) -> bool,
) -> bool {
    for (range, bytes) in pieces {
        match saved.strip_prefix(&bytes[..]) {
            Some(rest) => saved = rest,
            None if needed(range) => return false,
            None => {}
        }
    }
    saved.is_empty()
}

fn sample() -> Vec<u8> {
    [english(1, 6000).into_bytes(), noise(1, 2000), log(1, 6000).into_bytes(), binary(1, 2000)]
        .concat()
}

#[test]
fn a_sound_archive_has_no_losses() {
    let (saved, losses) = recovered(&in_pieces(&sample(), 1000).repeat(2));
    assert!(saved == sample().repeat(2) && losses.is_empty());
}

#[test]
fn overwritten_bytes_cost_only_their_pieces_and_the_ranges_are_reported() {
    let (text, archive) = (sample(), in_pieces(&sample(), 1000));
    let pieces = pieces(&archive);
    for seed in 0..400 {
        let (mut rng, mut damaged, mut holes) =
            (fastrand::Rng::with_seed(seed), archive.clone(), Vec::new());
        for _ in 0..rng.usize(1..4) {
            // Half of the holes start in a header.
            let header = pieces[rng.usize(..pieces.len())].0.start + rng.usize(..12);
            let (start, most) =
                (if rng.bool() { header } else { rng.usize(..archive.len()) }, 2 << rng.u8(..9));
            let hole = start..(start + rng.usize(1..most)).min(archive.len());
            let is_zeroed = rng.bool();
            damaged[hole.clone()].fill_with(|| if is_zeroed { 0 } else { rng.u8(..) });
            holes.push(hole);
        }
        let (saved, losses) = recovered(&damaged);
        let is_untouched = |piece: &Range<usize>| {
            holes.iter().all(|hole| hole.end <= piece.start || piece.end <= hole.start)
        };
        assert!(is_selection(&saved, &pieces, is_untouched), "seed {seed}");

        let mut expected = text.clone();
        for loss in losses.iter().rev() {
            let end = loss.len.map_or(expected.len(), |len| (loss.start + len) as usize);
            expected.drain(loss.start as usize..end);
        }
        assert!(saved == expected, "seed {seed}: {losses:?}");
    }
}

#[test]
fn bytes_put_in_or_taken_out_of_joined_archives_cost_only_their_pieces() {
    let archive =
        [in_pieces(&sample(), 1500), in_pieces(english(2, 5000).as_bytes(), 1000)].concat();
    let pieces = pieces(&archive);
    for seed in 0..400 {
        let (mut rng, mut damaged) = (fastrand::Rng::with_seed(seed), archive.clone());
        let start = rng.usize(..archive.len());
        let hole = start..(start + rng.usize(..2) * rng.usize(..700)).min(archive.len());
        damaged.splice(hole.clone(), noise(seed, rng.usize(..2) * rng.usize(..700)));
        let (saved, losses) = recovered(&damaged);
        let is_untouched = |piece: &Range<usize>| hole.end < piece.start || piece.end < hole.start;
        assert!(is_selection(&saved, &pieces, is_untouched), "seed {seed}: {losses:?}");
        let is_whole = saved.len() == pieces.iter().map(|(_, bytes)| bytes.len()).sum::<usize>();
        assert!(is_whole || !losses.is_empty(), "seed {seed}");
    }
}

#[test]
fn a_later_archive_with_the_same_marks_is_not_taken_for_the_damaged_one() {
    let mut archive = in_pieces(&noise(1, 500), 100).repeat(2);
    let pieces = pieces(&archive);
    let hole = pieces[2].0.start - 10..pieces[2].0.start + 10;
    archive.drain(hole.clone());
    let is_untouched = |piece: &Range<usize>| hole.end < piece.start || piece.end < hole.start;
    assert!(is_selection(&recovered(&archive).0, &pieces, is_untouched));
}

#[test]
fn an_archive_stored_inside_a_damaged_piece_is_not_given_out() {
    let inner = [in_pieces(&noise(3, 600), 200), in_pieces(&noise(7, 300), 300)].concat();
    let holder = [&noise(4, 100)[..], &inner, &noise(5, 100)].concat();
    for parts in [[&b"first"[..], &holder, b"last"], [b"first", b"second", &holder]] {
        let mut encoder = Encoder::new(Vec::new(), &Options::new()).unwrap();
        for (index, part) in parts.iter().enumerate() {
            encoder.write_all(part).unwrap();
            (index < 2).then(|| encoder.flush().unwrap());
        }
        let mut archive = encoder.finish().unwrap().0;
        let start = pieces(&archive).iter().find(|(_, bytes)| *bytes == holder).unwrap().0.start;
        archive[start..start + 8].fill(0xFF);
        let others: Vec<_> = parts.into_iter().filter(|&part| part != holder).collect();
        assert_eq!(recovered(&archive).0, others.concat());
    }
}

#[test]
fn an_archive_stored_inside_a_cut_one_is_not_given_out() {
    let inner = in_pieces(&noise(3, 8000), 2000);
    let outer = compress(&inner, &Options::new()).unwrap();
    for lost in [4, 500] {
        let mut saved = Vec::new();
        let result = recover(&outer[..outer.len() - lost], &mut saved, &Options::new(), |_| {});
        assert!(result.is_err() && saved.is_empty());
    }
}

#[test]
fn pieces_that_have_moved_are_saved_and_the_gap_is_measured() {
    let (text, archive) = (sample(), in_pieces(&sample(), 1000));
    let pieces = pieces(&archive);
    let start = |index: usize| pieces[index].0.start;
    // One byte of a piece, a whole piece, and the start of the file; each with padding after the end.
    for (hole, lost) in
        [(start(2) + 20..start(2) + 21, 2..3), (start(2)..start(3), 2..3), (0..start(3), 0..3)]
    {
        let (saved, losses) =
            recovered(&[&archive[..hole.start], &archive[hole.end..], &[0; 512]].concat());
        let [from, to] = [lost.start, lost.end]
            .map(|count| pieces[..count].iter().map(|(_, bytes)| bytes.len()).sum::<usize>());
        assert!(saved == [&text[..from], &text[to..]].concat(), "{hole:?}");
        assert_eq!((losses[0].start, losses[0].len), (from as u64, Some((to - from) as u64)));
    }
}

#[test]
fn lost_pieces_do_not_count_against_the_output_limit() {
    let (text, mut archive) = (sample(), in_pieces(&sample(), 1000));
    archive[100] ^= 1;
    let options = Options::new().threads(4).output_limit(text.len() as u64);
    assert!(
        recover(&archive[..], Vec::new(), &options, |_| {}).unwrap() >= text.len() as u64 - 1000
    );
}

#[test]
fn the_first_releases_later_windows_survive_damage_to_a_payload() {
    let mut archive = std::fs::read(golden("v1/long/two-windows.nac")).unwrap();
    let middle = archive.len() / 2;
    archive[middle] ^= 0x55;
    let (saved, losses) = recovered(&archive);
    assert_eq!(saved, [b'z'; 100]);
    assert_eq!((losses.len(), losses[0].start, losses[0].len), (1, 0, Some(64 << 20)));
}

#[test]
fn an_archive_appended_to_an_unfinished_one_is_saved() {
    let mut encoder = Encoder::new(Vec::new(), &Options::new()).unwrap();
    encoder.write_all(b"before, ").and_then(|()| encoder.flush()).unwrap();
    let archive = [encoder.get_ref(), &compress(b"after", &Options::new()).unwrap()[..]].concat();
    let (saved, losses) = recovered(&archive);
    assert_eq!(saved, b"before, after");
    assert!(matches!(
        losses[..],
        [Loss { start: 8, cause: Error::Damaged(Damage::Truncated), .. }]
    ));
}

#[test]
fn input_with_nothing_to_save_is_an_error() {
    let result = recover(&noise(6, 100_000)[..], Vec::new(), &Options::new(), |_| {});
    assert!(matches!(result, Err(Error::NotAnArchive)));
}

#[test]
fn false_starts_without_number_take_bounded_work() {
    // Each claims a stored window that covers many of those after it.
    let archive = b"\xC1N\x01\x01\x80\x80\x20\x00".repeat(1 << 17);
    assert!(recover(&archive[..], Vec::new(), &Options::new(), |_| {}).is_err());
}
