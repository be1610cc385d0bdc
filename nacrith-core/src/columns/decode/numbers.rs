//! Reads a column's numbers, and prints each in its shape.

use super::last::{Last, Slots};
use super::output::Output;
use super::streams::{ExtraBits, Loader, Tokens};
use crate::columns::format::{Budget, Coding, Context, Delta, MAX_ENTRIES, Place, Register, Span};
use crate::columns::shape::{MAX_DIGITS, first_digit};

/// Some text, and the run of digits after it.
#[derive(Clone, Copy)]
struct Piece {
    text: Span,
    digits: u8,
    /// The digits in this run and the later ones.
    remaining: u8,
}

#[derive(Clone, Copy)]
pub struct Shape {
    first: Piece,
    /// Its other pieces, as a range of the column's.
    rest: (u32, u32),
    pub len: u32,
    last: i64,
}

#[derive(Default)]
pub struct Numbers {
    shape_tokens: Tokens,
    residuals: Tokens,
    extra_bits: ExtraBits,
    precision: u32,
    shapes: Vec<Shape>,
    pieces: Vec<Piece>,
    /// Columns, each with its sign.
    terms: Vec<(usize, i64)>,
    delta: Delta,
    slots: Slots<i64>,
    bias: i64,
    unit: i64,
}

impl Numbers {
    pub fn load(coding: &Coding, place: Place, loader: &mut Loader<'_>) -> Option<Self> {
        let prediction = &coding.prediction;
        let added = prediction.added.iter().map(|&column| (column, 1));
        let unused = Context::default();
        let context =
            if prediction.delta == Delta::Context { &prediction.context } else { &unused };
        Some(Self {
            shape_tokens: loader.tokens(place)?,
            residuals: loader.tokens(place)?,
            extra_bits: loader.extra_bits()?,
            precision: coding.residual_precision,
            terms: added.chain(prediction.subtracted.iter().map(|&column| (column, -1))).collect(),
            delta: prediction.delta,
            slots: Slots::new(context, place, loader.budget)?,
            bias: prediction.bias,
            unit: prediction.unit,
            ..Self::default()
        })
    }

    /// Reads the next value's shape and number. `new_shape` gives the column's next string.
    #[inline(always)]
    pub fn next(
        &mut self,
        column: usize,
        heap: &[u8],
        lasts: &mut [Last],
        budget: &mut Budget,
        new_shape: impl FnOnce() -> Option<Span>,
    ) -> Option<(Shape, i64)> {
        let token = self.shape_tokens.next(heap, lasts)?;
        lasts.get_mut(column)?.registers[Register::Shape as usize] = token.into();
        if token as usize == self.shapes.len() {
            self.add_shape(heap, new_shape()?, budget)?;
        }
        let shape = self.shapes.get_mut(token as usize)?;
        if shape.first.digits == 0 {
            return Some((*shape, token.into()));
        }
        let token = self.residuals.next(heap, lasts)?;
        lasts.get_mut(column)?.registers[Register::Residual as usize] = token.into();
        let magnitude = self.extra_bits.complete(token / 2, self.precision, heap)? as i64;
        let mut number = (magnitude ^ -i64::from(token % 2)).wrapping_mul(self.unit);
        if self.delta != Delta::None {
            let last =
                if self.delta == Delta::Shape { &mut shape.last } else { self.slots.get(lasts)? };
            number = number.wrapping_add(*last);
            *last = number;
        }
        for &(column, sign) in &self.terms {
            number = number.wrapping_add(sign * lasts.get(column)?.number());
        }
        number = number.wrapping_add(self.bias);
        (number.unsigned_abs() < 10_u64.pow(MAX_DIGITS as u32)).then_some((*shape, number))
    }

    #[cold]
    fn add_shape(&mut self, heap: &[u8], shape: Span, budget: &mut Budget) -> Option<()> {
        let (text, first) = (shape.of(heap), self.pieces.len());
        let (mut start, mut at) = (0, first_digit(text));
        let mut remaining = text[at..].iter().filter(|byte| byte.is_ascii_digit()).count() as u8;
        loop {
            let digits = text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            let literal = Span { start: shape.start + start as u32, len: (at - start) as u32 };
            budget.spend_items(if start == 0 { 2 } else { 1 })?;
            if digits > 0 || literal.len > 0 || start == 0 {
                self.pieces.push(Piece { text: literal, digits: digits as u8, remaining });
            }
            if digits == 0 {
                break;
            }
            (start, remaining) = (at + digits, remaining - digits as u8);
            at = start + text[start..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
        }
        let head = self.pieces.remove(first);
        let rest = (first as u32, self.pieces.len() as u32);
        self.shapes.push(Shape { first: head, rest, len: shape.len, last: 0 });
        (self.shapes.len() <= MAX_ENTRIES).then_some(())
    }

    #[inline(always)]
    pub fn print(
        &self,
        shape: &Shape,
        number: i64,
        heap: &[u8],
        out: &mut Output<'_>,
    ) -> Option<()> {
        const ZEROS: u128 = u128::from_le_bytes([b'0'; MAX_DIGITS]);
        let first = shape.first;
        if first.text.len > 0 {
            out.copy(heap, first.text)?;
        }
        if first.digits == 0 {
            return Some(());
        }
        out.put(b"-", usize::from(number < 0))?;
        let digits = sixteen_digits(number.unsigned_abs());
        let last = |count: usize| {
            ((digits | ZEROS) >> (8 * ((MAX_DIGITS - count) % MAX_DIGITS))).to_le_bytes()
        };
        let count = (MAX_DIGITS - digits.trailing_zeros() as usize / 8).max(first.remaining.into());
        out.put(&last(count), count - usize::from(first.remaining - first.digits))?;
        for piece in self.pieces.get(shape.rest.0 as usize..shape.rest.1 as usize)? {
            out.copy(heap, piece.text)?;
            out.put(&last(piece.remaining.into()), piece.digits.into())?;
        }
        Some(())
    }

    pub fn is_spent(&self) -> bool {
        self.shape_tokens.is_spent() && self.residuals.is_spent() && self.extra_bits.is_spent()
    }
}

/// One digit in each byte, with the most significant lowest.
#[inline(always)]
fn sixteen_digits(number: u64) -> u128 {
    const EIGHT_DIGITS: u64 = 100_000_000;
    // Each round halves every field at once, and divides by multiplying.
    let eight_digits = |number: u64| {
        let fours = number / 10_000 + ((number % 10_000) << 32);
        let high = (fours * 10_486) >> 20 & 0x7F_0000_007F;
        let twos = high + ((fours - 100 * high) << 16);
        let high = (twos * 103) >> 10 & 0xF_000F_000F_000F;
        u128::from(high + ((twos - 10 * high) << 8))
    };
    if number < EIGHT_DIGITS {
        return eight_digits(number) << 64;
    }
    eight_digits(number / EIGHT_DIGITS) | eight_digits(number % EIGHT_DIGITS) << 64
}
