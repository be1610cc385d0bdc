//! Writes text in copies of a fixed size, which overshoot and are then written over.

use super::last::Lasts;
use crate::columns::format::{MAX_REFERENCES, REFERENCE_BASE, REFERENCE_LEN, Span};

/// The size of a copy.
pub const CHUNK: usize = 32;
/// The spare bytes at the ends of the output and the heap. They hold a copy, a number's window, and
/// the references of a pattern that is printed before it is expanded.
pub const SLACK: usize = 512;

pub struct Output<'a> {
    pub bytes: &'a mut [u8],
    pub at: usize,
}

impl Output<'_> {
    /// The next `N` bytes.
    #[inline(always)]
    pub fn window<const N: usize>(&mut self) -> Option<&mut [u8; N]> {
        self.bytes.get_mut(self.at..self.at + N)?.try_into().ok()
    }

    #[inline(always)]
    pub fn copy(&mut self, source: &[u8], span: Span) -> Option<()> {
        let (start, len) = (span.start as usize, span.len as usize);
        if len <= CHUNK {
            self.window::<CHUNK>()?.copy_from_slice(source.get(start..start + CHUNK)?);
        } else {
            self.bytes
                .get_mut(self.at..self.at + len)?
                .copy_from_slice(source.get(start..start + len)?);
        }
        self.at += len;
        Some(())
    }

    /// Appends a pattern, with a part of a source's last value in place of each reference, and gives
    /// the new end. It takes the output by value, so that the caller's can stay in registers.
    #[inline(never)]
    pub fn expand(
        mut self,
        heap: &[u8],
        mut pattern: Span,
        mark: u8,
        sources: &[usize],
        lasts: &mut Lasts,
    ) -> Option<usize> {
        for _ in 0..=MAX_REFERENCES {
            let Some(len) = memchr::memchr(mark, pattern.of(heap)) else {
                return self.copy(heap, pattern).map(|()| self.at);
            };
            self.copy(heap, Span { len: len as u32, ..pattern })?;
            let [_, fields @ ..] = pattern.of(heap)[len..].first_chunk::<REFERENCE_LEN>()?;
            let [source, front, back] =
                fields.map(|field| field.checked_sub(REFERENCE_BASE).map(usize::from));
            let value = *lasts.written(*sources.get(source?)?);
            let (start, end) = (value.start as usize + front?, value.end().checked_sub(back?)?);
            if start >= end || self.at + (end - start) > self.bytes.len() {
                return None;
            }
            self.bytes.copy_within(start..end, self.at);
            self.at += end - start;
            pattern = Span::new(pattern.start as usize + len + REFERENCE_LEN, pattern.end());
        }
        None
    }
}
