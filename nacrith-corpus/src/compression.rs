//! Undoing compression, which is told by a stream's first bytes.

use std::io::{self, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use nacrith_core::{Error, Options};

use super::error::{as_damage, explained};
use super::storage::{Bytes, skip_zeros};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Codec {
    Bzip2,
    Gzip,
    Nacrith,
    Xz,
    Zstd,
}

impl Codec {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            // A first block, or the end of an empty stream.
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y', ..]
            | [b'B', b'Z', b'h', _, 0x17, b'r', b'E', b'8', b'P', 0x90, ..] => Some(Self::Bzip2),
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // The version tells it from a Latin-1 text that starts with "ÁN".
            [0xc1, b'N', 1..=8, ..] => Some(Self::Nacrith),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Whether `head` starts a zstd frame that names a dictionary.
    pub fn needs_dictionary(head: &[u8]) -> bool {
        head.starts_with(&[0x28, 0xb5, 0x2f, 0xfd])
            && zstd::zstd_safe::get_dict_id_from_frame(head).is_some()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bzip2 => "bzip2",
            Self::Gzip => "gzip",
            Self::Nacrith => "Nacrith",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// `archives` are the options for Nacrith's own.
    pub fn decompress<'a>(self, bytes: Bytes<'a>, archives: &Options) -> io::Result<Bytes<'a>> {
        let decoder: Bytes<'a> = match self {
            Self::Bzip2 => Box::new(Padded::new(bytes, BzDecoder::new, BzDecoder::into_inner)),
            Self::Gzip => Box::new(Padded::new(bytes, GzDecoder::new, GzDecoder::into_inner)),
            Self::Nacrith => {
                return Ok(Box::new(Archive(nacrith_core::Decoder::new(bytes, archives))));
            }
            Self::Xz => Box::new(liblzma::read::XzDecoder::new_multi_decoder(bytes)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(bytes)?;
                // Large public dumps are made with `zstd --long=31`.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(decoder)
            }
        };
        Ok(Box::new(Decompressor { kind: self.name(), decoder }))
    }
}

/// Says what a decoder's terse errors mean.
pub(crate) struct Decompressor<R> {
    pub kind: &'static str,
    pub decoder: R,
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| as_damage(self.kind, error))
    }
}

type Packed<'a> = BufReader<Bytes<'a>>;

/// Compressed streams back to back, with any zeros after each, as tapes and block devices leave.
struct Padded<'a, D> {
    /// `None` at the end.
    decoder: Option<D>,
    start: fn(Packed<'a>) -> D,
    finish: fn(D) -> Packed<'a>,
}

impl<'a, D> Padded<'a, D> {
    fn new(bytes: Bytes<'a>, start: fn(Packed<'a>) -> D, finish: fn(D) -> Packed<'a>) -> Self {
        Self { decoder: Some(start(BufReader::with_capacity(32 << 10, bytes))), start, finish }
    }
}

impl<D: Read> Read for Padded<'_, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(mut rest) = self.decoder.take().map(self.finish)
                && skip_zeros(&mut rest)?
            {
                self.decoder = Some((self.start)(rest));
            }
        }
        Ok(0)
    }
}

/// A `.nac` archive, whose decoder words its own errors.
struct Archive<'a>(nacrith_core::Decoder<Bytes<'a>>);

impl Read for Archive<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match Error::from(error) {
            Error::Io(error) => error,
            error @ Error::MissingTable { .. } => {
                explained(format!("{error}; install that table, or unpack the archive first"))
            }
            error @ Error::MissingModel { .. } => explained(format!("{error}; unpack it first")),
            Error::OutOfMemory => ErrorKind::OutOfMemory.into(),
            error => explained(error.to_string()),
        })
    }
}
