//! Guesses which splitters may suit some text, and runs them.

use super::cuts::{Cut, Cuts};
use super::{delimited, json, tuples, words, xml};

/// The text is judged by this many windows of this many bytes.
const WINDOWS: usize = 4;
const WINDOW_LEN: usize = 4 << 10;
/// Fewer lines than this in the windows say nothing about how lines start.
const MIN_LINES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Syntax {
    /// With its separator. If that is a newline, each line is one value.
    Delimited(u8),
    Json,
    Xml,
    Tuples,
    Words,
    /// The same, also inside quoted strings, as when each record wraps a line of a log.
    QuotedWords,
}

impl Syntax {
    /// The syntaxes that `text` may have. The likeliest is first.
    pub fn candidates(text: &[u8]) -> Vec<Syntax> {
        let windows = Windows::new(text);
        let (len, lines) =
            (windows.0.iter().map(|window| window.len()).sum::<usize>(), windows.count(&["\n"]));
        // Whether signs come at least once in so many bytes.
        let come = |signs: usize, bytes: usize| signs * bytes > len;
        let (keys, tags) = (windows.count(&["\":", "\" :"]), windows.count(&["</", "/>"]));
        let rows = windows.count(&["),(", "),\n(", "),\r\n(", "),\n\t(", "VALUES", " values "]);
        let first = text.trim_ascii_start().first();
        // The lines of many logs start with a bracket too, and go on after it closes.
        let is_array = first == Some(&b'[') && 2 * windows.count(&["] ", "]["]) <= lines;
        let mut found = Vec::new();
        if come(keys, 400) || first == Some(&b'{') || is_array {
            found.push(Syntax::Json);
        }
        if come(tags, 400) || first == Some(&b'<') {
            found.push(Syntax::Xml);
        }
        if come(rows, 2000) && 2 * rows > lines {
            found.push(Syntax::Tuples);
        }
        // A log may quote any of these, but then its lines don't start as theirs do.
        let starts = |signs: &[&str]| lines < MIN_LINES || 2 * windows.count(signs) >= lines;
        let has_messages = || {
            2 * windows.count(&["\n{"]) > lines
                && windows.count(&[" "]) > 2 * keys + windows.count(&[", ", ": "])
        };
        match found[..] {
            [Syntax::Json]
                if come(keys, 64)
                    && !has_messages()
                    && starts(&["\n{", "\n[", "\n ", "\n\t", "\n\""]) =>
            {
                return found;
            }
            [Syntax::Xml] if come(tags, 100) && starts(&["\n<", "\n ", "\n\t"]) => return found,
            [Syntax::Tuples] if starts(&["\n(", "\t(", "\nINSERT", "\ninsert"]) => return found,
            _ => {}
        }
        let regular =
            delimited::SEPARATORS.map(|separator| (windows.regular_cells(separator), separator));
        let (cells, separator) = regular.into_iter().max().unwrap_or_default();
        if 2 * cells <= 5 * lines {
            found.extend([
                Syntax::Words,
                Syntax::Delimited(if cells > 0 { separator } else { b'\n' }),
            ]);
        } else if come(cells, 16) && found.is_empty() {
            return vec![Syntax::Delimited(separator)];
        } else {
            found.extend([Syntax::Delimited(separator), Syntax::Words]);
        }
        if lines >= MIN_LINES && windows.count(&["\""]) > lines && (cells > 0 || come(keys, 400)) {
            found.push(Syntax::QuotedWords);
        }
        found
    }

    /// Cuts as much of `text` as one segment holds. The last cut ends a record.
    pub fn split<'a>(self, text: &'a [u8], buffer: &'a mut Vec<Cut>) -> Cuts<'a> {
        let mut cuts = Cuts::new(text, buffer, matches!(self, Syntax::Words | Syntax::QuotedWords));
        let finished = match self {
            Syntax::Delimited(separator) => delimited::split(&mut cuts, separator),
            Syntax::Json => json::split(&mut cuts),
            Syntax::Xml => xml::split(&mut cuts),
            Syntax::Tuples => tuples::split(&mut cuts),
            Syntax::Words => words::split(&mut cuts, false),
            Syntax::QuotedWords => words::split(&mut cuts, true),
        };
        let end = if finished.is_some() { text.len() } else { cuts.at };
        if cuts.at < end
            || cuts.cuts.last().is_none_or(|cut| cuts.steps[cut.step as usize].field != 0)
        {
            cuts.end_record(end);
        }
        cuts
    }
}

/// A few parts of a text, spread over it.
struct Windows<'a>(Vec<&'a [u8]>);

impl<'a> Windows<'a> {
    fn new(text: &'a [u8]) -> Self {
        let parts = text.chunks(text.len().div_ceil(WINDOWS).max(WINDOW_LEN));
        Self(
            parts
                .map(|part| {
                    &part[part.len().saturating_sub(WINDOW_LEN) / 2..][..part.len().min(WINDOW_LEN)]
                })
                .collect(),
        )
    }

    fn count(&self, signs: &[&str]) -> usize {
        let count = |sign: &&str| {
            self.0
                .iter()
                .map(|window| memchr::memmem::find_iter(window, sign).count())
                .sum::<usize>()
        };
        signs.iter().map(count).sum()
    }

    /// The separators in those rows that have as many as the row before, if most rows do. Rows too long
    /// for a window count if they are full of separators.
    fn regular_cells(&self, separator: u8) -> usize {
        let (mut rows, mut regular, mut total) = (0, 0, 0);
        for window in self.0.iter().filter(|window| window.contains(&separator)) {
            let (mut at, mut start, mut count, mut last) = (0, 0, 0, 0);
            while at < window.len() {
                at = delimited::cell_end(window, at, separator) + 1;
                if window.get(at - 1) != Some(&b'\n') {
                    count += 1;
                    continue;
                }
                rows += 1;
                if count > 0 && (count == last || count * 16 > at - start) {
                    (regular, total) = (regular + 1, total + count);
                }
                (start, last, count) = (at, count, 0);
            }
            total += if count * 32 > window.len() { count } else { 0 };
        }
        if 2 * regular >= rows { total } else { 0 }
    }
}

/// About `len` bytes of `text` on which to compare syntaxes: a few pieces, each of whole lines if they are short.
pub fn trial_text(text: &[u8], len: usize) -> Vec<u8> {
    let len = len / WINDOWS;
    let pieces = text.chunks(text.len().div_ceil(WINDOWS).max(len)).map(|part| {
        let piece = &part[part.len().saturating_sub(len)..];
        match (memchr::memchr(b'\n', piece), memchr::memrchr(b'\n', piece)) {
            (Some(first), Some(last)) if part.len() > len && last - first > len / 2 => {
                &piece[first + 1..=last]
            }
            _ => piece,
        }
    });
    pieces.collect::<Vec<_>>().concat()
}
