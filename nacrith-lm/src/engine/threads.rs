//! Threads that last for one call, so that a host may fork between calls.

use std::cell::Cell;
use std::io;
use std::ops::RangeInclusive;

use nacrith_core::internal::with_default_float_mode;
use rayon::prelude::*;

thread_local! {
    /// Whether this thread keeps the engine's work to itself, even if it is in somebody's pool.
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` where the engine has `threads` threads, all in the default float mode. One thread is
/// the caller's own.
///
/// Threads steal their tasks and sleep when there are none, so one that loses its core holds up
/// no more than the task that it has begun.
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> io::Result<T> {
    if threads <= 1 {
        let was_alone = IS_ALONE.replace(true);
        let result = with_default_float_mode(work);
        IS_ALONE.set(was_alone);
        return Ok(result);
    }
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_scoped(|thread| with_default_float_mode(|| thread.run()), |pool| pool.install(work))
        .map_err(io::Error::other)
}

/// The number of threads that [`for_each_chunk`] has.
pub fn count() -> usize {
    if IS_ALONE.get() { 1 } else { rayon::current_num_threads() }
}

/// Gives `work` each chunk of `len` items, with its number. A thread takes `per_task` at a time.
pub fn for_each_chunk<T: Send>(
    items: &mut [T],
    len: usize,
    per_task: RangeInclusive<usize>,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    let work = |(number, chunk)| work(number, chunk);
    if IS_ALONE.get() {
        return items.chunks_mut(len).enumerate().for_each(work);
    }
    let chunks = items.par_chunks_mut(len).enumerate();
    chunks.with_min_len(*per_task.start()).with_max_len(*per_task.end()).for_each(work);
}
