//! Cuts text into literals and values, and sorts the values into fields.
//!
//! Any cut is lossless, and the decoder knows nothing of these rules, so they are free to change.

mod cuts;
mod delimited;
mod json;
mod scan;
mod tuples;
mod words;
mod xml;

pub use cuts::{Cut, Cuts};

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
    /// The syntaxes that `text` may have. If there are several, they are worth a trial.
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
        let rows = count(b"),(") + count(b"), (") + count(b"),\n") + count(b"),\r") + count(b");");
        let tags = count(b"</") + count(b"/>");
        let mut found = Vec::new();
        if keys * 400 > len || starts_with(b"{") || (starts_with(b"[") && count(b",") * 40 > len) {
            found.push(Syntax::Json);
        }
        if tags * 400 > len || starts_with(b"<") {
            found.push(Syntax::Xml);
        }
        if rows * 1000 > len && 2 * rows > lines {
            found.push(Syntax::Tuples);
        }
        let regular =
            delimited::SEPARATORS.map(|separator| (regular_cells(&windows, separator), separator));
        found.extend(
            regular
                .into_iter()
                .filter(|&(cells, _)| cells > 0)
                .max()
                .map(|(_, byte)| Syntax::Delimited(byte)),
        );
        if found.is_empty() {
            found.push(Syntax::Delimited(b'\n'));
        }
        found.push(Syntax::Words);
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
        let (mut at, mut count, mut last) = (0, 0, 0);
        while at < window.len() {
            at = delimited::cell_end(window, at, separator) + 1;
            if window.get(at - 1) != Some(&b'\n') {
                count += 1;
                continue;
            }
            rows += 1;
            if count > 0 && (count == last || count > 8) {
                (regular, total) = (regular + 1, total + count);
            }
            (last, count) = (count, 0);
        }
        total += if count * 32 > window.len() { count } else { 0 };
    }
    if 2 * regular >= rows { total } else { 0 }
}
