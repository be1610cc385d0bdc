//! How archives name a pretrained language model. The model itself is in `nacrith-lm`.
//!
//! A block's payload starts with the model's *origin*, so that an error can say what to fetch.

use std::fmt;
use std::sync::Arc;

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::varint::{read_array, read_bytes};
use crate::{Damage, Level, Method, ModelId, Result};

/// The origins that take one byte. Archives refer to them by position, so the list only grows.
pub const PRESETS: &[&str] = &["smollm2", "gpt2", "smollm2-360m", "distilgpt2"];

/// An origin's first byte is its length, or from this value on a place in [`PRESETS`].
const FIRST_PRESET: u8 = 0xF0;

/// What the codec needs of a language model. The methods are those of [`BlockModel`], by level.
pub trait Pretrained: Send + Sync {
    /// The id of the exact weights and tokenizer.
    fn id(&self) -> ModelId;
    /// A preset, `OWNER/NAME@REVISION`, or a file's name. At most 239 bytes of it are kept.
    fn origin(&self) -> &str;
    /// See [`BlockModel::max_len`].
    fn block_size(&self, level: Level) -> usize;
    /// See [`BlockModel::memory`].
    fn memory(&self, level: Level, len: usize) -> usize;
    /// See [`BlockModel::blocks_in_step`].
    fn blocks_in_step(&self, _: Level, _len: usize) -> Option<usize> {
        None
    }
    /// See [`BlockModel::encode`].
    fn encode(&self, level: Level, text: &[u8], job: &Job<'_>) -> Result<Vec<u8>>;
    /// See [`BlockModel::decode`].
    fn decode(&self, level: Level, payload: &[u8], len: usize, job: &Job<'_>) -> Result<Vec<u8>>;
    /// See [`BlockModel::verify`].
    fn verify(&self) -> Result<()>;
}

/// A language model that is ready for [`Options::model`](crate::Options::model). The `nacrith-lm`
/// crate makes these. Cloning is cheap.
#[derive(Clone)]
pub struct PretrainedModel(Arc<dyn Pretrained>);

impl PretrainedModel {
    #[doc(hidden)]
    pub fn new(model: Arc<dyn Pretrained>) -> Self {
        Self(model)
    }

    /// The id by which archives name this model.
    pub fn id(&self) -> ModelId {
        self.0.id()
    }

    pub(crate) fn at(&self, level: Level) -> Box<dyn BlockModel> {
        let level = if level == Level::Turbo { Level::Fast } else { level };
        Box::new(AtLevel { model: self.0.clone(), level })
    }
}

impl fmt::Debug for PretrainedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PretrainedModel");
        fields.field("origin", &self.0.origin()).field("id", &self.id()).finish()
    }
}

fn origin_field(origin: &str) -> Vec<u8> {
    if let Some(place) = PRESETS.iter().position(|&preset| preset == origin) {
        return vec![FIRST_PRESET + place as u8];
    }
    let kept = &origin.as_bytes()[..origin.len().min(usize::from(FIRST_PRESET - 1))];
    [&[kept.len() as u8], kept].concat()
}

/// Takes the origin from the start of a block's payload.
pub fn read_origin(payload: &mut &[u8]) -> Result<String> {
    let [first] = read_array(payload).map_err(|_| Damage::Block)?;
    if let Some(place) = first.checked_sub(FIRST_PRESET) {
        return Ok(PRESETS.get(usize::from(place)).unwrap_or(&"of a newer release").to_string());
    }
    let name = read_bytes(payload, first.into()).map_err(|_| Damage::Block)?;
    Ok(String::from_utf8_lossy(&name).into_owned())
}

struct AtLevel {
    model: Arc<dyn Pretrained>,
    level: Level,
}

impl BlockModel for AtLevel {
    fn method(&self) -> Method {
        Method::LanguageModel { id: self.model.id(), level: self.level }
    }

    fn max_len(&self) -> usize {
        self.model.block_size(self.level)
    }

    fn memory(&self, len: usize) -> usize {
        self.model.memory(self.level, len)
    }

    fn blocks_in_step(&self, len: usize) -> Option<usize> {
        self.model.blocks_in_step(self.level, len)
    }

    fn encode(&self, text: &[u8], _: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        Ok([origin_field(self.model.origin()), self.model.encode(self.level, text, job)?].concat())
    }

    fn decode(&self, mut output: Output<'_>, _: &mut Scratch, job: &Job<'_>) -> Result<()> {
        read_origin(&mut output.payload)?;
        *output.text = self.model.decode(self.level, output.payload, output.len, job)?;
        Ok(())
    }

    fn verify(&self) -> Result<()> {
        self.model.verify()
    }
}
