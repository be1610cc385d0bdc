//! The planner's choices: repeats, tables, and prose inside JSON.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::support::*;
use nacrith_core::internal::{Members, members, write_table};
use nacrith_core::{Level, Options, Table, compress, inspect};

/// Phrases of about one length from one alphabet, repeated at some distance and in some order.
fn repeats(rng: &mut fastrand::Rng, len: usize) -> (String, Vec<u8>) {
    let phrase_len = [6, 9, 14, 22, 35, 60, 150, 380, 400, 3000][rng.usize(..10)];
    let (alphabet, order) = (rng.usize(..7), rng.usize(..4));
    let distance = (len >> rng.usize(1..6)).max(2 * phrase_len);
    let letters = |letters: &[u8], rng: &mut fastrand::Rng| {
        (0..distance).map(|_| letters[rng.usize(..letters.len())]).collect()
    };
    let source: Vec<u8> = match alphabet {
        0 => letters(b"01", rng),
        1 => letters(b"ACGT", rng),
        2 => letters(b"0123456789abcdef", rng),
        3 => letters(&Vec::from_iter(b' '..=b'~'), rng),
        4 => foreign(rng.u64(..), distance).into_bytes(),
        5 => log(rng.u64(..), distance).into_bytes(),
        _ => english(rng.u64(..), distance).into_bytes(),
    };
    let mut phrases: Vec<&[u8]> = source.chunks(phrase_len).collect();
    let (mut text, ending): (_, &[u8]) = (Vec::new(), if rng.bool() { b"\n" } else { b"" });
    while text.len() < len {
        for index in 0..phrases.len() {
            let drawn = if order == 0 { rng.usize(..phrases.len()) } else { index };
            text.extend([phrases[drawn], ending].concat());
            text.extend((order == 1).then(|| rng.alphanumeric() as u8));
        }
        match order {
            2 => rng.shuffle(&mut phrases),
            3 => phrases.reverse(),
            _ => {}
        }
    }
    (format!("length {phrase_len}, distance {distance}, alphabet {alphabet}, order {order}"), text)
}

fn check_repeats(seeds: impl IntoIterator<Item = u64>, len: usize) {
    for seed in seeds {
        let (shape, text) = repeats(&mut fastrand::Rng::with_seed(seed), len);
        let limit = liblzma::encode_all(&text[..], 9).unwrap().len();
        for level in [Level::Default, Level::Fast] {
            let size = round_trip(&text, &Options::new().level(level)).len();
            assert!(size <= limit, "seed {seed} ({shape}) at {level:?}: {size} against {limit}");
        }
    }
}

/// Of 720 seeds, these are the ones whose size under xz is most overestimated.
#[test]
fn the_hardest_repeats_leave_us_no_larger_than_xz() {
    check_repeats([151, 217, 225, 309, 356, 1013, 1018, 1104, 1177, 1254], 150_000);
}

#[test]
fn repeats_never_leave_us_larger_than_xz() {
    check_repeats(0..60, 150_000);
}

#[test]
#[ignore = "takes a minute"]
fn repeats_between_pieces_never_leave_us_larger_than_xz() {
    check_repeats(100..108, 3_000_000);
    check_repeats(200..202, 7_000_000);
}

/// How many times the methods go over `text` in all.
fn passes(text: &[u8]) -> f64 {
    // Each method asks about every 64 KiB whether to stop, and so does each sample.
    let questions = Arc::new(AtomicU64::new(0));
    let counter = questions.clone();
    let options =
        Options::new().cancel_when(move || counter.fetch_add(1, Ordering::Relaxed) == u64::MAX);
    compress(text, &options).unwrap();
    questions.load(Ordering::Relaxed) as f64 / (text.len() >> 16) as f64
}

#[test]
fn one_method_runs_on_logs_and_on_other_languages() {
    for text in [log(1, 1_000_000), foreign(1, 1_000_000)] {
        let passes = passes(text.as_bytes());
        assert!((0.5..1.9).contains(&passes), "{passes} passes over {:?}", text.lines().next());
    }
}

/// Made-up English is so regular that it is a close race, in which both models rightly run.
#[test]
#[ignore = "needs ../shared/data"]
fn one_method_runs_on_a_novel() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/books/moby_dick.txt");
    let passes = passes(&std::fs::read(path).unwrap());
    assert!((0.7..1.9).contains(&passes), "{passes} passes");
}

#[test]
fn a_second_table_costs_at_most_one_percent() {
    let weak = Table::open(golden("v1/golden.npz")).unwrap();
    for len in [2000, 20_000, 200_000] {
        for text in [english(2, len), log(2, len), foreign(2, len)] {
            let size = |tables: &[Table]| {
                compress(text.as_bytes(), &Options::new().tables(tables.to_vec())).unwrap().len()
            };
            let alone =
                size(&[Table::english()]).min(size(std::slice::from_ref(&weak))).min(size(&[]));
            let both = size(&[Table::english(), weak.clone()]);
            assert!(
                both * 100 <= alone * 101,
                "{len} bytes of {:?}: {both} against {alone}",
                &text[..20]
            );
        }
    }
}

#[test]
fn an_external_table_that_gains_nothing_is_not_depended_on() {
    let (english_table, mut file) = (Table::english(), std::io::Cursor::new(Vec::new()));
    write_table(&Members { settings: b"{}", ..members(&english_table) }, &mut file).unwrap();
    let twin = Table::from_bytes("twin", file.get_ref()).unwrap();
    let options = Options::new().tables([twin, english_table.clone()]);
    let archive =
        compress(std::fs::read(golden("v1/inputs/story")).unwrap().as_slice(), &options).unwrap();
    assert_eq!(inspect(&archive[..]).unwrap().tables(), [english_table.id()]);
}

/// `text` as a JSON string's inside, with all but ASCII escaped.
fn escaped(text: &str) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(b'\n') => "\\n".to_owned(),
        Ok(b'"') => "\\\"".to_owned(),
        Ok(byte @ b' '..=b'~') => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    text.encode_utf16().map(escape).collect()
}

#[test]
fn records_cost_about_what_their_parts_cost_apart() {
    for text in [english(3, 300_000), foreign(3, 300_000).replace(".\n", ".\n\n")] {
        let (mut rng, mut records, mut fields) =
            (fastrand::Rng::with_seed(3), String::new(), String::new());
        for document in text.split_inclusive("\n\n").collect::<Vec<_>>().chunks(8) {
            let id = format!(
                r#""id": "{:032x}", "url": "https://example.org/{}""#,
                rng.u128(..),
                rng.u32(..)
            );
            records += &format!("{{\"text\": \"{}\", {id}}}\n", escaped(&document.concat()));
            fields += &format!("{{\"text\": \"\", {id}}}\n");
        }
        let (together, apart) = (size(&records), size(&text) + size(&fields));
        assert!(together * 100 <= apart * 103, "{together} against {apart}");
    }
}

#[test]
fn escapes_do_not_shorten_a_block() {
    let record = |seed| format!("{{\"text\": \"{}\"}}\n", escaped(&foreign(seed, 10_000)));
    let records: String = (0..220).map(record).collect();
    assert!(records.len() > 5 << 20);
    let archive = round_trip(records.as_bytes(), &Options::new().level(Level::Fast));
    // The prose, and the rest.
    assert_eq!(inspect(&archive[..]).unwrap().parts.iter().map(|part| part.blocks).sum::<u64>(), 2);
}

#[test]
fn json_in_utf16_has_both_transforms_undone() {
    let records: String = (0..40)
        .map(|seed| format!("{{\"text\": \"{}\"}}\r\n", escaped(&english(seed, 900))))
        .collect();
    let utf16: Vec<u8> = records.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(size(utf16) <= size(&records) + 8);
}
