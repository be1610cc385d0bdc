//! Writes a prepared file, holding one matrix at a time.

use std::io::{Seek, Write};

use bytemuck::Pod;
use nacrith_core::internal::with_default_float_mode;

use super::header::{ALIGNMENT, FAMILIES, Header, MAGIC, Preamble, VERSION};
use super::quantise;
use crate::Fault;
use crate::import::{Checkpoint, Linear, Part};
use crate::math::{self, LANES};
use crate::shape::{SECTION, Shape};

/// Quantises `checkpoint` into `file`, which is empty.
pub fn write(checkpoint: &Checkpoint<'_>, file: &mut (impl Write + Seek)) -> Result<(), Fault> {
    file.write_all(&[0; ALIGNMENT]).map_err(Fault::Unwritable)?;
    let mut writer = Writer { file, hasher: blake3::Hasher::new() };
    with_default_float_mode(|| writer.model(checkpoint))?;
    let preamble =
        Preamble { magic: MAGIC, version: VERSION, hash: writer.hasher.finalize().into() };
    file.rewind()
        .and_then(|()| file.write_all(bytemuck::bytes_of(&preamble)))
        .and_then(|()| file.flush())
        .map_err(Fault::Unwritable)
}

struct Writer<'a, W> {
    file: &'a mut W,
    hasher: blake3::Hasher,
}

impl<W: Write> Writer<'_, W> {
    fn model(&mut self, checkpoint: &Checkpoint<'_>) -> Result<(), Fault> {
        let tokens = checkpoint.tokens.spellings.len().next_multiple_of(SECTION);
        let shape = Shape { vocabulary: tokens, ..checkpoint.shape };
        shape.check()?;
        self.header_and_tokenizer(&shape, checkpoint)?;

        // Tokens that the checkpoint lacks get the mean row of each matrix.
        let mut embeddings = checkpoint.linear(Part::Embeddings)?;
        let mean = quantise::column_means(&embeddings.weights, shape.width, |value| value);
        embeddings.weights.extend(mean.repeat(tokens - checkpoint.shape.vocabulary));
        self.matrix(embeddings, shape.width)?;
        self.array(&checkpoint.positions()?)?;

        for layer in 0..shape.layers {
            self.norm(checkpoint.linear(Part::AttentionNorm(layer))?)?;
            self.matrix(checkpoint.linear(Part::Qkv(layer))?, shape.width)?;
            self.matrix(checkpoint.linear(Part::AttentionOutput(layer))?, shape.width)?;
            self.norm(checkpoint.linear(Part::MlpNorm(layer))?)?;
            self.matrix(checkpoint.linear(Part::Up(layer))?, shape.width)?;
            self.matrix(checkpoint.linear(Part::Down(layer))?, shape.mlp)?;
        }
        self.norm(checkpoint.linear(Part::FinalNorm)?)?;

        // Subtracting the mean row moves all the logits by the same amount, which the softmax
        // ignores. The weights that are left are smaller, so they lose less when they are
        // quantised.
        let mut output = checkpoint.linear(Part::Output)?;
        let mean = quantise::column_means(&output.weights, shape.width, |value| value);
        for row in output.weights.chunks_exact_mut(shape.width) {
            math::update(row, &mean, |value, mean| value - mean);
        }
        output.weights.resize(tokens * shape.width, 0.0);
        self.matrix(output, shape.width)
    }

    fn header_and_tokenizer(
        &mut self,
        shape: &Shape,
        checkpoint: &Checkpoint<'_>,
    ) -> Result<(), Fault> {
        let tokens = &checkpoint.tokens;
        let spellings = tokens.spellings.concat();
        let mut offsets = vec![0];
        for token in 0..shape.vocabulary {
            offsets.push(offsets[token] + tokens.spellings.get(token).map_or(0, Vec::len) as u32);
        }
        self.array(&[Header {
            family: FAMILIES.iter().take_while(|&&family| family != shape.family).count() as u32,
            layers: shape.layers as u32,
            width: shape.width as u32,
            mlp: shape.mlp as u32,
            heads: shape.heads as u32,
            kv_heads: shape.kv_heads as u32,
            vocabulary: shape.vocabulary as u32,
            positions: shape.positions as u32,
            epsilon: shape.epsilon,
            rope_theta: shape.rope_theta,
            start: tokens.start,
            lone_digits: tokens.lone_digits.into(),
            merges: tokens.merges.len() as u32,
            spelling_bytes: spellings.len() as u32,
        }])?;
        self.array(&tokens.bytes)?;
        self.array(&tokens.merges)?;
        self.array(&offsets)?;
        self.array(&spellings)
    }

    fn norm(&mut self, Linear { weights, biases }: Linear) -> Result<(), Fault> {
        self.array(&weights)?;
        self.array(&biases)
    }

    fn matrix(
        &mut self,
        Linear { weights, mut biases }: Linear,
        columns: usize,
    ) -> Result<(), Fault> {
        let scales = quantise::column_scales(&weights, columns);
        biases.resize(weights.len() / columns, 0.0);
        self.array(&scales)?;
        self.array(&biases)?;
        weights
            .chunks_exact(LANES * columns)
            .try_for_each(|rows| self.array(&quantise::panel(rows, &scales)))
    }

    fn array<T: Pod>(&mut self, values: &[T]) -> Result<(), Fault> {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        for part in
            [bytes, &[0; ALIGNMENT][..bytes.len().next_multiple_of(ALIGNMENT) - bytes.len()]]
        {
            self.hasher.update(part);
            self.file.write_all(part).map_err(Fault::Unwritable)?;
        }
        Ok(())
    }
}
