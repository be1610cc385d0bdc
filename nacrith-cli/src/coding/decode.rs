//! Decoding one archive in the way that the options ask for.

use std::fs::File;
use std::io::{BufReader, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use nacrith::{Error, Format, Options};

use super::coder::Coder;
use super::{lines, range, recover};
use crate::files::{Input, pump};
use crate::ui::{self, CodingBar, counted};

/// Where decoded bytes go, as far as decoding cares.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// A file, or nowhere.
    Unseen,
    /// A pipe or device. It may lead to the terminal, where a progress bar would be in the way.
    Stream,
    /// A stream that, with `-dcf`, also takes a copy of whatever is not an archive.
    StreamOfAnything,
}

/// What came of decoding.
pub struct Decoded {
    /// The number of bytes written.
    pub size: u64,
    /// The number of damaged places that `--recover` passed over.
    losses: u64,
}

impl Decoded {
    /// Fails if anything was lost.
    pub fn check_whole(&self) -> Result<()> {
        let (places, size) = (counted(self.losses, "place"), counted(self.size, "byte"));
        ensure!(self.losses == 0, "the archive is damaged in {places}; recovered {size}");
        Ok(())
    }
}

pub fn decode(
    coder: &Coder<'_>,
    path: &Path,
    input: &Input,
    sink: &mut (impl Write + Send),
    target: Target,
) -> Result<Decoded> {
    let (name, mut options) = (Input::name_of(path), coder.options.clone());
    let whole = |size| Decoded { size, losses: 0 };
    let decoded = if let Some(range) = &coder.coding.range {
        range::decode(coder, input, range, sink).map(whole)
    } else if let Some(range) = coder.coding.lines {
        lines::decode(coder, input, range, sink).map(whole)
    } else if coder.coding.recover {
        recover::decode(coder, &name, input, sink).map(|(size, losses)| Decoded { size, losses })
    } else {
        let _bar = (target == Target::Unseen && coder.ui.is_watched())
            .then(|| attach_bar(&mut options, name, input));
        decode_all(coder, input, sink, &options, target).map(whole)
    };
    if let Some(Error::MissingTable { .. }) = decoded.as_ref().err().and_then(ui::codec_error) {
        // For the warnings: the missing table may be one that is installed, and damaged.
        coder.tables.sound_installed(coder.ui);
    }
    decoded
}

fn decode_all(
    coder: &Coder<'_>,
    input: &Input,
    sink: &mut (impl Write + Send),
    options: &Options,
    target: Target,
) -> Result<u64> {
    match Format::peek(input.file())? {
        (None | Some(Format::Foreign(_)), other) if target == Target::StreamOfAnything => {
            Ok(pump(BufReader::new(other), sink)?)
        }
        (_, archive) => Ok(coder.opener.decompress(archive, sink, options)?),
    }
}

fn attach_bar(options: &mut Options, name: String, input: &Input) -> CodingBar {
    let path = input.regular_path().map(Path::to_owned);
    let total = move || Some(nacrith::inspect(File::open(path.as_ref()?).ok()?).ok()?.original);
    CodingBar::attach(options, name, total)
}
