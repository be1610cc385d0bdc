//! The prepared file: a model's quantised weights and its tokenizer, laid out to be used in place.

mod header;
mod quantise;
mod write;

use bytemuck::Pod;
pub use header::MAGIC;
use header::{ALIGNMENT, Header, Preamble, VERSION};
pub use write::write;

use crate::Fault;
use crate::kernel::{GROUP, Group, Tile};
use crate::math::{LANES, Lanes};
use crate::shape::Shape;
use crate::tokenizer::Vocabulary;

/// A linear layer with 8-bit weights.
pub struct Matrix<'a> {
    /// What each input is multiplied by before it is quantised.
    pub column_scales: &'a [Group],
    pub biases: &'a [Lanes],
    /// `[sixteen rows][64 columns]`
    pub tiles: &'a [Tile],
}

/// The learned part of RMSNorm or LayerNorm.
pub struct Norm<'a> {
    pub gains: &'a [Group],
    pub biases: &'a [Group],
}

/// One layer of the transformer: attention, and then the MLP.
pub struct Layer<'a> {
    pub attention_norm: Norm<'a>,
    pub qkv: Matrix<'a>,
    pub attention_output: Matrix<'a>,
    pub mlp_norm: Norm<'a>,
    pub up: Matrix<'a>,
    pub down: Matrix<'a>,
}

/// A view of a prepared file.
pub struct Weights<'a> {
    pub hash: [u8; 32],
    pub shape: Shape,
    pub vocabulary: Vocabulary<'a>,
    pub embeddings: Matrix<'a>,
    /// `[position][width]`, for GPT-2.
    pub positions: &'a [f32],
    pub layers: Vec<Layer<'a>>,
    pub final_norm: Norm<'a>,
    pub output: Matrix<'a>,
}

impl<'a> Weights<'a> {
    /// Finds the arrays in a file that starts on a 64-byte boundary, reading none of them.
    pub fn parse(file: &'a [u8]) -> Result<Self, Fault> {
        if !file.starts_with(&MAGIC) {
            return Err(Fault::NotAModel);
        }
        let mut arrays = Arrays(file);
        let Preamble { version, hash, .. } = arrays.next(1)?[0];
        if version != VERSION {
            let problem = format!("it was prepared in format {version}, by a newer Nacrith");
            return Err(Fault::Unsupported(problem));
        }
        let header: Header = arrays.next(1)?[0];
        let shape = header.shape()?;
        let width = shape.width;
        let weights = Self {
            hash,
            shape,
            vocabulary: Vocabulary {
                start: header.start,
                lone_digits: header.lone_digits != 0,
                bytes: arrays.next(256)?,
                merges: arrays.next(header.merges as usize)?,
                offsets: arrays.next(shape.vocabulary + 1)?,
                spellings: arrays.next(header.spelling_bytes as usize)?,
            },
            embeddings: arrays.matrix(shape.vocabulary, width)?,
            positions: arrays.next(shape.learned_positions() * width)?,
            layers: (0..shape.layers).map(|_| arrays.layer(&shape)).collect::<Result<_, _>>()?,
            final_norm: arrays.norm(width)?,
            output: arrays.matrix(shape.vocabulary, width)?,
        };
        if arrays.0.is_empty() {
            Ok(weights)
        } else {
            Err(Fault::damaged("there is junk after its end"))
        }
    }

    /// Parses a file, and checks all of it.
    pub fn verify(file: &'a [u8]) -> Result<Self, Fault> {
        let weights = Self::parse(file)?;
        if blake3::hash(&file[ALIGNMENT..]) != weights.hash {
            return Err(Fault::damaged("its contents don't match its id"));
        }
        weights.vocabulary.check()?;
        Ok(weights)
    }
}

/// The part of a file that has not been parsed.
struct Arrays<'a>(&'a [u8]);

impl<'a> Arrays<'a> {
    fn next<T: Pod>(&mut self, count: usize) -> Result<&'a [T], Fault> {
        let len = count.checked_mul(size_of::<T>());
        let padded = len.and_then(|len| len.checked_next_multiple_of(ALIGNMENT));
        let (array, rest) =
            padded.and_then(|at| self.0.split_at_checked(at)).ok_or_else(Fault::cut_short)?;
        self.0 = rest;
        Ok(bytemuck::cast_slice(&array[..count * size_of::<T>()]))
    }

    fn norm(&mut self, width: usize) -> Result<Norm<'a>, Fault> {
        Ok(Norm { gains: self.next(width / GROUP)?, biases: self.next(width / GROUP)? })
    }

    fn matrix(&mut self, rows: usize, columns: usize) -> Result<Matrix<'a>, Fault> {
        let (panels, groups) = (rows / LANES, columns / GROUP);
        Ok(Matrix {
            column_scales: self.next(groups)?,
            biases: self.next(panels)?,
            tiles: self.next(panels * groups)?,
        })
    }

    fn layer(&mut self, shape: &Shape) -> Result<Layer<'a>, Fault> {
        Ok(Layer {
            attention_norm: self.norm(shape.width)?,
            qkv: self.matrix(shape.qkv_rows(), shape.width)?,
            attention_output: self.matrix(shape.width, shape.width)?,
            mlp_norm: self.norm(shape.width)?,
            up: self.matrix(shape.up_rows(), shape.width)?,
            down: self.matrix(shape.width, shape.mlp)?,
        })
    }
}
