//! A column's streams, and its dictionary.

use std::hint::select_unpredictable;

use super::last::{Lasts, Slots};
use super::loader::Loader;
use super::numbers::Numbers;
use super::output::Output;
use super::readers::{ExtraBits, Strings, Tokens};
use crate::columns::bits::{low_bits, word_at};
use crate::columns::coding::{Coding, Kind, Lookup, Register};
use crate::columns::format::{Budget, MAX_ENTRIES, Place, Span};
use crate::columns::recent::{RANKS, Recent};

/// A value and its number.
#[derive(Clone, Copy)]
pub struct Entry {
    /// The top byte is the length of a value that is in the other seven, which saves a cache miss.
    /// Otherwise it is all ones, and they hold a span of the heap or of the templates' steps.
    packed: u64,
    pub number: i64,
}

impl Entry {
    pub const MAX_INLINE: u32 = 7;

    #[inline(always)]
    pub fn inline(bytes: &[u8], span: Span, number: i64) -> Self {
        Self {
            packed: word_at(bytes, span.start as usize) << 8 >> 8 | u64::from(span.len) << 56,
            number,
        }
    }

    #[inline(always)]
    pub fn spanning(span: Span, number: i64) -> Self {
        Self { packed: 0xFF << 56 | u64::from(span.len) << 28 | u64::from(span.start), number }
    }

    #[inline(always)]
    pub fn span(self) -> Span {
        Span {
            start: low_bits(self.packed, 28) as u32,
            len: low_bits(self.packed >> 28, 28) as u32,
        }
    }

    #[inline(always)]
    pub fn write(self, heap: &[u8], out: &mut Output<'_>) -> Option<()> {
        let len = (self.packed >> 56) as usize;
        if len > Self::MAX_INLINE as usize {
            return out.copy(heap, self.span());
        }
        *out.window()? = self.packed.to_le_bytes();
        out.at += len;
        Some(())
    }
}

#[derive(Default)]
pub struct Column {
    pub kind: Kind,
    pub lookup: Lookup,
    pub dictionary: Dictionary,
    pub sources: Vec<usize>,
    pub strings: Strings,
    /// How many values it has spelled out.
    pub spelled: i64,
    pub numbers: Numbers,
}

#[derive(Default)]
pub struct Dictionary {
    choices: Tokens,
    entries: Vec<Entry>,
    lists: Slots<Recent>,
    extra_bits: ExtraBits,
    counts_back: bool,
}

impl Column {
    pub fn load(place: Place, loader: &mut Loader<'_>) -> Option<Self> {
        let coding = Coding::read(&mut loader.head, place)?;
        let mut column = Self { kind: coding.kind, lookup: coding.lookup, ..Self::default() };
        if coding.lookup != Lookup::None {
            column.dictionary = Dictionary {
                choices: loader.tokens(place)?,
                extra_bits: loader.extra_bits(coding.index_precision)?,
                lists: Slots::new(&coding.context, &mut loader.budget)?,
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

    /// Counts a value that was spelled out, and adds it to the dictionary if there is one.
    #[inline(always)]
    pub fn keep(&mut self, entry: Entry, budget: &mut Budget) -> Option<Entry> {
        self.spelled += 1;
        if self.lookup != Lookup::None {
            self.dictionary.entries.push(entry);
            budget.spend_items(1).filter(|()| self.dictionary.entries.len() <= MAX_ENTRIES)?;
        }
        Some(entry)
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
    /// The next value's entry, or `Some(None)` if the value is spelled out.
    #[inline(always)]
    pub fn choose(
        &mut self,
        column: usize,
        lookup: Lookup,
        heap: &[u8],
        lasts: &mut Lasts,
    ) -> Option<Option<Entry>> {
        let (token, len) = (self.choices.next(heap, lasts)?, self.entries.len());
        lasts.set(column, Register::Choice, token.into());
        let list = if lookup == Lookup::Rank { Some(self.lists.get(lasts)?) } else { None };
        let Some(choice) = token.checked_sub(1) else {
            list.into_iter().for_each(|list| list.promote(RANKS, len as u16));
            return Some(None);
        };
        let mut by_index = |class: u32| {
            let index = self.extra_bits.complete(class, heap)?;
            let from_newest = (len as u64).wrapping_sub(1).wrapping_sub(index);
            Some(if self.counts_back { from_newest } else { index })
        };
        let index = match list {
            None => by_index(choice)?,
            Some(list) => {
                // Class 0 reads no bits, so a rank needs no branch of its own.
                let (rank, indexed) =
                    (choice as usize, by_index(choice.saturating_sub(RANKS as u32))?);
                let index = select_unpredictable(rank < RANKS, list.get(rank).into(), indexed);
                list.promote(rank, index as u16);
                index
            }
        };
        self.entries.get(usize::try_from(index).ok()?).map(|&entry| Some(entry))
    }
}
