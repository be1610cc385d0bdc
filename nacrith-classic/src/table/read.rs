//! Loading a table: members are inflated a row at a time, and only real entries are kept.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use zip::ZipArchive;

use super::common::Common;
use super::index::{Index, Span};
use super::npy::Header;
use super::{Order, Rows, Table, VOCABULARY_SIZES};
use crate::error::printable;
use crate::{Error, Result, Token};

/// A table may take this much memory, and [`MEMORY_PER_BYTE`] more for each byte of its file.
/// Real ones take a few times their file's size.
const FREE_MEMORY: usize = 64 << 20;
const MEMORY_PER_BYTE: usize = 32;
pub(super) const MAX_WIDTH: usize = 1 << 20;
pub(super) const MAX_NAME: usize = 4096;

type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

impl Table {
    /// Loads and checks the whole of a table's file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let load = || {
            let (file, mut bytes) = (File::open(path)?, Vec::new());
            let size = file.metadata()?.len();
            file.take(size).read_to_end(&mut bytes)?;
            table(&Self::name_of(path), &bytes)
        };
        load().map_err(|error| refused(&path.to_string_lossy(), error))
    }

    /// Loads a table from the contents of its file. Archives will know it as `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        table(name, bytes).map_err(|error| refused(name, error))
    }

    /// Whether the file at `path` looks like a classic table. It reads only the file's index.
    pub fn is_at(path: impl AsRef<Path>) -> bool {
        let file = Some(path).filter(|path| path.as_ref().is_file()).map(File::open);
        let zip = file.and_then(|file| ZipArchive::new(file.ok()?).ok());
        zip.is_some_and(|zip| zip.index_for_name("unigram_probs.npy").is_some())
    }

    /// The name of the table at `path`: the file's stem, less a leading `trigram_`.
    pub fn name_of(path: impl AsRef<Path>) -> String {
        let stem = path.as_ref().file_stem().unwrap_or_default().to_string_lossy();
        stem.strip_prefix("trigram_").unwrap_or(&stem).to_owned()
    }
}

fn refused(name: &str, error: io::Error) -> Error {
    Error::Table { name: name.to_owned(), problem: printable(&error.to_string()) }
}

fn table(name: &str, file: &[u8]) -> io::Result<Table> {
    let mut zip = ZipArchive::new(Cursor::new(file))
        .map_err(|_| io::Error::other("not a .npz file, or one that is cut short"))?;
    let mut allowance =
        Allowance(file.len().saturating_mul(MEMORY_PER_BYTE).saturating_add(FREE_MEMORY));

    let mut member = Member::open(&mut zip, "vocab_size")?;
    member.expect("<i4", &[1])?;
    let size = member.items(1, u32::from_le_bytes)?[0] as usize;
    if !VOCABULARY_SIZES.contains(&size) {
        return Err(member.fault("a vocabulary must have from 512 to 65535 tokens"));
    }
    member.finish()?;

    let tokenizer_name = tokenizer_name(&mut zip)?;
    let unigrams = probabilities(&mut zip, "unigram_probs", size)?;
    Ok(Table {
        name: name.to_owned(),
        tokenizer_name,
        common: Common::new(&unigrams),
        unigrams,
        bigrams: rows(&mut zip, Order::Bigram, size, &mut allowance)?,
        trigrams: rows(&mut zip, Order::Trigram, size, &mut allowance)?,
    })
}

fn tokenizer_name(zip: &mut Zip<'_>) -> io::Result<String> {
    let mut member = Member::open(zip, "tokenizer_name")?;
    let len = member.header.dtype.strip_prefix("<U").and_then(|len| len.parse().ok());
    let len = len.filter(|&len| len <= MAX_NAME && member.header.shape == [1]);
    let malformed = member.fault("not one string of at most 4096 characters");
    let Some(len) = len else { return Err(malformed) };
    let characters = member.items(len, |bytes| char::from_u32(u32::from_le_bytes(bytes)))?;
    member.finish()?;
    characters.into_iter().take_while(|&c| c != Some('\0')).collect::<Option<_>>().ok_or(malformed)
}

fn probabilities(zip: &mut Zip<'_>, name: &str, len: usize) -> io::Result<Vec<f32>> {
    let mut member = Member::open(zip, name)?;
    member.expect("<f4", &[len])?;
    let values = member.items(len, f32::from_le_bytes)?;
    member.check_probabilities(&values)?;
    member.finish()?;
    Ok(values)
}

fn keys(zip: &mut Zip<'_>, order: Order, allowance: &mut Allowance) -> io::Result<Vec<u32>> {
    let mut member = Member::open(zip, &order.member("context_keys"))?;
    let len = member.header.shape.first().copied().unwrap_or(0);
    member.expect(order.key_dtype(), &[len])?;
    allowance.spend(len.saturating_mul(40))?;
    let keys = match order {
        Order::Bigram => member.items(len, |bytes| u16::from_le_bytes(bytes).into())?,
        Order::Trigram => member.items(len, u32::from_le_bytes)?,
    };
    if !keys.is_sorted_by(|a, b| a < b) {
        return Err(member.fault("the keys don't ascend"));
    }
    member.finish()?;
    Ok(keys)
}

fn rows(
    zip: &mut Zip<'_>,
    order: Order,
    size: usize,
    allowance: &mut Allowance,
) -> io::Result<Rows> {
    let keys = keys(zip, order, allowance)?;
    let remaining = probabilities(zip, &order.member("remaining_mass"), keys.len())?;

    // The two wide members are read side by side, since one says which items of the other count.
    let mut second_zip = zip.clone();
    let mut tokens = Member::open(zip, &order.member("top_tokens"))?;
    let mut values = Member::open(&mut second_zip, &order.member("top_probs"))?;
    let width = tokens.header.shape.get(1).copied().unwrap_or(0).min(MAX_WIDTH);
    tokens.expect("<u2", &[keys.len(), width])?;
    values.expect("<f4", &[keys.len(), width])?;

    let (mut kept_tokens, mut probabilities) = (Vec::new(), Vec::new());
    let mut spans = Vec::with_capacity(remaining.len());
    let (mut token_row, mut value_row) = (vec![[0; 2]; width], vec![[0; 4]; width]);
    let mut entries = Vec::new();
    for remaining in remaining {
        tokens.fill(token_row.as_flattened_mut())?;
        values.fill(value_row.as_flattened_mut())?;
        let padded = token_row.iter().zip(without_padding(&value_row));
        let padded =
            padded.map(|(&token, &p)| (Token::from_le_bytes(token), f32::from_le_bytes(p)));
        entries.clear();
        entries.extend(padded.filter(|&(_, probability)| probability != 0.0));
        entries.sort_unstable_by_key(|&(token, _)| token);
        if !entries.is_sorted_by(|a, b| a.0 < b.0)
            || entries.last().is_some_and(|&(token, _)| usize::from(token) >= size)
        {
            return Err(tokens.fault("a row has a token twice, or one outside the vocabulary"));
        }
        allowance.spend(6 * entries.len())?;
        let start = kept_tokens.len() as u32;
        kept_tokens.extend(entries.iter().map(|entry| entry.0));
        probabilities.extend(entries.iter().map(|entry| entry.1));
        let end = u32::try_from(kept_tokens.len());
        let end = end.map_err(|_| tokens.fault("more than 2^32 entries"))?;
        spans.push(Span { start, end, remaining });
    }
    values.check_probabilities(&probabilities)?;
    tokens.finish()?;
    values.finish()?;
    Ok(Rows { width, index: Index::new(&keys, &spans), keys, tokens: kept_tokens, probabilities })
}

/// `row` less most of the zeros at its end, which are skipped many at a time.
fn without_padding(mut row: &[[u8; 4]]) -> &[[u8; 4]] {
    while let Some((rest, last)) = row.split_last_chunk()
        && *last == [[0; 4]; 8]
    {
        row = rest;
    }
    row
}

/// The bytes of memory that a table may still take.
struct Allowance(usize);

impl Allowance {
    fn spend(&mut self, bytes: usize) -> io::Result<()> {
        let problem = "it would take more memory than 64 MiB plus 32 times its file's size";
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| io::Error::other(problem))?;
        Ok(())
    }
}

/// An array that is being read. Its errors name it.
struct Member<'a> {
    name: String,
    header: Header,
    items: BufReader<Box<dyn Read + 'a>>,
}

impl<'a> Member<'a> {
    fn open(zip: &'a mut Zip<'_>, name: &str) -> io::Result<Self> {
        let index = zip
            .index_for_name(&format!("{name}.npy"))
            .ok_or_else(|| io::Error::other(format!("not a classic table: it has no {name}")))?;
        let file = zip.by_index(index).map_err(|error| fault(name, error))?;
        let mut items = BufReader::with_capacity(1 << 17, Box::new(file) as Box<dyn Read>);
        let header = Header::read(&mut items).map_err(|error| fault(name, error))?;
        Ok(Self { name: name.to_owned(), header, items })
    }

    fn fault(&self, problem: impl std::fmt::Display) -> io::Error {
        fault(&self.name, problem)
    }

    fn expect(&self, dtype: &str, shape: &[usize]) -> io::Result<()> {
        let Header { dtype: found_dtype, shape: found_shape } = &self.header;
        if found_dtype == dtype && found_shape == shape {
            return Ok(());
        }
        Err(self.fault(format!("expected {dtype} {shape:?}, found {found_dtype} {found_shape:?}")))
    }

    fn check_probabilities(&self, values: &[f32]) -> io::Result<()> {
        let is_sound = values.iter().all(|value| (0.0..=1.0).contains(value));
        if is_sound { Ok(()) } else { Err(self.fault("a probability is not from 0 to 1")) }
    }

    fn fill(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.items.read_exact(bytes).map_err(|error| self.fault(error))
    }

    /// Memory grows with the items that are really there, not with `len`.
    fn items<const N: usize, T>(
        &mut self,
        len: usize,
        item: fn([u8; N]) -> T,
    ) -> io::Result<Vec<T>> {
        let mut bytes = [0; N];
        (0..len).map(|_| self.fill(&mut bytes).map(|()| item(bytes))).collect()
    }

    /// Reads the end, which is where the checksum is compared.
    fn finish(mut self) -> io::Result<()> {
        match self.items.read(&mut [0]) {
            Ok(0) => Ok(()),
            Ok(_) => Err(self.fault("longer than its shape")),
            Err(error) => Err(self.fault(error)),
        }
    }
}

fn fault(member: &str, problem: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("bad member {member}: {problem}"))
}
