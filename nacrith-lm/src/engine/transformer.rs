//! The forward pass.

use super::attention::{Cache, Page, Query};
use super::matrix::{Activations, Output, Product};
use super::requests::Input;
use super::rope::{Rotation, rotate};
use super::threads::for_each_chunk;
use super::window::{AttentionWindow, PAGE};
use crate::kernel::{Dispatch, Group, QuantisedGroup, Unit};
use crate::math;
use crate::prepared::{Layer, Weights};
use crate::shape::Family;

/// The queries that share one pass over a head's keys and values.
const QUERIES_PER_TASK: usize = 12;

/// An input with its rotations, which all layers share.
struct Placed {
    stream: usize,
    position: usize,
    rotation: Option<Rotation>,
    sink_rotation: Option<Rotation>,
}

/// A model with the KV caches of some streams.
pub struct Transformer<'a> {
    weights: &'a Weights<'a>,
    unit: Unit,
    window: AttentionWindow,
    /// `[layer][KV head][stream]`
    caches: Vec<Vec<Vec<Cache>>>,
    /// `[token][width]`
    residual: Activations,
    /// `[token][queries, keys, values]`
    qkv: Activations,
    /// `[token][MLP]`. For Llama each row holds the gates, and then the values that they gate.
    up: Activations,
}

impl<'a> Transformer<'a> {
    pub fn new(
        weights: &'a Weights<'a>,
        unit: Unit,
        window: AttentionWindow,
        streams: usize,
    ) -> Self {
        let heads = vec![vec![Cache::new(window); streams]; weights.shape.kv_heads];
        let caches = vec![heads; weights.shape.layers];
        let [residual, qkv, up] = Default::default();
        Self { weights, unit, window, caches, residual, qkv, up }
    }

    /// Fills the first stream's caches with the pages that `position` sees.
    pub fn restore(&mut self, position: usize, page: impl Fn(usize, usize, usize) -> Page) {
        for (layer, heads) in self.caches.iter_mut().enumerate() {
            for (head, caches) in heads.iter_mut().enumerate() {
                for number in [0].into_iter().chain(self.window.visible(position).1) {
                    *caches[0].page_mut(number) = page(layer, head, number);
                }
            }
        }
    }

    /// Runs all the layers, and gives the residual stream after the last.
    pub fn forward(&mut self, batch: &[Input]) -> &Activations {
        let (unit, weights) = (self.unit, self.weights);
        let placed: Vec<_> = batch.iter().map(|input| self.place(input)).collect();
        self.embed(batch);
        for (index, layer) in weights.layers.iter().enumerate() {
            Product::normalised(
                unit,
                &layer.qkv,
                &weights.shape,
                &layer.attention_norm,
                &self.residual,
            )
            .write(&mut self.qkv, Output::Replace);
            self.store(index, &placed);
            let heads = self.attend(index, &placed);
            let sharing = weights.shape.heads / weights.shape.kv_heads;
            let head = |token: usize, head: usize| {
                heads[(head / sharing * batch.len() + token) * sharing + head % sharing]
            };
            Product::new(unit, &layer.attention_output, batch.len(), head)
                .write(&mut self.residual, Output::Add);
            self.mlp(layer, batch.len());
        }
        &self.residual
    }

    /// Turns rows of the last residual stream into logits.
    pub fn logits(&self, residual: &Activations, logits: &mut Activations) {
        let Weights { shape, final_norm, output, .. } = self.weights;
        Product::normalised(self.unit, output, shape, final_norm, residual)
            .write(logits, Output::Replace);
    }

    fn place(&self, &Input { stream, position, .. }: &Input) -> Placed {
        let [sink_rotation, rotation] =
            Rotation::for_sink_and_rest(&self.weights.shape, self.window, position);
        Placed { stream, position, rotation, sink_rotation }
    }

    fn embed(&mut self, batch: &[Input]) {
        let Weights { shape, embeddings, positions, .. } = self.weights;
        self.residual.resize(batch.len(), shape.width);
        for (index, input) in batch.iter().enumerate() {
            let mut row = embeddings.row(input.token as usize);
            if shape.family == Family::Gpt2 {
                math::update(&mut row, &positions[input.position * shape.width..], |x, p| x + p);
            }
            self.residual.set_row(index, row.as_chunks().0);
        }
    }

    /// Puts the batch's keys and values in the caches.
    fn store(&mut self, layer: usize, batch: &[Placed]) {
        let (unit, shape, qkv) = (self.unit, &self.weights.shape, &self.qkv);
        let per_task = PAGE.div_ceil(batch.len())..=usize::MAX;
        for_each_chunk(&mut self.caches[layer], 1, per_task, |head, caches| {
            let caches = &mut caches[0];
            unit.vectorise(
                #[inline(always)]
                || {
                    for (token, placed) in batch.iter().enumerate() {
                        let key = rotate(&placed.rotation, qkv.group(token, shape.heads + head));
                        let value = qkv.group(token, shape.heads + shape.kv_heads + head);
                        caches[placed.stream].store(placed.position, &key, &value);
                    }
                },
            );
        });
    }

    /// Gives the heads' outputs as `[KV head][token][query head that shares it]`.
    fn attend(&self, layer: usize, batch: &[Placed]) -> Vec<Group> {
        let shape = &self.weights.shape;
        let sharing = shape.heads / shape.kv_heads;
        let tokens: Vec<_> = batch.iter().enumerate().collect();
        let runs = tokens
            .chunk_by(|(_, a), (_, b)| {
                (a.stream, a.position / PAGE) == (b.stream, b.position / PAGE)
            })
            .flat_map(|run| run.chunks(QUERIES_PER_TASK.div_ceil(sharing)));
        let tasks: Vec<_> =
            (0..shape.kv_heads).flat_map(|head| runs.clone().map(move |run| (head, run))).collect();

        let mut outputs = vec![Vec::new(); tasks.len()];
        for_each_chunk(&mut outputs, 1, 1..=1, |task, output| {
            let (kv_head, run) = tasks[task];
            output[0] = self.unit.vectorise(
                #[inline(always)]
                || {
                    let mut queries = Vec::with_capacity(run.len() * sharing);
                    for &(token, placed) in run {
                        for head in kv_head * sharing..(kv_head + 1) * sharing {
                            let query = self.qkv.group(token, head);
                            queries.push(Query {
                                for_sink: QuantisedGroup::new(&rotate(
                                    &placed.sink_rotation,
                                    query,
                                )),
                                for_rest: QuantisedGroup::new(&rotate(&placed.rotation, query)),
                                position: placed.position,
                            });
                        }
                    }
                    self.caches[layer][kv_head][run[0].1.stream].attend(self.unit, &queries)
                },
            );
        });
        outputs.concat()
    }

    fn mlp(&mut self, layer: &Layer<'_>, tokens: usize) {
        let (unit, shape) = (self.unit, &self.weights.shape);
        Product::normalised(unit, &layer.up, shape, &layer.mlp_norm, &self.residual)
            .write(&mut self.up, Output::Replace);
        let (up, groups) = (&self.up, layer.down.column_scales.len());
        let activated = Product::new(
            unit,
            &layer.down,
            tokens,
            #[inline(always)]
            |token, group| {
                let mut values = up.group(token, group);
                match shape.family {
                    Family::Llama => {
                        let gated = up.group(token, groups + group);
                        math::update(&mut values, &gated, |gate, x| math::silu(gate) * x);
                    }
                    Family::Gpt2 => {
                        for value in &mut values {
                            *value = math::gelu(*value);
                        }
                    }
                }
                values
            },
        );
        activated.write(&mut self.residual, Output::Add);
    }
}
