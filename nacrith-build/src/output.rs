//! A finished table, and the facts of its making.

use std::io::{Cursor, Write};
use std::path::Path;

use nacrith_core::Table;
use nacrith_core::internal::{FILE_OVERHEAD, Members, MembersBuf, write_table};

use crate::source::Report;
use crate::{Comparison, Error, Result};

/// A table that has been built, and is not yet saved.
#[derive(Clone)]
#[non_exhaustive]
pub struct Built {
    /// The table's file.
    pub bytes: Vec<u8>,
    /// The bytes of text that it was learned from.
    pub text_bytes: u64,
    /// The documents in that text.
    pub documents: u64,
    /// Files in folders that were passed over because they are not text.
    pub skipped_binary_files: u64,
    /// The size of the vocabulary.
    pub tokens: usize,
    /// Whether the table has embeddings.
    pub has_embeddings: bool,
    /// The bytes of verbatim text that prime context mixing, or 0 if the table is not primed.
    pub primer_bytes: u64,
    /// Bits per byte of the n-gram model at the default level, on text held out from the counts and the embeddings.
    /// `None` if there was too little text to hold any out.
    pub held_out_bits_per_byte: Option<f64>,
    /// The corpus's last text, compressed with the table and without. `None` if there was too little.
    pub comparison: Option<Comparison>,
    /// How the files were read, and what was skipped. It is empty if the table came from counts.
    pub report: Report,
}

/// An upper bound on the size of `table`'s file.
pub(crate) fn file_size(table: &Members<'_>) -> usize {
    FILE_OVERHEAD + table.arrays().iter().map(|array| array.bytes.len()).sum::<usize>()
}

impl Built {
    pub(crate) fn new(table: &MembersBuf) -> Self {
        Self::of(&table.view())
    }

    pub(crate) fn of(table: &Members<'_>) -> Self {
        let mut file = Cursor::new(Vec::with_capacity(file_size(table)));
        write_table(table, &mut file).expect("writing to memory can't fail");
        Self {
            bytes: file.into_inner(),
            text_bytes: 0,
            documents: 0,
            skipped_binary_files: 0,
            tokens: table.token_paths.len(),
            has_embeddings: !table.net_widths.is_empty(),
            primer_bytes: table.primer.len() as u64,
            held_out_bits_per_byte: None,
            comparison: None,
            report: Report::default(),
        }
    }

    /// The table, ready to compress with.
    pub fn table(&self) -> Result<Table> {
        Ok(Table::from_bytes("built", &self.bytes)?)
    }

    /// Writes the file under a temporary name, and renames it to `path` once it is on disk.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let write = || {
            // Created as any new file is, so that the umask decides who can read it.
            let mut file =
                tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
            file.write_all(&self.bytes)?;
            file.as_file().sync_all()?;
            file.persist(path).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| Error::writing(folder, error))
    }
}

impl std::fmt::Debug for Built {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Built")
            .field("size", &self.bytes.len())
            .field("tokens", &self.tokens)
            .finish_non_exhaustive()
    }
}
