//! Each transform is undone exactly, and undoing any bytes gives an error or a bounded output.
#![no_main]

use nacrith_core::internal::{
    Charset, Escapes, Layout, Outline, RangeDecoder, RangeEncoder, prose_strings,
};

fn layout(text: &[u8], coded: &[u8]) {
    let (layout, mut encoder) = (Layout::strip(text), RangeEncoder::default());
    layout.write_outline(&mut encoder);
    layout.write_details(&mut encoder);
    let bits = encoder.finish();
    let mut decoder = RangeDecoder::new(&bits);
    let outline = Outline::read(&mut decoder, text.len()).unwrap();
    assert_eq!(outline.plain_len, layout.plain.len());
    assert!(outline.restore(layout.plain.to_vec(), &mut decoder).unwrap() == text);

    let (mut decoder, len) = (RangeDecoder::new(coded), text.len() + coded.len());
    if let Ok(outline) = Outline::read(&mut decoder, len) {
        assert!(outline.restore(text.to_vec(), &mut decoder).map_or(true, |all| all.len() == len));
    }
}

fn escapes(text: &[u8], coded: &[u8]) {
    // The encoder lifts only long strings, so whatever is between two quotes is tried too.
    let quotes: Vec<_> = (0..text.len()).filter(|&at| text[at] == b'"').collect();
    let quoted = quotes.as_chunks().0.iter().map(|&[open, close]| open + 1..close).collect();
    for strings in [prose_strings(text), quoted] {
        if let Some((escapes, parts)) = Escapes::lift(text, &strings) {
            assert!(escapes.restore(&parts, text.len()).unwrap() == text);
        }
    }

    let limit = 2 * text.len();
    let escapes = Escapes { prose_len: coded.len(), spellings: coded.to_vec() };
    assert!(escapes.restore(text, limit).map_or(true, |all| all.len() <= limit));
}

fn charsets(text: &[u8], coded: &[u8]) {
    for charset in [Charset::Utf16Le, Charset::Utf16Be, Charset::Windows1252] {
        assert!(charset.restore(&charset.to_utf8(text), text.len()).unwrap() == text);
        assert!(charset.restore(text, coded.len()).unwrap().len() <= 2 * coded.len() + 5);
    }
    if let Some(charset) = Charset::detect(text) {
        assert!(charset.to_utf8(text).len() <= text.len() * 3 / 2);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, cut, rest @ ..] = input else { return };
    let (coded, text) = rest.split_at(usize::from(cut / 4).min(rest.len()));
    [layout, escapes, charsets][usize::from(choice % 3)](text, coded);
});
