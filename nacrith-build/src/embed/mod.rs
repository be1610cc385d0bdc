//! Training the embedding network.
//!
//! It is a gated linear recurrence, then clipped ReLU layers, then a hierarchical softmax. Training
//! minimises cross-entropy by truncated backpropagation through time (`gradient`), with a learning
//! rate that warms up and then decays linearly (`update`). The result is quantized to 8 bits (`net`).
//!
//! A batch is 32 streams of 64 tokens. Its gradients are found with the parameters held still, and
//! applied in a fixed order, so the result is the same for any number of threads. The n-grams' boosts
//! are given to the network in part, so that it learns what they miss.

mod gradient;
mod math;
mod net;
#[cfg(test)]
mod tests;
mod update;

use std::path::Path;

use nacrith_core::internal::tree::Tree;
use nacrith_core::internal::vocabulary::{NO_TOKEN, Token};
use nacrith_core::internal::{MembersBuf, Unit};
use rayon::prelude::*;

use crate::draft::model_of;
use crate::fit::ValidationSet;
use crate::sample::Sample;
use crate::scratch::Scratch;
use crate::tokenize::Batcher;
use crate::{BuildOptions, Listener, Result, Stage};
use gradient::{Backpropagation, MicroBatch, SPAN, STREAMS};
use net::Net;
pub use net::Widths;
use update::Optimiser;

const MICRO_BATCHES: usize = 8;
const EPOCHS: usize = 2;
const WARM_UP_BATCHES: f32 = 100.0;
/// Training stops after this many tokens, which bounds its time on any corpus.
const MOST_TOKENS: usize = 128 << 20;
/// A stream reads this many batches of running text, then starts afresh somewhere else.
const BATCHES_IN_A_ROW: usize = 8;
/// The tokens that a stream reads in one place, after the two that come before them.
const STRETCH: usize = BATCHES_IN_A_ROW * SPAN;
/// With fewer tokens than this the network learns nothing that the n-grams lack.
const LEAST_TOKENS: u64 = 1 << 20;
/// A network is kept if it saves this share, which is more than its bytes would as n-grams.
const MUST_SAVE: f64 = 0.015;
/// A trial trains for one part in `TRIAL_SHARE` of the whole, and for at least `LEAST_TRIAL` stretches.
/// It is left out unless the whole is `TRIAL_WORTH` times as long.
const TRIAL_SHARE: usize = 16;
const LEAST_TRIAL: usize = (1 << 20) / STRETCH;
const TRIAL_WORTH: usize = 3;
/// The whole training follows if the trial saves this share.
const TRIAL_MUST_SAVE: f64 = 0.002;

/// The largest network that suits this many `tokens` of text and takes at most two thirds of `budget`.
pub fn widths(tree: &Tree<'_>, tokens: u64, budget: usize) -> Option<Widths> {
    let candidates = [
        (16 * LEAST_TOKENS, Widths(vec![64, Widths::WIDEST])),
        (LEAST_TOKENS, Widths(vec![64, 64])),
    ];
    let suits =
        |(least, widths): &(u64, Widths)| tokens >= *least && widths.size(tree) <= budget * 2 / 3;
    candidates.into_iter().find(suits).map(|(_, widths)| widths)
}

/// Trains a network on the sample, beside the n-grams of `table`, and leaves it there if it pays
/// on the `validation` set. Gives whether it does. A short trial comes first, and is then thrown away.
pub fn train(
    table: &mut MembersBuf,
    widths: &Widths,
    sample: &Sample,
    validation: &ValidationSet,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<bool> {
    let text = tokenize(table, sample, &options.temp_dir())?;
    let stretches = (text.len() as usize / size_of::<Token>()).saturating_sub(2) / STRETCH;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut order: Vec<u32> = Vec::new();
    for _ in 0..EPOCHS {
        let mut epoch: Vec<u32> = (0..stretches as u32).collect();
        epoch.sort_by_cached_key(|_| rng.u64(..));
        order.extend(epoch);
    }
    order.truncate(MOST_TOKENS / STRETCH);

    let without = validation.bits_per_byte(table)?;
    let saves = |table: &mut MembersBuf, order: &[u32], share: f64| -> Result<bool> {
        train_on(table, widths, &text, order, options, listener)?;
        Ok(validation.bits_per_byte(table)? <= without * (1.0 - share))
    };
    let trial = (order.len() / TRIAL_SHARE).max(LEAST_TRIAL);
    let is_promising =
        order.len() < TRIAL_WORTH * trial || saves(table, &order[..trial], TRIAL_MUST_SAVE)?;
    remove(table);
    let pays = is_promising && saves(table, &order, MUST_SAVE)?;
    if !pays {
        remove(table);
    }
    Ok(pays)
}

/// Trains a new network on the stretches of `text` that `order` names, and puts it in `table`.
fn train_on(
    table: &mut MembersBuf,
    widths: &Widths,
    text: &Scratch,
    order: &[u32],
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<()> {
    let model = &model_of(table);
    let mut net = Net::new(Widths(widths.0.clone()), &model.tree);
    let mut optimiser = Optimiser::new(&net);
    let mut micro_batches: Vec<_> =
        (0..MICRO_BATCHES).map(|_| MicroBatch::new(&net.widths)).collect();
    let mut streams = vec![[0; STRETCH + 2]; MICRO_BATCHES * STREAMS];
    let rounds = order.chunks_exact(streams.len());
    let batches = rounds.len() * BATCHES_IN_A_ROW;
    for (round, places) in rounds.enumerate() {
        options.check_cancelled()?;
        Stage::Embed.report(listener, (round * BATCHES_IN_A_ROW) as u64, Some(batches as u64));
        for (stream, &place) in streams.iter_mut().zip(places) {
            let offset = u64::from(place) * (STRETCH * size_of::<Token>()) as u64;
            text.read(offset, bytemuck::cast_slice_mut(stream))?;
        }
        micro_batches.iter_mut().for_each(|micro_batch| micro_batch.states.values_mut().fill(0.0));
        for batch in 0..BATCHES_IN_A_ROW {
            let shares =
                micro_batches.par_iter_mut().zip(streams.par_chunks(STREAMS)).with_max_len(1);
            shares.for_each(|(micro_batch, streams)| {
                micro_batch.trigrams.clear();
                for stream in streams {
                    let span = stream[batch * SPAN..].windows(3).take(SPAN);
                    micro_batch
                        .trigrams
                        .extend(span.map(|window| [window[0], window[1], window[2]]));
                }
                Unit::chosen().run(Backpropagation { micro_batch, net: &net, model });
            });
            let done = round * BATCHES_IN_A_ROW + batch;
            let warm_up = ((done + 1) as f32 / WARM_UP_BATCHES).min(1.0);
            optimiser.update(
                &mut net,
                &micro_batches,
                warm_up * (1.0 - done as f32 / batches as f32),
            );
        }
    }
    let children: Vec<usize> =
        model.tree.shapes.iter().map(|shape| shape.children.into()).collect();
    net.install(&children, table);
    Ok(())
}

/// The sample's tokens, less those held out, in a temporary file.
fn tokenize(table: &MembersBuf, sample: &Sample, folder: &Path) -> Result<Scratch> {
    let mut file = Scratch::new(folder)?;
    let mut batcher = Batcher::new(model_of(table).vocabulary);
    let mut write = |batch: Vec<Vec<Token>>| {
        batch.into_iter().try_for_each(|mut tokens| {
            tokens.retain(|&token| token != NO_TOKEN);
            file.append(bytemuck::cast_slice(&tokens))
        })
    };
    for passage in sample.training() {
        write(batcher.push(passage?))?;
    }
    write(batcher.flush())?;
    Ok(file)
}

/// Takes the network out of `table`.
fn remove(table: &mut MembersBuf) {
    (table.net_widths, table.net_tokens, table.net_layers) = Default::default();
    (table.net_scales, table.net_children, table.net_nodes) = Default::default();
}
