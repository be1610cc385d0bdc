//! Reads a column's shapes and numbers.

use super::last::{Address, Lasts, Slots};
use super::loader::Loader;
use super::print::Shape;
use super::readers::{ExtraBits, Strings, Tokens};
use crate::columns::coding::{Coding, Delta, Register};
use crate::columns::format::{Budget, MAX_ENTRIES, Place, SHAPE_ITEMS};

#[derive(Default)]
pub struct Numbers {
    shape_tokens: Tokens,
    residuals: Tokens,
    extra_bits: ExtraBits,
    shapes: Vec<Shape>,
    has_terms: bool,
    added: [Address; 2],
    subtracted: Address,
    delta: Delta,
    slots: Slots<i64>,
    bias: i64,
    unit: i64,
}

impl Numbers {
    pub fn load(coding: &Coding, place: Place, loader: &mut Loader<'_>) -> Option<Self> {
        let prediction = &coding.prediction;
        Some(Self {
            shape_tokens: loader.tokens(place)?,
            residuals: loader.tokens(place)?,
            extra_bits: loader.extra_bits(coding.residual_precision)?,
            shapes: Vec::new(),
            has_terms: prediction.added.len() + prediction.subtracted.len() > 0,
            added: std::array::from_fn(|place| Address::number(&prediction.added, place)),
            subtracted: Address::number(&prediction.subtracted, 0),
            delta: prediction.delta,
            slots: Slots::new(&prediction.context, &mut loader.budget)?,
            bias: prediction.bias,
            unit: prediction.unit,
        })
    }

    /// Reads the next value's shape and number.
    #[inline(always)]
    pub fn next(
        &mut self,
        column: usize,
        heap: &[u8],
        lasts: &mut Lasts,
        strings: &mut Strings,
        budget: &mut Budget,
    ) -> Option<(&Shape, i64)> {
        let mut token = 0;
        if !self.shape_tokens.is_zero() {
            token = self.shape_tokens.next(heap, lasts)?;
            lasts.set(column, Register::Shape, token.into());
        }
        if token as usize >= self.shapes.len() {
            self.add_shape(heap, strings, budget)?;
        }
        let shape = self.shapes.get_mut(token as usize)?;
        if shape.digits == 0 {
            return Some((shape, token.into()));
        }
        let token = self.residuals.next(heap, lasts)?;
        lasts.set(column, Register::Residual, token.into());
        let magnitude = self.extra_bits.complete(token / 2, heap)? as i64;
        let mut number = (magnitude ^ -i64::from(token % 2)).wrapping_mul(self.unit);
        if self.delta != Delta::None {
            let last =
                if self.delta == Delta::Shape { &mut shape.last } else { self.slots.get(lasts)? };
            number = number.wrapping_add(*last);
            *last = number;
        }
        if self.has_terms {
            let terms =
                lasts.get(self.added[0]) + lasts.get(self.added[1]) - lasts.get(self.subtracted);
            number = number.wrapping_add(terms);
        }
        Some((shape, number.wrapping_add(self.bias)))
    }

    #[cold]
    #[inline(never)]
    fn add_shape(&mut self, heap: &[u8], strings: &mut Strings, budget: &mut Budget) -> Option<()> {
        self.shapes.push(Shape::new(heap, strings.next(heap)?));
        budget.spend_items(SHAPE_ITEMS).filter(|()| self.shapes.len() <= MAX_ENTRIES)
    }

    pub fn is_spent(&self) -> bool {
        self.shape_tokens.is_spent() && self.residuals.is_spent() && self.extra_bits.is_spent()
    }
}
