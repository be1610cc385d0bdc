//! How a column is coded, as a segment's head describes it.

use super::format::{
    Fields, MAX_ADDED, MAX_BUCKETS, MAX_CONTEXT_COLUMNS, MAX_ENTRIES, MAX_PRECISION,
};
use super::format::{MAX_SOURCES, MAX_STREAMS, MAX_SUBTRACTED, Place};
use super::format::{write_column, write_columns, write_signed};

/// How a column spells out a value that is not in its dictionary.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Kind {
    #[default]
    Text,
    Number,
    Template,
}

/// How a column finds the values that it has had before.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Lookup {
    #[default]
    None,
    /// By their index in its dictionary.
    Index,
    /// By their rank among the last values in the same context, or else by their index.
    Rank,
}

/// Which earlier number of its own a column adds to each residual.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub enum Delta {
    #[default]
    None,
    /// The last of the same shape.
    Shape,
    /// The last in the same context.
    Context,
}

/// The columns whose last numbers pick a slot in a table.
#[derive(Clone, Default, PartialEq, Debug)]
pub struct Context {
    pub columns: Vec<usize>,
    /// The table's size, as a power of two.
    pub bits: u32,
}

impl Context {
    /// The slot for the columns' numbers, with 0 for a column that is left out.
    #[inline(always)]
    pub fn slot([first, second]: [i64; MAX_CONTEXT_COLUMNS], bits: u32) -> usize {
        let first = (first as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let second = (second as u64).wrapping_mul(0xC2B2_AE3D_27D4_EB4F);
        (first.wrapping_add(second) >> 48) as usize >> (16 - bits)
    }

    fn write(&self, head: &mut Vec<u8>, place: Place) {
        write_columns(head, &self.columns, place);
        head.push(self.bits as u8);
    }

    fn read(head: &mut Fields<'_>, place: Place) -> Option<Self> {
        let columns = head.columns(MAX_CONTEXT_COLUMNS, place)?;
        Some(Self { columns, bits: head.size(MAX_ENTRIES.ilog2() as usize)? as u32 })
    }
}

/// What a column's numbers are predicted to be.
#[derive(Clone, Default, PartialEq, Debug)]
pub struct Prediction {
    /// The columns whose last numbers are added, and those whose are subtracted.
    pub added: Vec<usize>,
    pub subtracted: Vec<usize>,
    pub delta: Delta,
    pub context: Context,
    pub bias: i64,
    /// What each residual is multiplied by.
    pub unit: i64,
}

/// How a column is coded.
#[derive(Clone, Default, Debug)]
pub struct Coding {
    pub kind: Kind,
    pub lookup: Lookup,
    /// Whether indexes count back from the newest entry.
    pub counts_back: bool,
    pub index_precision: u32,
    pub context: Context,
    pub prediction: Prediction,
    pub residual_precision: u32,
    /// The columns that its values may copy from.
    pub sources: Vec<usize>,
}

impl Coding {
    pub fn write(&self, head: &mut Vec<u8>, place: Place) {
        let prediction = &self.prediction;
        let modes = self.kind as u8 | (self.lookup as u8) << 2 | (prediction.delta as u8) << 4;
        head.push(modes | u8::from(self.counts_back) << 6);
        write_columns(head, &self.sources, place);
        if self.lookup != Lookup::None {
            head.push(self.index_precision as u8);
        }
        if self.lookup == Lookup::Rank {
            self.context.write(head, place);
        }
        if self.kind == Kind::Number {
            write_columns(head, &prediction.added, place);
            write_columns(head, &prediction.subtracted, place);
            write_signed(head, prediction.bias);
            write_signed(head, prediction.unit);
            head.push(self.residual_precision as u8);
        }
        if prediction.delta == Delta::Context {
            prediction.context.write(head, place);
        }
    }

    pub fn read(head: &mut Fields<'_>, place: Place) -> Option<Self> {
        let modes = head.size(0x7F)?;
        let mut coding = Self {
            kind: *[Kind::Text, Kind::Number, Kind::Template].get(modes & 3)?,
            lookup: *[Lookup::None, Lookup::Index, Lookup::Rank].get(modes >> 2 & 3)?,
            counts_back: modes >> 6 == 1,
            sources: head.columns(MAX_SOURCES, place)?,
            ..Self::default()
        };
        let prediction = &mut coding.prediction;
        prediction.delta = *[Delta::None, Delta::Shape, Delta::Context].get(modes >> 4 & 3)?;
        let is_idle = (prediction.delta != Delta::None && coding.kind != Kind::Number)
            || (coding.counts_back && coding.lookup == Lookup::None)
            || (!coding.sources.is_empty() && coding.kind == Kind::Template);
        if is_idle {
            return None;
        }
        if coding.lookup != Lookup::None {
            coding.index_precision = head.size(MAX_PRECISION as usize)? as u32;
        }
        if coding.lookup == Lookup::Rank {
            coding.context = Context::read(head, place)?;
        }
        if coding.kind == Kind::Number {
            prediction.added = head.columns(MAX_ADDED, place)?;
            prediction.subtracted = head.columns(MAX_SUBTRACTED, place)?;
            (prediction.bias, prediction.unit) = (head.signed()?, head.signed()?);
            coding.residual_precision = head.size(MAX_PRECISION as usize)? as u32;
        }
        if prediction.delta == Delta::Context {
            prediction.context = Context::read(head, place)?;
        }
        Some(coding)
    }
}

/// What is kept of each column's last value. All but the first are also its kinds of token.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Register {
    Number,
    Choice,
    Shape,
    Residual,
}

impl Register {
    pub const ALL: [Self; 4] = [Self::Number, Self::Choice, Self::Shape, Self::Residual];
}

/// Deals tokens among several streams, by the last value of a register.
#[derive(Clone, Debug)]
pub struct Selector {
    pub column: usize,
    pub register: Register,
    pub low: i64,
    pub shift: u32,
    /// Each bucket's stream.
    pub streams: Vec<u8>,
}

impl Selector {
    #[inline(always)]
    pub fn bucket(value: i64, low: i64, shift: u32) -> usize {
        (value.wrapping_sub(low) >> shift).clamp(0, MAX_BUCKETS as i64 - 1) as usize
    }

    /// The buckets past those that are listed go with the last.
    pub fn stream(&self, bucket: usize) -> u8 {
        self.streams[bucket.min(self.streams.len() - 1)]
    }

    pub fn stream_count(&self) -> usize {
        self.streams.iter().max().map_or(0, |&last| usize::from(last) + 1)
    }

    pub fn write(&self, head: &mut Vec<u8>, place: Place) {
        write_column(head, self.column, place);
        head.extend([self.register as u8, self.shift as u8]);
        write_signed(head, self.low);
        head.push((self.streams.len() - 1) as u8);
        head.extend(&self.streams);
    }

    pub fn read(head: &mut Fields<'_>, place: Place) -> Option<Self> {
        let (column, register) = (head.column(place)?, *Register::ALL.get(head.size(3)?)?);
        let (shift, low) = (head.size(63)? as u32, head.signed()?);
        let streams =
            (0..=head.size(MAX_BUCKETS - 1)?).map(|_| Some(head.size(MAX_STREAMS - 1)? as u8));
        Some(Self { column, register, low, shift, streams: streams.collect::<Option<_>>()? })
    }
}
