use super::*;

const WRAPPED: &str = "The ferry left at six, and by the time that it had cleared\n\
    the harbour wall most of the passengers had gone below to\n\
    look for something hot.  “It won’t last,” said the mate—he\n\
    always did.\n\nIt lasted.\n";

/// Round-trips `text`, and gives the size of the side channel.
fn round_trip(text: &[u8]) -> usize {
    let layout = Layout::strip(text);
    assert_eq!(layout.plain, plain(text), "fell back on {:?}", text.escape_ascii().to_string());
    let mut encoder = RangeEncoder::default();
    layout.write_outline(&mut encoder);
    layout.write_details(&mut encoder);
    let bytes = encoder.finish();
    let mut decoder = RangeDecoder::new(&bytes);
    let outline = Outline::read(&mut decoder, text.len()).unwrap();
    assert_eq!(outline.plain_len, layout.plain.len());
    assert_eq!(outline.restore(layout.plain.to_vec(), &mut decoder).unwrap(), text);
    bytes.len()
}

#[test]
fn typed_text_becomes_plain() {
    let expected = "The ferry left at six, and by the time that it had cleared the harbour wall most of \
        the passengers had gone below to look for something hot. \"It won't last,\" said the mate--he \
        always did.\n\nIt lasted.\n";
    let windows = format!("\u{FEFF}{}", WRAPPED.replace('\n', "\r\n"));
    for text in [WRAPPED, &windows] {
        assert_eq!(plain(text.as_bytes()), expected.as_bytes());
        round_trip(text.as_bytes());
    }
}

#[test]
fn regular_layout_costs_almost_nothing() {
    let text = WRAPPED.repeat(500);
    assert!(round_trip(text.as_bytes()) < text.len() / 1000);
}

#[test]
fn verse_and_code_keep_their_lines() {
    let verse =
        "The lamps are lit along the empty quay\nAnd nothing moves but water on the stones\n";
    let code =
        "    let total = items.iter().map(price).sum();\n    return total * rate + fixed_fee;\n";
    for text in [verse.repeat(20), code.repeat(20)] {
        assert_eq!(plain(text.as_bytes()), text.as_bytes());
    }
}

#[test]
fn any_mixture_comes_back() {
    let pieces = [
        " ", " ", "  ", "\n", "\r\n", "\r", " \n", "\n   ", "\t", "-", "--", "—", "'", "\"", "‘",
        "’", "“", "”", ".", "?", "é", "\u{FEFF}", "\0", "word", WRAPPED, WRAPPED,
    ];
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text = Vec::new();
        for _ in 0..rng.usize(..40) {
            let piece = pieces[rng.usize(..pieces.len())].as_bytes();
            let cut = if rng.u8(..4) == 0 { rng.usize(..=piece.len()) } else { piece.len() };
            text.extend_from_slice(&piece[..cut]);
        }
        round_trip(&text);
    }
}
