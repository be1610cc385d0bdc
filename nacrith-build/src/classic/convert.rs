//! From a classic table to a native one: its counts are worked back from its probabilities, and
//! go through the native stages.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use nacrith_classic::internal::{Order, Row};
use nacrith_classic::{Table, Tokenizer};
use nacrith_core::internal::vocabulary::{NO_TOKEN, Token};

use super::tokenizer::{tokenizer_error, tokenizer_name};
use crate::count::{Counts, CountsWriter, Key};
use crate::pipeline::ngram_budget;
use crate::prune::Pruner;
use crate::vocabulary::bpe::{Bpe, alphabet};
use crate::{BuildOptions, Built, Listener, Result, Stage, hub, progress, vocabulary};

/// No real context is this frequent. It keeps sums of counts from overflowing.
const MAX_COUNT: f64 = 1e12;

/// Makes a native table with the n-grams of `classic` that fit `options.max_size`.
///
/// The tokenizer is the one that the table names, unless the options import another copy. Bytes
/// that it lacks are added. With no text to learn from, the table has no embeddings and its mixer
/// is not fitted, so one built from the corpus itself does better.
pub fn convert_table(
    classic: &Table,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Built> {
    options.run(|| {
        Stage::Vocabulary.report(listener, 0, None);
        let name = tokenizer_name(options, classic.tokenizer_name())?;
        let file = hub::tokenizer_file(name)?;
        let bpe = vocabulary::import::read(&file, &|loss| progress::warn(listener, &loss.into()))?;
        let mut source = Recovered { classic, ids: bpe_ids(classic, &file, &bpe)? };
        let origin = vocabulary::public_name(name);
        let (mut table, places) = vocabulary::from_bigrams(&bpe, source.bigrams(), origin);
        for id in source.ids.iter_mut().filter(|id| **id != NO_TOKEN) {
            *id = places[usize::from(*id)];
        }
        let settings = serde_json::json!({
            "converted": "classic",
            "tokenizer": origin,
            "tokens": places.len(),
            "caps": options.caps,
            "max_size": options.max_size,
            "embeddings": false,
        });
        table.settings = settings.to_string().into_bytes();

        let budget = ngram_budget(&table, options)?;
        let counts = source.counts(&options.temp_dir())?;
        let (ngrams, _) =
            Pruner::new(&table, &counts, &[], options.caps)?.to_size(budget, None, listener)?;
        ngrams.install(&mut table);
        Ok(Built::new(&table))
    })
}

/// For each classic id, the token of `bpe` with the same bytes. Special tokens have none.
fn bpe_ids(classic: &Table, file: &Path, bpe: &Bpe) -> Result<Vec<Token>> {
    let tokenizer = Tokenizer::open(file).map_err(tokenizer_error)?;
    tokenizer.check(classic).map_err(tokenizer_error)?;
    let alphabet = alphabet();
    let spell = |bytes: &Vec<u8>| bytes.iter().map(|&byte| alphabet[usize::from(byte)]).collect();
    let mut tokens: HashMap<String, Token> =
        bpe.tokens.iter().map(spell).zip(0..=Token::MAX).collect();
    let id = |id| tokenizer.spelling(id).and_then(|spelling| tokens.remove(&spelling));
    Ok((0..classic.vocabulary_size() as Token).map(id).map(|id| id.unwrap_or(NO_TOKEN)).collect())
}

/// A classic table, seen as counts of other tokens.
struct Recovered<'a> {
    classic: &'a Table,
    /// The other token for each classic id, or `NO_TOKEN`.
    ids: Vec<Token>,
}

impl Recovered<'_> {
    fn id(&self, classic: u32) -> Token {
        self.ids.get(classic as usize).copied().unwrap_or(NO_TOKEN)
    }

    /// The counts in a row, and under `NO_TOKEN` those that it dropped.
    fn row(&self, order: Order, row: Row<'_>) -> impl Iterator<Item = (Token, u64)> {
        let smoothing = order.smoothing(self.ids.len());
        let is_full = row.tokens.len() == self.classic.rows(order).width;
        let denominator = denominator(row, smoothing, is_full);
        let dropped = (f64::from(row.remaining) * denominator - smoothing).round() as u64;
        let kept = row.tokens.iter().zip(row.probabilities).map(move |(&token, &probability)| {
            (self.id(token.into()), (f64::from(probability) * denominator).round().max(1.0) as u64)
        });
        kept.chain((dropped > 0).then_some((NO_TOKEN, dropped)))
    }

    fn bigrams(&self) -> impl Iterator<Item = ([Token; 2], u64)> {
        let pairs = self.classic.rows(Order::Bigram).iter().flat_map(move |(key, row)| {
            self.row(Order::Bigram, row).map(move |(next, count)| ([self.id(key), next], count))
        });
        pairs.filter(|(pair, _)| !pair.contains(&NO_TOKEN))
    }

    /// The trigrams, and with no older token whatever they leave of the bigrams' counts.
    fn counts(&self, folder: &Path) -> Result<Counts> {
        let bigrams = self.classic.rows(Order::Bigram).iter();
        let bigrams = bigrams.map(|(key, row)| (self.id(key), NO_TOKEN, row));
        let trigrams = self.classic.rows(Order::Trigram).iter();
        let trigrams = trigrams.map(|(key, row)| (self.id(key & 0xFFFF), self.id(key >> 16), row));
        let mut contexts: Vec<_> =
            trigrams.filter(|context| context.1 != NO_TOKEN).chain(bigrams).collect();
        contexts.retain(|context| context.0 != NO_TOKEN);
        // Each token's bigram row sorts after its trigram rows.
        contexts.sort_unstable_by_key(|&(newer, older, _)| (newer, older));

        let mut writer = CountsWriter::new(folder)?;
        for group in contexts.chunk_by(|a, b| a.0 == b.0) {
            let mut covered = BTreeMap::<Token, u64>::new();
            for &(newer, older, row) in group {
                let order = if older == NO_TOKEN { Order::Bigram } else { Order::Trigram };
                let mut row: Vec<_> = self.row(order, row).collect();
                row.sort_unstable();
                for (next, mut count) in row {
                    let covered = covered.entry(next).or_default();
                    match order {
                        Order::Trigram => *covered += count,
                        Order::Bigram => count = count.saturating_sub(*covered),
                    }
                    writer.push(Key::new([older, newer, next]), count)?;
                }
            }
        }
        writer.finish()
    }
}

/// What the row's counts were divided by: their total plus `smoothing`.
///
/// If nothing was dropped, the remaining mass is the smoothing's share. A full row may have dropped
/// tokens, but then its probabilities are many, and the nearest two differ by one count.
fn denominator(row: Row<'_>, smoothing: f64, is_full: bool) -> f64 {
    let mut denominator = smoothing / f64::from(row.remaining);
    if is_full {
        let mut levels: Vec<f64> =
            row.probabilities.iter().map(|&p| p.into()).chain([0.0]).collect();
        levels.sort_unstable_by(f64::total_cmp);
        let steps = levels.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
        denominator = denominator.max(1.0 / steps.fold(1.0, f64::min));
    }
    denominator.clamp(1.0, MAX_COUNT)
}
