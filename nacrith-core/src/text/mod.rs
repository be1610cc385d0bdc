//! From bytes to tokens and back.

pub mod charset;
pub mod layout;
pub mod split;
pub mod tokenizer;
pub mod vocabulary;
