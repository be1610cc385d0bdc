//! Seeking by bytes and lines, skipping, checking and pushing give the original's bytes, or with damage an error.
#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use nacrith_core::{Decoder, PushDecoder, SeekDecoder, decompress};
use nacrith_fuzz::{SAMPLE, options, overwritten};

/// Each three bytes of `steps` seek, and then read. `text` is what `archive` should hold, if known.
fn seek(archive: &[u8], text: Option<&[u8]>, is_sound: bool, steps: &[u8]) {
    let mut decoder = SeekDecoder::new(Cursor::new(archive), &options());
    for &[how, distance, len] in steps.as_chunks().0.iter().take(8) {
        let signed = i64::from(distance as i8) << (how / 4);
        let to = match how % 4 {
            0 => SeekFrom::Current(signed),
            1 => SeekFrom::End(signed),
            _ => SeekFrom::Start(u64::from(distance) << (how / 4)),
        };
        let Ok(start) = decoder.seek(to) else { continue };
        check((&mut decoder).take(len.into()), start, text, is_sound);
    }
}

fn skip(archive: &[u8], text: Option<&[u8]>, is_sound: bool, steps: &[u8]) {
    let [distance, len, ..] = *steps else { return };
    let (mut decoder, start) = (Decoder::new(archive, &options()), 4 * u64::from(distance));
    match decoder.skip(start) {
        Ok(_) => check(decoder.take(len.into()), start, text, is_sound),
        Err(error) => assert!(!is_sound, "{error}"),
    }
}

/// Seeks to a few lines, and counts them all.
fn seek_lines(archive: &[u8], text: Option<&[u8]>, is_sound: bool, steps: &[u8]) {
    let mut decoder = SeekDecoder::new(Cursor::new(archive), &options());
    let lines = text.map(|text| Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n')));
    for &[line, len] in steps.as_chunks().0.iter().take(4) {
        let line = usize::from(line % 16);
        let Ok(start) = decoder.seek_line(line as u64) else { return assert!(!is_sound) };
        let before = lines
            .as_ref()
            .map(|lines| lines.iter().take(line).map(|line| line.len() as u64).sum::<u64>());
        assert!(before.is_none_or(|before| before == start));
        check((&mut decoder).take(len.into()), start, text, is_sound);
    }
    match decoder.line_count() {
        Ok(count) => assert!(lines.is_none_or(|lines| lines.len() as u64 == count)),
        Err(error) => assert!(!is_sound, "{error}"),
    }
}

/// A quick check passes whatever decodes, and gives its size.
fn check_quickly(archive: &[u8]) {
    let checked = Decoder::new(archive, &options()).check_quickly();
    if let Ok(text) = decompress(archive, &options()) {
        assert_eq!(checked.unwrap(), text.len() as u64);
    }
}

/// Reads `part`, which is at `start`. Even before an error, no byte may be wrong or missing.
fn check(mut part: io::Take<impl Read>, start: u64, text: Option<&[u8]>, is_sound: bool) {
    let (len, mut bytes) = (part.limit() as usize, Vec::new());
    let outcome = part.read_to_end(&mut bytes);
    assert!(outcome.is_ok() || !is_sound);
    let Some(text) = text else { return };
    let rest = &text[start.min(text.len() as u64) as usize..];
    let expected = &rest[..len.min(rest.len())];
    assert!(if outcome.is_ok() { bytes == expected } else { expected.starts_with(&bytes) });
}

/// However it is cut, an archive that is pushed gives what it gives when read.
fn push(archive: &[u8], steps: &[u8]) {
    let (mut decoder, mut text) = (PushDecoder::new(&options()), Vec::new());
    let size = 1 + usize::from(*steps.first().unwrap_or(&0));
    let outcome = archive.chunks(size).try_for_each(|chunk| {
        decoder.push(chunk)?;
        decoder.pull(&mut text, usize::MAX)?;
        while decoder.is_finished() && !decoder.unused().is_empty() {
            decoder.next_archive()?;
            decoder.pull(&mut text, usize::MAX)?;
        }
        Ok::<_, nacrith_core::Error>(())
    });
    let is_whole = outcome.is_ok() && decoder.is_finished();
    assert_eq!(decompress(archive, &options()).ok(), is_whole.then_some(text));
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, cut, rest @ ..] = input else { return };
    let (steps, rest) = rest.split_at(usize::from(cut % 25).min(rest.len()));
    let (archive, text, is_sound) = match choice % 4 {
        0 => (rest.to_vec(), decompress(rest, &options()).ok(), false),
        1 => (SAMPLE.archive.repeat(2), Some(SAMPLE.text.repeat(2)), true),
        _ => (overwritten(&SAMPLE.archive.repeat(2), rest), Some(SAMPLE.text.repeat(2)), false),
    };
    match choice / 4 % 5 {
        0 => seek(&archive, text.as_deref(), is_sound, steps),
        1 => skip(&archive, text.as_deref(), is_sound, steps),
        2 => seek_lines(&archive, text.as_deref(), is_sound, steps),
        3 => check_quickly(&archive),
        _ => push(&archive, steps),
    }
});
