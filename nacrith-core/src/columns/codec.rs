//! The ways in which a stream's bytes are kept.

use zstd::zstd_safe::{self, CCtx, CParameter, DCtx, ResetDirective};

use crate::{Error, Level, Result};

/// The longest stream that a level of context mixing may code in a segment of `len` bytes. It holds the
/// model to about 40 MiB.
pub fn max_mixed_len(level: Level, len: usize) -> usize {
    match level {
        Level::Best => len.min(256 << 10),
        Level::Default => len.min(1 << 20),
        _ => len.min(4 << 20),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Codec {
    Stored,
    Zstd,
    Mixing(Level),
    Tans,
    /// The bytes are in the head, after the stream's description.
    Inline,
    /// The bytes are the next ones of the pool.
    Pooled,
}

impl Codec {
    /// Each codec, at its number in the format.
    const ALL: [Self; 8] = [
        Self::Stored,
        Self::Zstd,
        Self::Mixing(Level::Fast),
        Self::Mixing(Level::Default),
        Self::Mixing(Level::Best),
        Self::Tans,
        Self::Inline,
        Self::Pooled,
    ];

    pub fn from_number(number: u8) -> Option<Self> {
        Self::ALL.get(usize::from(number)).copied()
    }

    pub fn number(self) -> usize {
        Self::ALL.iter().position(|&codec| codec == self).expect("every codec is listed")
    }
}

/// The start of every zstd frame, which is left out.
const MAGIC: [u8; 4] = zstd_safe::MAGICNUMBER.to_le_bytes();

/// zstd's contexts, each made when it is first needed.
#[derive(Default)]
pub struct Zstd {
    compressor: Option<CCtx<'static>>,
    decompressor: Option<DCtx<'static>>,
    frame: Vec<u8>,
}

impl Zstd {
    /// Gives a frame without its magic number. zstd picks its match finder by the level and the
    /// length alone, and its vector code finds the same matches as its portable code.
    pub fn compress(&mut self, level: i32, bytes: &[u8]) -> Result<&[u8]> {
        if self.compressor.is_none() {
            self.compressor = CCtx::try_create();
        }
        let compressor = self.compressor.as_mut().ok_or(Error::OutOfMemory)?;
        let parameters = [CParameter::CompressionLevel(level), CParameter::ContentSizeFlag(false)];
        self.frame.clear();
        self.frame.reserve_exact(zstd_safe::compress_bound(bytes.len()));
        let mut run = || {
            compressor.reset(ResetDirective::SessionAndParameters)?;
            for parameter in parameters {
                compressor.set_parameter(parameter)?;
            }
            compressor.compress2(&mut self.frame, bytes)
        };
        run().map_err(|_| Error::OutOfMemory)?;
        Ok(&self.frame[MAGIC.len()..])
    }

    /// Fills `bytes` from one frame without its magic number, and says whether it fitted exactly.
    pub fn decompress(&mut self, body: &[u8], bytes: &mut [u8]) -> Result<bool> {
        if self.decompressor.is_none() {
            self.decompressor = DCtx::try_create();
        }
        let decompressor = self.decompressor.as_mut().ok_or(Error::OutOfMemory)?;
        self.frame.clear();
        self.frame.extend(MAGIC);
        self.frame.extend(body);
        Ok(zstd_safe::find_frame_compressed_size(&self.frame) == Ok(self.frame.len())
            && decompressor.decompress(bytes, &self.frame) == Ok(bytes.len()))
    }
}
