//! Finds values that repeat all or part of another column's last value, as a URL repeats a name, and
//! puts references in place of those parts. What is left, the pattern, is often the same every time.

use super::align::align;
use super::cost::{BIT, Cost, entropy};
use super::table::Table;
use super::values::Distinct;
use crate::columns::format::{MAX_SOURCES, REFERENCE_BASE, Span};

/// Only this much of a value is searched, as a reference can skip no more.
const REACH: usize = (u8::MAX - REFERENCE_BASE) as usize;
/// A match is found by its first four bytes. If it is not a whole value, it must be longer.
const GRAM: usize = 4;
const MIN_PART: usize = 6;
/// Sources are chosen on this many values, from among this many values before each.
const PROBES: usize = 10;
const WINDOW: usize = 96;

#[derive(Clone, Copy, Default)]
struct Match {
    at: usize,
    from: usize,
    len: usize,
}

/// Finds matches for one value.
struct Matcher<'a> {
    value: &'a [u8],
    /// One more than the first place of each gram.
    places: [u8; 512],
}

fn gram_slot(gram: &[u8]) -> usize {
    let gram = u32::from_le_bytes(gram.try_into().expect("a gram has four bytes"));
    (gram.wrapping_mul(0x9E37_79B1) >> 23) as usize
}

fn common_len<'a>(one: impl Iterator<Item = &'a u8>, other: impl Iterator<Item = &'a u8>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).count()
}

/// Whether a cut before `at` falls inside a word.
fn splits_word(text: &[u8], at: usize) -> bool {
    at > 0
        && text[at - 1].is_ascii_alphanumeric()
        && text.get(at).is_some_and(u8::is_ascii_alphanumeric)
}

impl<'a> Matcher<'a> {
    fn new(value: &'a [u8]) -> Self {
        let mut places = [0; 512];
        for (at, gram) in value.windows(GRAM).enumerate().take(REACH).rev() {
            places[gram_slot(gram)] = at as u8 + 1;
        }
        Self { value, places }
    }

    /// The longest match in `source` that a reference can name. It keeps to whole words, as bytes that
    /// agree by chance would make patterns differ.
    fn longest(&self, source: &[u8]) -> Match {
        let (value, mut best, mut from) = (self.value, Match::default(), 0);
        while from + GRAM <= source.len() && from < REACH {
            let Some(at) =
                usize::from(self.places[gram_slot(&source[from..][..GRAM])]).checked_sub(1)
            else {
                from += 1;
                continue;
            };
            let len = common_len(value[at..].iter(), source[from..].iter());
            if len >= GRAM {
                let back = common_len(value[..at].iter().rev(), source[..from].iter().rev());
                if back + len > best.len {
                    best = Match { at: at - back, from: from - back, len: back + len };
                }
            }
            from += len.saturating_sub(GRAM) + 1;
        }
        if best.len == source.len() {
            return best;
        }
        let is_cut = |found: &Match, offset| {
            splits_word(value, found.at + offset) || splits_word(source, found.from + offset)
        };
        while best.len > 0 && is_cut(&best, 0) {
            best = Match { at: best.at + 1, from: best.from + 1, len: best.len - 1 };
        }
        while best.len > 0 && is_cut(&best, best.len) {
            best.len -= 1;
        }
        let is_long = best.len >= MIN_PART || best.len == value.len();
        if is_long && best.from <= REACH && source.len() - best.from - best.len <= REACH {
            best
        } else {
            Match::default()
        }
    }
}

/// The part of `value` between what it starts and ends with in common with `last`.
fn novel(value: &[u8], last: &[u8]) -> std::ops::Range<usize> {
    let start = common_len(value.iter(), last.iter());
    start..value.len() - common_len(value[start..].iter().rev(), last.iter().rev())
}

/// The columns that between them hold much of what is new in the values of `column`.
pub fn find_sources(table: &Table<'_>, column: usize, distinct: Option<&Distinct>) -> Vec<usize> {
    let (text, cells) = (table.cuts.text, &table.columns[column]);
    let count = distinct.map_or(cells.spans.len(), |distinct| distinct.firsts.len());
    // For each candidate and probe, a mask of the new bytes that it holds.
    let (mut covers, mut total) = (Vec::<(usize, [u128; PROBES])>::new(), 0);
    for (probe, entry) in (1..count).rev().step_by(count / PROBES + 1).enumerate() {
        let row = distinct.map_or(entry, |distinct| distinct.firsts[entry] as usize);
        let value = cells.spans[row].of(text);
        let new = novel(value, cells.spans[row - 1].of(text));
        let mask = |start: usize, end: usize| {
            let below = |at: usize| {
                1_u128
                    .unbounded_shl((at.clamp(new.start, new.end) - new.start) as u32)
                    .wrapping_sub(1)
            };
            below(end) & !below(start)
        };
        total += mask(0, value.len()).count_ones();
        if value.len() < GRAM {
            continue;
        }
        let (matcher, mut seen) = (Matcher::new(value), vec![column]);
        for (other, span) in table.before(cells.times[row], cells.spans[row].start).take(WINDOW) {
            if seen.contains(&other) {
                continue;
            }
            seen.push(other);
            let found = matcher.longest(span.of(text));
            if found.len > 0 {
                let place =
                    covers.iter().position(|&(known, _)| known == other).unwrap_or(covers.len());
                covers.resize(covers.len().max(place + 1), (other, [0; PROBES]));
                covers[place].1[probe] = mask(found.at, found.at + found.len);
            }
        }
    }
    let (mut sources, mut covered) = (Vec::new(), [0; PROBES]);
    while sources.len() < MAX_SOURCES {
        let gain = |masks: &[u128; PROBES]| {
            masks
                .iter()
                .zip(covered)
                .map(|(mask, covered)| (mask & !covered).count_ones())
                .sum::<u32>()
        };
        let least = if sources.is_empty() { total / 5 } else { total / 16 };
        let Some((other, masks)) = covers
            .iter()
            .rev()
            .max_by_key(|(_, masks)| gain(masks))
            .filter(|(_, masks)| gain(masks) > least)
        else {
            break;
        };
        sources.push(*other);
        covered = std::array::from_fn(|probe| covered[probe] | masks[probe]);
    }
    sources
}

/// A column's values with references in them.
pub struct Patterns {
    pub bytes: Vec<u8>,
    pub spans: Vec<Span>,
}

impl Patterns {
    pub fn new(table: &Table<'_>, column: usize, sources: &[usize], mark: u8) -> Self {
        let (text, cells) = (table.cuts.text, &table.columns[column]);
        let lasts_of = |&source: &usize| {
            align(&table.columns[source].times, &cells.times, |row| {
                table.columns[source].spans[row]
            })
        };
        let lasts: Vec<Vec<Span>> = sources.iter().map(lasts_of).collect();
        let mut patterns = Self { bytes: Vec::new(), spans: Vec::with_capacity(cells.spans.len()) };
        // The matches of the last pattern, in order, each with its source.
        let (mut matches, mut last) = (Vec::<(usize, Match)>::new(), Span::default());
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
                last = Span::new(start, patterns.bytes.len());
            }
            patterns.spans.push(last);
        }
        patterns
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
            pattern = &pattern[len + 4..];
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
