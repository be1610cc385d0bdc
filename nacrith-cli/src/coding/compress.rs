//! `nacrith FILE...` and `nacrith compress`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use indicatif::HumanBytes;
use nacrith::{Encoder, Summary, Table, TableId};

use super::coder::{Coder, each_file};
use super::flags::Coding;
use super::{follow, names, remove};
use crate::args::Common;
use crate::files::{Input, Output, pump};
use crate::ui::CodingBar;

pub fn run(files: &[PathBuf], coding: &Coding, common: Common) -> Result<()> {
    ensure!(
        coding.range.is_none() && !coding.recover,
        "--range and --recover are for decompressing; add -d"
    );
    ensure!(
        coding.lines.is_none() && coding.max_output.is_none(),
        "--lines and --max-output are for decompressing; add -d"
    );
    if coding.flush_timeout == Some(0) {
        common.ui().warn(
            "--flush-timeout 0 never flushes, as in xz; 1 flushes as soon as the input pauses",
        );
    }
    let named = coding.tables.open()?;
    let is_nc05 = coding.classic.wants_nc05(&named, common.ui())?;
    let coder = Coder::new(files, coding, named.or_default(common.ui()), common)?;
    if is_nc05 {
        ensure!(
            !coding.stdout || files.len() <= 1,
            "NC05 archives can't be joined, so -c takes one input"
        );
        ensure!(
            coding.block_size.is_none() && coding.flush_timeout.is_none(),
            "NC05 is written all at once, so it takes neither --block-size nor --flush-timeout"
        );
        ensure!(
            coding.model.name().is_none(),
            "NC05 has no language model, so it takes no --model"
        );
        coder.classic.load()?;
    }
    let model = coding.model.open_or_pull(&coder.tables.catalog, coder.ui)?;
    let coder = coder.with_model(model);
    each_file(files, |path| compress(&coder, path, is_nc05))
}

fn compress(coder: &Coder<'_>, path: &Path, is_nc05: bool) -> Result<()> {
    let input = Input::open(path)?;
    let usual = if is_nc05 { names::NC05_SUFFIX } else { names::NATIVE_SUFFIX };
    let suffix = coder.coding.suffix.as_deref().unwrap_or(usual);
    let destination =
        coder.destination(path, || names::of_archive(path, suffix, coder.coding.force))?;
    let mut output = coder.create(&destination, &input)?;
    ensure!(
        coder.coding.force || !output.is_terminal(),
        "compressed data is not written to a terminal without -f; see --help"
    );
    let will_remove = coder.will_remove(path, &input, &output);
    let (sizes, tables, models) = if is_nc05 {
        (encode_nc05(coder, &input, &mut output)?, Vec::new(), Vec::new())
    } else {
        let summary = encode(coder, path, &input, &mut output)?;
        ([summary.original, summary.compressed], summary.tables(), summary.models())
    };
    let (from, to) = (Input::name_of(path), output.name().to_owned());
    output.finish(coder.ui)?;

    coder.report(&destination, format_args!("{from} -> {to}: {}", describe(coder, sizes, &tables)));
    let is_embedded = |id| Table::embedded().iter().any(|table| table.id() == id);
    for id in tables.into_iter().filter(|&id| !is_embedded(id)) {
        let table = coder.tables.describe(id);
        coder
            .ui
            .status(format_args!("nacrith: {from}: its archive needs the table {table}; keep it"));
    }
    for (id, origin) in models {
        coder
            .ui
            .status(format_args!("nacrith: {from}: its archive needs the model {origin} ({id})"));
    }
    if will_remove {
        remove::after_comparing(&input, &destination, path, coder)?;
    }
    Ok(())
}

fn encode(coder: &Coder<'_>, path: &Path, input: &Input, output: &mut Output) -> Result<Summary> {
    let (mut options, total) = (coder.options.clone(), input.metadata().map(|file| file.len()));
    let _bar = (coder.ui.is_watched())
        .then(|| CodingBar::attach(&mut options, Input::name_of(path), move || total));
    // A regular file never keeps us waiting. As in xz, 0 means no timeout.
    let timeout = coder.coding.flush_timeout.filter(|&ms| ms > 0 && input.metadata().is_none());
    ensure!(
        timeout.is_none() || output.folder().is_none(),
        "--flush-timeout needs standard output, as a file gets its name only when it is complete"
    );
    let mut encoder = Encoder::new(output, &options)?;
    match timeout.map(|ms| Duration::from_millis(ms.into())) {
        Some(timeout) => follow::pump(input.file().try_clone()?, &mut encoder, timeout)?,
        None => drop(pump(input.reader(), &mut encoder)?),
    }
    Ok(encoder.finish()?.1)
}

/// Writes `input` as NC05, and gives the sizes of the original and the archive.
fn encode_nc05(coder: &Coder<'_>, input: &Input, output: &mut Output) -> Result<[u64; 2]> {
    let (original, archive) = coder.classic.compress(input, &coder.options)?;
    output.write_all(&archive)?;
    Ok([original, archive.len() as u64])
}

fn describe(coder: &Coder<'_>, [original, compressed]: [u64; 2], tables: &[TableId]) -> String {
    let mut line = format!("{} -> {}", HumanBytes(original), HumanBytes(compressed));
    if original > 0 {
        line += &format!(", {:.3} bits per byte", 8.0 * compressed as f64 / original as f64);
    }
    for &id in tables {
        line += &format!(", table {}", coder.tables.describe(id));
    }
    line
}
