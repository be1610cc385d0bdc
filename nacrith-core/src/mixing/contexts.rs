//! The contexts: views of the text so far, each of which tells something about the next byte.

use super::hash::hash;
use super::recipe::{MAX_BIASES, MAX_CONTEXTS};
use super::seen::{Pointer, SeenText};
use super::syntax::Syntax;

/// The hash of a context's `parts`. Its `number` lets it share a table with the other contexts.
#[inline(always)]
fn context<const N: usize>(number: u64, parts: [u64; N]) -> u64 {
    parts.into_iter().fold(hash(0, number), hash)
}

pub struct Contexts<'a> {
    pub syntax: &'a Syntax,
    pub seen: &'a SeenText<'a>,
    pub matched: &'a Pointer,
}

impl Contexts<'_> {
    /// The contexts that keep lists, the most useful first. A recipe takes the first few, and the
    /// compiler drops the rest.
    #[inline(always)]
    pub fn for_lists(&self) -> [u64; MAX_CONTEXTS] {
        let Syntax { masked, numberless, classes, signs, words, line, record, .. } = self.syntax;
        let last = u64::from(self.syntax.recent as u8);
        let after_above = u64::from(self.seen.bytes[line.above.at + 1]);
        let is_same = u64::from(record.before.misses == 0);
        let in_value = prediction(&record.before) | is_same << 10 | record.len.min(31) << 11;
        let indents = u64::from(line.indent) << 36 | u64::from(line.last_indent) << 8;
        let in_line = if line.has_begun {
            [line.first_word, words[0] ^ last]
        } else {
            [0, indents | u64::from(line.last_sign)]
        };
        [
            context(1, [record.field, record.value]),
            self.order(2, 3),
            context(3, [numberless << 16, prediction(&line.above) | after_above << 10]),
            context(4, [if words[0] == 0 { last } else { words[0] }]),
            context(5, [words[1], words[0] ^ last]),
            context(6, [*classes]),
            context(7, [record.field ^ in_value]),
            context(8, [prediction(self.matched) | last << 10]),
            context(9, [*masked as u64, (masked >> 64) as u64]),
            context(10, [numberless << 32 | u64::from(signs & 0xFF_FFFF)]),
            context(11, in_line),
            context(12, [classes << 32, words[0]]),
            self.order(13, 2),
            context(14, [words[2], words[0]]),
            context(15, [record.field ^ u64::from(record.last_value), record.value]),
            self.order(16, 5),
            self.order(17, 1),
            context(18, [record.field, record.value, record.neighbour]),
            self.order(19, 6),
            context(20, [*numberless]),
        ]
    }

    /// The contexts that keep biases, the most useful first.
    #[inline(always)]
    pub fn for_biases(&self) -> [u64; MAX_BIASES] {
        let Syntax { words, characters, .. } = self.syntax;
        [
            context(1, [characters.partial.into()]),
            self.order(2, 1),
            self.order(3, 2),
            self.order(4, 3),
            context(5, [words[0]]),
        ]
    }

    /// The context of the last `n` characters, from 1 to 6, and any unfinished one.
    #[inline(always)]
    fn order(&self, number: u64, n: u32) -> u64 {
        let characters = &self.syntax.characters;
        let whole = characters.whole & ((1 << (16 * n)) - 1);
        let both = whole << 32 | u128::from(characters.partial);
        if n <= 2 {
            context(number, [both as u64])
        } else {
            context(number, [both as u64, (both >> 64) as u64])
        }
    }
}

/// What a pointer predicts, and whether it was right the last two times.
#[inline(always)]
fn prediction(pointer: &Pointer) -> u64 {
    u64::from(pointer.byte) | u64::from(pointer.misses & 3) << 8
}
