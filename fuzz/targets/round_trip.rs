//! Any bytes come back from an archive, at any level and size of piece and with or without a primed
//! table, or from a record of either kind.
#![no_main]

use std::cell::RefCell;

use nacrith_core::internal::record::checked;
use nacrith_core::{Level, Options, RecordCodec, Table, compress, decompress};
use nacrith_fuzz::{LIMIT, PRIMED, level};

thread_local! {
    static CODECS: RefCell<[RecordCodec; 4]> =
        [0, 1, 2, 3].map(|choice| RecordCodec::new(Table::english(), level(choice)).unwrap()).into();
    static CHECKED: RefCell<RecordCodec> =
        RecordCodec::checked(Table::english(), Level::Default).unwrap().into();
}

/// Takes `bytes` as a text, as a record, and as the body of a record whose check matches.
fn try_checked(codec: &mut RecordCodec, choice: u8, bytes: &[u8]) {
    let mut record = codec.compress(bytes).unwrap();
    assert!(codec.decompress(&record, bytes.len()).unwrap() == bytes);
    let bit = usize::from(choice) * record.len() * 8 / 256;
    record[bit / 8] ^= 1 << (bit % 8);
    assert!(codec.decompress(&record, LIMIT).is_err());

    let id = Table::english().id().to_bytes();
    let framed = checked::write(id, level(choice), bytes, |body| Ok(body.to_vec())).unwrap();
    for record in [bytes, &framed] {
        assert!(codec.decompress(record, LIMIT).unwrap_or_default().len() <= LIMIT);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, form, bytes @ ..] = input else { return };
    let tables = (*choice >= 128).then(|| PRIMED.clone());
    let options = Options::new().threads(1).level(level(*choice)).tables(tables);
    match form {
        0..32 => CHECKED.with_borrow_mut(|codec| try_checked(codec, *choice, bytes)),
        32..64 => CODECS.with_borrow_mut(|codecs| {
            let codec = &mut codecs[usize::from(choice % 4)];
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
