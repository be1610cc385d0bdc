//! A model's dimensions, and the limits on them.

use crate::Fault;
use crate::kernel::GROUP;

/// The size of every attention head.
pub const HEAD: usize = GROUP;

/// The vocabulary is padded to a multiple of this, and a token is coded as a section and a place in it.
pub const SECTION: usize = 256;

pub const MAX_LAYERS: usize = 128;
pub const MAX_VOCABULARY: usize = 1 << 18;
const MAX_WIDTH: usize = 4096;
const MAX_MLP: usize = 16384;
const MIN_POSITIONS: usize = 2 * GROUP;
const MAX_LEARNED_POSITIONS: usize = 1 << 16;
const MAX_PARAMETERS: u64 = 2_000_000_000;

/// A kind of transformer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// RMSNorm, rotary positions, grouped-query attention and SwiGLU, as in SmolLM2.
    Llama,
    /// LayerNorm, learned positions and GELU.
    Gpt2,
}

impl Family {
    /// `llama` or `gpt2`.
    pub fn name(self) -> &'static str {
        match self {
            Family::Llama => "llama",
            Family::Gpt2 => "gpt2",
        }
    }

    pub(crate) fn from_name(name: &str) -> Result<Self, Fault> {
        let family = [Family::Llama, Family::Gpt2].into_iter().find(|family| family.name() == name);
        family.ok_or_else(|| {
            Fault::Unsupported(format!("its architecture is '{name}', not 'llama' or 'gpt2'"))
        })
    }
}

/// The dimensions of a model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The kind of transformer.
    pub family: Family,
    /// The number of layers.
    pub layers: usize,
    /// The size of the residual stream.
    pub width: usize,
    /// The size of the MLP's hidden layer.
    pub mlp: usize,
    /// The number of query heads.
    pub heads: usize,
    /// The number of key and value heads.
    pub kv_heads: usize,
    /// The number of tokens.
    pub vocabulary: usize,
    /// The longest context that the model was trained on.
    pub positions: usize,
    /// What the norms add to the variance.
    pub epsilon: f32,
    /// The base of the rotary positions' frequencies. GPT-2 doesn't use it.
    pub rope_theta: f32,
}

impl Shape {
    /// The number of weights in the matrices, counting the embeddings once.
    pub fn parameters(&self) -> u64 {
        let rows = self.qkv_rows() + self.width + self.up_rows() + self.mlp;
        (self.layers as u64 * rows as u64 + self.vocabulary as u64) * self.width as u64
    }

    /// The rows of the one matrix that gives the queries, keys and values.
    pub(crate) fn qkv_rows(&self) -> usize {
        (self.heads + 2 * self.kv_heads) * HEAD
    }

    /// The rows of the MLP's first matrix. In Llama it gives both the gates and the values that
    /// they gate.
    pub(crate) fn up_rows(&self) -> usize {
        if self.family == Family::Llama { 2 * self.mlp } else { self.mlp }
    }

    pub(crate) fn learned_positions(&self) -> usize {
        if self.family == Family::Gpt2 { self.positions } else { 0 }
    }

    /// Refuses what the engine can't run. No product of dimensions overflows after this.
    pub(crate) fn check(&self) -> Result<(), Fault> {
        let most_positions =
            if self.family == Family::Gpt2 { MAX_LEARNED_POSITIONS } else { u32::MAX as usize };
        for (name, value, least, most, step) in [
            ("number of layers", self.layers, 1, MAX_LAYERS, 1),
            ("width", self.width, GROUP, MAX_WIDTH, GROUP),
            ("MLP's width", self.mlp, GROUP, MAX_MLP, GROUP),
            ("vocabulary's size", self.vocabulary, 1, MAX_VOCABULARY, 1),
            ("context length", self.positions, MIN_POSITIONS, most_positions, 1),
        ] {
            if !(least..=most).contains(&value) || !value.is_multiple_of(step) {
                let multiple =
                    if step > 1 { format!("a multiple of {step} ") } else { String::new() };
                let rule = format!("must be {multiple}from {least} to {most}");
                return Err(Fault::Unsupported(format!("its {name} is {value}, and {rule}")));
            }
        }
        let Self { heads, kv_heads, width, .. } = *self;
        let problem = if heads != width / HEAD {
            format!("it has {heads} heads for a width of {width}, and a head's size must be {HEAD}")
        } else if !heads.is_multiple_of(kv_heads) {
            format!("its {heads} heads can't share {kv_heads} key and value heads")
        } else if self.parameters() > MAX_PARAMETERS {
            format!("it has {} parameters, and the limit is {MAX_PARAMETERS}", self.parameters())
        } else if !(self.epsilon > 0.0 && self.epsilon < 1.0) {
            format!("its norms' epsilon is {}", self.epsilon)
        } else if !(1.0..f32::MAX).contains(&self.rope_theta) {
            format!("its RoPE base is {}", self.rope_theta)
        } else {
            return Ok(());
        };
        Err(Fault::Unsupported(problem))
    }
}
