//! Any bytes come back from an archive, at any level and size of piece, or from a record.
#![no_main]

use std::cell::RefCell;

use nacrith_core::{Options, RecordCodec, Table, compress, decompress};
use nacrith_fuzz::level;

thread_local! {
    static CODECS: RefCell<[RecordCodec; 3]> =
        [0, 1, 2].map(|choice| RecordCodec::new(Table::english(), level(choice)).unwrap()).into();
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, form, bytes @ ..] = input else { return };
    let options = Options::new().threads(1).level(level(*choice));
    match form {
        0..64 => CODECS.with_borrow_mut(|codecs| {
            let codec = &mut codecs[usize::from(choice % 3)];
            let record = codec.compress(bytes).unwrap();
            assert!(codec.decompress(&record, bytes.len()).unwrap() == bytes);
        }),
        64..224 => {
            let archive = compress(bytes, &options).unwrap();
            assert!(archive.len() <= bytes.len() + 13);
            assert!(decompress(&archive, &options).unwrap() == bytes);
        }
        224.. => {
            let size = bytes.len() as u64 / 3 + u64::from(form - 223);
            let archive = compress(bytes, &options.clone().block_size(size)).unwrap();
            assert!(decompress(&archive, &options).unwrap() == bytes);
        }
    }
});
