//! From logits to chances, and from those to the integer intervals that the range coder takes.

use crate::lanes::{LANES, Lanes};

/// What the intervals at a node are out of. A few counts at the top belong to no child.
pub const TOTAL: u32 = 1 << 22;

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

/// The chances that base-2 `logits` give the `live` lanes. The others get exactly 0.
#[inline(always)]
pub fn chances<V: Lanes>(logits: V, live: V) -> V {
    // The limits keep every mass and chance a normal number, with no search for the largest.
    let masses = logits.max(V::splat(-48.0)).min(V::splat(48.0)).exp2() * live;
    masses / masses.sum()
}

/// Where each child's interval ends. Every child's is at least 1 wide.
#[inline(always)]
pub fn interval_ends<V: Lanes>(chances: V, live: V) -> [u32; LANES] {
    (chances * V::splat((TOTAL - 32) as f32) + live).cumulate()
}
