//! A cumulative distribution over a node's sixteen children, which learns from each choice.

use bytemuck::{Pod, Zeroable};

use super::rans::{Interval, TOTAL};
use super::row::{Lanes16, Row};
use crate::lanes::LANES;

/// What the children share, once each has the one count that keeps it possible.
const SHARED: u16 = TOTAL - LANES as u16;

/// For each choice, the CDF that is as sure of it as can be.
static CERTAIN: [Cdf; LANES] = {
    let mut cdfs = [Cdf([0; LANES]); LANES];
    let mut i = 0;
    while i < LANES * LANES {
        let (child, lane) = (i / LANES, i % LANES);
        cdfs[child].0[lane] = lane as i16 + if lane > child { SHARED as i16 } else { 0 };
        i += 1;
    }
    cdfs
};

/// For each choice, [`SHARED`] in its lane.
static ONE_HOT: [Lanes16; LANES] = {
    let mut rows = [[0; LANES]; LANES];
    let mut child = 0;
    while child < LANES {
        rows[child][child] = SHARED as i16;
        child += 1;
    }
    rows
};

/// Where each child's interval starts. The first always starts at 0, so its lane holds the learning
/// rate instead, out of 2¹⁵ and negated.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Cdf(Lanes16);

impl Cdf {
    /// The child whose interval holds `target`.
    #[inline(always)]
    pub fn find<R: Row>(&self, target: u16) -> usize {
        R::load(&self.0).rank(target)
    }

    #[inline(always)]
    pub fn interval(&self, child: usize) -> Interval {
        Interval { start: self.0[child % LANES], end: self.0[(child + 1) % LANES] }
    }

    /// Moves toward `child`. The same sum takes the rate from 1 / n to about 1 / (n + 1), until
    /// rounding holds it at about 1 / 256.
    #[inline(always)]
    pub fn learn<R: Row>(&mut self, child: usize) {
        let (lanes, negated_rate) = (R::load(&self.0), R::splat(self.0[0]));
        let error = lanes.sub(R::load(&CERTAIN[child % LANES].0));
        self.0 = lanes.add(error.mul_rounded(negated_rate)).to_array();
    }
}

/// A CDF in the making. It takes two phases, as a processor overlaps short chains of steps better.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(32))]
pub struct Softmax {
    /// Each child's weight. Once they are normalised, they add up to about [`SHARED`].
    weights: Lanes16,
    running_sums: Lanes16,
}

impl Softmax {
    #[inline(always)]
    pub fn new<R: Row>(logits: R) -> Self {
        let weights = logits.largest().sub(logits).exp2_negated();
        Self { weights: weights.to_array(), running_sums: weights.running_sums().to_array() }
    }

    /// Gives the CDF, set to learn at `rate`.
    #[inline(always)]
    pub fn normalise<R: Row>(&mut self, rate: i16) -> Cdf {
        let (weights, sum) = (R::load(&self.weights), self.running_sums[LANES - 1] as u16);
        let factor = (u32::from(SHARED) << 16) / u32::from(sum);
        self.weights = weights.mul_fixed(factor).to_array();
        let starts = R::load(&self.running_sums).sub(weights).mul_fixed(factor);
        Cdf(starts.add(R::load(&CERTAIN[LANES - 1].0)).add(R::first(-rate)).to_array())
    }

    /// What each child's probability fell short by, out of about 2¹⁵, once it is normalised.
    #[inline(always)]
    pub fn error<R: Row>(&self, child: usize) -> R {
        R::load(&ONE_HOT[child % LANES]).sub(R::load(&self.weights))
    }
}
