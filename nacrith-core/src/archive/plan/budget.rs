//! How much is planned at once, within the caller's limits.

use super::strategy::{SECTION, Strategy};
use crate::archive::piece::MAX_PIECE;
use crate::method::lzma;
use crate::store::Role;
use crate::{Error, Options, Result};

/// A memory limit shortens spans no further than this, as shorter ones compress badly.
const MIN_SPAN: usize = 16 << 10;
/// A span, the next one, and their transformed copies come to this many times its length.
const BUFFERS_PER_SPAN: u64 = 5;
/// One longest span is coded at a time for this many threads. More would keep the threads busier
/// at its end, but each may take 700 MiB for LZMA.
const THREADS_PER_SPAN: usize = 4;

#[derive(Clone, Copy)]
pub struct Budget {
    /// The most bytes in a span.
    pub span: usize,
    /// How many spans are coded at once.
    pub spans: usize,
    pub threads: usize,
    /// Whether a model brings threads of its own, so that nothing runs beside it.
    pub is_exclusive: bool,
}

impl Budget {
    pub fn of(options: &Options) -> Budget {
        let (memory, threads) = (options.memory_budget(), options.thread_count());
        let mut span = options.max_piece.min(Strategy::of(options.level).span as u64) as usize;
        while span > MIN_SPAN && memory_for(span, options) > memory {
            span = (span / 2).max(MIN_SPAN);
        }
        let affordable = (memory / memory_for(span, options)).min(2 * threads as u64) as usize;
        let spans = affordable
            .min(threads.div_ceil(THREADS_PER_SPAN).saturating_mul(MAX_PIECE / span))
            .max(1);
        let for_models = memory.saturating_sub(BUFFERS_PER_SPAN * span as u64 * spans as u64);
        let threads = (for_models / model_memory(span.min(SECTION), options))
            .clamp(1, threads as u64) as usize;
        let candidates = options.store.candidates(options.level);
        let Some(slow) = candidates.iter().find(|candidate| candidate.role == Role::Slow) else {
            return Budget { span, spans, threads, is_exclusive: false };
        };
        let Some(blocks) = slow.model.blocks_in_step(span) else {
            return Budget { span, spans: 1, threads: 1, is_exclusive: true };
        };
        // The default budget would allow few blocks, as it counts the caches that a device holds.
        let affordable =
            options.memory_limit.map_or(u64::MAX, |limit| limit / memory_for(span, options));
        let threads =
            (options.threads_beside_devices(blocks) as u64).min(affordable).max(1) as usize;
        let spans = threads.div_ceil(span.div_ceil(slow.model.max_len()));
        Budget { span, spans, threads, is_exclusive: false }
    }

    /// Fails if the memory limit doesn't allow a span of `len` bytes. The error names a limit that
    /// is enough for any input.
    pub fn check(self, len: usize, options: &Options) -> Result<()> {
        match options.memory_limit.filter(|&limit| limit < memory_for(len, options)) {
            Some(limit) => {
                Err(Error::MemoryLimit { needed: memory_for(self.span, options), limit })
            }
            None => Ok(()),
        }
    }
}

/// The memory for coding a span of `len` bytes on one thread.
fn memory_for(len: usize, options: &Options) -> u64 {
    BUFFERS_PER_SPAN * len as u64 + model_memory(len, options)
}

/// The most memory that any model takes for a block of up to `len` bytes.
fn model_memory(len: usize, options: &Options) -> u64 {
    let candidates = options.store.candidates(options.level);
    let models = candidates.iter().map(|one| one.model.memory(len.min(one.model.max_len())));
    let has_lzma = candidates.iter().any(|one| one.role == Role::General);
    models.fold(if has_lzma { lzma::encoder_memory(len) } else { 1 }, usize::max) as u64
}
