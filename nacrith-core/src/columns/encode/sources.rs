//! Finds the columns whose last values a column repeats in whole or in part, as a URL repeats a name.

use super::matcher::{GRAM, Matcher, novel};
use super::table::Table;
use super::values::Distinct;
use crate::columns::format::MAX_SOURCES;

/// Sources are chosen on up to this many values, from among this many values before each.
const PROBES: usize = 10;
const WINDOW: usize = 96;

/// The columns that between them hold much of what is new in the values of `column`.
pub fn find_sources(table: &Table<'_>, column: usize, distinct: Option<&Distinct>) -> Vec<usize> {
    let (text, cells) = (table.cuts.text, &table.columns[column]);
    let count = distinct.map_or(cells.spans.len(), |distinct| distinct.firsts.len());
    // For each candidate and probe, a mask of the new bytes that it holds.
    let (mut covers, mut total) = (Vec::<(usize, [u128; PROBES])>::new(), 0);
    for (probe, entry) in
        (1..count).rev().step_by(count / (count / 4).clamp(3, PROBES) + 1).enumerate()
    {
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
