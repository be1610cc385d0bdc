//! `nacrith -t FILE...`: checks archives, and writes nothing.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::HumanBytes;
use nacrith::{Decoder, Format, OpenError};

use super::coder::{Coder, each_file};
use super::decode::{Target, decode};
use super::flags::Coding;
use crate::args::Common;
use crate::files::Input;

pub fn run(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    let coder = Coder::for_decoding(files, coding, common)?;
    each_file(files, |path| {
        let input = Input::open_archive(path, coding.force)?;
        let decoded = decode(&coder, path, &input, &mut std::io::sink(), Target::Unseen)?;
        decoded.check_whole()?;
        coder.ui.status(format_args!("{}: ok, {}", Input::name_of(path), HumanBytes(decoded.size)));
        Ok(())
    })
}

/// With `--quick`, only what has no checksum of its own bytes is decoded.
pub fn run_quickly(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    let coder = Coder::for_decoding(files, coding, common)?;
    let options = coder.tables.catalog.attach(coder.options.clone());
    each_file(files, |path| {
        let input = Input::open_archive(path, coding.force)?;
        let size = match Format::peek(input.file())? {
            (Some(Format::Native), archive) => {
                let mut decoder = Decoder::new(archive, &options);
                decoder.check_quickly().map_err(|error| OpenError::at(error, decoder.position()))?
            }
            (_, archive) => coder.opener.decompress(archive, std::io::sink(), &options)?,
        };
        coder.ui.status(format_args!("{}: ok, {}", Input::name_of(path), HumanBytes(size)));
        Ok(())
    })
}
