//! What is kept of the last values, and the tables that their numbers index.

use crate::columns::format::{Budget, Context, MAX_CONTEXT_COLUMNS, Place, Register, Span};

/// What is kept of a column's last value.
#[derive(Clone, Copy, Default)]
pub struct Last {
    pub registers: [i64; Register::ALL.len()],
    /// Where it is in the output.
    pub written: Span,
}

impl Last {
    #[inline(always)]
    pub fn number(&self) -> i64 {
        self.registers[Register::Number as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, number: i64, written: Span) {
        (self.registers[Register::Number as usize], self.written) = (number, written);
    }
}

/// A table with a slot for each context.
#[derive(Default)]
pub struct Slots<T> {
    /// One past the last column stands for none, as its registers stay 0.
    columns: [usize; MAX_CONTEXT_COLUMNS],
    bits: u32,
    slots: Vec<T>,
}

impl<T: Clone + Default> Slots<T> {
    pub fn new(context: &Context, place: Place, budget: &mut Budget) -> Option<Self> {
        budget.spend_items(1 << context.bits)?;
        let columns = std::array::from_fn(|at| *context.columns.get(at).unwrap_or(&place.columns));
        Some(Self { columns, bits: context.bits, slots: vec![T::default(); 1 << context.bits] })
    }

    #[inline(always)]
    pub fn get(&mut self, lasts: &[Last]) -> Option<&mut T> {
        let [first, second] = self.columns;
        let numbers = [lasts.get(first)?.number(), lasts.get(second)?.number()];
        self.slots.get_mut(Context::slot(numbers, self.bits))
    }
}
