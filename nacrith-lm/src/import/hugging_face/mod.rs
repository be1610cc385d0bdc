//! A model as the Hugging Face Hub holds it: two JSON files, and safetensors.

mod config;
mod tokenizer;
mod weights;

use std::collections::{BTreeSet, HashMap};

use config::Config;
use serde::Deserialize;

use super::names::Dialect;
use super::tensor::Tensors;
use super::{Checkpoint, Part, Source, Warnings};
use crate::Fault;

pub const CONFIG: &str = "config.json";
pub const TOKENIZER: &str = "tokenizer.json";
pub const WEIGHTS: &str = "model.safetensors";
/// Lists the files of a model that is in several.
pub const INDEX: &str = "model.safetensors.index.json";

/// The largest tokenizer.
pub const MAX_JSON: usize = 64 << 20;

/// The largest header of a safetensors file, and the largest `config.json`.
const MAX_HEADER: usize = 4 << 20;

/// The most values in a JSON file. Parsed, each takes many times the bytes that spell it.
const MAX_VALUES: usize = 1 << 21;

impl<'a> Checkpoint<'a> {
    /// Reads `config.json`, `tokenizer.json` and each safetensors file.
    pub fn from_hugging_face(
        config: &Source,
        tokenizer: &Source,
        shards: &'a [Source],
    ) -> Result<Self, Fault> {
        let config = Config::parse(&config.head(MAX_HEADER + 1)?)?;
        let mut warnings = Warnings::default();
        let shape = config.shape(&mut warnings)?;
        let tokenizer = parse(TOKENIZER, &tokenizer.head(MAX_JSON + 1)?, MAX_JSON)?;
        let tokens =
            tokenizer::tokens(&tokenizer, config.beginning(), shape.vocabulary, &mut warnings)?;
        let mut tensors = Tensors::new();
        for shard in shards {
            tensors.extend(weights::tensors(shard)?);
        }

        let (dialect, is_tied) = (Dialect::HuggingFace, config.is_tied(shape.family));
        let [embeddings, output] = [Part::Embeddings, Part::Output]
            .map(|part| format!("{}.weight", dialect.pieces(&shape, part)[0].name));
        match tensors.get(&output).cloned() {
            // Of two tied matrices, a file may keep either.
            Some(output) if is_tied => drop(tensors.entry(embeddings).or_insert(output)),
            None if !is_tied => warnings.add(
                "it has no 'lm_head', and its embeddings are not tied to one, \
                 so it will compress less well",
            ),
            _ => {}
        }
        Ok(Self { shape, tokens, warnings, oddity: config.oddity(), dialect, tensors })
    }
}

/// The files that an [`INDEX`] names, all in its own folder.
pub fn shards(index: &[u8]) -> Result<Vec<String>, Fault> {
    #[derive(Deserialize)]
    struct Index {
        weight_map: HashMap<String, String>,
    }
    let names: BTreeSet<_> =
        parse::<Index>(INDEX, index, MAX_HEADER)?.weight_map.into_values().collect();
    match names
        .iter()
        .find(|name| name.contains(['/', '\\', ':']) || !name.ends_with(".safetensors"))
    {
        Some(name) => Err(Fault::Unsupported(format!(
            "its {INDEX} names the file '{name}', which is not safetensors in the same folder"
        ))),
        None => Ok(names.into_iter().collect()),
    }
}

fn parse<'a, T: Deserialize<'a>>(name: &str, json: &'a [u8], limit: usize) -> Result<T, Fault> {
    if json.len() > limit {
        return Err(Fault::Unsupported(format!("its {name} is over {} MiB", limit >> 20)));
    }
    // This bounds the number of values without parsing. Every item of an array or object comes
    // after a comma or an opening bracket, so there are no more items than those.
    if json.iter().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count() > MAX_VALUES {
        return Err(Fault::Unsupported(format!("its {name} has over {MAX_VALUES} values")));
    }
    serde_json::from_slice(json).map_err(|error| match name {
        TOKENIZER if error.is_data() => {
            Fault::Unsupported(format!("its {name} is not byte-level BPE ({error})"))
        }
        _ => Fault::damaged(format!("its {name} doesn't parse ({error})")),
    })
}
