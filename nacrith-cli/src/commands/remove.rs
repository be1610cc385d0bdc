//! `--rm`: a source goes only when what is on disk has been shown to replace it.

use std::fs::File;
use std::io::{BufRead, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use nacrith_core::{Decoder, Options};

use crate::files::{Input, Output};
use crate::tables::Found;

/// Why `input` must stay, whatever becomes of `output`.
pub fn objection(input: &Input, output: &Output, found: &Found) -> Option<&'static str> {
    if output.folder().is_none() {
        Some("--rm needs the output to be a file")
    } else if input.regular_path().is_none_or(Path::is_symlink) {
        Some("--rm removes only regular files")
    } else if found.paths().any(|table| input.is_at(table)) {
        Some("it is a table in use")
    } else {
        None
    }
}

/// Removes `input`, which is one of the two files, if `archive` decodes to `original`.
pub fn after_comparing(
    input: &Input,
    archive: &Path,
    original: &Path,
    options: &Options,
) -> Result<()> {
    let remove = || {
        let decoded = Decoder::new(File::open(archive)?, options);
        ensure!(are_equal(decoded, File::open(original)?)?, "it doesn't match the output on disk");
        input.remove()
    };
    remove().context("not removed")
}

fn are_equal(mut decoded: impl BufRead, mut original: impl Read) -> Result<bool> {
    let mut buffer = vec![0; 128 << 10];
    loop {
        let expected = decoded.fill_buf()?;
        let wanted = expected.len().clamp(1, buffer.len());
        let len = original.read(&mut buffer[..wanted])?;
        if len == 0 || !expected.starts_with(&buffer[..len]) {
            return Ok(len == 0 && expected.is_empty());
        }
        decoded.consume(len);
    }
}
