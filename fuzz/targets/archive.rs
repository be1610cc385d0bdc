//! Any bytes as an archive, native or classic: an error or a bounded output, never a crash.
#![no_main]

use std::sync::LazyLock;

use nacrith_classic::{Archive, Tokenizer};
use nacrith_core::{Options, Table, decompress, inspect};

const LIMIT: usize = 1 << 16;

static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let table = Table::from_bytes(
        "golden",
        include_bytes!("../../nacrith-core/tests/golden/v1/golden.npz"),
    );
    Options::new().threads(1).output_limit(LIMIT as u64).tables([table.unwrap()])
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
    if let Ok(original) = decompress(bytes, &OPTIONS) {
        assert_eq!(listed.unwrap().original, original.len() as u64);
    }
    if let Ok(archive) = Archive::parse(bytes) {
        let _ = archive.decode(&CLASSIC.0, Some(&CLASSIC.1), &mut &mut vec![0; LIMIT][..]);
    }
});
