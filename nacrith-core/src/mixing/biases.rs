//! The first estimate of a nibble: a softmax over logits learned for a few hashed contexts.

use super::recipe::{MAX_BIASES, Recipe};
use crate::lanes::{LANES, Lanes};

/// Logits are in bits, and are stored in fixed point, where this stands for 1.
const ONE: f32 = 1024.0;

/// A slot learns quickly at first. As it is visited, its learning rate falls towards this.
const LEAST_RATE: f32 = 0.1;
/// How fast the rate falls: after `n` visits, the part that fades is divided by 1 + `n` × this.
const FADE: f32 = 0.1;

pub struct Biases<'a> {
    /// The hash table. Its length is a power of two.
    logits: &'a mut [[i16; LANES]],
    /// How many times each slot has learned.
    visits: &'a mut [u8],
    /// The same two of a primed state. Its logits are added to ours, and so are its visits.
    stored_logits: &'a [[i16; LANES]],
    stored_visits: &'a [u8],
    /// For each context, the slot for the high nibble. The next sixteen slots are for the low
    /// nibble, one for each value of the high one.
    starts: [usize; MAX_BIASES],
    places: [usize; MAX_BIASES],
    stored_places: [usize; MAX_BIASES],
    rates: [f32; 256],
}

impl<'a> Biases<'a> {
    pub fn new(
        recipe: &Recipe,
        logits: &'a mut [[i16; LANES]],
        visits: &'a mut [u8],
        stored_logits: &'a [[i16; LANES]],
        stored_visits: &'a [u8],
    ) -> Self {
        let rates = std::array::from_fn(|n| {
            ONE * (LEAST_RATE + recipe.bias_rate / (1.0 + n as f32 * FADE))
        });
        Self {
            logits,
            visits,
            stored_logits,
            stored_visits,
            starts: [0; _],
            places: [0; _],
            stored_places: [0; _],
            rates,
        }
    }

    /// Moves to the contexts with these hashes, and starts fetching their slots for the high nibble.
    #[inline(always)]
    pub fn seek<V: Lanes>(&mut self, recipe: &Recipe, hashes: &[u64]) {
        for (start, &hash) in self.starts.iter_mut().zip(hashes) {
            *start = (hash >> 40) as usize;
        }
        self.prefetch::<V>(recipe, 0);
    }

    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, recipe: &Recipe, node: u8) {
        for start in &self.starts[..recipe.biases] {
            V::prefetch(slot(self.logits, *start, node));
        }
        for start in &self.starts[..recipe.stored_biases()] {
            V::prefetch(slot(self.stored_logits, *start, node));
        }
    }

    /// The sum of the contexts' logits. `node` is 0 when the high nibble is next, and
    /// 1 + the high nibble when the low one is.
    #[inline(always)]
    pub fn predict<V: Lanes>(&mut self, recipe: &Recipe, node: u8) -> V {
        let mut sum = [0; LANES];
        for (place, start) in self.places[..recipe.biases].iter_mut().zip(&self.starts) {
            *place = (start + usize::from(node)) & (self.logits.len() - 1);
            sum = V::saturating_add(&sum, &self.logits[*place]);
            V::prefetch(&self.visits[*place]);
        }
        for (place, start) in
            self.stored_places[..recipe.stored_biases()].iter_mut().zip(&self.starts)
        {
            *place = (start + usize::from(node)) & (self.stored_logits.len() - 1);
            sum = V::saturating_add(&sum, &self.stored_logits[*place]);
        }
        V::load_i16(&sum) * V::splat(1.0 / ONE)
    }

    #[inline(always)]
    pub fn learn<V: Lanes>(&mut self, recipe: &Recipe, error: V) {
        for (i, &place) in self.places[..recipe.biases].iter().enumerate() {
            let is_stored = i < recipe.stored_biases();
            let before = if is_stored { self.stored_visits[self.stored_places[i]] } else { 0 };
            let (logits, visits) = (&mut self.logits[place], &mut self.visits[place]);
            *logits = V::saturating_add(
                logits,
                &(error * V::splat(self.rates[usize::from(visits.saturating_add(before))]))
                    .to_i16(),
            );
            *visits = visits.saturating_add(1);
        }
    }
}

#[inline(always)]
fn slot(logits: &[[i16; LANES]], start: usize, node: u8) -> &[i16; LANES] {
    &logits[(start + usize::from(node)) & (logits.len() - 1)]
}
