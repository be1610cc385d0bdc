//! A table as a `.npz` file: stored zip members, each a flat `.npy` array on a 64-byte boundary.

use std::io::{self, BufReader, Seek, Write};
use std::ops::Range;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, System, ZipArchive, ZipWriter};

use super::storage::{Reader, Storage};
use crate::Fault;
use crate::ngram::members::{Array, Members};

const ALIGNMENT: u16 = 64;
const HEADER_LEN: usize = 128;

/// An upper bound on the bytes that the file adds around its arrays.
pub const FILE_OVERHEAD: usize = 8 << 10;

/// The `.npy` header that we write. The reader compares a file's header with this one, and so needs
/// no parser.
fn header(dtype: &str, len: usize) -> Vec<u8> {
    let fields = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({len},), }}");
    let width = HEADER_LEN - 10;
    [b"\x93NUMPY\x01\x00", &[width as u8, 0][..], format!("{fields:<0$}\n", width - 1).as_bytes()]
        .concat()
}

/// Writes `members` and their content id as a table file.
pub fn write_table(members: &Members<'_>, sink: impl Write + Seek) -> io::Result<()> {
    let options = SimpleFileOptions::DEFAULT
        .compression_method(CompressionMethod::Stored)
        .system(System::Unix)
        .with_alignment(ALIGNMENT);
    let id = members.content_id();
    let mut zip = ZipWriter::new(sink);
    for array in members.arrays().into_iter().chain([Array::new("id", &id.0)]) {
        zip.start_file(format!("{}.npy", array.name), options)?;
        zip.write_all(&header(array.dtype, array.len))?;
        zip.write_all(array.bytes)?;
    }
    zip.finish()?.flush()
}

/// The index of a table file.
pub struct Directory<'a> {
    file: &'a Storage,
    zip: ZipArchive<BufReader<Reader<'a>>>,
}

impl<'a> Directory<'a> {
    pub fn read(file: &'a Storage) -> Result<Self, Fault> {
        let mut magic = [0; 4];
        if file.read_into(0, &mut magic).is_err() || magic != *b"PK\x03\x04" {
            return Err(Fault::NotATable);
        }
        let zip = ZipArchive::new(BufReader::with_capacity(512, file.reader()))
            .map_err(|_| Fault::Cut)?;
        Ok(Self { file, zip })
    }

    pub fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(&format!("{name}.npy")).is_some()
    }

    /// Where the items of the array with the name and type of `like` are in the file.
    pub fn locate(&mut self, like: &Array<'_>) -> Result<Range<usize>, Fault> {
        let broken = || Fault::Member(like.name);
        let index = self.zip.index_for_name(&format!("{}.npy", like.name)).ok_or_else(broken)?;
        let member = self.zip.by_index_raw(index).map_err(|_| broken())?;
        let start =
            member.data_start().and_then(|start| usize::try_from(start).ok()).ok_or_else(broken)?;
        if member.compression() != CompressionMethod::Stored || start % usize::from(ALIGNMENT) != 0
        {
            return Err(Fault::Repacked);
        }
        let size = usize::try_from(member.size()).map_err(|_| broken())?;
        let end = start.checked_add(size).filter(|&end| end as u64 <= self.file.len());
        let (end, items_len) = end.zip(size.checked_sub(HEADER_LEN)).ok_or_else(broken)?;
        let mut found = [0; HEADER_LEN];
        self.file.read_into(start, &mut found).map_err(|_| broken())?;
        let item_size = usize::from(like.dtype.as_bytes()[2] - b'0');
        if found[..] != header(like.dtype, items_len / item_size) {
            return Err(broken());
        }
        Ok(start + HEADER_LEN..end)
    }

    /// The items of an array that must be exactly `N` bytes long.
    pub fn read_whole<const N: usize>(&mut self, like: &Array<'_>) -> Result<[u8; N], Fault> {
        let (range, mut bytes) = (self.locate(like)?, [0; N]);
        let is_read = range.len() == N && self.file.read_into(range.start, &mut bytes).is_ok();
        if is_read { Ok(bytes) } else { Err(Fault::Member(like.name)) }
    }
}
