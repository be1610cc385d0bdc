//! The text so far, and pointers into it that predict that what came there will come again.

use super::classes::is_word;
use crate::lanes::{LANES, Lanes};

/// Zeros before and after the text, so that looking around a pointer needs no special cases.
pub const MARGIN: usize = 64;
/// The most bytes that [`SeenText::common_suffix`] compares.
const MAX_SUFFIX: usize = 32;

/// The base-2 logarithm of a text's length, rounded up, and at least 8.
pub fn len_bits(len: usize) -> u32 {
    len.max(256).next_power_of_two().ilog2()
}

/// The text so far. Everything from `end` on is 0, for the encoder as for the decoder.
pub struct SeenText<'a> {
    pub bytes: &'a mut [u8],
    /// Where the block starts: after the margin, and any primer.
    pub start: usize,
    pub end: usize,
}

impl SeenText<'_> {
    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        self.bytes[self.end] = byte;
        self.end += 1;
    }

    /// Appends `len` bytes from `from` on, which may run into the ones that it appends.
    #[inline(always)]
    pub fn repeat(&mut self, from: usize, len: usize) {
        let stop = self.end + len;
        while self.end < stop {
            let len = (self.end - from).min(stop - self.end);
            self.bytes.copy_within(from..from + len, self.end);
            self.end += len;
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn text(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    #[inline(always)]
    fn chunk<const N: usize>(&self, at: usize) -> &[u8; N] {
        self.bytes[at..].first_chunk().expect("there is a margin")
    }

    /// How many of the bytes before `at` equal those before the end.
    #[inline(always)]
    pub fn common_suffix(&self, at: usize) -> usize {
        for len in (0..MAX_SUFFIX).step_by(8) {
            let word = |end: usize| u64::from_le_bytes(*self.chunk(end - len - 8));
            let difference = word(at) ^ word(self.end);
            if difference != 0 {
                return len + difference.leading_zeros() as usize / 8;
            }
        }
        MAX_SUFFIX
    }
}

/// A place in the text so far, whose byte is taken as a prediction of the next one.
#[derive(Clone, Copy, Default)]
pub struct Pointer {
    /// Where the predicted byte is. It is always before the end of the text so far.
    pub at: usize,
    /// The predicted byte.
    pub byte: u8,
    /// A bit for each of the last predictions, set if it was wrong. The newest is lowest.
    pub misses: u32,
}

impl Pointer {
    /// Moves on, now that `byte` has come. After a miss it tries to get back in step, which takes
    /// it past a number or a name of another length. If `byte` is part of a word, the pointer waits
    /// at the end of its own word. If `byte` is a delimiter, the pointer skips past the same
    /// delimiter, provided that it is near and on the same line.
    #[inline(always)]
    pub fn follow<V: Lanes>(&mut self, seen: &SeenText<'_>, byte: u8) {
        let missed = byte != self.byte;
        self.misses = self.misses << 1 | u32::from(missed);
        if !missed || is_word(byte) {
            self.at += usize::from(!missed | is_word(self.byte));
        } else {
            let ahead: &[u8; LANES] = seen.chunk(self.at);
            let found = V::equal_bytes(ahead, 0xFF, byte).trailing_zeros() as usize;
            let line_end = V::equal_bytes(ahead, 0xFF, b'\n').trailing_zeros() as usize;
            let distance = if (found < LANES) & (found <= line_end) { found + 1 } else { 0 };
            self.at = (self.at + distance).min(seen.end - 1);
        }
        self.byte = seen.bytes[self.at];
    }

    #[inline(always)]
    pub fn jump(&mut self, seen: &SeenText<'_>, at: usize) {
        (self.at, self.byte) = (at, seen.bytes[at]);
    }
}
