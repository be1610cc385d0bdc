//! Large zeroed allocations, which fail with an error and not by aborting.
//!
//! The hash tables that a model learns are read at random, so with small pages much of the time
//! goes to translating addresses. Large ones therefore ask for huge pages, where the system has them.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::{Error, Result};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

#[cfg(feature = "mmap")]
type Allocation = memmap2::MmapMut;
#[cfg(not(feature = "mmap"))]
type Allocation = Vec<u8>;

/// Bytes that start as zeros, on a 64-byte boundary.
pub struct Buffer {
    allocation: Allocation,
    start: usize,
    len: usize,
}

impl Buffer {
    /// Allocates `len` bytes.
    pub fn zeroed(len: usize) -> Result<Self> {
        Self::new(len, cfg!(feature = "mmap") && len >= HUGE_PAGE / 2)
    }

    /// Allocates `len` bytes of which few will be touched.
    pub fn sparse(len: usize) -> Result<Self> {
        Self::new(len, false)
    }

    fn new(len: usize, is_large: bool) -> Result<Self> {
        let alignment = if is_large { HUGE_PAGE } else { CACHE_LINE };
        let size = len.checked_next_multiple_of(alignment).and_then(|n| n.checked_add(alignment));
        let allocation = size.and_then(|size| allocate(size, is_large));
        let allocation = allocation.ok_or(Error::OutOfMemory)?;
        let start = allocation.as_ptr().addr().wrapping_neg() % alignment;
        Ok(Self { allocation, start, len })
    }
}

#[cfg(feature = "mmap")]
fn allocate(size: usize, wants_huge_pages: bool) -> Option<Allocation> {
    let map = Allocation::map_anon(size).ok()?;
    if wants_huge_pages {
        // Only a hint, so a refusal doesn't matter.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
    }
    Some(map)
}

#[cfg(not(feature = "mmap"))]
fn allocate(size: usize, _wants_huge_pages: bool) -> Option<Allocation> {
    bytemuck::try_zeroed_vec(size).ok()
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.allocation[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.allocation[self.start..][..self.len]
    }
}

/// An empty vector with room for `len` items.
pub fn try_with_capacity<T>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    Ok(items)
}

/// Makes room in `buffer` for `len` more bytes.
pub fn try_reserve(buffer: &mut Vec<u8>, len: usize) -> Result<()> {
    buffer.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)
}

/// Hands out zeroed slices, and keeps its memory from one block to the next.
#[derive(Default)]
pub struct Pages(Option<Buffer>);

/// What is left of the memory for one block.
pub struct Arena<'a>(&'a mut [u8]);

impl Pages {
    /// Gives `len` zeroed bytes, on a 64-byte boundary.
    pub fn arena(&mut self, len: usize) -> Result<Arena<'_>> {
        let buffer = match self.0.take().filter(|buffer| buffer.len() >= len) {
            Some(mut used) => {
                used[..len].fill(0);
                used
            }
            None => Buffer::zeroed(len)?,
        };
        Ok(Arena(&mut self.0.insert(buffer)[..len]))
    }
}

impl<'a> Arena<'a> {
    /// The next `count` items. Callers take multiples of 64 bytes, which keeps the rest aligned.
    pub fn take<T: Pod>(&mut self, count: usize) -> &'a mut [T] {
        bytemuck::cast_slice_mut(
            self.0.split_off_mut(..count * size_of::<T>()).expect("it was sized for these"),
        )
    }
}
