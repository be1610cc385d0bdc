//! The whole pipeline, on small corpora that the tests make up.

use std::path::Path;
use std::sync::Mutex;

use nacrith_build::source::Source;
use nacrith_build::{
    BuildOptions, Built, Error, Event, Stage, Tokens, build_table, make_vocabulary,
};
use nacrith_core::internal::members;
use nacrith_core::{Method, Options, Table, compress, decompress, inspect};

/// A made-up language. A word's ending agrees with the word four places back, which no trigram sees.
fn language(seed: u64, len: usize) -> String {
    let (mut rng, mut text, mut classes) = (fastrand::Rng::with_seed(seed), String::new(), [0; 2]);
    while text.len() < len {
        let (class, bound) = (rng.usize(..4), 2 << rng.u8(..4));
        let stem = [
            "ba", "do", "ki", "lu", "me", "no", "pa", "ri", "su", "te", "vo", "wa", "xi", "yo",
            "zu", "ga",
        ];
        text.extend([
            " ",
            ["f", "h", "j", "q"][class],
            stem[rng.usize(..bound)],
            " ",
            ["an", "el", "is", "or"][classes[0]],
        ]);
        classes = [classes[1], class];
        if rng.u8(..20) == 0 {
            text.push_str(".\n");
        }
    }
    text
}

fn log(seed: u64, lines: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let line = |_| {
        let (level, path) = (
            ["INFO", "INFO", "WARN"][rng.usize(..3)],
            ["/api/v2/users", "/api/v2/orders", "/health"][rng.usize(..3)],
        );
        format!(
            "{{\"level\":\"{level}\",\"path\":\"{path}\",\"status\":200,\"ms\":{}}}\n",
            rng.u8(..50)
        )
    };
    (0..lines).map(line).collect()
}

fn try_build(text: &[u8], change: impl FnOnce(&mut BuildOptions)) -> Result<Built, Error> {
    let (folder, temp) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let corpus = folder.path().join("private-name.txt");
    std::fs::write(&corpus, text).unwrap();
    let mut options = BuildOptions::default();
    options.read.temp_dir = Some(temp.path().to_owned());
    change(&mut options);
    let built = build_table(&[Source::Path(corpus)], &options, &|_| {});
    assert_eq!(temp.path().read_dir().unwrap().count(), 0, "temporary files were left");
    built
}

fn build(text: &str, change: impl FnOnce(&mut BuildOptions)) -> Built {
    try_build(text.as_bytes(), change).unwrap()
}

fn size(text: &str, tables: &[Table]) -> usize {
    let options = Options::new().tables(tables.to_vec());
    let archive = compress(text.as_bytes(), &options).unwrap();
    assert_eq!(decompress(&archive, &options).unwrap(), text.as_bytes());
    archive.len()
}

#[test]
fn a_small_log_makes_a_table_that_beats_having_none() {
    let text = log(1, 800);
    let built = build(&text, |_| {});
    assert_eq!((built.text_bytes, built.documents), (text.len() as u64, 1));
    assert!(built.held_out_bits_per_byte.unwrap() < 0.5);
    let table = built.table().unwrap();
    assert!(
        !table.settings().contains("private-name")
            && table.settings().contains(&text.len().to_string())
    );
    assert!(size(&log(2, 15), &[table]) < size(&log(2, 15), &[]) / 2);
}

#[test]
fn tiny_repeated_and_odd_corpora_all_work() {
    let every_byte: Vec<u8> = (32..=255).collect();
    for corpus in
        [&b"x"[..], b"one line\n", &b"the same line\n".repeat(3000), &[b'a'; 100_000], &every_byte]
    {
        let table = try_build(corpus, |_| {}).unwrap().table().unwrap();
        assert!(size(&language(1, 500), &[table]) < 500);
    }
    assert!(matches!(try_build(b"", |_| {}), Err(Error::EmptyCorpus)));
}

#[test]
fn a_corpus_saved_on_windows_gives_the_same_table() {
    let text = language(2, 30_000);
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let clean = build(&text, |_| {}).bytes;
    assert!(
        build(&windows, |_| {}).bytes == clean && try_build(&utf16, |_| {}).unwrap().bytes == clean
    );
}

#[test]
fn the_size_budget_is_filled_and_never_passed() {
    let mut rng = fastrand::Rng::with_seed(3);
    let words: Vec<String> =
        (0..3000).map(|_| (0..7).map(|_| rng.alphabetic()).chain([' ']).collect()).collect();
    let text: String = (0..20_000).map(|_| words[rng.usize(..words.len())].as_str()).collect();
    let unbounded = build(&text, |options| options.vocabulary_size = Some(300));
    let budget = 128 << 10;
    assert!(unbounded.bytes.len() > budget);
    let bounded = build(&text, |options| {
        (options.vocabulary_size, options.max_size) = (Some(300), budget as u64)
    });
    assert!((budget * 92 / 100..=budget).contains(&bounded.bytes.len()), "{}", bounded.bytes.len());
}

#[test]
fn each_cap_shrinks_the_tries() {
    let text = language(4, 40_000);
    let tries =
        |change: fn(&mut BuildOptions)| members(&build(&text, change).table().unwrap()).tries.len();
    let all = tries(|_| {});
    assert!(tries(|options| options.caps.trigram_top_k = Some(1)) < all);
    assert!(tries(|options| options.caps.max_trigram_contexts = Some(5)) < all / 2);
    let bigrams = tries(|options| options.caps.max_trigram_contexts = Some(0));
    assert!(
        tries(|o| (o.caps.max_trigram_contexts, o.caps.bigram_top_k) = (Some(0), Some(1)))
            < bigrams
    );
    assert!(
        tries(|o| (o.caps.max_trigram_contexts, o.caps.max_bigram_contexts) = (Some(0), Some(3)))
            < bigrams / 2
    );
}

#[test]
fn embeddings_learn_what_trigrams_cannot_on_any_threads() {
    let text = language(5, 4_200_000);
    let one = build(&text, |options| (options.threads, options.memory) = (1, 256 << 20));
    assert!(one.has_embeddings);
    assert!(build(&text, |options| options.threads = 3).bytes == one.bytes);
    let without = build(&text, |options| options.embeddings = false);
    let unseen = language(6, 2000);
    assert!(
        size(&unseen, &[one.table().unwrap()])
            < size(&unseen, &[without.table().unwrap()]) * 9 / 10
    );
}

#[test]
fn embeddings_are_left_out_where_they_do_not_pay() {
    let mut rng = fastrand::Rng::with_seed(7);
    let dice: String = (0..1_100_000).map(|_| [" a", " b", " c", " d"][rng.usize(..4)]).collect();
    assert!(!build(&dice, |options| options.vocabulary_size = Some(260)).has_embeddings);
}

#[test]
fn tables_with_different_vocabularies_compete_for_each_block() {
    let tables = [build(&language(8, 60_000), |_| {}), build(&log(8, 1000), |_| {})]
        .map(|built| built.table().unwrap());
    let options = Options::new().tables(tables.iter().cloned().chain([Table::english()]));
    for (text, table) in [language(9, 3000), log(9, 50)].iter().zip(&tables) {
        let summary = inspect(&compress(text.as_bytes(), &options).unwrap()[..]).unwrap();
        assert!(matches!(summary.parts[0].method, Method::Table { id, .. } if id == table.id()));
    }
}

#[test]
fn a_vocabulary_made_beforehand_gives_the_same_table_and_stages_are_reported() {
    let folder = tempfile::tempdir().unwrap();
    let (corpus, vocabulary) =
        (folder.path().join("corpus.txt"), folder.path().join("vocabulary.npz"));
    std::fs::write(&corpus, language(10, 50_000)).unwrap();
    let (sources, mut options, stages) =
        ([Source::Path(corpus)], BuildOptions::default(), Mutex::new(Vec::new()));
    let listener = |event: Event<'_>| {
        if let Event::Progress { stage, .. } = event {
            stages.lock().unwrap().push(stage);
        }
    };
    let direct = build_table(&sources, &options, &listener).unwrap();
    let mut stages = stages.into_inner().unwrap();
    stages.dedup();
    assert_eq!(
        stages,
        [Stage::Sample, Stage::Vocabulary, Stage::Count, Stage::Merge, Stage::Prune, Stage::Fit]
    );

    make_vocabulary(&sources, &options, &|_| {}).unwrap().save(&vocabulary).unwrap();
    options.tokens = Tokens::Reuse(vocabulary);
    assert!(build_table(&sources, &options, &|_| {}).unwrap().bytes == direct.bytes);
}

#[test]
fn options_are_checked_before_any_reading() {
    let refusal = |change: fn(&mut BuildOptions)| {
        let mut options = BuildOptions::default();
        change(&mut options);
        build_table(&[Source::Path("not read".into())], &options, &|_| {}).unwrap_err().to_string()
    };
    assert!(refusal(|options| options.vocabulary_size = Some(10)).contains("--vocab-size"));
    assert!(refusal(|options| options.max_size = 10).contains("--max-size"));
    assert!(refusal(|options| options.memory = 10).contains("--memory"));
    assert!(
        refusal(|options| options.read.temp_dir = Some("no/such/folder".into()))
            .contains("no/such/folder")
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn spilling_changes_nothing_on_real_text() {
    let train =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/train/000_00000.parquet");
    let build = |memory: u64, threads| {
        let mut options = BuildOptions::default();
        (options.memory, options.threads, options.max_size, options.embeddings) =
            (memory << 20, threads, 2 << 20, false);
        build_table(&[Source::Path(train.clone())], &options, &|_| {}).unwrap()
    };
    let spilled = build(256, 1);
    assert!(spilled.held_out_bits_per_byte.unwrap() < 1.8);
    assert!(spilled.bytes == build(2048, 2).bytes);
}

#[test]
fn a_build_stops_once_it_is_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let corpus = folder.path().join("log");
    std::fs::write(&corpus, log(1, 300)).unwrap();
    for last in [Stage::Sample, Stage::Vocabulary, Stage::Count, Stage::Prune] {
        let options = BuildOptions::default();
        let outcome = build_table(&[Source::Path(corpus.clone())], &options, &|event| {
            if matches!(event, Event::Progress { stage, .. } if stage == last) {
                options.cancel.store(true, std::sync::atomic::Ordering::Relaxed);
            }
        });
        assert!(matches!(outcome, Err(Error::Cancelled)), "{last}");
    }
}
