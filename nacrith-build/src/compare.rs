//! What a table is worth: the corpus's last text compressed with it, and with what Nacrith has built in.

use nacrith_core::{Level, Options, RecordCodec, Table, compress};
use rayon::prelude::*;

use crate::Result;

/// The most lines that are compressed as records.
const RECORDS: usize = 200;
/// The most short texts, and the length of each.
const SHORT_TEXTS: usize = 16;
const SHORT_BYTES: usize = 1 << 10;
/// The share that a table must save to be worth having to keep it for ever.
const MUST_SAVE: f64 = 0.03;

/// Archives of text that a table has not seen, with it and without it, at the default level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// Up to 1 MiB of the text, as one file.
    pub long: Sizes,
    /// Up to 16 pieces of it, of 1 KiB, each as a file of its own.
    pub short: Sizes,
    /// Up to 200 of its lines, each as a record. Without the table, the embedded one codes them.
    pub records: Sizes,
}

/// The bytes of some text and of its archives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// How many files or records the text is in.
    pub files: u64,
    /// The text.
    pub original: u64,
    /// Its archives with the new table in place of the embedded one.
    pub with_table: u64,
    /// Its archives with default options.
    pub without_table: u64,
}

impl Sizes {
    /// The share of the archives' size that the table saves. It is negative if the table costs.
    pub fn saving(&self) -> f64 {
        1.0 - self.with_table as f64 / self.without_table as f64
    }

    /// Whether the table saves at least 3%.
    pub fn is_gain(&self) -> bool {
        self.saving() >= MUST_SAVE
    }

    fn measure(texts: &[&[u8]], table: &Table) -> Result<Self> {
        let size = |options: Options| -> Result<u64> {
            let options = options.threads(1);
            texts.par_iter().map(|text| Ok(compress(text, &options)?.len() as u64)).sum()
        };
        let (with_table, without_table) =
            rayon::join(|| size(Options::new().tables([table.clone()])), || size(Options::new()));
        Ok(Self {
            files: texts.len() as u64,
            original: texts.iter().map(|text| text.len() as u64).sum(),
            with_table: with_table?,
            without_table: without_table?,
        })
    }

    fn measure_records(texts: &[&[u8]], table: &Table) -> Result<Self> {
        let original = texts.iter().map(|text| text.len() as u64).sum();
        let embedded = Table::embedded().first().map(|table| records_size(texts, table));
        Ok(Self {
            files: texts.len() as u64,
            original,
            with_table: records_size(texts, table)?,
            without_table: embedded.unwrap_or(Ok(original))?,
        })
    }
}

impl Comparison {
    /// Whether the table is a gain on long files or on short ones.
    pub fn is_worth_keeping(&self) -> bool {
        self.long.is_gain() || self.short.is_gain()
    }

    /// `text` is not empty, and `table` has not seen it.
    pub(crate) fn measure(text: &[u8], table: &Table) -> Result<Self> {
        let stretches = text.chunks(text.len().div_ceil(SHORT_TEXTS).max(SHORT_BYTES));
        let short: Vec<&[u8]> = stretches.map(short_text).collect();
        Ok(Self {
            long: Sizes::measure(&[text], table)?,
            short: Sizes::measure(&short, table)?,
            records: Sizes::measure_records(&lines_of(text), table)?,
        })
    }
}

/// Lines from all over `text`, without their line ends, and none empty.
pub(crate) fn lines_of(text: &[u8]) -> Vec<&[u8]> {
    let lines: Vec<_> = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).collect();
    let chosen = lines.iter().step_by(lines.len().div_ceil(RECORDS).max(1));
    chosen.map(|line| &line[..line.len().min(SHORT_BYTES)]).collect()
}

/// The size of `texts` as records of `table`.
pub(crate) fn records_size(texts: &[&[u8]], table: &Table) -> Result<u64> {
    let mut codec = RecordCodec::new(table.clone(), Level::Default)?;
    texts.iter().map(|text| Ok(codec.compress(text)?.len() as u64)).sum()
}

/// A piece of `stretch` that starts with a line or a word if it can, and splits no character.
fn short_text(stretch: &[u8]) -> &[u8] {
    let first_half = &stretch[..stretch.len() / 2];
    let after = |wanted| first_half.iter().position(|&byte| byte == wanted).map(|at| at + 1);
    let rest = &stretch[after(b'\n').or_else(|| after(b' ')).unwrap_or(0)..];
    let piece = &rest[..rest.len().min(SHORT_BYTES)];
    match str::from_utf8(piece) {
        Err(error) if error.error_len().is_none() && error.valid_up_to() > 0 => {
            &piece[..error.valid_up_to()]
        }
        _ => piece,
    }
}
