//! Runs a transformer over a few streams of tokens.
//!
//! A token's logits depend only on the tokens before it in its stream: never on the vector unit,
//! the threads or what else is in its batch. So an encoder can make hundreds of requests at once,
//! and a decoder one for each stream.

mod attention;
mod matrix;
mod rope;
mod threads;
mod transformer;
mod window;

use attention::Cache;
pub use attention::MAX_BATCH;
use matrix::Activations;
pub use threads::with_threads;
use transformer::{Input, Transformer};
pub use window::AttentionWindow;

use crate::kernel::Unit;
use crate::math::Lanes;
use crate::prepared::Weights;
use crate::shape::Shape;
use crate::tokenizer::Token;

/// The most tokens whose logits are held at once.
const LOGIT_BATCH: usize = 24;

/// A source of next-token logits. Requests are answered in the order in which they were made.
pub trait Predictor {
    /// Asks what follows `history`, which is the start token and all of the stream so far.
    ///
    /// `history` must be longer than at the stream's last request. Once the first answer to a
    /// series of requests has been taken, all the others must be taken before the next request.
    fn request(&mut self, stream: usize, history: &[Token]);

    /// The answer to the oldest request that has had none.
    fn next_logits(&mut self) -> &[f32];
}

/// The [`Predictor`] that runs a model. It works when it is first asked for an answer.
pub struct Engine<'a> {
    transformer: Transformer<'a>,
    window: AttentionWindow,
    width: usize,
    /// How much of each stream's history has been queued.
    seen: Vec<usize>,
    queue: Vec<Input>,
    /// For each request, the residual stream after the last layer.
    states: Vec<Vec<Lanes>>,
    answered: usize,
    logits: Activations,
    row: Vec<Lanes>,
}

impl<'a> Engine<'a> {
    /// An engine whose `streams` streams are all empty.
    pub fn new(
        weights: &'a Weights<'a>,
        unit: Unit,
        window: AttentionWindow,
        streams: usize,
    ) -> Self {
        Self {
            transformer: Transformer::new(weights, unit, window, streams),
            window,
            width: weights.shape.width,
            seen: vec![0; streams],
            queue: Vec::new(),
            states: Vec::new(),
            answered: 0,
            logits: Activations::default(),
            row: Vec::new(),
        }
    }

    /// About the most bytes that an engine allocates.
    pub fn memory(shape: &Shape, window: AttentionWindow, streams: usize) -> usize {
        let floats =
            2 * MAX_BATCH * (shape.up_rows() + shape.qkv_rows()) + LOGIT_BATCH * shape.vocabulary;
        streams * shape.layers * shape.kv_heads * Cache::memory(window) + floats * size_of::<f32>()
    }

    fn run_queue(&mut self) {
        self.queue.sort_by_key(|input| input.stream);
        // When a stream's window starts again from position 0, it overwrites the keys and values
        // that the tokens before still need. So a new batch starts there.
        let passes = self.queue.chunk_by(|a, b| a.stream != b.stream || b.position != 0);
        for batch in passes.flat_map(|pass| pass.chunks(MAX_BATCH)) {
            let residual = self.transformer.forward(batch);
            for (token, input) in batch.iter().enumerate() {
                if let Some(request) = input.request {
                    self.states[request].extend(residual.row(token));
                }
            }
        }
        self.queue.clear();
    }
}

impl Predictor for Engine<'_> {
    fn request(&mut self, stream: usize, history: &[Token]) {
        let input = |position, token| Input { stream, position, token, request: None };
        for index in std::mem::replace(&mut self.seen[stream], history.len())..history.len() {
            let position = self.window.position(index);
            if index > 0 && position <= self.window.position(index - 1) {
                let repeated = history[..1].iter().chain(&history[index + 1 - position..index]);
                self.queue.extend(repeated.enumerate().map(|(at, &token)| input(at, token)));
            }
            let request = (index + 1 == history.len()).then_some(self.states.len());
            self.queue.push(Input { request, ..input(position, history[index]) });
        }
        self.states.push(Vec::new());
    }

    fn next_logits(&mut self) -> &[f32] {
        self.run_queue();
        if self.answered.is_multiple_of(LOGIT_BATCH) {
            let states =
                &self.states[self.answered..self.states.len().min(self.answered + LOGIT_BATCH)];
            let mut residual = Activations::default();
            residual.resize(states.len(), self.width);
            states.iter().enumerate().for_each(|(token, state)| residual.set_row(token, state));
            self.transformer.logits(&residual, &mut self.logits);
        }
        self.row.clear();
        self.row.extend(self.logits.row(self.answered % LOGIT_BATCH));
        self.answered += 1;
        if self.answered == self.states.len() {
            self.states.clear();
            self.answered = 0;
        }
        self.row.as_flattened()
    }
}
