//! Coding with a model: the layout's outline, the tokens and the layout's details, in one stream.

pub mod lookahead;
mod pretrained;
mod schedule;

use lookahead::Step;
use nacrith_core::internal::{Job, Layout, Outline, RangeDecoder, RangeEncoder, check_output};
use nacrith_core::{Damage, Options, Result};
use schedule::Side;

use crate::Model;
use crate::device::{CacheLayout, DevicePredictor};
use crate::engine::{AttentionWindow, Engine, Predictor, with_threads};
use crate::ensemble::mixer::Mixer;
use crate::ensemble::ngrams::{Guess, Ngrams};
use crate::ensemble::{Ensemble, Question};
use crate::kernel::Unit;
use crate::prepared::Weights;
use crate::recipe::Recipe;
use crate::tokenizer::Token;

/// The most text in one block, which bounds the n-grams' memory. A longer input is cut into pieces.
pub const MAX_BLOCK: usize = 1 << 20;

/// A model, and how to run it.
#[derive(Clone)]
pub struct Codec {
    /// The weights and tokenizer.
    pub model: Model,
    /// The settings.
    pub recipe: Recipe,
    /// The vector unit, on which no result depends.
    pub unit: Unit,
}

impl Codec {
    /// About the most bytes allocated for `len` bytes of text. The mapped weights are not counted.
    pub fn memory(&self, len: usize) -> usize {
        let (shape, streams) = (self.model.shape(), self.recipe.stream_count(len));
        // A short text can't fill the attention window, since it has at most one token for each
        // byte.
        let window = AttentionWindow::new(
            shape,
            &Recipe { window: self.recipe.window.min(len.max(256)), ..self.recipe },
        );
        Engine::memory(shape, window, streams) + len * Ngrams::BYTES_PER_TOKEN
    }

    /// Codes any bytes that fit in a block.
    pub fn encode(&self, text: &[u8], encoder: &mut RangeEncoder, job: &Job<'_>) -> Result<()> {
        // `Error::TooLarge` can't be built outside the core crate, so the core's own check is used.
        check_output(&Options::new().output_limit(MAX_BLOCK as u64), text.len() as u64)?;
        let layout = Layout::strip(text);
        layout.write_outline(encoder);
        self.encode_plain(
            &layout.plain,
            encoder,
            Progress::new(job, text.len(), layout.plain.len()),
        )?;
        layout.write_details(encoder);
        Ok(())
    }

    /// Codes any bytes, without the layout transform.
    pub fn encode_plain(
        &self,
        plain: &[u8],
        encoder: &mut RangeEncoder,
        mut progress: Progress<'_>,
    ) -> Result<()> {
        let weights = &self.model.weights();
        let job = progress.job;
        self.run(weights, plain.len(), &job, |predictor, mut ensemble| {
            lookahead::steps(weights, self.model.merges(), &self.recipe, plain, predictor, |step| {
                match step {
                    Step::Guess(stream, guess, is_right) => {
                        guess.encode(is_right, encoder);
                        if is_right {
                            ensemble.skip(stream);
                        }
                    }
                    Step::Token(question, logits, token) => {
                        ensemble.predict(question, logits).encode(token, encoder);
                        ensemble.learn(question, token);
                    }
                    Step::Done(done) => progress.reach(done)?,
                }
                Ok(())
            })
        })
    }

    /// Gives exactly `len` bytes or an error, whatever the decoder holds.
    pub fn decode(
        &self,
        len: usize,
        decoder: &mut RangeDecoder<'_>,
        job: &Job<'_>,
    ) -> Result<Vec<u8>> {
        if len > MAX_BLOCK {
            return Err(Damage::Header("block size").into());
        }
        let weights = &self.model.weights();
        let outline = Outline::read(decoder, len)?;
        let tokens = self.run(weights, outline.plain_len, job, |predictor, ensemble| {
            let progress = Progress::new(job, len, outline.plain_len);
            let mut side = Decoding { predictor, ensemble, decoder, progress };
            schedule::run(weights, &self.recipe, outline.plain_len, &mut side)
        })?;
        let plain = tokens.iter().flat_map(|&token| weights.vocabulary.spelling(token));
        outline.restore(plain.copied().collect(), decoder)
    }

    /// The CPU's engine and the ensemble for `len` bytes of plain text.
    pub fn start<'a>(&self, weights: &'a Weights<'a>, len: usize) -> (Engine<'a>, Ensemble) {
        let window = AttentionWindow::new(&weights.shape, &self.recipe);
        (Engine::new(weights, self.unit, window, self.recipe.stream_count(len)), self.ensemble(len))
    }

    /// The ensemble for `len` bytes of plain text.
    pub fn ensemble(&self, len: usize) -> Ensemble {
        let Self { model, recipe, unit } = self;
        let (vocabulary, streams) = (model.shape().vocabulary, recipe.stream_count(len));
        Ensemble::new(*unit, recipe, Mixer::trained(), vocabulary, streams)
    }

    /// Gives `work` the predictor and the ensemble for `len` bytes of plain text. Beside a device, a
    /// block needs only the caller's thread.
    pub fn run<T: Send>(
        &self,
        weights: &Weights<'_>,
        len: usize,
        job: &Job<'_>,
        work: impl FnOnce(&mut dyn Predictor, Ensemble) -> Result<T> + Send,
    ) -> Result<T> {
        match self.model.fleet() {
            None => with_threads(job.threads(), || {
                let (mut engine, ensemble) = self.start(weights, len);
                work(&mut engine, ensemble)
            }),
            Some(fleet) => with_threads(1, || {
                let layout = CacheLayout::new(&weights.shape, &self.recipe, len);
                let mut predictor = DevicePredictor::new(fleet, weights, self.unit, layout, job)?;
                work(&mut predictor, self.ensemble(len))
            }),
        }?
    }
}

/// Reports progress. The model works through the plain text, while the caller counts bytes of the
/// original, so the amounts are scaled.
pub struct Progress<'a> {
    job: Job<'a>,
    len: u64,
    plain_len: u64,
    reported: usize,
}

impl<'a> Progress<'a> {
    /// For a text of `len` bytes, which has `plain_len` when it is made plain.
    pub fn new(job: &Job<'a>, len: usize, plain_len: usize) -> Self {
        Self { job: *job, len: len as u64, plain_len: plain_len as u64, reported: 0 }
    }

    fn reach(&mut self, done: usize) -> Result<()> {
        let done = (done as u64 * self.len / self.plain_len) as usize;
        self.job.advance(done - std::mem::replace(&mut self.reported, done))
    }
}

/// The decoder's side of the schedule.
struct Decoding<'a, 'b> {
    predictor: &'a mut dyn Predictor,
    ensemble: Ensemble,
    decoder: &'a mut RangeDecoder<'b>,
    progress: Progress<'a>,
}

impl Side for Decoding<'_, '_> {
    fn confirm(&mut self, stream: usize, _: usize, guess: Guess) -> bool {
        let is_right = guess.decode(self.decoder);
        if is_right {
            self.ensemble.skip(stream);
        }
        is_right
    }

    fn request(&mut self, stream: usize, history: &[Token]) {
        self.predictor.request(stream, history);
    }

    fn answer(&mut self, _: usize, question: Question) -> Result<Token> {
        self.predictor.wait()?;
        let token =
            self.ensemble.predict(&question, self.predictor.next_logits()).decode(self.decoder);
        self.ensemble.learn(&question, token);
        Ok(token)
    }

    fn end_round(&mut self, done: usize) -> Result<()> {
        if self.decoder.is_overrun() {
            Err(Damage::Block.into())
        } else {
            self.progress.reach(done)
        }
    }
}
