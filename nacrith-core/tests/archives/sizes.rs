//! The right method for each part, and the promises about size.

use crate::support::*;
use nacrith_core::{Level, Options, decompress, inspect};

fn xz_size(bytes: &[u8]) -> usize {
    liblzma::encode_all(bytes, 9).unwrap().len()
}

#[test]
fn framing_is_pinned() {
    let text = english(1, 100);
    for (len, framing) in [(0, 10), (1, 10), (20, 11), (100, 11)] {
        let archive = round_trip(&text.as_bytes()[..len], &Options::new());
        let payload = inspect(&archive[..]).unwrap().parts[0].compressed as usize;
        assert_eq!(archive.len() - payload, framing, "{len} bytes");
    }
}

#[test]
fn each_kind_of_input_gets_its_method() {
    let story = b"When the rain stopped, the children went down to the beach to see what the storm had left.";
    for (bytes, method) in [
        (story.to_vec(), "table"),
        (foreign(1, 60_000).into_bytes(), "mixing"),
        (binary(1, 60_000), "lzma"),
        (noise(1, 60_000), "stored"),
    ] {
        assert_eq!(methods(&round_trip(&bytes, &Options::new())), [method]);
    }
}

#[test]
fn an_archive_that_used_no_table_needs_none() {
    let text = english(2, 5000);
    let archive = round_trip(text.as_bytes(), &Options::new().tables([]));
    assert_eq!(inspect(&archive[..]).unwrap().tables(), []);
    assert_eq!(decompress(&archive, &Options::new()).unwrap(), text.as_bytes());
}

#[test]
fn random_bytes_grow_by_at_most_13() {
    for len in [1, 127, 128, 20_000, 3 << 20] {
        assert!(size(noise(3, len)) <= len + 13);
    }
}

#[test]
fn never_larger_than_xz() {
    let (text, mut rng) = (english(4, 40_000).into_bytes(), fastrand::Rng::with_seed(4));
    let log = (0..3000).map(|line| {
        format!(
            "2031-05-06 10:{:02}:{:02} GET /items/{line} 200 {}ms\n",
            line / 60,
            line % 60,
            rng.u8(..20)
        )
    });
    let log: String = log.collect();
    let counting: String = (0..30_000).map(|n| format!("{n}\n")).collect();
    let phrases: Vec<_> = text.chunks(35).collect();
    let inputs = [
        ("empty", Vec::new()),
        ("zeros", vec![0; 1 << 20]),
        ("one word", vec![b'a'; 300_000]),
        ("a short pattern", b"za ".repeat(1 << 20)),
        ("one letter", vec![b'z'; 3 << 20]),
        ("repeats", text.repeat(20)),
        (
            "a list each day",
            (0..8)
                .flat_map(|day| {
                    text.chunks(20).flat_map(move |item| {
                        [format!("day{day} ").as_bytes(), item, b"\n"].concat()
                    })
                })
                .collect(),
        ),
        ("prose, then numbers", [&text[..], counting.as_bytes()].concat()),
        (
            "stock phrases",
            (0..9000).flat_map(|_| [phrases[rng.usize(..400)], b"\n"].concat()).collect(),
        ),
        ("a far repeat", [&text[..], &noise(4, 300_000), &text].concat()),
        ("a far binary repeat", [&noise(5, 50_000)[..], &text, &noise(5, 50_000)].concat()),
        ("log", log.into_bytes()),
        ("counting", counting.into_bytes()),
        (
            "alternating",
            text.chunks(5)
                .zip(noise(6, 40_000).chunks(5))
                .flat_map(|(a, b)| [a, b].concat())
                .collect(),
        ),
    ];
    for (name, bytes) in inputs {
        let limit = xz_size(&bytes);
        for level in [Level::Fast, Level::Default, Level::Best] {
            let size = round_trip(&bytes, &Options::new().level(level)).len();
            assert!(size <= limit, "{name} at {level:?}: {size} against {limit}");
        }
    }
}

#[test]
fn other_ways_of_saving_cost_next_to_nothing() {
    let text = english(5, 100_000);
    let windows_1252 = text.chars().map(|c| {
        "‘’“”•–—".chars().position(|sign| sign == c).map_or(c as u8, |at| 0x91 + at as u8)
    });
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(order).collect()
    };
    let twins: [(&str, Vec<u8>); 5] = [
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("BOM", format!("\u{FEFF}{text}").into_bytes()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("Windows-1252", windows_1252.collect()),
    ];
    let plain = size(&text);
    for (name, twin) in twins {
        assert!(size(&twin) <= plain + plain / 100, "{name}: {} against {plain}", size(&twin));
    }
}

#[test]
fn many_short_texts_between_binary_parts_share_a_model() {
    let (text, data) = (english(6, 150_000).into_bytes(), binary(6, 75_000));
    let mixed: Vec<u8> =
        text.chunks(2000).zip(data.chunks(1000)).flat_map(|(a, b)| [a, b].concat()).collect();
    let apart = size(&text[..150_000]) + size(&data);
    let each_cold: usize = text.chunks(2000).chain(data.chunks(1000)).map(size).sum();
    assert!(size(&mixed) < apart + 150 * 10, "{} against {apart}", size(&mixed));
    assert!(size(&mixed) < each_cold * 4 / 5);
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_books_and_their_twins() {
    let books = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/books");
    for entry in books.read_dir().unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let plain = size(&text);
        assert!(plain * 8 < text.len() * 165 / 100, "{plain} bytes for {}", text.len());
        let saved_on_windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        assert!(
            size(saved_on_windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
                < plain + plain / 100
        );
    }
}
