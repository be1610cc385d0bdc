//! `nacrith -d FILE...` and `nacrith decompress`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use indicatif::HumanBytes;
use nacrith::{OpenError, Opener};

use super::coder::{Coder, each_file};
use super::decode::{Target, decode};
use super::flags::Coding;
use super::{names, remove};
use crate::args::Common;
use crate::files::{Input, is_standard};

pub fn run(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    let coder = Coder::for_decoding(files, coding, common)?;
    each_file(files, |path| decompress(&coder, path))
}

fn decompress(coder: &Coder<'_>, path: &Path) -> Result<()> {
    let coding = coder.coding;
    let input = Input::open_archive(path, coding.force)?;
    let destination = coder.destination(path, || {
        ensure!(!coding.is_partial(), "a part doesn't get the whole file's name; use -c or -o");
        names::of_original(path, coding.suffix.as_deref())
            .map_err(|unnamed| foreign_format(&input).map_or(unnamed, Into::into))
    })?;
    let mut output = coder.create(&destination, &input)?;
    let will_remove = coder.will_remove(path, &input, &output);
    let target = match output.folder() {
        Some(_) => Target::Unseen,
        None if coding.force && is_standard(&destination) => Target::StreamOfAnything,
        None => Target::Stream,
    };
    let decoded = decode(coder, path, &input, &mut output, target)?;
    if decoded.size == 0 {
        // Where nothing was recovered, no file is left.
        decoded.check_whole()?;
    }
    let (from, to) = (Input::name_of(path), output.name().to_owned());
    output.finish(coder.ui)?;

    decoded.check_whole()?;
    coder.report(&destination, format_args!("{from} -> {to}: {}", HumanBytes(decoded.size)));
    if will_remove {
        remove::after_comparing(&input, path, &destination, coder)?;
    }
    Ok(())
}

/// Says which program `input` belongs to, if it is another's: that helps more than a word on its name.
fn foreign_format(input: &Input) -> Option<OpenError> {
    input.metadata()?;
    Opener::default()
        .inspect(input.file())
        .err()
        .filter(|error| matches!(error, OpenError::Foreign(_)))
}
