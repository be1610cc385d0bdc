//! The compressors that are compared, and one timed round trip through each.

use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use flate2::Compression;
use flate2::bufread::{GzDecoder, GzEncoder};
use liblzma::bufread::{XzDecoder, XzEncoder};
use nacrith::lm::Model;
use nacrith::{Level, Options, compress, decompress};

use super::program::Program;
use super::round_trip::{RoundTrip, timed};

pub const LEVELS: [(&str, Level); 3] =
    [("nacrith --fast", Level::Fast), ("nacrith", Level::Default), ("nacrith --best", Level::Best)];
/// This level comes after all the others, so that each of them keeps its place in the JSON.
pub const TURBO: &str = "nacrith --turbo";
pub const MODEL: &str = "nacrith --model";

// These two are linked in, and their names say so: the programs' results differ a little.
pub const GZIP: &str = "gzip -9 (flate2)";
pub const XZ: &str = "xz -9 (liblzma)";

pub struct Contender {
    pub name: &'static str,
    codec: Codec,
}

enum Codec {
    Nacrith(Options),
    Gzip,
    Xz,
    Installed(Program, PathBuf),
}

impl Contender {
    /// Nacrith at `level` or else at each, then with `model`; gzip, xz, and the installed programs
    /// not in `skip`.
    pub fn all(
        options: &Options,
        level: Option<Level>,
        model: Option<Model>,
        skip: &[Program],
    ) -> Vec<Self> {
        let ours = (LEVELS.into_iter())
            .filter(|&(_, each)| level.is_none_or(|level| level == each))
            .map(|(name, level)| (name, Codec::Nacrith(options.clone().level(level))));
        let with_model = model.map(|model| {
            (MODEL, Codec::Nacrith(options.clone().level(level.unwrap_or_default()).model(model)))
        });
        let installed = (Program::value_variants().iter())
            .filter(|program| !skip.contains(program))
            .filter_map(|&each| Some((each.label(), Codec::Installed(each, each.locate()?))));
        let all =
            ours.chain(with_model).chain([(GZIP, Codec::Gzip), (XZ, Codec::Xz)]).chain(installed);
        let turbo = (TURBO, Codec::Nacrith(options.clone().level(Level::Turbo)));
        let all = all.chain(level.is_none_or(|level| level == Level::Turbo).then_some(turbo));
        all.map(|(name, codec)| Self { name, codec }).collect()
    }

    pub fn round_trip(&self, original: &[u8]) -> Result<RoundTrip> {
        match &self.codec {
            Codec::Nacrith(options) => {
                in_process(|| compress(original, options), |archive| decompress(archive, options))
            }
            Codec::Gzip => in_process(
                || drain(GzEncoder::new(original, Compression::best())),
                |archive| drain(GzDecoder::new(archive)),
            ),
            Codec::Xz => in_process(
                || drain(XzEncoder::new(original, 9)),
                |archive| drain(XzDecoder::new(archive)),
            ),
            Codec::Installed(program, path) => program.round_trip(path, original),
        }
    }
}

fn in_process<E: std::error::Error + Send + Sync + 'static>(
    compress: impl FnOnce() -> Result<Vec<u8>, E>,
    decompress: impl FnOnce(&[u8]) -> Result<Vec<u8>, E>,
) -> Result<RoundTrip> {
    let (archive, compress_time) = timed(compress)?;
    let (restored, decompress_time) = timed(|| decompress(&archive))?;
    let compressed_bytes = archive.len() as u64;
    Ok(RoundTrip { compressed_bytes, compress_time, decompress_time, restored })
}

fn drain(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    Ok(bytes)
}
