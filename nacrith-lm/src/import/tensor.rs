//! A tensor as a model's file stores it.

use std::collections::HashMap;

use half::{bf16, f16};

use super::source::{Source, fill};
use crate::Fault;

/// The values in one block of GGUF's quantised types.
const BLOCK: usize = 32;

/// The values that are read at once.
const CHUNK: usize = BLOCK << 11;

/// No trained weight comes near this. Below it, preparing a model can't overflow.
const MAX_MAGNITUDE: f32 = 1e9;

/// How a tensor's values are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    F32,
    F16,
    Bf16,
    /// A scale, and 32 signed bytes.
    Q8_0,
    /// A scale, and 32 nibbles from −8.
    Q4_0,
    /// A scale, a minimum, and 32 nibbles.
    Q4_1,
}

impl Encoding {
    /// The values and bytes in one block.
    fn block(self) -> (usize, usize) {
        match self {
            Encoding::F32 => (1, 4),
            Encoding::F16 | Encoding::Bf16 => (1, 2),
            Encoding::Q8_0 => (BLOCK, 2 + BLOCK),
            Encoding::Q4_0 => (BLOCK, 2 + BLOCK / 2),
            Encoding::Q4_1 => (BLOCK, 4 + BLOCK / 2),
        }
    }

    /// The bytes that `count` values take, if they make whole blocks.
    pub fn bytes(self, count: usize) -> Option<usize> {
        let (values, bytes) = self.block();
        (count / values).checked_mul(bytes).filter(|_| count.is_multiple_of(values))
    }
}

/// Tensors by name.
pub type Tensors<'a> = HashMap<String, Tensor<'a>>;

/// From `offset` on, `source` holds all the values that `dimensions` call for.
#[derive(Clone)]
pub struct Tensor<'a> {
    /// The outermost dimension first, so a matrix has its rows and then its columns.
    pub dimensions: Vec<usize>,
    /// How the values are stored, or else the name of a type that we can't read. That is an error
    /// only if the tensor is used.
    pub encoding: Result<Encoding, String>,
    pub source: &'a Source,
    pub offset: u64,
}

impl Tensor<'_> {
    /// The values as floats, if the tensor has the `expected` dimensions.
    pub fn values(&self, name: &str, expected: &[usize]) -> Result<Vec<f32>, Fault> {
        let encoding = self.encoding.clone().map_err(|kind| {
            let known = "F32, F16, BF16, Q8_0, Q4_0 or Q4_1";
            Fault::Unsupported(format!("tensor '{name}' is of type {kind}, not {known}"))
        })?;
        if self.dimensions != expected {
            let found = &self.dimensions;
            return Err(Fault::damaged(format!(
                "tensor '{name}' has shape {found:?}, not {expected:?}"
            )));
        }
        let values = self.read(encoding)?;
        if values.iter().fold(true, |sound, value| sound & (value.abs() < MAX_MAGNITUDE)) {
            Ok(values)
        } else {
            Err(Fault::damaged(format!(
                "tensor '{name}' holds a value that is huge or not a number"
            )))
        }
    }

    fn read(&self, encoding: Encoding) -> Result<Vec<f32>, Fault> {
        let (count, (block_values, block_bytes)) =
            (self.dimensions.iter().product(), encoding.block());
        let mut file = self.source.open_at(self.offset)?;
        let (mut values, mut bytes) = (Vec::with_capacity(count), Vec::new());
        for start in (0..count).step_by(CHUNK) {
            bytes.resize(CHUNK.min(count - start) / block_values * block_bytes, 0);
            fill(&mut file, &mut bytes)?;
            decode(encoding, &bytes, &mut values);
        }
        Ok(values)
    }
}

fn decode(encoding: Encoding, bytes: &[u8], values: &mut Vec<f32>) {
    let half = |bytes: &[u8]| f16::from_le_bytes([bytes[0], bytes[1]]).to_f32();
    let blocks = bytes.chunks_exact(encoding.block().1);
    match encoding {
        Encoding::F32 => values.extend(bytes.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x))),
        Encoding::F16 => values.extend(blocks.map(half)),
        Encoding::Bf16 => {
            values.extend(bytes.as_chunks().0.iter().map(|&x| bf16::from_le_bytes(x).to_f32()))
        }
        Encoding::Q8_0 => blocks.for_each(|block| {
            let scale = half(block);
            values.extend(block[2..].iter().map(|&byte| f32::from(byte as i8) * scale));
        }),
        Encoding::Q4_0 => blocks.for_each(|block| {
            let scale = half(block);
            values.extend(nibbles(&block[2..]).map(|nibble| (nibble - 8.0) * scale));
        }),
        Encoding::Q4_1 => blocks.for_each(|block| {
            let (scale, least) = (half(block), half(&block[2..]));
            values.extend(nibbles(&block[4..]).map(|nibble| nibble * scale + least));
        }),
    }
}

/// All the low nibbles, and then all the high ones.
fn nibbles(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.iter().map(|byte| byte & 15).chain(bytes.iter().map(|byte| byte >> 4)).map(f32::from)
}
