//! A model as the Hugging Face Hub holds it: two JSON files, and safetensors.

mod config;
mod json;
mod tokenizer;
mod weights;

use config::Config;
pub use json::{CONFIG, INDEX, MAX_JSON, TOKENIZER, WEIGHTS, shards};
use json::{MAX_HEADER, parse};

use super::names::Dialect;
use super::tensor::Tensors;
use super::{Checkpoint, Part, Source, Warnings};
use crate::Fault;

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
