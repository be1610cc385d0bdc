//! The 8-bit KV cache of one head, and attention over it.

use std::f32::consts::LOG2_E;

use bytemuck::Zeroable;

use super::window::{AttentionWindow, PAGE};
use crate::kernel::{Dispatch, Group, QUARTERS, QuantisedGroup, Tile, Unit};
use crate::math::{self, LANES, Lanes};

/// The most tokens that go through the layers together. The cache keeps room for that many.
pub const MAX_BATCH: usize = 192;

/// Scales an attention score by 1 / √64, for the size of a head, and by log₂ e, because the softmax
/// uses `exp2`.
const SCORE_SCALE: f32 = LOG2_E / 8.0;

/// Where a page is kept: the first has slot 0, and the others go round the `ring` slots after it.
#[inline(always)]
pub fn slot_of(page: usize, ring: usize) -> usize {
    if page == 0 { 0 } else { 1 + (page - 1) % ring }
}

/// The keys and values of one head of one layer, for one stream.
///
/// Slot 0 holds the first page. The others are a ring, with room for a window and a batch.
/// They are allocated as they are first used.
#[derive(Clone)]
pub struct Cache {
    window: AttentionWindow,
    slots: Vec<Page>,
}

/// The keys and values of 64 positions.
#[derive(Clone, Copy)]
pub struct Page {
    /// `[sixteen positions]`, with a row for each position.
    pub keys: [Tile; QUARTERS],
    /// `[sixteen dimensions]`, with a column for each position. The rows' scales are 1.
    pub values: [Tile; QUARTERS],
    /// `[position]`
    pub value_scales: Group,
}

/// A query, in two rotations: one for the keys of the first page, which is the attention sink, and
/// one for the other keys.
pub struct Query {
    /// Rotated as if the pages that have left the window had never been there. The sink then seems
    /// to lie just before the oldest page that is left, at a distance that the model was trained
    /// on.
    pub for_sink: QuantisedGroup,
    /// Rotated by its own position.
    pub for_rest: QuantisedGroup,
    pub position: usize,
}

impl Cache {
    pub fn new(window: AttentionWindow) -> Self {
        Self { window, slots: Vec::new() }
    }

    /// The most bytes that a cache takes.
    pub fn memory(window: AttentionWindow) -> usize {
        (1 + Self::ring(window)) * size_of::<Page>()
    }

    fn ring(window: AttentionWindow) -> usize {
        window.pages - 1 + MAX_BATCH.div_ceil(PAGE)
    }

    fn slot(&self, page: usize) -> usize {
        slot_of(page, Self::ring(self.window))
    }

    /// The page with this number, or the one whose slot it takes over.
    #[inline(always)]
    pub fn page_mut(&mut self, number: usize) -> &mut Page {
        let slot = self.slot(number);
        if slot >= self.slots.len() {
            let values = [Tile { scales: [1.0; LANES], ..Tile::zeroed() }; QUARTERS];
            let empty = Page { keys: Zeroable::zeroed(), values, value_scales: [0.0; PAGE] };
            self.slots.resize(slot + 1, empty);
        }
        &mut self.slots[slot]
    }

    /// Stores a position's key and value. Positions come in order, or start again from 0.
    #[inline(always)]
    pub fn store(&mut self, position: usize, key: &Group, value: &Group) {
        let (page, place) = (self.page_mut(position / PAGE), position % PAGE);
        page.keys[place / LANES].set_row(place % LANES, key);
        page.value_scales[place] = Tile::set_column(&mut page.values, place, value);
    }

    /// Attention for queries whose positions are all in one page.
    ///
    /// The cache may hold later positions. Whatever they hold, each adds 2⁻⁶⁰ to the softmax's
    /// total and nothing to the output. Every sum runs over whole pages in order, so a query's
    /// result doesn't depend on its batch.
    #[inline(always)]
    pub fn attend(&self, unit: Unit, queries: &[Query]) -> Vec<Group> {
        let rows = queries.len();
        let (sees_sink, later) = self.window.visible(queries[0].position);
        let pages = sees_sink.then_some(0).into_iter().chain(later);
        let slots: Vec<usize> = pages.map(|page| self.slot(page)).collect();
        let (scores, peaks) = self.score(unit, &slots, queries);

        let mut totals = vec![[0.0; LANES]; rows];
        let mut quantised = vec![QuantisedGroup::zeroed(); rows];
        let mut sums = vec![[0.0; LANES]; QUARTERS * rows]; // [sixteen dimensions][query]
        for (page, (&slot, scores)) in
            slots.iter().zip(scores.chunks_exact(QUARTERS * rows)).enumerate()
        {
            for row in 0..rows {
                let (mut weights, peak) = (gather(scores, rows, row), peaks[row]);
                for weight in &mut weights {
                    *weight = math::exp2((*weight - peak) * SCORE_SCALE);
                }
                let mut total = totals[row];
                for lanes in weights.as_chunks::<LANES>().0 {
                    math::update(&mut total, lanes, |total, weight| total + weight);
                }
                totals[row] = total;
                math::update(&mut weights, &self.slots[slot].value_scales, |weight, scale| {
                    weight * scale
                });
                if page == slots.len() - 1 {
                    weights[queries[row].position % PAGE + 1..].fill(0.0);
                }
                quantised[row] = QuantisedGroup::new(&weights);
            }
            for (tile, sums) in self.slots[slot].values.iter().zip(sums.chunks_exact_mut(rows)) {
                unit.accumulate(tile, &quantised, sums);
            }
        }

        let mut outputs = Vec::with_capacity(rows);
        for (row, &total) in totals.iter().enumerate() {
            let factor = 1.0 / math::reduce(total, |a, b| a + b);
            let mut output = gather(&sums, rows, row);
            output.iter_mut().for_each(|sum| *sum *= factor);
            outputs.push(output);
        }
        outputs
    }

    /// The scores as `[sixteen positions][query]`, and each query's highest.
    #[inline(always)]
    fn score(&self, unit: Unit, slots: &[usize], queries: &[Query]) -> (Vec<Lanes>, Vec<f32>) {
        let rows = queries.len();
        let (for_sink, for_rest): (Vec<_>, Vec<_>) =
            queries.iter().map(|query| (query.for_sink, query.for_rest)).unzip();
        let mut scores = vec![[0.0; LANES]; slots.len() * QUARTERS * rows];
        for (&slot, scores) in slots.iter().zip(scores.chunks_exact_mut(QUARTERS * rows)) {
            for (tile, scores) in self.slots[slot].keys.iter().zip(scores.chunks_exact_mut(rows)) {
                unit.accumulate(tile, if slot == 0 { &for_sink } else { &for_rest }, scores);
            }
        }

        let last_page = &mut scores[(slots.len() - 1) * QUARTERS * rows..];
        for (row, query) in queries.iter().enumerate() {
            for future in query.position % PAGE + 1..PAGE {
                last_page[future / LANES * rows + row][future % LANES] = f32::NEG_INFINITY;
            }
        }
        let mut peaks = Vec::with_capacity(rows);
        for row in 0..rows {
            let mut peak = [f32::MIN; LANES];
            for scores in scores.chunks_exact(rows) {
                peak = math::zip(scores[row], peak, math::at_least);
            }
            peaks.push(math::reduce(peak, math::at_least));
        }
        (scores, peaks)
    }
}

/// One row's 64 values out of `[quarter][row]`.
#[inline(always)]
fn gather(lanes: &[Lanes], rows: usize, row: usize) -> Group {
    bytemuck::cast([lanes[row], lanes[rows + row], lanes[2 * rows + row], lanes[3 * rows + row]])
}
