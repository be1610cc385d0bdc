//! What compressing and decompressing share: their options, and the way from an input to an output.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueHint};
use nacrith_core::{Decoder, Error, Fault, Options, Table};

use super::remove;
use crate::args::{Common, LevelFlags};
use crate::classic::{Classic, ClassicOptions, Opened};
use crate::files::{Input, Output, Policy, is_standard, pump};
use crate::tables::{self, Found, TableChoice};
use crate::ui::{self, CodingBar, Ui, shown};

/// The extension of an archive.
pub const EXTENSION: &str = "nac";

/// The options for coding.
#[derive(Args)]
pub struct Coding {
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    pub stdout: bool,

    /// Write to this file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Replace existing files, and allow compressed data on a terminal
    #[arg(short, long)]
    pub force: bool,

    /// Keep each source, which is the default
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove each source, once its output is on disk and has been compared with it
    #[arg(long)]
    rm: bool,

    #[command(flatten)]
    level: LevelFlags,

    #[command(flatten)]
    pub tables: TableChoice,

    #[command(flatten)]
    pub classic: ClassicOptions,
}

/// The arguments of `compress` and `decompress`.
#[derive(Args)]
pub struct OneFile {
    /// The file to read, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    input: PathBuf,

    /// The file to write, or -. The default is INPUT with .nac added or taken off
    #[arg(value_name = "OUTPUT", value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["output", "stdout"])]
    destination: Option<PathBuf>,

    #[command(flatten)]
    coding: Coding,
}

impl OneFile {
    pub fn run(
        mut self,
        command: fn(&[PathBuf], &Coding, Common) -> Result<()>,
        common: Common,
    ) -> Result<()> {
        self.coding.output = self.destination.or(self.coding.output);
        command(&[self.input], &self.coding, common)
    }
}

/// Does `work` on each file. An error is reported under the file's name, and stops no other.
pub fn each_file(files: &[PathBuf], mut work: impl FnMut(&Path) -> Result<()>) -> Result<()> {
    ui::for_each(files, |path| work(path).with_context(|| Input::name_of(path)))
}

/// The options and tables that all the files of one command are coded with.
pub struct Coder<'a> {
    pub coding: &'a Coding,
    pub found: Found,
    pub options: Options,
    pub classic: Classic<'a>,
    pub ui: Ui,
}

impl<'a> Coder<'a> {
    pub fn new(
        files: &[PathBuf],
        coding: &'a Coding,
        found: Found,
        common: Common,
    ) -> Result<Self> {
        ensure!(
            coding.output.is_none() || files.len() == 1,
            "-o takes one input, not {}; -c joins several",
            files.len()
        );
        let options =
            Options::new().level(coding.level.0.unwrap_or_default()).threads(common.threads());
        let classic = Classic::new(found.classic.clone(), &coding.classic, common);
        Ok(Self {
            coding,
            options: options.tables(found.tables.clone()),
            classic,
            found,
            ui: common.ui(),
        })
    }

    /// Where the result for `input` goes. `beside` names it if the options don't.
    pub fn destination(
        &self,
        input: &Path,
        beside: impl FnOnce() -> Result<PathBuf>,
    ) -> Result<PathBuf> {
        match &self.coding.output {
            Some(path) => Ok(path.clone()),
            None if self.coding.stdout || is_standard(input) => Ok("-".into()),
            None => beside(),
        }
    }

    pub fn create(&self, path: &Path, input: &Input) -> Result<Output> {
        // Archives may depend on a table that this command has not been told of.
        if tables::has_extension(path)
            && let Ok(_) | Err(Error::BadTable { fault: Fault::Classic | Fault::Newer(_), .. }) =
                Table::open(path)
        {
            bail!("{} is a table, so it can't be the output", shown(path));
        }
        let Coding { force, rm, .. } = *self.coding;
        let tokenizer = self.coding.classic.tokenizer.iter().map(Path::new);
        let in_use: Vec<_> = self.found.paths().chain(tokenizer).collect();
        Output::create(path, Policy { force, durable: rm, source: Some(input), in_use: &in_use })
    }

    /// Whether the input is to be removed once `output` is finished.
    pub fn will_remove(&self, path: &Path, input: &Input, output: &Output) -> bool {
        if !self.coding.rm || is_standard(path) {
            return false;
        }
        let objection = remove::objection(input, output, &self.found);
        objection.inspect(|reason| self.ui.warn(format_args!("{} is kept: {reason}", shown(path))));
        objection.is_none()
    }

    /// Says what was done. A filter does so only with `-v`, as it may be part of a larger job.
    pub fn report(&self, destination: &Path, line: impl std::fmt::Display) {
        if !is_standard(destination) || self.ui.is_verbose() {
            self.ui.status(line);
        }
    }

    /// Decodes `input` into `sink`, and gives the number of bytes.
    pub fn decode(
        &self,
        path: &Path,
        input: &Input,
        sink: &mut (impl std::io::Write + Send),
        with_bar: bool,
    ) -> Result<u64> {
        let archive = match Opened::by_magic(input.file())? {
            Opened::Classic(archive) => return self.classic.decode(&archive, sink),
            Opened::Native(archive) => archive,
        };
        let mut options = self.options.clone();
        let bar = (with_bar && self.ui.is_watched()).then(|| {
            let again = input.regular_path().map(Path::to_owned);
            let total = move || {
                Some(nacrith_core::inspect(File::open(again.as_ref()?).ok()?).ok()?.original)
            };
            CodingBar::attach(&mut options, Input::name_of(path), total)
        });
        let decoded = pump(Decoder::new(archive, &options), sink).map_err(Error::from);
        drop(bar);
        if let Err(missing @ Error::MissingTable { .. }) = decoded {
            // One of the tables that were passed over may be the one.
            self.found.warn(self.ui);
            bail!("{missing}; give it with --table");
        }
        Ok(decoded?)
    }
}
