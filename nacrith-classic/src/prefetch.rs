//! Asking for memory before it is needed. A table is far larger than the CPU's caches.

const CACHE_LINE: usize = 64;

/// Starts to bring `items` into the cache, and doesn't wait for them.
#[inline]
pub fn prefetch<T>(items: &[T]) {
    for item in items.iter().step_by(CACHE_LINE / size_of::<T>()).chain(items.last()) {
        prefetch_line(item);
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline]
fn prefetch_line<T>(item: &T) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 CPU has this instruction, and it changes nothing.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch_line<T>(_: &T) {}
