//! Reading the members of a zip file, in any order.

use std::io::BufReader;
use std::path::{Path, PathBuf};

use nacrith_core::Options;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::{Member, OFFICE};
use crate::SourceError;
use crate::compression::{Codec, Decompressor};
use crate::entry::Entry;
use crate::error::as_damage;
use crate::exclude::plain;
use crate::storage::{Bytes, Cursor, Disk};

const KIND: &str = "zip";

/// Methods whose data is a stream that we decode ourselves.
const CODECS: [(CompressionMethod, Codec); 3] = [
    (CompressionMethod::BZIP2, Codec::Bzip2),
    (CompressionMethod::XZ, Codec::Xz),
    (CompressionMethod::ZSTD, Codec::Zstd),
];

/// A zip file whose directory has been read.
pub(crate) struct Zip {
    archive: ZipArchive<BufReader<Cursor>>,
    /// The regular files, sorted as in a folder.
    files: Vec<Listed>,
}

struct Listed {
    path: PathBuf,
    index: usize,
    size: u64,
    method: CompressionMethod,
    is_encrypted: bool,
}

impl Zip {
    pub fn open(name: &str, disk: &Disk) -> Result<Self, SourceError> {
        let failed = |error| damaged(name, error);
        let archive = ZipArchive::new(BufReader::new(disk.cursor())).map_err(failed)?;
        // The first marks Office's formats, and the second OpenDocument and EPUB.
        if ["[Content_Types].xml", "mimetype"]
            .iter()
            .any(|mark| archive.index_for_name(mark).is_some())
        {
            return Err(SourceError::bad_file(name, OFFICE));
        }
        let mut files = Vec::new();
        for index in 0..archive.len() {
            let file = archive.by_index_data(index).map_err(failed)?;
            if file.is_file() {
                // Some Windows programs write their own separator.
                let path = plain(Path::new(&file.name().map_err(failed)?.replace('\\', "/")));
                let (size, method, is_encrypted) =
                    (file.size(), file.compression(), file.encrypted());
                files.push(Listed { path, index, size, method, is_encrypted });
            }
        }
        files.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Self { archive, files })
    }

    pub fn len(&self) -> usize {
        self.files.len()
    }

    /// The file with this `number` in sorted order.
    pub fn member(&mut self, container: &Entry, number: usize, archives: &Options) -> Member<'_> {
        let file = &self.files[number];
        let entry = container.member(KIND, &file.path, file.size);
        let bytes = file.open(&entry.name, &mut self.archive, archives);
        let bytes = bytes.map(|bytes| entry.expansion.watch(bytes));
        Member { entry, path: file.path.clone(), bytes }
    }
}

impl Listed {
    fn open<'a>(
        &self,
        name: &str,
        archive: &'a mut ZipArchive<BufReader<Cursor>>,
        archives: &Options,
    ) -> Result<Bytes<'a>, SourceError> {
        let failed = |error| damaged(name, error);
        let refuse = |problem| Err(SourceError::bad_file(name, problem));
        if self.is_encrypted {
            refuse("it is encrypted; unpack the zip file first")
        } else if let Some((_, codec)) = CODECS.iter().find(|(method, _)| *method == self.method) {
            let packed = Box::new(archive.by_index_raw(self.index).map_err(failed)?);
            codec.decompress(packed, archives).map_err(|error| SourceError::reading(name, error))
        } else if [CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&self.method) {
            let decoder = archive.by_index(self.index).map_err(failed)?;
            Ok(Box::new(Decompressor { kind: KIND, decoder }))
        } else {
            refuse("its method of compression can't be read; unpack the zip file first")
        }
    }
}

fn damaged(name: &str, error: ZipError) -> SourceError {
    let error = match error {
        ZipError::UnsupportedArchive(what) => {
            return SourceError::bad_file(name, format!("unsupported zip file: {what}"));
        }
        ZipError::Io(error) => error,
        error => error.into(),
    };
    SourceError::reading(name, as_damage(KIND, error))
}
