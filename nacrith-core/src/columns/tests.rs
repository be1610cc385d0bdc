use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use super::bits::{classify, declassify};
use super::format::Fields;
use super::shape::Parser;
use super::tans::Tans;
use super::{Scratch, decode, encode};
use crate::model::Job;
use crate::zstd_frame::Contexts;
use crate::{Damage, Error, Level, Result};

const JOB: &Job<'_> = &Job::UNWATCHED;
const LEVELS: [Level; 4] = [Level::Turbo, Level::Fast, Level::Default, Level::Best];

fn decoded(payload: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut out = b"kept".to_vec();
    decode(payload, len, &mut out, &mut Scratch::default(), JOB)?;
    assert!(out.starts_with(b"kept") && out.len() == 4 + len);
    Ok(out.split_off(4))
}

fn round_trip(level: Level, text: impl AsRef<[u8]>) -> Vec<u8> {
    let text = text.as_ref();
    let payload = encode(level, text, &mut Scratch::default(), JOB).unwrap();
    assert!(decoded(&payload, text.len()).unwrap() == text);
    payload
}

/// The payload's size over zstd's.
fn ratio(text: &str) -> f64 {
    let zstd = Contexts::default().compress(9, text.as_bytes()).unwrap().len();
    round_trip(Level::Turbo, text).len() as f64 / zstd as f64
}

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(5..12)).map(|_| rng.lowercase()).collect()
}

/// `rows` records, each made from a number that counts them, a clock, a user's name and a generator.
fn records(rows: usize, record: impl Fn(usize, &str, &str, &mut Rng) -> String) -> String {
    let (mut rng, mut seconds) = (Rng::with_seed(1), 0);
    let users: Vec<String> = (0..rows / 8 + 1).map(|_| word(&mut rng)).collect();
    let records = (0..rows).map(|row| {
        seconds += rng.usize(..5);
        let clock = format!(
            "2024-03-09 {:02}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
        record(row, &clock, &users[rng.usize(..users.len())], &mut rng)
    });
    records.collect()
}

fn table(rows: usize, separator: &str, end: &str) -> String {
    records(rows, |row, clock, user, rng| {
        let (price, tax) = (rng.i32(-500..90_000), rng.i32(0..900));
        let cells = [
            row.to_string(),
            clock.into(),
            user.into(),
            format!("\"{user}, Esq.\""),
            price.to_string(),
            tax.to_string(),
            (price + tax).to_string(),
        ];
        cells.join(separator) + end
    })
}

fn events(rows: usize) -> String {
    records(rows, |row, clock, user, rng| {
        let (repo, issue) = (format!("{user}/{}", word(rng)), rng.u32(1000..9000));
        let url = format!("https://api.example.com/repos/{repo}/issues/{issue}");
        let payload = match rng.u8(..3) {
            0 => format!(r#"{{"url":"{url}","labels":"{url}/labels","number":{issue}}}"#),
            1 => format!(r#"{{"id":"{}","size":[{},{}]}}"#, word(rng), rng.u8(..), rng.u8(..9)),
            _ => "null".into(),
        };
        let actor = format!(r#"{{"login":"{user}","url":"https://example.com/users/{user}"}}"#);
        format!(
            r#"{{"id":{row},"at":"{clock}","actor":{actor},"repo":"{repo}","page":"https://example.com/{repo}","payload":{payload}}}"#
        ) + "\n"
    })
}

fn log(rows: usize) -> String {
    records(rows, |row, clock, user, rng| match rng.u8(..40) {
        0 => format!(
            "{clock},000 ERROR it broke\n\tat a.b.C.run(C.java:{})\n\t... 3 more\n",
            rng.u8(..)
        ),
        1..20 => format!(
            "{clock},{:03} INFO task_{row:07} took {}.{} s\n",
            rng.u32(..1000),
            rng.u8(..9),
            rng.u8(..9)
        ),
        _ => format!("{clock},500 WARN 10.0.0.{} asked for \"/home/{user}\"\n", rng.u8(..4)),
    })
}

fn samples(rows: usize) -> Vec<String> {
    let xml = records(rows, |row, clock, user, rng| {
        let note = if rng.bool() {
            format!("<!-- {user} --><v kind=\"size\">{}</v>", rng.u16(..))
        } else {
            "<v kind='none'/>".into()
        };
        format!("<row id=\"{row}\" at=\"{clock}\">\n  <user>{user}</user>{note}\n</row>\n")
    });
    let sql = records(rows, |row, clock, user, rng| {
        let start = if row % 500 == 0 { ";\nINSERT INTO t VALUES " } else { "," };
        format!(
            "{start}({row},'{clock}','{user}''s, \\'a\\' (b)',NULL,{}.{:02})",
            rng.u8(..),
            rng.u8(..100)
        )
    });
    vec![table(rows, ",", "\n"), events(rows), log(rows), xml, sql]
}

#[test]
fn each_syntax_is_much_smaller_than_with_zstd() {
    for text in samples(3000) {
        assert!(ratio(&text) < 0.65, "{} for {}", ratio(&text), &text[..80]);
    }
}

#[test]
fn each_separator_and_line_end_costs_the_same() {
    let comma = round_trip(Level::Turbo, table(2000, ",", "\n")).len();
    for (separator, end) in
        [("\t", "\n"), ("|", "\r\n"), (";", "\n"), ("\u{1}", "\n"), ("\u{1F}", "\r\n")]
    {
        assert!(
            round_trip(Level::Turbo, table(2000, separator, end)).len().abs_diff(comma)
                < comma / 20,
            "{separator:?}"
        );
    }
}

#[test]
fn a_block_that_starts_inside_a_record_costs_little_more() {
    for text in samples(1500) {
        let whole = round_trip(Level::Turbo, &text).len();
        for start in [3, 17, 30, 41, 58] {
            let part = round_trip(Level::Turbo, &text[start..text.len() - start]).len();
            // The rows of a statement whose start is missing get columns of their own.
            assert!(part < whole + whole / 8, "{part} and {whole} at {start} of {}", &text[..80]);
        }
    }
}

#[test]
fn repeats_of_other_fields_are_nearly_free() {
    let json = |has_links: bool| {
        records(2000, |_, _, user, rng| {
            let (name, id) = (word(rng), rng.u32(10_000..));
            let links = format!(
                r#","self":"https://a.example/v1/{user}/{name}/{id}","web":"https://example.com/{user}/{name}""#
            );
            format!(
                r#"{{"user":"{user}","name":"{name}","id":{id}{}}}"#,
                if has_links { &links } else { "" }
            ) + "\n"
        })
    };
    let [bare, linked] =
        [false, true].map(|has_links| round_trip(Level::Turbo, json(has_links)).len());
    assert!(linked < bare + bare / 50, "{linked} and {bare}");
}

#[test]
fn a_log_inside_json_strings_costs_little_more() {
    let plain = log(3000);
    let wrap = |line: &str| format!("{{\"log\":{line:?},\"stream\":\"stdout\"}}\n");
    let [plain, wrapped] = [&plain, &plain.lines().map(wrap).collect()]
        .map(|text| round_trip(Level::Turbo, text).len());
    assert!(wrapped < plain + plain / 4, "{wrapped} and {plain}");
}

#[test]
fn a_key_has_a_column_under_each_parent() {
    let json = |second: &str| {
        records(2000, |row, _, _, rng| {
            format!("{{\"a\":{{\"id\":{row}}},\"b\":{{\"{second}\":{}}}}}\n", rng.u8(..))
        })
    };
    let [same, different] = ["id", "no"].map(|key| round_trip(Level::Turbo, json(key)).len());
    assert!(same.abs_diff(different) < 8, "{same} and {different}");
}

#[test]
fn a_higher_level_is_not_larger() {
    for text in samples(400) {
        let sizes = LEVELS.map(|level| round_trip(level, &text).len());
        assert!(sizes.is_sorted_by(|lower, higher| higher <= lower), "{sizes:?}");
    }
}

#[test]
fn context_mixing_shrinks_a_column_of_sentences() {
    let text = records(1000, |row, _, _, rng| {
        let words = [
            "the",
            "parcel",
            "was",
            "left",
            "at",
            "a",
            "neighbour",
            "who",
            "signed",
            "late",
            "for",
            "it",
        ];
        let sentence = [(); 9].map(|()| words[rng.usize(..words.len())]).join(" ");
        format!("{{\"id\":{row},\"note\":\"{sentence}\"}}\n")
    });
    let zstd = Contexts::default().compress(9, text.as_bytes()).unwrap().len();
    for level in [Level::Fast, Level::Default, Level::Best] {
        assert!(2 * round_trip(level, &text).len() < zstd);
    }
}

#[test]
fn awkward_numbers_come_back() {
    let nines = "9".repeat(16);
    let far = format!("1{}2", "x".repeat(127));
    let odd = [
        "",
        "-",
        "0",
        "-0",
        "-0.0",
        "00",
        "007",
        "-007",
        "+1",
        "1e-7",
        "--1",
        "1-",
        ".5",
        "5.",
        "0x1F",
        "1,",
        &far,
        &far[1..],
    ];
    let mut values: Vec<String> = odd.map(String::from).into();
    for digits in 1..40 {
        values.extend([
            "9".repeat(digits),
            format!("-1{}", "0".repeat(digits)),
            format!("{:0digits$}", 7),
            format!("0.{:0digits$}", 12),
        ]);
    }
    let mut rng = Rng::with_seed(2);
    let mut text = String::new();
    for _ in 0..4000 {
        let (value, sign) = (&values[rng.usize(..values.len())], ["", "-"][rng.usize(..2)]);
        let wide = rng.i64(-9_999_999_999_999_999..=9_999_999_999_999_999);
        writeln!(text, "{value}\t{}{value}\t{sign}{nines}\t{wide}\t{}", rng.u16(..), -wide)
            .unwrap();
    }
    assert!(ratio(&text) < 0.9);
}

#[test]
fn shapes_keep_what_the_number_does_not() {
    let mut parser = Parser::default();
    for (value, shape, number) in [
        ("-12.50", "0.00", Some(-1250)),
        ("-0.0", "-0.0", Some(0)),
        ("09:30", "00:00", Some(930)),
        ("10:30", "00:00", Some(1030)),
        ("7 items", "0 items", Some(7)),
        ("123456789012345678", "120000000000000000", Some(3_456_789_012_345_678)),
        ("none", "none", None),
    ] {
        let mut found = Vec::new();
        assert_eq!(parser.parse(value.as_bytes(), &mut found), number);
        assert_eq!(found, shape.as_bytes());
    }
}

#[test]
fn edited_records_come_back() {
    let (mut rng, mut scratch) = (Rng::with_seed(3), Scratch::default());
    let samples = samples(300);
    for round in 0..300 {
        let mut text = samples[round % samples.len()].clone().into_bytes();
        for _ in 0..rng.usize(..40) {
            let at = rng.usize(..text.len() - 50);
            let byte = *rng.choice(b"\"'\\,:{}[]<>/()\r\n \0\x01\xFF-09").unwrap();
            text.splice(at..at + rng.usize(..3).pow(5), vec![byte; rng.usize(..3)]);
        }
        let text = &text[rng.usize(..200)..][..rng.usize(..8000)];
        // What the scratch did before makes no difference.
        let payload = encode(Level::Turbo, text, &mut scratch, JOB).unwrap();
        assert_eq!(payload, round_trip(Level::Turbo, text));
        let mut out = Vec::new();
        decode(&payload, text.len(), &mut out, &mut scratch, JOB).unwrap();
        assert!(out == text);
    }
}

#[test]
fn text_with_no_structure_comes_back() {
    let mut rng = Rng::with_seed(4);
    assert!(round_trip(Level::Turbo, "").is_empty());
    assert!(
        round_trip(Level::Turbo, (0..50_000).map(|_| rng.u8(..)).collect::<Vec<_>>()).len()
            < 50_016
    );
    for piece in [
        "a", ",", "\n", "\"", "\\\"", "{", "[1,", "{\"a\":", "<a>", "<a b=\"", "</", "('", "),(",
        "1 ", "1", "\r\n",
    ] {
        assert!(round_trip(Level::Turbo, piece.repeat(40_000)).len() < 400, "{piece:?}");
        round_trip(Level::Turbo, piece);
    }
}

#[test]
fn more_keys_than_a_segment_holds_come_back() {
    let mut rng = Rng::with_seed(5);
    let keys: String =
        (0..70_000).map(|row| format!("{{\"{}\":{row}}}\n", word(&mut rng))).collect();
    assert!(ratio(&keys) < 1.2);
}

#[test]
fn damaged_payloads_give_their_length_or_an_error() {
    let mut rng = Rng::with_seed(6);
    for text in samples(150) {
        let payload = round_trip(Level::Turbo, &text);
        let is_refused = |payload: &[u8], len| {
            matches!(decoded(payload, len), Err(Error::Damaged(Damage::Block)))
        };
        assert!(is_refused(&payload, text.len() - 1) && is_refused(&payload, text.len() + 1));
        assert!(is_refused(&[&payload[..], &[0]].concat(), text.len()));
        assert!((0..payload.len()).step_by(7).all(|len| is_refused(&payload[..len], text.len())));
        let (payload, mut refused) = (with_stored_head(&payload), 0);
        assert!(decoded(&payload, text.len()).unwrap() == text.as_bytes());
        for _ in 0..1000 {
            let (mut damaged, at) = (payload.clone(), rng.usize(..payload.len().min(600)));
            damaged[at] ^= 1 << rng.u8(..8);
            refused += usize::from(is_refused(&damaged, text.len()));
        }
        assert!(refused > 300, "{refused}");
    }
}

/// A payload of one segment with its head unpacked, so that damage gets past zstd.
fn with_stored_head(payload: &[u8]) -> Vec<u8> {
    let mut rest = Fields(payload);
    let [len, columns, head_len, codec, size] = [(); 5].map(|()| rest.size(usize::MAX).unwrap());
    let (mut stored, mut head) = (Vec::new(), vec![0; head_len]);
    if codec != 1 {
        return payload.to_vec();
    }
    assert!(Contexts::default().decompress(rest.bytes(size).unwrap(), &mut head).unwrap());
    [len, columns, head_len, 0, head_len]
        .into_iter()
        .for_each(|field| crate::varint::write(&mut stored, field));
    [&stored, &head, rest.0].concat()
}

#[test]
fn the_example_in_the_specification_decodes() {
    let start = [19, 2, 38, 0, 38, 0, 1, 5, 7, 2, 6, 0, 1];
    let templates = [0x06, 0, 0, 1, 3, 6, 0, 1, 1, 0];
    let numbers = [0x21, 0, 0, 0, 190, 1, 10, 1, 0, 0, 0, 1, 3, 6, 0, 2, 3, 0, 4, 7];
    let pool = [9, 0, 9, b't', b'=', 0, b'\n', 0, b'0', b'.', b'0', 0];
    let payload = [&start[..], &templates, &numbers, &pool].concat();
    assert_eq!(decoded(&payload, 19).unwrap(), b"t=9.5\nt=10.0\nt=9.0\n");
}

#[test]
fn progress_adds_up_and_can_cancel() {
    let (text, total) = (log(500), AtomicUsize::new(0));
    let count = |bytes| {
        total.fetch_add(bytes, Ordering::Relaxed);
        Ok(())
    };
    let (counting, cancelling) = (Job::new(1, &count), Job::new(1, &|_| Err(Error::Cancelled)));
    let scratch = &mut Scratch::default();
    let payload = encode(Level::Default, text.as_bytes(), scratch, &counting).unwrap();
    decode(&payload, text.len(), &mut Vec::new(), scratch, &counting).unwrap();
    assert_eq!(total.load(Ordering::Relaxed), 2 * text.len());
    assert!(matches!(
        encode(Level::Turbo, text.as_bytes(), scratch, &cancelling),
        Err(Error::Cancelled)
    ));
    assert!(matches!(
        decode(&payload, text.len(), &mut Vec::new(), scratch, &cancelling),
        Err(Error::Cancelled)
    ));
}

#[test]
fn classes_and_extra_bits_make_the_value() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..10_000 {
        let (value, precision) = (rng.u64(..) >> rng.u32(7..64), rng.u32(..=12));
        let (class, extra) = classify(value, precision);
        assert_eq!(declassify(class, precision), (value >> extra, extra));
    }
}

#[test]
fn tans_comes_near_the_entropy() {
    let (mut rng, mut tans) = (Rng::with_seed(8), Tans::default());
    for (len, alphabet, skew) in
        [(1, 1, 1), (5, 3, 1), (999, 2, 40), (30_001, 4096, 1), (30_002, 3000, 9), (30_003, 40, 3)]
    {
        let tokens: Vec<u16> =
            (0..len).map(|_| (rng.f64().powi(skew) * f64::from(alphabet)) as u16 * 16).collect();
        let mut counts = vec![0; 1 << 16];
        tokens.iter().for_each(|&token| counts[usize::from(token)] += 1);
        let (mut head, mut back) = (Vec::new(), vec![[0; 2]; len]);
        let body = tans.encode(&tokens, &counts, &mut head);
        tans.decode(&mut Fields(&head), &body, &mut back).unwrap();
        assert!(back.into_iter().map(u16::from_le_bytes).eq(tokens.iter().copied()));
        let bits: f64 = tokens
            .iter()
            .map(|&token| (len as f64 / f64::from(counts[usize::from(token)])).log2())
            .sum();
        assert!((body.len() as f64) < bits / 8.0 * 1.03 + 8.0, "{} and {}", body.len(), bits / 8.0);
    }
}
