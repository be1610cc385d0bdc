//! The table model at its fastest: bigrams alone, in integers, on many streams at once.
//!
//! A block's tokens are cut into `streams`, which go down the token tree in `lockstep`, so that
//! their cache misses overlap and no branch depends on a token. Each choice is coded by `rans`
//! with an adaptive `cdf` from the `cache`, which is keyed by the last token and the node. Only
//! a miss reads the table's boosts. `docs/formats/turbo-model.md` specifies all of it.

mod cache;
mod cdf;
mod decoder;
mod encoder;
mod lockstep;
mod rans;
mod row;
mod streams;
#[cfg(all(test, feature = "english"))]
mod tests;

use cache::Cache;
use decoder::Decoder;
use encoder::Encoder;
use lockstep::Lockstep;
use streams::{MAX_STREAMS, Streams};

use super::tokenizer::Tokenizer;
use super::vocabulary::Token;
use crate::coder::{RangeDecoder, RangeEncoder};
use crate::lanes::Unit;
use crate::model::Job;
use crate::text::layout::{Layout, Outline};
use crate::{Damage, Error, Fault, Result, Table, TableId, varint};

/// Memory that a thread reuses, with any tables. No result depends on what it was used for before.
pub struct Scratch {
    unit: Unit,
    cache: cache::Memory,
    /// It remembers words, so it serves only the table that it is kept with.
    tokenizer: Option<(TableId, Tokenizer)>,
    tokens: Vec<Token>,
    segment: encoder::Segment,
    plain: Vec<u8>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            unit: Unit::chosen(),
            cache: cache::Memory::default(),
            tokenizer: None,
            tokens: Vec::new(),
            segment: encoder::Segment::default(),
            plain: Vec::new(),
        }
    }
}

/// About how many bytes of memory coding a block of `len` bytes takes, in either direction.
pub fn memory(len: usize) -> usize {
    // The text, the plain text, its tokens and the payload; then a segment and the tokenizer.
    let buffers = len.saturating_mul(5).saturating_add(len.saturating_mul(18).min(8 << 20));
    buffers.saturating_add(cache::Memory::SIZE)
}

/// Codes any bytes. The result is the same on every CPU.
pub fn encode(table: &Table, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
    let model = &table.verified_model()?;
    let Scratch { unit, cache, tokenizer, tokens, segment, .. } = scratch;
    let layout = Layout::strip(text);

    tokenizer.take_if(|(id, tokenizer)| *id != table.id() || !tokenizer.suits(text.len()));
    let (_, tokenizer) = tokenizer.get_or_insert_with(|| (table.id(), Tokenizer::new(text.len())));
    tokens.clear();
    tokenizer.tokenize(&model.vocabulary, &layout.plain, tokens);
    // A table can match its id and still be wrongly made. That must not cost anyone a byte.
    if !model.vocabulary.spells(tokens, &layout.plain) {
        return Err(table.error(Fault::Member("token_bytes")));
    }

    let streams = Streams::suiting(tokens.len());
    let mut payload = Vec::with_capacity(text.len() / 4);
    write_header(&mut payload, &layout, streams);
    let cache = Cache::new(cache, model, tokens.len())?;
    let channel = Encoder::new(model.tree.paths, tokens, streams, segment, &mut payload);
    match (Lockstep { model, cache, streams, channel, len: text.len(), job }).run_on(*unit) {
        Err(Error::Damaged(_)) => Err(table.error(Fault::Member("nodes"))),
        result => result.map(|()| payload),
    }
}

/// Appends exactly `len` bytes to `out`, or gives an error and appends nothing, whatever `payload`
/// holds.
pub fn decode(
    table: &Table,
    mut payload: &[u8],
    len: usize,
    out: &mut Vec<u8>,
    scratch: &mut Scratch,
    job: &Job<'_>,
) -> Result<()> {
    let model = &table.model()?;
    let Scratch { unit, cache, tokens, plain, .. } = scratch;
    let (outline, mut details, streams) =
        read_header(&mut payload, len).map_err(|_| Damage::Block)?;

    let cache = Cache::new(cache, model, streams.tokens)?;
    let channel = Decoder::new(payload, streams, tokens)?;
    Lockstep { model, cache, streams, channel, len, job }.run_on(*unit)?;
    model.vocabulary.spell(tokens, outline.plain_len, plain)?;
    outline.restore_onto(plain, &mut details, out)
}

fn write_header(payload: &mut Vec<u8>, layout: &Layout<'_>, streams: Streams) {
    let mut encoder = RangeEncoder::default();
    layout.write_outline(&mut encoder);
    layout.write_details(&mut encoder);
    let coded = encoder.finish();
    varint::write(payload, coded.len());
    payload.extend(coded);
    varint::write(payload, streams.tokens);
    varint::write(payload, streams.count);
}

/// Gives the layout's outline, the decoder of its details, and the streams.
fn read_header<'a>(
    payload: &mut &'a [u8],
    len: usize,
) -> Result<(Outline, RangeDecoder<'a>, Streams)> {
    let layout_len = varint::read(payload, payload.len(), "layout")?;
    let mut layout = RangeDecoder::new(payload.split_off(..layout_len).ok_or(Damage::Block)?);
    let outline = Outline::read(&mut layout, len)?;
    let tokens = varint::read(payload, outline.plain_len, "tokens")?;
    let count = varint::read(payload, MAX_STREAMS, "streams")?;
    if count == 0 {
        return Err(Damage::Block.into());
    }
    Ok((outline, layout, Streams { tokens, count }))
}
