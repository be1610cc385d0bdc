//! Memory for the hash tables that are learned in a block.
//!
//! They are read at random, so with small pages much of the time goes to translating addresses.
//! Large ones therefore ask for huge pages, where the system has them.

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// Hands out zeroed slices, and keeps its memory from one block to the next.
#[derive(Default)]
pub struct Pages(Option<MmapMut>);

/// What is left of the memory for one block.
pub struct Arena<'a>(&'a mut [u8]);

impl Pages {
    /// Gives `len` zeroed bytes, aligned to a page.
    pub fn arena(&mut self, len: usize) -> Arena<'_> {
        let alignment = if len >= HUGE_PAGE / 2 { HUGE_PAGE } else { 1 };
        let size = len.next_multiple_of(alignment) + alignment;
        self.0.take_if(|map| map.len() < size);
        let is_reused = self.0.is_some();
        let map = self.0.get_or_insert_with(|| {
            let map = MmapMut::map_anon(size).unwrap_or_else(|_| out_of_memory(size));
            // Only a hint, so a refusal doesn't matter.
            #[cfg(target_os = "linux")]
            let _ = (alignment > 1).then(|| map.advise(memmap2::Advice::HugePage));
            map
        });
        let start = map.as_ptr().addr().wrapping_neg() % alignment;
        let bytes = &mut map[start..start + len];
        if is_reused {
            bytes.fill(0);
        }
        Arena(bytes)
    }
}

/// Fails as any other allocation would.
fn out_of_memory(size: usize) -> ! {
    std::alloc::handle_alloc_error(std::alloc::Layout::array::<u8>(size).expect("a few megabytes"))
}

impl<'a> Arena<'a> {
    /// The next `count` items. Callers take multiples of 64 bytes, which keeps the rest aligned.
    pub fn take<T: Pod>(&mut self, count: usize) -> &'a mut [T] {
        bytemuck::cast_slice_mut(
            self.0.split_off_mut(..count * size_of::<T>()).expect("it was sized for these"),
        )
    }
}
