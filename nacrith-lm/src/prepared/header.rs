//! The start of a prepared file, which its reader and its writer share.

use bytemuck::{Pod, Zeroable};

use crate::Fault;
use crate::kernel::Tile;
use crate::shape::{Family, SECTION, Shape};

/// The first bytes of a prepared file.
pub const MAGIC: [u8; 7] = *b"\xC1NLMODL";
pub const VERSION: u8 = 1;

/// Every array starts at a multiple of this.
pub const ALIGNMENT: usize = align_of::<Tile>();

pub const FAMILIES: [Family; 2] = [Family::Llama, Family::Gpt2];

/// What comes before the hashed part of the file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Preamble {
    pub magic: [u8; 7],
    pub version: u8,
    /// BLAKE3 of the rest of the file.
    pub hash: [u8; 32],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    pub family: u32,
    pub layers: u32,
    pub width: u32,
    pub mlp: u32,
    pub heads: u32,
    pub kv_heads: u32,
    pub vocabulary: u32,
    pub positions: u32,
    pub epsilon: f32,
    pub rope_theta: f32,
    pub start: u32,
    pub lone_digits: u32,
    pub merges: u32,
    pub spelling_bytes: u32,
}

impl Header {
    pub fn shape(&self) -> Result<Shape, Fault> {
        let impossible = || Fault::damaged("its header is impossible");
        let shape = Shape {
            family: *FAMILIES.get(self.family as usize).ok_or_else(impossible)?,
            layers: self.layers as usize,
            width: self.width as usize,
            mlp: self.mlp as usize,
            heads: self.heads as usize,
            kv_heads: self.kv_heads as usize,
            vocabulary: self.vocabulary as usize,
            positions: self.positions as usize,
            epsilon: self.epsilon,
            rope_theta: self.rope_theta,
        };
        let is_possible = shape.check().is_ok() && shape.vocabulary.is_multiple_of(SECTION);
        if is_possible { Ok(shape) } else { Err(impossible()) }
    }
}
