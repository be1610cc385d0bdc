//! The forward pass on a device, which keeps the weights and the KV cache.

use super::driver::Argument::{self, Number};
use super::driver::{Buffer, Queue, Result};
use super::layout::{Input, Page, Tile};
use super::program::{FEW_TOKENS, QUERIES};
use crate::engine::PAGE;
use crate::kernel::GROUP;
use crate::math::LANES;
use crate::prepared::{self, Weights};
use crate::shape::Shape;

/// Up to this many tokens, a product takes the kernel for few, as the other would leave most of a card
/// idle.
pub const MAX_FEW_TOKENS: usize = 16 * FEW_TOKENS;

/// The most tokens in one pass: 1,024, or fewer where their logits would take over 256 MiB.
pub fn max_tokens(shape: &Shape) -> usize {
    ((256 << 20) / (shape.vocabulary * size_of::<f32>())).min(1024)
}

struct Matrix {
    tiles: Buffer,
    biases: Buffer,
    column_scales: Buffer,
    rows: usize,
    groups: usize,
}

impl Matrix {
    fn upload(queue: &Queue, matrix: &prepared::Matrix<'_>) -> Result<Self> {
        Ok(Self {
            tiles: queue.upload(&matrix.tiles.iter().map(Tile::from).collect::<Vec<_>>())?,
            biases: queue.upload(matrix.biases)?,
            column_scales: queue.upload(matrix.column_scales)?,
            rows: matrix.biases.len() * LANES,
            groups: matrix.column_scales.len(),
        })
    }
}

/// A matrix whose input goes through a norm.
struct Normed {
    gains: Buffer,
    biases: Buffer,
    matrix: Matrix,
}

impl Normed {
    fn upload(
        queue: &Queue,
        norm: &prepared::Norm<'_>,
        matrix: &prepared::Matrix<'_>,
    ) -> Result<Self> {
        let (gains, biases) = (queue.upload(norm.gains)?, queue.upload(norm.biases)?);
        Ok(Self { gains, biases, matrix: Matrix::upload(queue, matrix)? })
    }
}

struct Layer {
    qkv: Normed,
    attention_output: Matrix,
    up: Normed,
    down: Matrix,
    /// `[slot][KV head]` of [`Page`]s, for all streams.
    cache: Buffer,
}

/// The buffers of a pass.
struct Activations {
    inputs: Buffer,
    tasks: Buffer,
    /// The tokens that need logits.
    asked: Buffer,
    /// 0, 1, 2 and so on.
    every_token: Buffer,
    residual: Buffer,
    /// The output of the latest product that doesn't add to `residual`.
    floats: Buffer,
    /// The quantised input of the next product.
    values: Buffer,
    scales: Buffer,
    queries: Buffer,
    query_scales: Buffer,
}

impl Activations {
    /// The bytes that each token takes in each buffer.
    fn sizes(shape: &Shape) -> [usize; 10] {
        let (widest_input, queries) = (shape.width.max(shape.mlp), 2 * shape.width);
        [
            size_of::<Input>(),
            size_of::<[u32; 2]>() * shape.heads.div_ceil(QUERIES),
            size_of::<u32>(),
            size_of::<u32>(),
            size_of::<f32>() * shape.width,
            size_of::<f32>() * shape.vocabulary.max(shape.qkv_rows()).max(shape.up_rows()),
            size_of::<i16>() * widest_input,
            size_of::<f32>() * widest_input / GROUP,
            size_of::<i16>() * queries,
            size_of::<f32>() * queries / GROUP,
        ]
    }

    fn new(queue: &Queue, shape: &Shape) -> Result<Self> {
        let tokens = max_tokens(shape);
        let mut sizes = Self::sizes(shape).into_iter();
        let mut next = || queue.buffer(tokens * sizes.next().unwrap_or(0));
        let mut activations = Self {
            inputs: next()?,
            tasks: next()?,
            asked: next()?,
            every_token: next()?,
            residual: next()?,
            floats: next()?,
            values: next()?,
            scales: next()?,
            queries: next()?,
            query_scales: next()?,
        };
        queue.write(&mut activations.every_token, &Vec::from_iter(0..tokens as u32))?;
        Ok(activations)
    }
}

/// A model on a device.
pub struct Transformer {
    pub queue: Queue,
    pub shape: Shape,
    work_group: usize,
    embeddings: Matrix,
    positions: Buffer,
    layers: Vec<Layer>,
    output: Normed,
    activations: Activations,
}

impl Transformer {
    /// About the bytes that a model takes on a device, without its cache.
    pub fn memory(shape: &Shape) -> u64 {
        // The embeddings and the output matrix are kept apart, even where they were tied.
        let weights = shape.parameters() + (shape.vocabulary * shape.width) as u64;
        let positions = shape.learned_positions() * shape.width * size_of::<f32>();
        let activations = max_tokens(shape) * Activations::sizes(shape).iter().sum::<usize>();
        weights / (LANES * GROUP) as u64 * size_of::<Tile>() as u64
            + (positions + activations) as u64
    }

    /// The bytes that one slot takes in each layer's cache.
    pub fn slot_size(shape: &Shape) -> usize {
        shape.kv_heads * size_of::<Page>()
    }

    /// Copies the weights to the device. The cache has no slots yet.
    pub fn new(queue: Queue, work_group: usize, weights: &Weights<'_>) -> Result<Self> {
        let layer = |layer: &prepared::Layer<'_>| {
            Ok(Layer {
                qkv: Normed::upload(&queue, &layer.attention_norm, &layer.qkv)?,
                attention_output: Matrix::upload(&queue, &layer.attention_output)?,
                up: Normed::upload(&queue, &layer.mlp_norm, &layer.up)?,
                down: Matrix::upload(&queue, &layer.down)?,
                cache: queue.upload(&[0u32])?,
            })
        };
        Ok(Self {
            shape: weights.shape,
            work_group,
            embeddings: Matrix::upload(&queue, &weights.embeddings)?,
            positions: queue.upload(weights.positions)?,
            layers: weights.layers.iter().map(layer).collect::<Result<_>>()?,
            output: Normed::upload(&queue, &weights.final_norm, &weights.output)?,
            activations: Activations::new(&queue, &weights.shape)?,
            queue,
        })
    }

    /// Makes the cache at least this many slots long, and keeps what it holds.
    pub fn reserve(&mut self, slots: usize) -> Result<()> {
        let len = slots * Self::slot_size(&self.shape);
        self.layers.iter_mut().try_for_each(|layer| self.queue.grow(&mut layer.cache, len))
    }

    /// Queues all the layers for `inputs`, and then the logits after the inputs that are `asked`.
    ///
    /// There must be from one to [`max_tokens`] inputs, whose slots have been reserved. A stream's
    /// inputs are next to each other, at consecutive positions.
    pub fn forward(&mut self, inputs: &[Input], asked: &[u32]) -> Result<()> {
        assert!((1..=max_tokens(&self.shape)).contains(&inputs.len()));
        let tasks = self.attention_tasks(inputs);
        self.queue.write(&mut self.activations.inputs, inputs)?;
        self.queue.write(&mut self.activations.tasks, &tasks)?;
        self.queue.write(&mut self.activations.asked, asked)?;

        let (tokens, all, embeddings) = (inputs.len(), &self.activations, &self.embeddings);
        let Matrix { tiles, column_scales, .. } = embeddings;
        let buffers = [&all.inputs, tiles, column_scales, &self.positions, &all.residual];
        self.for_each_group("embed", embeddings.groups, tokens, buffers)?;
        for layer in &self.layers {
            self.multiply_normed(&layer.qkv, &all.every_token, tokens)?;
            self.attend(layer, tasks.len(), tokens)?;
            self.multiply(&layer.attention_output, tokens, true)?;
            self.multiply_normed(&layer.up, &all.every_token, tokens)?;
            let buffers = [&all.floats, &layer.down.column_scales, &all.values, &all.scales];
            self.for_each_group("activate", layer.down.groups, tokens, buffers)?;
            self.multiply(&layer.down, tokens, true)?;
        }
        if asked.is_empty() {
            return Ok(());
        }
        self.multiply_normed(&self.output, &all.asked, asked.len())
    }

    /// Waits for the latest pass, and fills `logits` with its rows from number `first`.
    pub fn read_logits(&self, first: usize, logits: &mut [f32]) -> Result<()> {
        self.queue.read(&self.activations.floats, first * self.shape.vocabulary, logits)
    }

    /// Some slots of the cache, as `[layer][slot][KV head]`.
    pub fn read_cache(&self, first_slot: usize, slots: usize) -> Result<Vec<Vec<Page>>> {
        let heads = self.shape.kv_heads;
        let read = |layer: &Layer| {
            let mut pages = bytemuck::zeroed_vec(slots * heads);
            self.queue.read(&layer.cache, first_slot * heads, &mut pages).map(|()| pages)
        };
        self.layers.iter().map(read).collect()
    }

    /// The first query and the number of queries of each of the attention kernel's work-groups.
    fn attention_tasks(&self, inputs: &[Input]) -> Vec<[u32; 2]> {
        let sharing = self.shape.heads / self.shape.kv_heads;
        let page = |input: &Input| (input.first_slot, input.position as usize / PAGE);
        let (mut tasks, mut start) = (Vec::new(), 0);
        for run in inputs.chunk_by(|a, b| page(a) == page(b)) {
            let end = start + run.len() * sharing;
            let task = |first: usize| [first as u32, QUERIES.min(end - first) as u32];
            tasks.extend((start..end).step_by(QUERIES).map(task));
            start = end;
        }
        tasks
    }

    fn for_each_group<const N: usize>(
        &self,
        kernel: &str,
        groups: usize,
        tokens: usize,
        buffers: [&Buffer; N],
    ) -> Result<()> {
        self.queue.launch(kernel, [groups, tokens], GROUP, &buffers.map(Argument::Buffer))
    }

    fn attend(&self, layer: &Layer, tasks: usize, tokens: usize) -> Result<()> {
        let Activations { inputs, floats, queries, query_scales, values, scales, .. } =
            &self.activations;
        let (Shape { heads, kv_heads, .. }, cache) = (self.shape, &layer.cache);
        let buffers = [inputs, floats, cache, queries, query_scales];
        self.for_each_group("store_heads", 2 * (heads + kv_heads), tokens, buffers)?;

        let (all_tasks, columns) = (&self.activations.tasks, &layer.attention_output.column_scales);
        let buffers = [inputs, all_tasks, cache, queries, query_scales, columns, values, scales];
        let arguments = [&buffers.map(Argument::Buffer)[..], &[Number(tokens)]].concat();
        self.queue.launch("attend", [tasks, kv_heads], self.work_group, &arguments)
    }

    /// Multiplies by the normalised `rows` of the residual stream.
    fn multiply_normed(&self, normed: &Normed, rows: &Buffer, tokens: usize) -> Result<()> {
        let Normed { gains, biases, matrix } = normed;
        let Activations { residual, values, scales, .. } = &self.activations;
        let buffers = [residual, rows, gains, biases, &matrix.column_scales, values, scales];
        self.for_each_group("normalise", matrix.groups, tokens, buffers)?;
        self.multiply(matrix, tokens, false)
    }

    /// Multiplies by the quantised activations, and perhaps `adds` that to the residual stream.
    fn multiply(&self, matrix: &Matrix, tokens: usize, adds: bool) -> Result<()> {
        let Activations { residual, floats, values, scales, .. } = &self.activations;
        let buffers =
            [&matrix.tiles, &matrix.biases, values, scales, if adds { residual } else { floats }];
        let numbers = [matrix.groups, matrix.rows, tokens, adds.into()];
        let arguments = [&buffers.map(Argument::Buffer)[..], &numbers.map(Number)].concat();
        let (kernel, grid) = if tokens <= MAX_FEW_TOKENS {
            ("multiply_few", [matrix.rows / LANES, tokens.div_ceil(FEW_TOKENS)])
        } else {
            ("multiply_many", [matrix.rows / GROUP, tokens.div_ceil(4 * self.work_group / LANES)])
        };
        self.queue.launch(kernel, grid, self.work_group, &arguments)
    }
}
