//! Any bytes as a table, native or classic. One that is accepted must never lose a byte.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use nacrith_classic::{Archive, Tokenizer};
use nacrith_core::internal::{members, write_table};
use nacrith_core::{Level, RecordCodec, Table};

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
    if let Ok(record) = codec.compress(TEXT) {
        assert_eq!(codec.decompress(&record, TEXT.len()).unwrap(), TEXT);
    }
    let _ = codec.decompress(b"\x40any bytes at all", 1000);
}

fn classic(tables: [nacrith_classic::Table; 1]) {
    if let Ok(archive) = nacrith_classic::compress(TEXT, &tables, &TOKENIZER) {
        let mut restored = Vec::new();
        Archive::parse(&archive).unwrap().decode(&tables, Some(&TOKENIZER), &mut restored).unwrap();
        assert_eq!(restored, TEXT);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(table) = Table::from_bytes("fuzzed", bytes) {
        native(
            &table,
            [Level::Fast, Level::Default, Level::Best][usize::from(bytes[bytes.len() / 2]) % 3],
        );
    }
    if let Ok(table) = nacrith_classic::Table::from_bytes("fuzzed", bytes) {
        classic([table]);
    }
});
