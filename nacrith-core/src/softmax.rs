//! From logits to probabilities, and from those to the integer intervals that the range coder takes.

use crate::lanes::{LANES, Lanes};

/// What the intervals at a node are out of. A few counts at the top belong to no child.
pub const TOTAL: u32 = 1 << 22;

/// The counts kept back to give each child at least one, and to absorb rounding.
const RESERVED: u32 = 2 * LANES as u32;
/// Logits are clamped to plus or minus this.
const MAX_LOGIT: f32 = 48.0;

/// Sixteen ones, then sixteen zeros.
static STEP: [f32; 2 * LANES] = *[[1.0; LANES], [0.0; LANES]].as_flattened().first_chunk().unwrap();

/// 1 in the first `count` lanes, and 0 in the rest.
#[inline(always)]
pub fn first_lanes<V: Lanes>(count: usize) -> V {
    V::load(STEP[LANES - count.min(LANES)..].first_chunk().expect("half the values are left"))
}

/// 1 in the lane of `child`, and 0 elsewhere.
#[inline(always)]
pub fn one_hot<V: Lanes>(child: usize) -> V {
    first_lanes::<V>(child + 1) - first_lanes::<V>(child)
}

/// The softmax of base-2 `logits` over the `live` lanes. The others get exactly 0.
#[inline(always)]
pub fn softmax<V: Lanes>(logits: V, live: V) -> V {
    // The limits keep every mass and probability a normal number, with no search for the maximum.
    let masses = logits.max(V::splat(-MAX_LOGIT)).min(V::splat(MAX_LOGIT)).exp2() * live;
    masses / masses.sum()
}

/// Where each child's interval ends. Every child's is at least 1 wide.
#[inline(always)]
pub fn interval_ends<V: Lanes>(probabilities: V, live: V) -> [u32; LANES] {
    (probabilities * V::splat((TOTAL - RESERVED) as f32) + live).cumulate()
}
