//! From weights to the range coder's intervals.
//!
//! A token is coded in two steps: its section of 256 tokens, and then its place in the section.
//!
//! Every symbol needs an interval at least 1 wide. In one CDF over the whole vocabulary, those
//! floors would take a share of the range from the likely tokens. In two small CDFs they cost
//! almost nothing.

use nacrith_core::internal::{RangeDecoder, RangeEncoder};

use super::ngrams::{GUESS_TOTAL, Guess};
use crate::math;
use crate::shape::SECTION;
use crate::tokenizer::Token;

/// A weight for each token, in proportion to its probability.
pub struct Distribution {
    /// After a change, [`Self::add_up`] must follow.
    pub weights: Vec<f32>,
    sections: Vec<f32>,
    pub total: f32,
    /// What the widths of one step's intervals add up to, before 1 is added to each.
    resolution: u32,
}

impl Distribution {
    pub fn new(vocabulary: usize, cdf_bits: u32) -> Self {
        let (weights, sections) = (vec![0.0; vocabulary], vec![0.0; vocabulary / SECTION]);
        Self { weights, sections, total: 0.0, resolution: 1 << cdf_bits }
    }

    /// Works out the sections' sums and the total.
    #[inline(always)]
    pub fn add_up(&mut self) {
        self.total = 0.0;
        for (sum, weights) in self.sections.iter_mut().zip(self.weights.as_chunks::<SECTION>().0) {
            *sum = math::sum(weights);
            self.total += *sum;
        }
    }

    #[inline(always)]
    pub fn probability(&self, token: Token) -> f32 {
        self.weights[token as usize] / self.total
    }

    pub fn encode(&self, token: Token, encoder: &mut RangeEncoder) {
        let (section, place) = (token as usize / SECTION, token as usize % SECTION);
        encode(&self.section_widths(), section, encoder);
        encode(&self.place_widths(section), place, encoder);
    }

    pub fn decode(&self, decoder: &mut RangeDecoder<'_>) -> Token {
        let section = decode(&self.section_widths(), decoder);
        (section * SECTION + decode(&self.place_widths(section), decoder)) as Token
    }

    fn section_widths(&self) -> Vec<u32> {
        self.widths(&self.sections, self.total)
    }

    fn place_widths(&self, section: usize) -> Vec<u32> {
        self.widths(&self.weights[section * SECTION..][..SECTION], self.sections[section])
    }

    fn widths(&self, weights: &[f32], sum: f32) -> Vec<u32> {
        let factor = self.resolution as f32 / sum;
        weights.iter().map(|weight| (weight * factor) as u32 + 1).collect()
    }
}

impl Guess {
    /// Codes whether the guess is right.
    pub fn encode(self, is_right: bool, encoder: &mut RangeEncoder) {
        encode(&self.widths(), is_right.into(), encoder);
    }

    /// Undoes [`Self::encode`].
    pub fn decode(self, decoder: &mut RangeDecoder<'_>) -> bool {
        decode(&self.widths(), decoder) == 1
    }

    fn widths(self) -> [u32; 2] {
        [GUESS_TOTAL - self.probability, self.probability]
    }
}

fn encode(widths: &[u32], symbol: usize, encoder: &mut RangeEncoder) {
    encoder.interval(widths[..symbol].iter().sum(), widths[symbol], widths.iter().sum());
}

fn decode(widths: &[u32], decoder: &mut RangeDecoder<'_>) -> usize {
    let target = decoder.target(widths.iter().sum());
    let (mut symbol, mut start) = (0, 0);
    while start + widths[symbol] <= target {
        start += widths[symbol];
        symbol += 1;
    }
    decoder.consume(start, widths[symbol]);
    symbol
}
