//! Decoding an archive's entries.

use std::io::Write;

use rayon::prelude::*;

use super::parse::max_tokens;
use super::{Archive, Coded, Entry, xz};
use crate::host::{Threads, check_rounding_mode};
use crate::{Error, Result, Table, Token, Tokenizer, model};

/// How many entries each thread decodes before they are written.
const ENTRIES_PER_THREAD: usize = 16;

impl Archive<'_> {
    /// Writes the original to `sink`, and gives its size. NC05 finds its tables by name, and the
    /// older formats use the first.
    ///
    /// The formats have no checksum. The length of every stream and the size of every entry are
    /// checked, which catches nearly all damage and wrong tables, but not all.
    pub fn decode(
        &self,
        tables: &[Table],
        tokenizer: Option<&Tokenizer>,
        sink: impl Write,
    ) -> Result<u64> {
        self.decode_with_limit(tables, tokenizer, u64::MAX, sink)
    }

    /// As [`decode`](Self::decode), for archives from others: if the original has more than
    /// `limit` bytes, it fails with [`Error::OverLimit`] and writes nothing.
    pub fn decode_with_limit(
        &self,
        tables: &[Table],
        tokenizer: Option<&Tokenizer>,
        limit: u64,
        mut sink: impl Write,
    ) -> Result<u64> {
        // Each entry must decode to its recorded size, and those sizes add up to the original's. So
        // one check here bounds all the output.
        if self.original_size().is_some_and(|size| size > limit) {
            return Err(Error::OverLimit { limit });
        }
        let tools = |name: Option<&str>| -> Result<(&Table, &Tokenizer)> {
            let table = tables.iter().find(|table| name.is_none_or(|name| name == table.name()));
            let table = table.ok_or_else(|| Error::MissingTable(name.map(str::to_owned)))?;
            let missing = || format!("the archive needs the tokenizer {}", table.tokenizer_name());
            let tokenizer = tokenizer.ok_or_else(|| Error::Tokenizer(missing()))?;
            tokenizer.check(table).map(|()| (table, tokenizer))
        };
        self.tables_needed().into_iter().try_for_each(|name| tools(name).map(drop))?;

        let (threads, mut written) = (Threads::for_jobs(self.entries.len())?, 0);
        for batch in self.entries.chunks(ENTRIES_PER_THREAD * threads.count()) {
            let text = |entry: &Entry<'_>| match entry {
                Entry::Coded(coded) => {
                    let (table, tokenizer) = tools(self.names[usize::from(coded.table)])?;
                    coded.decode(table, tokenizer, limit)
                }
                // An xz entry can be of any size, and is quick to decode. So it is not held in
                // memory here, but streamed to the sink below.
                Entry::Xz { .. } => Ok(Vec::new()),
            };
            let texts: Vec<_> =
                threads.run(|| batch.par_iter().with_max_len(1).map(text).collect());
            for (entry, text) in batch.iter().zip(texts) {
                if let &Entry::Xz { size, stream } = entry {
                    xz::decode(stream, size.into(), &mut sink)?;
                    written += u64::from(size);
                } else {
                    let text = text?;
                    sink.write_all(&text)?;
                    written += text.len() as u64;
                }
            }
        }
        Ok(written)
    }
}

impl Coded<'_> {
    fn decode(&self, table: &Table, tokenizer: &Tokenizer, limit: u64) -> Result<Vec<u8>> {
        check_rounding_mode()?;
        if self.tokens as usize > max_tokens(limit.try_into().unwrap_or(usize::MAX)) {
            return Err(Error::OverLimit { limit });
        }
        let undecodable = || Error::Undecodable(table.name().to_owned());
        let tokens =
            model::decode(table, self.tokens as usize, self.stream).ok_or_else(undecodable)?;
        let Some(size) = self.size else { return text_within(limit, &tokens, tokenizer) };
        let text = tokenizer.decode(&tokens)?;
        let latin1: Option<Vec<u8>> = text.chars().map(|c| c.try_into().ok()).collect();
        match latin1.ok_or_else(undecodable)? {
            bytes if bytes.len() == size as usize => Ok(bytes),
            bytes => Err(Error::SizeMismatch { expected: size as usize, found: bytes.len() }),
        }
    }
}

/// The text of a TC01 archive, which records no size.
///
/// A token can be long, so the text is measured a batch of tokens at a time before it is made.
fn text_within(limit: u64, tokens: &[Token], tokenizer: &Tokenizer) -> Result<Vec<u8>> {
    const BATCH: usize = 4096;
    /// A batch can end inside a character, whose bytes then become replacement characters. This is
    /// more than those can add to the measured length.
    const BYTES_PER_CUT: usize = 16;
    let check =
        |len: usize| if len as u64 > limit { Err(Error::OverLimit { limit }) } else { Ok(()) };
    let mut at_least = 0;
    for batch in tokens.chunks(BATCH) {
        at_least += tokenizer.decode(batch)?.len().saturating_sub(BYTES_PER_CUT);
        check(at_least)?;
    }
    let text = tokenizer.decode(tokens)?;
    check(text.len()).map(|()| text.into_bytes())
}
