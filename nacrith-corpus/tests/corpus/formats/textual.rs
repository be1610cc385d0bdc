//! What counts as text, and as which encoding.

use fastrand::Rng;
use nacrith_corpus::Reason;

use super::support::*;

/// The text that a folder gives, if `bytes` is its only file.
fn text_of(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    let folder = folder(&[("000000_0", bytes)]);
    let corpus = open(folder.path(), &options(|_| {})).unwrap();
    let mut each = |passage: nacrith_corpus::Passage| {
        text.extend(passage.text);
        Ok::<_, nacrith_corpus::SourceError>(())
    };
    corpus.read_passages(nacrith_corpus::Shard::WHOLE, &|_| {}, &mut each).unwrap();
    text
}

fn lines(line: impl FnMut(u32) -> String) -> Vec<u8> {
    (0..400).map(line).collect::<String>().into_bytes()
}

#[test]
fn control_bytes_that_separate_fields_are_text() {
    let mut files = vec![
        lines(|n| format!("8=FIX.4.2\x019={n}\x0135=D\x0149=DESK\x0110={:03}\x01\n", n % 256)),
        lines(|n| format!("{n}\x01a\x02b\x02c\x01size\x03{n}\x02age\x037\x01\\N\n")),
        lines(|n| format!("{n}{}\n", "\x01".repeat(30))),
        lines(|n| format!("\x02reading {n}\x03\n")),
        lines(|n| format!("{:3}%\x08\x08\x08\x08", n / 4)),
        lines(|n| format!("./notes/{n}.txt\0")),
        lines(|n| format!("PAR1\x01{n}\n")),
        lines(|n| format!("NC05\x01{n}\n")),
    ];
    for separator in ('\x01'..' ').filter(|&separator| separator != '\r') {
        files.push(lines(|n| format!("{n}{separator}north{separator}{}\n", n % 7)));
    }
    for file in files {
        assert!(text_of(&file) == file, "{}", file[..40].escape_ascii());
    }
}

#[test]
fn lines_that_end_in_a_zero_are_8_bit_text() {
    for end in ["\0\n", "\n\0"] {
        let latin1 =
            |text: Vec<u8>| text.iter().map(|&b| if b == b'e' { 0xe9 } else { b }).collect();
        for file in [
            lines(|n| format!("request {n} was served{end}")),
            // With lines of one even length, every line end is a whole unit of UTF-16.
            lines(|n| format!("request {n:03} was served{end}")),
            lines(|n| format!("запрос {n:03} принят{end}")),
            lines(|n| format!("35=D\x0134={n}\x01{end}")),
            latin1(lines(|n| format!("here be the eel {}{end}", n * n % 150))),
        ] {
            assert!(text_of(&file) == file, "{}", file[..40].escape_ascii());
        }
    }
}

#[test]
fn utf16_is_still_known_without_its_mark() {
    for line in [
        "the river runs",
        "река течёт к морю",
        "नदी समुद्र की ओर बहती है",
        "河水流向大海，从不回头。",
        "かわはうみへながれていきます",
        "강은 바다로 흐른다",
    ] {
        let text = format!("{line}\n").repeat(100);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert!(text_of(&bytes) == text.as_bytes(), "{line}");
        }
    }
}

#[test]
fn numbers_and_noise_are_still_binary() {
    let mut random = Rng::with_seed(1);
    let mut files: Vec<Vec<u8>> = vec![
        (0..4000).flat_map(|_| random.u16(..1024).to_le_bytes()).collect(),
        (0..2000).flat_map(|_| random.u32(..100_000).to_le_bytes()).collect(),
        (0..8000).map(|_| random.u8(..2)).collect(),
        (0..8000).map(|_| random.u8(1..4)).collect(),
    ];
    files.extend([500, 2000, 8000].map(|len| (0..len).map(|_| random.u8(..)).collect()));
    for file in files {
        let pass = read_folder(&[("a.txt", b"text"), ("b", &file)]);
        assert_eq!(pass.skipped(), [("b", Reason::Binary)], "{}", file[..20].escape_ascii());
    }
}
