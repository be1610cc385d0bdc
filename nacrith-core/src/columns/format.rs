//! What both directions share: the limits, and the fields that a payload is made of.
//!
//! Whatever reads a payload gives `None` if it is damaged.

use super::bits::{unzigzag, zigzag};
use crate::varint;

pub const MAX_SEGMENT_LEN: usize = 8 << 20;
pub const MAX_COLUMNS: usize = 4095;
/// The most values in a dictionary, shapes in a column, and slots in a context's table.
pub const MAX_ENTRIES: usize = 1 << 16;
pub const MAX_PRECISION: u32 = 12;
pub const MAX_CONTEXT_COLUMNS: usize = 2;
/// The most columns that a prediction adds, and that it subtracts.
pub const MAX_ADDED: usize = 2;
pub const MAX_SUBTRACTED: usize = 1;
/// The most buckets and streams of a selector.
pub const MAX_BUCKETS: usize = 64;
pub const MAX_STREAMS: usize = 16;
/// What a shape counts for in the budget, and what starting context mixing on a stream does.
pub const SHAPE_ITEMS: usize = 3;
pub const MIXING_ITEMS: usize = 1024;
pub const MAX_SOURCES: usize = 4;
/// The most references in a pattern. Each is a mark and three fields.
pub const MAX_REFERENCES: usize = 16;
pub const REFERENCE_LEN: usize = 4;
/// What is added to each field of a reference, so that none is a control byte.
pub const REFERENCE_BASE: u8 = b' ';

/// What a segment may still make its decoder hold. It keeps memory in proportion to the text.
#[derive(Clone)]
pub struct Budget {
    /// The length of its text.
    pub len: usize,
    bytes: usize,
    items: usize,
}

impl Budget {
    pub fn new(len: usize) -> Self {
        Self { len, bytes: (8 * len + 256).min(24 << 20), items: (4 * len + 256).min(1 << 20) }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn items(&self) -> usize {
        self.items
    }

    /// Charges for streams and for stored numbers.
    pub fn spend_bytes(&mut self, count: usize) -> Option<()> {
        self.bytes.checked_sub(count).map(|left| self.bytes = left)
    }

    /// Charges for steps, dictionary entries, shapes, slots and streams.
    pub fn spend_items(&mut self, count: usize) -> Option<()> {
        self.items.checked_sub(count).map(|left| self.items = left)
    }
}

/// The most steps that a segment of `len` bytes may run.
pub fn max_steps(len: usize) -> usize {
    4 * len + 3
}

/// Some bytes of a buffer.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, len: (end - start) as u32 }
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start as usize + self.len as usize
    }

    #[inline(always)]
    pub fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..self.end()]
    }
}

/// Takes fields from the front of some bytes.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    /// A varint of at most `limit`.
    pub fn size(&mut self, limit: usize) -> Option<usize> {
        varint::read(&mut self.0, limit, "").ok()
    }

    pub fn signed(&mut self) -> Option<i64> {
        varint::read_u64(&mut self.0, u64::MAX, "").ok().map(unzigzag)
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    /// A column's number, which is written as its distance back from the column being described.
    pub fn column(&mut self, place: Place) -> Option<usize> {
        let column = (place.column as i64).checked_sub(self.signed()?)?;
        usize::try_from(column).ok().filter(|&column| column < place.columns)
    }

    pub fn columns(&mut self, limit: usize, place: Place) -> Option<Vec<usize>> {
        (0..self.size(limit)?).map(|_| self.column(place)).collect()
    }
}

/// The column being described, and how many the segment has.
#[derive(Clone, Copy)]
pub struct Place {
    pub column: usize,
    pub columns: usize,
}

pub fn write_signed(head: &mut Vec<u8>, value: i64) {
    varint::write_u64(head, zigzag(value));
}

pub fn write_column(head: &mut Vec<u8>, column: usize, place: Place) {
    write_signed(head, place.column as i64 - column as i64);
}

pub fn write_columns(head: &mut Vec<u8>, columns: &[usize], place: Place) {
    varint::write(head, columns.len());
    columns.iter().for_each(|&column| write_column(head, column, place));
}
