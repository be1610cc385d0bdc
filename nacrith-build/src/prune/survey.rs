//! One pass over the counts, for what pruning needs to know at any price.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nacrith_core::internal::LANES;
use nacrith_core::internal::tree::{PRIOR_SCALE, Tree};
use nacrith_core::internal::vocabulary::{NO_TOKEN, Token};

use super::rows::{Rows, Tally, named, total};
use super::trie::Chances;
use crate::{Caps, Result};

/// A context's standing under a cap: the most frequent first, and ties by its tokens.
pub fn rank(total: u64, newer: Token, older: Token) -> u64 {
    total.min(u32::MAX.into()) << 32 | u64::from(!newer) << 16 | u64::from(!older)
}

pub struct Survey {
    /// The logarithms of the chances with no context, as they are stored.
    pub priors: Vec<[i16; LANES]>,
    /// The same as chances.
    pub chances: Vec<Chances>,
    /// For bigrams and trigrams.
    pub discounts: [f32; 2],
    /// For bigrams and trigrams, the lowest [`rank`] that is within the cap on contexts.
    pub lowest_ranks: [u64; 2],
}

impl Survey {
    pub fn take(tree: &Tree<'_>, rows: Rows<'_>, caps: Caps) -> Result<Survey> {
        let tokens = tree.paths.len();
        let (mut weights, mut followers) = (vec![0.1; tokens], Tally::new(tokens));
        let [mut bigrams, mut trigrams] =
            [caps.max_bigram_contexts, caps.max_trigram_contexts].map(Order::new);
        for newer in 0..tokens as Token {
            let mut seen = 0_u64;
            rows.for_each(newer, |older, row| {
                seen = seen.saturating_add(named(row));
                for &(next, count) in row {
                    followers.add(next, 1.0);
                    if older != NO_TOKEN && next != NO_TOKEN {
                        trigrams.count(count);
                    }
                }
                if older != NO_TOKEN {
                    trigrams.context(rank(total(row), newer, older));
                }
            })?;
            bigrams.context(rank(seen, newer, 0));
            for (next, contexts) in followers.drain() {
                bigrams.count(contexts as u64);
                // As in Kneser-Ney, a token with no context is as likely as it is versatile.
                weights[usize::from(next)] += contexts.sqrt();
            }
        }

        let mut sums = vec![[0.0_f64; LANES]; tree.nodes.len()];
        for (token, weight) in (0..tokens as Token).zip(weights) {
            tree.steps(token).for_each(|(node, child)| sums[node][child] += weight);
        }
        let chances: Vec<Chances> = sums
            .iter()
            .map(|node| node.map(|sum| (sum / node.iter().sum::<f64>()) as f32))
            .collect();
        let prior = |chance: f32| {
            if chance > 0.0 { (libm::log2f(chance) * PRIOR_SCALE).round() as i16 } else { 0 }
        };
        Ok(Survey {
            priors: chances.iter().map(|node| node.map(prior)).collect(),
            chances,
            discounts: [bigrams.discount(), trigrams.discount()],
            lowest_ranks: [bigrams.lowest_rank(), trigrams.lowest_rank()],
        })
    }
}

/// What is gathered about the n-grams of one length.
struct Order {
    once: u64,
    twice: u64,
    cap: Option<usize>,
    best: BinaryHeap<Reverse<u64>>,
}

impl Order {
    fn new(cap: Option<usize>) -> Self {
        Self { once: 0, twice: 0, cap, best: BinaryHeap::new() }
    }

    fn count(&mut self, count: u64) {
        self.once += u64::from(count == 1);
        self.twice += u64::from(count == 2);
    }

    fn context(&mut self, rank: u64) {
        if let Some(cap) = self.cap {
            self.best.push(Reverse(rank));
            if self.best.len() > cap {
                self.best.pop();
            }
        }
    }

    /// Ney's estimate, or a fixed discount where a corpus is too small or too repeated for it.
    fn discount(&self) -> f32 {
        if self.once < 50 || self.once < self.twice {
            return 0.75;
        }
        (self.once as f32 / (self.once + 2 * self.twice) as f32).clamp(0.5, 0.9)
    }

    fn lowest_rank(&self) -> u64 {
        self.cap.map_or(0, |_| self.best.peek().map_or(u64::MAX, |lowest| lowest.0))
    }
}
