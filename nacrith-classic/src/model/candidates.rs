//! The tokens that get a frequency of their own, in order of id.
//!
//! They are a set of bits, so nothing is sorted or merged: a candidate's place is the number of
//! bits before its own.

use super::Evidence;
use crate::{Table, Token};

/// This many of the most probable tokens are always candidates.
pub const COMMON: usize = 512;
/// Enough for every possible token, so that indexing needs no check.
const WORDS: usize = (1 << Token::BITS) / 64;

/// All tokens, the most probable first and then by id.
pub fn ranked(unigrams: &[f32]) -> Vec<Token> {
    let mut tokens: Vec<_> = (0..unigrams.len() as Token).collect();
    // `abs` makes the two zeros equal.
    let probability = |&token: &Token| unigrams[usize::from(token)].abs();
    tokens.sort_by(|a, b| probability(b).total_cmp(&probability(a)));
    tokens
}

/// A table's common tokens.
pub struct Common {
    /// Ascending, each with its probability.
    tokens: Vec<(Token, f32)>,
    bits: Vec<u64>,
    /// Whether a token that was left out is as probable as one of these.
    pub is_ambiguous: bool,
}

impl Common {
    pub fn new(unigrams: &[f32]) -> Self {
        let probability = |&token: &Token| unigrams[usize::from(token)];
        let mut common = ranked(unigrams);
        let is_ambiguous =
            common.get(COMMON).map(probability) == Some(probability(&common[COMMON - 1]));
        common.truncate(COMMON);
        common.sort_unstable();
        let mut bits = vec![0; unigrams.len().div_ceil(64)];
        common.iter().for_each(|&token| bits[word(token)] |= bit(token));
        let tokens = common.iter().map(|token| (*token, probability(token))).collect();
        Self { tokens, bits, is_ambiguous }
    }
}

#[inline(always)]
fn word(token: Token) -> usize {
    usize::from(token / 64)
}

#[inline(always)]
fn bit(token: Token) -> u64 {
    1 << (token % 64)
}

pub struct Candidates<'a> {
    table: &'a Table,
    bits: [u64; WORDS],
    /// For each word, the number of candidates in those before it.
    before: [u16; WORDS],
    /// The unigram probability of each candidate.
    pub unigrams: Vec<f64>,
    /// For the bigram row, the trigram row and the one-token counts, the place of each token.
    pub places: [Vec<u16>; 3],
}

impl<'a> Candidates<'a> {
    pub fn new(table: &'a Table) -> Self {
        let (unigrams, places) = Default::default();
        Self { table, bits: [0; WORDS], before: [0; WORDS], unigrams, places }
    }

    pub fn len(&self) -> usize {
        self.unigrams.len()
    }

    pub fn contains(&self, token: Token) -> bool {
        self.bits[word(token)] & bit(token) != 0
    }

    /// The number of candidates below `token`.
    #[inline(always)]
    pub fn place(&self, token: Token) -> usize {
        let near = self.bits[word(token)] & (bit(token) - 1);
        usize::from(self.before[word(token)]) + near.count_ones() as usize
    }

    /// The candidate at `place`.
    pub fn at(&self, place: usize) -> Token {
        let before = &self.before[..self.table.common.bits.len()];
        let word = before.partition_point(|&before| usize::from(before) <= place) - 1;
        nth_bit(word, self.bits[word], place - usize::from(before[word]))
    }

    /// The token at `rank` among those that are not candidates.
    pub fn other(&self, rank: usize) -> Token {
        let others_before = |word: usize| 64 * word - usize::from(self.before[word]);
        let words = 1..self.table.common.bits.len();
        let word = words.take_while(|&word| others_before(word) <= rank).count();
        nth_bit(word, !self.bits[word], rank - others_before(word))
    }

    #[inline(always)]
    pub(super) fn gather(&mut self, evidence: &Evidence<'_>) {
        let Table { common, unigrams: all_unigrams, .. } = self.table;
        let lists = [
            evidence.bigram.map_or(&[][..], |row| row.tokens),
            evidence.trigram.map_or(&[][..], |row| row.tokens),
            evidence.after_one.map_or(&[][..], |followers| &followers.tokens),
        ];
        let words = common.bits.len();
        self.bits[..words].copy_from_slice(&common.bits);
        for list in lists {
            // Neighbours often share a word. Taking the halves in turn saves waiting for it.
            let (low, high) = list.split_at(list.len() / 2);
            for (&first, &second) in low.iter().zip(high) {
                self.bits[word(first)] |= bit(first);
                self.bits[word(second)] |= bit(second);
            }
            if let Some(&last) = high.last() {
                self.bits[word(last)] |= bit(last);
            }
        }
        let mut len = 0;
        for (before, bits) in self.before.iter_mut().zip(&self.bits[..words]) {
            *before = len as u16;
            len += bits.count_ones() as usize;
        }

        let (mut unigrams, mut places) =
            (std::mem::take(&mut self.unigrams), std::mem::take(&mut self.places));
        unigrams.resize(len, 0.0);
        let slots = &mut unigrams[..];
        for &(token, probability) in &common.tokens {
            slots[self.place(token)] = probability.into();
        }
        for (list, places) in lists.into_iter().zip(&mut places) {
            places.resize(list.len(), 0);
            for (&token, noted) in list.iter().zip(places) {
                let place = self.place(token);
                (*noted, slots[place]) = (place as u16, all_unigrams[usize::from(token)].into());
            }
        }
        (self.unigrams, self.places) = (unigrams, places);
    }
}

/// The token of the set bit that has `skip` others below it in `bits`, which is word number `word`.
fn nth_bit(word: usize, bits: u64, skip: usize) -> Token {
    let rest = (0..skip).fold(bits, |bits, _| bits & (bits - 1));
    (64 * word) as Token + rest.trailing_zeros() as Token
}
