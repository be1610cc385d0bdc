//! Building classic tables, and converting them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use nacrith_build::classic::{build_table, convert_table};
use nacrith_build::source::Source;
use nacrith_build::{BuildOptions, Error, Tokens};
use nacrith_classic::internal::{Order, Row};
use nacrith_classic::{Table, Tokenizer};
use nacrith_core::{Options, compress, decompress};

const TOKENIZER: &str = "../nacrith-classic/tests/fixtures/tokenizer.json";
const CORPUS: &str = "../nacrith-classic/tests/fixtures/corpus.txt";

fn options(tokenizer: &str) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.tokens = Tokens::Import(tokenizer.to_owned());
    options
}

fn build(corpus: impl Into<PathBuf>, options: &BuildOptions) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    build_table(&[Source::Path(corpus.into())], options, &mut file, &|_| {}).map(|_| file)
}

fn load(file: &[u8]) -> Table {
    Table::from_bytes("built", file).unwrap()
}

#[test]
fn a_table_holds_the_counts_of_runs_of_lines() {
    let story = fs::read_to_string(CORPUS).unwrap();
    let (words, mut rng): (Vec<_>, _) =
        (story.split_whitespace().collect(), fastrand::Rng::with_seed(2));
    // Some lines are so long that their run is tokenized in pieces.
    let mut line = |number: usize| {
        let len = if number % 900 == 5 { 60_000 } else { 3 };
        (0..len).map(|_| words[rng.usize(..words.len())]).collect::<Vec<_>>().join(" ") + "\n"
    };
    let lines: Vec<_> = (0..2100).map(&mut line).collect();
    let corpus = tempfile::NamedTempFile::new().unwrap();
    fs::write(&corpus, lines.join(" \t\n\n").replace('\n', "\r\n")).unwrap();
    let mut options = options(TOKENIZER);
    (options.caps.bigram_top_k, options.caps.trigram_top_k) = (Some(600), Some(600));
    let file = build(corpus.path(), &options).unwrap();

    let (table, tokenizer) = (load(&file), Tokenizer::open(TOKENIZER).unwrap());
    let tokens: Vec<_> =
        lines.chunks(1000).flat_map(|run| tokenizer.encode(&run.join("\n")).unwrap()).collect();
    for (order, len, smoothing) in [(Order::Bigram, 1, 0.001), (Order::Trigram, 2, 0.0001)] {
        let mut rows = BTreeMap::<u32, BTreeMap<u16, f64>>::new();
        for window in tokens.windows(len + 1) {
            let key = window[..len].iter().fold(0, |key, &token| key << 16 | u32::from(token));
            *rows.entry(key).or_default().entry(window[len]).or_default() += 1.0;
        }
        assert!(rows.keys().eq(&table.rows(order).keys));
        for (key, counts) in rows {
            let (row, total) = (table.rows(order).find(key).unwrap(), counts.values().sum::<f64>());
            let expected =
                counts.values().map(|count| (count / (total + smoothing * 600.0)) as f32);
            assert!(counts.keys().eq(row.tokens) && expected.eq(row.probabilities.iter().copied()));
        }
    }
    (options.threads, options.memory) = (1, 256 << 20);
    assert!(build(corpus.path(), &options).unwrap() == file);
}

#[test]
fn caps_give_the_fixture() {
    let mut options = options(TOKENIZER);
    (options.caps.bigram_top_k, options.caps.max_bigram_contexts) = (Some(16), Some(120));
    (options.caps.trigram_top_k, options.caps.max_trigram_contexts) = (Some(4), Some(200));
    let built = load(&build(CORPUS, &options).unwrap());
    let fixture = Table::open("../nacrith-classic/tests/fixtures/trigram_tiny.npz").unwrap();
    assert!(built.unigrams() == fixture.unigrams() && !built.is_ambiguous());
    assert!(
        [Order::Bigram, Order::Trigram]
            .iter()
            .all(|&order| built.rows(order) == fixture.rows(order))
    );
}

#[test]
fn blank_corpora_and_empty_rows_are_refused() {
    let corpus = tempfile::NamedTempFile::new().unwrap();
    fs::write(&corpus, " \n\n\t\n").unwrap();
    let mut options = options(TOKENIZER);
    assert!(matches!(build(corpus.path(), &options), Err(Error::EmptyCorpus)));
    options.caps.trigram_top_k = Some(0);
    assert!(matches!(build(CORPUS, &options), Err(Error::InvalidOption(_))));
}

#[test]
fn a_converted_table_knows_the_corpus_and_every_byte() {
    let corpus = tempfile::NamedTempFile::new().unwrap();
    let story = fs::read(CORPUS).unwrap();
    fs::write(&corpus, story.repeat(5)).unwrap();
    let classic = load(&build(corpus.path(), &options(TOKENIZER)).unwrap());
    let built = convert_table(&classic, &BuildOptions::default(), &|_| {}).unwrap();
    // The special token has gone, and byte 4 has come.
    assert_eq!(built.tokens, 600);

    let (native, text) =
        (Options::new().tables([built.table().unwrap()]), [&story[..], b"\x04"].concat());
    let archive = compress(&text, &native).unwrap();
    assert!(archive.len() < text.len() / 5, "{} bytes", archive.len());
    assert_eq!(decompress(&archive, &native).unwrap(), text);
}

/// The probabilities of a row, highest first, and its tokens but for any that tie for last place.
fn without_ties(row: Row<'_>, width: usize) -> (Vec<f32>, Vec<(u16, f32)>, f32) {
    let mut probabilities = row.probabilities.to_vec();
    probabilities.sort_by(|a, b| b.total_cmp(a));
    let last = probabilities.get(width - 1).copied().unwrap_or(0.0);
    let entries = row.tokens.iter().copied().zip(row.probabilities.iter().copied());
    (probabilities, entries.filter(|entry| entry.1 > last).collect(), row.remaining)
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_python_programs_tables_are_built_apart_from_ties() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/classic");
    let plain = options(root.join("smollm2-tokenizer.json").to_str().unwrap());
    let (mut prose, mut tech) = (plain.clone(), plain);
    (prose.caps.max_bigram_contexts, prose.caps.max_trigram_contexts) = (Some(3000), Some(30_000));
    (tech.caps.bigram_top_k, tech.caps.trigram_top_k) = (Some(64), Some(16));
    tech.caps.max_trigram_contexts = Some(20_000);

    for (name, options) in [("prose", prose), ("tech", tech)] {
        let ours = load(&build(root.join(format!("corpus/{name}.txt")), &options).unwrap());
        let theirs = Table::open(root.join(format!("tables/trigram_{name}.npz"))).unwrap();
        assert!(ours.unigrams() == theirs.unigrams());
        for order in [Order::Bigram, Order::Trigram] {
            let (ours, theirs) = (ours.rows(order), theirs.rows(order));
            assert_eq!((ours.width, ours.keys.len()), (theirs.width, theirs.keys.len()));
            // The rarest contexts drop no token, so they are those with the most remaining mass.
            let whole = ours.iter().map(|(_, row)| row).filter(|row| row.tokens.len() < ours.width);
            let rarest = whole.map(|row| row.remaining).fold(0.0, f32::max);
            for (key, row) in theirs.iter() {
                let expected = without_ties(row, theirs.width);
                match ours.find(key) {
                    Some(row) => assert_eq!(without_ties(row, ours.width), expected),
                    None => assert_eq!(expected.2, rarest, "{name} lacks context {key}"),
                }
            }
        }
    }
}

const NUMPY_CHECK: &str = "
import sys, numpy
classic, native = (numpy.load(path, allow_pickle=False) for path in sys.argv[1:])
for name in classic.files:
    print(name, classic[name].dtype.str, classic[name].shape)
assert classic['vocab_size'][0] == 600 and classic['tokenizer_name'][0].endswith('tokenizer.json')
for order in ('bigram', 'trigram'):
    probs = classic[order + '_top_probs']
    assert (numpy.diff(probs) <= 0).all() and not classic[order + '_top_tokens'][probs == 0].any()
    assert numpy.allclose(probs.sum(1) + classic[order + '_remaining_mass'], 1)
assert 'format' in native.files and all(native[name].ndim == 1 for name in native.files)
";

#[test]
#[ignore = "needs NumPy, in the Python that NACRITH_TEST_PYTHON names"]
fn numpy_opens_classic_and_native_tables() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), options(TOKENIZER));
    (options.caps.max_bigram_contexts, options.caps.max_trigram_contexts) = (Some(50), Some(70));
    let (classic, native) = (folder.path().join("classic.npz"), folder.path().join("native.npz"));
    let file = build(CORPUS, &options).unwrap();
    fs::write(&classic, &file).unwrap();
    convert_table(&load(&file), &options, &|_| {}).unwrap().save(&native).unwrap();

    let python = std::env::var_os("NACRITH_TEST_PYTHON").unwrap_or("python3".into());
    let done =
        Command::new(python).args(["-c", NUMPY_CHECK]).args([classic, native]).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    let expected = [
        "vocab_size <i4 (1,)",
        &format!("tokenizer_name <U{} (1,)", TOKENIZER.len()),
        "unigram_probs <f4 (600,)",
        "bigram_context_keys <u2 (50,)",
        "bigram_top_tokens <u2 (50, 256)",
        "bigram_top_probs <f4 (50, 256)",
        "bigram_remaining_mass <f4 (50,)",
        "trigram_context_keys <u4 (70,)",
        "trigram_top_tokens <u2 (70, 128)",
        "trigram_top_probs <f4 (70, 128)",
        "trigram_remaining_mass <f4 (70,)",
    ];
    assert_eq!(String::from_utf8(done.stdout).unwrap().lines().collect::<Vec<_>>(), expected);
}
