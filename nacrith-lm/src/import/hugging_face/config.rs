//! `config.json`. A setting that is left out has the value that `transformers` gives it.

use serde_json::Value;

use super::json::{CONFIG, MAX_HEADER, parse};
use crate::Fault;
use crate::import::{DEFAULT_ROPE_THETA, Warnings};
use crate::shape::{Family, HEAD, Shape};
use crate::tokenizer::Token;

pub struct Config(Value);

#[cfg(feature = "hub")]
impl Shape {
    /// Reads and checks the contents of a `config.json`.
    pub(crate) fn from_config(config: &[u8]) -> Result<Self, Fault> {
        Config::parse(config)?.shape(&mut Warnings::default())
    }
}

impl Config {
    pub fn parse(json: &[u8]) -> Result<Self, Fault> {
        let config = parse(CONFIG, json, MAX_HEADER).or_else(|fault| {
            // Python writes these, though JSON has no such numbers. 1e99 is an infinite `f32`.
            let text = std::str::from_utf8(json).unwrap_or_default();
            let text = text.replace("Infinity", "1e99").replace("NaN", "1e99");
            parse(CONFIG, text.as_bytes(), MAX_HEADER).map_err(|_| fault)
        });
        config.map(Self)
    }

    pub fn shape(&self, warnings: &mut Warnings) -> Result<Shape, Fault> {
        let name = self.0["model_type"].as_str();
        let name =
            name.ok_or_else(|| Fault::Unsupported(format!("its {CONFIG} has no 'model_type'")))?;
        let shape = match Family::from_name(name)? {
            Family::Llama => self.llama(warnings)?,
            Family::Gpt2 => self.gpt2()?,
        };
        shape.check().map(|()| shape)
    }

    /// The beginning-of-sequence token.
    pub fn beginning(&self) -> Option<Token> {
        self.0["bos_token_id"].as_u64().and_then(|id| id.try_into().ok())
    }

    /// Whether the embeddings are also the output matrix.
    pub fn is_tied(&self, family: Family) -> bool {
        self.0["tie_word_embeddings"].as_bool().unwrap_or(family == Family::Gpt2)
    }

    pub fn oddity(&self) -> Option<String> {
        let method = self.0["quantization_config"].as_object()?.get("quant_method");
        let method = method.and_then(Value::as_str).unwrap_or("quantization_config");
        Some(format!("its weights are quantised by '{method}', and must be F32, F16 or BF16"))
    }

    fn llama(&self, warnings: &mut Warnings) -> Result<Shape, Fault> {
        require(&self.0, "hidden_act", &["silu".into()])?;
        require(&self.0, "head_dim", &[HEAD.into()])?;
        for rope in [&self.0["rope_scaling"], &self.0["rope_parameters"]] {
            require(rope, "rope_type", &["default".into()])?;
            require(rope, "type", &["default".into()])?;
        }
        let heads = self.count(&["num_attention_heads"], 32)?;
        Ok(Shape {
            family: Family::Llama,
            layers: self.count(&["num_hidden_layers"], 32)?,
            width: self.count(&["hidden_size"], 4096)?,
            mlp: self.count(&["intermediate_size"], 11_008)?,
            heads,
            kv_heads: self.count(&["num_key_value_heads"], heads)?,
            vocabulary: self.count(&["vocab_size"], 32_000)?,
            positions: self.count(&["max_position_embeddings"], 2048)?,
            epsilon: float(&self.0["rms_norm_eps"]).unwrap_or(1e-6),
            rope_theta: self.rope_theta(warnings),
        })
    }

    /// Ids rest on the outer `rope_theta`, where `transformers` prefers the inner one.
    fn rope_theta(&self, warnings: &mut Warnings) -> f32 {
        let inner = |key| float(&self.0[key]["rope_theta"]);
        let outer = float(&self.0["rope_theta"]);
        let used = outer.or(inner("rope_parameters")).unwrap_or(DEFAULT_ROPE_THETA);
        let has_scaling = self.0["rope_scaling"].as_object().is_some_and(|rope| !rope.is_empty());
        let key = if has_scaling { "rope_scaling" } else { "rope_parameters" };
        if let Some(meant) = inner(key).filter(|&meant| meant != used) {
            warnings.ignore(format_args!("the RoPE base in its '{key}', {meant} and not {used},"));
        }
        used
    }

    fn gpt2(&self) -> Result<Shape, Fault> {
        require(&self.0, "activation_function", &["gelu_new".into(), "gelu_pytorch_tanh".into()])?;
        require(&self.0, "scale_attn_weights", &[true.into()])?;
        require(&self.0, "scale_attn_by_inverse_layer_idx", &[false.into()])?;
        let width = self.count(&["n_embd", "hidden_size"], 768)?;
        let heads = self.count(&["n_head", "num_attention_heads"], 12)?;
        Ok(Shape {
            family: Family::Gpt2,
            layers: self.count(&["n_layer", "num_hidden_layers"], 12)?,
            width,
            mlp: self.count(&["n_inner"], width.saturating_mul(4))?,
            heads,
            kv_heads: heads,
            vocabulary: self.count(&["vocab_size"], 50_257)?,
            positions: self.count(&["n_positions", "max_position_embeddings"], 1024)?,
            epsilon: float(&self.0["layer_norm_epsilon"]).unwrap_or(1e-5),
            rope_theta: DEFAULT_ROPE_THETA,
        })
    }

    /// The value of the first of `keys` that is there.
    fn count(&self, keys: &[&str], default: usize) -> Result<usize, Fault> {
        let Some(key) = keys.iter().find(|&key| !self.0[key].is_null()) else { return Ok(default) };
        let count = self.0[key].as_u64().and_then(|count| count.try_into().ok());
        count.ok_or_else(|| Fault::damaged(format!("its {CONFIG} has no valid '{key}'")))
    }
}

fn float(value: &Value) -> Option<f32> {
    value.as_f64().map(|value| value as f32)
}

/// A setting that changes the arithmetic must be absent, or have one of the values we implement.
fn require(settings: &Value, key: &str, allowed: &[Value]) -> Result<(), Fault> {
    let value = &settings[key];
    if value.is_null() || allowed.contains(value) {
        return Ok(());
    }
    let key = if key == "type" { "rope_type" } else { key };
    Err(Fault::Unsupported(format!("its '{key}' is {value}, not {}", allowed[0])))
}
