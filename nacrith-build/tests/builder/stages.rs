//! That the stages really run, and what the finished table and the errors say.

use std::fs;
use std::path::Path;
use std::sync::Mutex;

use nacrith_build::source::{Shard, Source};
use nacrith_build::{
    BuildOptions, Built, Event, Stage, Tokens, build_table, build_table_from_counts, count_shard,
    make_vocabulary,
};

/// The table, and the last progress that `wanted` reported.
fn build(corpus: &Path, options: &BuildOptions, wanted: Stage) -> (Built, u64) {
    let last = Mutex::new(0);
    let listener = |event: Event<'_>| match event {
        Event::Progress { stage, done, .. } if stage == wanted => *last.lock().unwrap() = done,
        _ => {}
    };
    let built = build_table(&[Source::Path(corpus.into())], options, &listener).unwrap();
    (built, last.into_inner().unwrap())
}

/// Words that are drawn at random, so that no context helps.
fn dice(words: usize) -> tempfile::NamedTempFile {
    let (mut rng, file) = (fastrand::Rng::with_seed(7), tempfile::NamedTempFile::new().unwrap());
    let text: String = (0..words).map(|_| [" a", " b", " c", " d"][rng.usize(..4)]).collect();
    fs::write(&file, text).unwrap();
    file
}

fn few_tokens() -> BuildOptions {
    let mut options = BuildOptions::default();
    options.vocabulary_size = Some(260);
    options
}

#[test]
fn embeddings_that_do_not_pay_were_trained_before_they_were_left_out() {
    let (built, batches) = build(dice(1_100_000).path(), &few_tokens(), Stage::Embed);
    assert!(batches > 500 && !built.has_embeddings, "{batches} batches");
}

#[test]
#[ignore = "needs ../shared/data"]
fn little_memory_spills_and_gives_the_same_table() {
    let train =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/train/000_00000.parquet");
    let [(spilled, many_runs), (whole, one_run)] = [256 << 20, 2 << 30].map(|memory| {
        let mut options = BuildOptions::default();
        (options.memory, options.max_size, options.embeddings) = (memory, 2 << 20, false);
        build(&train, &options, Stage::Merge)
    });
    assert!(many_runs > 1 && one_run == 1, "{many_runs} and {one_run} runs");
    assert!(spilled.bytes == whole.bytes);
}

#[test]
fn a_clusters_minimum_count_is_recorded() {
    let (corpus, folder) = (dice(2000), tempfile::tempdir().unwrap());
    let (sources, mut options) = ([Source::Path(corpus.path().into())], few_tokens());
    let vocabulary = folder.path().join("vocabulary.npz");
    make_vocabulary(&sources, &options, &|_| {}).unwrap().save(&vocabulary).unwrap();
    options.tokens = Tokens::Reuse(vocabulary);
    let shard = count_shard(&sources, Shard::WHOLE, &folder, &options, &|_| {}).unwrap().folder;
    let summed = folder.path().join("summed");
    fs::create_dir(&summed).unwrap();
    fs::copy(shard.join("counts.parquet"), summed.join("0.parquet")).unwrap();

    let settings = || {
        let built = build_table_from_counts(&folder, &options, &|_| {});
        built.map(|built| built.table().unwrap().settings().to_string())
    };
    assert!(!settings().unwrap().contains("min_count"));
    fs::write(summed.join("_min_count"), "5\n").unwrap();
    assert!(settings().unwrap().contains(r#""min_count":5"#));
    fs::write(summed.join("_min_count"), "five").unwrap();
    assert!(settings().unwrap_err().to_string().contains("_min_count"));
}
