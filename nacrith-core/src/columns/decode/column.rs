//! A column's streams, and its dictionary.

use super::last::{Last, Slots};
use super::numbers::Numbers;
use super::streams::{ExtraBits, Loader, Strings, Tokens};
use crate::columns::format::{Coding, Kind, Lookup, MAX_ENTRIES, Place, Register, Span};
use crate::columns::recent::{RANKS, Recent};

/// A value on the heap and its number. For a template, the span's start is its first step.
#[derive(Clone, Copy)]
pub struct Entry {
    pub span: Span,
    pub number: i64,
}

#[derive(Default)]
pub struct Column {
    pub kind: Kind,
    pub lookup: Lookup,
    pub dictionary: Dictionary,
    pub sources: Vec<usize>,
    pub strings: Strings,
    /// How many values it has spelled out.
    pub spelled: u32,
    pub numbers: Numbers,
}

#[derive(Default)]
pub struct Dictionary {
    choices: Tokens,
    pub entries: Vec<Entry>,
    lists: Slots<Recent>,
    extra_bits: ExtraBits,
    precision: u32,
    /// The first token that is the class of an index.
    first_class: u32,
    counts_back: bool,
}

impl Column {
    pub fn load(place: Place, loader: &mut Loader<'_>) -> Option<Self> {
        let coding = Coding::read(&mut loader.head, place)?;
        let mut column = Self { kind: coding.kind, lookup: coding.lookup, ..Self::default() };
        if coding.lookup != Lookup::None {
            column.dictionary = Dictionary {
                choices: loader.tokens(place)?,
                extra_bits: loader.extra_bits()?,
                lists: Slots::new(&coding.context, place, loader.budget)?,
                precision: coding.index_precision,
                first_class: if coding.lookup == Lookup::Rank { 1 + RANKS as u32 } else { 1 },
                counts_back: coding.counts_back,
                entries: Vec::new(),
            };
        }
        if coding.kind == Kind::Number {
            column.numbers = Numbers::load(&coding, place, loader)?;
        }
        if coding.kind != Kind::Template {
            column.strings = loader.strings()?;
        }
        column.sources = coding.sources;
        Some(column)
    }

    pub fn is_spent(&self) -> bool {
        let Dictionary { choices, extra_bits, .. } = &self.dictionary;
        choices.is_spent()
            && extra_bits.is_spent()
            && self.strings.is_spent()
            && self.numbers.is_spent()
    }
}

impl Dictionary {
    /// The index of the next value. If it is the number of entries, the value is new.
    #[inline(always)]
    pub fn choose(
        &mut self,
        column: usize,
        lookup: Lookup,
        heap: &[u8],
        lasts: &mut [Last],
    ) -> Option<usize> {
        let token = self.choices.next(heap, lasts)?;
        lasts.get_mut(column)?.registers[Register::Choice as usize] = token.into();
        let len = self.entries.len();
        let mut by_index = || {
            if token == 0 {
                return (len < MAX_ENTRIES).then_some(len);
            }
            let mut index = u64::from(token - self.first_class);
            if index >> self.precision > 1 {
                index = self.extra_bits.complete(index as u32, self.precision, heap)?;
            }
            let index = (index < len as u64).then_some(index as usize)?;
            Some(if self.counts_back { len - 1 - index } else { index })
        };
        if lookup == Lookup::Index {
            return by_index();
        }
        let (list, rank) = (self.lists.get(lasts)?, token.wrapping_sub(1) as usize);
        let index = if rank < RANKS && len > 0 {
            list.get(rank).into()
        } else if rank < RANKS {
            return None;
        } else {
            by_index()?
        };
        list.promote(rank, index as u16);
        Some(index)
    }
}
