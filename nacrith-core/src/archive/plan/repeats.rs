//! Finds long repeats, however far back they reach.

use std::ops::Range;

use crate::Result;
use crate::archive::frame::MAX_REGIONS;
use crate::archive::piece::{MAX_PIECE, max_converted_len};
use crate::pages::Buffer;

/// A shorter repeat is left to the models, which code it for less than a region costs.
const MIN_COPY: usize = 384;
/// Copies are looked for at every 17th byte, in an index of every 16th. The two meet within 272
/// bytes, which leaves room for a key in the shortest copy.
const COPY_STRIDE: usize = 16;
const COPY_KEY: usize = 64;

// A copy adds at most two regions, and the classifier makes fewer than one for 256 bytes.
const _: () = assert!(
    max_converted_len(MAX_PIECE) / (MIN_COPY / 2) + max_converted_len(MAX_PIECE) / 256
        <= MAX_REGIONS
);

const POSITION: u32 = (1 << 24) - 1;

/// Bytes that are the same as those `distance` before them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub range: Range<usize>,
    pub distance: usize,
}

/// A hash table from `key` bytes to where they last came, among every `stride`th position.
pub struct Index<'a> {
    text: &'a [u8],
    key: usize,
    stride: usize,
    /// Each has a position divided by the stride in its low 24 bits. Eight more bits of the hash
    /// in the rest spare most look-ups a visit to the text.
    slots: Buffer,
    bits: u32,
    /// How many positions have been entered.
    next: usize,
}

impl<'a> Index<'a> {
    /// `key` is a multiple of eight, and `stride` at least six.
    pub fn new(text: &'a [u8], key: usize, stride: usize) -> Result<Self> {
        // With a long stride there are two slots for each position, so that few copies are missed.
        let len = (2 * text.len() / stride.max(COPY_STRIDE)).next_power_of_two().max(2);
        Ok(Self { text, key, stride, slots: Buffer::zeroed(4 * len)?, bits: len.ilog2(), next: 0 })
    }

    /// The slot for the key at `at`, and its check.
    #[inline]
    fn slot(&mut self, at: usize) -> (&mut u32, u32) {
        let words = self.text[at..at + self.key].as_chunks().0.iter();
        let folded = words.fold(0, |hash: u64, &word| {
            hash.rotate_left(13).wrapping_add(u64::from_le_bytes(word))
        });
        let hash = (folded ^ folded >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slots: &mut [u32] = bytemuck::cast_slice_mut(&mut self.slots);
        (&mut slots[(hash >> (64 - self.bits)) as usize], (hash >> 8) as u32 & !POSITION)
    }

    /// The repeat around the key at `at`, as far as it goes `within` those bounds. Calls must come
    /// in order of `at`.
    #[inline]
    pub fn find(&mut self, at: usize, within: Range<usize>) -> Option<Repeat> {
        let wanted = self.text[..within.end].get(at..at + self.key)?;
        while self.next * self.stride < at {
            let (number, (slot, check)) = (self.next, self.slot(self.next * self.stride));
            *slot = check | number as u32;
            self.next += 1;
        }
        let (&mut slot, check) = self.slot(at);
        let (text, source) = (self.text, (slot & POSITION) as usize * self.stride);
        if slot & !POSITION != check || source >= at || !text[source..].starts_with(wanted) {
            return None;
        }
        let ahead = common_len(text[at..within.end].iter(), text[source..].iter());
        let behind = common_len(text[within.start..at].iter().rev(), text[..source].iter().rev());
        Some(Repeat { range: at - behind..at + ahead, distance: at - source })
    }
}

fn common_len<'a>(a: impl Iterator<Item = &'a u8>, b: impl Iterator<Item = &'a u8>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

/// The repeats that are long enough to copy, in order. Each lies within one of the `ranges`.
pub fn copies(text: &[u8], ranges: impl IntoIterator<Item = Range<usize>>) -> Result<Vec<Repeat>> {
    let (mut index, mut copies) = (Index::new(text, COPY_KEY, COPY_STRIDE)?, Vec::new());
    for mut open in ranges {
        let mut at = open.start;
        while at < open.end {
            if let Some(repeat) = index.find(at, open.clone()) {
                // Stepping over a repeat, even a short one, keeps the search linear.
                at = repeat.range.end;
                if repeat.range.len() >= MIN_COPY {
                    open.start = at;
                    copies.push(repeat);
                }
            }
            at += COPY_STRIDE + 1;
        }
    }
    Ok(copies)
}
