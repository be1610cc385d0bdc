//! Wires the parts together, and takes one byte through them.

use super::biases::Biases;
use super::channel::Channel;
use super::contexts::Contexts;
use super::evidence::Evidence;
use super::guess::{Candidate, Guess};
use super::history::History;
use super::matches::{Index, Match, StoredIndex};
use super::nibbles::{Known, Nibbles};
use super::parameters::Parameters;
use super::recipe::Recipe;
use super::seen::{MARGIN, SeenText, len_bits};
use super::shortcut::{Risks, Shortcut};
use super::state::State;
use super::syntax::Syntax;
use super::tables::Tables;
use crate::lanes::Lanes;
use crate::softmax::TOTAL;

/// Most of a copy bypasses the model. Its last bytes, up to this many, go through the parser and
/// the match model, so that the contexts are right for what follows.
const REPLAYED: usize = 64;

/// What the model has before the first of `len` bytes.
pub struct Start<'a> {
    pub len: usize,
    /// They are empty, but for any primer at the start of the text.
    pub tables: Tables<'a>,
    pub syntax: Syntax,
    /// The weights and the risks are trained in place.
    pub parameters: &'a mut [u8],
    pub risks: &'a mut Risks,
    pub state: State<'a>,
    /// Whether a primed model must leave the weights as they are.
    pub is_frozen: bool,
}

impl<'a> Start<'a> {
    /// The start of a model that isn't primed.
    pub fn blank(
        len: usize,
        tables: Tables<'a>,
        parameters: &'a mut [u8],
        risks: &'a mut Risks,
    ) -> Self {
        let (syntax, state) = (Syntax::new(), State::default());
        Self { len, tables, syntax, parameters, risks, state, is_frozen: false }
    }
}

/// Everything that the model has learned from the text so far.
pub struct Predictor<'a, V, const W: usize> {
    seen: SeenText<'a>,
    syntax: Syntax,
    matched: Match<'a>,
    shortcut: Shortcut<'a>,
    is_frozen: bool,
    // The parts that hold arrays are boxed. The compiler can then split the rest of this struct
    // into separate variables, and drop those that a recipe never reads.
    history: Box<History<'a>>,
    guess: Box<Guess<'a, V, W>>,
    nibbles: Box<Nibbles<'a, V, W>>,
}

impl<'a, V: Lanes, const W: usize> Predictor<'a, V, W> {
    #[inline(always)]
    pub fn new(recipe: &Recipe, from: Start<'a>) -> Self {
        let Start { len, tables, syntax, parameters, risks, state, is_frozen } = from;
        let Parameters { embeddings, mixer, output, trust } = Parameters::new(recipe, parameters);
        let biases = Biases::new(recipe, tables.biases, tables.visits, state.biases, state.visits);
        let primer_len = if recipe.is_primed { state.primer.len() } else { 0 };
        let (short_bits, position_bits) =
            (tables.short_keys.len().ilog2(), len_bits(primer_len + len));
        let long = Index::new(tables.long_keys, len_bits(len), position_bits);
        let short = Index::new(tables.short_keys, short_bits, position_bits);
        let stored =
            [state.long_keys, state.short_keys].map(|keys| StoredIndex::new(keys, primer_len));
        let start = MARGIN + primer_len;
        let mut matched = Match::new(long, short, stored);
        let seen = SeenText { bytes: tables.text, start, end: start };
        if recipe.is_primed {
            // Until a match is found, the primer's last line is the best guess.
            matched.pointer.jump(&seen, syntax.line.above.at);
        }
        Self {
            history: Box::new(History::new(tables.lists, state.buckets)),
            shortcut: Shortcut::new(tables.streaks, state.streaks, risks),
            syntax,
            seen,
            matched,
            is_frozen,
            guess: Box::new(Guess::new(embeddings, output, trust)),
            nibbles: Box::new(Nibbles::new(biases, mixer)),
        }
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
        let byte = match self.shortcut.offer::<V>(recipe, self.syntax.masked as u64, &self.matched)
        {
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
        self.history.seek::<V>(recipe, &contexts.for_lists()[..recipe.contexts]);
        self.nibbles.biases.seek::<V>(recipe, &contexts.for_biases()[..recipe.biases]);
        // The calls above only start fetching from memory. Learning from the previous byte was put
        // off until now, so that there is work to do while the data arrives.
        let is_frozen = recipe.is_primed && self.is_frozen;
        self.guess.learn(recipe);
        self.nibbles.learn(recipe, is_frozen);

        let evidence = Evidence {
            lists: self.history.read(recipe),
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
            self.nibbles.biases.prefetch::<V>(recipe, known.node());
            self.nibbles.observe(high);
            self.nibbles.learn(recipe, is_frozen);
            let ends = self.nibbles.predict(recipe, &evidence, known);
            let low = channel.nibble::<V>(&self.seen, 0, &ends);
            self.nibbles.observe(low);
            high << 4 | low
        };
        if refused.is_none() {
            self.guess.observe(&evidence, candidate, byte, is_frozen);
        }
        self.history.push(recipe.contexts, byte);
        byte
    }
}
