//! Reading the members of a tar file as they come, so that nothing is unpacked to disk.

mod sparse;

use std::cell::Cell;
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::Path;

use self::sparse::{BLOCK, Sparse};
use super::Member;
use crate::SourceError;
use crate::compression::Decompressor;
use crate::entry::Entry;
use crate::error::{as_damage, explained};
use crate::exclude::plain;
use crate::output::{Flow, Stop};
use crate::storage::Bytes;

const KIND: &str = "tar";
/// Where a header has its checksum, which counts these bytes as blanks.
const CHECKSUM: std::ops::Range<usize> = 148..156;
/// The most bytes between two members. Long names and other extensions are held in memory.
const MAX_HEADERS: u64 = 16 << 20;
/// GNU's type for the label of a volume, whose size is left blank.
const LABEL: u8 = b'V';
/// GNU's type for the rest of a file that began in another volume.
const CONTINUED: u8 = b'M';

/// Whether `head` starts with a header. The oldest kind has no magic number, but all have a checksum.
pub(crate) fn is_tar(head: &[u8]) -> bool {
    let Some(block) = head.get(..BLOCK).filter(|block| block.contains(&0)) else { return false };
    let counted = |(at, &byte)| if CHECKSUM.contains(&at) { b' ' } else { byte };
    let bytes = block.iter().enumerate().map(counted);
    let unsigned: i64 = bytes.clone().map(i64::from).sum();
    // As some old programs add them up.
    let signed: i64 = bytes.map(|byte| i64::from(byte as i8)).sum();
    let stated = tar::Header::from_byte_slice(block).cksum();
    stated.is_ok_and(|stated| [unsigned, signed].contains(&stated.into()))
}

/// Calls `each` with the regular files in `bytes`, in their order there. Links are left out.
///
/// Says whether other data follows the end marker. Another tar file there is read too.
pub(crate) fn read_tar(
    container: &Entry,
    bytes: &mut Bytes<'_>,
    each: &mut dyn FnMut(Member<'_>) -> Flow,
) -> Result<bool, Stop> {
    let failed = |error| failure(container, error);
    let mut bytes = BufReader::with_capacity(64 << 10, bytes);
    let (mut block, mut has_ended) = (Vec::new(), false);
    loop {
        block.clear();
        bytes.by_ref().take(BLOCK as u64).read_to_end(&mut block).map_err(failed)?;
        if block.is_empty() {
            return Ok(false);
        } else if block.iter().all(|&byte| byte == 0) {
            has_ended = true;
        } else if has_ended && !is_tar(&block) {
            // Reading on has any compression check its checksum.
            io::copy(&mut bytes, &mut io::sink()).map_err(failed)?;
            return Ok(true);
        } else {
            has_ended = false;
            if !is_label(&block) {
                read_member(container, &mut block.chain(&mut bytes), each)?;
            }
        }
    }
}

fn is_label(block: &[u8]) -> bool {
    is_tar(block) && tar::Header::from_byte_slice(block).entry_type().as_byte() == LABEL
}

/// Reads the headers, content and padding of the member with which `bytes` starts.
fn read_member(
    container: &Entry,
    bytes: &mut dyn Read,
    each: &mut dyn FnMut(Member<'_>) -> Flow,
) -> Flow {
    let failed = |error| failure(container, error);
    let cut_short = || failed(ErrorKind::UnexpectedEof.into());
    let are_headers = Cell::new(true);
    let mut archive = tar::Archive::new(Counted { bytes, count: 0, are_headers: &are_headers });
    let member = archive.entries().map_err(failed)?.next();
    let mut member = member.ok_or_else(cut_short)?.map_err(failed)?;
    let (kind, stored) = (member.header().entry_type(), member.size());
    let is_file = kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse();
    let mut sparse = if is_file { Sparse::of(&mut member).map_err(failed)? } else { None };
    let name = sparse.as_mut().and_then(|sparse| sparse.name.take());
    let name = name.unwrap_or_else(|| member.path_bytes().into_owned());
    let path = plain(Path::new(&*String::from_utf8_lossy(&name)));
    let size = sparse.as_ref().map_or(stored, |sparse| sparse.size);

    let mut rest = member.take(stored);
    let content: Bytes<'_> = match sparse {
        Some(sparse) => sparse.expand(&mut rest).map_err(failed)?,
        None => Box::new(&mut rest),
    };
    are_headers.set(false);
    let entry = container.member(KIND, &path, size);
    // The holes of a sparse member take no room in the file, so they are watched too.
    let content = container.expansion.watch(Decompressor { kind: KIND, decoder: content });
    if is_file {
        each(Member { entry, path, bytes: Ok(content) })?;
    } else {
        drop(content);
        if kind.as_byte() == CONTINUED {
            let problem =
                "files that span the volumes of a tar file can't be read; unpack them first";
            let bytes = Err(SourceError::bad_file(&entry.name, problem));
            each(Member { entry, path, bytes })?;
        }
    }
    io::copy(&mut container.expansion.watch(&mut rest), &mut io::sink()).map_err(failed)?;
    if rest.limit() > 0 {
        Err(cut_short())?;
    }
    drop(rest);
    let Counted { bytes, count, .. } = archive.into_inner();
    let padding = count.next_multiple_of(BLOCK as u64) - count;
    Ok(bytes.read_exact(&mut [0; BLOCK][..padding as usize]).map_err(failed)?)
}

fn failure(container: &Entry, error: io::Error) -> SourceError {
    SourceError::reading(&container.name, as_damage(KIND, error))
}

/// A member's stream, which fails if its headers are too long.
struct Counted<'a> {
    bytes: &'a mut dyn Read,
    count: u64,
    are_headers: &'a Cell<bool>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.count += count as u64;
        if self.are_headers.get() && self.count > MAX_HEADERS {
            let limit = MAX_HEADERS >> 20;
            return Err(explained(format!("a member's headers are over the limit of {limit} MiB")));
        }
        Ok(count)
    }
}
