//! `--range`: a part of the original.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::Result;
use nacrith::{Decoder, Format, OpenError, SeekDecoder};

use super::coder::Coder;
use crate::files::{Input, pump};

/// Writes the bytes in `range`, or as many as there are, and gives their number.
pub fn decode(
    coder: &Coder<'_>,
    input: &Input,
    range: &Range<u64>,
    sink: &mut (impl Write + Send),
) -> Result<u64> {
    let can_seek = input.can_seek()?;
    let (format, archive) = Format::peek(input.file())?;
    let options = coder.tables.catalog.attach(coder.options.clone());
    let mut copy = |text: &mut dyn BufRead| pump(text.take(range.end - range.start), sink);
    match format {
        Some(Format::Native) if can_seek => {
            input.file().rewind()?;
            let mut decoder = SeekDecoder::new(input.file(), &options);
            let copied =
                decoder.seek(SeekFrom::Start(range.start)).and_then(|_| copy(&mut decoder));
            Ok(copied.map_err(|error| OpenError::at(error, decoder.position()))?)
        }
        Some(Format::Native) => {
            let mut decoder = Decoder::new(archive, &options);
            let copied = decoder.skip(range.start).and_then(|_| Ok(copy(&mut decoder)?));
            Ok(copied.map_err(|error| OpenError::at(error, decoder.position()))?)
        }
        // A classic archive has to be decoded whole, and for anything else this names the format.
        _ => {
            let mut part = Part { sink, range: range.clone(), position: 0 };
            let size = coder.opener.decompress(archive, &mut part, &options)?;
            Ok(range.end.min(size).saturating_sub(range.start))
        }
    }
}

/// Passes on the bytes in `range`, and drops the others.
struct Part<W> {
    sink: W,
    range: Range<u64>,
    position: u64,
}

impl<W: Write> Write for Part<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len() as u64;
        let index = |offset: u64| offset.saturating_sub(self.position).min(len) as usize;
        self.sink.write_all(&bytes[index(self.range.start)..index(self.range.end)])?;
        self.position += len;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
