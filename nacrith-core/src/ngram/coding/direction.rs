//! What encoding and decoding have in common.

use crate::Result;
use crate::lanes::{LANES, Lanes};
use crate::ngram::Model;
use crate::ngram::predictor::Predictor;

/// One direction of coding.
pub trait Direction {
    fn run<'a, V: Lanes, const RECIPE: usize>(
        self,
        model: &Model<'a>,
        predictor: Predictor<'a, V, RECIPE>,
    ) -> Result<()>;
}

/// The start and size of `child`'s interval.
#[inline(always)]
pub fn interval(ends: &[u32; LANES], child: usize) -> (u32, u32) {
    let start = ends[child.wrapping_sub(1) % LANES] * u32::from(child != 0);
    (start, ends[child % LANES] - start)
}
