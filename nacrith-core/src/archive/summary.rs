//! What an archive holds, and what it needs.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;

use super::piece::Piece;
use super::reader::FrameReader;
use crate::pretrained::read_origin;
use crate::{Damage, Method, ModelId, Result, TableId};

/// More methods and tables than this in one input are taken for damage.
const MAX_PARTS: usize = 1 << 16;

/// The sizes and methods of an archive, or of several that were joined.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of archives.
    pub archives: u64,
    /// The number of pieces, each of which is decoded and checked on its own.
    pub pieces: u64,
    /// The size when decompressed.
    pub original: u64,
    /// The size as it is.
    pub compressed: u64,
    /// What each method was used for, in order of first use.
    pub parts: Vec<Part>,
    places: HashMap<Method, usize>,
    origins: BTreeMap<ModelId, String>,
}

/// The blocks of an archive that share a method.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// The method.
    pub method: Method,
    /// The number of blocks.
    pub blocks: u64,
    /// Their size before coding. Repeats have been taken out, and text converted to UTF-8.
    pub original: u64,
    /// Their size after coding.
    pub compressed: u64,
}

impl Summary {
    /// The tables that decompression needs, embedded ones included.
    pub fn tables(&self) -> Vec<TableId> {
        let id =
            |part: &Part| if let Method::Table { id, .. } = part.method { Some(id) } else { None };
        let mut ids: Vec<_> = self.parts.iter().filter_map(id).collect();
        ids.sort();
        ids.dedup();
        ids
    }

    /// The language models that decompression needs, each with where the archive says it came from.
    pub fn models(&self) -> Vec<(ModelId, String)> {
        self.origins.clone().into_iter().collect()
    }

    pub(super) fn add(&mut self, piece: &Piece) {
        self.original += piece.len as u64;
        self.pieces += 1;
        for block in &piece.blocks {
            if let Method::LanguageModel { id, .. } = block.method {
                let origin = || read_origin(&mut &block.payload[..]).unwrap_or_default();
                self.origins.entry(id).or_insert_with(origin);
            }
            let place = *self.places.entry(block.method).or_insert_with(|| {
                self.parts.push(Part {
                    method: block.method,
                    blocks: 0,
                    original: 0,
                    compressed: 0,
                });
                self.parts.len() - 1
            });
            let part = &mut self.parts[place];
            part.blocks += 1;
            part.original += block.len as u64;
            part.compressed += block.payload.len() as u64;
        }
    }
}

/// Reads an archive's headers. It needs no table and decodes nothing, so it checks no checksum.
pub fn inspect(source: impl Read) -> Result<Summary> {
    let (mut frames, mut summary) = (FrameReader::new(source), Summary::default());
    while let Some(header) = frames.next_header()? {
        summary.add(&frames.read_body(header)?.piece);
        if summary.parts.len() > MAX_PARTS {
            return Err(Damage::Header("number of tables").into());
        }
    }
    (summary.archives, summary.compressed) = (frames.archives, frames.place().position.compressed);
    Ok(summary)
}
