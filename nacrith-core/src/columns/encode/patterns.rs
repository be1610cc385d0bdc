//! Puts references in place of what a value repeats of its sources. What is left, the pattern, is often
//! the same every time.

use super::align::align;
use super::cost::{BIT, Cost, entropy};
use super::matcher::{Match, Matcher, novel};
use super::table::Table;
use super::values::Distinct;
use crate::columns::format::{REFERENCE_BASE, REFERENCE_LEN, Span};

/// The search stops if references have saved less than a fifth of the bytes once this many patterns are made.
const TRIAL_PATTERNS: usize = 512;

/// A column's values with references in them.
pub struct Patterns {
    pub bytes: Vec<u8>,
    pub spans: Vec<Span>,
}

impl Patterns {
    /// Gives `None` if the sources turn out to hold too little.
    pub fn new(table: &Table<'_>, column: usize, sources: &[usize], mark: u8) -> Option<Self> {
        let (text, cells) = (table.cuts.text, &table.columns[column]);
        let lasts_of = |&source: &usize| {
            align(
                &table.columns[source].times,
                &table.columns[source].spans,
                &cells.times,
                |span| span,
            )
        };
        let lasts: Vec<Vec<Span>> = sources.iter().map(lasts_of).collect();
        let mut patterns = Self { bytes: Vec::new(), spans: Vec::with_capacity(cells.spans.len()) };
        // The matches of the last pattern, in order, each with its source.
        let (mut matches, mut last) = (Vec::<(usize, Match)>::new(), Span::default());
        let (mut made, mut total) = (0, 0);
        for (row, value) in cells.spans.iter().map(|span| span.of(text)).enumerate() {
            let source = |source: usize| lasts[source][row].of(text);
            if !expands_to(last.of(&patterns.bytes), value, mark, source) {
                let matcher = Matcher::new(value);
                matches.clear();
                for place in 0..sources.len() {
                    let found = matcher.longest(source(place));
                    let is_clear = |(_, other): &(usize, Match)| {
                        found.at + found.len <= other.at || other.at + other.len <= found.at
                    };
                    if found.len > 0 && matches.iter().all(is_clear) {
                        matches.push((place, found));
                    }
                }
                matches.sort_by_key(|(_, found)| found.at);
                let (start, mut at) = (patterns.bytes.len(), 0);
                for &(place, found) in &matches {
                    let fields = [place, found.from, source(place).len() - found.from - found.len];
                    patterns.bytes.extend(&value[at..found.at]);
                    patterns.bytes.push(mark);
                    patterns.bytes.extend(fields.map(|field| field as u8 + REFERENCE_BASE));
                    at = found.at + found.len;
                }
                patterns.bytes.extend(&value[at..]);
                (last, made) = (Span::new(start, patterns.bytes.len()), made + 1);
            }
            patterns.spans.push(last);
            total += value.len();
            if made == TRIAL_PATTERNS && 5 * patterns.bytes.len() > 4 * total {
                return None;
            }
        }
        Some(patterns)
    }
}

fn expands_to<'a>(
    mut pattern: &[u8],
    value: &[u8],
    mark: u8,
    source: impl Fn(usize) -> &'a [u8],
) -> bool {
    let mut expand = || {
        let mut rest = value;
        while let Some(len) = memchr::memchr(mark, pattern) {
            let [place, front, back] =
                [1, 2, 3].map(|field| usize::from(pattern[len + field] - REFERENCE_BASE));
            let part = source(place)
                .get(front..source(place).len().checked_sub(back)?)
                .filter(|part| !part.is_empty())?;
            rest = rest.strip_prefix(&pattern[..len])?.strip_prefix(part)?;
            pattern = &pattern[len + REFERENCE_LEN..];
        }
        Some(rest == pattern)
    };
    expand() == Some(true)
}

/// A rough cost of some values, by which to compare them with their patterns.
pub fn rough_cost(bytes: &[u8], spans: &[Span], distinct: Option<&Distinct>) -> Cost {
    const NEW_BYTE: Cost = 4 * BIT;
    let new_bytes =
        |row: usize, last: usize| novel(spans[row].of(bytes), spans[last].of(bytes)).len() as Cost;
    let Some(Distinct { indexes, firsts }) = distinct else {
        return (1..spans.len()).map(|row| new_bytes(row, row - 1) * NEW_BYTE).sum();
    };
    // New values and runs count as one choice each.
    let (mut counts, mut known) = (vec![0; firsts.len() + 2], 1);
    for pair in indexes.windows(2) {
        let index = usize::from(pair[1]);
        counts[if index == known {
            0
        } else if pair[0] == pair[1] {
            1
        } else {
            2 + index
        }] += 1;
        known += usize::from(index == known);
    }
    entropy(counts)
        + firsts
            .windows(2)
            .map(|pair| new_bytes(pair[1] as usize, pair[0] as usize) * NEW_BYTE)
            .sum::<Cost>()
}
