//! Writes text in copies of a fixed size, which overshoot and are then written over.

use super::last::Last;
use crate::columns::format::{REFERENCE_BASE, Span};

/// The size of a copy. The output and the heap have this many spare bytes at their ends.
pub const SLACK: usize = 32;

pub struct Output<'a> {
    pub bytes: &'a mut [u8],
    pub at: usize,
}

impl Output<'_> {
    /// Appends the first `len` bytes of `chunk`.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, chunk: &[u8; N], len: usize) -> Option<()> {
        self.bytes.get_mut(self.at..self.at + N)?.copy_from_slice(chunk);
        self.at += len;
        Some(())
    }

    #[inline(always)]
    pub fn copy(&mut self, heap: &[u8], span: Span) -> Option<()> {
        let (start, len) = (span.start as usize, span.len as usize);
        if len <= SLACK {
            return self.put::<SLACK>(heap.get(start..start + SLACK)?.try_into().ok()?, len);
        }
        self.bytes.get_mut(self.at..self.at + len)?.copy_from_slice(heap.get(start..start + len)?);
        self.at += len;
        Some(())
    }

    /// Appends a pattern, with a part of a source's last value in place of each reference.
    #[inline(always)]
    pub fn expand(
        &mut self,
        heap: &[u8],
        mut pattern: Span,
        mark: u8,
        sources: &[usize],
        lasts: &[Last],
    ) -> Option<()> {
        while let Some(len) = memchr::memchr(mark, pattern.of(heap)) {
            self.copy(heap, Span { len: len as u32, ..pattern })?;
            let [_, fields @ ..] = pattern.of(heap)[len..].first_chunk::<4>()?;
            let [source, front, back] =
                fields.map(|field| field.checked_sub(REFERENCE_BASE).map(usize::from));
            let value = lasts[*sources.get(source?)?].written;
            let (start, end) = (value.start as usize + front?, value.end().checked_sub(back?)?);
            if start >= end || self.at + (end - start) > self.bytes.len() {
                return None;
            }
            self.bytes.copy_within(start..end, self.at);
            self.at += end - start;
            pattern = Span::new(pattern.start as usize + len + 4, pattern.end());
        }
        self.copy(heap, pattern)
    }
}
