//! What compressing and decompressing share: the way from an input to an output.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nacrith::{Error, Fault, Opener, Options, Table};

use super::flags::Coding;
use crate::args::{Chosen, Common};
use crate::extras::{ClassicTables, Model};
use crate::files::{Input, Output, Policy, is_standard};
use crate::ui::{self, Ui, shown};

/// Does `work` on each file. An error is reported under the file's name, and stops no other.
pub fn each_file(files: &[PathBuf], mut work: impl FnMut(&Path) -> Result<()>) -> Result<()> {
    ui::for_each(files, |path| work(path).with_context(|| Input::name_of(path)))
}

/// The options and tables that all the files of one command are coded with.
pub struct Coder<'a> {
    pub coding: &'a Coding,
    pub tables: Chosen,
    pub options: Options,
    pub classic: ClassicTables,
    pub opener: Opener,
    pub ui: Ui,
}

impl<'a> Coder<'a> {
    pub fn new(
        files: &[PathBuf],
        coding: &'a Coding,
        mut tables: Chosen,
        common: Common,
    ) -> Result<Self> {
        ensure!(
            coding.output.is_none() || files.len() <= 1,
            "-o takes one input, not {}; -c joins several",
            files.len()
        );
        let (level, ui) = (coding.level.0.unwrap_or_default(), common.ui());
        let options = Options::new().level(level).threads(common.threads());
        let mut options = options.tables(tables.native.clone());
        if let Some(bytes) = coding.block_size {
            options = options.block_size(bytes);
        }
        if let Some(bytes) = coding.memlimit {
            options = options.memory_limit(bytes);
        }
        if let Some(bytes) = coding.max_output {
            options = options.output_limit(bytes);
        }
        tables.catalog = coding.model.place(tables.catalog);
        let classic = coding.classic.tables(&tables, ui)?;
        let opener = classic.attach(Opener::new(tables.catalog.clone()));
        Ok(Self { coding, tables, options, classic, opener, ui })
    }

    /// Codes with `model`, if there is one.
    pub fn with_model(mut self, model: Option<Model>) -> Self {
        if let Some(model) = model {
            self.options = self.options.model(model);
        }
        self
    }

    /// For decompressing and testing.
    pub fn for_decoding(files: &[PathBuf], coding: &'a Coding, common: Common) -> Result<Self> {
        let coder = Self::new(files, coding, coding.tables.open()?, common)?;
        let model = coding.model.open(&coder.tables.catalog)?;
        Ok(coder.with_model(model))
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
        if path.extension().is_some_and(|extension| extension == "npz")
            && let Ok(_) | Err(Error::BadTable { fault: Fault::Classic | Fault::Newer(_), .. }) =
                Table::open(path)
        {
            bail!("{} is a table, so it can't be the output", shown(path));
        }
        let Coding { force, rm, .. } = *self.coding;
        let tokenizer = self.coding.classic.tokenizer.iter().map(Path::new);
        let tables = self.tables.files();
        let in_use: Vec<_> = tables
            .iter()
            .map(PathBuf::as_path)
            .chain(tokenizer)
            .chain(self.coding.model.name())
            .collect();
        Output::create(path, Policy { force, durable: rm, source: Some(input), in_use: &in_use })
    }

    /// Whether the input is to be removed once `output` is finished.
    pub fn will_remove(&self, path: &Path, input: &Input, output: &Output) -> bool {
        if !self.coding.rm || is_standard(path) {
            return false;
        }
        let reason = self.reason_to_keep(input, output);
        reason.inspect(|reason| self.ui.warn(format_args!("{} is kept: {reason}", shown(path))));
        reason.is_none()
    }

    /// Why `input` must stay, whatever becomes of `output`.
    fn reason_to_keep(&self, input: &Input, output: &Output) -> Option<&'static str> {
        if self.coding.recover || self.coding.range.is_some() {
            Some("--rm removes nothing after --recover or --range")
        } else if self.coding.lines.is_some() {
            Some("--rm removes nothing after --lines")
        } else if output.folder().is_none() {
            Some("--rm needs the output to be a file")
        } else if input.regular_path().is_none_or(Path::is_symlink) {
            Some("--rm removes only regular files")
        } else if self.tables.files().iter().any(|table| input.is_at(table)) {
            Some("it is a table in use")
        } else if self.coding.model.name().is_some_and(|model| input.is_at(model)) {
            Some("it is the model in use")
        } else {
            None
        }
    }

    /// Says what was done. A filter does so only with `-v`, as it may be part of a larger job.
    pub fn report(&self, destination: &Path, line: impl std::fmt::Display) {
        if !is_standard(destination) || self.ui.is_verbose() {
            self.ui.status(line);
        }
    }
}
