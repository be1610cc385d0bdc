//! Coding with a table: the layout's outline, the tokens and the layout's details, in one stream.

use std::mem::take;

use super::Model;
use super::coding::{Coder, Transcript};
use super::predictor::hash_memory;
use super::recipe::{RECIPES, recipe_for};
use super::tokenizer::Tokenizer;
use super::vocabulary::Token;
use crate::coder::{RangeDecoder, RangeEncoder};
use crate::lanes::Unit;
use crate::model::{BlockModel, Job, Output, Scratch};
use crate::pages::Pages;
use crate::text::layout::{Layout, Outline};
use crate::{Damage, Error, Fault, Level, Method, Result, Table};

/// One table at one level.
pub struct TableModel {
    table: Table,
    level: Level,
}

impl TableModel {
    pub fn new(table: Table, level: Level) -> Self {
        Self { table, level }
    }
}

impl BlockModel for TableModel {
    fn method(&self) -> Method {
        Method::Table { id: self.table.id(), level: self.level, is_primed: false }
    }

    fn memory(&self, len: usize) -> usize {
        // The text, the plain text and its tokens; and at most the tuner's or the tokenizer's share.
        hash_memory(&RECIPES[recipe_for(self.level)], len) + 4 * len + (len * 512).min(9 << 20)
    }

    fn encode(&self, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        let ([codec, _], mut encoder) = (scratch.get::<[TableCodec; 2]>(), RangeEncoder::default());
        // The words that it has cached may be of another table.
        codec.tokenizer = Tokenizer::new(text.len());
        codec.encode(&self.table, self.level, text, &mut encoder, job)?;
        Ok(encoder.finish())
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        check_room(&output)?;
        let [codec, _] = scratch.get::<[TableCodec; 2]>();
        let mut block = open(RangeDecoder::new(output.payload), output.len, take(output.text))?;
        codec.coder(&self.table.model()?, self.level).decode(&mut block.1, None, job)?;
        *output.text = close(block)?;
        Ok(())
    }

    fn is_faster_in_pairs(&self) -> bool {
        true
    }

    fn decode_pair(
        &self,
        [first, second]: [Output<'_>; 2],
        scratch: &mut Scratch,
        job: &Job<'_>,
    ) -> Result<()> {
        check_room(&first).and(check_room(&second))?;
        let [codec, other] = scratch.get::<[TableCodec; 2]>();
        let mut one = open(RangeDecoder::new(first.payload), first.len, take(first.text))?;
        let mut two = open(RangeDecoder::new(second.payload), second.len, take(second.text))?;
        let partner = Some((&mut two.1, &mut other.pages));
        codec.coder(&self.table.model()?, self.level).decode(&mut one.1, partner, job)?;
        (*first.text, *second.text) = (close(one)?, close(two)?);
        Ok(())
    }

    fn verify(&self) -> Result<()> {
        self.table.verify()
    }
}

/// The memory for coding with one table.
pub struct TableCodec {
    unit: Unit,
    tokenizer: Tokenizer,
    tokens: Vec<Token>,
    pages: Pages,
}

impl Default for TableCodec {
    fn default() -> Self {
        Self::new(0)
    }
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
        job: &Job<'_>,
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
            .encode(&self.tokens, layout.plain.len(), encoder, job)
            .map_err(|error| match error {
                Error::Damaged(_) => table.error(Fault::Member("nodes")),
                other => other,
            })?;
        layout.write_details(encoder);
        Ok(())
    }

    pub fn decode(
        &mut self,
        table: &Table,
        level: Level,
        len: usize,
        decoder: RangeDecoder<'_>,
        job: &Job<'_>,
    ) -> Result<Vec<u8>> {
        let mut block = open(decoder, len, Vec::new())?;
        self.coder(&table.model()?, level).decode(&mut block.1, None, job)?;
        close(block)
    }

    fn coder<'a, 'm>(&'a mut self, model: &'a Model<'m>, level: Level) -> Coder<'a, 'm> {
        Coder { model, level, unit: self.unit, pages: &mut self.pages, mixer: None }
    }
}

/// Refuses at once a block that would otherwise decode for half a minute before its payload ran out.
///
/// No release has given a table more than 8 MiB at once, except of data so dense that LZMA was the
/// favourite, and that doesn't shrink a thousandfold.
fn check_room(output: &Output<'_>) -> Result<()> {
    let has_room = output.len <= 8 << 20 || output.len >> 10 <= output.payload.len();
    if has_room { Ok(()) } else { Err(Damage::Block.into()) }
}

/// Reads what comes before the tokens, in a block of `len` bytes.
fn open(
    mut decoder: RangeDecoder<'_>,
    len: usize,
    text: Vec<u8>,
) -> Result<(Outline, Transcript<'_>)> {
    let outline = Outline::read(&mut decoder, len)?;
    let output = Transcript::new(decoder, outline.plain_len, text)?;
    Ok((outline, output))
}

/// Reads what comes after the tokens, and gives the text as it was typed.
fn close((outline, mut output): (Outline, Transcript<'_>)) -> Result<Vec<u8>> {
    outline.restore(output.text, &mut output.decoder)
}

#[cfg(all(test, feature = "english"))]
mod tests {
    use super::*;

    /// Words in a seeded order, with every byte value in their midst.
    fn text() -> Vec<u8> {
        let words =
            ["the ", "ferry ", "left ", "at ", "six, ", "and ", "“late” ", "x = 42;\n", "Zq"];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut text: Vec<u8> = (0..3000).flat_map(|_| words[rng.usize(..9)].bytes()).collect();
        text.splice(9000..9000, 0..=255);
        text
    }

    #[test]
    fn every_vector_unit_writes_and_reads_the_same_bytes() {
        let (table, text, job) = (Table::english(), text(), &Job::UNWATCHED);
        let units = Unit::for_tests();
        for level in crate::ngram::MIXER_LEVELS {
            let expected = TableModel::new(table.clone(), level)
                .encode(&text, &mut Scratch::default(), job)
                .unwrap();
            for &unit in &units {
                let mut codec = TableCodec { unit, ..TableCodec::new(text.len()) };
                let mut encoder = RangeEncoder::default();
                codec.encode(&table, level, &text, &mut encoder, job).unwrap();
                assert!(encoder.finish() == expected, "{} at {level:?}", unit.name());
                let decoder = RangeDecoder::new(&expected);
                assert!(codec.decode(&table, level, text.len(), decoder, job).unwrap() == text);
            }
        }
    }

    #[test]
    fn two_blocks_of_any_lengths_decode_by_turns() {
        let (text, scratch, job) = (text(), &mut Scratch::default(), &Job::UNWATCHED);
        for level in crate::ngram::MIXER_LEVELS {
            let model = TableModel::new(Table::english(), level);
            for at in [0, 1, 5000, text.len()] {
                let parts = [&text[..at], &text[at..]];
                let payloads = parts.map(|part| model.encode(part, scratch, job).unwrap());
                let [mut first, mut second] = [Vec::new(), Vec::new()];
                let outputs = [(0, &mut first), (1, &mut second)].map(|(at, text)| Output {
                    payload: &payloads[at],
                    len: parts[at].len(),
                    text,
                });
                model.decode_pair(outputs, scratch, job).unwrap();
                assert!([first, second] == parts, "{level:?} at {at}");
            }
        }
    }
}
