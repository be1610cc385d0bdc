//! All the weights that a block starts from: where each lies, and how the fitted ones are stored.
//!
//! A file in `fitted/` holds each vector of 16-bit weights in turn, as a step byte and then, unless
//! that is 0, sixteen signed bytes. A weight is its byte times the step.

use bytemuck::{cast_slice, cast_slice_mut};

use super::guess::FULL_TRUST;
use super::recipe::Recipe;
use super::weights::{Row, Table};
use crate::lanes::LANES;
use crate::pages::Buffer;
use crate::{Level, Result};

/// The weights of a recipe of width `W`, in the order in which they are stored.
pub struct Parameters<'a, const W: usize> {
    pub embeddings: &'a mut [Table<W>],
    pub mixer: &'a mut [Table<W>],
    pub output: &'a mut Row<W>,
    pub trust: &'a mut [[i16; 256]],
}

/// The size in bytes of each of the [`Parameters`].
fn sizes(recipe: &Recipe) -> [usize; 4] {
    let table = size_of::<Table<1>>() * recipe.width();
    [
        table * (recipe.guess_features + recipe.contexts),
        table * (recipe.mixer_features + recipe.contexts),
        size_of::<Row<1>>() * recipe.width(),
        size_of::<[i16; 256]>() * (1 + recipe.contexts),
    ]
}

/// The size of them all.
pub fn bytes(recipe: &Recipe) -> usize {
    sizes(recipe).iter().sum()
}

impl<'a, const W: usize> Parameters<'a, W> {
    pub fn new(recipe: &Recipe, mut bytes: &'a mut [u8]) -> Self {
        let [embeddings, mixer, output, trust] =
            sizes(recipe).map(|size| bytes.split_off_mut(..size).expect("it was sized for these"));
        Self {
            embeddings: cast_slice_mut(embeddings),
            mixer: cast_slice_mut(mixer),
            output: bytemuck::from_bytes_mut(output),
            trust: cast_slice_mut(trust),
        }
    }
}

/// The weights that `examples/fit_mixing.rs` fitted, as [`pack`] left them. Archives depend on
/// every one.
pub fn packed(level: Level) -> &'static [u8] {
    match level {
        Level::Turbo | Level::Fast => include_bytes!("fitted/fast.bin"),
        Level::Default => include_bytes!("fitted/default.bin"),
        Level::Best => include_bytes!("fitted/best.bin"),
    }
}

/// The same, ready to use.
pub fn fitted(level: Level) -> Result<Buffer> {
    let mut buffer = Buffer::zeroed(bytes(Recipe::of(level)))?;
    unpack_vectors(packed(level), &mut buffer).expect("the fitted weights are whole");
    Ok(buffer)
}

/// The fitted weights of the default level, laid out for `recipe`, which has more features and lists.
/// Their rows start as zeros, and the new lists are trusted as the last one is.
pub fn widened(recipe: &Recipe) -> Result<Buffer> {
    let (own, mut fitted) = (Recipe::of(Level::Default), fitted(Level::Default)?);
    let mut buffer = Buffer::zeroed(bytes(recipe))?;
    let (from, to) = (Parameters::<1>::new(own, &mut fitted), Parameters::new(recipe, &mut buffer));
    let copy = |from: &[Table<1>], to: &mut [Table<1>]| {
        let (general, lists) = from.split_at(from.len() - own.contexts);
        let first_list = to.len() - recipe.contexts;
        to[..general.len()].copy_from_slice(general);
        to[first_list..][..lists.len()].copy_from_slice(lists);
    };
    copy(from.embeddings, to.embeddings);
    copy(from.mixer, to.mixer);
    *to.output = *from.output;
    to.trust.fill(from.trust[own.contexts]);
    to.trust[..from.trust.len()].copy_from_slice(from.trust);
    Ok(buffer)
}

/// Unpacks a table's weights into `zeros`, unless there are too few or too many.
pub fn unpack(recipe: &Recipe, stored: &[u8], zeros: &mut [u8]) -> Option<()> {
    unpack_vectors(stored, zeros)?;
    // Rounding or damage may have put a trust where learning would overflow.
    let start = zeros.len() - sizes(recipe)[3];
    for trust in cast_slice_mut::<_, i16>(&mut zeros[start..]) {
        *trust = (*trust).clamp(0, FULL_TRUST);
    }
    Some(())
}

fn unpack_vectors(mut stored: &[u8], zeros: &mut [u8]) -> Option<()> {
    for vector in cast_slice_mut::<_, [i16; LANES]>(zeros) {
        let step = *stored.split_off_first()?;
        if step != 0 {
            let bytes: &[i8] = cast_slice(stored.split_off(..LANES)?);
            *vector = std::array::from_fn(|lane| i16::from(bytes[lane]) * i16::from(step));
        }
    }
    stored.is_empty().then_some(())
}

/// Rounds `weights` to the form that [`unpack`] reads.
pub fn pack(weights: &[f32]) -> Vec<u8> {
    let mut stored = Vec::new();
    for vector in weights.chunks(LANES) {
        let largest = vector.iter().fold(0.0, |largest, weight| weight.abs().max(largest));
        let step = (largest.round() / 127.0).ceil() as u8;
        stored.push(step);
        if step != 0 {
            stored.extend(vector.iter().map(|w| (w / f32::from(step)).round() as i8 as u8));
        }
    }
    stored
}
