//! Reading the members of a tar file as they come, so that nothing is unpacked to disk.

use std::cell::Cell;
use std::io::{self, BufReader, Read};
use std::path::Path;

use super::Member;
use crate::SourceError;
use crate::compression::Decompressor;
use crate::entry::Entry;
use crate::error::{as_damage, explained};
use crate::exclude::plain;
use crate::output::Flow;
use crate::storage::Bytes;

const KIND: &str = "tar";
const BLOCK: usize = 512;
/// Where a header has its checksum, which counts these bytes as blanks.
const CHECKSUM: std::ops::Range<usize> = 148..156;
/// The most bytes between two members. Long names and other extensions are held in memory.
const MAX_HEADERS: u64 = 16 << 20;

/// Whether `head` starts with a header. The oldest kind has no magic number, but all have a checksum.
pub(crate) fn is_tar(head: &[u8]) -> bool {
    let Some(block) = head.get(..BLOCK).filter(|block| block.contains(&0)) else { return false };
    let weigh = |(at, &byte)| u32::from(if CHECKSUM.contains(&at) { b' ' } else { byte });
    let sum: u32 = block.iter().enumerate().map(weigh).sum();
    tar::Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == sum)
}

/// Calls `each` with the regular files in `bytes`, in their order there. Links are left out.
pub(crate) fn read_tar(
    container: &Entry,
    bytes: &mut Bytes<'_>,
    each: &mut dyn FnMut(Member<'_>) -> Flow,
) -> Flow {
    let failed = |error| SourceError::reading(&container.name, as_damage(KIND, error));
    let allowance = Cell::new(MAX_HEADERS);
    let bytes = BufReader::with_capacity(64 << 10, bytes);
    let mut archive = tar::Archive::new(Rationed { bytes, allowance: &allowance });
    // Reading past the end marker finds joined files, and has any compression check its checksum.
    archive.set_ignore_zeros(true);
    for member in archive.entries().map_err(failed)? {
        let mut member = member.map_err(failed)?;
        allowance.set(u64::MAX);
        let (kind, size) = (member.header().entry_type(), member.size());
        let path = plain(Path::new(&*String::from_utf8_lossy(&member.path_bytes())));
        // The holes of a sparse member take no room in the file, so they are watched too.
        let mut content =
            container.expansion.watch(Decompressor { kind: KIND, decoder: &mut member });
        if kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse() {
            let entry = container.member(KIND, &path, size);
            each(Member { entry, path, bytes: Ok(Box::new(&mut content)) })?;
        }
        io::copy(&mut content, &mut io::sink()).map_err(failed)?;
        allowance.set(MAX_HEADERS);
    }
    Ok(())
}

/// A stream that fails once it has given its allowance.
struct Rationed<'a, R> {
    bytes: R,
    allowance: &'a Cell<u64>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        let left = self.allowance.get().checked_sub(count as u64).ok_or_else(|| {
            explained(format!("a member's headers are over the limit of {} MiB", MAX_HEADERS >> 20))
        })?;
        self.allowance.set(left);
        Ok(count)
    }
}
