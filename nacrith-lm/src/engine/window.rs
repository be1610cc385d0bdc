//! Which earlier tokens a token can see.

use std::ops::RangeInclusive;

use crate::kernel::GROUP;
use crate::recipe::Recipe;
use crate::shape::{Family, Shape};

/// The positions in one page of the KV cache.
pub const PAGE: usize = GROUP;

/// The attention window of one model at one level.
///
/// With rotary positions it slides a page at a time, and keeps the first page as an attention sink
/// (StreamingLLM). Learned positions can't slide, so a full window starts again from position 0,
/// with the start token and the latest tokens.
#[derive(Clone, Copy, Debug)]
pub struct AttentionWindow {
    /// The size in pages, the sink included. At least 2.
    pub pages: usize,
    keeps_sink: bool,
    /// With learned positions, the number of tokens that a new window repeats.
    overlap: Option<usize>,
}

impl AttentionWindow {
    /// The recipe's window, or the model's longest if that is shorter.
    pub fn new(shape: &Shape, recipe: &Recipe) -> Self {
        let pages = shape.positions.min(recipe.window) / PAGE;
        let overlap =
            (shape.family == Family::Gpt2).then(|| pages * PAGE / 8 * recipe.overlap_eighths);
        Self { pages, keeps_sink: recipe.sink, overlap }
    }

    /// Whether it slides, rather than starting again.
    pub fn slides(self) -> bool {
        self.overlap.is_none()
    }

    /// The position of a stream's token number `index`, where the start token is number 0.
    pub fn position(self, index: usize) -> usize {
        let size = self.pages * PAGE;
        match self.overlap {
            Some(overlap) if index >= size => 1 + overlap + (index - size) % (size - 1 - overlap),
            _ => index,
        }
    }

    /// The number of pages after the first that have left the window at `position`.
    pub fn dropped(self, position: usize) -> usize {
        (position / PAGE + 1).saturating_sub(self.pages)
    }

    /// Whether `position` sees the first page, and which later ones it sees.
    pub fn visible(self, position: usize) -> (bool, RangeInclusive<usize>) {
        let dropped = self.dropped(position);
        (self.keeps_sink || dropped == 0, 1 + dropped..=position / PAGE)
    }

    /// How many tokens before it the token number `index` sees, apart from a distant sink.
    pub fn reach(self, index: usize) -> usize {
        let position = self.position(index);
        match self.dropped(position) {
            0 => position,
            dropped => position - (1 + dropped) * PAGE,
        }
    }
}
