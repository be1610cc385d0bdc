//! The context-mixing model, which needs no table: for logs, JSON, CSV, code and any language.
//!
//! Its methods are hashed contexts, a match model, and logistic mixing learned by gradient descent.
//! A byte is settled by the first of these steps that is sure enough of it, so the cost in time
//! follows the cost in bits. `docs/formats/context-mixing.md` specifies them.
//!
//! | step | file | what it asks |
//! |---|---|---|
//! | copy | [`block`] | How much further does this very long match go? |
//! | shortcut | [`shortcut`] | Is it the byte that has always come here? |
//! | guess | [`guess`] | Is it the byte that the contexts favour? |
//! | nibbles | [`nibbles`] | Which is its high nibble, and which its low one? |
//!
//! With a table of the user's own, the model can start [`primed`] by its corpus.

/// An array whose item at each index is computed at compile time.
macro_rules! table {
    (|$index:ident| $item:expr) => {{
        let mut $index = 0_usize;
        let mut table = [$item; _];
        while $index < table.len() {
            table[$index] = $item;
            $index += 1;
        }
        table
    }};
}

mod biases;
mod block;
mod channel;
mod classes;
mod contexts;
mod evidence;
mod guess;
mod hash;
mod history;
pub mod internal;
mod matches;
mod nibbles;
mod parameters;
mod predictor;
pub mod primed;
mod recipe;
mod seen;
mod shortcut;
mod state;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod weights;

use block::code_unprimed;
use channel::Channel;
use recipe::Recipe;
use tables::Sizes;

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::lanes::Unit;
use crate::model::{Job, Output};
use crate::pages::{Pages, try_reserve};
use crate::text::layout::{Layout, Outline};
use crate::{Damage, Level, Result};

/// About how many bytes of memory coding `len` bytes takes, in either direction.
pub fn memory(level: Level, len: usize) -> usize {
    let recipe = Recipe::of(level);
    // The layout transform holds up to two more copies of the text.
    Sizes::new(recipe, len).bytes() + parameters::bytes(recipe) + 2 * len
}

/// Codes any bytes, up to 2 GiB of them.
pub fn encode(level: Level, text: &[u8], job: &Job<'_>) -> Result<Vec<u8>> {
    encode_on(Unit::chosen(), level, text, &mut Pages::default(), job)
}

/// Gives exactly `len` bytes or an error, whatever `payload` holds.
pub fn decode(level: Level, payload: &[u8], len: usize, job: &Job<'_>) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let output = Output { payload, len, text: &mut text };
    decode_on(Unit::chosen(), level, output, &mut Pages::default(), job)?;
    Ok(text)
}

/// [`encode`] on a given vector unit, and in the caller's memory.
pub fn encode_on(
    unit: Unit,
    level: Level,
    text: &[u8],
    pages: &mut Pages,
    job: &Job<'_>,
) -> Result<Vec<u8>> {
    // Every payload starts with a layout. Text that isn't prose gets the layout of an empty text,
    // which tells the decoder that there is nothing to restore.
    let (is_prose, mut encoder) = (is_prose(text), RangeEncoder::default());
    let layout = Layout::strip(if is_prose { text } else { &[] });
    let plain = if is_prose { &layout.plain } else { text };
    layout.write_outline(&mut encoder);
    let channel = Channel::Write(&mut encoder, plain);
    let parameters = &mut parameters::fitted(level)?;
    code_unprimed(unit, level, plain.len(), channel, parameters, pages, job)?;
    layout.write_details(&mut encoder);
    job.advance(text.len() - plain.len())?;
    Ok(encoder.finish())
}

/// Whether `text` is nearly all letters and white space. Elsewhere the layout transform gains little,
/// and it could take the lines of a log or a table for wrapped ones and join them.
fn is_prose(text: &[u8]) -> bool {
    const PROSE_SAMPLING: usize = 7;
    let is_sign = |byte: &&u8| byte.is_ascii_digit() || byte.is_ascii_punctuation();
    let sample = text.iter().step_by(PROSE_SAMPLING);
    sample.len() / 10 >= sample.filter(is_sign).count()
}

/// [`decode`] on a given vector unit, and in the caller's memory.
pub fn decode_on(
    unit: Unit,
    level: Level,
    output: Output<'_>,
    pages: &mut Pages,
    job: &Job<'_>,
) -> Result<()> {
    let Output { payload, len, text } = output;
    let mut decoder = RangeDecoder::new(payload);
    let outline = Outline::read(&mut decoder, len)?;
    try_reserve(text, outline.plain_len)?;
    let channel = Channel::Read(&mut decoder, text);
    let parameters = &mut parameters::fitted(level)?;
    code_unprimed(unit, level, outline.plain_len, channel, parameters, pages, job)?;
    *text = outline.restore(std::mem::take(text), &mut decoder)?;
    if decoder.is_overrun() {
        return Err(Damage::Block.into());
    }
    job.advance(len - outline.plain_len)
}
