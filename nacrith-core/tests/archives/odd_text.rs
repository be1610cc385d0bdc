//! Text is text, whatever separates its fields or lies between its paragraphs.

use nacrith_core::{Error, Level, Options, compress, decompress, inspect};

use crate::support::*;

#[test]
fn control_bytes_between_fields_cost_little() {
    let text = log(1, 200_000);
    let plain = size(&text);
    for (from, to) in [(" ", "\x01"), (" ", "\x1F"), ("\n", "\0\n"), ("\n", "\x08\x08\x08\x08\n")] {
        let odd = size(text.replace(from, to));
        assert!(odd * 100 <= plain * 110, "{to:?}: {odd} against {plain}");
    }
}

#[test]
fn other_encodings_get_the_method_that_suits_them() {
    let text = foreign(2, 100_000);
    let utf32: Vec<u8> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    let double_byte: Vec<u8> =
        text.chars().flat_map(|c| [0x88 + c as u8 % 16, 0x40 + c as u8 / 2]).collect();
    let more = foreign(3, 100_000);
    let appended = text.bytes().chain(more.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [utf32, double_byte, appended.collect()] {
        let (archive, xz) =
            (round_trip(&bytes, &Options::new()), liblzma::encode_all(&bytes[..], 9).unwrap());
        assert!(
            archive.len() * 100 < xz.len() * 90,
            "{:?}: {} against {}",
            methods(&archive),
            archive.len(),
            xz.len()
        );
    }
}

#[test]
fn prose_among_base64_costs_the_prose_and_the_raw_bytes() {
    const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let (prose, mut mail) = (english(4, 180_000).into_bytes(), Vec::new());
    for (seed, part) in (0..).zip(prose.chunks(18_100)) {
        mail.extend(part);
        for line in noise(seed, 76 * 500).chunks(76) {
            mail.extend(line.iter().map(|&byte| ALPHABET[usize::from(byte % 64)]).chain([b'\n']));
        }
    }
    let (together, apart) = (size(&mail), size(&prose) + 10 * 57 * 500);
    assert!(together * 100 <= apart * 104, "{together} against {apart}");
}

#[test]
fn escapes_beside_binary_data_round_trip() {
    let escapes = "\\u0436\\u0438\\u043b ".repeat(200).into_bytes();
    let bytes: Vec<u8> =
        (0..40).flat_map(|seed| [&escapes[..], &binary(seed, 40_000)].concat()).collect();
    round_trip(&bytes, &Options::new().level(Level::Fast));
}

#[test]
fn one_far_repeat_does_not_make_a_long_piece() {
    let text = log(5, 9 << 20).into_bytes();
    let text = [&text[..], &text[..300_000]].concat();
    let archive = compress(&text, &Options::new().level(Level::Fast)).unwrap();
    assert!(inspect(&archive[..]).unwrap().pieces >= 2);
}

#[test]
fn the_first_refusal_names_enough_memory_for_the_whole_archive() {
    let parts = [100, 20_000, 900_000]
        .map(|len| compress(log(6, len).as_bytes(), &Options::new()).unwrap());
    let decode = |limit| decompress(&parts.concat(), &Options::new().memory_limit(limit));
    let Err(Error::MemoryLimit { needed, .. }) = decode(1000) else { panic!("it was not refused") };
    assert!(decode(needed).is_ok() && decode(needed - 1).is_err());
}
