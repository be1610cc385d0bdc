//! Finds where a piece might start after damage. Only decoding it shows that one does.
//!
//! The original may itself hold archives, stored as they are. Their pieces would pass their
//! checksums, so the search takes care to step over them.

use std::io::{BufRead, Read};

use super::rewind::Rewind;
use crate::archive::frame::{HEADER, MAGIC, Mark, SYNC};
use crate::archive::piece::MAX_PIECE;
use crate::archive::reader::{FrameReader, Place, Position};
use crate::varint::read_array;
use crate::{Damage, Decoder, Error, Method, Options, Result};

/// How far past a doubtful place the search looks for a better one: more than any one piece.
const LOOKAHEAD: u64 = 2 * MAX_PIECE as u64;
/// The search stops looking ahead once each byte has been read this many times on average, and stops
/// going back at twice that. So crafted input can't make it take quadratic time.
const MAX_PASSES: u64 = 16;
/// How much is scanned at a time.
const STEP: usize = 8 << 10;
/// How many unmarked pieces in a row may be damaged.
const MAX_UNMARKED: usize = 8;

/// Whether `error` may come of damage, and not of the machine or the caller's limits.
pub fn is_damage(error: &Error) -> bool {
    use Error::*;
    matches!(
        error,
        Damaged(_) | NotAnArchive | NewerArchive { .. } | MissingTable { .. } | MissingModel { .. }
    )
}

/// `result`, with damage turned into `None`.
fn unless_damaged<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if is_damage(&error) => Ok(None),
        other => other.map(Some),
    }
}

/// What the header of a piece that failed says of it.
struct Claim {
    /// Where it ends, and the mark that the next piece would have.
    next: Place,
    /// Whether it has a block in which an archive could be stored as it is.
    may_hold_archive: bool,
}

pub struct Search<'a, R> {
    pub source: Rewind<R>,
    pub options: &'a Options,
}

impl<R: Read> Search<'_, R> {
    fn has_read_more_than(&self, passes: u64) -> bool {
        self.source.served() > passes * self.source.end() + LOOKAHEAD
    }

    fn frames_at(&self, place: Place) -> Result<FrameReader<Rewind<R>>> {
        let mut frames = FrameReader::seeking(self.source.at(0));
        frames.jump(place)?;
        Ok(frames)
    }

    fn claim_at(&self, place: Place) -> Result<Option<Claim>> {
        let mut frames = self.frames_at(place)?;
        let Some(Some(header)) = unless_damaged(frames.next_header())? else { return Ok(None) };
        let mut methods = header.piece.blocks.iter().map(|block| block.method);
        let may_hold_archive =
            methods.any(|method| matches!(method, Method::Stored | Method::Lzma));
        Ok(Some(Claim { next: frames.place_after(&header), may_hold_archive }))
    }

    fn mark_at(&self, offset: u64) -> Result<Option<Mark>> {
        let source = &mut self.source.at(offset);
        let mark = read_array(source).and_then(|[flags]| Mark::read(source, flags));
        unless_damaged(mark).map(Option::flatten)
    }

    /// Where the header at `place` says that its piece ends, if something that belongs there starts
    /// there. This is the only way past damage in the first release's archives, which have no marks.
    pub fn by_header(&self, mut place: Place) -> Result<Option<Place>> {
        let first_bytes =
            unless_damaged(read_array(&mut self.source.at(place.position.compressed)))?;
        if place.within.is_some() && first_bytes == Some(HEADER) {
            // There is no piece: the archive was left unfinished, and another was appended.
            return Ok(Some(Place { within: None, ..place }));
        }
        for _ in 0..MAX_UNMARKED {
            let Some(Claim { next, .. }) = self.claim_at(place)? else { break };
            let Some(header) = unless_damaged(self.frames_at(next)?.next_header())? else { break };
            if self.source.end() < next.position.compressed {
                break;
            }
            // The end, the magic of another archive or the right mark would not be there by chance.
            let is_announced =
                next.within.is_none() || self.mark_at(next.position.compressed)?.is_some();
            if is_announced || header.is_none() || self.decodes_at(next)? {
                return Ok(Some(next));
            }
            place = next;
        }
        Ok(None)
    }

    fn decodes_at(&self, place: Place) -> Result<bool> {
        if self.has_read_more_than(MAX_PASSES) {
            return Ok(false);
        }
        let quiet = self.options.clone().progress(|_| {}).threads(1);
        let mut decoder = Decoder::from_frames(self.frames_at(place)?, &quiet);
        match decoder.fill_buf().map_err(Error::from) {
            Err(Error::TooLarge { .. } | Error::MemoryLimit { .. }) => Ok(false),
            result => Ok(unless_damaged(result)?.is_some()),
        }
    }

    /// Scans on from the piece that `failed` for a marked piece or the start of an archive. One
    /// that continues the archive that starts at `archive_start` is preferred. The place has no
    /// original offset yet.
    pub fn by_scanning(&self, failed: Place, archive_start: u64) -> Result<Option<Place>> {
        let (claim, start) = (self.claim_at(failed)?, failed.position.compressed);
        let successor = claim.as_ref().and_then(|claim| claim.next.within);
        let may_hold_archive = claim.as_ref().is_none_or(|claim| claim.may_hold_archive);
        let (mut nested_end, mut last_header) = (None, None);
        let mut from =
            if self.has_read_more_than(2 * MAX_PASSES) { self.source.end() } else { start };
        let mut other: Option<Place> = None;
        while other.is_none_or(|other| {
            may_hold_archive
                && from < other.position.compressed + LOOKAHEAD
                && !self.has_read_more_than(MAX_PASSES)
        }) {
            self.options.check_cancelled()?;
            self.source.release(other.map_or(from, |other| other.position.compressed));
            let mut bytes = Vec::with_capacity(STEP);
            self.source.at(from).take(STEP as u64).read_to_end(&mut bytes)?;
            for place in self.candidates(from, &bytes)? {
                let offset = place.position.compressed;
                if (offset, place.within) == (start, failed.within) {
                    continue;
                }
                if place.within.is_none() {
                    last_header = Some(offset);
                } else if place.archive_start() == archive_start
                    // A later archive of like data can have the very same marks.
                    || place.within == successor && Some(place.archive_start()) != last_header
                {
                    return Ok(Some(place));
                }
                if other.is_none() && Some(offset) > nested_end {
                    match self.end_if_nested(place, start, claim.as_ref())? {
                        end @ Some(_) => nested_end = end,
                        None => other = Some(place),
                    }
                }
            }
            if bytes.len() < STEP {
                break;
            }
            // Steps overlap by all but one byte of what is looked for.
            from += (STEP - HEADER.len() + 1) as u64;
        }
        Ok(other)
    }

    /// The places in `bytes`, which start at `from`, that have an archive's header or a mark.
    fn candidates(&self, from: u64, bytes: &[u8]) -> Result<Vec<Place>> {
        let mut places = Vec::new();
        let place = |at: usize, within| Place {
            position: Position { compressed: from + at as u64, original: 0 },
            within,
        };
        for at in memchr::memchr_iter(MAGIC[0], bytes) {
            if bytes[at..].starts_with(&HEADER) {
                places.push(place(at, None));
            } else if at > 0
                && bytes[at..].starts_with(&SYNC)
                && let Some(mark) = self.mark_at(from + at as u64 - 1)?
            {
                places.push(place(at - 1, Some(mark)));
            }
        }
        Ok(places)
    }

    /// If `place` seems to be in an archive that was stored in the piece that failed at `start`,
    /// gives how far its pieces run.
    fn end_if_nested(
        &self,
        place: Place,
        start: u64,
        claim: Option<&Claim>,
    ) -> Result<Option<u64>> {
        let offset = place.position.compressed;
        let Some(Claim { next, may_hold_archive }) = claim else {
            // With no header to go by, the sign is that something other than an archive follows it.
            if place.is_in_archive_begun_by(start) {
                return Ok(None);
            }
            let (end, error) = self.walk(place, offset + LOOKAHEAD)?;
            return Ok(matches!(error, Some(Error::Damaged(Damage::TrailingJunk))).then_some(end));
        };
        // No archive that is stored in this one can have got as far as the next piece.
        let is_later = |(mark, next): (Mark, Mark)| {
            mark.compressed >= next.compressed && mark.original >= next.original
        };
        if !may_hold_archive
            || offset >= next.position.compressed
            || place.within.zip(next.within).is_some_and(is_later)
        {
            return Ok(None);
        }
        // An archive that began before the failed piece, and runs soundly to the end of the input,
        // isn't inside that piece. It is the piece's header that is wrong.
        let (end, error) = self.walk(place, next.position.compressed)?;
        let is_outer = error.is_none() && place.is_in_archive_begun_by(start);
        Ok((end < next.position.compressed && !is_outer).then_some(end))
    }

    /// Follows the headers from `place` towards `goal`. Gives the last offset at which a header or
    /// the end was in order, and any damage that came next.
    fn walk(&self, place: Place, goal: u64) -> Result<(u64, Option<Error>)> {
        let (mut frames, mut reached) = (self.frames_at(place)?, place.position.compressed);
        while reached < goal && !self.has_read_more_than(2 * MAX_PASSES) {
            let step = frames.next_header().and_then(|header| {
                reached = frames.place().position.compressed;
                header.map(|header| frames.skip_body(&header)).transpose()
            });
            match step {
                Ok(Some(())) => {}
                Ok(None) => break,
                Err(error) if is_damage(&error) => return Ok((reached, Some(error))),
                Err(error) => return Err(error),
            }
        }
        Ok((reached, None))
    }
}
