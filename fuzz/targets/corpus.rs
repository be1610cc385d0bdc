//! Any bytes as a corpus file: clean text or an error, never a crash.
//!
//! The first byte picks the file's name from `corpus_names.txt`, and the second the options.
#![no_main]

use std::sync::LazyLock;
use std::{fs, panic};

use nacrith_build::source::{Corpus, Passage, ReadOptions, Shard, Source, SourceError};
use tempfile::TempDir;

static NAMES: LazyLock<Vec<&str>> =
    LazyLock::new(|| include_str!("../corpus_names.txt").lines().collect());

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// libFuzzer's hook aborts, even on the panics that the readers turn into errors.
fn allow_handled_panics() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !nacrith_build::is_panic_handled() {
            abort(panic);
        }
    }));
}

fn options(choice: u8) -> ReadOptions {
    let mut options = ReadOptions::default();
    match choice % 8 {
        1 => options.column = Some("text".into()),
        2 => options.column = Some("meta.title".into()),
        3 => (options.column, options.more_columns) = (Some("text".into()), vec!["tags".into()]),
        4 => options.encoding = Some("shift_jis".into()),
        5 => options.max_bytes = Some(100),
        _ => {}
    }
    options
}

fn read(corpus: &Corpus, as_rows: bool) -> Result<(), SourceError> {
    if as_rows {
        return corpus.read_rows(&|_| {}, &mut |_| Ok(())).map(drop);
    }
    let mut check = |passage: Passage| {
        assert!(passage.text.len() <= Passage::MAX);
        assert_eq!(passage.ends.last(), Some(&(passage.text.len() as u32)));
        assert!(passage.documents().all(|document| !document.is_empty()));
        Ok(())
    };
    // A small file may unpack to 128 MiB, which would be most of the time.
    corpus.read_passages_up_to(1 << 20, Shard::WHOLE, &|_| {}, &mut check).map(drop)
}

libfuzzer_sys::fuzz_target!(init: allow_handled_panics(), |input: &[u8]| {
    let [name, choice, bytes @ ..] = input else { return };
    let path = FOLDER.path().join(NAMES[usize::from(*name) % NAMES.len()]);
    fs::write(&path, bytes).unwrap();
    let corpus = Corpus::open(&[Source::Path(path)], &options(*choice));
    if let Err(error) = corpus.and_then(|corpus| read(&corpus, choice % 8 == 6)) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
});
