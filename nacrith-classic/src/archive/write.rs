//! Writing NC05, with the Python program's choices.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::parse::{EMPTY_NC05, max_tokens};
use super::segment::{Piece, pieces};
use super::{BINARY_XZ, Format, TEXT_XZ, TOKENS, xz};
use crate::host::{Threads, check_rounding_mode};
use crate::{Error, Result, Table, Tokenizer, model};

/// The most bytes that an NC05 archive can hold: one less than 4 GiB.
pub const MAX_INPUT: u64 = u32::MAX as u64;

struct Entry {
    method: u8,
    table: u8,
    size: usize,
    payload: Vec<u8>,
}

impl Entry {
    fn xz(method: u8, original: &[u8], payload: Vec<u8>) -> Self {
        Self { method, table: 0, size: original.len(), payload }
    }
}

/// Makes the NC05 archive that the Python program would with these tables in this order, except
/// that a chunk whose tokens would lose a byte is coded with xz.
pub fn compress(input: &[u8], tables: &[Table], tokenizer: &Tokenizer) -> Result<Vec<u8>> {
    check(tables, tokenizer)?;
    if input.len() as u64 > MAX_INPUT {
        return Err(Error::TooLarge);
    }
    if input.is_empty() {
        return Ok(EMPTY_NC05.to_vec());
    }
    let entries = plan(input, tables, tokenizer)?;

    let u32_field =
        |len: usize| u32::try_from(len).map(u32::to_be_bytes).map_err(|_| Error::TooLarge);
    let mut archive = Format::Nc05.magic().as_bytes().to_vec();
    archive.extend(u32_field(input.len())?);
    archive.extend((tables.len() as u16).to_be_bytes());
    for name in tables.iter().map(Table::name) {
        archive.extend((name.len() as u16).to_be_bytes());
        archive.extend(name.as_bytes());
    }
    archive.extend(u32_field(entries.len())?);
    for entry in entries {
        archive.extend([entry.method, entry.table]);
        archive.extend(u32_field(entry.size)?);
        archive.extend(u32_field(entry.payload.len())?);
        archive.extend(entry.payload);
    }
    Ok(archive)
}

/// Refuses tables with which an archive could not be read back.
fn check(tables: &[Table], tokenizer: &Tokenizer) -> Result<()> {
    let refuse = |problem: String| Err(Error::TableSet(problem));
    if !(1..=256).contains(&tables.len()) {
        return refuse(format!("NC05 takes from 1 to 256 tables, not {}", tables.len()));
    }
    for (index, table) in tables.iter().enumerate() {
        let (name, first) = (table.name(), &tables[0]);
        if name.len() > usize::from(u16::MAX) {
            return refuse("a table's name has more than 65535 bytes".to_owned());
        }
        if tables[..index].iter().any(|other| other.name() == name) {
            return refuse(format!(
                "two tables are named '{name}', and NC05 knows them only by name"
            ));
        }
        if table.tokenizer_name() != first.tokenizer_name() {
            return refuse(format!(
                "tables '{}' and '{name}' name different tokenizers",
                first.name()
            ));
        }
        tokenizer.check(table)?;
    }
    Ok(())
}

/// An entry for each piece, or one for the whole input if xz does at least as well.
fn plan(input: &[u8], tables: &[Table], tokenizer: &Tokenizer) -> Result<Vec<Entry>> {
    let pieces = pieces(input);
    if let [Piece::Binary(_)] = pieces[..] {
        return Ok(vec![Entry::xz(TEXT_XZ, input, xz::encode(input)?)]);
    }
    // The pieces are coded while xz codes the whole input. When the pieces are done, their size is
    // stored here, and xz gives up as soon as its own output is longer.
    let total = AtomicUsize::new(usize::MAX);
    let by_piece = || -> Result<Vec<Entry>> {
        let entry = |piece: &Piece<'_>| match *piece {
            Piece::Binary(run) => Ok(Entry::xz(BINARY_XZ, run, xz::encode(run)?)),
            Piece::Text(chunk) => text_entry(chunk, tables, tokenizer),
        };
        let entries: Vec<_> =
            pieces.par_iter().with_max_len(1).map(entry).collect::<Result<_>>()?;
        total.store(entries.iter().map(|entry| entry.payload.len()).sum(), Relaxed);
        Ok(entries)
    };
    let whole = || xz::encode_within(input, || total.load(Relaxed));
    let (entries, whole) =
        Threads::for_jobs(pieces.len() + 1)?.run(|| rayon::join(by_piece, whole));
    let entries = entries?;
    Ok(match whole?.filter(|whole| whole.len() <= total.load(Relaxed)) {
        Some(whole) => vec![Entry::xz(TEXT_XZ, input, whole)],
        None => entries,
    })
}

fn text_entry(chunk: &[u8], tables: &[Table], tokenizer: &Tokenizer) -> Result<Entry> {
    let coded =
        best_coded(chunk, tables, tokenizer)?.filter(|coded| coded.payload.len() <= chunk.len());
    let Some(coded) = coded else { return Ok(Entry::xz(TEXT_XZ, chunk, xz::encode(chunk)?)) };
    if xz::is_far_longer(chunk, coded.payload.len())? {
        return Ok(coded);
    }
    let shorter = xz::encode_within(chunk, || coded.payload.len() - 1)?;
    Ok(shorter.map_or(coded, |payload| Entry::xz(TEXT_XZ, chunk, payload)))
}

/// The shortest entry that a table gives, or `None` if the tokens don't spell the chunk.
fn best_coded(chunk: &[u8], tables: &[Table], tokenizer: &Tokenizer) -> Result<Option<Entry>> {
    check_rounding_mode()?;
    let text: String = chunk.iter().map(|&byte| char::from(byte)).collect();
    let tokens = tokenizer.encode(&text)?;
    if tokens.len() > max_tokens(chunk.len()) || tokenizer.decode(&tokens)? != text {
        return Ok(None);
    }
    let highest = tokens.iter().max().map_or(0, |&token| usize::from(token));
    let able = (0..=u8::MAX).zip(tables).filter(|(_, table)| highest < table.vocabulary_size());
    let entries = able.map(|(index, table)| {
        let payload =
            [&(tokens.len() as u32).to_be_bytes()[..], &model::encode(table, &tokens)].concat();
        Entry { method: TOKENS, table: index, size: chunk.len(), payload }
    });
    Ok(entries.min_by_key(|entry| entry.payload.len()))
}
