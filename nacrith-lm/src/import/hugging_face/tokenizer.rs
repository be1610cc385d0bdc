//! `tokenizer.json`. The settings that only give warnings may have any value.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use serde_json::Value;

use crate::Fault;
use crate::import::Warnings;
use crate::import::tokens::{KNOWN_SPLITS, Listing, Tokens};
use crate::tokenizer::Token;

#[derive(Deserialize)]
pub struct TokenizerFile {
    model: Bpe,
    #[serde(default)]
    added_tokens: Vec<AddedToken>,
    #[serde(default)]
    normalizer: Value,
    #[serde(default)]
    pre_tokenizer: Value,
}

#[derive(Deserialize)]
struct Bpe {
    vocab: HashMap<String, Token>,
    merges: Vec<Merge>,
    #[serde(default)]
    ignore_merges: Value,
    #[serde(default)]
    continuing_subword_prefix: Value,
    #[serde(default)]
    end_of_word_suffix: Value,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Merge {
    Joined(String),
    Pair(String, String),
}

#[derive(Deserialize)]
struct AddedToken {
    id: Token,
    content: String,
    #[serde(default)]
    special: Value,
}

/// The tokens of a model that has `size` embeddings.
pub fn tokens(
    file: &TokenizerFile,
    beginning: Option<Token>,
    size: usize,
    warnings: &mut Warnings,
) -> Result<Tokens, Fault> {
    let lone_digits = has_lone_digits(&file.pre_tokenizer, warnings)?;
    warn_of_settings(file, warnings);
    let is_embedded = |id: Token| (id as usize) < size;
    let words = file.added_tokens.iter().filter(|token| token.special != true);
    warnings.ignore_added_tokens(
        words.filter(|token| is_embedded(token.id)).map(|token| token.content.as_str()),
    );

    let ordinary = file.model.vocab.iter().map(|(text, &id)| (text.as_str(), id));
    let added = file.added_tokens.iter().map(|token| (token.content.as_str(), token.id));
    let mut ids: HashMap<_, _> = added.clone().chain(ordinary).collect();
    // A token such as `[PAD]` is often added to the tokenizer alone. The model never saw it.
    let added: HashSet<_> = added.map(|(_, id)| id).collect();
    ids.retain(|_, id| is_embedded(*id) || !added.contains(id));

    let merges = file.model.merges.iter().filter_map(|merge| match merge {
        Merge::Joined(text) => text.split_once(' '),
        Merge::Pair(left, right) => Some((left.as_str(), right.as_str())),
    });
    Listing { ids, merges: merges.collect(), beginning, lone_digits }.resolve(size)
}

fn has_lone_digits(pre_tokenizer: &Value, warnings: &mut Warnings) -> Result<bool, Fault> {
    let (digits, bytes) = match steps(pre_tokenizer, "pretokenizers")[..] {
        [bytes] if bytes["type"] == "ByteLevel" => (None, bytes),
        [digits, bytes] if digits["type"] == "Digits" && bytes["type"] == "ByteLevel" => {
            (Some(digits), bytes)
        }
        ref steps => {
            let problem = format!("its pre-tokenizer is {}, not {KNOWN_SPLITS}", names(steps));
            return Err(Fault::Unsupported(problem));
        }
    };
    if bytes["use_regex"] == false {
        warnings.ignore("its tokenizer's 'use_regex: false'");
    }
    if digits.is_some_and(|digits| digits["individual_digits"] == false) {
        warnings.ignore("its tokenizer's 'individual_digits: false'");
    }
    // Alone, this adds one space to a text. After `Digits` it adds one at every digit.
    if digits.is_some() && bytes["add_prefix_space"] == true {
        warnings.ignore("its tokenizer's 'add_prefix_space'");
    }
    Ok(digits.is_some())
}

fn warn_of_settings(
    TokenizerFile { model, normalizer, .. }: &TokenizerFile,
    warnings: &mut Warnings,
) {
    let normalizers = steps(normalizer, "normalizers");
    if !normalizers.is_empty() {
        warnings.ignore(format_args!("its tokenizer's normalizer, {},", names(&normalizers)));
    }
    let has_text = |value: &Value| value.as_str().is_some_and(|text| !text.is_empty());
    for (key, is_set) in [
        ("ignore_merges", model.ignore_merges == true),
        ("continuing_subword_prefix", has_text(&model.continuing_subword_prefix)),
        ("end_of_word_suffix", has_text(&model.end_of_word_suffix)),
    ] {
        if is_set {
            warnings.ignore(format_args!("its tokenizer's '{key}'"));
        }
    }
}

/// The steps of a normalizer or pre-tokenizer. A `Sequence` lists its own under `key`.
fn steps<'a>(stage: &'a Value, key: &str) -> Vec<&'a Value> {
    match stage[key].as_array() {
        Some(list) if stage["type"] == "Sequence" => {
            list.iter().flat_map(|step| steps(step, key)).collect()
        }
        _ if stage.is_null() => Vec::new(),
        _ => vec![stage],
    }
}

fn names(steps: &[&Value]) -> String {
    let names: Vec<_> = steps.iter().filter_map(|step| step["type"].as_str()).collect();
    if names.is_empty() { "none".to_owned() } else { format!("'{:.80}'", names.join(" + ")) }
}
