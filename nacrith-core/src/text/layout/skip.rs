//! Copies the stretches of plain text in which `restore` has nothing to ask.

use super::rules::{MAX_WORD_COLUMNS, Rules, copy, takes_a_column};
use crate::text::masks::{SPAN, below, mask};

/// Looks at the plain text a span at a time.
pub(super) struct Skipper<'a> {
    rules: Rules,
    plain: &'a [u8],
    /// Where the span that the masks cover ends.
    end: usize,
    /// The bytes that may be asked about in any column, and the span's last.
    stops: u64,
    spaces: u64,
    /// The bytes that take no column.
    continuing: u64,
}

impl<'a> Skipper<'a> {
    pub fn new(rules: Rules, plain: &'a [u8]) -> Self {
        Self { rules, plain, end: 0, stops: 0, spaces: 0, continuing: 0 }
    }

    /// Appends to `text` some of the bytes from `at` on that need no question, and gives their
    /// number. `at` is not 0, and never goes back.
    #[inline(always)]
    pub fn copy(&mut self, at: usize, column: &mut usize, text: &mut Vec<u8>) -> usize {
        let Some(window @ [_, span @ .., _]) = self.plain[at - 1..].first_chunk::<{ SPAN + 2 }>()
        else {
            return 0;
        };
        if at >= self.end {
            self.look_at(window);
            self.end = at + SPAN;
        }
        let passed = at + SPAN - self.end;
        let mut stops = self.stops >> passed;
        if let Some(room) = self.rules.room_before_wraps(*column) {
            // A word can't reach far enough if it starts too early, or if a space comes too soon.
            let spaces = self.spaces >> passed;
            let last_space = (spaces & below((room + 1).min(SPAN - 1)) | 1).ilog2() as usize;
            let first = last_space.max(room.saturating_sub(MAX_WORD_COLUMNS));
            stops |= spaces & !below(first.min(SPAN - 1));
        }
        let len = stops.trailing_zeros() as usize;
        *column += copy(span, len, self.continuing >> passed, text);
        len
    }

    /// Makes the masks for a span, given with a byte on each side.
    #[inline(always)]
    fn look_at(&mut self, window: &[u8; SPAN + 2]) {
        let (before, byte, after) =
            (|at: usize| window[at], |at: usize| window[at + 1], |at: usize| window[at + 2]);
        self.spaces = mask::<SPAN>(|at| byte(at) == b' ');
        self.continuing = mask::<SPAN>(|at| !takes_a_column(byte(at)));
        self.stops = mask::<SPAN>(|at| byte(at) == b'\n') | 1 << (SPAN - 1);
        if self.rules.quotes {
            self.stops |= mask::<SPAN>(|at| (byte(at) == b'\'') | (byte(at) == b'"'));
        }
        if self.rules.dashes {
            self.stops |= mask::<SPAN>(|at| (byte(at) == b'-') & (after(at) == b'-'));
        }
        if self.rules.double_spaces {
            // Every sign that can end a sentence is among these.
            self.stops |=
                self.spaces & mask::<SPAN>(|at| (before(at) <= b'?') & (before(at) != b','));
        }
    }
}
