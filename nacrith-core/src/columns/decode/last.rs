//! What is kept of each column's last value, and the tables that their numbers index.

use bytemuck::Zeroable;

use crate::columns::coding::{Context, Register};
use crate::columns::format::{Budget, MAX_COLUMNS, MAX_CONTEXT_COLUMNS, Span};

/// The column after the last possible one stands for none, as its registers stay 0.
const COLUMNS: usize = MAX_COLUMNS + 1;
const REGISTERS: usize = COLUMNS * Register::ALL.len();

/// One register of one column.
#[derive(Clone, Copy)]
pub struct Address(u16);

impl Address {
    #[inline(always)]
    pub fn new(column: usize, register: Register) -> Self {
        Self((column * Register::ALL.len() + register as usize) as u16)
    }

    /// The number of the column at `place` in `columns`, or 0 if there is none.
    pub fn number(columns: &[usize], place: usize) -> Self {
        Self::new(*columns.get(place).unwrap_or(&MAX_COLUMNS), Register::Number)
    }
}

impl Default for Address {
    fn default() -> Self {
        Self::number(&[], 0)
    }
}

/// Its sizes are fixed powers of two, so a mask takes the place of each bounds check.
#[derive(Zeroable)]
pub struct Lasts {
    registers: [i64; REGISTERS],
    /// Where each column's last value is in the output.
    written: [Span; COLUMNS],
}

impl Lasts {
    pub fn clear(&mut self, columns: usize) {
        self.registers[..columns * Register::ALL.len()].fill(0);
        self.written[..columns].fill(Span::default());
    }

    #[inline(always)]
    pub fn get(&self, address: Address) -> i64 {
        self.registers[usize::from(address.0) % REGISTERS]
    }

    #[inline(always)]
    pub fn set(&mut self, column: usize, register: Register, value: i64) {
        self.registers[column % COLUMNS * Register::ALL.len() + register as usize] = value;
    }

    #[inline(always)]
    pub fn written(&mut self, column: usize) -> &mut Span {
        &mut self.written[column % COLUMNS]
    }
}

/// A table with a slot for each context.
#[derive(Default)]
pub struct Slots<T> {
    numbers: [Address; MAX_CONTEXT_COLUMNS],
    bits: u32,
    slots: Vec<T>,
}

impl<T: Clone + Default> Slots<T> {
    pub fn new(context: &Context, budget: &mut Budget) -> Option<Self> {
        budget.spend_items(1 << context.bits)?;
        let numbers = std::array::from_fn(|place| Address::number(&context.columns, place));
        Some(Self { numbers, bits: context.bits, slots: vec![T::default(); 1 << context.bits] })
    }

    #[inline(always)]
    pub fn get(&mut self, lasts: &Lasts) -> Option<&mut T> {
        let [first, second] = self.numbers;
        let slot = if self.bits == 0 {
            0
        } else {
            Context::slot([lasts.get(first), lasts.get(second)], self.bits)
        };
        self.slots.get_mut(slot)
    }
}
