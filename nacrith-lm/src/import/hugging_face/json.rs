//! The names of a model's files, and reading its JSON within limits.

use std::collections::{BTreeSet, HashMap};

use serde::Deserialize;

use crate::Fault;

pub const CONFIG: &str = "config.json";
pub const TOKENIZER: &str = "tokenizer.json";
pub const WEIGHTS: &str = "model.safetensors";
/// Lists the files of a model that is in several.
pub const INDEX: &str = "model.safetensors.index.json";

/// The largest tokenizer.
pub const MAX_JSON: usize = 64 << 20;

/// The largest header of a safetensors file, and the largest `config.json`.
pub const MAX_HEADER: usize = 4 << 20;

/// The most values in a JSON file. Parsed, each takes many times the bytes that spell it.
const MAX_VALUES: usize = 1 << 21;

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

pub fn parse<'a, T: Deserialize<'a>>(name: &str, json: &'a [u8], limit: usize) -> Result<T, Fault> {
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
