//! `PushDecoder` must agree with `Decoder`, however its input is cut.

use std::io::{Read, Write};

use crate::support::*;
use nacrith_core::{Damage, Decoder, Encoder, Error, Level, Options, PushDecoder, compress};

/// The text, and the error if there was one, from parts and limits of random sizes.
fn pushed(archive: &[u8], rng: &mut fastrand::Rng) -> (Vec<u8>, Option<String>) {
    let (mut decoder, mut text) = (PushDecoder::new(&Options::new()), Vec::new());
    let (mut rest, largest) = (archive, 1 << rng.u32(..12));
    let mut run = || {
        while let Some(part) = rest.split_off(..rng.usize(1..=largest).min(rest.len().max(1))) {
            decoder.push(part)?;
            while !decoder.needs_input() {
                if decoder.is_finished() && decoder.unused().is_empty() {
                    break;
                }
                decoder.next_archive()?;
                let (before, limit) = (text.len(), rng.usize(..5000));
                decoder.pull(&mut text, limit)?;
                assert!(text.len() - before <= limit);
            }
        }
        if decoder.is_finished() { Ok(()) } else { Err(Error::from(Damage::Truncated)) }
    };
    let error = run().err().map(|error| error.to_string());
    (text, error)
}

fn read(archive: &[u8]) -> (Vec<u8>, Option<String>) {
    let mut text = Vec::new();
    let outcome = Decoder::new(archive, &Options::new()).read_to_end(&mut text);
    (text, outcome.err().map(|error| error.to_string()))
}

#[test]
fn it_gives_what_a_reader_gives() {
    let options = Options::new().level(Level::Fast).block_size(900);
    let archives = [
        compress(english(1, 3000).as_bytes(), &options).unwrap(),
        compress(b"", &options).unwrap(),
        std::fs::read(golden("1.1/json.escapes.nac")).unwrap(),
        std::fs::read(golden("v1/streams.all-three.nac")).unwrap(),
    ]
    .concat();
    for seed in 0..120 {
        let (mut rng, mut input) = (fastrand::Rng::with_seed(seed), archives.clone());
        let at = rng.usize(1..input.len());
        match seed % 4 {
            0 => assert_eq!(read(&input).1, None),
            1 => input.truncate(at),
            2 => input[at] ^= 1 << rng.u32(..8),
            _ => input[at % 12] ^= 1 << rng.u32(..8),
        }
        assert!(pushed(&input, &mut rng) == read(&input), "seed {seed}");
    }
}

#[test]
fn a_flush_is_decoded_at_once_and_what_follows_the_end_is_unused() {
    let mut encoder = Encoder::new(Vec::new(), &Options::new()).unwrap();
    let (mut decoder, mut text) = (PushDecoder::new(&Options::new()), Vec::new());
    encoder.write_all(b"The tide is low.").unwrap();
    encoder.flush().unwrap();
    decoder.push(&std::mem::take(encoder.get_mut())).unwrap();
    decoder.pull(&mut text, 16).unwrap();
    assert!(text == b"The tide is low." && decoder.needs_input());

    decoder.push(&[&encoder.finish().unwrap().0[..], b"next"].concat()).unwrap();
    decoder.pull(&mut text, 0).unwrap();
    assert!(decoder.is_finished() && !decoder.needs_input());
    assert_eq!(decoder.unused(), b"next");
}

/// It would take hours if each byte made the header be read again.
#[test]
fn a_long_header_can_come_a_byte_at_a_time() {
    let mebi = [0x80, 0x80, 0x40];
    // A composite window of 1 MiB, in regions of one byte.
    let header = [&[0xC1, b'N', 1, 3][..], &mebi, &mebi, &[4; 1 << 20]].concat();
    let mut decoder = PushDecoder::new(&Options::new());
    for byte in header {
        decoder.push(&[byte]).unwrap();
    }
    assert!(decoder.needs_input());
}
