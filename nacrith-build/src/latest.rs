//! The corpus's last text. It is the most like what will be compressed, so it primes context mixing,
//! and its end is held out to measure the table.
//!
//! Passages are kept by their places, so the last text of a corpus's shards merges into its own.

use std::collections::BTreeMap;

use crate::sample::{cut, hash};
use crate::source::{Passage, Place};

/// At least this much is kept: enough for the longest primer, and for what is held out.
const KEPT_BYTES: usize = 3 << 20;
/// The most that is held out. It is never more than a tenth of the corpus.
const HELD_OUT_BYTES: u64 = 1 << 20;
/// A shorter passage counts as this long, which bounds their number.
const LEAST_WEIGHT: usize = 128;

#[derive(Default)]
pub struct Latest {
    /// By place, and then by hash.
    passages: BTreeMap<(Place, u64), Passage>,
    weight: usize,
}

fn weight(passage: &Passage) -> usize {
    passage.text.len().max(LEAST_WEIGHT)
}

impl Latest {
    pub fn offer(&mut self, place: Place, passage: &Passage) {
        if self.passages.insert((place, hash(passage)), passage.clone()).is_none() {
            self.weight += weight(passage);
        }
        while let Some(first) = self.passages.first_entry()
            && self.weight - weight(first.get()) >= KEPT_BYTES
        {
            self.weight -= weight(&first.remove());
        }
    }

    /// The passages in order, each after its place.
    pub fn placed(&self) -> impl ExactSizeIterator<Item = (Place, &Passage)> {
        self.passages.iter().map(|(&(place, _), passage)| (place, passage))
    }

    /// The passages' hashes.
    pub fn hashes(&self) -> impl Iterator<Item = u64> {
        self.passages.keys().map(|&(_, hash)| hash)
    }

    /// The passages before what is held out of a corpus of `total` bytes, and those held out.
    pub fn divided(&self, total: u64) -> [Vec<Passage>; 2] {
        let mut wanted = (total / 10).min(HELD_OUT_BYTES) as usize;
        let [mut before, mut held_out] = [Vec::new(), Vec::new()];
        for passage in self.passages.values().rev() {
            let taken = wanted.min(passage.text.len());
            wanted -= taken;
            let (head, tail) = cut(passage.clone(), passage.text.len() - taken);
            before.push(head);
            held_out.push(tail);
        }
        [before, held_out]
            .map(|part| part.into_iter().rev().filter(|passage| !passage.text.is_empty()).collect())
    }
}

/// The documents as one text, with a line end between each and the next.
pub fn joined(passages: &[Passage]) -> Vec<u8> {
    let mut text = Vec::new();
    for document in passages.iter().flat_map(Passage::documents) {
        text.extend(text.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
        text.extend_from_slice(document);
    }
    text
}

#[test]
fn the_last_text_of_shards_merges_into_that_of_the_whole() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut whole, mut shards) = (Latest::default(), [(); 3].map(|()| Latest::default()));
    for number in 0..100 {
        let text = vec![number; rng.usize(1..300_000)];
        let passage = Passage { ends: vec![text.len() as u32], text };
        let place = [0, u64::from(number) / 7, 0, u64::from(number) % 7];
        whole.offer(place, &passage);
        shards[rng.usize(..3)].offer(place, &passage);
    }
    let mut merged = Latest::default();
    shards
        .iter()
        .flat_map(Latest::placed)
        .for_each(|(place, passage)| merged.offer(place, passage));
    assert!(merged.passages == whole.passages && whole.passages.len() < 40);
    let [before, held_out] =
        whole.divided(5_000_000).map(|part| part.into_iter().flat_map(|p| p.text));
    let (before, held_out): (Vec<u8>, Vec<u8>) = (before.collect(), held_out.collect());
    assert_eq!((held_out.len(), held_out.last()), (500_000, Some(&99)));
    assert!([before, held_out].concat().is_sorted());
}
