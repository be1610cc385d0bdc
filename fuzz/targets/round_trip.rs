//! Any bytes come back, from an archive and from a record.
#![no_main]

use nacrith_core::{Level, Options, RecordCodec, Table, compress, decompress};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The best level sets up the whole of xz's dictionary, which would be most of the time.
    let options = Options::new().threads(1).level([Level::Fast, Level::Default][bytes.len() % 2]);
    let archive = compress(bytes, &options).unwrap();
    assert!(archive.len() <= bytes.len() + 13);
    assert!(decompress(&archive, &options).unwrap() == bytes);

    let mut codec = RecordCodec::new(Table::english(), Level::Best).unwrap();
    let text = &bytes[..bytes.len().min(300)];
    let record = codec.compress(text).unwrap();
    assert!(codec.decompress(&record, text.len()).unwrap() == text);
});
