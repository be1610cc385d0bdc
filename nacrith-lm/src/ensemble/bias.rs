//! The bias head: a correction to the transformer's logits, learned from the block so far.

use std::f32::consts::LOG2_E;

use super::distribution::Distribution;
use crate::math;
use crate::recipe::Recipe;
use crate::tokenizer::Token;

/// Logits are kept within this. No trained model comes near it.
const MAX_LOGIT: f32 = 1000.0;

/// The most that one token's gradient moves the sharpness, before the learning rate.
const MAX_SHARPNESS_GRADIENT: f32 = 8.0;

/// A bias for each token, and one inverse temperature.
pub struct BiasHead {
    /// In bits.
    pub biases: Vec<f32>,
    /// The sum of each token's probabilities so far. It stands in for the curvature of the loss, so
    /// a rare token's bias moves fast and a common one's slowly.
    expected: Vec<f32>,
    sharpness: f32,
    /// The latest logits.
    logits: Vec<f32>,
}

impl BiasHead {
    pub fn new(recipe: &Recipe, vocabulary: usize) -> Self {
        let (biases, logits) = (vec![0.0; vocabulary], vec![0.0; vocabulary]);
        Self { biases, expected: vec![recipe.bias_prior; vocabulary], sharpness: 1.0, logits }
    }

    /// Fills `weights` with the softmax of the corrected logits, not yet divided by its sum. The
    /// largest weight is 1.
    #[inline(always)]
    pub fn predict(&mut self, logits: &[f32], weights: &mut [f32]) {
        let scale = self.sharpness * LOG2_E;
        math::update(&mut self.logits, logits, |_, logit| math::within(logit, MAX_LOGIT));
        for ((weight, logit), bias) in weights.iter_mut().zip(&self.logits).zip(&self.biases) {
            *weight = logit * scale + bias;
        }
        let peak = math::largest(weights);
        for weight in weights {
            *weight = math::exp2(*weight - peak);
        }
    }

    /// One step of gradient descent on the cost of `token` under the `mixed` distribution.
    #[inline(always)]
    pub fn learn(&mut self, recipe: &Recipe, mixed: &Distribution, token: Token) {
        let (token, factor, rate) = (token as usize, 1.0 / mixed.total, recipe.bias_rate);
        let gradient = self.logits[token] - math::dot(&mixed.weights, &self.logits) * factor;
        self.sharpness += math::within(gradient, MAX_SHARPNESS_GRADIENT) * recipe.sharpness_rate;
        for ((bias, expected), weight) in
            self.biases.iter_mut().zip(&mut self.expected).zip(&mixed.weights)
        {
            let probability = weight * factor;
            *expected += probability;
            *bias -= probability * rate / *expected;
        }
        self.biases[token] += rate / self.expected[token];
    }
}
