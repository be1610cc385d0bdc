//! Reads other programs' model files. They may be damaged or hostile, so nothing is allocated for
//! a size that a file only claims.

mod gguf;
mod hugging_face;
mod names;
mod source;
mod tensor;
mod tokens;
mod warnings;

pub use gguf::{MAGIC as GGUF_MAGIC, later_splits};
pub use hugging_face::{CONFIG, INDEX, MAX_JSON, TOKENIZER, WEIGHTS, shards};
pub use names::Part;
use names::{Dialect, Piece};
pub use source::{Source, fill};
use tensor::Tensors;
use tokens::Tokens;
use warnings::Warnings;

use crate::Fault;
use crate::shape::{Family, HEAD, Shape};

const DEFAULT_ROPE_THETA: f32 = 10_000.0;

/// A model as it was published, with its shape checked.
pub struct Checkpoint<'a> {
    pub shape: Shape,
    pub tokens: Tokens,
    pub warnings: Warnings,
    /// A feature that we lack, and which would explain a tensor that is missing or has another
    /// shape. Without one, that is damage.
    oddity: Option<String>,
    dialect: Dialect,
    tensors: Tensors<'a>,
}

/// A matrix with a row for each output, or a norm's gains. Missing biases are zeros.
#[derive(Default)]
pub struct Linear {
    pub weights: Vec<f32>,
    pub biases: Vec<f32>,
}

impl Checkpoint<'_> {
    /// One part of the model, with its pieces joined.
    pub fn linear(&self, part: Part) -> Result<Linear, Fault> {
        let mut pieces = self.dialect.pieces(&self.shape, part);
        if part == Part::Output && !self.tensors.contains_key(&format!("{}.weight", pieces[0].name))
        {
            pieces = self.dialect.pieces(&self.shape, Part::Embeddings); // they are tied
        }
        let mut linear = Linear::default();
        for Piece { name, dimensions, is_rotated } in pieces {
            let (weight, bias, rows) =
                (format!("{name}.weight"), format!("{name}.bias"), dimensions[0]);
            let mut weights = match dimensions[..] {
                [_, columns] if self.dialect.is_transposed(&self.shape, part) => {
                    transpose(&self.values(&weight, &[columns, rows])?, rows)
                }
                _ => self.values(&weight, &dimensions)?,
            };
            let has_bias = self.tensors.contains_key(&bias);
            let mut biases = if has_bias { self.values(&bias, &[rows])? } else { vec![0.0; rows] };
            if is_rotated && self.dialect == Dialect::Gguf {
                (weights, biases) = (separate_pairs(&weights, rows), separate_pairs(&biases, rows));
            }
            if linear.weights.is_empty() {
                linear = Linear { weights, biases };
            } else {
                linear.weights.extend(weights);
                linear.biases.extend(biases);
            }
        }
        Ok(linear)
    }

    /// The learned position embeddings, if the model has any.
    pub fn positions(&self) -> Result<Vec<f32>, Fault> {
        match self.shape.family {
            Family::Llama => Ok(Vec::new()),
            Family::Gpt2 => Ok(self.linear(Part::Positions)?.weights),
        }
    }

    /// Whether it has every tensor that a model can't do without.
    fn is_complete(&self) -> bool {
        use Part::*;
        let layers = (0..self.shape.layers).flat_map(|n| {
            [AttentionNorm(n), Qkv(n), AttentionOutput(n), MlpNorm(n), Up(n), Down(n)]
        });
        let positions = (self.shape.family == Family::Gpt2).then_some(Positions);
        let parts = layers.chain([Embeddings, FinalNorm]).chain(positions);
        let mut pieces = parts.flat_map(|part| self.dialect.pieces(&self.shape, part));
        pieces.all(|piece| self.tensors.contains_key(&format!("{}.weight", piece.name)))
    }

    fn values(&self, name: &str, dimensions: &[usize]) -> Result<Vec<f32>, Fault> {
        let tensor = self.tensors.get(name);
        if let Some(oddity) = &self.oddity
            && tensor.is_none_or(|tensor| tensor.dimensions != dimensions)
        {
            return Err(Fault::Unsupported(oddity.clone()));
        }
        tensor
            .ok_or_else(|| Fault::damaged(format!("it has no tensor '{name}'")))?
            .values(name, dimensions)
    }
}

fn transpose(values: &[f32], columns: usize) -> Vec<f32> {
    /// This many rows are transposed together, so that a whole cache line of the result is written
    /// at once.
    const BAND: usize = 16;
    let rows = values.len() / columns;
    let mut turned = vec![0.0; values.len()];
    for (band, values) in values.chunks(BAND * columns).enumerate() {
        for (column, turned) in turned.chunks_exact_mut(rows).enumerate() {
            let band = turned[band * BAND..].iter_mut();
            band.zip(values[column..].iter().step_by(columns)).for_each(|(to, from)| *to = *from);
        }
    }
    turned
}

/// GGUF puts the two rows that RoPE turns together next to each other. We keep them half a head
/// apart, as `transformers` does.
fn separate_pairs(values: &[f32], rows: usize) -> Vec<f32> {
    let columns = values.len() / rows;
    let mut separated = Vec::with_capacity(values.len());
    for head in values.chunks_exact(HEAD * columns) {
        for row in (0..HEAD).step_by(2).chain((1..HEAD).step_by(2)) {
            separated.extend_from_slice(&head[row * columns..][..columns]);
        }
    }
    separated
}
