//! What a model's files ask for and we don't do.
//!
//! Doing it would change the model's id, and refusing the model would strand its archives.

use std::fmt::Display;

use nacrith_core::internal::printable;

use super::tokens::END_OF_TEXT;

/// Each is one line, which is safe to print.
#[derive(Default)]
pub struct Warnings(pub Vec<String>);

impl Warnings {
    pub fn add(&mut self, warning: &str) {
        self.0.push(printable(warning));
    }

    pub fn ignore(&mut self, what: impl Display) {
        self.add(&format!("{what} is ignored, so it will compress less well"));
    }

    /// Takes the added tokens that are not special. In training, each stood for its text.
    pub fn ignore_added_tokens<'a>(&mut self, tokens: impl Iterator<Item = &'a str>) {
        let mut tokens = tokens.filter(|&text| text != END_OF_TEXT);
        match (tokens.next(), tokens.count()) {
            (None, _) => {}
            (Some(only), 0) => self.ignore(format_args!("its added token '{only:.40}'")),
            (Some(first), others) => self.ignore(format_args!(
                "each of its {} added tokens, such as '{first:.40}',",
                others + 1
            )),
        }
    }
}
