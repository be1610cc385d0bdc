//! From an archive's bytes to its entries. No memory is allocated for a count that a header only
//! claims.

use super::{Archive, BINARY_XZ, Coded, Entry, Format, TEXT_XZ, TOKENS};
use crate::{Error, Result};

/// An empty NC05 is two bytes shorter than its fields would be.
pub const EMPTY_NC05: &[u8] = b"NC05\0\0\0\0\0\0\0\0";
/// The largest chunk that is accepted. It is generous: the Python program's have at most 64 KiB.
const MAX_CHUNK: u32 = 1 << 20;

const CUT: Error = Error::Damaged("it is cut short");

impl<'a> Archive<'a> {
    /// Reads the framing of a whole archive. It needs no table, and decodes nothing.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let format = Format::detect(bytes).ok_or(Error::NotAnArchive)?;
        let mut archive = Self { format, size: Some(0), names: vec![None], entries: Vec::new() };
        let mut fields = Fields(&bytes[4..]);
        if format == Format::Tc01 {
            let (tokens, _bits) = (fields.u32()?, fields.u32()?);
            let coded = Coded { table: 0, size: None, tokens, stream: fields.0 };
            archive
                .entries
                .extend((tokens > 0 || coded.stream.len() > 1).then_some(Entry::Coded(coded)));
            archive.size = None;
        } else if bytes != EMPTY_NC05 {
            archive.parse_entries(fields)?;
        }
        Ok(archive)
    }

    fn parse_entries(&mut self, mut fields: Fields<'a>) -> Result<()> {
        let (size, has_names) = (fields.u32()?, self.format == Format::Nc05);
        self.size = Some(size);
        if has_names {
            self.names =
                (0..fields.u16()?).map(|_| fields.name().map(Some)).collect::<Result<_>>()?;
        }
        let mut total = 0;
        for _ in 0..fields.u32()? {
            let (method, table) = (fields.u8()?, if has_names { fields.u8()? } else { 0 });
            let (size, len) = (fields.u32()?, fields.u32()?);
            let payload = fields.take(len as usize)?;
            total += u64::from(size);
            self.entries.push(match method {
                BINARY_XZ | TEXT_XZ => Entry::Xz { size, stream: payload },
                TOKENS => Entry::Coded(self.parse_coded(table, size, Fields(payload))?),
                _ => return Err(Error::Damaged("an entry has an unknown method")),
            });
        }
        if total != u64::from(size) {
            return Err(Error::Damaged("the sizes of its entries don't add up to its own"));
        }
        if fields.0.is_empty() {
            Ok(())
        } else {
            Err(Error::Damaged("bytes follow its last entry"))
        }
    }

    fn parse_coded(&self, table: u8, size: u32, mut payload: Fields<'a>) -> Result<Coded<'a>> {
        let tokens = payload.u32()?;
        if usize::from(table) >= self.names.len() {
            return Err(Error::Damaged("an entry uses a table that is not listed"));
        }
        if size > MAX_CHUNK {
            return Err(Error::Damaged("a chunk of text is over 1 MiB"));
        }
        if tokens as usize > max_tokens(size as usize) {
            return Err(Error::Damaged("an entry has more tokens than its size allows"));
        }
        Ok(Coded { table, size: Some(size), tokens, stream: payload.0 })
    }
}

/// The most tokens that a chunk of `chunk_size` bytes can have. Each byte is read as a Latin-1
/// character, which takes at most two bytes of UTF-8, and so two tokens. A tokenizer may also add a
/// mark to the start.
pub fn max_tokens(chunk_size: usize) -> usize {
    chunk_size.saturating_mul(2).saturating_add(8)
}

/// The bytes that are yet to be read.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or(CUT)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N)?.try_into().map_err(|_| CUT)
    }

    fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_be_bytes)
    }

    fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    fn name(&mut self) -> Result<&'a str> {
        let len = self.u16()?;
        str::from_utf8(self.take(len.into())?)
            .map_err(|_| Error::Damaged("a table's name is not UTF-8"))
    }
}
