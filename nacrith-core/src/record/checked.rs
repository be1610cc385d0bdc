//! The frame of a checked record: a byte of flags, a tag, an unchecked record as its body, and a check.
//!
//! The check covers the coded bytes and the whole id of the table or model. So damage is refused
//! before anything is decoded or allocated, and tables with the same tag are told apart.

use crc::{CRC_24_INTERLAKEN, Crc};

use super::unchecked::{CHECKED, check_len};
use crate::text::line_ends::LineEnds;
use crate::{Level, RecordFault, Result};

/// The id of a table or a language model. Its first byte is its tag.
pub type Id = [u8; 6];

/// The first byte is the start of `CHECKED`, plus the level's number times this, plus the flags.
const LEVEL_STEP: u8 = 8;
const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];
const CRLF: u8 = 1;
const FINAL_CR: u8 = 2;
const RESERVED: u8 = 4;

/// This CRC inverts its result. One that doesn't would miss the loss of a last byte that is zero.
static CRC: Crc<u32> = Crc::<u32>::new(&CRC_24_INTERLAKEN);

/// Makes the checked record of `text`. `body` makes an unchecked one with `id` at `level`.
pub fn write(
    id: Id,
    level: Level,
    text: &[u8],
    mut body: impl FnMut(&[u8]) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let (mut ends, mut coded) = (LineEnds::default(), body(text)?);
    // Both forms are tried, as a table may have learned the carriage returns.
    if let Some((stripped_ends, stripped)) = LineEnds::strip(text) {
        let other = body(&stripped)?;
        if other.len() < coded.len() {
            (ends, coded) = (stripped_ends, other);
        }
    }
    let number = match level {
        Level::Turbo | Level::Fast => 0,
        Level::Default => 1,
        Level::Best => 2,
    };
    let flags = CRLF * u8::from(ends.crlf) + FINAL_CR * u8::from(ends.final_cr);
    let header = [CHECKED.start() + LEVEL_STEP * number + flags, id[0]];
    Ok([&header[..], &coded, &check(id, header, &coded)].concat())
}

/// A record that has passed its check.
pub struct Frame<'a> {
    /// Which of the ids it was made with.
    pub index: usize,
    /// The level that it was made at.
    pub level: Level,
    /// An unchecked record, whose text goes to [`restore`](Self::restore).
    pub body: &'a [u8],
    ends: LineEnds,
}

/// Checks `record` against each of `ids`. If none has its tag, `missing` makes the fault.
pub fn open(
    record: &[u8],
    ids: impl IntoIterator<Item = Id>,
    missing: fn(u8) -> RecordFault,
) -> Result<Frame<'_>, RecordFault> {
    if record.first().is_some_and(|first| !CHECKED.contains(first)) {
        return Err(RecordFault::Unchecked);
    }
    let (&header @ [first, tag], rest) =
        record.split_first_chunk().ok_or(RecordFault::Truncated)?;
    let (body, &stored) = rest.split_last_chunk().ok_or(RecordFault::Truncated)?;

    let mut tagged = ids.into_iter().enumerate().filter(|(_, id)| id[0] == tag).peekable();
    tagged.peek().ok_or(missing(tag))?;
    let sound = tagged.find(|&(_, id)| check(id, header, body) == stored);
    let (index, _) = sound.ok_or(RecordFault::Check)?;
    if first & RESERVED != 0 {
        return Err(RecordFault::Newer);
    }
    let level = LEVELS[usize::from((first - CHECKED.start()) / LEVEL_STEP)];
    let ends = LineEnds { crlf: first & CRLF != 0, final_cr: first & FINAL_CR != 0 };
    Ok(Frame { index, level, body, ends })
}

impl Frame<'_> {
    /// Turns the body's text into the record's, unless that is longer than `limit`.
    pub fn restore(&self, text: Vec<u8>, limit: usize) -> Result<Vec<u8>> {
        let text = self.ends.restore(text);
        check_len(text.len(), limit).map(|_| text)
    }
}

/// The highest byte comes first, which is the order in which this CRC finds every short burst.
fn check(id: Id, header: [u8; 2], body: &[u8]) -> [u8; 3] {
    let mut digest = CRC.digest();
    [&id[..], &header, body].into_iter().for_each(|part| digest.update(part));
    let [_, check @ ..] = digest.finalize().to_be_bytes();
    check
}

#[test]
fn ids_with_the_same_tag_are_told_apart() {
    let ids = [[7, 1, 2, 3, 4, 5], [9; 6], [7, 1, 2, 3, 4, 6], [7; 6]];
    for (index, &id) in ids.iter().enumerate() {
        let record = write(id, Level::Best, b"text", |text| Ok(text.to_vec())).unwrap();
        let frame = open(&record, ids, RecordFault::OtherTable).unwrap();
        assert_eq!((frame.index, frame.level, frame.body), (index, Level::Best, &b"text"[..]));
        let others = ids.into_iter().filter(|&other| other != id);
        let fault = if id[0] == 7 { RecordFault::Check } else { RecordFault::OtherTable(9) };
        assert_eq!(open(&record, others, RecordFault::OtherTable).err(), Some(fault));
    }
}
