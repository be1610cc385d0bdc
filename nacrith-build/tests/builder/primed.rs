//! Priming, the trial of the network, and what the summary promises.

use std::fs;
use std::sync::Mutex;

use nacrith_build::source::{Shard, Source};
use nacrith_build::{
    BuildOptions, Built, Event, Stage, Tokens, build_table, build_table_from_counts, count_shard,
    make_vocabulary,
};
use nacrith_core::internal::members;
use nacrith_core::{Level, Options, RecordCodec, compress, decompress};
use tempfile::TempDir;

/// A log of visits. Each `era` has its own pages, and each visitor's lines share a random id, which
/// n-grams can't learn.
fn log(era: u64, seed: u64, len: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(era);
    let mut word = |_| (0..rng.usize(8..30)).map(|_| rng.lowercase()).collect::<String>();
    let pages: Vec<_> = (0..300).map(&mut word).collect();
    let (mut rng, mut text) = (fastrand::Rng::with_seed(seed + 1000), String::new());
    while text.len() < len {
        let visitor = rng.u32(..);
        for step in 0..rng.u8(2..9) {
            let page = &pages[rng.usize(..pages.len())];
            text += &format!("visitor={visitor:08x} step={step} GET /{page} cart={visitor:08x}\n");
        }
    }
    text
}

fn corpus(files: &[String]) -> (TempDir, [Source; 1]) {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("corpus")).unwrap();
    for (number, text) in files.iter().enumerate() {
        fs::write(folder.path().join(format!("corpus/{number:02}.log")), text).unwrap();
    }
    let sources = [Source::Path(folder.path().join("corpus"))];
    (folder, sources)
}

fn build(files: &[String], change: impl FnOnce(&mut BuildOptions)) -> Built {
    let mut options = BuildOptions::default();
    change(&mut options);
    build_table(&corpus(files).1, &options, &|_| {}).unwrap()
}

/// The share of `text`'s archive that the table saves.
fn saving(built: &Built, level: Level, text: &str) -> f64 {
    let without = Options::new().level(level);
    let with = without.clone().tables([built.table().unwrap()]);
    let archive = compress(text.as_bytes(), &with).unwrap();
    assert!(decompress(&archive, &with).unwrap() == text.as_bytes());
    1.0 - archive.len() as f64 / compress(text.as_bytes(), &without).unwrap().len() as f64
}

#[test]
fn a_log_primes_its_table_which_pays_at_every_level() {
    let files = [log(1, 1, 150_000)];
    let built = build(&files, |options| options.threads = 1);
    assert_eq!(built.primer_bytes, files[0].len() as u64);
    assert!(build(&files, |options| options.threads = 3).bytes == built.bytes);
    for level in [Level::Fast, Level::Default, Level::Best] {
        // At the fast level, columns need no table to beat context mixing on so long a log.
        let on_long = if level == Level::Fast { 0.0 } else { 0.1 };
        for (len, least) in [(1000, 0.5), (30_000, 0.3), (300_000, on_long)] {
            let saving = saving(&built, level, &log(1, 2, len));
            assert!(saving >= least, "{saving} on {len} bytes at {level:?}");
        }
    }
    let records = built.comparison.unwrap().records;
    assert!(records.files > 100 && records.saving() > 0.5, "{records:?}");
}

#[test]
fn records_with_crlf_cost_about_the_same_when_the_corpus_has_it() {
    let built = build(&[log(1, 1, 100_000).replace('\n', "\r\n")], |_| {});
    let mut codec = RecordCodec::new(built.table().unwrap(), Level::Default).unwrap();
    let [unix, windows] = ["\n", "\r\n"].map(|end| {
        let size = |line| codec.compress(format!("{line}{end}").as_bytes()).unwrap().len();
        log(1, 2, 10_000).lines().map(size).sum::<usize>()
    });
    assert!(built.primer_bytes > 0 && windows <= unix * 11 / 10, "{windows} and {unix}");
}

#[test]
fn a_small_table_gets_a_shorter_primer_and_keeps_its_size() {
    let files = [log(1, 1, 400_000)];
    let built = build(&files, |options| options.max_size = 3 << 20);
    assert!(built.bytes.len() <= 3 << 20 && (1..300_000).contains(&built.primer_bytes));
    assert!(files[0].as_bytes().ends_with(members(&built.table().unwrap()).primer));
}

#[test]
fn a_table_that_priming_does_not_help_keeps_the_first_format() {
    let mut rng = fastrand::Rng::with_seed(7);
    let dice: String = (0..50_000).map(|_| [" a", " b", " c", " d"][rng.usize(..4)]).collect();
    let table = build(&[dice], |_| {}).table().unwrap();
    assert!(!table.is_primed() && members(&table).format == [1]);
}

/// The pages change with each file, so later text is like the last one alone. Text from all over
/// the corpus would promise it a large gain.
#[test]
fn the_summary_measures_on_the_last_text_and_predicts_later_gains() {
    let mut files = vec![log(1, 1, 60_000), log(1, 2, 60_000), log(1, 3, 60_000)];
    let steady = build(&files, |_| {});
    let promised = steady.comparison.unwrap().long;
    let gained = saving(&steady, Level::Default, &log(1, 9, promised.original as usize));
    assert!(gained > 0.3 && (promised.saving() - gained).abs() < 0.05, "{promised:?} {gained}");

    files.push(log(2, 4, 20_000));
    let drifting = build(&files, |_| {});
    let promised = drifting.comparison.unwrap().long;
    let gained = saving(&drifting, Level::Default, &log(3, 9, promised.original as usize));
    assert!(gained < 0.15 && (promised.saving() - gained).abs() < 0.05, "{promised:?} {gained}");
}

#[test]
fn shards_give_the_same_primed_table() {
    let files: Vec<_> =
        (0..13).map(|day| log(1, day, if day == 11 { 70_000 } else { 4000 })).collect();
    let ((folder, sources), mut options) = (corpus(&files), BuildOptions::default());
    let (vocabulary, counts) = (folder.path().join("vocabulary.npz"), folder.path().join("counts"));
    let single = build_table(&sources, &options, &|_| {}).unwrap();
    make_vocabulary(&sources, &options, &|_| {}).unwrap().save(&vocabulary).unwrap();
    options.tokens = Tokens::Reuse(vocabulary);
    for index in 0..3 {
        count_shard(&sources, Shard::new(index, 3).unwrap(), &counts, &options, &|_| {}).unwrap();
    }
    assert!(build_table_from_counts(&counts, &options, &|_| {}).unwrap().bytes == single.bytes);
    assert!(members(&single.table().unwrap()).primer == files.concat().as_bytes());

    let latest = counts.join("shard-00001-of-00003/latest.bin");
    let mut bytes = fs::read(&latest).unwrap();
    bytes[8] ^= 1;
    fs::write(&latest, bytes).unwrap();
    let error = build_table_from_counts(&counts, &options, &|_| {}).unwrap_err().to_string();
    assert!(error.contains("latest.bin") && error.contains("damaged"), "{error}");
}

/// The most batches that any training of the network was to take.
fn batches(text: String, vocabulary_size: usize) -> (Built, u64) {
    let (most, mut options) = (Mutex::new(0), BuildOptions::default());
    options.vocabulary_size = Some(vocabulary_size);
    let listener = |event: Event<'_>| {
        if let Event::Progress { stage: Stage::Embed, total: Some(total), .. } = event {
            let mut most = most.lock().unwrap();
            *most = total.max(*most);
        }
    };
    let built = build_table(&corpus(&[text]).1, &options, &listener).unwrap();
    (built, most.into_inner().unwrap())
}

#[test]
fn a_network_that_fails_its_trial_is_trained_no_further() {
    let mut rng = fastrand::Rng::with_seed(7);
    let dice = (0..2_000_000).map(|_| [" a", " b", " c", " d"][rng.usize(..4)]).collect();
    let (built, batches) = batches(dice, 260);
    assert_eq!((batches, built.has_embeddings), (512, false));
}

#[test]
fn no_network_is_trained_where_priming_is_far_ahead() {
    let (built, batches) = batches(log(1, 1, 1_400_000), 256);
    assert_eq!((batches, built.primer_bytes > 0), (0, true));
}
