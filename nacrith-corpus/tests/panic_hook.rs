//! The panic hook belongs to the host program. It is one for the process, so the test is alone.

#[path = "corpus/sources_support/mod.rs"]
mod sources_support;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fs, panic};

use nacrith_corpus::is_panic_handled;
use nacrith_corpus::{Corpus, ReadOptions, Shard, Source};
use sources_support::{Pass, parquet, strings};

#[test]
fn the_hosts_hook_sees_a_decoders_panics_and_can_tell_that_they_are_handled() {
    static HANDLED: AtomicUsize = AtomicUsize::new(0);
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if is_panic_handled() {
            HANDLED.fetch_add(1, Relaxed);
        } else {
            print(panic);
        }
    }));

    let whole = parquet(&[("text", &strings(&["one", "null", "two", "three", "one"]))], 9);
    let file = tempfile::NamedTempFile::new().unwrap();
    for (at, flip) in (0..whole.len()).flat_map(|at| [(at, 0x01), (at, 0x7E)]) {
        let mut damaged = whole.clone();
        damaged[at] ^= flip;
        fs::write(&file, damaged).unwrap();
        let corpus = Corpus::open(&[Source::Path(file.path().into())], &ReadOptions::default());
        let before = HANDLED.load(Relaxed);
        let outcome = Pass::of(&corpus.unwrap(), Shard::WHOLE);
        assert!(outcome.is_err() || HANDLED.load(Relaxed) == before);
    }
    assert!(
        HANDLED.load(Relaxed) > 0,
        "the hook was bypassed, or no damage makes a panic any more"
    );
    assert!(!is_panic_handled());
}
