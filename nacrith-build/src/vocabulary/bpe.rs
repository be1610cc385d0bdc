//! Byte-level BPE merges, and training them on a sample.

use std::collections::{HashMap, HashSet, VecDeque};

use dashmap::DashMap;
use nacrith_core::internal::plain;
use nacrith_core::internal::split::Split;
use nacrith_core::internal::vocabulary::{MAX_TOKENS, Merge, Token};
use rayon::prelude::*;
use serde_json::Value;
use tokenizers::models::bpe::{BPE, BpeTrainer};

use crate::source::Passage;
use crate::{Error, Result};

/// The trainer sees only this much of distinct words, the commonest first. It needs some 60 bytes
/// of memory for each.
const TRAINING_BYTES: usize = 3 << 19;
/// The same for whole fields. They are long and seldom repeat, so each byte takes over twice as much.
const FIELD_TRAINING_BYTES: usize = 3 << 18;
/// Words stop being added to the count once the distinct ones take about this much memory.
const COUNTING_BYTES: usize = 24 << 20;
/// About what a counted word takes besides its own bytes.
const BYTES_PER_WORD: usize = 64;
/// That limit is checked after each of this many parts of the text.
const COUNTING_ROUNDS: usize = 32;
/// A pair must be seen this often to be merged.
const MIN_PAIR_COUNT: u64 = 3;
/// The most merges in a table, whose ranks have as many bits as its tokens.
pub const MAX_MERGES: usize = MAX_TOKENS - 256;

/// Tokens 0 to 255 are the bytes, and the rest follow in the order that merges make them.
#[derive(Clone)]
pub struct Bpe {
    pub split: Split,
    pub tokens: Vec<Vec<u8>>,
    pub merges: Vec<Merge>,
}

/// The character that stands for each byte in a byte-level tokenizer file.
pub fn alphabet() -> [char; 256] {
    let mut stand_ins = '\u{100}'..;
    std::array::from_fn(|byte| match byte as u8 {
        printable @ (b'!'..=b'~' | 0xA1..=0xAC | 0xAE..) => char::from(printable),
        _ => stand_ins.next().unwrap_or_default(),
    })
}

impl Bpe {
    pub fn train(passages: &[Passage], split: Split, size: usize) -> Result<Bpe> {
        let alphabet = alphabet();
        let spell =
            |word: &[u8]| word.iter().map(|&byte| alphabet[usize::from(byte)]).collect::<String>();
        let words = common_words(passages, split)
            .into_iter()
            .map(|(word, count)| (spell(&word).into(), count));
        let trainer = BpeTrainer::builder()
            .vocab_size(size)
            .min_frequency(MIN_PAIR_COUNT)
            .initial_alphabet(alphabet.into_iter().collect())
            .show_progress(false)
            .build();
        let failed =
            |problem: String| Error::Tokenizer(format!("cannot train a vocabulary: {problem}"));
        let mut model = BPE::default();
        trainer
            .do_train(&words.collect(), &mut model)
            .map_err(|error| failed(error.to_string()))?;
        let model = serde_json::to_value(&model).map_err(|error| failed(error.to_string()))?;
        let merges = listed_merges(&model["merges"]);
        let merges = merges.ok_or_else(|| failed("its merges are malformed".to_owned()))?;
        Ok(Self::from_merges(&merges, split))
    }

    /// Takes as many of the merges, in order of rank, as a table can hold.
    ///
    /// A merge waits until its parts have been made. One whose parts never are can be left out at
    /// no risk to the text.
    pub fn from_merges(listed: &[[&str; 2]], split: Split) -> Bpe {
        let mut tokens: Vec<Vec<u8>> = (0..=255).map(|byte| vec![byte]).collect();
        let mut ids: HashMap<String, Token> =
            alphabet().iter().map(char::to_string).zip(0..).collect();
        let mut ready: VecDeque<usize> = (0..listed.len()).collect();
        let mut waiting: HashMap<&str, Vec<usize>> = HashMap::new();
        let mut ranked = Vec::new();
        while ranked.len() < MAX_MERGES
            && let Some(rank) = ready.pop_front()
        {
            if let Some(part) = listed[rank].into_iter().find(|&part| !ids.contains_key(part)) {
                waiting.entry(part).or_default().push(rank);
                continue;
            }
            let pair = listed[rank].map(|part| ids[part]);
            let merged = *ids.entry(listed[rank].concat()).or_insert_with_key(|token| {
                let released = waiting.remove(token.as_str()).unwrap_or_default();
                released.into_iter().rev().for_each(|rank| ready.push_front(rank));
                tokens.push(pair.map(|id| &tokens[usize::from(id)][..]).concat());
                (tokens.len() - 1) as Token
            });
            ranked.push((rank, Merge { pair, merged }));
        }
        ranked.sort_by_key(|&(rank, _)| rank);
        // Of two merges of one pair, only the first can apply.
        let mut pairs = HashSet::new();
        let merges = ranked.into_iter().map(|(_, merge)| merge);
        Bpe { split, tokens, merges: merges.filter(|merge| pairs.insert(merge.pair)).collect() }
    }

    /// The vocabulary of the first `size` tokens.
    pub fn truncated(&self, size: usize) -> Bpe {
        let is_kept = |merge: &&Merge| {
            merge.pair.iter().chain([&merge.merged]).all(|&token| usize::from(token) < size)
        };
        Bpe {
            split: self.split,
            tokens: self.tokens.iter().take(size).cloned().collect(),
            merges: self.merges.iter().filter(is_kept).copied().collect(),
        }
    }
}

/// Reads merges in either of the forms that tokenizer files use.
pub fn listed_merges(listed: &Value) -> Option<Vec<[&str; 2]>> {
    let pairs = listed.as_array()?.iter().map(|merge| match merge.as_str() {
        Some(both) => both.split_once(' ').map(Into::into),
        None => Some([merge[0].as_str()?, merge[1].as_str()?]),
    });
    pairs.collect()
}

/// The commonest words and their counts.
fn common_words(passages: &[Passage], split: Split) -> Vec<(Box<[u8]>, u64)> {
    let counts: DashMap<Box<[u8]>, u64> = DashMap::new();
    // The size is checked between rounds, where it doesn't depend on the threads.
    for round in passages.chunks(passages.len().div_ceil(COUNTING_ROUNDS).max(1)) {
        round.par_iter().flat_map_iter(Passage::documents).for_each(|document| {
            for word in split.words(&plain(document)) {
                match counts.get_mut(word) {
                    Some(mut count) => *count += 1,
                    None => *counts.entry(word.into()).or_default() += 1,
                }
            }
        });
        if counts.iter().map(|entry| entry.key().len() + BYTES_PER_WORD).sum::<usize>()
            > COUNTING_BYTES
        {
            break;
        }
    }
    let mut words: Vec<_> = counts.into_iter().collect();
    // Ties go by hash, or the cut would keep only the start of the alphabet.
    words.sort_by_cached_key(|(word, count)| {
        (std::cmp::Reverse(*count), xxhash_rust::xxh3::xxh3_128(word))
    });
    let most = if matches!(split, Split::Fields) { FIELD_TRAINING_BYTES } else { TRAINING_BYTES };
    let mut bytes = 0;
    words.retain(|(word, _)| {
        bytes += word.len();
        bytes <= most
    });
    words
}
