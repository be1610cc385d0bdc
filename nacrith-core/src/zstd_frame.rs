//! zstd frames without their magic number, for blocks and for the streams of columns.

use zstd::zstd_safe::{self, CCtx, CParameter, DCtx, ResetDirective};

use crate::{Error, Result};

/// The start of every zstd frame, which is left out.
const MAGIC: [u8; 4] = zstd_safe::MAGICNUMBER.to_le_bytes();

/// zstd's contexts, each made when it is first needed.
#[derive(Default)]
pub struct Contexts {
    compressor: Option<CCtx<'static>>,
    decompressor: Option<DCtx<'static>>,
    frame: Vec<u8>,
}

impl Contexts {
    /// Gives a frame without its magic number. zstd picks its match finder by the level and the
    /// length alone, and its vector code finds the same matches as its portable code.
    pub fn compress(&mut self, level: i32, bytes: &[u8]) -> Result<&[u8]> {
        /// Holds the tables of the highest levels to 12 MiB.
        const MAX_TABLE_BITS: u32 = 20;
        if self.compressor.is_none() {
            self.compressor = CCtx::try_create();
        }
        let compressor = self.compressor.as_mut().ok_or(Error::OutOfMemory)?;
        let table_bits =
            if bytes.len() >> MAX_TABLE_BITS > 0 && level > 6 { MAX_TABLE_BITS } else { 0 };
        let parameters = [
            CParameter::CompressionLevel(level),
            CParameter::ContentSizeFlag(false),
            CParameter::HashLog(table_bits),
            CParameter::ChainLog(table_bits),
        ];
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
