//! Tiny models with random weights, in each kind of file.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod device;
pub mod gguf;

use std::fs;
use std::path::{Path, PathBuf};

use nacrith_core::Level;
use nacrith_core::internal::{Job, Pretrained};
use nacrith_lm::{Family, Model};
use safetensors::Dtype;
use safetensors::tensor::TensorView;
use serde_json::{Value, json};

pub const FAMILIES: [Family; 2] = [Family::Llama, Family::Gpt2];
pub const LAYERS: usize = 2;
pub const WIDTH: usize = 128;
pub const MLP: usize = 192;
pub const POSITIONS: usize = 128;
pub const ROPE_THETA: f32 = 5000.0;
pub const EPSILON: f32 = 1e-5;

/// The tokenizer has no token for these.
pub const MISSING_BYTES: [u8; 3] = [0x04, 0xC0, 0xFF];

const MERGES: [&str; 10] =
    ["Ġ t", "h e", "Ġt he", "i n", "Ġ a", "e r", "in g", "Ġ w", "n d", "Ġa nd"];

/// A seeded generator that no dependency can change, since the goldens rest on it.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

/// `len` bytes of wrapped lines, with words and whole phrases that come again.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    let phrases = "the keeper|watched|a ferry|and|winding|in 1931|“Late again,” he said.|over the water|tower|\
                   It was the last crossing of the winter, and nobody was waiting on the other side.";
    let (phrases, mut random) = (phrases.split('|').collect::<Vec<_>>(), Random(seed));
    let (mut text, mut line_start) = (Vec::new(), 0);
    while text.len() < len {
        for word in phrases[random.below(phrases.len())].split(' ') {
            if text.len() - line_start + word.len() >= 60 {
                *text.last_mut().unwrap() = b'\n';
                line_start = text.len();
            }
            text.extend(word.bytes().chain(*b" "));
        }
    }
    text.truncate(len);
    text
}

pub struct Tensor {
    pub name: String,
    pub gguf_name: String,
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

/// A model's tensors, laid out as `transformers` has them. Every type of file holds each value
/// exactly: it is a sixty-fourth of a number from −8 to 7, and so is a norm's gain less 1.
pub struct Tiny {
    pub family: Family,
    pub tokens: Vec<String>,
    pub tensors: Vec<Tensor>,
}

impl Tiny {
    pub fn new(family: Family) -> Self {
        let mut spare = '\u{100}'..;
        let characters = (0..=u8::MAX).map(|byte| match byte {
            b'!'..=b'~' | 0xA1..=0xAC | 0xAE.. => (byte, char::from(byte)),
            _ => (byte, spare.next().unwrap()),
        });
        let bytes = characters
            .filter(|(byte, _)| !MISSING_BYTES.contains(byte))
            .map(|(_, c)| c.to_string());
        let merged = MERGES.map(|merge| merge.replace(' ', ""));
        let tokens: Vec<_> = bytes.chain(merged).chain(["<|endoftext|>".to_owned()]).collect();

        let (mut tensors, mut random) = (Vec::new(), Random(family as u64));
        let mut add = |name: String, gguf_name: String, shape: &[usize], has_bias: bool| {
            let outputs = [*shape.last().unwrap()];
            let kinds =
                [("weight", shape, f32::from(u8::from(shape.len() == 1))), ("bias", &outputs, 0.0)];
            for (kind, shape, middle) in kinds.into_iter().take(1 + usize::from(has_bias)) {
                let values = (0..shape.iter().product())
                    .map(|_| middle + (random.below(16) as f32 - 8.0) / 64.0);
                let (name, gguf_name) = (format!("{name}.{kind}"), format!("{gguf_name}.{kind}"));
                tensors.push(Tensor {
                    name,
                    gguf_name,
                    shape: shape.to_vec(),
                    values: values.collect(),
                });
            }
        };
        let is_gpt2 = family == Family::Gpt2;
        let (layers, parts): (_, &[(&str, &str, &[usize])]) = if is_gpt2 {
            add("transformer.wte".into(), "token_embd".into(), &[tokens.len(), WIDTH], false);
            add("transformer.wpe".into(), "position_embd".into(), &[POSITIONS, WIDTH], false);
            add("transformer.ln_f".into(), "output_norm".into(), &[WIDTH], true);
            let parts: &[(_, _, &[usize])] = &[
                ("ln_1", "attn_norm", &[WIDTH]),
                ("attn.c_attn", "attn_qkv", &[WIDTH, 3 * WIDTH]),
                ("attn.c_proj", "attn_output", &[WIDTH, WIDTH]),
                ("ln_2", "ffn_norm", &[WIDTH]),
                ("mlp.c_fc", "ffn_up", &[WIDTH, MLP]),
                ("mlp.c_proj", "ffn_down", &[MLP, WIDTH]),
            ];
            ("transformer.h", parts)
        } else {
            add("model.embed_tokens".into(), "token_embd".into(), &[tokens.len(), WIDTH], false);
            add("lm_head".into(), "output".into(), &[tokens.len(), WIDTH], false);
            add("model.norm".into(), "output_norm".into(), &[WIDTH], false);
            let parts: &[(_, _, &[usize])] = &[
                ("input_layernorm", "attn_norm", &[WIDTH]),
                ("self_attn.q_proj", "attn_q", &[WIDTH, WIDTH]),
                ("self_attn.k_proj", "attn_k", &[WIDTH / 2, WIDTH]),
                ("self_attn.v_proj", "attn_v", &[WIDTH / 2, WIDTH]),
                ("self_attn.o_proj", "attn_output", &[WIDTH, WIDTH]),
                ("post_attention_layernorm", "ffn_norm", &[WIDTH]),
                ("mlp.gate_proj", "ffn_gate", &[MLP, WIDTH]),
                ("mlp.up_proj", "ffn_up", &[MLP, WIDTH]),
                ("mlp.down_proj", "ffn_down", &[WIDTH, MLP]),
            ];
            ("model.layers", parts)
        };
        for layer in 0..LAYERS {
            for (name, gguf_name, shape) in parts {
                add(
                    format!("{layers}.{layer}.{name}"),
                    format!("blk.{layer}.{gguf_name}"),
                    shape,
                    is_gpt2,
                );
            }
        }
        Self { family, tokens, tensors }
    }

    /// A model that is sure of capital letters, each by the one before, and a text that it wrote. No other method
    /// comes near it on that text.
    pub fn with_own_text() -> (Self, Vec<u8>) {
        let mut tiny = Self::new(Family::Llama);
        let output =
            tiny.tensors.iter_mut().find(|tensor| tensor.name == "lm_head.weight").unwrap();
        for (row, token) in output.values.chunks_mut(WIDTH).zip(&tiny.tokens) {
            let is_capital = token.bytes().all(|byte| byte.is_ascii_uppercase());
            row.iter_mut().for_each(|weight| *weight *= if is_capital { 20.0 } else { 0.0 });
        }
        tiny.tensors[0].values.iter_mut().for_each(|embedding| *embedding *= 64.0);
        // Decoding noise samples from the model. The first byte says that there is no layout.
        let mut random = Random(1);
        let noise: Vec<_> =
            [0x40].into_iter().chain((0..400).map(|_| random.below(256) as u8)).collect();
        let text = tiny.model().decode(Level::Default, &noise, 400, &Job::UNWATCHED).unwrap();
        (tiny, text)
    }

    pub fn config(&self) -> Value {
        if self.family == Family::Gpt2 {
            json!({
                "model_type": "gpt2", "vocab_size": self.tokens.len(), "n_layer": LAYERS, "n_embd": WIDTH,
                "n_inner": MLP, "n_head": 2, "n_positions": POSITIONS, "layer_norm_epsilon": EPSILON,
            })
        } else {
            json!({
                "model_type": "llama", "vocab_size": self.tokens.len(), "num_hidden_layers": LAYERS,
                "hidden_size": WIDTH, "intermediate_size": MLP, "num_attention_heads": 2,
                "num_key_value_heads": 1, "max_position_embeddings": POSITIONS, "rms_norm_eps": EPSILON,
                "rope_theta": ROPE_THETA, "rope_scaling": null,
            })
        }
    }

    pub fn tokenizer(&self) -> Value {
        let vocab: serde_json::Map<_, _> =
            self.tokens.iter().cloned().zip((0..).map(Value::from)).collect();
        let words = match self.family {
            Family::Gpt2 => json!({"type": "ByteLevel"}),
            _ => {
                json!({"type": "Sequence", "pretokenizers": [{"type": "Digits"}, {"type": "ByteLevel"}]})
            }
        };
        json!({"model": {"vocab": vocab, "merges": MERGES}, "pre_tokenizer": words})
    }

    /// Writes the folder that the Hub would hold, and gives its path.
    pub fn write_folder(&self, folder: &Path, dtype: Dtype) -> PathBuf {
        fs::create_dir_all(folder).unwrap();
        fs::write(folder.join("config.json"), self.config().to_string()).unwrap();
        fs::write(folder.join("tokenizer.json"), self.tokenizer().to_string()).unwrap();
        fs::write(folder.join("model.safetensors"), safetensors(&self.tensors, dtype)).unwrap();
        folder.to_owned()
    }

    pub fn model(&self) -> Model {
        self.model_with(&[])
    }

    /// The model, with these entries of its `config.json` changed.
    pub fn model_with(&self, changes: &[(&str, usize)]) -> Model {
        let (scratch, mut config) = (tempfile::tempdir().unwrap(), self.config());
        let folder = self.write_folder(&scratch.path().join("tiny"), Dtype::F32);
        changes.iter().for_each(|&(key, value)| config[key] = value.into());
        fs::write(folder.join("config.json"), config.to_string()).unwrap();
        Model::open(folder).unwrap()
    }
}

pub fn floats(values: &[f32], dtype: Dtype) -> Vec<u8> {
    match dtype {
        Dtype::F16 => values.iter().flat_map(|&x| half::f16::from_f32(x).to_le_bytes()).collect(),
        Dtype::BF16 => values.iter().flat_map(|&x| half::bf16::from_f32(x).to_le_bytes()).collect(),
        _ => values.iter().flat_map(|x| x.to_le_bytes()).collect(),
    }
}

pub fn safetensors(tensors: &[Tensor], dtype: Dtype) -> Vec<u8> {
    let data: Vec<_> = tensors.iter().map(|tensor| floats(&tensor.values, dtype)).collect();
    let views = tensors.iter().zip(&data).map(|(tensor, bytes)| {
        (&tensor.name, TensorView::new(dtype, tensor.shape.clone(), bytes).unwrap())
    });
    safetensors::serialize(views, None).unwrap()
}
