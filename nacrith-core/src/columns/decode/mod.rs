//! Decodes a segment: unpacks its streams, and then runs its templates, which interleave them.

mod column;
mod last;
mod loader;
mod machine;
mod numbers;
mod output;
mod print;
mod readers;
mod templates;

use last::Lasts;
use loader::{Blob, Loader};
use machine::Machine;
use output::SLACK;

use super::format::{Budget, Fields, MAX_COLUMNS, Span};
use super::tans::Tans;
use crate::model::Job;
use crate::pages::Buffer;
use crate::zstd_frame::Contexts;
use crate::{Damage, Error, Result};

/// What is kept from one segment to the next.
#[derive(Default)]
pub struct Decoder {
    zstd: Contexts,
    tans: Tans,
    heap: Option<Buffer>,
    lasts: Option<Box<Lasts>>,
}

/// Appends `len` zeros to `bytes`, and gives them.
fn grow(bytes: &mut Vec<u8>, len: usize) -> Result<&mut [u8]> {
    let start = bytes.len();
    bytes.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    bytes.resize(start + len, 0);
    Ok(&mut bytes[start..])
}

impl Decoder {
    /// Appends the next segment of `payload`, which holds `len` bytes, to `out`.
    pub fn segment(
        &mut self,
        payload: &mut Fields<'_>,
        len: usize,
        out: &mut Vec<u8>,
        job: &Job<'_>,
    ) -> Result<()> {
        let columns = payload.size(MAX_COLUMNS.min(len)).ok_or(Damage::Block)?;
        let mut budget = Budget::new(len);
        if columns == 0 {
            let whole = Blob::read(payload, &mut budget)
                .filter(|blob| blob.len == len)
                .ok_or(Damage::Block)?;
            return whole.unpack(grow(out, len)?, &mut self.zstd, job);
        }
        let room = budget.bytes() + SLACK;
        let mut blob = || Blob::read(payload, &mut budget);
        let (head, pool) = blob().zip(blob()).ok_or(Damage::Block)?;
        let heap = self
            .heap
            .take()
            .filter(|heap| heap.len() >= room)
            .map_or_else(|| Buffer::zeroed(room), Ok)?;
        // The head goes at the heap's start, where it is out of the streams' way.
        let (head_bytes, heap) = self.heap.insert(heap)[..room].split_at_mut(head.len);
        head.unpack(head_bytes, &mut self.zstd, job)?;
        pool.unpack(&mut heap[..pool.len], &mut self.zstd, job)?;
        let mut loader = Loader {
            head: Fields(head_bytes),
            bodies: Fields(payload.0),
            terminator: 0,
            heap,
            top: pool.len,
            pool: Span::new(0, pool.len),
            budget,
            zstd: &mut self.zstd,
            tans: &mut self.tans,
            job,
            error: None,
        };
        let Some(mut machine) = Machine::load(columns, &mut loader) else {
            return Err(loader.error.unwrap_or(Damage::Block.into()));
        };
        payload.0 = &payload.0[payload.0.len() - loader.bodies.0.len()..];
        let lasts = self
            .lasts
            .take()
            .map_or_else(bytemuck::try_zeroed_box, Ok)
            .map_err(|()| Error::OutOfMemory)?;
        let done = machine.run(heap, self.lasts.insert(lasts), grow(out, len + SLACK)?);
        out.truncate(out.len() - SLACK);
        done.ok_or(Damage::Block.into())
    }
}
