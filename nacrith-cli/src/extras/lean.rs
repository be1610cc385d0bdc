//! The extras when they are left out: whatever needs one fails, and names the feature.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use nacrith::{Catalog, Contents, ModelId, Opener, Options};

use super::contents::ClassicContents;
use crate::files::Input;
use crate::ui::Ui;
use crate::ui::hints::NEEDS_FULL;

pub type Model = nacrith::PretrainedModel;

/// The CPU.
#[derive(Clone, Default, PartialEq)]
pub struct Device(());

impl std::str::FromStr for Device {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if name == "cpu" { Ok(Self(())) } else { Err(format!("it {NEEDS_FULL}")) }
    }
}

pub fn on_device(catalog: Catalog, _: &Device) -> Catalog {
    catalog
}

pub fn require(what: &str) -> Result<()> {
    bail!("{what} {NEEDS_FULL}")
}

/// Only the corpus readers handle panics, so there is nothing to hide.
pub fn hide_handled_panics() {}

pub fn open_model(_: &Path, _: &Catalog) -> Result<Model> {
    bail!("--model {NEEDS_FULL}")
}

pub fn open_or_pull_model(name: &Path, catalog: &Catalog, _: Ui) -> Result<Model> {
    open_model(name, catalog)
}

pub fn has_model(_: ModelId, _: &Catalog) -> bool {
    false
}

/// A classic table is then opened as a native one, and the error says what it is.
pub fn is_classic_table(_: &Path) -> bool {
    false
}

pub fn classic_contents(_: &Contents) -> Option<ClassicContents> {
    None
}

pub struct ClassicTables;

impl ClassicTables {
    pub fn new(_: &[PathBuf], tokenizer: Option<&str>, _: Ui) -> Result<Self> {
        tokenizer.map_or(Ok(()), |_| require("--tokenizer")).map(|()| Self)
    }

    pub fn attach(&self, opener: Opener) -> Opener {
        opener
    }

    pub fn load(&self) -> Result<()> {
        require("NC05")
    }

    pub fn compress(&self, _: &Input, _: &Options) -> Result<(u64, Vec<u8>)> {
        bail!("NC05 {NEEDS_FULL}")
    }
}
