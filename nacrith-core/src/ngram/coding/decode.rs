//! Decoding. Each look-up in the table depends on the step before, and often misses the CPU's
//! cache.
//!
//! So the work is cut into *turns*, each of which ends by prefetching what the next one needs.
//! Given two blocks, the decoder alternates between them, and works on one while the other's data
//! arrives.

use super::direction::{Direction, interval};
use crate::coder::RangeDecoder;
use crate::lanes::{LANES, Lanes};
use crate::model::Job;
use crate::ngram::Model;
use crate::ngram::context::Context;
use crate::ngram::mixer::Mixer;
use crate::ngram::network::{HiddenState, Summary};
use crate::ngram::ngrams::Record;
use crate::ngram::predictor::{Descent, Predictor, Step};
use crate::ngram::recipe::RECIPES;
use crate::ngram::tree::{MAX_DEPTH, Target};
use crate::ngram::vocabulary::Token;
use crate::pages::{Pages, try_reserve};
use crate::softmax::{TOTAL, first_lanes, interval_ends};
use crate::{Damage, Result};

/// The turns between reports of progress. A block takes about one turn for each byte.
const TURNS: usize = Job::STRIDE / 2;

/// One block's coded bytes, and its text so far.
pub struct Transcript<'b> {
    pub decoder: RangeDecoder<'b>,
    pub text: Vec<u8>,
    /// The length that the text must come to.
    pub len: usize,
}

impl<'b> Transcript<'b> {
    /// `text` is an empty buffer.
    pub fn new(decoder: RangeDecoder<'b>, len: usize, mut text: Vec<u8>) -> Result<Self> {
        try_reserve(&mut text, len)?;
        Ok(Self { decoder, text, len })
    }
}

pub struct Decode<'a, 'b> {
    pub first: &'a mut Transcript<'b>,
    /// Another block, and the memory for its model.
    pub second: Option<(&'a mut Transcript<'b>, &'a mut Pages)>,
    pub job: &'a Job<'a>,
}

impl Direction for Decode<'_, '_> {
    #[inline(always)]
    fn run<'a, V: Lanes, const RECIPE: usize>(
        self,
        model: &Model<'a>,
        predictor: Predictor<'a, V, RECIPE>,
    ) -> Result<()> {
        let mut mixer = None;
        let mut blocks = vec![Decoding::new(model, predictor, self.first)];
        if let Some((second, pages)) = self.second {
            let mixer = mixer.insert(Mixer::load::<V>(model.mixer, &RECIPES[RECIPE]));
            let predictor = Predictor::new(model, pages, mixer, second.len)?;
            blocks.push(Decoding::new(model, predictor, second));
        }
        let (mut reported, mut is_busy) = (0, true);
        while is_busy {
            for _ in 0..TURNS {
                is_busy = false;
                for block in &mut blocks {
                    if block.output.text.len() < block.output.len {
                        block.take_turn(model).ok_or(Damage::Block)?;
                        is_busy = true;
                    }
                }
                if !is_busy {
                    break;
                }
            }
            let done = blocks.iter().map(|block| block.output.text.len()).sum();
            self.job.advance(done - std::mem::replace(&mut reported, done))?;
        }
        Ok(())
    }
}

/// A block that is part-way through.
struct Decoding<'a, 'b, V, const RECIPE: usize> {
    output: &'a mut Transcript<'b>,
    predictor: Predictor<'a, V, RECIPE>,
    context: Context,
    hidden: HiddenState,
    summary: Summary,
    /// Whether a token is part-way decoded. The fields below mean something only then.
    is_in_token: bool,
    descent: Descent,
    step: Step<'a, V>,
    path: u16,
}

impl<'a, 'b, V: Lanes, const RECIPE: usize> Decoding<'a, 'b, V, RECIPE> {
    #[inline(always)]
    fn new(
        model: &Model<'_>,
        predictor: Predictor<'a, V, RECIPE>,
        output: &'a mut Transcript<'b>,
    ) -> Self {
        Self {
            output,
            predictor,
            context: Context::start(model.vocabulary.start),
            hidden: HiddenState::default(),
            summary: Summary::default(),
            is_in_token: false,
            descent: Descent::default(),
            step: Step::at_root([Record::EMPTY; 2]),
            path: 0,
        }
    }

    /// Starts a token, or takes one step down the tree. Gives `None` if the bytes or the tree are damaged.
    #[inline(always)]
    fn take_turn(&mut self, model: &Model<'a>) -> Option<()> {
        if !self.is_in_token {
            self.start_token(model);
            return Some(());
        }
        let network = Predictor::<V, RECIPE>::network(model);
        let mut step = self.step;
        step.children = model.tree.children(step.node)?;
        if let Some(network) = network {
            step.scores = network.scores(&self.summary, step.node, step.children);
        }
        let prediction = self.predictor.predict(&self.descent, &step);
        let ends = interval_ends(prediction.probabilities(), first_lanes(step.children));
        let child = next_child::<V>(&mut self.output.decoder, &ends)?;
        self.predictor.learn(&mut self.descent, &step, prediction, child);
        self.path |= (child as u16) << (12 - 4 * step.depth);

        match model.tree.target(step.node, child) {
            Target::Token(token) => self.finish_token(model, token),
            Target::Node(node) => {
                for record in &mut self.step.records {
                    *record = model.ngrams.descend::<V>(*record, child);
                    record.prefetch::<V>();
                }
                self.predictor.prefetch_biases(self.context, node);
                V::prefetch(model.tree.nodes.get(node)?);
                if let Some(network) = network.filter(|_| step.depth > 0) {
                    network.prefetch_node::<V>(node, model.tree.children(node)?);
                }
                (self.step.node, self.step.depth) = (node, step.depth + 1);
                (self.step.depth < MAX_DEPTH).then_some(())
            }
        }
    }

    #[inline(always)]
    fn start_token(&mut self, model: &Model<'a>) {
        let (network, context) = (Predictor::<V, RECIPE>::network(model), self.context);
        // Finding the trigram takes two reads from memory, one after the other. The network runs in
        // two halves to cover them: the bucket arrives during `recall`, and the trie during `read`.
        if let Some(network) = network {
            network.recall::<V>(&mut self.hidden);
        }
        self.step = Step::at_root(model.ngrams.roots::<V>(context.older(), context.newer()));
        if let Some(network) = network {
            network.read::<V>(&mut self.hidden, context.newer(), &mut self.summary);
        }
        self.descent = self.predictor.begin(context, &self.summary);
        (self.path, self.is_in_token) = (0, true);
    }

    #[inline(always)]
    fn finish_token(&mut self, model: &Model<'a>, token: Token) -> Option<()> {
        let context = self.context.then(token);
        model.ngrams.prefetch::<V>(context.older(), token);
        if let Some(network) = Predictor::<V, RECIPE>::network(model) {
            network.prefetch::<V>(token);
        }
        self.predictor.prefetch_lists(context);
        self.predictor.prefetch_biases(context, 0);
        self.predictor.finish(&self.descent, self.path);
        (self.context, self.is_in_token) = (context, false);

        let (Transcript { decoder, text, len }, bytes) =
            (&mut *self.output, model.vocabulary.bytes(token));
        if bytes.is_empty() || bytes.len() > *len - text.len() || decoder.is_overrun() {
            return None;
        }
        text.extend_from_slice(bytes);
        Some(())
    }
}

#[inline(always)]
fn next_child<V: Lanes>(decoder: &mut RangeDecoder<'_>, ends: &[u32; LANES]) -> Option<usize> {
    let child = V::rank(ends, decoder.target(TOTAL));
    if child == LANES {
        return None;
    }
    let (start, size) = interval(ends, child);
    decoder.consume(start, size);
    Some(child)
}
