//! Recovery takes any bytes, gives no wrong one, and reports what it passes over.
//!
//! If bytes of one archive are only overwritten, it also saves every sound piece. With other damage
//! a sound piece can look like part of an archive that was stored in this one.
#![no_main]

use nacrith_core::{decompress, recover};
use nacrith_fuzz::{SAMPLE, options};

/// Each four bytes of `edits` overwrite, cut, insert or repeat a stretch: one of the first `kinds`.
fn damaged(mut bytes: Vec<u8>, edits: &[u8], kinds: u8) -> Vec<u8> {
    for &[low, high, how, value] in edits.as_chunks().0.iter().take(12) {
        let start = usize::from(u16::from_le_bytes([low, high])) % (bytes.len() + 1);
        let len = usize::from(how / 4) * usize::from(how / 4) / 16 + 1;
        let stretch = start..bytes.len().min(start + len);
        match how % kinds {
            0 => bytes[stretch].fill(value),
            1 => _ = bytes.drain(stretch),
            2 => _ = bytes.splice(start..start, vec![value; len]),
            _ => {
                let (to, copy) = (usize::from(value) * bytes.len() / 255, bytes[stretch].to_vec());
                bytes.splice(to..to, copy);
            }
        }
    }
    bytes
}

/// What is saved, which is what plain decoding gives if that works.
fn recovered(archive: &[u8]) -> Vec<u8> {
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    let outcome = recover(archive, &mut saved, &options(), |loss| losses.push(loss.compressed));
    assert!(losses.windows(2).all(|pair| pair[0].end <= pair[1].start));
    assert!(losses.iter().all(|loss| loss.start <= loss.end && loss.end <= archive.len() as u64));
    match decompress(archive, &options()) {
        Ok(text) => assert!(outcome.is_ok() && losses.is_empty() && saved == text),
        Err(_) => assert!(outcome.is_err() || !losses.is_empty()),
    }
    saved
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, _, rest @ ..] = input else { return };
    let (copies, kinds) = match choice % 4 {
        0 => return drop(recovered(rest)),
        1 => (1, 1),
        2 => (1, 4),
        _ => (2, 4),
    };
    let archive = damaged(SAMPLE.archive.repeat(copies), rest, kinds);
    let (saved, mut found) = (recovered(&archive), vec![false; SAMPLE.pieces.len()]);
    let mut rest = &saved[..];
    while !rest.is_empty() {
        let texts = SAMPLE.pieces.iter().map(|(_, text)| &SAMPLE.text[text.clone()]);
        let mut starting = texts.enumerate().filter(|(_, text)| rest.starts_with(text));
        let (number, text) = starting.next().expect("only whole pieces are saved");
        (found[number], rest) = (true, &rest[text.len()..]);
    }
    for ((piece, _), is_found) in SAMPLE.pieces.iter().zip(found) {
        let must_be_found = kinds == 1 && archive[piece.clone()] == SAMPLE.archive[piece.clone()];
        assert!(is_found || !must_be_found, "the piece at {piece:?} is sound");
    }
});
