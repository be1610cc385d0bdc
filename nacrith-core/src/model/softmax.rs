//! From logits to the integer intervals that the range coder takes.

use crate::lanes::{LANES, Lanes};

/// The frequency of the likeliest child, less one.
const PEAK: f32 = (1 << 22) as f32;

/// `inside` in the first sixteen places, and `outside` in the rest.
const fn step(inside: f32, outside: f32) -> [f32; 2 * LANES] {
    let mut values = [outside; 2 * LANES];
    let mut i = 0;
    while i < LANES {
        values[i] = inside;
        i += 1;
    }
    values
}

/// Sixteen lanes of which the first `count` come from the first half of `values`.
#[inline(always)]
fn first<V: Lanes>(values: &[f32; 2 * LANES], count: usize) -> V {
    V::load(values[LANES - count.min(LANES)..].first_chunk().expect("half the values are left"))
}

static LIVE: [f32; 2 * LANES] = step(1.0, 0.0);
static CEILING: [f32; 2 * LANES] = step(1e30, -1e30);

/// The children's chances, scaled so that the largest is 1. Unused lanes are exactly 0.
#[derive(Clone, Copy)]
pub struct Softmax<V> {
    masses: V,
    live: V,
}

impl<V: Lanes> Softmax<V> {
    /// `logits` are base-2 logarithms.
    #[inline(always)]
    pub fn new(logits: V, children: usize) -> Self {
        let (logits, live) = (logits.min(first(&CEILING, children)), first::<V>(&LIVE, children));
        Self { masses: (logits - logits.peak()).max(V::splat(-30.0)).exp2() * live, live }
    }

    /// The chances, which sum to 1.
    #[inline(always)]
    pub fn chances(self) -> V {
        self.masses / self.masses.sum()
    }

    /// Where each child's interval ends. Every child's is at least 1 wide.
    #[inline(always)]
    pub fn interval_ends(self) -> [u32; LANES] {
        (self.masses * V::splat(PEAK) + self.live).cumulate()
    }
}

/// 1 in the lane of `child`, and 0 elsewhere.
#[inline(always)]
pub fn one_hot<V: Lanes>(child: usize) -> V {
    first::<V>(&LIVE, child + 1) - first::<V>(&LIVE, child)
}
