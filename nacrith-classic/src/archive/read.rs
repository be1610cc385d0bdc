//! Decoding an archive's entries.

use std::io::Write;

use rayon::prelude::*;

use super::{Archive, Coded, Entry, xz};
use crate::{Error, Result, Table, Tokenizer, model};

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
        mut sink: impl Write,
    ) -> Result<u64> {
        let tools = |name: Option<&str>| -> Result<(&Table, &Tokenizer)> {
            let table = tables.iter().find(|table| name.is_none_or(|name| name == table.name()));
            let table = table.ok_or_else(|| Error::MissingTable(name.map(str::to_owned)))?;
            let missing = || format!("the archive needs the tokenizer {}", table.tokenizer_name());
            let tokenizer = tokenizer.ok_or_else(|| Error::Tokenizer(missing()))?;
            tokenizer.check(table).map(|()| (table, tokenizer))
        };
        self.tables_needed().into_iter().try_for_each(|name| tools(name).map(drop))?;

        let mut written = 0;
        for batch in self.entries.chunks(ENTRIES_PER_THREAD * rayon::current_num_threads()) {
            let text = |entry: &Entry<'_>| match entry {
                Entry::Coded(coded) => {
                    let (table, tokenizer) = tools(self.names[usize::from(coded.table)])?;
                    coded.decode(table, tokenizer)
                }
                // These can be of any size, and are quick, so they are streamed below.
                Entry::Xz { .. } => Ok(Vec::new()),
            };
            let texts: Vec<_> = batch.par_iter().with_max_len(1).map(text).collect();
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
    fn decode(&self, table: &Table, tokenizer: &Tokenizer) -> Result<Vec<u8>> {
        let undecodable = || Error::Undecodable(table.name().to_owned());
        let tokens =
            model::decode(table, self.tokens as usize, self.stream).ok_or_else(undecodable)?;
        let text = tokenizer.decode(&tokens)?;
        let Some(size) = self.size else { return Ok(text.into_bytes()) };
        let latin1: Option<Vec<u8>> = text.chars().map(|c| c.try_into().ok()).collect();
        match latin1.ok_or_else(undecodable)? {
            bytes if bytes.len() == size as usize => Ok(bytes),
            bytes => Err(Error::SizeMismatch { expected: size as usize, found: bytes.len() }),
        }
    }
}
