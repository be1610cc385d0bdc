//! The Python program's archives and tables.

mod build;
mod kit;

use std::cell::{Ref, RefCell};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum, ValueHint};
use nacrith_classic::{Archive, Error, Format, MAX_INPUT, Table};

use crate::args::Common;
use crate::files::Input;
use crate::tables;
use crate::ui::{Ui, shown};
pub use build::build_table;
use kit::Kit;
pub use kit::open_table;

/// The extensions of NC05, NC03 and TC01.
pub const EXTENSIONS: [&str; 3] = ["nc5", "nc3", "tc1"];

/// The options for the Python program's formats.
#[derive(Args)]
pub struct ClassicOptions {
    /// The format to write [default: nac, or nc05 if every table given is classic]
    #[arg(long)]
    format: Option<Written>,

    /// For classic tables: a tokenizer.json, or a model on the Hub [default: the one they name]
    #[arg(long, value_name = "NAME-OR-FILE", value_hint = ValueHint::FilePath)]
    pub tokenizer: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Written {
    /// The native format
    Nac,
    /// The Python program's, which needs classic tables
    Nc05,
}

impl ClassicOptions {
    /// Whether to write NC05 with the tables that were named. Those of the other kind are skipped.
    pub fn wants_nc05(&self, named: &tables::Found, ui: Ui) -> Result<bool> {
        let (has_native, has_classic) = (!named.tables.is_empty(), !named.classic.is_empty());
        if self.format == Some(Written::Nc05) {
            ensure!(
                has_classic,
                "--format nc05 needs a classic table, from --table or --trigrams-dir"
            );
            for table in &named.tables {
                ui.warn(format_args!(
                    "{}: a native table, which NC05 can't use; skipped",
                    table.name()
                ));
            }
            return Ok(true);
        }
        if has_classic && !has_native && self.format.is_none() {
            ui.say("nacrith: writing NC05, as the tables are classic; see `nacrith table convert`");
            return Ok(true);
        }
        for path in &named.classic {
            let problem = format!("{}: {}", shown(path), nacrith_core::Fault::Classic);
            ensure!(has_native, problem);
            ui.warn(format_args!("{problem}; skipped"));
        }
        Ok(false)
    }
}

/// An archive's bytes, told apart by their magic.
pub enum Opened<R> {
    /// All of a classic archive.
    Classic(Vec<u8>),
    /// Anything else, still to be read.
    Native(io::Chain<io::Cursor<Vec<u8>>, R>),
}

impl<R: Read> Opened<R> {
    pub fn by_magic(mut source: R) -> io::Result<Self> {
        let mut bytes = Vec::new();
        source.by_ref().take(4).read_to_end(&mut bytes)?;
        if Format::detect(&bytes).is_none() {
            return Ok(Self::Native(io::Cursor::new(bytes).chain(source)));
        }
        source.read_to_end(&mut bytes)?;
        Ok(Self::Classic(bytes))
    }
}

/// Codes classic archives. Tables are slow to load, so they are loaded on first use, and kept.
pub struct Classic<'a> {
    /// The classic tables that the options name.
    named: Vec<PathBuf>,
    options: &'a ClassicOptions,
    common: Common,
    kit: RefCell<Option<Kit>>,
}

impl<'a> Classic<'a> {
    pub fn new(named: Vec<PathBuf>, options: &'a ClassicOptions, common: Common) -> Self {
        Self { named, options, common, kit: RefCell::default() }
    }

    /// Loads all the named tables, which compressing needs.
    pub fn prepare(&self) -> Result<()> {
        self.kit(&self.named).map(drop)
    }

    /// Writes `input` as NC05, and gives the sizes of the original and the archive.
    pub fn compress(&self, input: &Input, sink: &mut impl Write) -> Result<[u64; 2]> {
        ensure!(input.metadata().is_none_or(|file| file.len() <= MAX_INPUT), Error::TooLarge);
        let mut original = Vec::new();
        input.file().take(MAX_INPUT + 1).read_to_end(&mut original)?;
        let Kit { tables, tokenizer, .. } = &*self.kit(&self.named)?;
        let archive =
            self.on_threads(|| nacrith_classic::compress(&original, tables, tokenizer))?;
        sink.write_all(&archive)?;
        Ok([original.len() as u64, archive.len() as u64])
    }

    /// Decodes `archive` into `sink`, and gives the number of bytes.
    pub fn decode(&self, archive: &[u8], sink: &mut (impl Write + Send)) -> Result<u64> {
        let archive = Archive::parse(archive)?;
        let find = |name: Option<&str>| {
            let missing = || Error::MissingTable(name.map(str::to_owned));
            self.find(name)
                .with_context(|| format!("{}; give it with --table or --trigrams-dir", missing()))
        };
        let paths = archive.tables_needed().into_iter().map(find).collect::<Result<Vec<_>>>()?;
        if paths.is_empty() {
            return self.on_threads(|| archive.decode(&[], None, sink));
        }
        let Kit { tables, tokenizer, .. } = &*self.kit(&paths)?;
        self.on_threads(|| archive.decode(tables, Some(tokenizer), sink))
    }

    /// A table that an archive needs, as it is shown to the user.
    pub fn describe(&self, name: Option<&str>) -> String {
        let state = if self.find(name).is_some() { "classic" } else { "classic, not found" };
        format!("{} ({state})", name.unwrap_or("the first"))
    }

    /// The named or installed table with this name, or with no name the first that was named.
    fn find(&self, name: Option<&str>) -> Option<PathBuf> {
        let Some(name) = name else { return self.named.first().cloned() };
        let mut paths =
            self.named.iter().cloned().chain(tables::installed_files().into_iter().flatten());
        paths.find(|path| Table::name_of(path) == name && Table::is_at(path))
    }

    /// A kit whose first tables are those at `paths`.
    fn kit(&self, paths: &[PathBuf]) -> Result<Ref<'_, Kit>> {
        if !self.kit.borrow().as_ref().is_some_and(|kit| kit.paths.starts_with(paths)) {
            drop(self.kit.take());
            let kit = Kit::load(paths, self.options.tokenizer.as_deref(), self.common.ui())?;
            self.kit.replace(Some(kit));
        }
        Ok(Ref::map(self.kit.borrow(), |kit| kit.as_ref().expect("it was just loaded")))
    }

    fn on_threads<T: Send>(&self, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.common.threads()).build();
        pool.context("cannot start threads")?.install(work).map_err(|error| match error {
            // Unwrapped, so that a closed pipe is recognised.
            Error::Io(error) => error.into(),
            other => other.into(),
        })
    }
}

/// Whether `wanted`, as given to `--table`, is a classic table. A bare word is a name, not a file.
pub fn is_table(wanted: &Path) -> bool {
    !tables::is_bare_word(wanted) && Table::is_at(wanted)
}
