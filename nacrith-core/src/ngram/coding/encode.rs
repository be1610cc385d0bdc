//! Encoding. The tokens are known, so the table is consulted for a batch of them at a time, in
//! passes whose cache misses overlap. Only then does the predictor go through the batch in order.

use super::direction::{Direction, interval};
use crate::coder::RangeEncoder;
use crate::lanes::Lanes;
use crate::model::Job;
use crate::ngram::Model;
use crate::ngram::context::Context;
use crate::ngram::network::{HiddenState, Network, Summary};
use crate::ngram::ngrams::Record;
use crate::ngram::predictor::{Predictor, Step};
use crate::ngram::tree::{MAX_DEPTH, Target, child_at};
use crate::ngram::vocabulary::Token;
use crate::softmax::{TOTAL, first_lanes, interval_ends};
use crate::{Damage, Result};

/// The tokens in a batch. One pass over a batch must take long enough for what it prefetches to
/// arrive before the next pass.
const BATCH: usize = 32;
/// The tokens between reports of progress.
const STRIDE: usize = Job::STRIDE / 4;

pub struct Encode<'a> {
    pub tokens: &'a [Token],
    pub len: usize,
    pub encoder: &'a mut RangeEncoder,
    pub job: &'a Job<'a>,
}

/// One token's way down the tree.
#[derive(Clone)]
struct Route<'a, V> {
    steps: [Step<'a, V>; MAX_DEPTH],
    len: usize,
    path: u16,
    context: Context,
    summary: Summary,
}

/// A step that is ready for the range coder.
struct Choice<V> {
    probabilities: V,
    children: usize,
    child: usize,
}

impl Direction for Encode<'_> {
    #[inline(always)]
    fn run<'a, V: Lanes, const RECIPE: usize>(
        self,
        model: &Model<'a>,
        mut predictor: Predictor<'a, V, RECIPE>,
    ) -> Result<()> {
        let bytes_per_stride =
            (STRIDE as u64 * self.len as u64).checked_div(self.tokens.len() as u64);
        let mut context = Context::start(model.vocabulary.start);
        let mut hidden = HiddenState::default();
        let mut routes = vec![Route::new(context); BATCH.min(self.tokens.len())];
        let mut choices = Vec::with_capacity(BATCH * MAX_DEPTH);
        for (index, batch) in self.tokens.chunks(BATCH).enumerate() {
            let routes = &mut routes[..batch.len()];
            for (route, &token) in routes.iter_mut().zip(batch) {
                route.find(model, context, token).ok_or(Damage::Block)?;
                model.ngrams.prefetch::<V>(context.older(), context.newer());
                context = context.then(token);
            }
            look_up_records(model, routes, &predictor);
            if let Some(network) = Predictor::<V, RECIPE>::network(model) {
                score(network, &mut hidden, routes, &predictor);
            }
            for route in routes {
                route.predict(&mut predictor, &mut choices);
            }
            for Choice { probabilities, children, child } in choices.drain(..) {
                let ends = interval_ends(probabilities, first_lanes(children));
                let (start, size) = interval(&ends, child);
                if size == 0 {
                    return Err(Damage::Block.into());
                }
                self.encoder.interval(start, size, TOTAL);
            }
            if ((index + 1) * BATCH).is_multiple_of(STRIDE) {
                self.job.advance(bytes_per_stride.unwrap_or(0) as usize)?;
            }
        }
        Ok(())
    }
}

impl<'a, V: Lanes> Route<'a, V> {
    #[inline(always)]
    fn new(context: Context) -> Self {
        let steps = [Step::at_root([Record::EMPTY; 2]); MAX_DEPTH];
        Self { steps, len: 0, path: 0, context, summary: Summary::default() }
    }

    /// Finds the nodes on the way to `token`. Gives `None` if the tree is damaged.
    #[inline(always)]
    fn find(&mut self, model: &Model<'_>, context: Context, token: Token) -> Option<()> {
        let (path, mut node) = (*model.tree.paths.get(usize::from(token))?, 0);
        for (depth, step) in self.steps.iter_mut().enumerate() {
            (step.node, step.children, step.depth) = (node, model.tree.children(node)?, depth);
            match model.tree.target(node, child_at(path, depth)) {
                Target::Node(below) => node = below,
                Target::Token(found) => {
                    // A damaged table may have stray bits in the path after its last step. A
                    // decoder would never see them, so they are cleared, and both sides put the
                    // same path in the history.
                    let path = path & u16::MAX << (12 - 4 * depth);
                    (self.len, self.path, self.context) = (depth + 1, path, context);
                    return (found == token).then_some(());
                }
            }
        }
        None
    }

    /// Predicts each step, and learns from it.
    #[inline(always)]
    fn predict<const RECIPE: usize>(
        &self,
        predictor: &mut Predictor<'_, V, RECIPE>,
        choices: &mut Vec<Choice<V>>,
    ) {
        let mut descent = predictor.begin(self.context, &self.summary);
        for (depth, step) in self.steps.iter().enumerate().take(self.len) {
            let (prediction, child) =
                (predictor.predict(&descent, step), child_at(self.path, depth));
            let probabilities = prediction.probabilities();
            predictor.learn(&mut descent, step, prediction, child);
            choices.push(Choice { probabilities, children: step.children, child });
        }
        predictor.finish(&descent, self.path);
    }
}

/// Walks down the tries one depth at a time, as each record is found through the one above it.
#[inline(always)]
fn look_up_records<'a, V: Lanes, const RECIPE: usize>(
    model: &Model<'a>,
    routes: &mut [Route<'a, V>],
    predictor: &Predictor<'_, V, RECIPE>,
) {
    // `going` lists the routes that have a step at the next depth. Each route is written to it, and
    // counted only if it goes on, which avoids a branch that would often be mispredicted.
    let (mut going, mut count) = ([0; BATCH], 0);
    for (index, route) in routes.iter_mut().enumerate() {
        let context = route.context;
        route.steps[0].records = model.ngrams.roots::<V>(context.older(), context.newer());
        predictor.prefetch_biases(context, 0);
        going[count % BATCH] = index;
        count += usize::from(route.len > 1);
    }
    for depth in 1..MAX_DEPTH {
        for place in 0..std::mem::take(&mut count) {
            let route = &mut routes[going[place]];
            let child = child_at(route.path, depth - 1);
            for order in 0..2 {
                let record =
                    model.ngrams.descend::<V>(route.steps[depth - 1].records[order], child);
                record.prefetch::<V>();
                route.steps[depth].records[order] = record;
            }
            predictor.prefetch_biases(route.context, route.steps[depth].node);
            going[count % BATCH] = going[place];
            count += usize::from(route.len > depth + 1);
        }
    }
}

/// Runs the network over the batch. The predictor's lists are fetched meanwhile.
#[inline(always)]
fn score<V: Lanes, const RECIPE: usize>(
    network: &Network<'_>,
    hidden: &mut HiddenState,
    routes: &mut [Route<'_, V>],
    predictor: &Predictor<'_, V, RECIPE>,
) {
    for route in routes {
        // What is prefetched here arrives while the layers run. The first two steps need no
        // prefetch, because the top two levels of the tree stay in the CPU's cache.
        network.prefetch::<V>(route.context.newer());
        predictor.prefetch_lists(route.context);
        network.recall::<V>(hidden);
        for step in route.steps.iter().take(route.len).skip(2) {
            network.prefetch_node::<V>(step.node, step.children);
        }
        network.read::<V>(hidden, route.context.newer(), &mut route.summary);
        for step in route.steps.iter_mut().take(route.len) {
            step.scores = network.scores(&route.summary, step.node, step.children);
        }
    }
}
