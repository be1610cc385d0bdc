//! Wires the parts together, and takes one byte through them.

use super::biases::Biases;
use super::channel::Channel;
use super::contexts::Contexts;
use super::evidence::Evidence;
use super::guess::{Candidate, Guess};
use super::history::{History, List};
use super::matches::{Index, Match};
use super::nibbles::{Known, Nibbles};
use super::parameters::Parameters;
use super::recipe::Recipe;
use super::seen::{MARGIN, SeenText};
use super::shortcut::{Shortcut, Streak};
use super::syntax::{FIELDS, Field, Syntax};
use crate::Result;
use crate::lanes::{LANES, Lanes};
use crate::ngram::softmax::TOTAL;
use crate::pages::Pages;

/// Most of a copy bypasses the model. Its last bytes, up to this many, go through the parser and
/// the match model, so that the contexts are right for what follows.
const REPLAYED: usize = 64;
/// The base-2 logarithm of the most slots for short keys.
const SHORT_KEY_BITS: u32 = 17;

/// How many slots each table has. They follow the block's length, up to a limit.
pub struct Sizes {
    len: usize,
    /// The length's logarithm, rounded up.
    bits: u32,
    buckets: usize,
    biases: usize,
    streaks: usize,
    long_keys: usize,
    short_keys: usize,
}

impl Sizes {
    pub fn new(recipe: &Recipe, len: usize) -> Self {
        let bits = len.max(256).next_power_of_two().ilog2();
        Self {
            len,
            bits,
            buckets: 1 << (bits + recipe.density_bits - 2).min(recipe.bucket_bits),
            biases: 1 << bits.min(recipe.bias_bits),
            streaks: 1 << bits.min(recipe.streak_bits),
            long_keys: 1 << bits.min(recipe.long_key_bits),
            short_keys: if recipe.has_short_key { 1 << bits.min(SHORT_KEY_BITS) } else { LANES },
        }
    }

    pub fn bytes(&self) -> usize {
        self.buckets * size_of::<[List; 2]>()
            + self.biases * (size_of::<[i16; LANES]>() + size_of::<u8>())
            + self.streaks * size_of::<Streak>()
            + (self.long_keys + self.short_keys) * size_of::<u32>()
            + FIELDS * size_of::<Field>()
            + (self.len + 2 * MARGIN)
    }
}

/// Everything that the model has learned from the text so far.
pub struct Predictor<'a, V, const W: usize> {
    seen: SeenText<'a>,
    syntax: Syntax<'a>,
    matched: Match<'a>,
    shortcut: Shortcut<'a>,
    // The parts that hold arrays are boxed. The compiler can then split the rest of this struct
    // into separate variables, and drop those that a recipe never reads.
    history: Box<History<'a>>,
    guess: Box<Guess<'a, V, W>>,
    nibbles: Box<Nibbles<'a, V, W>>,
}

impl<'a, V: Lanes, const W: usize> Predictor<'a, V, W> {
    /// A model with room for `len` bytes.
    #[inline(always)]
    pub fn new(
        recipe: &Recipe,
        len: usize,
        pages: &'a mut Pages,
        parameters: Parameters<'a, W>,
    ) -> Result<Self> {
        let sizes = Sizes::new(recipe, len);
        let mut arena = pages.arena(sizes.bytes())?;
        let Parameters { embeddings, mixer, output, trust } = parameters;
        let biases = Biases::new(recipe, arena.take(sizes.biases), arena.take(sizes.biases));
        let long = Index::new(arena.take(sizes.long_keys), sizes.bits, sizes.bits);
        let short = Index::new(arena.take(sizes.short_keys), sizes.short_keys.ilog2(), sizes.bits);
        Ok(Self {
            history: Box::new(History::new(arena.take(2 * sizes.buckets))),
            shortcut: Shortcut::new(arena.take(sizes.streaks)),
            syntax: Syntax::new(arena.take(FIELDS)),
            seen: SeenText { bytes: arena.take(len + 2 * MARGIN), end: MARGIN },
            matched: Match::new(long, short),
            guess: Box::new(Guess::new(embeddings, output, trust)),
            nibbles: Box::new(Nibbles::new(biases, mixer)),
        })
    }

    #[inline(always)]
    pub fn seen(&self) -> &SeenText<'a> {
        &self.seen
    }

    /// How far back the match is, if it has held for `len` bytes.
    #[inline(always)]
    pub fn match_distance(&self, len: usize) -> Option<usize> {
        let at = self.matched.pointer.at;
        (self.matched.len >= len && at >= MARGIN).then(|| self.seen.end - at)
    }

    /// Appends the match's next `len` bytes, after which it is known to end.
    #[inline(always)]
    pub fn copy(&mut self, recipe: &Recipe, len: usize) {
        let (from, skipped) = (self.matched.pointer.at, len.saturating_sub(REPLAYED));
        self.seen.repeat(from, skipped);
        self.matched.pointer.jump(&self.seen, from + skipped);
        for _ in skipped..len {
            self.advance(recipe, self.matched.pointer.byte);
        }
        self.matched.len = 0;
    }

    /// Codes one byte.
    #[inline(always)]
    pub fn code(&mut self, recipe: &Recipe, channel: &mut Channel<'_, '_>) {
        let byte =
            match self.shortcut.offer::<V>(self.syntax.masked as u64, &self.matched, recipe.risk) {
                Some((byte, risk)) if channel.is(&self.seen, byte, TOTAL - risk) => byte,
                offer => self.mix(recipe, channel, offer.map(|(byte, _)| byte)),
            };
        self.shortcut.learn(byte);
        self.advance(recipe, byte);
    }

    #[inline(always)]
    fn advance(&mut self, recipe: &Recipe, byte: u8) {
        self.seen.push(byte);
        self.syntax.update::<V>(recipe, &self.seen, byte);
        self.matched.update::<V>(recipe, &self.seen, self.syntax.recent);
    }

    /// Codes a byte that the shortcut didn't offer, or for which its offer was `refused`.
    #[inline(always)]
    fn mix(&mut self, recipe: &Recipe, channel: &mut Channel<'_, '_>, refused: Option<u8>) -> u8 {
        let contexts =
            Contexts { syntax: &self.syntax, seen: &self.seen, matched: &self.matched.pointer };
        self.history.seek::<V>(&contexts.for_lists()[..recipe.contexts]);
        self.nibbles.biases.seek::<V>(&contexts.for_biases()[..recipe.biases]);
        // The calls above only start fetching from memory. Learning from the previous byte was put
        // off until now, so that there is work to do while the data arrives.
        self.guess.learn(recipe);
        self.nibbles.learn(recipe);

        let evidence = Evidence {
            lists: self.history.read(recipe.contexts),
            pointers: [self.matched.pointer, self.syntax.line.above, self.syntax.record.before],
            match_class: self.matched.class(),
            last: self.syntax.recent as u8,
            field: (self.syntax.record.field >> 56) as u8,
        };
        let candidate = match refused {
            Some(byte) => Candidate::certain(byte),
            None => self.guess.predict(recipe, &evidence),
        };
        let is_asked = candidate.logit > recipe.least_logit;
        let is_settled = is_asked
            && refused.is_none()
            && channel.is(&self.seen, candidate.byte, candidate.interval());
        let byte = if is_settled {
            candidate.byte
        } else {
            let mut known = Known { candidate, is_refused: is_asked, high: None };
            let ends = self.nibbles.predict(recipe, &evidence, known);
            let high = channel.nibble::<V>(&self.seen, 4, &ends);
            known.high = Some(high);
            self.nibbles.biases.prefetch::<V>(recipe.biases, known.node());
            self.nibbles.observe(high);
            self.nibbles.learn(recipe);
            let ends = self.nibbles.predict(recipe, &evidence, known);
            let low = channel.nibble::<V>(&self.seen, 0, &ends);
            self.nibbles.observe(low);
            high << 4 | low
        };
        if refused.is_none() {
            self.guess.observe(&evidence, candidate, byte);
        }
        self.history.push(recipe.contexts, byte);
        byte
    }
}
