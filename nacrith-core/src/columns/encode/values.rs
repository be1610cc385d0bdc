//! What a column holds: which of its values are equal, and their shapes and numbers.

use std::rc::Rc;

use super::align::align;
use crate::columns::coding::Kind;
use crate::columns::format::{MAX_ENTRIES, Span};
use crate::columns::index::{Index, confirm, hash, is_equal};
use crate::columns::shape::Parser;

/// A column whose first values are nearly all distinct is taken not to repeat itself.
const TRIAL_ROWS: usize = 1 << 14;

/// Each row's index among the distinct values, and the row where each of those first comes.
#[derive(Default)]
pub struct Distinct {
    pub indexes: Vec<u16>,
    pub firsts: Vec<u32>,
}

impl Distinct {
    /// Gives `None` if there are too many.
    pub fn new(bytes: &[u8], spans: &[Span]) -> Option<Self> {
        let (mut index, mut firsts) = (Index::default(), Vec::new());
        let (mut indexes, mut known) = (vec![0; spans.len()], Vec::new());
        for (row, (&span, slot)) in spans.iter().zip(&mut indexes).enumerate() {
            let number =
                index.number(hash(bytes, span), |number| confirm(bytes, span, known[number]));
            if number == known.len() {
                if number == MAX_ENTRIES
                    || (number == TRIAL_ROWS && row < TRIAL_ROWS + TRIAL_ROWS / 32)
                {
                    return None;
                }
                known.push(span);
                firsts.push(row as u32);
            }
            *slot = number as u16;
        }
        Some(Self { indexes, firsts })
    }

    fn of_indexes(indexes: Vec<u16>) -> Self {
        let mut firsts = Vec::new();
        for (row, &index) in indexes.iter().enumerate() {
            if usize::from(index) == firsts.len() {
                firsts.push(row as u32);
            }
        }
        Self { indexes, firsts }
    }
}

/// The shapes and numbers of the distinct values, or of all rows if those aren't known.
#[derive(Default)]
pub struct Parsed {
    pub numbers: Vec<i64>,
    pub shapes: Vec<u16>,
    pub has_digits: Vec<bool>,
    /// The distinct shapes, each with its terminator.
    strings: Vec<u8>,
}

impl Parsed {
    /// Gives `None` if the shapes are so varied that strings would do better.
    pub fn new(
        bytes: &[u8],
        spans: impl ExactSizeIterator<Item = Span>,
        terminator: u8,
    ) -> Option<Self> {
        const CHECKED_EVERY: usize = 512;
        let mut parsed = Self {
            numbers: Vec::with_capacity(spans.len()),
            shapes: Vec::with_capacity(spans.len()),
            ..Self::default()
        };
        let (mut parser, mut index, mut known) =
            (Parser::default(), Index::default(), Vec::<Span>::new());
        let (mut total, mut shape) = (0, 0);
        for span in spans {
            let start = parsed.strings.len();
            let number = parser.parse(span.of(bytes), &mut parsed.strings);
            let new = Span::new(start, parsed.strings.len());
            // The padding lets whole words be read.
            parsed.strings.extend([terminator; 8]);
            let strings = &parsed.strings;
            if !known.get(shape).is_some_and(|&last| is_equal(strings, new, last)) {
                shape =
                    index.number(hash(strings, new), |shape| confirm(strings, new, known[shape]));
            }
            if shape == known.len() {
                known.push(new);
                parsed.has_digits.push(number.is_some());
                parsed.strings.truncate(new.end() + 1);
            } else {
                parsed.strings.truncate(start);
            }
            parsed.numbers.push(number.unwrap_or(shape as i64));
            parsed.shapes.push(shape as u16);
            total += span.len as usize + 1;
            let is_checked = parsed.shapes.len().is_multiple_of(CHECKED_EVERY);
            if known.len() >= MAX_ENTRIES / 2
                || (is_checked && 4 * parsed.strings.len() > 3 * total)
            {
                return None;
            }
        }
        (2 * parsed.strings.len() <= total).then_some(parsed)
    }
}

#[derive(Default)]
pub struct Values {
    pub kind: Kind,
    pub times: Rc<Vec<u32>>,
    /// A column of text that has these uses a dictionary.
    pub distinct: Option<Distinct>,
    pub parsed: Parsed,
    /// Its strings or shapes, each with its terminator.
    pub strings: Vec<u8>,
    pub sources: Vec<usize>,
    /// The length of its longest value, and of all of them.
    pub longest: usize,
    pub total_len: usize,
}

impl Values {
    pub fn of_templates(indexes: Vec<u16>) -> Self {
        Self {
            kind: Kind::Template,
            distinct: Some(Distinct::of_indexes(indexes)),
            ..Self::default()
        }
    }

    pub fn new(bytes: &[u8], spans: &[Span], distinct: Option<Distinct>, terminator: u8) -> Self {
        let firsts = |distinct: &Distinct| {
            distinct.firsts.iter().map(|&row| spans[row as usize]).collect::<Vec<_>>()
        };
        let firsts = distinct.as_ref().map(firsts);
        let spelled = firsts.as_deref().unwrap_or(spans);
        if let Some(mut parsed) = Parsed::new(bytes, spelled.iter().copied(), terminator) {
            let strings = std::mem::take(&mut parsed.strings);
            let longest = spelled.iter().map(|span| span.len as usize).max().unwrap_or(0);
            let total_len = spans.iter().map(|span| span.len as usize).sum();
            return Self {
                kind: Kind::Number,
                distinct,
                parsed,
                strings,
                longest,
                total_len,
                ..Self::default()
            };
        }
        let distinct = distinct.filter(|distinct| 10 * distinct.firsts.len() < 9 * spans.len());
        let spelled = if distinct.is_some() { spelled } else { spans };
        let mut strings =
            Vec::with_capacity(spelled.iter().map(|span| span.len as usize + 1).sum());
        for span in spelled {
            strings.extend_from_slice(span.of(bytes));
            strings.push(terminator);
        }
        Self { kind: Kind::Text, distinct, strings, ..Self::default() }
    }

    /// What its number register holds at each of `times`.
    pub fn numbers_at(&self, times: &[u32]) -> Vec<i64> {
        let numbers = &self.parsed.numbers[..];
        match (self.kind, &self.distinct) {
            (Kind::Number, None) => align(&self.times, numbers, times, |number| number),
            (Kind::Number, Some(distinct)) => {
                align(&self.times, &distinct.indexes, times, |index| numbers[usize::from(index)])
            }
            (_, Some(distinct)) => align(&self.times, &distinct.indexes, times, i64::from),
            (_, None) => times
                .iter()
                .map(|&time| self.times.partition_point(|&own| own < time).saturating_sub(1) as i64)
                .collect(),
        }
    }

    /// What `items`, which are one of the lists in [`Parsed`], hold for `rows`.
    pub fn gather<T: Copy>(&self, items: &[T], rows: &[u32]) -> Vec<T> {
        match &self.distinct {
            Some(distinct) => {
                rows.iter().map(|&row| items[usize::from(distinct.indexes[row as usize])]).collect()
            }
            None => rows.iter().map(|&row| items[row as usize]).collect(),
        }
    }

    /// Whether its numbers can say anything about another column.
    pub fn is_telling(&self) -> bool {
        self.variety() > 1 && (self.kind == Kind::Number || self.distinct.is_some())
    }

    pub fn times_of(&self, rows: &[u32]) -> Rc<Vec<u32>> {
        if rows.len() == self.times.len() {
            return self.times.clone();
        }
        Rc::new(rows.iter().map(|&row| self.times[row as usize]).collect())
    }

    /// How many distinct values it has, or more.
    pub fn variety(&self) -> usize {
        self.distinct.as_ref().map_or(self.times.len(), |distinct| distinct.firsts.len())
    }
}
