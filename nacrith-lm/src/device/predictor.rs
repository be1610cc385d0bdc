//! One block's side of a device: it turns requests into passes, and checks a sample of the answers.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use nacrith_core::Result;
use nacrith_core::internal::Job;

use super::driver::Pinned;
use super::fleet::Fleet;
use super::ledger::Lease;
use super::transformer::max_tokens;
use super::worker::{Answers, Batch, Order, Pass};
use super::{driver, layout};
use crate::DeviceFault;
use crate::engine::{
    AttentionWindow, Input, PAGE, Predictor, Requests, Rotation, recompute, slot_of,
};
use crate::kernel::Unit;
use crate::prepared::Weights;
use crate::recipe::Recipe;
use crate::shape::Shape;
use crate::tokenizer::Token;

/// The CPU recomputes a token of a block's first batch and of an encoder's last, and one after each
/// so many between.
const SAMPLE_INTERVAL: usize = 4096;

/// How a block's streams are laid out in a device's cache.
#[derive(Clone, Copy)]
pub struct CacheLayout {
    window: AttentionWindow,
    streams: usize,
    /// The most tokens of one stream in one pass.
    run: usize,
    /// A stream has a slot for its first page, and a ring of this many for a window and a run.
    ring: usize,
}

impl CacheLayout {
    /// For `len` bytes of plain text.
    pub fn new(shape: &Shape, recipe: &Recipe, len: usize) -> Self {
        let (window, streams) = (AttentionWindow::new(shape, recipe), recipe.stream_count(len));
        let run = max_tokens(shape).div_ceil(streams);
        let sliding = if window.slides() { run.div_ceil(PAGE) } else { 0 };
        // A stream has at most one token for each byte.
        let ring = (window.pages - 1 + sliding).min(len.div_ceil(streams) / PAGE).max(1);
        Self { window, streams, run, ring }
    }

    pub fn slots(self) -> usize {
        self.streams * (1 + self.ring)
    }
}

/// Whether two rows of logits have the same bits. Those of a NaN are never read.
pub fn is_same(left: &[f32], right: &[f32]) -> bool {
    left.iter().zip(right).all(|(a, b)| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan())
}

/// A batch that is with the device.
struct Sent {
    /// For each request, its row of the logits.
    rows: Vec<usize>,
    /// The input that the CPU will recompute. Its logits are the last row.
    sample: Option<Input>,
    reply: Receiver<driver::Result<Answers>>,
}

/// The [`Predictor`] that has a device run the model.
pub struct DevicePredictor<'a> {
    fleet: &'a Fleet,
    lease: Arc<Lease>,
    weights: &'a Weights<'a>,
    unit: Unit,
    layout: CacheLayout,
    requests: Requests,
    sent: VecDeque<Sent>,
    /// The latest batch that has come back, and the rows of it that have not been given out.
    logits: Option<Pinned>,
    rows: std::vec::IntoIter<usize>,
    until_sample: usize,
}

impl<'a> DevicePredictor<'a> {
    /// Waits until one of the devices has room for the block.
    pub fn new(
        fleet: &'a Fleet,
        weights: &'a Weights<'a>,
        unit: Unit,
        layout: CacheLayout,
        job: &Job<'_>,
    ) -> Result<Self> {
        Ok(Self {
            fleet,
            lease: Arc::new(fleet.lease(layout.slots(), job)?),
            weights,
            unit,
            layout,
            requests: Requests::new(layout.window, layout.streams),
            sent: VecDeque::new(),
            logits: None,
            rows: Vec::new().into_iter(),
            until_sample: 0,
        })
    }

    /// Puts each run of a stream in the first pass that has room and comes after its run before.
    fn passes(&self, inputs: &[Input]) -> Vec<Vec<Input>> {
        let (most, mut passes) = (max_tokens(&self.weights.shape), Vec::<Vec<Input>>::new());
        for stream in inputs.chunk_by(|a, b| a.stream == b.stream) {
            let mut next = 0;
            for run in
                stream.chunk_by(Input::may_share_pass).flat_map(|all| all.chunks(self.layout.run))
            {
                next +=
                    passes[next..].iter().take_while(|pass| pass.len() + run.len() > most).count();
                passes.resize_with(passes.len().max(next + 1), Vec::new);
                passes[next].extend(run);
                next += 1;
            }
        }
        passes
    }

    fn first_slot(&self, stream: usize) -> usize {
        self.lease.slots.start + stream * (1 + self.layout.ring)
    }

    fn describe(&self, input: &Input) -> layout::Input {
        let (CacheLayout { window, ring, .. }, position) = (self.layout, input.position);
        let rotations = Rotation::for_sink_and_rest(&self.weights.shape, window, position);
        layout::Input {
            token: input.token,
            position: position as u32,
            first_slot: self.first_slot(input.stream) as u32,
            ring: ring as u32,
            dropped: window.dropped(position) as u32,
            sees_sink: window.visible(position).0.into(),
            rotations: rotations.map(|one| one.map_or([0.0; _], bytemuck::cast)),
        }
    }

    /// Runs `input` on the CPU, from the device's own `cache` of the tokens before it. That tries
    /// a whole pass, at any depth in a stream, for the cost of one token.
    fn check(&self, input: Input, cache: &[Vec<layout::Page>], logits: &[f32]) -> Result<()> {
        let CacheLayout { window, ring, .. } = self.layout;
        let page = |layer: usize, head: usize, number: usize| {
            (&cache[layer][slot_of(number, ring) * self.weights.shape.kv_heads + head]).into()
        };
        let expected = recompute(self.weights, self.unit, window, input, page);
        if is_same(&expected, logits) {
            return Ok(());
        }
        Err(self.fleet.blame(self.lease.device, DeviceFault::Mismatch).into())
    }
}

impl Predictor for DevicePredictor<'_> {
    fn request(&mut self, stream: usize, history: &[Token]) {
        self.requests.push(stream, history);
    }

    /// The blocks on a device share one pass, which bounds the logits that the host holds.
    fn batch_size(&self) -> usize {
        max_tokens(&self.weights.shape) / self.lease.blocks_on_device()
    }

    fn send(&mut self, is_last: bool) -> bool {
        let (inputs, count) = self.requests.take();
        if count == 0 {
            return true;
        }
        let (mut rows, mut row, mut passes) = (vec![0; count], 0, VecDeque::new());
        let mut last_asked = None;
        for inputs in self.passes(&inputs) {
            let mut pass = Pass::default();
            for (index, input) in (0..).zip(&inputs) {
                pass.inputs.push(self.describe(input));
                if let Some(request) = input.request {
                    pass.asked.push(index);
                    (rows[request], row, last_asked) = (row, row + 1, Some(*input));
                }
            }
            passes.push_back(pass);
        }

        // A stream's last input is always asked for, so the last one asked for is in the last pass,
        // and nothing overwrites the cache that it saw.
        let sample = last_asked.filter(|_| is_last || self.until_sample < count);
        self.until_sample = self.until_sample.checked_sub(count).unwrap_or(SAMPLE_INTERVAL);
        let sampled = sample.map(|input| {
            (self.first_slot(input.stream), 1 + self.layout.ring.min(input.position / PAGE))
        });

        // A fresh buffer would cost more than the ensemble does. So the old one is kept, unless it is too
        // short, or far over the block's share now that others have started.
        let vocabulary = self.weights.shape.vocabulary;
        let (len, most) = (count * vocabulary, 2 * count.max(self.batch_size()) * vocabulary);
        let spent = self.logits.take_if(|_| self.rows.len() == 0);
        let logits = spent.filter(|logits| (len..=most).contains(&logits.len()));
        let (lease, (reply, replies)) = (self.lease.clone(), mpsc::channel());
        let batch = Batch { lease, passes, sampled, logits, len, filled: 0, reply };
        self.fleet.order(&self.lease, Order::Run(batch));
        self.sent.push_back(Sent { rows, sample, reply: replies });
        true
    }

    fn wait(&mut self) -> Result<()> {
        if self.rows.len() > 0 {
            return Ok(());
        }
        if self.sent.is_empty() {
            self.send(false);
        }
        let Sent { rows, sample, reply } = self.sent.pop_front().expect("a request is open");
        let Answers { logits, cache } = self.fleet.receive(&self.lease, &reply)?;
        if let Some((input, cache)) = sample.zip(cache) {
            let len = self.weights.shape.vocabulary;
            self.check(input, &cache, &logits[(rows.len() - 1) * len..][..len])?;
        }
        (self.logits, self.rows) = (Some(logits), rows.into_iter());
        Ok(())
    }

    fn next_logits(&mut self) -> &[f32] {
        let answer = self.rows.next().zip(self.logits.as_ref());
        let (row, logits) = answer.expect("the answer has been waited for");
        let len = self.weights.shape.vocabulary;
        &logits[row * len..][..len]
    }
}
