//! The order in which a block's tokens are coded, which encoders and decoders share.
//!
//! A long block is cut into a few streams that advance in step. Within a stream, a decoder can't
//! run the transformer for a token until it has decoded the one before. With several streams it
//! runs one token of each together, and so reads the weights from memory once for all of them.

use nacrith_core::{Damage, Result};

use crate::engine::AttentionWindow;
use crate::ensemble::Question;
use crate::ensemble::ngrams::{GUESS_TOTAL, Guess, Ngrams};
use crate::prepared::Weights;
use crate::recipe::Recipe;
use crate::tokenizer::{Token, Vocabulary};

/// The most tokens that one stream skips in one round.
const MAX_SKIPS: usize = 32;

/// An encoder, which knows the tokens, or a decoder, which reads them. `index` counts a stream's
/// tokens from 0.
pub trait Side {
    /// Whether the n-grams' `guess` is right, where it is coded without asking the transformer.
    fn confirm(&mut self, stream: usize, index: usize, guess: Guess) -> bool;
    /// Says that a question about what follows `history` will come in this round.
    fn request(&mut self, stream: usize, history: &[Token]);
    /// The token that answers a question.
    fn answer(&mut self, index: usize, question: Question) -> Result<Token>;
    /// Ends a round, after which the streams hold `done` bytes in all.
    fn end_round(&mut self, done: usize) -> Result<()>;
}

struct Stream {
    /// The start token, and the tokens so far.
    history: Vec<Token>,
    /// The bytes still to come.
    left: usize,
}

struct Schedule<'a> {
    vocabulary: &'a Vocabulary<'a>,
    recipe: &'a Recipe,
    window: AttentionWindow,
    ngrams: Ngrams,
    streams: Vec<Stream>,
}

/// Goes through `len` bytes of plain text, and gives their tokens in the text's order.
pub fn run(
    weights: &Weights<'_>,
    recipe: &Recipe,
    len: usize,
    side: &mut impl Side,
) -> Result<Vec<Token>> {
    let vocabulary = &weights.vocabulary;
    let streams = recipe
        .stream_ranges(len)
        .map(|range| Stream { history: vec![vocabulary.start], left: range.len() });
    let mut schedule = Schedule {
        vocabulary,
        recipe,
        window: AttentionWindow::new(&weights.shape, recipe),
        ngrams: Ngrams::new(weights.shape.vocabulary),
        streams: streams.collect(),
    };
    while schedule.left() > 0 {
        schedule.round(side)?;
        side.end_round(len - schedule.left())?;
    }
    Ok(schedule.streams.iter().flat_map(|stream| &stream.history[1..]).copied().collect())
}

impl Schedule<'_> {
    fn left(&self) -> usize {
        self.streams.iter().map(|stream| stream.left).sum()
    }

    fn round(&mut self, side: &mut impl Side) -> Result<()> {
        let mut questions = Vec::new();
        for stream in 0..self.streams.len() {
            if let Some(question) = self.skip_to_question(stream, side)? {
                side.request(stream, &self.streams[stream].history);
                questions.push(question);
            }
        }
        for question in questions {
            let (stream, guess) = (question.stream, question.evidence.guess);
            let token = side.answer(self.streams[stream].history.len() - 1, question)?;
            self.push(stream, guess, token)?;
        }
        Ok(())
    }

    /// The confidence skip: takes the tokens that the n-grams are sure of, and stops at the first
    /// that needs the transformer. The skipped tokens still enter the transformer's KV cache, but
    /// in one batch with that next request, and without the cost of their logits.
    fn skip_to_question(
        &mut self,
        stream: usize,
        side: &mut impl Side,
    ) -> Result<Option<Question>> {
        let mut skips = 0;
        while let Stream { history, left: 1.. } = &self.streams[stream] {
            let index = history.len() - 1;
            let evidence = self.ngrams.evidence(stream, history, self.window.reach(index) + 1);
            let is_sure =
                |guess: &Guess| guess.probability as f32 >= self.recipe.skip * GUESS_TOTAL as f32;
            match evidence.guess.filter(|guess| skips < MAX_SKIPS && is_sure(guess)) {
                Some(guess) if side.confirm(stream, index, guess) => {
                    self.push(stream, Some(guess), guess.token)?
                }
                wrong => {
                    return Ok(Some(Question {
                        stream,
                        evidence,
                        excluded: wrong.map(|guess| guess.token),
                    }));
                }
            }
            skips += 1;
        }
        Ok(None)
    }

    fn push(&mut self, stream: usize, guess: Option<Guess>, token: Token) -> Result<(), Damage> {
        let Stream { history, left } = &mut self.streams[stream];
        let len = self.vocabulary.spelling(token).len();
        *left = left.checked_sub(len).filter(|_| len > 0).ok_or(Damage::Block)?;
        if self.recipe.ngrams {
            self.ngrams.learn(stream, history, guess, token);
        }
        history.push(token);
        Ok(())
    }
}
