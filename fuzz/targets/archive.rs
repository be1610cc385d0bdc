//! Any bytes as an archive, native or classic: an error or a bounded output, never a crash.
#![no_main]

use std::sync::LazyLock;

use nacrith_classic::{Archive, Tokenizer};
use nacrith_core::{Options, Table, decompress, inspect};
use nacrith_fuzz::{LIMIT, PRIMED, options};
use nacrith_lm::Model;

const MODEL: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../nacrith-lm/tests/golden/prepared/capitals.nlm");

static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let table = include_bytes!("../../nacrith-core/tests/golden/v1/golden.npz");
    let table = Table::from_bytes("golden", table).unwrap();
    options().tables([table, PRIMED.clone()]).model(Model::open(MODEL).unwrap())
});

static CLASSIC: LazyLock<([nacrith_classic::Table; 1], Tokenizer)> = LazyLock::new(|| {
    let table = include_bytes!("../../nacrith-classic/tests/fixtures/trigram_tiny.npz");
    let tokenizer = include_bytes!("../../nacrith-classic/tests/fixtures/tokenizer.json");
    (
        [nacrith_classic::Table::from_bytes("tiny", table).unwrap()],
        Tokenizer::from_bytes(tokenizer).unwrap(),
    )
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let listed = inspect(bytes);
    // A language model takes a thousand times as long for each byte.
    let is_slow = listed.as_ref().is_ok_and(|all| !all.models().is_empty() && all.original > 400);
    if !is_slow && let Ok(original) = decompress(bytes, &OPTIONS) {
        assert_eq!(listed.unwrap().original, original.len() as u64);
    }
    if let Ok(archive) = Archive::parse(bytes) {
        let _ = archive.decode(&CLASSIC.0, Some(&CLASSIC.1), &mut &mut [0; LIMIT][..]);
    }
});
