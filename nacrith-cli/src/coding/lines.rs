//! `--lines`: some lines of the original.

use std::collections::VecDeque;
use std::io::{self, BufRead, Seek, Write};

use anyhow::Result;
use nacrith::{Decoder, Format, OpenError, SeekDecoder};

use super::coder::Coder;
use crate::args::LineRange;
use crate::files::Input;

/// Writes the lines, or as many as there are, and gives the number of their bytes.
pub fn decode(
    coder: &Coder<'_>,
    input: &Input,
    lines: LineRange,
    sink: &mut (impl Write + Send),
) -> Result<u64> {
    let can_seek = input.can_seek()?;
    let (format, archive) = Format::peek(input.file())?;
    let options = coder.tables.catalog.attach(coder.options.clone());
    match format {
        Some(Format::Native) if can_seek => {
            input.file().rewind()?;
            let mut decoder = SeekDecoder::new(input.file(), &options);
            let mut copy = || -> nacrith::Result<u64> {
                let (skipped, count) = match lines {
                    LineRange::From { skipped, count } => (skipped, count),
                    LineRange::Last(count) => (decoder.line_count()?.saturating_sub(count), count),
                };
                decoder.seek_line(skipped)?;
                Ok(copy_lines(&mut decoder, count, sink)?)
            };
            Ok(copy().map_err(|error| OpenError::at(error, decoder.position()))?)
        }
        Some(Format::Native) => {
            let mut decoder = Decoder::new(archive, &options);
            let copied = match lines {
                LineRange::From { skipped, count } => decoder
                    .skip_lines(skipped)
                    .and_then(|_| Ok(copy_lines(&mut decoder, count, sink)?)),
                LineRange::Last(count) => copy_last(&mut decoder, count, sink).map_err(Into::into),
            };
            Ok(copied.map_err(|error| OpenError::at(error, decoder.position()))?)
        }
        // A classic archive has to be decoded whole, and for anything else this names the format.
        _ => {
            let mut whole = Vec::new();
            coder.opener.decompress(archive, &mut whole, &options)?;
            let text = &mut &whole[..];
            Ok(match lines {
                LineRange::From { skipped, count } => copy_lines(text, skipped, &mut io::sink())
                    .and_then(|_| copy_lines(text, count, sink))?,
                LineRange::Last(count) => copy_last(text, count, sink)?,
            })
        }
    }
}

/// Copies the next `count` lines, and gives the number of their bytes.
fn copy_lines(text: &mut impl BufRead, mut count: u64, sink: &mut impl Write) -> io::Result<u64> {
    let mut total = 0;
    while count > 0
        && let bytes @ [_, ..] = text.fill_buf()?
    {
        let ends = memchr::memchr_iter(b'\n', bytes).zip(1..=count);
        let (len, taken) = match ends.last() {
            Some((end, taken)) if taken == count => (end + 1, taken),
            last => (bytes.len(), last.map_or(0, |(_, taken)| taken)),
        };
        sink.write_all(&bytes[..len])?;
        text.consume(len);
        (total, count) = (total + len as u64, count - taken);
    }
    Ok(total)
}

/// Reads all of `text`, holding only its last `count` lines, and then writes those.
fn copy_last(text: &mut impl BufRead, count: u64, sink: &mut impl Write) -> io::Result<u64> {
    let (mut held, mut line) = (VecDeque::new(), Vec::new());
    while text.read_until(b'\n', &mut line)? > 0 {
        held.push_back(line);
        line = if held.len() as u64 > count {
            held.pop_front().unwrap_or_default()
        } else {
            Vec::new()
        };
        line.clear();
    }
    let bytes = held.make_contiguous().concat();
    sink.write_all(&bytes).map(|()| bytes.len() as u64)
}
