//! The online n-gram model: what followed the same contexts earlier in the block, in any stream.

use std::collections::HashMap;

use crate::tokenizer::Token;

/// The lengths of the contexts, in tokens.
pub const ORDERS: [usize; 7] = [1, 2, 3, 4, 6, 10, 20];

/// Only this many of a context's latest occurrences count.
pub const DEPTH: usize = 32;

/// The total out of which a guess's probability is given.
pub const GUESS_TOTAL: u32 = 1 << 16;

/// When one kind of guess has been tried this often, its counts are halved, so that recent outcomes
/// weigh more.
const MAX_TRIALS: u32 = 1024;

const NONE: u32 = u32::MAX;

/// A token of the block. They are numbered in the order in which they were coded.
struct Occurrence {
    token: Token,
    stream: u32,
    /// Its place in its stream.
    index: u32,
    /// For each order, the occurrence before it that had the same context.
    earlier: [u32; ORDERS.len()],
}

/// A token that has followed one of the current contexts.
pub struct Candidate {
    pub token: Token,
    /// How often it followed the context of each order.
    pub counts: [u8; ORDERS.len()],
    /// Whether it was the last to follow the context of each order.
    pub is_latest: [bool; ORDERS.len()],
    /// The number of its latest occurrence after the longest context that it has followed.
    pub occurrence: usize,
    /// Whether that occurrence is in this stream.
    pub is_in_stream: bool,
    /// Whether that occurrence is in the transformer's window.
    pub is_in_window: bool,
    /// Whether the token's latest occurrence, after any context at all, is in the transformer's
    /// window.
    pub was_seen_lately: bool,
    /// How often it has occurred in the block.
    pub frequency: u32,
}

/// A prediction by the n-grams alone. They take the longest context that has been seen before, and
/// make a guess if the same token has followed it every time.
#[derive(Clone, Copy)]
pub struct Guess {
    pub token: Token,
    /// How often guesses of its kind were right, out of [`GUESS_TOTAL`]. Never 0 or all.
    pub probability: u32,
    /// The class whose record of hits gives `probability`: the context's order, and the logarithm
    /// of how often it has occurred.
    kind: (usize, usize),
}

/// What the n-grams know about a stream's next token.
#[derive(Default)]
pub struct Evidence {
    /// Those of the longest context first, and within a context the latest first.
    pub candidates: Vec<Candidate>,
    /// How often the context of each order has occurred.
    pub totals: [u8; ORDERS.len()],
    pub guess: Option<Guess>,
}

#[derive(Clone, Copy, Default)]
struct Trials {
    hits: u32,
    all: u32,
}

/// Hash chains over a block's tokens.
pub struct Ngrams {
    occurrences: Vec<Occurrence>,
    /// The latest occurrence after each context.
    latest: HashMap<u64, u32>,
    /// Each token's count and latest occurrence.
    unigrams: Vec<(u32, u32)>,
    trials: [[Trials; DEPTH.ilog2() as usize + 1]; ORDERS.len()],
}

/// The hash of the last tokens of `history`, for each order that it is long enough for.
fn contexts(history: &[Token]) -> Vec<u64> {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let hashes = history.iter().rev().scan(0, |hash: &mut u64, &token| {
        let product = hash.wrapping_add(u64::from(token) + 1).wrapping_mul(GOLDEN_RATIO);
        *hash = product ^ product >> 32;
        Some(*hash)
    });
    let lengths = 1..=ORDERS[ORDERS.len() - 1];
    lengths
        .zip(hashes)
        .filter(|(length, _)| ORDERS.contains(length))
        .map(|(_, hash)| hash)
        .collect()
}

impl Ngrams {
    /// About the most bytes that each token takes, with room for the hash table to grow.
    pub const BYTES_PER_TOKEN: usize = 2 * size_of::<Occurrence>() + 40 * ORDERS.len();

    pub fn new(vocabulary: usize) -> Self {
        Self {
            occurrences: Vec::new(),
            latest: HashMap::new(),
            unigrams: vec![(0, NONE); vocabulary],
            trials: Default::default(),
        }
    }

    /// What follows `history`, of which the transformer sees the last `reach` tokens.
    pub fn evidence(&self, stream: usize, history: &[Token], reach: usize) -> Evidence {
        let is_in_window = |seen: &Occurrence| {
            seen.stream as usize == stream && seen.index as usize + reach >= history.len()
        };
        let Evidence { mut candidates, mut totals, mut guess } = Evidence::default();
        for (order, context) in contexts(history).iter().enumerate().rev() {
            let mut number = self.latest.get(context).copied().unwrap_or(NONE);
            let is_longest = candidates.is_empty();
            while number != NONE && usize::from(totals[order]) < DEPTH {
                let seen = &self.occurrences[number as usize];
                let known = candidates.iter().position(|candidate| candidate.token == seen.token);
                let place = known.unwrap_or_else(|| {
                    let (frequency, latest) = self.unigrams[seen.token as usize];
                    candidates.push(Candidate {
                        token: seen.token,
                        counts: Default::default(),
                        is_latest: Default::default(),
                        occurrence: number as usize,
                        is_in_stream: seen.stream as usize == stream,
                        is_in_window: is_in_window(seen),
                        was_seen_lately: is_in_window(&self.occurrences[latest as usize]),
                        frequency,
                    });
                    candidates.len() - 1
                });
                candidates[place].counts[order] += 1;
                candidates[place].is_latest[order] |= totals[order] == 0;
                totals[order] += 1;
                number = seen.earlier[order];
            }
            if let (true, [only]) = (is_longest, &candidates[..]) {
                let kind = (order, totals[order].ilog2() as usize);
                let Trials { hits, all } = self.trials[kind.0][kind.1];
                guess = Some(Guess {
                    token: only.token,
                    probability: (hits + 1) * GUESS_TOTAL / (all + 2),
                    kind,
                });
            }
        }
        Evidence { candidates, totals, guess }
    }

    /// Records that `token` followed `history`, where `guess` had been made.
    pub fn learn(&mut self, stream: usize, history: &[Token], guess: Option<Guess>, token: Token) {
        let number = self.occurrences.len() as u32;
        let mut earlier = [NONE; ORDERS.len()];
        for (earlier, context) in earlier.iter_mut().zip(contexts(history)) {
            *earlier = self.latest.insert(context, number).unwrap_or(NONE);
        }
        self.occurrences.push(Occurrence {
            token,
            stream: stream as u32,
            index: history.len() as u32,
            earlier,
        });
        let unigram = &mut self.unigrams[token as usize];
        *unigram = (unigram.0 + 1, number);

        if let Some(Guess { token: guessed, kind, .. }) = guess {
            let Trials { hits, all } = &mut self.trials[kind.0][kind.1];
            (*hits, *all) = (*hits + u32::from(guessed == token), *all + 1);
            if *all == MAX_TRIALS {
                (*hits, *all) = (*hits / 2, *all / 2);
            }
        }
    }
}
