//! Decoding every piece of a damaged archive that still passes its checksum.

mod rewind;
mod search;

use std::io::{BufRead, Read, Write};
use std::ops::Range;

use rewind::Rewind;
use search::{Search, is_damage};

use super::decoder::Decoder;
use super::frame::Mark;
use super::reader::{FrameReader, Place};
use crate::{Error, Options, Result};

/// A stretch of an archive that gave nothing.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loss {
    /// The bytes of the archive that were passed over.
    pub compressed: Range<u64>,
    /// Where the missing bytes start in the original. After a loss of unknown size, this leaves
    /// that size out.
    pub start: u64,
    /// How many bytes are missing, if the pieces that follow show it.
    pub len: Option<u64>,
    /// What was wrong at the start of the stretch.
    pub cause: Error,
}

/// Decompresses all that can be saved from `source` into `sink`, and gives the number of bytes.
///
/// Each stretch that is lost is reported to `on_loss`, in order, and nothing is written in its
/// place. Only bytes that have passed their checksum are written. If nothing at all can be saved,
/// the result is the error that a [`Decoder`] would give.
///
/// ```
/// use nacrith_core::{Options, compress, recover};
///
/// let options = Options::new().block_size(8);
/// let mut archive = compress(b"Monday,\nTuesday\nFriday,\nSunday.\n", &options)?;
/// let second = archive.len() * 3 / 8;
/// archive[second] ^= 0xFF;
///
/// let (mut saved, mut lost) = (Vec::new(), Vec::new());
/// recover(&archive[..], &mut saved, &options, |loss| lost.push((loss.start, loss.len)))?;
/// assert_eq!(saved, b"Monday,\nFriday,\nSunday.\n");
/// assert_eq!(lost, [(8, Some(8))]);
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub fn recover(
    source: impl Read,
    mut sink: impl Write,
    options: &Options,
    mut on_loss: impl FnMut(Loss),
) -> Result<u64> {
    let search = Search { source: Rewind::new(source), options };
    let mut decoder = Decoder::from_frames(FrameReader::seeking(search.source.at(0)), options);
    let (mut gap, mut written): (Option<Gap>, u64) = (None, 0);
    loop {
        let piece = match decoder.fill_buf().map_err(Error::from) {
            Ok([]) => break,
            Ok(piece) => piece,
            Err(cause) => {
                // A damaged size may pass a limit, but then nothing starts where it says.
                let is_limit = matches!(cause, Error::TooLarge { .. } | Error::MemoryLimit { .. });
                if !(is_damage(&cause) || is_limit && search.by_header(decoder.place())?.is_none())
                {
                    return Err(cause);
                }
                let gap = gap.get_or_insert_with(|| Gap::new(decoder.place(), cause));
                let Some(next) = gap.next_try(decoder.place(), &search)? else { break };
                search.source.release(next.position.compressed);
                decoder.jump(next)?;
                decoder.set_decoded(written);
                continue;
            }
        };
        sink.write_all(piece)?;
        written += piece.len() as u64;
        decoder.consume(usize::MAX);
        if let Some(gap) = gap.take() {
            let end = gap.resumed.position.compressed;
            on_loss(gap.into_loss(end));
        }
        search.source.release(decoder.position().compressed);
    }
    sink.flush()?;
    match gap {
        Some(gap) if written == 0 => return Err(gap.cause),
        Some(gap) => on_loss(gap.into_loss(search.source.end())),
        None => {}
    }
    Ok(written)
}

/// A loss whose end is still being looked for.
struct Gap {
    start: Place,
    cause: Error,
    /// The last place that was tried as its end.
    resumed: Place,
    /// The original bytes between the two, if they are known.
    len: Option<u64>,
}

impl Gap {
    fn new(start: Place, cause: Error) -> Self {
        Self { start, cause, resumed: start, len: Some(0) }
    }

    /// The next place worth trying, now that the piece at `failed` has not decoded.
    fn next_try<R: Read>(
        &mut self,
        failed: Place,
        search: &Search<'_, R>,
    ) -> Result<Option<Place>> {
        let Place { position: start, within } = self.start;
        let mut next = if let Some(next) = search.by_header(failed)? {
            // A piece's own size is believed only when the next one's mark or checksum repeats it.
            let lost = next.position.original - failed.position.original;
            self.len = self.len.filter(|_| next.within.is_some()).map(|len| len + lost);
            next
        } else if let Some(next) = search.by_scanning(failed, self.start.archive_start())? {
            let before = within.unwrap_or(Mark { compressed: 0, original: 0 });
            let is_same_archive = |mark: &Mark| {
                mark.original == before.original
                    || next.is_in_archive_begun_by(start.compressed)
                        && mark.compressed >= before.compressed
            };
            self.len = next
                .within
                .filter(is_same_archive)
                .and_then(|mark| mark.original.checked_sub(before.original));
            next
        } else {
            self.len = None;
            return Ok(None);
        };
        next.position.original = start.original.saturating_add(self.len.unwrap_or(0));
        self.resumed = next;
        Ok(Some(next))
    }

    fn into_loss(self, end: u64) -> Loss {
        let Self { start, cause, len, .. } = self;
        Loss {
            compressed: start.position.compressed..end,
            start: start.position.original,
            len,
            cause,
        }
    }
}
