//! Where the model's questions are answered: from the text when encoding, and the payload when
//! decoding. Both directions run the same model code, so they can't disagree.

use super::seen::SeenText;
use crate::coder::{RangeDecoder, RangeEncoder};
use crate::lanes::{LANES, Lanes};
use crate::softmax::TOTAL;
use crate::{Damage, Result};

/// Answers the model's questions about the bytes that follow the text seen so far.
pub enum Channel<'a, 'b> {
    /// Codes this text.
    Write(&'a mut RangeEncoder, &'a [u8]),
    /// Decodes into this vector.
    Read(&'a mut RangeDecoder<'b>, &'a mut Vec<u8>),
}

impl Channel<'_, '_> {
    /// Whether the next byte is `byte`, which has a probability of `yes` out of [`TOTAL`].
    #[inline(always)]
    pub fn is(&mut self, seen: &SeenText<'_>, byte: u8, yes: u32) -> bool {
        let interval = |answer| if answer { (0, yes) } else { (yes, TOTAL - yes) };
        match self {
            Self::Write(encoder, text) => {
                let answer = text[seen.len()] == byte;
                let (start, size) = interval(answer);
                encoder.interval(start, size, TOTAL);
                answer
            }
            Self::Read(decoder, _) => {
                let answer = decoder.target_is_under(yes, TOTAL);
                let (start, size) = interval(answer);
                decoder.consume(start, size);
                answer
            }
        }
    }

    /// The next byte's nibble at `shift`, given where each value's interval ends.
    #[inline(always)]
    pub fn nibble<V: Lanes>(&mut self, seen: &SeenText<'_>, shift: u8, ends: &[u32; LANES]) -> u8 {
        let interval = |nibble: usize| {
            let start = ends[nibble.wrapping_sub(1) % LANES] * u32::from(nibble != 0);
            (start, ends[nibble] - start)
        };
        match self {
            Self::Write(encoder, text) => {
                let nibble = text[seen.len()] >> shift & 15;
                let (start, size) = interval(nibble.into());
                encoder.interval(start, size, TOTAL);
                nibble
            }
            Self::Read(decoder, _) => {
                // Only damage gives a target past the last interval. Any answer will do for it.
                let nibble = V::rank(ends, decoder.target(TOTAL).min(ends[LANES - 1] - 1));
                let (start, size) = interval(nibble);
                decoder.consume(start, size);
                nibble as u8
            }
        }
    }

    /// How many of the next bytes, `most` at most, repeat those `distance` before them.
    #[inline(always)]
    pub fn copy(&mut self, seen: &SeenText<'_>, distance: usize, most: usize) -> Result<usize> {
        let len = match self {
            Self::Write(encoder, text) => {
                let common = |a: &[u8], b| a.iter().zip(b).take_while(|(a, b)| a == b).count();
                let next = &text[seen.len()..][..most];
                let mut len = common(next, &seen.bytes[seen.end - distance..seen.end]);
                if len == distance {
                    // The copy runs on into the bytes that it appends.
                    len += common(&next[distance..], next);
                }
                encoder.number(len as u32);
                len
            }
            Self::Read(decoder, _) => decoder.number() as usize,
        };
        if len <= most { Ok(len) } else { Err(Damage::Block.into()) }
    }

    /// Takes the bytes that were just coded, and fails if the payload ran out on the way.
    #[inline(always)]
    pub fn deliver(&mut self, bytes: &[u8]) -> Result<()> {
        if let Self::Read(decoder, text) = self {
            if decoder.is_overrun() {
                return Err(Damage::Block.into());
            }
            text.extend_from_slice(bytes);
        }
        Ok(())
    }
}
