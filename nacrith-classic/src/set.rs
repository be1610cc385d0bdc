//! A set of tokens as bits, so nothing is sorted or merged: a token's place in order of id is the
//! number of bits before its own.

use crate::Token;

/// Enough for every possible token, so that indexing needs no check.
const WORDS: usize = (1 << Token::BITS) / 64;

pub struct Set {
    bits: [u64; WORDS],
    /// For each word, the number of tokens in it and in those before it.
    running_counts: [u16; WORDS],
    /// The words that the vocabulary needs, rounded up to a multiple of four.
    words: usize,
}

#[inline(always)]
fn word(token: Token) -> usize {
    usize::from(token / 64)
}

#[inline(always)]
fn bit(token: Token) -> u64 {
    1 << (token % 64)
}

fn words(vocabulary_size: usize) -> usize {
    vocabulary_size.div_ceil(64).next_multiple_of(4)
}

/// `tokens` as the bits of a set.
pub fn bitmap(vocabulary_size: usize, tokens: &[Token]) -> Vec<u64> {
    let mut bits = vec![0; words(vocabulary_size)];
    tokens.iter().for_each(|&token| bits[word(token)] |= bit(token));
    bits
}

impl Set {
    /// An empty set.
    pub fn new(vocabulary_size: usize) -> Self {
        Self { bits: [0; WORDS], running_counts: [0; WORDS], words: words(vocabulary_size) }
    }

    /// Makes this `start`, which [`bitmap`] gave, with the tokens of `lists` added.
    #[inline(always)]
    pub fn unite(&mut self, start: &[u64], lists: [&[Token]; 2]) {
        self.bits[..self.words].copy_from_slice(start);
        for list in lists {
            // Neighbours in a sorted list often fall in the same word, and then each write must
            // wait for the one before. Alternating between the two halves of the list lets two
            // writes overlap.
            let (low, high) = list.split_at(list.len() / 2);
            for (&first, &second) in low.iter().zip(high) {
                self.bits[word(first)] |= bit(first);
                self.bits[word(second)] |= bit(second);
            }
            if let Some(&last) = high.last() {
                self.bits[word(last)] |= bit(last);
            }
        }
        self.count();
    }

    #[inline(always)]
    fn count(&mut self) {
        for (count, bits) in self.running_counts.iter_mut().zip(&self.bits[..self.words]) {
            *count = bits.count_ones() as u16;
        }
        // One multiplication gives the running sums of four counts.
        const ONES: u64 = 0x0001_0001_0001_0001;
        let mut total = 0;
        for four in self.running_counts[..self.words].as_chunks_mut::<4>().0 {
            let counts = four.iter().rfold(0, |all, &count| all << 16 | u64::from(count));
            let sums = counts.wrapping_mul(ONES);
            let running_counts = sums + total * ONES;
            *four = [0, 16, 32, 48].map(|shift| (running_counts >> shift) as u16);
            total += sums >> 48;
        }
    }

    /// Adds a token that is not in the set.
    pub fn insert(&mut self, token: Token) {
        self.bits[word(token)] |= bit(token);
        self.running_counts[word(token)..self.words].iter_mut().for_each(|count| *count += 1);
    }

    pub fn len(&self) -> usize {
        self.before(self.words)
    }

    #[inline(always)]
    pub fn contains(&self, token: Token) -> bool {
        self.bits[word(token)] & bit(token) != 0
    }

    /// The number of members below `token`.
    #[inline(always)]
    pub fn place(&self, token: Token) -> usize {
        let from_here = self.bits[word(token)] >> (token % 64);
        usize::from(self.running_counts[word(token)]) - from_here.count_ones() as usize
    }

    /// The member at `place`.
    pub fn at(&self, place: usize) -> Token {
        let word = self.running_counts[..self.words].partition_point(|&n| usize::from(n) <= place);
        nth_bit(word, self.bits[word], place - self.before(word))
    }

    /// The token at `rank` among those that are not members.
    pub fn other(&self, rank: usize) -> Token {
        let others_before = |word: usize| 64 * word - self.before(word);
        let word = (1..self.words).take_while(|&word| others_before(word) <= rank).count();
        nth_bit(word, !self.bits[word], rank - others_before(word))
    }

    /// The number of members in the words before `word`.
    fn before(&self, word: usize) -> usize {
        word.checked_sub(1).map_or(0, |last| self.running_counts[last].into())
    }
}

/// The token of the set bit that has `skip` others below it in `bits`, which is word number `word`.
fn nth_bit(word: usize, bits: u64, skip: usize) -> Token {
    let rest = (0..skip).fold(bits, |bits, _| bits & (bits - 1));
    (64 * word) as Token + rest.trailing_zeros() as Token
}
