//! The Hugging Face Hub: data sets, read by byte range, and tokenizer files.
//!
//! `client` speaks HTTP and retries, `api` asks what a repository holds, `split` picks the files
//! of a data set, `file` streams one of them, and `cache` keeps what has been fetched.

mod api;
mod cache;
mod card;
mod client;
mod file;
mod prefetch;
mod refusal;
mod settings;
mod split;
mod tokenizer;

use std::path::PathBuf;

pub(crate) use file::RemoteFile;
#[doc(hidden)]
pub use settings::Hub;

use crate::source::{SourceError, printable};

/// The path of a `tokenizer.json`.
///
/// `name_or_path` is the file, a folder that holds it, or the name of a model on the Hub. A model's
/// file is taken from the standard Hugging Face cache, and downloaded into it if it isn't there.
pub fn tokenizer_file(name_or_path: &str) -> Result<PathBuf, SourceError> {
    match tokenizer::local(name_or_path)? {
        Some(path) => Ok(path),
        None => Hub::from_env()?.tokenizer_file(name_or_path),
    }
}

fn error(name: &str, problem: impl Into<String>) -> SourceError {
    SourceError::Hub { name: printable(name), problem: problem.into() }
}

/// Whether `repo` is `name` or `owner/name`, and so safe in a URL and as a folder's name.
fn is_repo_name(repo: &str) -> bool {
    let is_part = |part: &str| {
        part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
            && !part.is_empty()
            && !part.starts_with('.')
    };
    repo.len() <= 200 && repo.split('/').count() <= 2 && repo.split('/').all(is_part)
}

/// Whether `text` is a hash of so many digits: 40 for a commit, 64 for SHA-256.
fn is_hash(text: &str, digits: usize) -> bool {
    text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
