//! Plugs a [`Model`] into archives, which know it only as a [`Pretrained`].

use std::sync::Arc;

use nacrith_core::internal::{Job, Pretrained, RangeDecoder, RangeEncoder};
use nacrith_core::{Level, ModelId, PretrainedModel, Result};

use super::{Codec, MAX_BLOCK};
use crate::Model;
use crate::device::CacheLayout;
use crate::kernel::Unit;
use crate::recipe::Recipe;

impl Model {
    #[doc(hidden)]
    pub fn codec(&self, level: Level) -> Codec {
        Codec { model: self.clone(), recipe: Recipe::of(level), unit: Unit::chosen() }
    }
}

impl Pretrained for Model {
    fn id(&self) -> ModelId {
        Model::id(self)
    }

    fn origin(&self) -> &str {
        self.recorded_origin()
    }

    fn block_size(&self, _: Level) -> usize {
        MAX_BLOCK
    }

    fn memory(&self, level: Level, len: usize) -> usize {
        self.codec(level).memory(len)
    }

    fn blocks_in_step(&self, level: Level, len: usize) -> Option<usize> {
        let layout = CacheLayout::new(self.shape(), &Recipe::of(level), len.min(MAX_BLOCK));
        self.fleet().map(|fleet| fleet.capacity(layout.slots()))
    }

    fn encode(&self, level: Level, text: &[u8], job: &Job<'_>) -> Result<Vec<u8>> {
        let mut encoder = RangeEncoder::default();
        self.codec(level).encode(text, &mut encoder, job)?;
        Ok(encoder.finish())
    }

    fn decode(&self, level: Level, payload: &[u8], len: usize, job: &Job<'_>) -> Result<Vec<u8>> {
        self.codec(level).decode(len, &mut RangeDecoder::new(payload), job)
    }

    /// The weights were checked against their id when the model was opened.
    fn verify(&self) -> Result<()> {
        Ok(())
    }
}

impl From<Model> for PretrainedModel {
    fn from(model: Model) -> Self {
        Self::new(Arc::new(model))
    }
}
