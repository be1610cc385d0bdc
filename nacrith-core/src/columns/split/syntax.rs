//! Guesses which splitters may suit some text, and runs them.

use super::cuts::{Cut, Cuts};
use super::{delimited, json, tuples, words, xml};

/// The text is judged by this many windows of this many bytes.
const WINDOWS: usize = 4;
const WINDOW_LEN: usize = 4 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Syntax {
    /// With its separator. If that is a newline, each line is one value.
    Delimited(u8),
    Json,
    Xml,
    Tuples,
    Words,
}

impl Syntax {
    /// The syntaxes that `text` may have. The likeliest is first.
    pub fn candidates(text: &[u8]) -> Vec<Syntax> {
        let stride = text.len().div_ceil(WINDOWS).max(WINDOW_LEN);
        let middles =
            text.chunks(stride).map(|part| &part[part.len().saturating_sub(WINDOW_LEN) / 2..]);
        let windows: Vec<&[u8]> = middles.map(|rest| &rest[..rest.len().min(WINDOW_LEN)]).collect();
        let len: usize = windows.iter().map(|window| window.len()).sum();
        let count = |needle: &[u8]| -> usize {
            windows.iter().map(|window| memchr::memmem::find_iter(window, needle).count()).sum()
        };
        let lines = count(b"\n");
        let starts_with =
            |bytes: &[u8]| text.trim_ascii_start().first().is_some_and(|byte| bytes.contains(byte));
        let keys = count(b"\":") + count(b"\" :");
        let rows = ["),(", "),\n(", "),\r\n(", "),\n\t(", "VALUES", " values "]
            .map(|sign| count(sign.as_bytes()))
            .iter()
            .sum::<usize>();
        let tags = count(b"</") + count(b"/>");
        let regular =
            delimited::SEPARATORS.map(|separator| (regular_cells(&windows, separator), separator));
        let (cells, separator) = regular.into_iter().max().unwrap_or_default();
        // Each is likely once its signs come this often, and is sure if it also starts the text.
        let signs = [
            (
                Syntax::Json,
                keys * 400,
                starts_with(b"{") || (starts_with(b"[") && count(b"[{") + count(b"],") + keys > 0),
            ),
            (Syntax::Xml, tags * 400, starts_with(b"<")),
        ];
        if let Some(&(syntax, ..)) =
            signs.iter().find(|&&(_, signs, starts)| starts && signs > 4 * len)
        {
            return vec![syntax];
        }
        let mut found: Vec<Syntax> = signs
            .iter()
            .filter(|&&(_, signs, starts)| starts || signs > len)
            .map(|&(syntax, ..)| syntax)
            .collect();
        if rows * 2000 > len && 2 * rows > lines {
            // A list of rows starts with a parenthesis or a keyword, unlike a log that quotes some.
            let starts = count(b"\n(") + count(b"\t(") + count(b"\nINSERT") + count(b"\ninsert");
            if 2 * starts >= lines && found.is_empty() {
                return vec![Syntax::Tuples];
            }
            found.push(Syntax::Tuples);
        }
        if found.is_empty() && cells * 16 > len && 2 * cells > 5 * lines {
            return vec![Syntax::Delimited(separator)];
        }
        if 2 * cells > 5 * lines {
            found.extend([Syntax::Delimited(separator), Syntax::Words]);
        } else {
            found.extend([
                Syntax::Words,
                Syntax::Delimited(if cells > 0 { separator } else { b'\n' }),
            ]);
        }
        found
    }

    /// Cuts as much of `text` as one segment holds. The last cut ends a record.
    pub fn split<'a>(self, text: &'a [u8], buffer: &'a mut Vec<Cut>) -> Cuts<'a> {
        let mut cuts = Cuts::new(text, buffer, self == Syntax::Words);
        let finished = match self {
            Syntax::Delimited(separator) => delimited::split(&mut cuts, separator),
            Syntax::Json => json::split(&mut cuts),
            Syntax::Xml => xml::split(&mut cuts),
            Syntax::Tuples => tuples::split(&mut cuts),
            Syntax::Words => words::split(&mut cuts),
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

/// The separators in those rows that have as many as the row before, if most rows do. Rows too long
/// for a window count if they are full of separators.
fn regular_cells(windows: &[&[u8]], separator: u8) -> usize {
    let (mut rows, mut regular, mut total) = (0, 0, 0);
    for window in windows.iter().filter(|window| window.contains(&separator)) {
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

/// A little of `text` on which to compare syntaxes: a few pieces, each of whole lines if they are short.
pub fn trial_text(text: &[u8]) -> Vec<u8> {
    let len = (text.len() / 256 / WINDOWS).max(WINDOW_LEN);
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
