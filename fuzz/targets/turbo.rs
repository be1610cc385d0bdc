//! The turbo table model alone: any bytes come back, and any payload gives its length or an error.
//!
//! The table is a golden one, with any edits. One that is accepted must never lose a byte.
#![no_main]

use std::cell::RefCell;
use std::io::Cursor;
use std::sync::LazyLock;

use nacrith_core::Table;
use nacrith_core::internal::turbo::{Scratch, decode, encode};
use nacrith_core::internal::{Job, members, write_table};
use nacrith_fuzz::overwritten;

const JOB: &Job<'_> = &Job::UNWATCHED;
const GOLDEN: &[u8] = include_bytes!("../../nacrith-core/tests/golden/v1/counts-only.npz");

static SOUND: LazyLock<Table> = LazyLock::new(|| Table::from_bytes("sound", GOLDEN).unwrap());

thread_local! {
    /// Shared by all inputs, as no result may depend on what it was used for.
    static SCRATCHES: RefCell<[Scratch; 2]> = RefCell::default();
}

/// Written again with a matching id, so that the damage gets as far as the model.
fn edited(edits: &[u8]) -> Option<Table> {
    let table = Table::from_bytes("edited", &overwritten(GOLDEN, edits)).ok()?;
    let mut file = Cursor::new(Vec::new());
    write_table(&members(&table), &mut file).unwrap();
    Table::from_bytes("edited", file.get_ref()).ok()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, form, rest @ ..] = input else { return };
    let Some((edits, bytes)) = rest.split_at_checked(4 * usize::from(choice % 4)) else { return };
    let Some(table) = (if edits.is_empty() { Some(SOUND.clone()) } else { edited(edits) }) else {
        return;
    };
    SCRATCHES.with_borrow_mut(|[writing, reading]| {
        let mut decoded = |payload: &[u8], len| {
            let mut text = Vec::new();
            let result = decode(&table, payload, len, &mut text, reading, JOB);
            assert_eq!(text.len(), if result.is_ok() { len } else { 0 });
            result.map(|()| text)
        };
        let count = usize::from(form / 4);
        if form % 4 == 0 {
            return drop(decoded(bytes, count * 32));
        }
        // Repeats reach many streams and sure predictions, which short inputs seldom do.
        let repeated = if form % 4 == 1 { &bytes[..bytes.len().min(40)] } else { &[] };
        let text = [&repeated.repeat(count), bytes].concat();
        match encode(&table, &text, writing, JOB) {
            Ok(payload) => {
                assert!(decoded(&payload, text.len()).unwrap() == text);
                drop(decoded(&overwritten(&payload, &bytes[..bytes.len().min(4)]), text.len()));
            }
            Err(error) => assert!(!edits.is_empty(), "{error}"),
        }
    });
});
