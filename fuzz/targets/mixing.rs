//! Context mixing alone: any bytes come back, and any payload gives its length or an error.
#![no_main]

use nacrith_core::internal::Job;
use nacrith_core::internal::mixing::{decode, encode};
use nacrith_fuzz::level;

const JOB: &Job<'_> = &Job::UNWATCHED;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, form, bytes @ ..] = input else { return };
    let (level, count) = (level(*choice), usize::from(form / 4));
    if form % 4 == 0 {
        let len = count * 32;
        assert!(decode(level, bytes, len, JOB).map_or(true, |text| text.len() == len));
        return;
    }
    // Repeats reach the copies and the confident steps, which short inputs seldom do.
    let repeated = if form % 4 == 1 { &bytes[..bytes.len().min(40)] } else { &[] };
    let text = [&repeated.repeat(count), bytes].concat();
    let payload = encode(level, &text, JOB).unwrap();
    assert!(decode(level, &payload, text.len(), JOB).unwrap() == text);
});
