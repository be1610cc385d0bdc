//! The `.nac` archive: a header, then pieces that are each decoded and checked on their own.
//!
//! `plan` decides how the input is cut and coded, `frame` has the bytes of the result, and `piece`
//! turns it back into the original. `reader` walks from one piece to the next for `decoder`, on
//! which `seek`, `push` and `recover` are built. In both directions, `pipeline` runs the coding
//! beside the reading and writing.

mod ahead;
mod decoder;
mod encoder;
mod frame;
mod piece;
mod pipeline;
mod plan;
mod pool;
mod progress;
mod push;
mod reader;
mod recover;
mod seal;
mod seek;
mod summary;

use std::io::BufRead;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use push::PushDecoder;
pub use reader::Position;
pub use recover::{Loss, recover};
pub use seek::SeekDecoder;
pub use summary::{Part, Summary, inspect};

use crate::{Error, Options, Result};

/// Compresses `bytes` to an archive.
pub fn compress(bytes: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), options)?;
    std::io::Write::write_all(&mut encoder, bytes)?;
    Ok(encoder.finish()?.0)
}

/// Decompresses an archive, or several that were joined.
pub fn decompress(archive: &[u8], options: &Options) -> Result<Vec<u8>> {
    let (mut decoder, mut bytes) = (Decoder::new(archive, options), Vec::new());
    loop {
        let piece = decoder.fill_buf()?;
        if piece.is_empty() {
            return Ok(bytes);
        }
        bytes.try_reserve(piece.len()).map_err(|_| Error::OutOfMemory)?;
        bytes.extend_from_slice(piece);
        decoder.consume(usize::MAX);
    }
}
