//! A model as the Hugging Face Hub holds it: two JSON files, and safetensors.

use std::collections::{BTreeSet, HashMap};

use safetensors::{Dtype, SafeTensors};
use serde::Deserialize;
use serde_json::Value;

use super::names::Dialect;
use super::tensor::{Encoding, Tensor};
use super::tokens::{Listing, Tokens};
use super::{Checkpoint, DEFAULT_ROPE_THETA};
use crate::Fault;
use crate::shape::{Family, HEAD, Shape};
use crate::tokenizer::Token;

pub const CONFIG: &str = "config.json";
pub const TOKENIZER: &str = "tokenizer.json";
pub const WEIGHTS: &str = "model.safetensors";
/// Lists the files of a model that is in several.
pub const INDEX: &str = "model.safetensors.index.json";

/// The largest tokenizer.
const MAX_JSON: usize = 64 << 20;

/// The largest header of a safetensors file, and the largest `config.json`.
const MAX_HEADER: usize = 4 << 20;

/// The most values in a JSON file. Parsed, each takes many times the bytes that spell it.
const MAX_VALUES: usize = 1 << 21;

#[derive(Deserialize)]
struct TokenizerFile {
    model: Bpe,
    #[serde(default)]
    added_tokens: Vec<AddedToken>,
    pre_tokenizer: Option<PreTokenizer>,
}

#[derive(Deserialize)]
struct Bpe {
    vocab: HashMap<String, Token>,
    merges: Vec<Merge>,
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
}

#[derive(Deserialize)]
struct PreTokenizer {
    r#type: String,
    #[serde(default)]
    pretokenizers: Vec<PreTokenizer>,
}

impl<'a> Checkpoint<'a> {
    /// Reads the contents of `config.json`, `tokenizer.json` and each safetensors file.
    pub fn from_hugging_face(
        config: &[u8],
        tokenizer: &[u8],
        shards: &[&'a [u8]],
    ) -> Result<Self, Fault> {
        let config: Value = parse(CONFIG, config, MAX_HEADER)?;
        let shape = shape(&config)?;
        let beginning = config["bos_token_id"].as_u64().and_then(|id| id.try_into().ok());
        let tokens = tokens(&parse(TOKENIZER, tokenizer, MAX_JSON)?, beginning, shape.vocabulary)?;
        let mut tensors = HashMap::new();
        for shard in shards {
            tensors.extend(self::tensors(shard)?);
        }
        Ok(Self { shape, tokens, dialect: Dialect::HuggingFace, tensors })
    }
}

#[cfg(feature = "hub")]
impl Shape {
    /// Reads and checks the contents of a `config.json`.
    pub(crate) fn from_config(config: &[u8]) -> Result<Self, Fault> {
        shape(&parse(CONFIG, config, MAX_HEADER)?)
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
        Some(name) => Err(Fault::damaged(format!("{INDEX} names the file '{name}'"))),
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

fn shape(config: &Value) -> Result<Shape, Fault> {
    let missing = |key: &str| Fault::damaged(format!("its {CONFIG} has no valid '{key}'"));
    let count = |key| {
        config[key].as_u64().and_then(|n| usize::try_from(n).ok()).ok_or_else(|| missing(key))
    };
    let count_or = |key, default| if config[key].is_null() { Ok(default) } else { count(key) };
    let float = |key: &str, default| config[key].as_f64().unwrap_or(default) as f32;
    // A setting that changes the arithmetic must be absent, or have one of the values we implement.
    let require = |key: &str, value: &Value, allowed: &[Value]| match value.is_null()
        || allowed.contains(value)
    {
        true => Ok(()),
        false => Err(Fault::Unsupported(format!("its '{key}' is {value}, not {}", allowed[0]))),
    };
    let setting = |key, allowed: &[Value]| require(key, &config[key], allowed);

    let family =
        Family::from_name(config["model_type"].as_str().ok_or_else(|| missing("model_type"))?)?;
    let vocabulary = count("vocab_size")?;
    let shape = if family == Family::Llama {
        setting("hidden_act", &["silu".into()])?;
        setting("head_dim", &[HEAD.into()])?;
        for rope in [&config["rope_scaling"], &config["rope_parameters"]] {
            require("rope_type", &rope["rope_type"], &["default".into()])?;
            require("rope_type", &rope["type"], &["default".into()])?;
        }
        let theta =
            config["rope_parameters"]["rope_theta"].as_f64().unwrap_or(DEFAULT_ROPE_THETA.into());
        let heads = count("num_attention_heads")?;
        Shape {
            family,
            layers: count("num_hidden_layers")?,
            width: count("hidden_size")?,
            mlp: count("intermediate_size")?,
            heads,
            kv_heads: count_or("num_key_value_heads", heads)?,
            vocabulary,
            positions: count("max_position_embeddings")?,
            epsilon: float("rms_norm_eps", 1e-6),
            rope_theta: float("rope_theta", theta),
        }
    } else {
        setting("activation_function", &["gelu_new".into(), "gelu_pytorch_tanh".into()])?;
        setting("scale_attn_weights", &[true.into()])?;
        setting("scale_attn_by_inverse_layer_idx", &[false.into()])?;
        let (width, heads) = (count("n_embd")?, count("n_head")?);
        Shape {
            family,
            layers: count("n_layer")?,
            width,
            mlp: count_or("n_inner", width.saturating_mul(4))?,
            heads,
            kv_heads: heads,
            vocabulary,
            positions: count("n_positions")?,
            epsilon: float("layer_norm_epsilon", 1e-5),
            rope_theta: DEFAULT_ROPE_THETA,
        }
    };
    shape.check().map(|()| shape)
}

fn tokens(file: &TokenizerFile, beginning: Option<Token>, size: usize) -> Result<Tokens, Fault> {
    let steps = match &file.pre_tokenizer {
        Some(sequence) if sequence.r#type == "Sequence" => &sequence.pretokenizers,
        step => step.as_slice(),
    };
    let lone_digits = match steps.iter().map(|step| step.r#type.as_str()).collect::<Vec<_>>()[..] {
        ["ByteLevel"] => false,
        ["Digits", "ByteLevel"] => true,
        _ => {
            return Err(Fault::Unsupported(
                "its tokenizer doesn't split words as GPT-2's or SmolLM2's does".into(),
            ));
        }
    };
    let ordinary = file.model.vocab.iter().map(|(text, &id)| (text.as_str(), id));
    let added = file.added_tokens.iter().map(|token| (token.content.as_str(), token.id));
    let merges = file.model.merges.iter().filter_map(|merge| match merge {
        Merge::Joined(text) => text.split_once(' '),
        Merge::Pair(left, right) => Some((left.as_str(), right.as_str())),
    });
    Listing {
        ids: added.chain(ordinary).collect(),
        merges: merges.collect(),
        beginning,
        lone_digits,
    }
    .resolve(size)
}

fn tensors(file: &[u8]) -> Result<impl Iterator<Item = (String, Tensor<'_>)>, Fault> {
    let header = file.first_chunk().map(|&len| u64::from_le_bytes(len));
    if header.is_some_and(|len| len > MAX_HEADER as u64) {
        return Err(Fault::damaged("its weights are not a safetensors file"));
    }
    let file = SafeTensors::deserialize(file)
        .map_err(|error| Fault::damaged(format!("its safetensors file doesn't parse ({error})")))?;
    Ok(file.tensors().into_iter().map(|(name, view)| {
        let encoding = match view.dtype() {
            Dtype::F32 => Ok(Encoding::F32),
            Dtype::F16 => Ok(Encoding::F16),
            Dtype::BF16 => Ok(Encoding::Bf16),
            other => Err(other.to_string()),
        };
        let short =
            name.strip_prefix("model.").or(name.strip_prefix("transformer.")).unwrap_or(&name);
        (
            short.to_owned(),
            Tensor { dimensions: view.shape().to_vec(), encoding, bytes: view.data() },
        )
    }))
}
