//! The columns method alone: any bytes come back, and any payload gives its length or an error.
#![no_main]

use nacrith_core::internal::Job;
use nacrith_core::internal::columns::{Scratch, decode, encode};
use nacrith_fuzz::{LIMIT, level, overwritten};

const JOB: &Job<'_> = &Job::UNWATCHED;

fn decoded(payload: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    decode(payload, len, &mut text, &mut Scratch::default(), JOB).ok()?;
    assert_eq!(text.len(), len);
    Some(text)
}

/// Copies of `record` with other digits and letters in each. Short inputs seldom have enough values
/// to reach the dictionaries, predictions and references.
fn records(record: &[u8], count: usize) -> Vec<u8> {
    let vary = |row: usize, byte: u8| match byte {
        b'0'..=b'9' => b'0' + (row * row / usize::from(byte - b'0' + 1) % 10) as u8,
        b'A'..=b'Z' => b'A' + (row / usize::from(byte - b'A' + 1) % 26) as u8,
        _ => byte,
    };
    let copies = (0..count).flat_map(|row| record.iter().map(move |&byte| vary(row, byte)));
    copies.take(LIMIT).collect()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, form, bytes @ ..] = input else { return };
    let count = usize::from(form / 4);
    match form % 4 {
        // The input is a payload, whose first segment has all the text.
        0 => drop(decoded(bytes, bytes.first().map_or(0, |&len| len.into()))),
        1 => {
            let (record, edits) = bytes.split_at(bytes.len() - bytes.len().min(8));
            let text = [&records(record, 8 * count)[..], b"\n"].concat();
            let payload = encode(level(*choice), &text, &mut Scratch::default(), JOB).unwrap();
            decoded(&overwritten(&payload, edits), text.len());
        }
        _ => {
            let (record, rest) = bytes.split_at(bytes.len().min(count + 8));
            let text = [&records(record, usize::from(*choice) * 2), rest].concat();
            let payload = encode(level(*choice), &text, &mut Scratch::default(), JOB).unwrap();
            assert!(decoded(&payload, text.len()) == Some(text));
        }
    }
});
