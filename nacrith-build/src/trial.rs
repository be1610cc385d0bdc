//! Finds the word rule and vocabulary size that suit a corpus, by building small tables.
//!
//! It is a grid search, in which each table is scored by its bits per byte on held-out text.

use nacrith_core::internal::MembersBuf;
use nacrith_core::internal::split::Split;
use rayon::prelude::*;

use crate::count::Counter;
use crate::draft::model_of;
use crate::fit::ValidationSet;
use crate::prune::{self, Pruner};
use crate::sample::{Sample, cut};
use crate::vocabulary::bpe::Bpe;
use crate::vocabulary::{self, arrange};
use crate::{BuildOptions, Caps, Result};

const TRIAL_BYTES: u64 = 2 << 20;
const VALIDATION_BYTES: usize = 128 << 10;
const COUNTING_MEMORY: usize = 16 << 20;
const SIZES: [usize; 5] = [512, 1024, 2048, 4096, 8192];
/// Beyond this, more tokens gain nothing on any amount of text, and embeddings cost more.
const LARGEST: usize = 16_384;
/// Fewer, longer tokens code faster, so each doubling of the vocabulary may cost this share in size.
const DOUBLING_BONUS: f64 = 0.004;
/// A table has no more than one token for this many of its bytes.
const TABLE_BYTES_PER_TOKEN: usize = 128;
/// With this much memory both word rules are tried at once, as training merges keeps only one core busy.
const MEMORY_FOR_BOTH: u64 = 768 << 20;

/// The best vocabulary size for one word rule, and the merges of the largest.
struct Best {
    cost: f64,
    size: u64,
    bpe: Bpe,
}

pub fn best_vocabulary(sample: &Sample, options: &BuildOptions) -> Result<MembersBuf> {
    let digest = sample.digest(TRIAL_BYTES)?;
    let held_out = sample.held_out()?;
    let each = VALIDATION_BYTES.div_ceil(held_out.len().max(1));
    let held_out: Vec<_> =
        held_out.into_iter().map(|p| cut(p.clone(), each.min(p.text.len())).0).collect();

    let cost = |bpe: &Bpe| -> Result<f64> {
        options.check_cancelled()?;
        let mut table = arrange(bpe, digest.clone(), "");
        let mut counter =
            Counter::new(model_of(&table).vocabulary, &options.temp_dir(), COUNTING_MEMORY);
        digest.iter().try_for_each(|passage| counter.push(passage.clone()))?;
        let counts = counter.finish(&|_| {})?;
        Pruner::new(&table, &counts, &[], Caps::default())?
            .at_price(prune::LOWEST_PRICE)?
            .install(&mut table);
        ValidationSet::new(&table, &held_out).bits_per_byte(&table)
    };
    let search = |split| -> Result<Best> {
        let bpe = Bpe::train(&digest, split, SIZES[SIZES.len() - 1])?;
        let (mut best, mut last) = ((f64::INFINITY, SIZES[0]), f64::INFINITY);
        // Two at a time, which bounds the memory; and only for as long as more tokens help.
        for sizes in SIZES.chunks(2) {
            let costs: Vec<f64> =
                sizes.par_iter().map(|&size| cost(&bpe.truncated(size))).collect::<Result<_>>()?;
            let mut improves = true;
            for (&size, cost) in sizes.iter().zip(costs) {
                let cost =
                    cost * (1.0 - DOUBLING_BONUS * f64::from(size.min(bpe.tokens.len()).ilog2()));
                if cost < best.0 {
                    best = (cost, size);
                }
                (improves, last) = (cost < last, cost);
            }
            if !improves {
                break;
            }
        }
        Ok(Best { cost: best.0, size: best.1 as u64, bpe })
    };
    let (prose, fields) = if options.memory >= MEMORY_FOR_BOTH {
        rayon::join(|| search(Split::Prose), || search(Split::Fields))
    } else {
        (search(Split::Prose), search(Split::Fields))
    };
    let Best { size, bpe, .. } =
        std::cmp::min_by(prose?, fields?, |a, b| a.cost.total_cmp(&b.cost));
    // The best size grows about as the square root of the text's length.
    let scaled = (size * size * sample.len().max(TRIAL_BYTES) / TRIAL_BYTES).isqrt() as usize;
    let affordable = options.max_size as usize / TABLE_BYTES_PER_TOKEN;
    let size = options.vocabulary_size.unwrap_or(scaled.min(LARGEST).min(affordable));
    // A trial on all of the text has found the merges already.
    if sample.len() <= TRIAL_BYTES && size <= SIZES[SIZES.len() - 1] {
        return Ok(arrange(&bpe.truncated(size), digest, "trained"));
    }
    vocabulary::train(sample, bpe.split, size)
}
