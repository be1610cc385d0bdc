//! The same documents, saved with other encodings, separators, letter case and line ends.

use fastrand::Rng;
use nacrith_build::{BuildOptions, build_table};
use nacrith_corpus::{ReadOptions, Source};

use super::support::*;

/// Documents full of what the formats have to escape, in characters that Windows-1252 has.
fn documents(random: &mut Rng, count: usize) -> Vec<String> {
    const PIECES: [&str; 16] = [
        "tide", " café", " €5", ",", ", ", ";", "\t", "|", "\"", "\"\"", "'", "\n", "\\", " {a}",
        "]", " NaN",
    ];
    let mut document =
        || (0..random.usize(..30)).map(|_| PIECES[random.usize(..16)]).collect::<String>();
    (0..count).map(|number| format!("{}{number}.", document())).collect()
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn table(random: &mut Rng, documents: &[String], key: &str) -> String {
    let separator = pick(random, &[",", ";", "\t", "|"]);
    let (quotes_all, is_last) = (random.bool(), random.bool());
    let cell =
        |text: &str| match quotes_all || text.contains(['"', '\n']) || text.contains(separator) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.to_owned(),
        };
    let row = |other: &str, text: &str| {
        let cells = if is_last { [other, "x", text] } else { [text, other, "x"] };
        cells.map(cell).join(separator) + "\n"
    };
    let empty = separator.repeat(2) + "\n";
    let padded_title = format!("Export{empty}{empty}");
    let mut file =
        pick(random, &["", "Notes, 2026\n\n", &padded_title]).to_owned() + &row("id", key);
    for document in documents {
        file += &row("7", document);
        file += pick(random, &["", "", "", "\n", &empty]);
    }
    file
}

/// A file's name and bytes, and the options that read it.
fn variant(random: &mut Rng, documents: &[String]) -> (String, Vec<u8>, ReadOptions) {
    let key = pick(random, &["text", "Text", "TEXT", " text "]);
    let records: Vec<_> =
        documents.iter().map(|text| serde_json::json!({"id": 7, key: text})).collect();
    let (name, text) = match random.usize(..5) {
        0 => ("a.jsonl", records.iter().map(|record| format!("{record}\n")).collect()),
        1 => ("a.json", serde_json::to_string_pretty(&records).unwrap()),
        _ => (pick(random, &["a.csv", "a.tsv", "a.txt"]), table(random, documents, key)),
    };
    let text = if random.bool() { text.trim_end_matches('\n') } else { &text };
    let text = text.replace('\n', pick(random, &["\n", "\r\n", "\r"]));
    let (marked, mut options) = (format!("\u{feff}{text}"), column("text"));
    let bytes = match random.usize(..6) {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        _ => {
            options.encoding = Some("cp1252".into());
            encoding_rs::WINDOWS_1252.encode(&text).0.into()
        }
    };
    (if random.bool() { name.to_uppercase() } else { name.to_owned() }, bytes, options)
}

#[test]
fn every_variant_gives_the_same_documents() {
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        // Some files are longer than the start from which their dialect is told.
        let documents =
            documents(random, if seed % 100 == 0 { 8000 } else { 1 + seed as usize % 30 });
        let (name, bytes, options) = variant(random, &documents);
        let pass = read_with(&name, &bytes, &options)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(pass.clean() == documents, "seed {seed}: {:?}", pass.kinds());
    }
}

#[test]
fn variants_give_the_same_table() {
    let random = &mut Rng::with_seed(1);
    let documents = documents(random, 200);
    let build = |(name, bytes, read): (String, Vec<u8>, ReadOptions)| {
        let mut options = BuildOptions::default();
        (options.read, options.vocabulary_size) = (read, Some(280));
        let folder = folder(&[(&name, &bytes)]);
        build_table(&[Source::Path(folder.path().to_owned())], &options, &|_| {}).unwrap().bytes
    };
    let clean = build(("a.jsonl".into(), json_lines(&documents).into(), ReadOptions::default()));
    assert!((0..3).all(|_| build(variant(random, &documents)) == clean));
}

#[test]
fn plain_text_is_the_same_with_any_line_ends() {
    let text = prose(1, 100_000);
    for line_end in ["\r\n", "\r"] {
        assert!(read("a.txt", text.replace('\n', line_end)).unwrap().clean() == [&text[..]]);
    }
}
