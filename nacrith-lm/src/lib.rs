//! Lossless text compression with a pretrained language model, exact on every CPU.
//!
//! A transformer of the Llama or GPT-2 family predicts each token. Its prediction is mixed with the
//! text's own n-grams, and goes to a range coder. The engine runs on 8-bit weights and gives the
//! same bits for any vector unit, thread count and batch size, so an archive opens on any machine.
//!
//! ```no_run
//! use nacrith_core::{Options, compress, decompress};
//! use nacrith_lm::{Hub, Store};
//!
//! let model = Store::new("models").pull("gpt2", &Hub::from_env()?, |_| {})?;
//! let options = Options::new().model(model);
//! let archive = compress(b"It was late in the evening when the guests went home.", &options)?;
//! let text = decompress(&archive, &options)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | use |
//! |---|---|
//! | open a GGUF file or a folder of safetensors once | [`Model::open`] |
//! | download models, keep them prepared, and find them by id | [`Store`] |
//! | run a model on a GPU, with the same bytes | [`Model::on`] |
//! | make archives | [`Options::model`](nacrith_core::Options::model) |
//! | code short texts, with no framing | [`RecordCodec`] |
//!
//! Without the default feature `hub`, nothing is downloaded.

#[cfg(target_endian = "big")]
compile_error!("prepared models are little-endian and are used in place");

mod codec;
mod device;
mod device_fault;
mod engine;
mod ensemble;
mod error;
mod files;
mod import;
mod kernel;
mod math;
mod model;
mod origin;
mod prepared;
mod recipe;
mod record;
mod shape;
mod store;
mod tokenizer;

pub use device::{Device, DeviceInfo};
pub use device_fault::DeviceFault;
pub use error::{Error, Fault, Result};
pub use model::Model;
#[cfg(feature = "hub")]
pub use nacrith_hub::Hub;
pub use origin::{Origin, PRESETS, Preset};
pub use record::RecordCodec;
pub use shape::{Family, Shape};
#[cfg(feature = "hub")]
pub use store::Stage;
pub use store::{Entry, Store};

/// What tests and measuring tools use. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::codec::lookahead::{Step, steps};
    pub use crate::codec::{Codec, Progress};
    pub use crate::device::{Setup, Traffic};
    pub use crate::engine::{AttentionWindow, Engine, Predictor, with_threads};
    pub use crate::ensemble::mixer::{Features, Mixer};
    pub use crate::ensemble::{Ensemble, Question};
    pub use crate::kernel::Unit;
    pub use crate::recipe::Recipe;
    pub use crate::tokenizer::Token;
}
