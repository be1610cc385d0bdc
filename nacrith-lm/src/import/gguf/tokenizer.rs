//! The tokenizer in a GGUF file's settings.

use super::container::{MERGES, Settings, TOKENS};
use crate::Fault;
use crate::import::Warnings;
use crate::import::tokens::{KNOWN_SPLITS, Listing};
use crate::shape::Family;

/// llama.cpp's names for GPT-2's way of splitting words.
const LIKE_GPT2: &str = "gpt-2 a.x-4.0 exaone4 gigachat granite-docling jais jina-de jina-es \
                         jina-v1-en jina-v2-code jina-v2-de jina-v2-es mellum modern-bert mpt olmo \
                         phi-2 roberta-bpe trillion";

/// Its names for SmolLM2's way, in which each digit is also a word.
const LIKE_SMOLLM2: &str = "smollm codeshell command-r exaone mellum2 minerva-7b refact starcoder";

/// The type of a token that was added to the vocabulary, and is not special.
const USER_DEFINED: u32 = 4;

pub fn listing<'a>(
    settings: &'a Settings,
    family: Family,
    warnings: &mut Warnings,
) -> Result<Listing<'a>, Fault> {
    let model = settings.text("tokenizer.ggml.model")?;
    if model != "gpt2" {
        return Err(Fault::Unsupported(format!(
            "its tokenizer is '{model}', not 'gpt2', which is byte-level BPE"
        )));
    }
    let words = settings.text("tokenizer.ggml.pre").unwrap_or("default");
    let is_among = |names: &str| names.split(' ').any(|name| name == words);
    let lone_digits = is_among(LIKE_SMOLLM2);
    if !lone_digits && !is_among(LIKE_GPT2) && words != "default" {
        let problem = format!("its pre-tokenizer is '{words}', not {KNOWN_SPLITS}");
        return Err(Fault::Unsupported(problem));
    }
    if words == "default" && family != Family::Gpt2 {
        warnings
            .add("it names no pre-tokenizer, and will compress less well unless it has GPT-2's");
    }

    let tokens = settings.texts(TOKENS)?.iter().map(String::as_str);
    // Older converters gave this type to the tokens that pad a vocabulary, too.
    let added = tokens.clone().zip(settings.token_types());
    let added = added.filter(|&(text, &kind)| kind == USER_DEFINED && !text.starts_with("[PAD"));
    warnings.ignore_added_tokens(added.map(|(text, _)| text));

    let beginning = settings.count("tokenizer.ggml.bos_token_id").ok();
    Ok(Listing {
        ids: tokens.zip(0..).collect(),
        merges: settings.texts(MERGES)?.iter().filter_map(|merge| merge.split_once(' ')).collect(),
        beginning: beginning.and_then(|id| id.try_into().ok()),
        lone_digits,
    })
}
