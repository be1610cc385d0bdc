//! The embedding network: a small gated recurrent network, in integers.
//!
//! Each token has a value and a gate for every number in the state, and moves that number toward
//! the value by as much as the gate says. So some numbers follow the last token, and others the
//! sentence or the topic. The last two states go through dense ReLU layers, and a child's score is
//! the dot product of the result with that child's weights.

use super::members::Members;
use super::vocabulary::Token;
use crate::Fault;
use crate::lanes::{LANES, Lanes, dot_span};

/// The widest state or layer.
pub const MAX_WIDTH: usize = 512;
/// The most layers.
pub const MAX_LAYERS: usize = 4;
/// A stored bias is this many times the real one.
const BIAS_UNIT: f32 = 256.0;
/// A score is clamped to plus or minus this many bits.
const MAX_SCORE: f32 = 32.0;
/// A stored scale is this many times the real one.
pub const SCALE_UNIT: f32 = (1 << 24) as f32;
/// The largest input to a layer.
pub const MAX_ACTIVATION: f32 = 127.0;

/// A table's network, read in place.
#[derive(Clone, Copy)]
pub struct Network<'a> {
    state_width: usize,
    layer_widths: &'a [u32],
    tokens: &'a [u8],
    layers: &'a [i8],
    /// For every sixteen outputs, their scales and then their biases.
    scales: &'a [[[i32; LANES]; 2]],
    children: &'a [i8],
    nodes: &'a [[u32; 2]],
}

/// What the network remembers of the text so far.
#[repr(C, align(64))]
pub struct HiddenState {
    /// From −2¹⁴ to 2¹⁴.
    state: [[i16; LANES]; MAX_WIDTH / LANES],
    /// The state, with each number reduced to seven bits, as [`Lanes::dot`] takes it.
    inputs: [u8; MAX_WIDTH],
    /// A layer's weighted sums. They are integers under 2²⁴, so adding to them is exact.
    sums: [[f32; LANES]; MAX_WIDTH / LANES],
}

impl Default for HiddenState {
    fn default() -> Self {
        Self {
            state: [[0; LANES]; MAX_WIDTH / LANES],
            inputs: [64; MAX_WIDTH],
            sums: [[0.0; LANES]; MAX_WIDTH / LANES],
        }
    }
}

/// The last layer's output.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Summary {
    values: [u8; MAX_WIDTH],
    width: usize,
}

impl Default for Summary {
    fn default() -> Self {
        Self { values: [0; MAX_WIDTH], width: 0 }
    }
}

impl Summary {
    /// The values: none for a table without a network.
    #[inline(always)]
    pub fn values(&self) -> &[u8] {
        &self.values[..self.width]
    }
}

impl<'a> Network<'a> {
    /// Checks the members' sizes. Gives `None` for a table without a network.
    pub fn new(members: &Members<'a>) -> Result<Option<Self>, Fault> {
        let Some((&state_width, layer_widths)) = members.net_widths.split_first() else {
            return Ok(None);
        };
        let is_width =
            |&width: &u32| (1..=MAX_WIDTH).contains(&(width as usize)) && width.is_multiple_of(16);
        if !(1..=MAX_LAYERS).contains(&layer_widths.len())
            || !members.net_widths.iter().all(is_width)
        {
            return Err(Fault::Member("net_widths"));
        }
        let state_width = state_width as usize;
        let (mut inputs, mut weights, mut outputs) = (2 * state_width, 0, 0);
        for width in layer_widths.iter().map(|&width| width as usize) {
            (inputs, weights, outputs) = (width, weights + inputs * width, outputs + width);
        }
        for (name, found, expected) in [
            ("net_tokens", members.net_tokens.len(), members.token_paths.len() * 2 * state_width),
            ("net_layers", members.net_layers.len(), weights),
            ("net_scales", members.net_scales.len(), 2 * outputs),
            ("net_nodes", members.net_nodes.len(), members.node_shapes.len()),
        ] {
            if found != expected {
                return Err(Fault::Member(name));
            }
        }
        Ok(Some(Self {
            state_width,
            layer_widths,
            tokens: members.net_tokens,
            layers: members.net_layers,
            scales: members.net_scales.as_chunks().0.as_chunks().0,
            children: members.net_children,
            nodes: members.net_nodes.as_chunks().0,
        }))
    }

    #[inline(always)]
    fn embedding(&self, token: Token) -> &'a [u8] {
        let len = 2 * self.state_width;
        self.tokens
            .get(usize::from(token) * len..)
            .and_then(|rest| rest.get(..len))
            .unwrap_or_default()
    }

    /// Starts loading what [`Self::read`] will need.
    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, token: Token) {
        for byte in self.embedding(token).iter().step_by(64) {
            V::prefetch(byte);
        }
    }

    /// Starts loading what [`Self::scores`] will need.
    #[inline(always)]
    pub fn prefetch_node<V: Lanes>(&self, node: usize, children: usize) {
        let weights =
            self.nodes.get(node).and_then(|&[start, _]| self.children.get(start as usize..));
        let lines = weights.unwrap_or_default().as_chunks::<64>().0;
        for line in lines.iter().take(children * self.summary_width() / 64 + 1) {
            V::prefetch(line);
        }
    }

    /// The first layer takes both the previous state and the new one. This computes the previous
    /// state's half, which needs nothing of the next token, while that token's data is on its way
    /// from memory. Call it before each [`Self::read`].
    #[inline(always)]
    pub fn recall<V: Lanes>(&self, hidden: &mut HiddenState) {
        let input = &hidden.inputs[..self.state_width];
        let sums = &mut hidden.sums[..self.layer_widths[0] as usize / LANES];
        sums.fill([0.0; LANES]);
        multiply::<V>(self.layers, 2 * input.len(), input, sums);
    }

    /// Takes in the next token, and gives the new `summary`.
    #[inline(always)]
    pub fn read<V: Lanes>(&self, hidden: &mut HiddenState, token: Token, summary: &mut Summary) {
        let width = self.state_width;
        let (values, gates) = self.embedding(token).split_at_checked(width).unwrap_or_default();
        let embedding = values.as_chunks().0.iter().zip(gates.as_chunks().0);
        let states = hidden.state.iter_mut().zip(hidden.inputs.as_chunks_mut().0);
        for ((state, input), (&values, &gates)) in states.zip(embedding) {
            (*state, *input) = update(*state, values, gates);
        }

        // The first layer's weights for the previous state come before those for this one.
        let (mut weights, mut skipped, mut scales) = (self.layers, width, self.scales);
        let mut input = &hidden.inputs[..width];
        for &width in self.layer_widths {
            let (width, row) = (width as usize, skipped + input.len());
            let sums = &mut hidden.sums[..width / LANES];
            if skipped == 0 {
                sums.fill([0.0; LANES]);
            }
            multiply::<V>(&weights[LANES * skipped..], row, input, sums);
            let outputs = summary.values.as_chunks_mut().0.iter_mut();
            for ((output, sums), [scale, bias]) in outputs.zip(&*sums).zip(scales) {
                let scaled = V::load(sums) * V::load_i32(scale) * V::splat(1.0 / SCALE_UNIT)
                    + V::load_i32(bias) * V::splat(1.0 / BIAS_UNIT);
                *output = scaled.max(V::splat(0.0)).min(V::splat(MAX_ACTIVATION)).to_u8();
            }
            (weights, skipped, scales) = (&weights[width * row..], 0, &scales[width / LANES..]);
            input = &summary.values[..width];
        }
        summary.width = self.summary_width();
    }

    /// The width of the last layer.
    #[inline(always)]
    pub fn summary_width(&self) -> usize {
        self.layer_widths[self.layer_widths.len() - 1] as usize
    }

    /// The scores of a node's children, in bits. The lanes past `children` hold no meaning.
    #[inline(always)]
    pub fn scores<V: Lanes>(&self, summary: &Summary, node: usize, children: usize) -> V {
        let [start, scale] = self.nodes[node];
        let input = summary.values();
        match self.children.get(start as usize..) {
            Some(weights) if weights.len() >= dot_span(4 * children, input.len()) => {
                let sums = V::dot(weights, 4 * children, input);
                let scores = sums * V::splat(scale as f32 / SCALE_UNIT);
                scores.max(V::splat(-MAX_SCORE)).min(V::splat(MAX_SCORE))
            }
            _ => V::splat(0.0),
        }
    }
}

/// Moves sixteen numbers of the state toward a token's `values`. Also gives them in seven bits.
#[inline(always)]
fn update(
    mut state: [i16; LANES],
    values: [u8; LANES],
    gates: [u8; LANES],
) -> ([i16; LANES], [u8; LANES]) {
    let mut inputs = [0; LANES];
    for i in 0..LANES {
        let distance = (i16::from(values[i] as i8) << 7) - state[i];
        let update_gate = ((u16::from(gates[i]) * u16::from(gates[i])) >> 1) as i16;
        state[i] += ((i32::from(distance) * i32::from(update_gate) + (1 << 14)) >> 15) as i16;
        inputs[i] = ((state[i] >> 8) + 64) as u8;
    }
    (state, inputs)
}

/// Adds the products of `input` and `weights` to `sums`. `row` is how many weights each output has
/// in all, which may be more than `input` uses.
#[inline(always)]
fn multiply<V: Lanes>(weights: &[i8], row: usize, input: &[u8], sums: &mut [[f32; LANES]]) {
    for (index, sums) in sums.iter_mut().enumerate() {
        let products = V::dot(&weights[index * LANES * row..], 4 * LANES, input);
        *sums = (V::load(sums) + products).to_array();
    }
}
