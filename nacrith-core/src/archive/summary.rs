//! What an archive holds, and what it needs.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;

use super::piece::Piece;
use super::reader::FrameReader;
use super::seal::Lines;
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
    lines: Lines,
    /// The pieces that don't say how many lines they have.
    uncounted: u64,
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
        let mut ids: Vec<_> = self.parts.iter().filter_map(|part| part.method.table()).collect();
        ids.sort();
        ids.dedup();
        ids
    }

    /// The language models that decompression needs, each with where the archive says it came from.
    pub fn models(&self) -> Vec<(ModelId, String)> {
        self.origins.clone().into_iter().collect()
    }

    /// The number of lines, counting a last one that has no line feed. An archive of one short piece,
    /// or of release 1.1 or earlier, doesn't say.
    pub fn lines(&self) -> Option<u64> {
        (self.uncounted == 0).then(|| self.lines.count())
    }

    /// Counts a piece whose payloads come to `payload_lens`. Only a language model's need be there.
    pub(super) fn add(
        &mut self,
        piece: &Piece,
        payload_lens: impl IntoIterator<Item = usize>,
        lines: Option<Lines>,
    ) {
        self.lines = self.lines.then(lines.unwrap_or_default());
        self.uncounted += u64::from(lines.is_none());
        self.original += piece.len as u64;
        self.pieces += 1;
        for (block, payload_len) in piece.blocks.iter().zip(payload_lens) {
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
            part.compressed += payload_len as u64;
        }
    }
}

/// Reads an archive's headers. It needs no table and decodes nothing, so it checks only those headers
/// that have a checksum.
pub fn inspect(source: impl Read) -> Result<Summary> {
    summarise(&mut FrameReader::new(source))
}

/// Reads the headers from the start of `frames` to their end.
pub(super) fn summarise(frames: &mut FrameReader<impl Read>) -> Result<Summary> {
    let (mut summary, archives_before) = (Summary::default(), frames.archives);
    while let Some(header) = frames.next_header()? {
        let (payload_lens, lines) = (header.payload_lens.clone(), header.lines);
        let is_model = |method| matches!(method, Method::LanguageModel { .. });
        let piece = match header.piece.blocks.iter().any(|block| is_model(block.method)) {
            true => frames.read_body(header)?.piece,
            false => frames.skip_body(&header).map(|()| header.piece)?,
        };
        summary.add(&piece, payload_lens, lines);
        if summary.parts.len() > MAX_PARTS {
            return Err(Damage::Header("number of tables").into());
        }
    }
    (summary.archives, summary.compressed) =
        (frames.archives - archives_before, frames.place().position.compressed);
    Ok(summary)
}
