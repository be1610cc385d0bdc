//! Learns a state from a primer, and fits weights to it. None of this is part of the format.

use std::borrow::Cow;

use bytemuck::{Pod, Zeroable, cast_slice};

use super::arrays::OVERHEAD;
use super::{Arrays, ArraysBuf, Coder};
use crate::coder::RangeEncoder;
use crate::lanes::{LANES, Unit};
use crate::mixing::block::Pass;
use crate::mixing::channel::Channel;
use crate::mixing::history::List;
use crate::mixing::matches::position_mask;
use crate::mixing::predictor::Start;
use crate::mixing::recipe::Recipe;
use crate::mixing::shortcut::Risks;
use crate::mixing::state::State;
use crate::mixing::tables::{Sizes, Tables};
use crate::mixing::{is_prose, parameters};
use crate::model::Job;
use crate::pages::Pages;
use crate::text::layout;
use crate::{Error, Fault, Level, Result};

/// The state's tables have at most one slot for this many bytes of the primer. Together they come
/// to about three times its size. More slots would predict a little better, but every process that
/// compresses reads the whole table first.
const BYTES_PER_BUCKET: usize = 16;
const BYTES_PER_BIAS: usize = 128;
const BYTES_PER_STREAK: usize = 32;
const BYTES_PER_LONG_KEY: usize = 8;
const BYTES_PER_SHORT_KEY: usize = 32;
const LEAST_SLOTS: usize = 256;
/// The lists are learned in this many times the buckets that may be kept, and the fullest are.
const SPARE_BUCKETS: usize = 4;
/// Weights are fitted on texts of this length, each of which starts from the state alone.
const FITTING_LEN: usize = 4 << 10;

fn most_slots(len: usize, bytes_per_slot: usize) -> usize {
    (len / bytes_per_slot).next_power_of_two().max(LEAST_SLOTS)
}

/// The most that [`ArraysBuf::bytes`] can be, for a primer of `len` bytes.
pub fn most_bytes(len: usize) -> usize {
    let tables = [
        (BYTES_PER_BUCKET, size_of::<[List; 2]>()),
        (BYTES_PER_BIAS, size_of::<[i16; LANES]>() + size_of::<u8>()),
        (BYTES_PER_STREAK, size_of::<u32>()),
        (BYTES_PER_LONG_KEY, size_of::<u32>()),
        (BYTES_PER_SHORT_KEY, size_of::<u32>()),
    ];
    let tables = tables.map(|(bytes_per_slot, size)| most_slots(len, bytes_per_slot) * size);
    let weights = [Level::Fast, Level::Default, Level::Best].map(|level| {
        parameters::bytes(Recipe::primed(level)) / size_of::<[i16; LANES]>() * (1 + LANES)
    });
    OVERHEAD + len + size_of::<Risks>() + tables.iter().chain(&weights).sum::<usize>()
}

/// The error for a state that is in no table yet.
pub fn blame_draft(fault: Fault) -> Error {
    Error::BadTable { table: "the draft".to_owned(), fault }
}

/// `text` as the model would see it, which is how a primer must be.
pub fn plain(text: &[u8]) -> Cow<'_, [u8]> {
    if is_prose(text) { layout::plain(text) } else { text.into() }
}

/// Runs the primed default level over `primer`, and keeps the most useful of what it learned. Only that
/// level's weights have learned anything, so each level should then be given to [`fit`].
pub fn learn(primer: Vec<u8>) -> Result<ArraysBuf> {
    let (level, len) = (Level::Default, primer.len());
    let most = |bytes_per_slot| most_slots(len, bytes_per_slot);
    let usual = Sizes::new(Recipe::of(level), len);
    let sizes = Sizes {
        buckets: SPARE_BUCKETS * most(BYTES_PER_BUCKET),
        biases: most(BYTES_PER_BIAS),
        streaks: most(BYTES_PER_STREAK),
        ..usual
    };
    let (mut pages, mut risks) = (Pages::default(), Risks::default());
    let (mut tables, mut weights) =
        (Tables::empty(&sizes, &mut pages)?, parameters::widened(Recipe::primed(level))?);
    let from =
        Start { state: State::EMPTY, ..Start::blank(len, tables.lend(), &mut weights, &mut risks) };
    let channel = Channel::Write(&mut RangeEncoder::default(), &primer);
    Pass { from, channel, job: &Job::UNWATCHED }.code_primed(Unit::chosen(), level)?;

    let mask = position_mask(usual.bits);
    Ok(ArraysBuf {
        primer,
        lists: items(&fullest_lists(tables.lists, most(BYTES_PER_BUCKET))),
        biases: items(tables.biases),
        visits: items(tables.visits),
        streaks: items(tables.streaks),
        risks: items(&[risks]),
        long_keys: latest_keys(tables.long_keys, most(BYTES_PER_LONG_KEY), mask),
        short_keys: latest_keys(tables.short_keys, most(BYTES_PER_SHORT_KEY), mask),
        weights: [
            parameters::packed(Level::Fast).to_vec(),
            pack(&weights),
            parameters::packed(Level::Best).to_vec(),
        ],
    })
}

/// The packed weights of `level`, once they have learned from `text`, which isn't in the primer.
pub fn fit(arrays: &Arrays<'_>, level: Level, text: &[u8]) -> Result<Vec<u8>> {
    let state = arrays.state().map_err(blame_draft)?;
    let mut coder = Coder::new(arrays, level, blame_draft)?;
    let (mut rest, mut pages) = (text, Pages::default());
    while !rest.is_empty() {
        let ahead = &rest[..rest.len().min(FITTING_LEN)];
        let line_end = memchr::memrchr(b'\n', ahead).filter(|&at| at >= FITTING_LEN / 2);
        let piece;
        (piece, rest) = rest.split_at(line_end.map_or(ahead.len(), |at| at + 1));
        let channel = Channel::Write(&mut RangeEncoder::default(), piece);
        if let Some(learned) =
            coder.pass(&state, piece.len(), channel, &mut pages, &Job::UNWATCHED)?
        {
            coder.weights = learned;
        }
    }
    Ok(pack(&coder.weights))
}

fn pack(weights: &[u8]) -> Vec<u8> {
    let weights: Vec<f32> = cast_slice::<_, i16>(weights).iter().copied().map(f32::from).collect();
    parameters::pack(&weights)
}

fn items<Slot: Pod, T: Pod>(slots: &[Slot]) -> Vec<T> {
    let mut items = vec![T::zeroed(); size_of_val(slots) / size_of::<T>()];
    bytemuck::cast_slice_mut::<_, u8>(&mut items).copy_from_slice(cast_slice(slots));
    items
}

/// The lists in as few buckets as they need, and at `most` so many. A hash's low bits choose its
/// bucket, so a list is still found when the table is folded.
fn fullest_lists(lists: &[List], most: usize) -> Vec<[List; 2]> {
    let used = lists.iter().filter(|list| list.state != 0).count();
    let mut buckets = vec![[List::zeroed(); 2]; used.next_power_of_two().clamp(2, most)];
    let mask = buckets.len() - 1;
    for (slot, list) in lists.iter().enumerate() {
        let [first, second] = &mut buckets[(slot / 2) & mask];
        let emptier = if second.state < first.state { second } else { first };
        if list.state > emptier.state {
            *emptier = *list;
        }
    }
    buckets
}

/// The keys in as few slots as they need, and at `most` so many. A hash's high bits choose its slot,
/// so neighbours share one, which goes to the latest position.
fn latest_keys(keys: &[u32], most: usize, position_mask: u32) -> Vec<u32> {
    let used = keys.iter().filter(|&&key| key != 0).count();
    let slots = (2 * used).next_power_of_two().clamp(2, most.min(keys.len()));
    let latest = |rivals: &[u32]| rivals.iter().copied().max_by_key(|key| key & position_mask);
    keys.chunks(keys.len() / slots).filter_map(latest).collect()
}
