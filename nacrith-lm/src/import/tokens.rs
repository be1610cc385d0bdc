//! From a byte-level BPE tokenizer as files spell it, to one that takes any bytes.

use std::collections::HashMap;

use crate::Fault;
use crate::shape::MAX_VOCABULARY;
use crate::tokenizer::{MAX_SPELLING, Token};

pub const MAX_MERGES: usize = 4 * MAX_VOCABULARY;

/// The token that separated documents in training. Where a model has it, every text is taken to
/// start after it. The model's declared first token is only the second choice, because in a chat
/// model that one announces a conversation.
pub const END_OF_TEXT: &str = "<|endoftext|>";

/// The pre-tokenizers that we have, for messages.
pub const KNOWN_SPLITS: &str = "one that splits words as GPT-2's or SmolLM2's does";

/// A tokenizer as a file gives it, with each byte spelled as a printable character.
pub struct Listing<'a> {
    pub ids: HashMap<&'a str, Token>,
    pub merges: Vec<(&'a str, &'a str)>,
    pub beginning: Option<Token>,
    pub lone_digits: bool,
}

/// The owned form of a [`Vocabulary`](crate::tokenizer::Vocabulary).
pub struct Tokens {
    pub start: Token,
    pub lone_digits: bool,
    pub bytes: Vec<Token>,
    pub merges: Vec<[Token; 3]>,
    /// One for each of the model's tokens, and then one for each byte that it lacks.
    pub spellings: Vec<Vec<u8>>,
}

/// The character that stands for each byte: itself if it is visible in Latin-1, or else the next
/// from U+0100.
pub fn byte_characters() -> [char; 256] {
    let mut spare = '\u{100}'..;
    std::array::from_fn(|byte| match byte as u8 {
        byte @ (b'!'..=b'~' | 0xA1..=0xAC | 0xAE..) => char::from(byte),
        _ => spare.next().unwrap_or_default(),
    })
}

impl Listing<'_> {
    /// Keeps the single bytes and what merges make, for a model of `size` tokens.
    pub fn resolve(&self, size: usize) -> Result<Tokens, Fault> {
        if let Some(last) = self.ids.values().max().filter(|&&last| last as usize >= size) {
            return Err(Fault::damaged(format!(
                "its tokenizer has token {last}, but the model has only {size}"
            )));
        }
        let start = self.ids.get(END_OF_TEXT).copied().or(self.beginning);
        let start = start.filter(|&start| (start as usize) < size).ok_or_else(|| {
            Fault::Unsupported(format!("it names none of its {size} tokens to start a text with"))
        })?;
        if self.merges.len() > MAX_MERGES {
            return Err(Fault::Unsupported(format!("its tokenizer has over {MAX_MERGES} merges")));
        }

        let characters = byte_characters();
        let bytes_of: HashMap<char, u8> = characters.into_iter().zip(0..=u8::MAX).collect();
        let mut spellings = vec![Vec::new(); size];
        let mut token_of = |text: &str| {
            let spelling: Vec<u8> =
                text.chars().map(|c| bytes_of.get(&c).copied()).collect::<Option<_>>()?;
            let token = *self.ids.get(text)?;
            let known = &mut spellings[token as usize];
            // If a file gives two spellings the same id, the decoder couldn't tell which was meant.
            // So only the first is used.
            let is_usable = (1..=MAX_SPELLING).contains(&spelling.len())
                && (known.is_empty() || *known == spelling);
            is_usable.then(|| *known = spelling).map(|()| token)
        };
        let bytes = characters.map(|c| token_of(c.encode_utf8(&mut [0; 4])));
        let merges = self.merges.iter().filter_map(|(left, right)| {
            Some([token_of(left)?, token_of(right)?, token_of(&format!("{left}{right}"))?])
        });
        let merges = merges.collect();

        let bytes = bytes.into_iter().zip(0..=u8::MAX).map(|(token, byte)| {
            token.unwrap_or_else(|| {
                spellings.push(vec![byte]);
                (spellings.len() - 1) as Token
            })
        });
        Ok(Tokens {
            start,
            lone_digits: self.lone_digits,
            bytes: bytes.collect(),
            merges,
            spellings,
        })
    }
}
