//! Tokenizer files from the Hugging Face Hub: [`nacrith_hub`], with this crate's errors.

use std::path::PathBuf;

#[doc(hidden)]
pub use crate::source::Hub;
use crate::source::SourceError;

/// The path of a `tokenizer.json`.
///
/// `name_or_path` is the file, a folder that holds it, or the name of a model on the Hub. A model's
/// file is taken from the standard Hugging Face cache, and downloaded into it if it isn't there.
pub fn tokenizer_file(name_or_path: &str) -> Result<PathBuf, SourceError> {
    Ok(nacrith_hub::tokenizer_file(name_or_path)?)
}
