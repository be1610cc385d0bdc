//! Unpacks a segment's streams onto one heap.

use super::readers::{ExtraBits, Strings, Tokens};
use crate::columns::codec::{Codec, max_mixed_len};
use crate::columns::coding::Selector;
use crate::columns::format::{Budget, Fields, MIXING_ITEMS, Place, Span};
use crate::columns::tans::Tans;
use crate::model::Job;
use crate::zstd_frame::Contexts;
use crate::{Damage, Error, Result, mixing};

/// Takes a stream that is not in the pool from the budget.
fn charge(budget: &mut Budget, codec: Codec, len: usize) -> Option<()> {
    if let Codec::Mixing(level) = codec {
        budget.spend_items(MIXING_ITEMS).filter(|()| len <= max_mixed_len(level, budget.len))?;
    }
    budget.spend_bytes(len)
}

/// A stream that describes itself.
pub struct Blob<'a> {
    pub len: usize,
    codec: Codec,
    body: &'a [u8],
}

impl<'a> Blob<'a> {
    pub fn read(payload: &mut Fields<'a>, budget: &mut Budget) -> Option<Self> {
        let (len, codec) = (payload.size(budget.bytes())?, Codec::from_number(payload.byte()?)?);
        charge(budget, codec, len)?;
        let size = payload.size(payload.0.len())?;
        Some(Self { len, codec, body: payload.bytes(size)? })
    }

    /// Fills `bytes`, which must have its length.
    pub fn unpack(&self, bytes: &mut [u8], zstd: &mut Contexts, job: &Job<'_>) -> Result<()> {
        match self.codec {
            Codec::Stored if self.body.len() == self.len => bytes.copy_from_slice(self.body),
            Codec::Zstd if zstd.decompress(self.body, bytes)? => {}
            Codec::Mixing(level) => {
                let check = |_| job.advance(0);
                bytes.copy_from_slice(&mixing::decode(
                    level,
                    self.body,
                    self.len,
                    &Job::new(1, &check),
                )?);
            }
            _ => return Err(Damage::Block.into()),
        }
        Ok(())
    }
}

/// Reads the descriptions of streams from the head, and puts their bytes on the heap.
pub struct Loader<'a> {
    pub head: Fields<'a>,
    pub bodies: Fields<'a>,
    pub terminator: u8,
    pub heap: &'a mut [u8],
    /// How much of the heap is in use, and what is left of the pool, which is at its start.
    pub top: usize,
    pub pool: Span,
    pub budget: Budget,
    pub zstd: &'a mut Contexts,
    pub tans: &'a mut Tans,
    pub job: &'a Job<'a>,
    /// Why loading stopped, if a codec said why.
    pub error: Option<Error>,
}

impl Loader<'_> {
    /// The next stream, whose tokens have `width` bytes.
    pub fn stream(&mut self, width: usize) -> Option<Span> {
        let len = width * self.head.size(self.heap.len())?;
        self.budget.spend_items(1)?;
        if len == 0 {
            return Some(Span::default());
        }
        let codec = Codec::from_number(self.head.byte()?)?;
        if codec == Codec::Pooled {
            let (start, left) = (self.pool.start, self.pool.len.checked_sub(len as u32)?);
            self.pool = Span { start: start + len as u32, len: left };
            return Some(Span { start, len: len as u32 });
        }
        charge(&mut self.budget, codec, len)?;
        let span = Span::new(self.top, self.top + len);
        let bytes = &mut self.heap[self.top..span.end()];
        self.top += len;
        if codec == Codec::Inline {
            bytes.copy_from_slice(self.head.bytes(len)?);
            return Some(span);
        }
        let body = self.bodies.bytes(self.head.size(self.bodies.0.len())?)?;
        match (codec, width) {
            (Codec::Tans, 1) => {
                self.tans.decode::<1>(&mut self.head, body, bytes.as_chunks_mut().0)?
            }
            (Codec::Tans, _) => {
                self.tans.decode::<2>(&mut self.head, body, bytes.as_chunks_mut().0)?
            }
            _ => {
                let unpacked = Blob { len, codec, body }.unpack(bytes, self.zstd, self.job);
                unpacked.map_err(|error| self.error = Some(error)).ok()?;
            }
        }
        Some(span)
    }

    pub fn strings(&mut self) -> Option<Strings> {
        Some(Strings { rest: self.stream(1)?, terminator: self.terminator })
    }

    pub fn extra_bits(&mut self, precision: u32) -> Option<ExtraBits> {
        Some(ExtraBits::new(self.stream(1)?, precision))
    }

    pub fn tokens(&mut self, place: Place) -> Option<Tokens> {
        match self.head.size(4)? {
            0 => Some(Tokens::default()),
            width @ (1 | 2) => Some(Tokens::new(width, &[self.stream(width)?], None)),
            form => {
                let (width, selector) = (form - 2, Selector::read(&mut self.head, place)?);
                let spans = (0..selector.stream_count()).map(|_| self.stream(width));
                Some(Tokens::new(width, &spans.collect::<Option<Vec<_>>>()?, Some(&selector)))
            }
        }
    }
}
