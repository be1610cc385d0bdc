//! Which tokenizer a classic table uses.

use crate::{BuildOptions, BuildSetting, Error, Result, Tokens};

pub fn tokenizer_name<'a>(options: &'a BuildOptions, default: &'a str) -> Result<&'a str> {
    match &options.tokens {
        Tokens::Train => Ok(default),
        Tokens::Import(name) => Ok(name),
        Tokens::Reuse(_) => Err(options.refuse(
            BuildSetting::Tokens,
            "a classic table takes its tokens from a tokenizer.json, not from a table",
        )),
    }
}

pub fn tokenizer_error(error: nacrith_classic::Error) -> Error {
    Error::Tokenizer(error.to_string())
}
