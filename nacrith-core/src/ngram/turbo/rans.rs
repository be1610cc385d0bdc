//! Interleaved rANS with 32-bit states, which move 16 bits at a time.
//!
//! See Duda, "Asymmetric numeral systems", and Giesen, "Interleaved entropy coders".

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

/// Intervals are out of 2 to the power of this.
pub const SCALE_BITS: u32 = 15;
/// What the intervals of a CDF add up to.
pub const TOTAL: u16 = 1 << SCALE_BITS;
/// The least state. Encoding starts from it, so decoding must end at it.
pub const LOW: u32 = 1 << 16;

/// A child's share of [`TOTAL`], which is never empty. A negative start stands for 0, and a negative
/// end for [`TOTAL`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Interval {
    pub start: i16,
    pub end: i16,
}

impl Interval {
    /// Changes no state.
    pub const WHOLE: Self = Self { start: -1, end: -1 };

    #[inline(always)]
    fn start(self) -> u16 {
        self.start.max(0) as u16
    }

    #[inline(always)]
    fn size(self) -> u32 {
        (self.end as u16).min(TOTAL).wrapping_sub(self.start()).into()
    }
}

/// The number under [`TOTAL`] that lies in the next interval of `state`.
#[inline(always)]
pub fn target(state: u32) -> u16 {
    state as u16 % TOTAL
}

/// Encodes `interval` into `state`. The word that it may shed goes just before `words[*at]`.
#[inline(always)]
pub fn encode(state: &mut u32, interval: Interval, words: &mut [[u8; 2]], at: &mut usize) {
    let size = interval.size();
    let is_full = *state >> (32 - SCALE_BITS) >= size;
    words[*at - 1] = (*state as u16).to_le_bytes();
    *at -= usize::from(is_full);
    let kept = select_unpredictable(is_full, *state >> 16, *state);
    *state = ((kept / size) << SCALE_BITS) + kept % size + u32::from(interval.start());
}

/// Moves each state past its interval, and refills those that need it from `bytes[*at..]`. Past the
/// end there are zeros.
#[inline(always)]
pub fn decode(states: &mut [u32], intervals: &[Interval], bytes: &[u8], at: &mut usize) {
    for (state, interval) in states.iter_mut().zip(intervals) {
        let within = target(*state).wrapping_sub(interval.start());
        let rest = (*state >> SCALE_BITS).wrapping_mul(interval.size()).wrapping_add(within.into());
        let word = bytes.get(*at..).and_then(<[u8]>::first_chunk).unwrap_or(&[0; 2]);
        let refilled = rest << 16 | u32::from(u16::from_le_bytes(*word));
        *state = select_unpredictable(rest < LOW, refilled, rest);
        *at += 2 * usize::from(rest < LOW);
    }
}
