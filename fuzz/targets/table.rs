//! Any bytes as a table, native or classic. One that is accepted must never lose a byte.
//!
//! The first byte says whether the rest is a file, or edits to a golden one.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use nacrith_classic::{Archive, Tokenizer};
use nacrith_core::internal::{members, write_table};
use nacrith_core::{Level, RecordCodec, Table};
use nacrith_fuzz::{level, overwritten};

const GOLDENS: [&[u8]; 3] = [
    include_bytes!("../../nacrith-core/tests/golden/v1/golden.npz"),
    include_bytes!("../../nacrith-core/tests/golden/v1/counts-only.npz"),
    include_bytes!("../../nacrith-core/tests/golden/1.2-primed/log.npz"),
];

const TEXT: &[u8] =
    "The keeper watched the ferry from the tower, as he had for 31 years. “Late again,” he said.\n"
        .as_bytes();

static TOKENIZER: LazyLock<Tokenizer> = LazyLock::new(|| {
    Tokenizer::from_bytes(include_bytes!("../../nacrith-classic/tests/fixtures/tokenizer.json"))
        .unwrap()
});

fn native(table: &Table, level: Level) {
    // Written again with a matching id, so that the damage gets as far as the model.
    let mut file = Cursor::new(Vec::new());
    write_table(&members(table), &mut file).unwrap();
    let mut codec =
        RecordCodec::new(Table::from_bytes("fuzzed", file.get_ref()).unwrap(), level).unwrap();
    // A primed model follows matches into its primer, and its weights learn only on a longer text.
    let primer = members(table).primer;
    for text in [TEXT, &primer[..primer.len().min(600)]] {
        if let Ok(record) = codec.compress(text) {
            assert_eq!(codec.decompress(&record, text.len()).unwrap(), text);
        }
    }
    let _ = codec.decompress(b"\x40any bytes at all", 200);
}

fn classic(tables: [nacrith_classic::Table; 1]) {
    if let Ok(archive) = nacrith_classic::compress(TEXT, &tables, &TOKENIZER) {
        let mut restored = Vec::new();
        Archive::parse(&archive).unwrap().decode(&tables, Some(&TOKENIZER), &mut restored).unwrap();
        assert_eq!(restored, TEXT);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, _, rest @ ..] = input else { return };
    let sound = GOLDENS.get(usize::from(choice % 4));
    let bytes = sound.map_or(rest.to_vec(), |sound| overwritten(sound, rest));
    if let Ok(table) = Table::from_bytes("fuzzed", &bytes) {
        native(&table, level(choice / 4));
    } else if let Ok(table) = nacrith_classic::Table::from_bytes("fuzzed", &bytes) {
        classic([table]);
    }
});
