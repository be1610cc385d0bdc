//! What our tools, such as the one that fits the starting weights, need of the context-mixing model.

use bytemuck::cast_slice_mut;

use super::block::code_unprimed;
use super::channel::Channel;
use super::hash::hash;
use super::history::Fill;
pub use super::parameters::pack;
use super::parameters::{self, Parameters};
use super::recipe::Recipe;
pub use super::{decode, encode};
use super::{guess, nibbles};
use crate::coder::RangeEncoder;
use crate::lanes::{LANES, Unit};
use crate::model::Job;
use crate::pages::Pages;
use crate::{Level, Result};

/// The weights that fitting starts from.
pub fn unfitted(level: Level) -> Vec<f32> {
    let recipe = Recipe::of(level);
    let mut weights = vec![0_i16; parameters::bytes(recipe) / size_of::<i16>()];
    match recipe.width() {
        1 => initialize::<1>(recipe, cast_slice_mut(&mut weights)),
        _ => initialize::<2>(recipe, cast_slice_mut(&mut weights)),
    }
    weights.into_iter().map(f32::from).collect()
}

fn initialize<const W: usize>(recipe: &Recipe, bytes: &mut [u8]) {
    let Parameters::<W> { embeddings, mixer, output, trust } = Parameters::new(recipe, bytes);
    // Small random embeddings make the hidden units differ. Half of them vote yes, and half no.
    let mut state = 0;
    for weight in cast_slice_mut::<_, i16>(&mut embeddings[guess::OUTCOMES_FEATURE]) {
        state = hash(state, 1);
        *weight = (state >> 48) as i16 / 16;
    }
    let vote = (0.7 * guess::ONE) as i16;
    *output = [std::array::from_fn(|lane| if lane % 2 == 0 { vote } else { -vote }); W];
    // Every prediction picks a row by its node, so those rows carry the mixer's first weights.
    for row in &mut mixer[nibbles::NODE_FEATURE][..=LANES] {
        *row = [[(2.0 * nibbles::ONE / recipe.contexts.max(4) as f32) as i16; LANES]; W];
        row[0][0] = (0.8 * nibbles::ONE) as i16;
    }
    trust.fill(std::array::from_fn(|state| {
        let run = f32::from(Fill::of(state as u8).run);
        (f32::from(guess::FULL_TRUST) * run / (run + 1.5)) as i16
    }));
}

/// Codes `plain` from `weights`, and gives the payload's size and the weights that it leaves.
/// Rows that fields pick come back as zeros, since a field's hash means nothing in another text.
pub fn adapt(level: Level, weights: &[f32], plain: &[u8]) -> Result<(usize, Vec<f32>)> {
    let (recipe, mut encoder) = (Recipe::of(level), RangeEncoder::default());
    let mut adapted: Vec<i16> = weights.iter().map(|weight| weight.round() as i16).collect();
    let bytes = cast_slice_mut(&mut adapted);
    let channel = Channel::Write(&mut encoder, plain);
    let pages = &mut Pages::default();
    code_unprimed(Unit::chosen(), level, plain.len(), channel, bytes, pages, &Job::UNWATCHED)?;
    match recipe.width() {
        1 => forget_fields::<1>(recipe, bytes),
        _ => forget_fields::<2>(recipe, bytes),
    }
    Ok((encoder.finish().len(), adapted.into_iter().map(f32::from).collect()))
}

fn forget_fields<const W: usize>(recipe: &Recipe, bytes: &mut [u8]) {
    let Parameters::<W> { embeddings, mixer, .. } = Parameters::new(recipe, bytes);
    bytemuck::fill_zeroes(&mut embeddings[guess::FIELD_FEATURE]);
    bytemuck::fill_zeroes(&mut mixer[nibbles::FIELD_FEATURE]);
}
