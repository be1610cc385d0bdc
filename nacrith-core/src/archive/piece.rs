//! A coded piece, and the way back from it to the original bytes.

use super::pipeline::IsWanted;
use super::progress::Progress;
use crate::crew::Crew;
use crate::method::Block;
use crate::model::{BlockModel, Job, Output};
use crate::pages::try_reserve;
use crate::text::charset::Charset;
use crate::text::escapes::Escapes;
use crate::{Damage, Error, Method, Options, Result};

/// The most original bytes in a piece: the dictionary of `xz -9`, so no repeat inside is missed.
pub const MAX_PIECE: usize = 64 << 20;

/// The most that a piece of `len` bytes may come to when it is transformed.
pub const fn max_converted_len(len: usize) -> usize {
    len + len / 2
}

/// The number of streams that a piece's bytes are sorted into.
pub const STREAMS: usize = 3;

/// Where a stretch of a piece comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The next bytes of this stream.
    Stream(usize),
    /// The bytes this far back in the piece.
    Copy(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub origin: Origin,
    pub len: usize,
}

#[derive(Clone, Default)]
pub struct Piece {
    /// The original size.
    pub len: usize,
    /// What the bytes were converted from, before anything else was done.
    pub charset: Option<Charset>,
    /// How to put back the prose that was then lifted out of JSON strings.
    pub escapes: Option<Escapes>,
    /// How to put the streams together; empty if there is only one.
    pub regions: Vec<Region>,
    /// Back to back, these decode to the streams, back to back.
    pub blocks: Vec<Block>,
}

impl Piece {
    pub fn single(block: Block) -> Self {
        Self { len: block.len, blocks: vec![block], ..Self::default() }
    }

    pub fn is_transformed(&self) -> bool {
        self.charset.is_some() || self.escapes.is_some()
    }

    /// The size of each stream.
    pub fn stream_lens(regions: &[Region]) -> [usize; STREAMS] {
        let mut lens = [0; STREAMS];
        for region in regions {
            if let Origin::Stream(stream) = region.origin {
                lens[stream] += region.len;
            }
        }
        lens
    }

    /// Whether a model of the piece brings its own threads, so that nothing should run beside it.
    pub fn uses_all_threads(&self, options: &Options) -> bool {
        self.language_block().is_some() && self.blocks_in_step(options).is_none()
    }

    /// If the piece's language model runs on devices, how many blocks they hold. This finds it.
    pub fn blocks_in_step(&self, options: &Options) -> Option<usize> {
        let block = self.language_block()?;
        options.store.model(block).ok()?.blocks_in_step(block.len)
    }

    /// The first block of a language model.
    pub fn language_block(&self) -> Option<&Block> {
        self.blocks.iter().find(|block| matches!(block.method, Method::LanguageModel { .. }))
    }

    /// The most memory that the piece's bytes take while it is decoded: its payloads, and two
    /// stages of its text.
    pub fn buffer_memory(&self) -> usize {
        let text = if self.is_transformed() { max_converted_len(self.len) } else { self.len };
        let spellings = self.escapes.as_ref().map_or(0, |escapes| escapes.spellings.len());
        3 * text + spellings + self.regions.len() * size_of::<Region>()
    }

    /// The most memory that the model of any one block takes. This finds the models.
    ///
    /// A model on a device counts only under a memory limit, as the default budget would leave most
    /// of the device idle.
    pub fn model_memory(&self, options: &Options) -> Result<usize> {
        let tasks = self.tasks(options)?;
        let counted = tasks.iter().filter(|(block, model)| {
            options.memory_limit.is_some() || model.blocks_in_step(block.len).is_none()
        });
        Ok(counted.map(|(block, model)| model.memory(block.len)).max().unwrap_or(0))
    }

    fn tasks(&self, options: &Options) -> Result<Vec<(&Block, Box<dyn BlockModel>)>> {
        self.blocks.iter().map(|block| Ok((block, options.store.model(block)?))).collect()
    }

    /// Decodes the piece, and checks it with `is_right`.
    pub fn decode(
        &self,
        options: &Options,
        crew: &Crew,
        is_wanted: IsWanted<'_>,
        is_right: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>> {
        let tasks = self.tasks(options)?;
        let work = self.blocks.iter().map(|block| block.len).sum();
        let progress = Progress::new(options, is_wanted, self.len, work);
        let watcher = |bytes| progress.advance(bytes);
        let job = Job::new(options.thread_count(), &watcher);
        let decode = |(block, model): &(&Block, Box<dyn BlockModel>)| {
            job.advance(0)?;
            let mut text = crew.buffer();
            let output = Output { payload: &block.payload, len: block.len, text: &mut text };
            crew.with_scratch(|scratch| model.decode(output, scratch, &job))?;
            Ok(text)
        };
        // A memory limit has been checked against one model at a time.
        let parts = match options.memory_limit {
            Some(_) => tasks.iter().map(decode).collect(),
            None => crew.map(&tasks, &decode),
        };
        let decoded = parts.and_then(|parts| self.assemble(parts, crew)).and_then(|bytes| {
            if is_right(&bytes) { Ok(bytes) } else { Err(Damage::Checksum.into()) }
        });
        if let Err(Error::Damaged(_)) = decoded {
            // Don't blame the archive, which may be someone's only copy, for a table's fault.
            tasks.iter().try_for_each(|(_, model)| model.verify())?;
        }
        progress.finish();
        decoded
    }

    /// The model of two pieces that are best decoded together: each is one block of it.
    pub fn shared_model(pair: [&Self; 2], options: &Options) -> Option<Box<dyn BlockModel>> {
        let [[first], [second]] = pair.map(|piece| &piece.blocks[..]) else { return None };
        let model = (first.method == second.method).then(|| options.store.model(first).ok())??;
        model.is_faster_in_pairs().then_some(model)
    }

    /// Decodes two pieces with their [`shared_model`](Self::shared_model). Neither is checked, and
    /// a failure isn't explained, as either may be at fault.
    pub fn decode_pair(
        pair: [&Self; 2],
        options: &Options,
        crew: &Crew,
        is_wanted: IsWanted<'_>,
    ) -> Option<[Vec<u8>; 2]> {
        let (model, [one, two]) = (Self::shared_model(pair, options)?, pair);
        let work = one.blocks[0].len + two.blocks[0].len;
        let progress = Progress::new(options, is_wanted, one.len + two.len, work);
        let watcher = |bytes| progress.advance(bytes);
        let [mut first, mut second] = [crew.buffer(), crew.buffer()];
        let outputs = [(&one.blocks[0], &mut first), (&two.blocks[0], &mut second)]
            .map(|(block, text)| Output { payload: &block.payload, len: block.len, text });
        crew.with_scratch(|scratch| model.decode_pair(outputs, scratch, &Job::new(1, &watcher)))
            .ok()?;
        progress.finish();
        Some([one.assemble(vec![first], crew).ok()?, two.assemble(vec![second], crew).ok()?])
    }

    /// Joins the decoded blocks, and undoes the transforms.
    fn assemble(&self, parts: Vec<Vec<u8>>, crew: &Crew) -> Result<Vec<u8>> {
        let mut parts = parts.into_iter();
        let mut bytes = parts.next().unwrap_or_default();
        try_reserve(&mut bytes, parts.as_slice().iter().map(Vec::len).sum())?;
        for part in parts {
            bytes.extend_from_slice(&part);
            crew.give_back(part);
        }
        if !self.regions.is_empty() {
            bytes = self.interleave(&bytes)?;
        }
        if let Some(escapes) = &self.escapes {
            let most = if self.charset.is_some() { max_converted_len(self.len) } else { self.len };
            bytes = escapes.restore(&bytes, most)?;
        }
        match self.charset {
            Some(charset) => charset.restore(&bytes, self.len),
            None => Ok(bytes),
        }
    }

    /// The regions' sizes and distances were checked when they were read.
    fn interleave(&self, mut joined: &[u8]) -> Result<Vec<u8>> {
        let mut streams =
            Self::stream_lens(&self.regions).map(|len| joined.split_off(..len).unwrap_or_default());
        let mut bytes = Vec::new();
        try_reserve(&mut bytes, self.regions.iter().map(|region| region.len).sum())?;
        for &Region { origin, len } in &self.regions {
            match origin {
                Origin::Stream(stream) => {
                    bytes.extend_from_slice(streams[stream].split_off(..len).unwrap_or_default())
                }
                Origin::Copy(distance) => {
                    // A copy may overlap itself, and then doubles with each round.
                    let (start, end) = (bytes.len() - distance, bytes.len() + len);
                    while bytes.len() < end {
                        bytes.extend_from_within(start..bytes.len().min(start + end - bytes.len()));
                    }
                }
            }
        }
        Ok(bytes)
    }
}
