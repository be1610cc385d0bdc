//! The encoder's side of the schedule. It knows the tokens, and the n-grams don't depend on the
//! transformer, so it runs the schedule ahead and has the transformer answer in large batches.

use nacrith_core::Result;

use super::schedule::{self, Side};
use crate::engine::Predictor;
use crate::ensemble::Question;
use crate::ensemble::ngrams::Guess;
use crate::prepared::Weights;
use crate::recipe::Recipe;
use crate::tokenizer::{Merges, Token};

/// Something to be coded. Steps come in the order in which a decoder will meet them.
pub enum Step<'a> {
    /// A stream's guess, and whether it is right.
    Guess(usize, Guess, bool),
    /// A question, its logits and its answer.
    Token(&'a Question, &'a [f32], Token),
    /// This many bytes of the text are done.
    Done(usize),
}

enum Pending {
    Guess(usize, Guess, bool),
    Token(Question, Token),
    Done(usize),
}

struct Lookahead<'a, F> {
    /// Each stream's tokens.
    tokens: Vec<Vec<Token>>,
    len: usize,
    predictor: &'a mut dyn Predictor,
    pending: Vec<Pending>,
    /// The batch before, if the predictor is working on it in the background.
    sent: Vec<Pending>,
    visit: F,
}

/// Tokenizes `plain`, and gives each of its steps to `visit`.
pub fn steps(
    weights: &Weights<'_>,
    merges: &Merges,
    recipe: &Recipe,
    plain: &[u8],
    predictor: &mut dyn Predictor,
    visit: impl FnMut(Step<'_>) -> Result<()>,
) -> Result<()> {
    let streams = recipe.stream_ranges(plain.len());
    let tokens = streams.map(|range| merges.tokenize(&weights.vocabulary, &plain[range])).collect();
    let (pending, sent) = Default::default();
    let mut side = Lookahead { tokens, len: plain.len(), predictor, pending, sent, visit };
    schedule::run(weights, recipe, plain.len(), &mut side).map(drop)
}

impl<F: FnMut(Step<'_>) -> Result<()>> Side for Lookahead<'_, F> {
    fn confirm(&mut self, stream: usize, index: usize, guess: Guess) -> bool {
        let is_right = self.tokens[stream][index] == guess.token;
        self.pending.push(Pending::Guess(stream, guess, is_right));
        is_right
    }

    fn request(&mut self, stream: usize, history: &[Token]) {
        self.predictor.request(stream, history);
    }

    fn answer(&mut self, index: usize, question: Question) -> Result<Token> {
        let token = self.tokens[question.stream][index];
        self.pending.push(Pending::Token(question, token));
        Ok(token)
    }

    fn end_round(&mut self, done: usize) -> Result<()> {
        let is_last = done == self.len;
        if self.pending.len() + self.tokens.len() <= self.predictor.batch_size() && !is_last {
            return Ok(());
        }
        self.pending.push(Pending::Done(done));
        // A device works on this batch while the one before is coded.
        let is_put_off = self.predictor.send(is_last) && !is_last;
        let due = if is_put_off { 0 } else { self.pending.len() };
        for pending in self.sent.drain(..).chain(self.pending.drain(..due)) {
            (self.visit)(match &pending {
                &Pending::Guess(stream, guess, is_right) => Step::Guess(stream, guess, is_right),
                Pending::Token(question, token) => {
                    self.predictor.wait()?;
                    Step::Token(question, self.predictor.next_logits(), *token)
                }
                &Pending::Done(done) => Step::Done(done),
            })?;
        }
        std::mem::swap(&mut self.sent, &mut self.pending);
        Ok(())
    }
}
