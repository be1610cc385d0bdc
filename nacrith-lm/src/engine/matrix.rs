//! Activations for a batch of tokens, and their products with matrices.

use bytemuck::Zeroable;

use super::threads::{self, for_each_chunk};
use crate::kernel::{Dispatch, GROUP, Group, QUARTERS, QuantisedGroup, Tile, Unit};
use crate::math::{self, LANES, Lanes};
use crate::prepared::{Matrix, Norm};
use crate::shape::{Family, Shape};

/// Quantising fewer groups than this is not worth another thread.
const GROUPS_PER_TASK: usize = 128;

/// A row of floats for each token of a batch.
///
/// They are stored by *panel*, which is sixteen columns for every token. A thread's share of a
/// product is then one slice.
#[derive(Default)]
pub struct Activations {
    tokens: usize,
    /// `[panel][token]`
    lanes: Vec<Lanes>,
}

impl Activations {
    /// Makes room for `tokens` rows. They are not cleared, so the caller must write every value.
    pub fn resize(&mut self, tokens: usize, width: usize) {
        self.tokens = tokens;
        self.lanes.resize(tokens * width / LANES, [0.0; LANES]);
    }

    /// Sixty-four columns of one row.
    #[inline(always)]
    pub fn group(&self, token: usize, group: usize) -> Group {
        let at = |quarter| self.lanes[(group * QUARTERS + quarter) * self.tokens + token];
        bytemuck::cast([at(0), at(1), at(2), at(3)])
    }

    /// One row.
    pub fn row(&self, token: usize) -> impl Iterator<Item = &Lanes> {
        self.lanes[token..].iter().step_by(self.tokens)
    }

    /// Sets one row.
    pub fn set_row<'a>(&mut self, token: usize, row: impl IntoIterator<Item = &'a Lanes>) {
        for (lanes, values) in self.lanes[token..].iter_mut().step_by(self.tokens).zip(row) {
            *lanes = *values;
        }
    }

    /// The mean over each row of `f(token, value)`.
    #[inline(always)]
    fn means(&self, f: impl Fn(usize, f32) -> f32) -> Vec<f32> {
        let mut totals = vec![[0.0; LANES]; self.tokens];
        for panel in self.lanes.chunks_exact(self.tokens) {
            for (token, (total, lanes)) in totals.iter_mut().zip(panel).enumerate() {
                *total = math::zip(*total, *lanes, |total, value| total + f(token, value));
            }
        }
        let width = (self.lanes.len() / self.tokens * LANES) as f32;
        totals.iter().map(|&total| math::reduce(total, |a, b| a + b) / width).collect()
    }
}

/// What a product does with the values that its output held.
#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Replace,
    Add,
}

/// The quantised input of one matrix.
pub struct Product<'a> {
    unit: Unit,
    matrix: &'a Matrix<'a>,
    tokens: usize,
    /// `[group][token]`
    quantised: Vec<QuantisedGroup>,
}

impl<'a> Product<'a> {
    /// Quantises `input(token, group)`, which should be `#[inline(always)]`.
    pub fn new(
        unit: Unit,
        matrix: &'a Matrix<'a>,
        tokens: usize,
        input: impl Fn(usize, usize) -> Group + Sync,
    ) -> Self {
        let mut quantised = vec![QuantisedGroup::zeroed(); matrix.column_scales.len() * tokens];
        let per_task = GROUPS_PER_TASK.div_ceil(tokens)..=usize::MAX;
        for_each_chunk(&mut quantised, tokens, per_task, |group, quantised| {
            unit.vectorise(
                #[inline(always)]
                || {
                    for (token, slot) in quantised.iter_mut().enumerate() {
                        let mut values = input(token, group);
                        math::update(&mut values, &matrix.column_scales[group], |x, scale| {
                            x * scale
                        });
                        *slot = QuantisedGroup::new(&values);
                    }
                },
            );
        });
        Self { unit, matrix, tokens, quantised }
    }

    /// Quantises `input` after RMSNorm or LayerNorm.
    pub fn normalised(
        unit: Unit,
        matrix: &'a Matrix<'a>,
        shape: &Shape,
        norm: &Norm<'_>,
        input: &Activations,
    ) -> Self {
        let (means, mut factors) = unit.vectorise(
            #[inline(always)]
            || {
                let means = match shape.family {
                    Family::Llama => vec![0.0; input.tokens],
                    Family::Gpt2 => input.means(|_, x| x),
                };
                let variances = input.means(|token, x| (x - means[token]) * (x - means[token]));
                (means, variances)
            },
        );
        factors
            .iter_mut()
            .for_each(|variance| *variance = 1.0 / (*variance + shape.epsilon).sqrt());
        Self::new(
            unit,
            matrix,
            input.tokens,
            #[inline(always)]
            |token, group| {
                let (mut values, mean, factor) =
                    (input.group(token, group), means[token], factors[token]);
                math::update(&mut values, &norm.gains[group], |x, gain| (x - mean) * factor * gain);
                math::update(&mut values, &norm.biases[group], |x, bias| x + bias);
                values
            },
        )
    }

    /// Multiplies, with the panels shared out among the threads.
    pub fn write(self, output: &mut Activations, mode: Output) {
        let Self { unit, matrix, tokens, quantised } = self;
        output.resize(tokens, matrix.biases.len() * LANES);
        for_each_chunk(&mut output.lanes, tokens, 1..=panels_per_task(matrix), |panel, sums| {
            let bias = &matrix.biases[panel];
            match mode {
                Output::Replace => sums.fill(*bias),
                Output::Add => {
                    sums.iter_mut().for_each(|sum| *sum = math::zip(*sum, *bias, |x, b| x + b))
                }
            }
            for (tile, inputs) in matrix.panel(panel).iter().zip(quantised.chunks_exact(tokens)) {
                unit.accumulate(tile, inputs, sums);
            }
        });
    }
}

/// Aims for sixteen tasks for each thread. With fewer, some threads would finish early and wait.
/// With more, handing out the tasks would take longer.
fn panels_per_task(matrix: &Matrix<'_>) -> usize {
    (matrix.biases.len() / (16 * threads::count())).max(1)
}

impl Matrix<'_> {
    /// The tiles of sixteen rows.
    fn panel(&self, panel: usize) -> &[Tile] {
        let groups = self.column_scales.len();
        &self.tiles[panel * groups..][..groups]
    }

    /// The values that one row stands for.
    pub fn row(&self, row: usize) -> Vec<f32> {
        let mut values = Vec::with_capacity(self.column_scales.len() * GROUP);
        values.extend(self.panel(row / LANES).iter().flat_map(|tile| tile.row(row % LANES)));
        math::update(&mut values, self.column_scales.as_flattened(), |x, scale| x * scale);
        values
    }
}
