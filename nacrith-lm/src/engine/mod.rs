//! Runs a transformer over a few streams of tokens.
//!
//! A token's logits depend only on the tokens before it in its stream: never on the vector unit,
//! the threads or what else is in its batch. So an encoder can make hundreds of requests at once,
//! and a decoder one for each stream.

mod attention;
mod matrix;
mod requests;
mod rope;
mod threads;
mod transformer;
mod window;

use attention::Cache;
pub use attention::{MAX_BATCH, Page, slot_of};
use matrix::Activations;
use nacrith_core::Result;
pub use requests::{Input, Requests};
pub use rope::Rotation;
pub use threads::with_threads;
use transformer::Transformer;
pub use window::{AttentionWindow, PAGE};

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

    /// How many requests are best made at once.
    fn batch_size(&self) -> usize {
        MAX_BATCH
    }

    /// Starts on the requests so far in the background, if it can, and says whether it could. If so,
    /// more may be made before their answers are taken.
    fn send(&mut self, _is_last: bool) -> bool {
        false
    }

    /// Waits for the next answer. Only a device needs this, and only a device can fail.
    fn wait(&mut self) -> Result<()> {
        Ok(())
    }

    /// The answer to the oldest request that has had none.
    fn next_logits(&mut self) -> &[f32];
}

/// The [`Predictor`] that runs a model on the CPU. It works when it is first asked for an answer.
pub struct Engine<'a> {
    transformer: Transformer<'a>,
    width: usize,
    requests: Requests,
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
            width: weights.shape.width,
            requests: Requests::new(window, streams),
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
        let (inputs, count) = self.requests.take();
        self.states.resize(self.states.len() + count, Vec::new());
        let passes = inputs.chunk_by(Input::may_share_pass);
        for batch in passes.flat_map(|pass| pass.chunks(MAX_BATCH)) {
            let residual = self.transformer.forward(batch);
            for (token, input) in batch.iter().enumerate() {
                if let Some(request) = input.request {
                    self.states[request].extend(residual.row(token));
                }
            }
        }
    }
}

impl Predictor for Engine<'_> {
    fn request(&mut self, stream: usize, history: &[Token]) {
        self.requests.push(stream, history);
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

/// The logits after `input`, where `page(layer, KV head, page's number)` is its stream's cache.
pub fn recompute(
    weights: &Weights<'_>,
    unit: Unit,
    window: AttentionWindow,
    input: Input,
    page: impl Fn(usize, usize, usize) -> Page,
) -> Vec<f32> {
    let mut transformer = Transformer::new(weights, unit, window, 1);
    transformer.restore(input.position, page);
    let (mut state, mut logits) = <(Activations, Activations)>::default();
    state.resize(1, weights.shape.width);
    state.set_row(0, transformer.forward(&[Input { stream: 0, ..input }]).row(0));
    transformer.logits(&state, &mut logits);
    logits.row(0).flatten().copied().collect()
}
