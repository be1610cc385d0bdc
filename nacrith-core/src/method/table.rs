//! Coding with a table: the layout's outline, the tokens and the layout's details, in one stream.

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::lanes::Unit;
use crate::model::{Coder, Pages};
use crate::text::layout::{Layout, Outline};
use crate::text::tokenizer::Tokenizer;
use crate::text::vocabulary::Token;
use crate::{Damage, Fault, Level, Result, Table};

pub fn encode(table: &Table, level: Level, text: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = RangeEncoder::default();
    TableCodec::new(text.len()).encode(table, level, text, &mut encoder)?;
    Ok(encoder.finish())
}

pub fn decode(table: &Table, level: Level, payload: &[u8], len: usize) -> Result<Vec<u8>> {
    TableCodec::new(0).decode(table, level, len, &mut RangeDecoder::new(payload))
}

/// The memory for coding with one table.
pub struct TableCodec {
    unit: Unit,
    tokenizer: Tokenizer,
    tokens: Vec<Token>,
    pages: Pages,
}

impl TableCodec {
    /// Sets up for encoding about `bytes` of text.
    pub fn new(bytes: usize) -> Self {
        Self {
            unit: Unit::chosen(),
            tokenizer: Tokenizer::new(bytes),
            tokens: Vec::new(),
            pages: Pages::default(),
        }
    }

    pub fn encode(
        &mut self,
        table: &Table,
        level: Level,
        text: &[u8],
        encoder: &mut RangeEncoder,
    ) -> Result<()> {
        let model = &table.verified_model()?;
        let layout = Layout::strip(text);
        self.tokens.clear();
        self.tokenizer.tokenize(&model.vocabulary, &layout.plain, &mut self.tokens);
        // A table can match its id and still be wrongly made. That must not cost anyone a byte.
        if !model.vocabulary.spells(&self.tokens, &layout.plain) {
            return Err(table.error(Fault::Member("token_bytes")));
        }
        layout.write_outline(encoder);
        Coder { model, level, unit: self.unit, pages: &mut self.pages, mixer: None }
            .encode(&self.tokens, layout.plain.len(), encoder)
            .ok_or_else(|| table.error(Fault::Member("nodes")))?;
        layout.write_details(encoder);
        Ok(())
    }

    pub fn decode(
        &mut self,
        table: &Table,
        level: Level,
        len: usize,
        decoder: &mut RangeDecoder<'_>,
    ) -> Result<Vec<u8>> {
        let model = &table.model()?;
        let outline = Outline::read(decoder, len)?;
        let plain = Coder { model, level, unit: self.unit, pages: &mut self.pages, mixer: None }
            .decode(outline.plain_len, decoder)
            .ok_or(Damage::Block)?;
        Ok(outline.restore(plain, decoder)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_vector_unit_writes_and_reads_the_same_bytes() {
        let noise: Vec<u8> = (0..=255).collect();
        let text =
            [include_bytes!("../model/predictor.rs"), &noise[..], include_bytes!("../lib.rs")]
                .concat();
        let table = Table::english();
        for level in Level::ALL {
            let expected = encode(&table, level, &text).unwrap();
            for unit in Unit::available() {
                let mut codec = TableCodec { unit, ..TableCodec::new(text.len()) };
                let mut encoder = RangeEncoder::default();
                codec.encode(&table, level, &text, &mut encoder).unwrap();
                assert!(encoder.finish() == expected, "{} at {level:?}", unit.name());
                let mut decoder = RangeDecoder::new(&expected);
                assert!(codec.decode(&table, level, text.len(), &mut decoder).unwrap() == text);
            }
        }
    }
}
