//! Turns the transformer's logits and the block's own n-grams into one distribution.
//!
//! The bias head corrects the logits. The mixer then scales the probability of each token that has
//! followed one of the current contexts before. Both learn from every token.

mod bias;
mod distribution;
mod features;
pub mod mixer;
pub mod ngrams;

use bias::BiasHead;
use distribution::Distribution;
use features::{Situation, Trend};
use mixer::{Mixer, Pass};
use ngrams::Evidence;

use crate::kernel::{Dispatch, Unit};
use crate::math;
use crate::recipe::Recipe;
use crate::tokenizer::Token;

/// The mixer doesn't learn from a candidate whose probability was off by less than this.
const LEAST_ERROR: f32 = 1.0 / 1024.0;

/// How far each token moves its stream's moving average of the bits that the mixer saved.
const TREND_RATE: f32 = 1.0 / 16.0;

/// One token to be predicted.
pub struct Question {
    /// The stream that it is in.
    pub stream: usize,
    /// What the n-grams know.
    pub evidence: Evidence,
    /// A guess that was coded as wrong.
    pub excluded: Option<Token>,
}

/// What one block has learned.
pub struct Ensemble {
    unit: Unit,
    recipe: Recipe,
    head: BiasHead,
    mixer: Mixer,
    trends: Vec<Trend>,
    /// For each token so far, its cost in bits before mixing.
    surprises: Vec<f32>,
    distribution: Distribution,
    /// For each of the latest candidates, its probability before mixing, and its boost.
    passes: Vec<(f32, Pass)>,
    /// The latest total weight before mixing.
    unmixed_total: f32,
}

impl Ensemble {
    /// Starts a block of `streams` streams.
    pub fn new(
        unit: Unit,
        recipe: &Recipe,
        mixer: Mixer,
        vocabulary: usize,
        streams: usize,
    ) -> Self {
        Self {
            unit,
            recipe: *recipe,
            head: BiasHead::new(recipe, vocabulary),
            mixer,
            trends: vec![Trend::default(); streams],
            surprises: Vec::new(),
            distribution: Distribution::new(vocabulary, recipe.cdf_bits),
            passes: Vec::new(),
            unmixed_total: 0.0,
        }
    }

    /// The distribution of the next token. [`Self::learn`] must follow.
    pub fn predict(&mut self, question: &Question, logits: &[f32]) -> &Distribution {
        self.unit.vectorise(
            #[inline(always)]
            || {
                self.head.predict(logits, &mut self.distribution.weights);
                if let Some(token) = question.excluded {
                    self.distribution.weights[token as usize] = math::exp2(f32::MIN);
                }
                self.distribution.add_up();
                self.unmixed_total = self.distribution.total;
                self.mix(question);
                self.distribution.add_up();
            },
        );
        &self.distribution
    }

    #[inline(always)]
    fn mix(&mut self, Question { stream, evidence, .. }: &Question) {
        let distribution = &mut self.distribution;
        let situation = Situation {
            evidence,
            trend: self.trends[*stream],
            surprises: &self.surprises,
            top: 1.0 / distribution.total,
            mass: evidence
                .candidates
                .iter()
                .fold(0.0, |mass, c| mass + distribution.probability(c.token)),
        };
        self.passes.clear();
        for candidate in &evidence.candidates {
            let (token, probability) =
                (candidate.token as usize, distribution.probability(candidate.token));
            let pass = self.mixer.forward(situation.features(
                candidate,
                probability,
                self.head.biases[token],
            ));
            distribution.weights[token] *= math::exp2(pass.boost);
            self.passes.push((probability, pass));
        }
    }

    /// Learns that `token` was the answer to the latest question.
    pub fn learn(&mut self, question: &Question, token: Token) {
        let candidates = &question.evidence.candidates;
        self.unit.vectorise(
            #[inline(always)]
            || {
                self.head.learn(&self.recipe, &self.distribution, token);
                for (candidate, (_, pass)) in candidates.iter().zip(&self.passes) {
                    let target = f32::from(u8::from(candidate.token == token));
                    let error = target - self.distribution.probability(candidate.token);
                    if error.abs() >= LEAST_ERROR {
                        self.mixer.learn(pass, error * self.recipe.mixer_rate);
                    }
                }
            },
        );

        let place = candidates.iter().position(|candidate| candidate.token == token);
        let unmixed = match place {
            Some(place) => self.passes[place].0,
            None => self.distribution.weights[token as usize] / self.unmixed_total,
        };
        let (surprise, cost) =
            (-math::log2(unmixed), -math::log2(self.distribution.probability(token)));
        let Trend { gain, streak, .. } = self.trends[question.stream];
        self.trends[question.stream] = Trend {
            gain: gain + (surprise - cost - gain) * TREND_RATE,
            cost,
            streak: if place == Some(0) { streak + 1 } else { 0 },
        };
        self.surprises.push(surprise);
    }

    /// Notes a token that the n-grams coded alone.
    pub fn skip(&mut self, stream: usize) {
        let trend = &mut self.trends[stream];
        (trend.cost, trend.streak) = (0.0, trend.streak + 1);
        self.surprises.push(0.0);
    }

    /// The latest candidates' probabilities before mixing, and their passes, for training the mixer.
    pub fn passes(&self) -> &[(f32, Pass)] {
        &self.passes
    }
}
