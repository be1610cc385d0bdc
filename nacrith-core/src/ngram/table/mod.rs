//! Tables: opening them, and checking them.

mod contents;
pub mod npz;
mod storage;

use std::fmt;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use contents::Contents;
use storage::Storage;

use crate::mixing::primed::{Coder, State};
use crate::ngram::Model;
use crate::ngram::members::{Members, PRIMER};
use crate::pages::Buffer;
use crate::{Error, Fault, Level, Result, TableId};

/// What was learned from a corpus: a vocabulary, and predictions of each next token.
///
/// Cloning is cheap, and all clones and threads share one copy of the data.
#[derive(Clone)]
pub struct Table(Arc<Inner>);

struct Inner {
    storage: Storage,
    contents: Contents,
    name: String,
    path: Option<PathBuf>,
    intact: OnceLock<bool>,
}

/// Every table ever embedded, in the order of release. Archives name them by position.
static EMBEDDED: LazyLock<Vec<Table>> = LazyLock::new(|| {
    let open = |&(name, bytes): &(&str, &'static [u8])| {
        Table::new(Storage::Embedded(bytes), name.to_owned(), None)
            .expect("the tests check the embedded tables")
    };
    #[cfg(feature = "english")]
    let files = nacrith_tables::TABLES;
    #[cfg(not(feature = "english"))]
    let files = &[];
    files.iter().map(open).collect()
});

impl Table {
    /// The table for English prose that is built into the library.
    #[cfg(feature = "english")]
    pub fn english() -> Table {
        EMBEDDED[0].clone()
    }

    /// All the tables that are built into the library: none without the `english` feature.
    pub fn embedded() -> &'static [Table] {
        &EMBEDDED
    }

    /// Opens a table file. This takes the same short time for any size of table.
    ///
    /// The table is read into memory when it is first used. From then on nothing done to the file
    /// affects it, and a change before then is reported as damage to the table.
    pub fn open(path: impl AsRef<Path>) -> Result<Table> {
        Self::open_with(path.as_ref(), Storage::lazy)
    }

    /// As [`open`](Self::open), but uses the file in place. Processes then share one copy of it, and
    /// decompression reads only the pages that it needs.
    ///
    /// # Safety
    /// The file must not be cut or rewritten while the table is in use. That could kill the process,
    /// or give an archive that doesn't decode. Replacing the file by rename is safe.
    #[cfg(feature = "mmap")]
    #[allow(unsafe_code)]
    pub unsafe fn map(path: impl AsRef<Path>) -> Result<Table> {
        Self::open_with(path.as_ref(), |file| {
            // SAFETY: the caller keeps the file unchanged.
            unsafe { memmap2::Mmap::map(&file) }.map(Storage::Mapped)
        })
    }

    fn open_with(path: &Path, store: impl FnOnce(File) -> io::Result<Storage>) -> Result<Table> {
        let unreadable = |cause| Error::TableUnreadable { path: path.to_owned(), cause };
        // This is checked first, because opening a named pipe would wait for ever.
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(Error::BadTable {
                table: path.display().to_string(),
                fault: Fault::NotATable,
            });
        }
        let storage = File::open(path).and_then(store).map_err(unreadable)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Table::new(storage, name, Some(path.to_owned()))
    }

    /// Copies a table from the bytes of its file. `name` stands for it in errors.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Table> {
        Table::new(Storage::copy(bytes)?, name.to_owned(), None)
    }

    fn new(storage: Storage, name: String, path: Option<PathBuf>) -> Result<Table> {
        let bad = |fault| bad_table(&name, path.as_deref(), fault);
        let contents = Contents::read(&storage).map_err(bad)?;
        match storage.in_memory() {
            Some(file) => contents.check(file),
            None => {
                let len = usize::try_from(storage.len()).unwrap_or(usize::MAX);
                contents.check_shapes(&storage, &mut Buffer::sparse(len)?)
            }
        }
        .map_err(bad)?;
        Ok(Table(Arc::new(Inner { storage, contents, name, path, intact: OnceLock::new() })))
    }

    /// Checks the content against the id. The first call reads the whole table.
    ///
    /// Compression does this before it uses a table that is not built in.
    pub fn verify(&self) -> Result<()> {
        if self.0.intact.get().is_none() {
            // Not `get_or_init`, which holds a lock while it hashes. A process that was forked
            // meanwhile would inherit the lock, and wait for it for ever.
            let _ = self.0.intact.set(self.members()?.content_id() == self.id());
        }
        if self.0.intact.get() == Some(&true) { Ok(()) } else { Err(self.error(Fault::Altered)) }
    }

    /// The id by which archives name this table.
    pub fn id(&self) -> TableId {
        self.0.contents.id
    }

    /// The file's name without its extension, or the name of a built-in table.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The file that the table was opened from.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The size of the table's file, in bytes.
    pub fn size(&self) -> u64 {
        self.0.storage.len()
    }

    /// Whether the table has an embedding network beside its n-grams.
    pub fn has_embeddings(&self) -> bool {
        !self.0.contents.array("net_widths").is_empty()
    }

    /// Whether the table primes context mixing. If so, it holds verbatim text of its corpus.
    pub fn is_primed(&self) -> bool {
        self.0.contents.has_state
    }

    /// How many bytes of verbatim text the table holds to prime context mixing.
    pub fn primer_len(&self) -> usize {
        self.0.contents.array(PRIMER).len()
    }

    /// JSON that describes the corpus and options that the table was built from.
    pub fn settings(&self) -> String {
        let range = self.0.contents.array("settings");
        let mut bytes = vec![0; range.len()];
        let read = self.0.storage.read_into(range.start, &mut bytes);
        read.map(|()| String::from_utf8_lossy(&bytes).into_owned()).unwrap_or_default()
    }

    /// The bytes of the table's file, as [`from_bytes`](Self::from_bytes) takes them.
    pub fn bytes(&self) -> Result<&[u8]> {
        self.0.storage.bytes().map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => self.error(Fault::Cut),
            io::ErrorKind::OutOfMemory => Error::OutOfMemory,
            _ => Error::TableUnreadable { path: self.0.path.clone().unwrap_or_default(), cause },
        })
    }

    pub(crate) fn members(&self) -> Result<Members<'_>> {
        self.0.contents.members(self.bytes()?).map_err(|fault| self.error(fault))
    }

    pub(crate) fn model(&self) -> Result<Model<'_>> {
        Model::new(&self.members()?).map_err(|fault| self.error(fault))
    }

    pub(crate) fn state(&self) -> Result<State<'_>> {
        self.members()?.state().state().map_err(|fault| self.error(fault))
    }

    pub(crate) fn primed_coder(&self, level: Level) -> Result<Coder> {
        Coder::new(&self.members()?.state(), level, |fault| self.error(fault))
    }

    /// The model, for compressing. The table is first checked against its id, because an archive
    /// made with a damaged table could never be opened with the sound one.
    pub(crate) fn verified_model(&self) -> Result<Model<'_>> {
        if !matches!(self.0.storage, Storage::Embedded(_)) {
            self.verify()?;
        }
        self.model()
    }

    pub(crate) fn error(&self, fault: Fault) -> Error {
        bad_table(self.name(), self.path(), fault)
    }
}

fn bad_table(name: &str, path: Option<&Path>, fault: Fault) -> Error {
    let table = path.map_or_else(|| name.to_owned(), |path| path.display().to_string());
    Error::BadTable { table, fault }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("name", &self.name()).field("id", &self.id()).finish()
    }
}
