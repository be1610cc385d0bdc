//! Logistic mixing: the weights that sum the inputs' logits into one prediction.
//!
//! A weight vector has a lane for each input. The one in use is the sum of several sets, each
//! selected by one small context, and every selected set takes a step of gradient descent. No set
//! serves two depths, so one step never waits for the update of the step before.

use super::recipe::Recipe;
use super::tree::MAX_DEPTH;
use crate::lanes::{LANES, Lanes};

/// The lane of each input. Those before `ESTIMATE` make the first estimate, the rest the second.
pub mod input {
    /// The child's prior.
    pub const PRIOR: usize = 0;
    /// The bigram's boost, then the trigram's.
    pub const NGRAMS: usize = 1;
    /// The network's score.
    pub const NETWORK: usize = 3;
    /// The correction to that score.
    pub const TUNER: usize = 4;
    /// Up to three biases.
    pub const BIASES: usize = 5;
    /// The first estimate.
    pub const ESTIMATE: usize = 8;
    /// What each order of history adds to that.
    pub const HISTORY: usize = 9;
}

/// The most orders of history.
pub const MAX_ORDERS: usize = 6;
/// The root and its children have weights of their own. Deeper nodes share them by depth.
const OWN_NODES: usize = 1 + LANES;
/// Whether the bigram has a record for the node, and whether the trigram has.
const KNOWN_STATES: usize = 4;
/// The position in the block is put in one of this many ranges, each four times as long as the one
/// before.
const POSITION_RANGES: usize = 10;
/// For each number of live entries in a successor list, its bucket.
const EVIDENCE_BUCKETS: [u8; LANES + 1] = [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7];

const NODE_SETS: usize = (OWN_NODES + 2) * KNOWN_STATES;
const POSITION_SETS: usize = POSITION_RANGES * MAX_DEPTH;
const EVIDENCE_SETS: usize = (EVIDENCE_BUCKETS[LANES] as usize + 1) * MAX_DEPTH;
/// The number of sets for one level.
pub const SETS: usize = NODE_SETS + POSITION_SETS + MAX_ORDERS * EVIDENCE_SETS;
/// A stored weight is this many times the real one.
const SCALE: f32 = 4096.0;

/// The weight set for a node. `known` says whether the bigram and the trigram have a record for it.
#[inline(always)]
pub fn node_set(node: usize, depth: usize, known: [bool; 2]) -> usize {
    // Nodes are numbered breadth first, so those past `OWN_NODES` are at the last two depths.
    let group = node.min(OWN_NODES) + depth / (MAX_DEPTH - 1);
    KNOWN_STATES * group + usize::from(known[0]) + 2 * usize::from(known[1])
}

/// The set for having coded `position` tokens of the block.
#[inline(always)]
pub fn position_set(position: u32, depth: usize) -> usize {
    let size = (u32::BITS - position.leading_zeros()) as usize / 2;
    NODE_SETS + MAX_DEPTH * size.saturating_sub(1).min(POSITION_RANGES - 1) + depth
}

/// The set for the entries that the `index`th order of history has under the node.
#[inline(always)]
pub fn evidence_set(index: usize, alive: u16, depth: usize) -> usize {
    let amount = usize::from(EVIDENCE_BUCKETS[alive.count_ones() as usize]);
    NODE_SETS + POSITION_SETS + index * EVIDENCE_SETS + MAX_DEPTH * amount + depth
}

/// One level's weights.
#[derive(Clone)]
#[repr(align(64))]
pub struct Mixer {
    sets: [[f32; LANES]; SETS],
    /// The learning rate.
    pub rate: f32,
}

impl Mixer {
    /// Sensible weights to start fitting from.
    pub fn unfitted() -> Self {
        let mut sets = [[0.0; LANES]; SETS];
        sets[..NODE_SETS]
            .fill([1.0, 0.9, 0.8, 0.6, 1.0, 1.0, 1.0, 1.0, 1.0, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.0]);
        Self { sets, rate: 0.0 }
    }

    /// Reads one recipe's part of a table's `mixer` member.
    #[inline(always)]
    pub(super) fn load<V: Lanes>(stored: &[[i16; LANES]], recipe: &Recipe) -> Self {
        let mut sets = [[0.0; LANES]; SETS];
        for (set, stored) in sets.iter_mut().zip(&stored[recipe.stored_mixer * SETS..]) {
            *set = (V::load_i16(stored) * V::splat(1.0 / SCALE)).to_array();
        }
        Self { sets, rate: recipe.mixer_rate }
    }

    /// This level's part of a table's `mixer` member.
    pub fn stored(&self) -> impl Iterator<Item = i16> {
        self.sets.as_flattened().iter().map(|weight| (weight * SCALE).round() as i16)
    }

    #[inline(always)]
    pub(super) fn weights<V: Lanes>(&self, chosen: &[usize]) -> [f32; LANES] {
        let mut sum = V::load(&self.sets[chosen[0]]);
        for &set in &chosen[1..] {
            sum = sum + V::load(&self.sets[set]);
        }
        sum.to_array()
    }

    #[inline(always)]
    pub(super) fn learn<V: Lanes>(&mut self, chosen: &[usize], gradient: V) {
        let change = gradient * V::splat(self.rate);
        for &set in chosen {
            self.sets[set] = (V::load(&self.sets[set]) + change).to_array();
        }
    }
}
