//! Predicts one token after another, and learns from each. Encoding and decoding share this code.

use std::marker::PhantomData;

use super::biases::Biases;
use super::history::{History, List};
use super::mixer::{self, MAX_ORDERS, Mixer, input};
use super::network::{Activity, Network};
use super::ngrams::Record;
use super::softmax::{Softmax, one_hot};
use super::tree::{MAX_DEPTH, PRIOR_SCALE};
use super::tuner::Tuner;
use super::{Model, knob};
use crate::lanes::{LANES, Lanes};
use crate::level::{RECIPES, Recipe};
use crate::text::vocabulary::{NO_TOKEN, Token};

/// Where the choices at each node come from, and go to.
pub trait Channel {
    /// Codes the child taken at `depth`, given where each child's interval ends.
    fn child<V: Lanes>(&mut self, ends: &[u32; LANES], depth: usize) -> Option<usize>;
}

/// What is learned within a block. It can be reused, to save allocating.
#[derive(Default)]
pub struct Memory {
    history: History,
    biases: Biases,
    tuner: Tuner,
}

/// The last eight tokens, the newest in the lowest bits.
#[derive(Clone, Copy)]
pub struct Recent(u128);

impl Recent {
    #[inline(always)]
    pub fn then(self, token: Token) -> Self {
        Self(self.0 << 16 | u128::from(token))
    }

    #[inline(always)]
    fn back(self, steps: u32) -> Token {
        (self.0 >> (16 * steps)) as Token
    }

    #[inline(always)]
    fn hash(self, order: u32) -> u64 {
        let tokens = self.0 & ((1 << (16 * order)) - 1);
        let folded = (tokens as u64)
            .wrapping_add(((tokens >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93));
        let hash = folded.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash ^ hash >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9)
    }
}

/// Everything that follows one token down the tree.
struct Descent<'a> {
    node: usize,
    depth: usize,
    records: [Record<'a>; 2],
    lists: [List; MAX_ORDERS],
    bias_contexts: [usize; 3],
}

/// The model at one level, on one vector unit, part-way through a block.
pub struct Predictor<'a, V, const LEVEL: usize> {
    model: Model<'a>,
    network: Option<Network<'a>>,
    memory: &'a mut Memory,
    mixer: &'a mut Mixer,
    activity: Activity,
    slot_bits: u32,
    position: u32,
    pub recent: Recent,
    k: [f32; 32],
    unit: PhantomData<V>,
}

impl<'a, V: Lanes, const LEVEL: usize> Predictor<'a, V, LEVEL> {
    const RECIPE: &'static Recipe = &RECIPES[LEVEL];

    /// Starts a block of `len` bytes. The memory is sized to it, so short blocks start at once.
    #[inline(always)]
    pub fn new(
        model: &Model<'a>,
        memory: &'a mut Memory,
        mixer: &'a mut Mixer,
        len: usize,
    ) -> Self {
        let slot_bits = len
            .next_power_of_two()
            .ilog2()
            .clamp(8, (Self::RECIPE.slot_bits as f32 + knob(1, 0.0)) as u32);
        let network = model.network.filter(|_| Self::RECIPE.network);
        let activity = Activity::default();
        memory.history.reset(Self::RECIPE.orders.len() << slot_bits);
        memory.biases.reset(Self::RECIPE.biases << slot_bits);
        if Self::RECIPE.tuning
            && let Some(network) = network
        {
            memory
                .tuner
                .reset((len / 1024).min(knob(2, 273.0) as usize), network.summary(&activity).len());
        }
        let recent = Recent(u128::from_le_bytes([NO_TOKEN as u8; 16])).then(model.vocabulary.start);
        let mut k = [0.0; 32];
        for (i, d) in [
            (3, 0.01),
            (4, 0.04),
            (5, 0.2),
            (6, 0.3),
            (7, 0.08),
            (8, 0.2),
            (9, 0.3),
            (10, 0.3),
            (11, 0.1),
            (12, 0.2),
            (13, 0.3),
            (14, 0.3),
            (15, 50.0),
            (16, 0.02),
            (17, 0.0),
            (18, 0.0),
            (19, 0.0),
        ] {
            k[i] = knob(i, d);
        }
        Self {
            model: *model,
            network,
            memory,
            mixer,
            activity,
            slot_bits,
            position: 0,
            recent,
            k,
            unit: PhantomData,
        }
    }

    /// The slot and check of the `index`th order of history.
    #[inline(always)]
    fn history_place(&self, recent: Recent, index: usize) -> (usize, u16) {
        let hash = recent.hash(Self::RECIPE.orders[index]);
        (index << self.slot_bits | (hash >> (64 - self.slot_bits)) as usize, (hash >> 24) as u16)
    }

    #[inline(always)]
    fn bias_slot(&self, context: usize, order: usize, node: usize) -> usize {
        order << self.slot_bits | (context + node) & ((1 << self.slot_bits) - 1)
    }

    /// Starts loading what predicting the token after `recent` will need.
    #[inline(always)]
    pub fn prefetch(&self, recent: Recent) {
        if let Some(network) = &self.network {
            network.prefetch::<V>(recent.back(0));
        }
        self.model.ngrams.prefetch::<V>(recent.back(1), recent.back(0));
        for index in 0..Self::RECIPE.orders.len() {
            self.memory.history.prefetch::<V>(self.history_place(recent, index).0);
        }
        for order in 1..Self::RECIPE.biases {
            let context = (recent.hash(order as u32) >> 40) as usize;
            self.memory.biases.prefetch::<V>(self.bias_slot(context, order, 0));
        }
    }

    /// Codes the next token. Gives `None` if the channel fails or the tree is damaged.
    #[inline(always)]
    pub fn token(&mut self, channel: &mut impl Channel) -> Option<Token> {
        let mut descent = self.start_descent();
        let mut path = 0;
        for depth in 0..MAX_DEPTH {
            descent.depth = depth;
            let child = self.step(&descent, channel)?;
            path |= (child as u16) << (12 - 4 * depth);
            let target = self.model.tree.nodes[descent.node].targets[child];
            if self.model.tree.shapes[descent.node].inner >> child & 1 == 0 {
                for &list in &descent.lists[..Self::RECIPE.orders.len()] {
                    self.memory.history.push(list, path);
                }
                self.recent = self.recent.then(target);
                self.position += 1;
                return Some(target);
            }
            descent.node = usize::from(target);
            for record in &mut descent.records {
                *record = self.model.ngrams.descend(*record, child);
            }
            for list in &mut descent.lists[..Self::RECIPE.orders.len()] {
                self.memory.history.descend(list, path, depth);
            }
        }
        None
    }

    #[inline(always)]
    fn start_descent(&mut self) -> Descent<'a> {
        let recent = self.recent;
        if let Some(network) = &self.network {
            network.read::<V>(&mut self.activity, recent.back(0));
            if Self::RECIPE.tuning {
                self.memory.tuner.read(network.summary(&self.activity));
            }
        }
        let records = self.model.ngrams.roots::<V>(recent.back(1), recent.back(0));
        let mut lists = [List::default(); MAX_ORDERS];
        for (index, list) in lists.iter_mut().enumerate().take(Self::RECIPE.orders.len()) {
            let (slot, check) = self.history_place(recent, index);
            *list = self.memory.history.list(slot, check);
        }
        let bias_contexts = [0, (recent.hash(1) >> 40) as usize, (recent.hash(2) >> 40) as usize];
        Descent { node: 0, depth: 0, records, lists, bias_contexts }
    }

    /// Codes the choice at one node, and learns from it.
    #[inline(always)]
    fn step(&mut self, descent: &Descent<'a>, channel: &mut impl Channel) -> Option<usize> {
        let &Descent { node, depth, records, .. } = descent;
        let (orders, biases) = (Self::RECIPE.orders.len(), Self::RECIPE.biases);
        let children = usize::from(self.model.tree.shapes.get(node)?.children);
        if !(1..=LANES).contains(&children) {
            return None;
        }

        let mut sets = [0; 2 + MAX_ORDERS];
        sets[0] = mixer::node_set(node, depth, [records[0].is_present(), records[1].is_present()]);
        sets[1] = mixer::position_set(self.position, depth);
        for index in 0..orders {
            sets[2 + index] = mixer::evidence_set(index, descent.lists[index].alive, depth);
        }
        let sets = &sets[..2 + orders];
        let weights = self.mixer.weights::<V>(sets);

        let mut inputs = [V::splat(0.0); LANES];
        self.gather(descent, children, &mut inputs);
        let mut logits = inputs[input::PRIOR] * V::splat(weights[input::PRIOR]);
        for lane in input::NGRAMS..input::BIASES + biases {
            if (lane != input::NETWORK || Self::RECIPE.network)
                && (lane != input::TUNER || Self::RECIPE.tuning)
            {
                logits = logits + inputs[lane] * V::splat(weights[lane]);
            }
        }
        let estimate = Softmax::new(logits, children).chances();

        self.consult_history(descent, estimate, &mut inputs);
        let mut logits = inputs[input::ESTIMATE] * V::splat(weights[input::ESTIMATE]);
        for lane in input::HISTORY..input::HISTORY + orders {
            logits = logits + inputs[lane] * V::splat(weights[lane]);
        }
        let prediction = Softmax::new(logits, children);
        let child = channel.child::<V>(&prediction.interval_ends(), depth)?;

        let outcome = one_hot::<V>(child);
        let errors = [outcome - estimate, outcome - prediction.chances()];
        let e = errors[0] * V::splat(self.k[17]) + errors[1] * V::splat(1.0 - self.k[17]);
        for order in 0..biases {
            let slot = self.bias_slot(descent.bias_contexts[order], order, node);
            let change = e * V::splat(self.k[3 + 4 * order + depth]);
            self.memory.biases.set(slot, inputs[input::BIASES + order] + change);
        }
        if Self::RECIPE.tuning && self.network.is_some() {
            self.memory.tuner.learn(node, e * V::splat(self.k[16]));
        }
        let errors =
            [errors[1] * V::splat(self.k[19]) + errors[0] * V::splat(1.0 - self.k[19]), errors[1]];
        for (lane, input) in inputs.iter_mut().enumerate().take(input::HISTORY + orders) {
            *input = *input * errors[lane / input::ESTIMATE];
        }
        self.mixer.learn(sets, V::sums(&inputs));
        Some(child)
    }

    /// Fills in the inputs to the first estimate.
    #[inline(always)]
    fn gather(&self, descent: &Descent<'a>, children: usize, inputs: &mut [V; LANES]) {
        let node = descent.node;
        inputs[input::PRIOR] =
            V::load_i16(&self.model.tree.nodes[node].priors) * V::splat(1.0 / PRIOR_SCALE);
        inputs[input::NGRAMS] = descent.records[0].boosts();
        inputs[input::NGRAMS + 1] = descent.records[1].boosts();
        if Self::RECIPE.network
            && let Some(network) = &self.network
        {
            inputs[input::NETWORK] =
                network.scores(network.summary(&self.activity), node, children);
            if Self::RECIPE.tuning {
                inputs[input::TUNER] = self.memory.tuner.scores(node);
            }
        }
        for order in 0..Self::RECIPE.biases {
            let slot = self.bias_slot(descent.bias_contexts[order], order, node);
            inputs[input::BIASES + order] = self.memory.biases.get(slot);
        }
    }

    /// Fills in the inputs to the second estimate: how far each list lifts a child above the first.
    #[inline(always)]
    fn consult_history(&self, descent: &Descent<'a>, estimate: V, inputs: &mut [V; LANES]) {
        let mut expected = estimate * V::splat(self.k[15]) + V::splat(1e-6);
        let mut floor = expected.log2();
        inputs[input::ESTIMATE] = floor;
        for index in 0..Self::RECIPE.orders.len() {
            let seen = self.memory.history.tally::<V>(descent.lists[index], descent.depth);
            inputs[input::HISTORY + index] = (expected + seen).log2() - floor;
            if self.k[18] > 0.0 {
                expected = expected + seen;
                expected = expected * V::splat(self.k[15]) / expected.sum();
                floor = expected.log2();
            }
        }
    }
}
