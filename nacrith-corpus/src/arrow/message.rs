//! The framing of Arrow IPC: messages, and the footer of a file.
//!
//! The `arrow-ipc` crate decodes each message. Reading them here lets their sizes be checked first.

use std::io::{BufReader, Read};

use arrow_buffer::Buffer;
use arrow_ipc::{Block, RecordBatch};
use arrow_schema::{ArrowError, Schema};

use crate::expansion::Expansion;
use crate::panics::caught;
use crate::storage::{Disk, Storage, skip_zeros};
use crate::{SourceError, printable};

/// What the length of each message follows, since Arrow 0.15.
const CONTINUATION: [u8; 4] = [0xff; 4];
const MAGIC: &[u8] = b"ARROW1";
/// The most bytes in a footer or in the metadata of a message.
const MAX_METADATA: u64 = 256 << 20;
/// The most bytes in a batch, stored or decompressed.
const MAX_BATCH: u64 = 2 << 30;

/// Whether `head` is the start of a stream.
pub(crate) fn is_stream(head: &[u8]) -> bool {
    let length = head.strip_prefix(&CONTINUATION).and_then(<[u8]>::first_chunk);
    let length = length.map_or(0, |&length| u64::from(u32::from_le_bytes(length)));
    (1..=MAX_METADATA).contains(&length) && length.is_multiple_of(8)
}

pub(super) fn damaged(name: &str, problem: &str) -> SourceError {
    SourceError::bad_file(name, format!("damaged Arrow file: {}", printable(problem)))
}

fn unsupported(name: &str, what: &str) -> SourceError {
    SourceError::bad_file(name, format!("unsupported Arrow: {}", printable(what)))
}

/// Runs a decoder, which may index with numbers from the file without checking them.
pub(super) fn guarded<T>(
    name: &str,
    decode: impl FnOnce() -> Result<T, ArrowError>,
) -> Result<T, SourceError> {
    let outcome = caught(decode).ok_or_else(|| damaged(name, "its data contradicts itself"))?;
    outcome.map_err(|error| match error {
        ArrowError::NotYetImplemented(what) => unsupported(name, &what),
        // A type that is newer than the decoder.
        ArrowError::ParseError(what) if what.ends_with("supported") => unsupported(name, &what),
        error => damaged(name, &error.to_string()),
    })
}

pub(super) struct Message {
    metadata: Vec<u8>,
    pub body: Buffer,
}

impl Message {
    /// The next message, or `None` at the end of the stream.
    pub fn read(name: &str, bytes: &mut dyn Read) -> Result<Option<Self>, SourceError> {
        let mut word = Vec::new();
        bytes.take(4).read_to_end(&mut word).map_err(|error| SourceError::reading(name, error))?;
        if word == CONTINUATION {
            word = exactly(name, bytes, 4)?;
        }
        let length = match word[..] {
            [] | [0, 0, 0, 0] => return Ok(None),
            [a, b, c, d] => u64::from(u32::from_le_bytes([a, b, c, d])),
            _ => return Err(damaged(name, "it is cut short")),
        };
        if length > MAX_METADATA {
            return Err(damaged(name, &format!("a header is over {} MiB", MAX_METADATA >> 20)));
        }
        let mut message = Self { metadata: exactly(name, bytes, length)?, body: Buffer::default() };
        let length = message.header(name)?.bodyLength() as u64;
        check_batch(name, length)?;
        message.body = Buffer::from_vec(exactly(name, bytes, length)?);
        Ok(Some(message))
    }

    pub fn header(&self, name: &str) -> Result<arrow_ipc::Message<'_>, SourceError> {
        arrow_ipc::root_as_message(&self.metadata)
            .map_err(|_| damaged(name, "a header is malformed"))
    }

    /// Fails if `batch`, which is in this message, claims to decompress to too much.
    pub fn check_claims(
        &self,
        name: &str,
        batch: RecordBatch<'_>,
        expansion: &Expansion,
    ) -> Result<(), SourceError> {
        // A compressed buffer starts with its full size, or with -1 if it is stored after all.
        let claim = |buffer: &arrow_ipc::Buffer| {
            let start = self.body.get(usize::try_from(buffer.offset()).ok()?..)?;
            let size = i64::from_le_bytes(*start.first_chunk().filter(|_| buffer.length() > 0)?);
            u64::try_from(size).ok()
        };
        let buffers = batch.buffers().filter(|_| batch.compression().is_some());
        let size = buffers.into_iter().flatten().filter_map(claim).fold(0, u64::saturating_add);
        check_batch(name, size)?;
        expansion.add(size)
    }
}

/// Reads what follows a stream's end marker, which has any compression check its checksum.
pub(super) fn check_end(name: &str, rest: &mut dyn Read) -> Result<(), SourceError> {
    let failed = |error| SourceError::reading(name, error);
    let (mut rest, mut head) = (BufReader::new(rest), Vec::new());
    skip_zeros(&mut rest).map_err(failed)?;
    rest.take(8).read_to_end(&mut head).map_err(failed)?;
    match head[..] {
        [] => Ok(()),
        _ if is_stream(&head) => Err(unsupported(name, "several streams in one file")),
        _ => Err(damaged(name, "it goes on after its end marker")),
    }
}

fn check_batch(name: &str, size: u64) -> Result<(), SourceError> {
    if size > MAX_BATCH {
        let problem = format!("an Arrow batch is over the limit of {} GiB", MAX_BATCH >> 30);
        return Err(SourceError::bad_file(name, problem + ", or damaged"));
    }
    Ok(())
}

/// Reads `length` bytes, making room only as they arrive.
fn exactly(name: &str, bytes: &mut dyn Read, length: u64) -> Result<Vec<u8>, SourceError> {
    let mut read = Vec::new();
    bytes.take(length).read_to_end(&mut read).map_err(|error| SourceError::reading(name, error))?;
    if (read.len() as u64) < length { Err(damaged(name, "it is cut short")) } else { Ok(read) }
}

/// A file's schema, and the offsets of its dictionaries and then its batches.
pub(super) fn read_footer(name: &str, disk: &Disk) -> Result<(Schema, Vec<u64>), SourceError> {
    let size = disk.size().map_err(|error| SourceError::reading(name, error))?;
    let end = size.saturating_sub(4 + MAGIC.len() as u64);
    let length = match exactly(name, &mut disk.range(end..size), size - end)?.split_first_chunk() {
        Some((&length, MAGIC)) => u64::from(u32::from_le_bytes(length)),
        _ => return Err(damaged(name, "it has no footer, so it may be cut short")),
    };
    if length > end.min(MAX_METADATA) {
        let limit = MAX_METADATA >> 20;
        return Err(damaged(name, &format!("its footer is larger than the file or {limit} MiB")));
    }
    let bytes = exactly(name, &mut disk.range(end - length..end), length)?;
    let malformed = || damaged(name, "its footer is malformed");
    let footer = arrow_ipc::root_as_footer(&bytes).map_err(|_| malformed())?;
    let blocks = [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
    let offsets: Vec<u64> = blocks.map(|block: &Block| block.offset() as u64).collect();
    if offsets.iter().any(|&offset| offset >= end) {
        return Err(malformed());
    }
    Ok((decode_schema(name, footer.schema().ok_or_else(malformed)?)?, offsets))
}

pub(super) fn decode_schema(
    name: &str,
    schema: arrow_ipc::Schema<'_>,
) -> Result<Schema, SourceError> {
    if !schema.endianness().equals_to_target_endianness() {
        return Err(unsupported(name, "it was written on a machine of the other byte order"));
    }
    guarded(name, || arrow_ipc::convert::try_fb_to_schema(schema))
}
