//! The carriage returns that a checked record's header, or the start of a primed stream, stands for.
//!
//! Tables learn text with LF line ends. The layout transform puts CRLF back, but saying so takes it
//! a byte and a half, which is much for a record. It also leaves the CR at the end of a line that
//! was split at LF, and a table pays several bytes for a character that it never saw.

use memchr::memchr_iter;

/// Which carriage returns were taken out of a text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct LineEnds {
    /// One before every LF.
    pub crlf: bool,
    /// One at the very end.
    pub final_cr: bool,
}

impl LineEnds {
    /// Takes out what [`restore`](Self::restore) can put back, if there is any.
    pub fn strip(text: &[u8]) -> Option<(Self, Vec<u8>)> {
        let mut line_feeds = memchr_iter(b'\n', text).peekable();
        let crlf = line_feeds.peek().is_some() && line_feeds.all(|at| text[..at].ends_with(b"\r"));
        let ends = Self { crlf, final_cr: text.ends_with(b"\r") };
        if ends == Self::default() {
            return None;
        }
        let kept = (0..text.len() - usize::from(ends.final_cr))
            .filter(|&at| !(crlf && text.get(at + 1) == Some(&b'\n')));
        Some((ends, kept.map(|at| text[at]).collect()))
    }

    pub fn restore(self, mut text: Vec<u8>) -> Vec<u8> {
        if self.crlf {
            let mut typed = Vec::with_capacity(text.len() + memchr_iter(b'\n', &text).count() + 1);
            for byte in text {
                typed.extend((byte == b'\n').then_some(b'\r'));
                typed.push(byte);
            }
            text = typed;
        }
        text.extend(self.final_cr.then_some(b'\r'));
        text
    }
}

#[test]
fn every_short_mixture_comes_back() {
    let mut stripped = 0;
    for len in 0..8 {
        for number in 0..3_usize.pow(len) {
            let text: Vec<_> = (0..len).map(|at| b"a\r\n"[number / 3_usize.pow(at) % 3]).collect();
            if let Some((ends, rest)) = LineEnds::strip(&text) {
                assert!(rest.len() < text.len());
                assert_eq!(ends.restore(rest), text);
                stripped += 1;
            }
        }
    }
    assert!(stripped > 1000);
}
