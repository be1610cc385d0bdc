//! The three containers, and what they hold.

mod parse;
mod read;
mod segment;
mod write;
mod xz;

pub use write::{MAX_INPUT, compress};

/// A container of the Python program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Entries that each name their table. It is the only one that we write.
    Nc05,
    /// Entries, all coded with one table.
    Nc03,
    /// One stream of text.
    Tc01,
}

impl Format {
    /// The format of a file that starts with these bytes. Four are enough.
    pub fn detect(start: &[u8]) -> Option<Self> {
        let formats = [Self::Nc05, Self::Nc03, Self::Tc01];
        formats.into_iter().find(|format| start.starts_with(format.magic().as_bytes()))
    }

    /// The four characters that its files start with.
    pub fn magic(self) -> &'static str {
        match self {
            Self::Nc05 => "NC05",
            Self::Nc03 => "NC03",
            Self::Tc01 => "TC01",
        }
    }
}

/// The method bytes of entries.
const BINARY_XZ: u8 = b'B';
const TEXT_XZ: u8 = b'L';
const TOKENS: u8 = b'T';

/// An archive whose framing has been checked.
#[derive(Debug)]
pub struct Archive<'a> {
    format: Format,
    size: Option<u32>,
    /// The tables in the header. The older formats have one, with no name.
    names: Vec<Option<&'a str>>,
    entries: Vec<Entry<'a>>,
}

#[derive(Debug)]
enum Entry<'a> {
    Xz { size: u32, stream: &'a [u8] },
    Coded(Coded<'a>),
}

/// Tokens, coded with a table.
#[derive(Debug)]
struct Coded<'a> {
    /// An index into the archive's names.
    table: u8,
    /// `None` in TC01, which holds characters rather than bytes.
    size: Option<u32>,
    tokens: u32,
    stream: &'a [u8],
}

impl<'a> Archive<'a> {
    /// Which container it is.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The size of the original. TC01 doesn't record it.
    pub fn original_size(&self) -> Option<u64> {
        self.size.map(u64::from)
    }

    /// The tables that entries use, which may be fewer than the header lists. `None` stands for
    /// the one table of NC03 or TC01. If there are none, decoding needs no tokenizer either.
    pub fn tables_needed(&self) -> Vec<Option<&'a str>> {
        let mut is_used = [false; 256];
        for entry in &self.entries {
            if let Entry::Coded(coded) = entry {
                is_used[usize::from(coded.table)] = true;
            }
        }
        self.names
            .iter()
            .zip(is_used)
            .filter_map(|(&name, is_used)| is_used.then_some(name))
            .collect()
    }
}
