//! The layout transform: how a text was typed, taken apart from what it says.
//!
//! A table learns plain text: LF line ends, a paragraph to a line, straight quotes, one space after
//! a sentence. [`Layout::strip`] makes text plain, and keeps a few cheap bits that put the rest back.

mod detect;
mod restore;
mod rules;
mod skip;
mod strip;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use restore::{Answers, Question, restore};
use rules::Rules;

use super::masks::SPAN;
use crate::coder::{BitModel, RangeDecoder, RangeEncoder};
use crate::{Damage, Error, Result};

/// Restoring checks the length only between steps, so it can write a little past the expected end.
/// This is more than any one step writes, so the buffer never has to grow.
const OVERSHOOT: usize = 2 * SPAN;

/// `text` made plain, as a table learns it.
pub fn plain(text: &[u8]) -> Cow<'_, [u8]> {
    strip::strip(Rules::detect(text), text)
}

/// A text taken apart.
pub struct Layout<'a> {
    /// The text made plain.
    pub plain: Cow<'a, [u8]>,
    rules: Rules,
    removed: usize,
    answers: Vec<(Question, bool)>,
}

/// The encoder's source of answers. It looks at the original text, and keeps each answer to be
/// coded.
struct Original<'a> {
    text: &'a [u8],
    answers: Vec<(Question, bool)>,
}

impl Answers for Original<'_> {
    #[inline]
    fn ask(&mut self, question: Question, at: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        let answer = test(self.text.get(at..).unwrap_or_default());
        self.answers.push((question, answer));
        answer
    }
}

/// The decoder's source of answers, which reads them from the range coder.
struct Coded<'a, 'b> {
    decoder: &'a mut RangeDecoder<'b>,
    models: [BitModel; Question::COUNT],
}

impl Answers for Coded<'_, '_> {
    #[inline(always)]
    fn ask(&mut self, question: Question, _: usize, _: impl Fn(&[u8]) -> bool) -> bool {
        self.decoder.bit(&mut self.models[question.index()])
    }
}

impl<'a> Layout<'a> {
    /// Takes `text` apart, so that any bytes come back exactly.
    ///
    /// It runs the decoder's own `restore` on the plain text, and answers each question by looking
    /// at `text`. Those answers are what is stored. If the result is not `text`, the transform is
    /// not used.
    pub fn strip(text: &'a [u8]) -> Self {
        Self::strip_by(Rules::detect(text), text)
    }

    /// The same, but it only turns CRLF into LF, which suits any kind of text.
    pub fn strip_returns(text: &'a [u8]) -> Self {
        let crlf = memchr::memmem::find(text, b"\r\n").is_some();
        Self::strip_by(Rules { crlf, ..Rules::default() }, text)
    }

    fn strip_by(rules: Rules, text: &'a [u8]) -> Self {
        if rules != Rules::default() {
            let plain = strip::strip(rules, text);
            let mut original = Original { text, answers: Vec::new() };
            if restore(
                rules,
                &plain,
                Vec::with_capacity(text.len() + OVERSHOOT),
                text.len(),
                &mut original,
            ) == text
            {
                return Self {
                    rules,
                    removed: text.len() - plain.len(),
                    plain,
                    answers: original.answers,
                };
            }
        }
        Self { plain: text.into(), rules: Rules::default(), removed: 0, answers: Vec::new() }
    }

    /// Writes what a decoder needs before the plain text.
    pub fn write_outline(&self, encoder: &mut RangeEncoder) {
        let Rules { bom, crlf, double_spaces, quotes, dashes, width } = self.rules;
        encoder.bit(&mut BitModel::one_in(8), self.rules != Rules::default());
        if self.rules != Rules::default() {
            for flag in [bom, crlf, double_spaces, quotes, dashes, width != 0] {
                encoder.bit(&mut BitModel::one_in(4), flag);
            }
            if width != 0 {
                encoder.uniform(width.into(), 256);
            }
            encoder.number(self.removed as u32);
        }
    }

    /// Writes what a decoder needs once it has the plain text.
    pub fn write_details(&self, encoder: &mut RangeEncoder) {
        let mut models = Question::starting_models();
        for &(question, answer) in &self.answers {
            encoder.bit(&mut models[question.index()], answer);
        }
    }
}

/// What [`Layout::write_outline`] wrote.
pub struct Outline {
    /// The length of the plain text.
    pub plain_len: usize,
    len: usize,
    rules: Rules,
}

impl Outline {
    /// Reads the outline of a text of `len` bytes.
    pub fn read(decoder: &mut RangeDecoder<'_>, len: usize) -> Result<Self> {
        if !decoder.bit(&mut BitModel::one_in(8)) {
            return Ok(Self { plain_len: len, len, rules: Rules::default() });
        }
        let [bom, crlf, double_spaces, quotes, dashes, wrapped] =
            std::array::from_fn(|_| decoder.bit(&mut BitModel::one_in(4)));
        let width = if wrapped { decoder.uniform(256) as u8 } else { 0 };
        let plain_len = len.checked_sub(decoder.number() as usize).ok_or(Damage::Block)?;
        let rules = Rules { bom, crlf, double_spaces, quotes, dashes, width };
        Ok(Self { plain_len, len, rules })
    }

    /// Reads the details, and gives the text as it was typed.
    pub fn restore(&self, plain: Vec<u8>, decoder: &mut RangeDecoder<'_>) -> Result<Vec<u8>> {
        if self.rules == Rules::default() && plain.len() == self.len {
            return Ok(plain);
        }
        let mut text = Vec::new();
        self.restore_onto(&plain, decoder, &mut text).map(|()| text)
    }

    /// As [`restore`](Self::restore), but appends to `text`. On an error it appends nothing.
    pub fn restore_onto(
        &self,
        plain: &[u8],
        decoder: &mut RangeDecoder<'_>,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        text.try_reserve(self.len.saturating_add(OVERSHOOT)).map_err(|_| Error::OutOfMemory)?;
        let (start, end) = (text.len(), text.len() + self.len);
        if self.rules == Rules::default() {
            text.extend_from_slice(plain);
        } else {
            let mut answers = Coded { decoder, models: Question::starting_models() };
            *text = restore(self.rules, plain, std::mem::take(text), end, &mut answers);
        }
        if text.len() != end {
            text.truncate(start);
            return Err(Damage::Block.into());
        }
        Ok(())
    }
}
