//! Predicts each step of a token, and learns from it. Encoding and decoding share this arithmetic,
//! and differ only in when they look things up in the table.

use std::marker::PhantomData;

use super::Model;
use super::biases::Biases;
use super::context::Context;
use super::history::{History, List};
use super::mixer::{self, MAX_ORDERS, Mixer, input};
use super::network::{Network, Summary};
use super::ngrams::Record;
use super::recipe::{RECIPES, Recipe};
use super::tree::{MAX_DEPTH, Node, PRIOR_SCALE};
use super::tuner::Tuner;
use crate::Result;
use crate::lanes::{LANES, Lanes};
use crate::pages::Pages;
use crate::softmax::{first_lanes, one_hot, softmax};

/// The learning rate of each order of bias, by depth. It is higher at deep nodes, which get few
/// updates and hold the rare words that a text tends to repeat.
const BIAS_RATES: [[f32; MAX_DEPTH]; 3] =
    [[0.015, 0.06, 0.5, 0.8], [0.08, 0.2, 0.3, 0.3], [0.1, 0.2, 0.3, 0.3]];
/// The tuner's learning rate, by depth.
const TUNER_RATES: [f32; MAX_DEPTH] = [0.03, 0.1, 0.35, 0.35];
/// The top three levels of a full tree. Tuning more gains nothing.
const TUNED_NODES: usize = 1 + 16 + 256;
/// A shorter block has one tuned node for this many bytes, so that it starts quickly.
const BYTES_PER_TUNED_NODE: usize = 64;
/// A list's counts are smoothed by adding the first estimate, scaled so that it sums to this. That
/// is also the weight of a list's newest entry.
const EXPECTED_TALLY: f32 = 32.0;
/// Keeps the logarithm of an unused lane finite.
const LOG_FLOOR: f32 = 1.0 / 1_048_576.0;

/// The bytes that the hash tables take for a block of `len` bytes.
#[inline(always)]
pub fn hash_memory(recipe: &Recipe, len: usize) -> usize {
    let bits = recipe.slot_bits_for(len);
    History::size(recipe.orders.len(), bits) + Biases::size(recipe.biases, bits)
}

/// What the table says of one step down the tree.
#[derive(Clone, Copy)]
pub struct Step<'a, V> {
    /// The network's scores.
    pub scores: V,
    /// The bigram's record for this node, and the trigram's.
    pub records: [Record<'a>; 2],
    pub node: usize,
    /// From 1 to [`LANES`].
    pub children: usize,
    pub depth: usize,
}

impl<'a, V: Lanes> Step<'a, V> {
    /// The first step, before its children are counted and scored.
    #[inline(always)]
    pub fn at_root(records: [Record<'a>; 2]) -> Self {
        Self { scores: V::splat(0.0), records, node: 0, children: 0, depth: 0 }
    }
}

/// The state that one token carries down the tree: the lists and the rows of biases that its
/// context picked.
#[derive(Default)]
pub struct Descent {
    lists: [List; MAX_ORDERS],
    bias_rows: [usize; BIAS_RATES.len()],
}

/// The probabilities of one step's children, with what is needed to learn from the outcome.
pub struct Prediction<V> {
    inputs: [V; LANES],
    sets: [usize; 2 + MAX_ORDERS],
    /// The first estimate, and the second.
    estimates: [V; 2],
}

impl<V: Lanes> Prediction<V> {
    /// Each child's probability.
    #[inline(always)]
    pub fn probabilities(&self) -> V {
        self.estimates[1]
    }
}

/// The model at one level, on one vector unit, part-way through a block.
pub struct Predictor<'a, V, const RECIPE: usize> {
    nodes: &'a [Node],
    mixer: &'a mut Mixer,
    history: History<'a>,
    biases: Biases<'a>,
    tuner: Tuner<'a>,
    /// The tokens coded so far.
    position: u32,
    unit: PhantomData<V>,
}

impl<'a, V: Lanes, const RECIPE: usize> Predictor<'a, V, RECIPE> {
    const SETTINGS: &'static Recipe = &RECIPES[RECIPE];
    const ORDERS: usize = Self::SETTINGS.orders.len();

    /// Starts a block of `len` bytes. The memory is sized to it, so short blocks start at once.
    #[inline(always)]
    pub fn new(
        model: &Model<'a>,
        pages: &'a mut Pages,
        mixer: &'a mut Mixer,
        len: usize,
    ) -> Result<Self> {
        let recipe = Self::SETTINGS;
        let bits = recipe.slot_bits_for(len);
        let tuned_nodes =
            if recipe.tuning { (len / BYTES_PER_TUNED_NODE).min(TUNED_NODES) } else { 0 };
        let width = Self::network(model).map_or(0, Network::summary_width);
        let mut arena = pages.arena(hash_memory(recipe, len) + Tuner::size(tuned_nodes, width))?;
        Ok(Self {
            nodes: model.tree.nodes,
            mixer,
            history: History::new(&mut arena, Self::ORDERS, bits),
            biases: Biases::new(&mut arena, recipe.biases, bits),
            tuner: Tuner::new(&mut arena, tuned_nodes, width),
            position: 0,
            unit: PhantomData,
        })
    }

    /// The table's network, if it has one and this level uses it.
    #[inline(always)]
    pub fn network<'m>(model: &'m Model<'a>) -> Option<&'m Network<'a>> {
        if Self::SETTINGS.network { model.network.as_ref() } else { None }
    }

    /// Starts loading what [`Self::begin`] will need.
    #[inline(always)]
    pub fn prefetch_lists(&self, context: Context) {
        for (index, &order) in Self::SETTINGS.orders.iter().enumerate() {
            self.history.prefetch::<V>(index, context.hash(order));
        }
    }

    /// Starts loading what [`Self::predict`] will need at `node`.
    #[inline(always)]
    pub fn prefetch_biases(&self, context: Context, node: usize) {
        for order in 0..Self::SETTINGS.biases {
            self.biases.prefetch::<V>(self.biases.slot(order, Biases::row(context, order), node));
        }
    }

    /// Starts on the token after `context`.
    #[inline(always)]
    pub fn begin(&mut self, context: Context, summary: &Summary) -> Descent {
        if Self::SETTINGS.tuning {
            self.tuner.read(summary.values());
        }
        let mut descent = Descent::default();
        for (index, &order) in Self::SETTINGS.orders.iter().enumerate() {
            descent.lists[index] = self.history.list(index, context.hash(order));
        }
        for order in 0..Self::SETTINGS.biases {
            descent.bias_rows[order] = Biases::row(context, order);
        }
        descent
    }

    /// Ends the token, whose way down the tree was `path`.
    #[inline(always)]
    pub fn finish(&mut self, descent: &Descent, path: u16) {
        for &list in &descent.lists[..Self::ORDERS] {
            self.history.push(list, path);
        }
        self.position += 1;
    }

    #[inline(always)]
    pub fn predict(&self, descent: &Descent, step: &Step<'_, V>) -> Prediction<V> {
        let &Step { node, depth, records, .. } = step;
        let mut sets = [0; 2 + MAX_ORDERS];
        sets[0] = mixer::node_set(node, depth, [records[0].is_present(), records[1].is_present()]);
        sets[1] = mixer::position_set(self.position, depth);
        for index in 0..Self::ORDERS {
            sets[2 + index] = mixer::evidence_set(index, descent.lists[index].alive, depth);
        }
        let weights = self.mixer.weights::<V>(&sets[..2 + Self::ORDERS]);

        let (mut inputs, live) = ([V::splat(0.0); LANES], first_lanes::<V>(step.children));
        self.gather(descent, step, &mut inputs);
        let first = softmax(Self::mix(&inputs, &weights, input::PRIOR..input::ESTIMATE), live);
        let mut second = first;
        if Self::ORDERS > 0 {
            self.consult_history(descent, depth, first, &mut inputs);
            second = softmax(Self::mix(&inputs, &weights, input::ESTIMATE..LANES), live);
        }
        Prediction { inputs, sets, estimates: [first, second] }
    }

    /// Learns that the step took `child`, and follows it there.
    #[inline(always)]
    pub fn learn(
        &mut self,
        descent: &mut Descent,
        &Step { node, depth, .. }: &Step<'_, V>,
        Prediction { mut inputs, sets, estimates }: Prediction<V>,
        child: usize,
    ) {
        for list in &mut descent.lists[..Self::ORDERS] {
            self.history.descend(list, depth, child);
        }
        let outcome = one_hot::<V>(child);
        // The log-likelihood's gradient with respect to each softmax's logits.
        let gradients = [outcome - estimates[0], outcome - estimates[1]];
        for order in 0..Self::SETTINGS.biases {
            let change = gradients[0] * V::splat(BIAS_RATES[order][depth]);
            let slot = self.biases.slot(order, descent.bias_rows[order], node);
            self.biases.set(slot, inputs[input::BIASES + order] + change);
        }
        if Self::SETTINGS.tuning {
            self.tuner.learn(node, gradients[0] * V::splat(TUNER_RATES[depth]));
        }
        if self.mixer.rate > 0.0 {
            for (lane, input) in inputs.iter_mut().enumerate() {
                if Self::uses(lane) {
                    *input = *input * gradients[lane / input::ESTIMATE];
                }
            }
            self.mixer.learn(&sets[..2 + Self::ORDERS], V::sums(&inputs));
        }
    }

    /// Whether this level has the input in `lane`.
    #[inline(always)]
    fn uses(lane: usize) -> bool {
        match lane {
            input::NETWORK => Self::SETTINGS.network,
            input::TUNER => Self::SETTINGS.tuning,
            input::BIASES..input::ESTIMATE => lane < input::BIASES + Self::SETTINGS.biases,
            input::ESTIMATE.. => Self::ORDERS > 0 && lane < input::HISTORY + Self::ORDERS,
            _ => true,
        }
    }

    /// The weighted sum of the inputs in `lanes`, added in order.
    #[inline(always)]
    fn mix(inputs: &[V; LANES], weights: &[f32; LANES], lanes: std::ops::Range<usize>) -> V {
        let mut sum = inputs[lanes.start] * V::splat(weights[lanes.start]);
        for lane in lanes.start + 1..lanes.end {
            if Self::uses(lane) {
                sum = sum + inputs[lane] * V::splat(weights[lane]);
            }
        }
        sum
    }

    /// Fills in the inputs to the first estimate.
    #[inline(always)]
    fn gather(&self, descent: &Descent, step: &Step<'_, V>, inputs: &mut [V; LANES]) {
        let node = step.node;
        inputs[input::PRIOR] = V::load_i16(&self.nodes[node].priors) * V::splat(1.0 / PRIOR_SCALE);
        inputs[input::NGRAMS] = step.records[0].boosts();
        inputs[input::NGRAMS + 1] = step.records[1].boosts();
        if Self::SETTINGS.network {
            inputs[input::NETWORK] = step.scores;
        }
        if Self::SETTINGS.tuning {
            inputs[input::TUNER] = self.tuner.scores(node);
        }
        for order in 0..Self::SETTINGS.biases {
            inputs[input::BIASES + order] =
                self.biases.get(self.biases.slot(order, descent.bias_rows[order], node));
        }
    }

    /// Fills in the inputs to the second estimate: for each list, the log-ratio of its smoothed
    /// counts to the first estimate.
    #[inline(always)]
    fn consult_history(&self, descent: &Descent, depth: usize, first: V, inputs: &mut [V; LANES]) {
        let expected = first * V::splat(EXPECTED_TALLY) + V::splat(LOG_FLOOR);
        inputs[input::ESTIMATE] = expected.log2();
        for index in 0..Self::ORDERS {
            let seen = self.history.tally::<V>(descent.lists[index], depth);
            inputs[input::HISTORY + index] = (expected + seen).log2() - inputs[input::ESTIMATE];
        }
    }
}
