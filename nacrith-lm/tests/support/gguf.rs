//! Writes a tiny model as llama.cpp's converter would.

use safetensors::Dtype;

use super::{
    EPSILON, Family, LAYERS, MERGES, MLP, POSITIONS, ROPE_THETA, Tensor, Tiny, WIDTH, floats,
};

/// A tensor type, with GGUF's number for it.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    F32 = 0,
    F16 = 1,
    Q4_0 = 2,
    Q4_1 = 3,
    Q8_0 = 8,
    Bf16 = 30,
}

impl Kind {
    pub const ALL: [Kind; 6] =
        [Kind::F32, Kind::F16, Kind::Bf16, Kind::Q8_0, Kind::Q4_0, Kind::Q4_1];

    fn encode(self, values: &[f32]) -> Vec<u8> {
        let blocks = values.chunks(32).flat_map(|block| {
            let steps: Vec<_> = block.iter().map(|value| (value * 64.0) as i8).collect();
            let nibbles = (0..16).map(|i| (steps[i] + 8) as u8 | ((steps[i + 16] + 8) as u8) << 4);
            let mut bytes = floats(&[1.0 / 64.0], Dtype::F16);
            match self {
                Kind::Q8_0 => bytes.extend(steps.iter().map(|&step| step as u8)),
                Kind::Q4_0 => bytes.extend(nibbles),
                _ => bytes.extend(floats(&[-8.0 / 64.0], Dtype::F16).into_iter().chain(nibbles)),
            }
            bytes
        });
        match self {
            Kind::F32 => floats(values, Dtype::F32),
            Kind::F16 => floats(values, Dtype::F16),
            Kind::Bf16 => floats(values, Dtype::BF16),
            _ => blocks.collect(),
        }
    }
}

fn string(text: &str) -> Vec<u8> {
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}

fn typed(kind: u32, bytes: &[u8]) -> Vec<u8> {
    [&kind.to_le_bytes(), bytes].concat()
}

pub fn count(value: usize) -> Vec<u8> {
    typed(4, &(value as u32).to_le_bytes())
}

pub fn float(value: f32) -> Vec<u8> {
    typed(6, &value.to_le_bytes())
}

pub fn text(value: &str) -> Vec<u8> {
    typed(8, &string(value))
}

/// A list of `len` items of one type.
pub fn list(kind: u32, len: usize, items: impl IntoIterator<Item = u8>) -> Vec<u8> {
    typed(9, &typed(kind, &(len as u64).to_le_bytes().into_iter().chain(items).collect::<Vec<_>>()))
}

fn texts(values: Vec<&str>) -> Vec<u8> {
    list(8, values.len(), values.iter().flat_map(|value| string(value)))
}

/// Keys, and values with their types.
pub type Settings = Vec<(String, Vec<u8>)>;

impl Tiny {
    pub fn gguf(&self, kind: Kind) -> Vec<u8> {
        self.gguf_of(&self.gguf_settings(), &self.tensors, kind)
    }

    pub fn gguf_settings(&self) -> Settings {
        let (family, is_gpt2) = (self.family.name(), self.family == Family::Gpt2);
        let epsilon = if is_gpt2 { "layer_norm_epsilon" } else { "layer_norm_rms_epsilon" };
        let mut settings = vec![
            ("general.architecture".to_owned(), text(family)),
            (format!("{family}.block_count"), count(LAYERS)),
            (format!("{family}.context_length"), count(POSITIONS)),
            (format!("{family}.embedding_length"), count(WIDTH)),
            (format!("{family}.feed_forward_length"), count(MLP)),
            (format!("{family}.attention.head_count"), count(2)),
            (format!("{family}.attention.{epsilon}"), float(EPSILON)),
            ("tokenizer.ggml.model".to_owned(), text("gpt2")),
            ("tokenizer.ggml.pre".to_owned(), text(if is_gpt2 { "gpt-2" } else { "smollm" })),
            (
                "tokenizer.ggml.tokens".to_owned(),
                texts(self.tokens.iter().map(String::as_str).collect()),
            ),
            ("tokenizer.ggml.merges".to_owned(), texts(MERGES.to_vec())),
        ];
        if !is_gpt2 {
            settings.push(("llama.attention.head_count_kv".to_owned(), count(1)));
            settings.push(("llama.rope.freq_base".to_owned(), float(ROPE_THETA)));
        }
        settings
    }

    /// A file with just these settings and tensors.
    pub fn gguf_of(&self, settings: &Settings, tensors: &[Tensor], kind: Kind) -> Vec<u8> {
        let mut file = b"GGUF\x03\0\0\0".to_vec();
        file.extend(
            [tensors.len(), settings.len()].iter().flat_map(|&len| (len as u64).to_le_bytes()),
        );
        file.extend(settings.iter().flat_map(|(key, value)| [&string(key)[..], value].concat()));
        let mut data = Vec::new();
        for tensor in tensors {
            let (shape, values) = converted(tensor, self.family == Family::Gpt2);
            let kind = if shape.len() == 1 { Kind::F32 } else { kind };
            file.extend(string(&tensor.gguf_name));
            file.extend((shape.len() as u32).to_le_bytes());
            file.extend(shape.iter().rev().flat_map(|&size| (size as u64).to_le_bytes()));
            file.extend(typed(kind as u32, &(data.len() as u64).to_le_bytes()));
            data.extend(kind.encode(&values));
            data.resize(data.len().next_multiple_of(32), 0);
        }
        file.resize(file.len().next_multiple_of(32), 0);
        [file, data].concat()
    }
}

/// GPT-2's matrices are transposed, and the rows of Llama's queries and keys are interleaved.
fn converted(
    Tensor { gguf_name, shape, values, .. }: &Tensor,
    is_gpt2: bool,
) -> (Vec<usize>, Vec<f32>) {
    let cells = 0..values.len();
    match shape[..] {
        [rows, columns] if is_gpt2 && gguf_name.starts_with("blk") => {
            (vec![columns, rows], cells.map(|i| values[i % rows * columns + i / rows]).collect())
        }
        [_, columns] if gguf_name.contains("attn_q.") || gguf_name.contains("attn_k.") => {
            let source = |row: usize| row / 64 * 64 + row % 2 * 32 + row % 64 / 2;
            (
                shape.clone(),
                cells.map(|i| values[source(i / columns) * columns + i % columns]).collect(),
            )
        }
        _ => (shape.clone(), values.clone()),
    }
}
