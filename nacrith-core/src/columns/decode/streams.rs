//! Unpacks a segment's streams into one heap, and reads them from there.

use super::last::Last;
use crate::columns::bits::{MAX_BITS, declassify, low_bits, peek};
use crate::columns::codec::{Codec, Zstd};
use crate::columns::format::{Budget, Fields, Place, Selector, Span};
use crate::columns::tans::Tans;
use crate::model::Job;
use crate::{Damage, Error, Result, mixing};

/// Fills `bytes` from `body`, for the codecs that need nothing from the head.
pub fn unpack(
    codec: Codec,
    body: &[u8],
    bytes: &mut [u8],
    zstd: &mut Zstd,
    job: &Job<'_>,
) -> Result<()> {
    match codec {
        Codec::Stored if body.len() == bytes.len() => bytes.copy_from_slice(body),
        Codec::Zstd if zstd.decompress(body, bytes)? => {}
        Codec::Mixing(level) => {
            let check = |_| job.advance(0);
            bytes.copy_from_slice(&mixing::decode(level, body, bytes.len(), &Job::new(1, &check))?);
        }
        _ => return Err(Damage::Block.into()),
    }
    Ok(())
}

/// Reads the descriptions of streams, and puts their bytes on the heap.
pub struct Loader<'a> {
    pub head: Fields<'a>,
    pub bodies: Fields<'a>,
    pub heap: &'a mut Vec<u8>,
    /// What is left of the pool, which is on the heap already.
    pub pool: Span,
    pub budget: &'a mut Budget,
    pub zstd: &'a mut Zstd,
    pub tans: &'a mut Tans,
    pub job: &'a Job<'a>,
    /// Why loading stopped, if a codec said why.
    pub error: Option<Error>,
}

impl Loader<'_> {
    /// The next stream, whose tokens have `width` bytes.
    pub fn stream(&mut self, width: usize) -> Option<Span> {
        let count = self.head.size(self.budget.bytes() / width)?;
        let (start, len) = (self.heap.len(), count * width);
        self.budget.spend_items(1)?;
        if len == 0 {
            return Some(Span::default());
        }
        let codec = *Codec::ALL.get(usize::from(self.head.byte()?))?;
        if codec == Codec::Pooled {
            let (start, left) = (self.pool.start, self.pool.len.checked_sub(len as u32)?);
            self.pool = Span { start: start + len as u32, len: left };
            return Some(Span { start, len: len as u32 });
        }
        self.budget.spend_bytes(len)?;
        if codec == Codec::Inline {
            self.heap.extend(self.head.bytes(len)?);
            return Some(Span::new(start, start + len));
        }
        let body = self.bodies.bytes(self.head.size(self.bodies.0.len())?)?;
        self.heap.resize(start + len, 0);
        let bytes = &mut self.heap[start..];
        match (codec, width) {
            (Codec::Tans, 1) => {
                self.tans.decode::<1>(&mut self.head, body, bytes.as_chunks_mut().0)?
            }
            (Codec::Tans, _) => {
                self.tans.decode::<2>(&mut self.head, body, bytes.as_chunks_mut().0)?
            }
            _ => {
                let unpacked = unpack(codec, body, bytes, self.zstd, self.job);
                unpacked.map_err(|error| self.error = Some(error)).ok()?;
            }
        }
        Some(Span::new(start, start + len))
    }

    pub fn strings(&mut self) -> Option<Strings> {
        self.stream(1).map(Strings)
    }

    pub fn extra_bits(&mut self) -> Option<ExtraBits> {
        let span = self.stream(1)?;
        Some(ExtraBits { at: 8 * span.start as usize, end: span.end() })
    }

    pub fn tokens(&mut self, place: Place) -> Option<Tokens> {
        let form = self.head.size(5)?;
        let width = form / 2;
        let mut tokens =
            Tokens { width: width as u32, mask: (1 << (8 * width)) - 1, ..Tokens::default() };
        match form {
            0 => {}
            1 => return None,
            2 | 4 => tokens.only = self.stream(width)?.into(),
            _ => {
                let selector = Selector::read(&mut self.head, place)?;
                self.budget.spend_items(selector.streams.len())?;
                let cursors =
                    (0..selector.stream_count()).map(|_| self.stream(width).map(Cursor::from));
                tokens.dealt = Some(Box::new((cursors.collect::<Option<_>>()?, selector)));
            }
        }
        Some(tokens)
    }
}

/// A place in a stream. Reads are checked against the heap's end, which is quicker than against the
/// stream's, and `is_spent` finds afterwards whether any went too far.
#[derive(Clone, Copy, Default)]
struct Cursor {
    at: u32,
    end: u32,
}

impl From<Span> for Cursor {
    fn from(span: Span) -> Self {
        Self { at: span.start, end: span.end() as u32 }
    }
}

/// One kind of token of one column.
#[derive(Default)]
pub struct Tokens {
    only: Cursor,
    width: u32,
    mask: u32,
    dealt: Option<Box<(Vec<Cursor>, Selector)>>,
}

impl Tokens {
    #[inline(always)]
    pub fn next(&mut self, heap: &[u8], lasts: &[Last]) -> Option<u32> {
        let cursor = match self.dealt.as_deref_mut() {
            None => &mut self.only,
            Some((cursors, selector)) => {
                let value = lasts.get(selector.column)?.registers[selector.register as usize];
                cursors.get_mut(usize::from(*selector.streams.get(selector.bucket(value))?))?
            }
        };
        let at = cursor.at as usize;
        let pair = heap.get(at..at + 2)?;
        cursor.at += self.width;
        Some(u32::from(u16::from_le_bytes([pair[0], pair[1]])) & self.mask)
    }

    pub fn is_spent(&self) -> bool {
        let dealt = self.dealt.iter().flat_map(|dealt| &dealt.0);
        dealt.chain([&self.only]).all(|cursor| cursor.at == cursor.end)
    }
}

#[derive(Default)]
pub struct ExtraBits {
    at: usize,
    end: usize,
}

impl ExtraBits {
    /// The value that `class` and the next bits make.
    #[inline(always)]
    pub fn complete(&mut self, class: u32, precision: u32, heap: &[u8]) -> Option<u64> {
        let (high, count) = declassify(class, precision);
        if count > MAX_BITS {
            return None;
        }
        let low = low_bits(peek(heap, self.at), count);
        self.at += count as usize;
        Some(high << count | low)
    }

    pub fn is_spent(&self) -> bool {
        self.at.div_ceil(8) == self.end
    }
}

/// What is left of a stream of strings.
#[derive(Default)]
pub struct Strings(pub Span);

impl Strings {
    #[inline]
    pub fn next(&mut self, heap: &[u8], terminator: u8) -> Option<Span> {
        let Span { start, len: left } = self.0;
        let len = memchr::memchr(terminator, self.0.of(heap))? as u32;
        self.0 = Span { start: start + len + 1, len: left - len - 1 };
        Some(Span { start, len })
    }

    pub fn is_spent(&self) -> bool {
        self.0.len == 0
    }
}
