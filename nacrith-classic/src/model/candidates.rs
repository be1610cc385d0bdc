//! The tokens that get a frequency of their own, in order of id.
//!
//! Most of them depend only on the last token. Those are the base, which is kept for as long as
//! the last token stays the same. The trigram row adds a few extras.

use super::evidence::Evidence;
use crate::set::Set;
use crate::{Table, Token};

pub struct Candidates<'a> {
    table: &'a Table,
    base: Base,
    /// Ascending.
    extras: Vec<Extra>,
    /// The unigram probability of each candidate.
    pub unigrams: Vec<f32>,
    /// Each candidate's probability in the bigram row, or 0 if it has none.
    pub in_bigram: Vec<f32>,
    /// The same for the trigram row.
    pub in_trigram: Vec<f32>,
}

/// The common tokens, the bigram row's, and those that have followed the last token.
struct Base {
    /// The key of that last token.
    key: Option<u32>,
    set: Set,
    unigrams: Vec<f32>,
    in_bigram: Vec<f32>,
}

#[derive(Clone, Copy, Default)]
struct Extra {
    token: Token,
    /// Its place among all the candidates.
    place: u16,
}

impl Base {
    #[inline(always)]
    fn gather(&mut self, table: &Table, evidence: &Evidence<'_>) {
        let Self { set, unigrams, in_bigram, .. } = self;
        let (listed, probabilities) =
            evidence.bigram.map(|row| (row.tokens, row.probabilities)).unwrap_or_default();
        let followers = evidence.after_one.map_or(&[][..], |followers| &followers.tokens);
        set.unite(&table.common.bitmap, [listed, followers]);

        let len = set.len();
        unigrams.resize(len, 0.0);
        in_bigram.clear();
        in_bigram.resize(len, 0.0);
        let (unigrams, in_bigram) = (&mut unigrams[..len], &mut in_bigram[..len]);
        let all_unigrams = &table.unigrams[..];
        for &(token, probability) in &table.common.tokens {
            unigrams[set.place(token)] = probability;
        }
        for (&token, &probability) in listed.iter().zip(probabilities) {
            let place = set.place(token);
            (unigrams[place], in_bigram[place]) = (all_unigrams[usize::from(token)], probability);
        }
        for &token in followers {
            unigrams[set.place(token)] = all_unigrams[usize::from(token)];
        }
    }
}

impl<'a> Candidates<'a> {
    pub fn new(table: &'a Table) -> Self {
        let set = Set::new(table.vocabulary_size());
        let base = Base { key: None, set, unigrams: Vec::new(), in_bigram: Vec::new() };
        let (extras, unigrams, in_bigram, in_trigram) = Default::default();
        Self { table, base, extras, unigrams, in_bigram, in_trigram }
    }

    #[inline(always)]
    pub(super) fn gather(&mut self, evidence: &Evidence<'_>) {
        let Self { table, base, extras, unigrams, in_bigram, in_trigram } = self;
        let [key, _] = evidence.context.keys();
        if key.is_none() || key != base.key {
            base.key = key;
            base.gather(table, evidence);
        }

        let (listed, probabilities) =
            evidence.trigram.map(|row| (row.tokens, row.probabilities)).unwrap_or_default();
        extras.resize(listed.len(), Extra::default());
        in_trigram.clear();
        in_trigram.resize(base.set.len() + listed.len(), 0.0);
        let mut found = 0;
        for (&token, &probability) in listed.iter().zip(probabilities) {
            let place = base.set.place(token) + found;
            in_trigram[place] = probability;
            // Always written, and kept only if it is an extra: a branch here can't be predicted.
            extras[found] = Extra { token, place: place as u16 };
            found += usize::from(!base.set.contains(token));
        }
        extras.truncate(found);

        unigrams.clear();
        in_bigram.clear();
        let mut start = 0;
        for (before, extra) in extras.iter().enumerate() {
            let end = usize::from(extra.place) - before;
            unigrams.extend_from_slice(&base.unigrams[start..end]);
            in_bigram.extend_from_slice(&base.in_bigram[start..end]);
            unigrams.push(table.unigrams[usize::from(extra.token)]);
            in_bigram.push(0.0);
            start = end;
        }
        unigrams.extend_from_slice(&base.unigrams[start..]);
        in_bigram.extend_from_slice(&base.in_bigram[start..]);
    }

    /// Notes that `token` followed the last one. The candidates must then be gathered again.
    pub fn add_follower(&mut self, token: Token) {
        let Base { set, unigrams, in_bigram, .. } = &mut self.base;
        if !set.contains(token) {
            unigrams.insert(set.place(token), self.table.unigrams[usize::from(token)]);
            in_bigram.insert(set.place(token), 0.0);
            set.insert(token);
        }
    }

    pub fn len(&self) -> usize {
        self.unigrams.len()
    }

    /// For each of `tokens`, which ascend, the number of candidates below it.
    #[inline(always)]
    pub fn places(&self, tokens: &[Token]) -> impl Iterator<Item = usize> {
        let mut passed = 0;
        tokens.iter().map(move |&token| {
            while self.extras.get(passed).is_some_and(|extra| extra.token < token) {
                passed += 1;
            }
            self.base.set.place(token) + passed
        })
    }

    /// The number of candidates below `token`: `Ok` if it is one itself, as in a binary search.
    pub fn find(&self, token: Token) -> Result<usize, usize> {
        let in_base = self.base.set.place(token);
        match self.extras.binary_search_by_key(&token, |extra| extra.token) {
            Ok(extras) => Ok(in_base + extras),
            Err(extras) if self.base.set.contains(token) => Ok(in_base + extras),
            Err(extras) => Err(in_base + extras),
        }
    }

    /// The candidate at `place`.
    pub fn at(&self, place: usize) -> Token {
        match self.extras.binary_search_by_key(&place, |extra| extra.place.into()) {
            Ok(index) => self.extras[index].token,
            Err(before) => self.base.set.at(place - before),
        }
    }

    /// The token at `rank` among those that are not candidates.
    pub fn other(&self, rank: usize) -> Token {
        let others_before = |extra: &Extra| usize::from(extra.token - extra.place);
        self.base
            .set
            .other(rank + self.extras.partition_point(|extra| others_before(extra) <= rank))
    }
}
