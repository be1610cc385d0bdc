//! The colours of the output, as GNU grep takes them from `GREP_COLORS`.

use std::io::{self, Write};

/// An SGR sequence such as `01;31`. An empty one leaves text as it is.
#[derive(Clone, Default)]
pub struct Colour(String);

impl Colour {
    pub fn paint(&self, out: &mut impl Write, text: &[u8]) -> io::Result<()> {
        if self.0.is_empty() {
            return out.write_all(text);
        }
        write!(out, "\x1b[{}m\x1b[K", self.0)?;
        out.write_all(text)?;
        out.write_all(b"\x1b[m\x1b[K")
    }
}

/// The default has no colour at all.
#[derive(Default)]
pub struct Colours {
    pub selected_match: Colour,
    pub context_match: Colour,
    pub name: Colour,
    pub line_number: Colour,
    pub offset: Colour,
    pub separator: Colour,
}

impl Colours {
    pub fn from_env() -> Self {
        let settings = std::env::var("GREP_COLORS").unwrap_or_default();
        let colour = |keys: &[&str], usual: &str| {
            let mut pairs = settings.rsplit(':').filter_map(|setting| setting.split_once('='));
            let is_sgr =
                |value: &str| value.bytes().all(|byte| byte.is_ascii_digit() || byte == b';');
            let chosen = pairs.find(|(key, value)| keys.contains(key) && is_sgr(value));
            Colour(chosen.map_or(usual, |(_, value)| value).to_owned())
        };
        Self {
            selected_match: colour(&["ms", "mt"], "01;31"),
            context_match: colour(&["mc", "mt"], "01;31"),
            name: colour(&["fn"], "35"),
            line_number: colour(&["ln"], "32"),
            offset: colour(&["bn"], "32"),
            separator: colour(&["se"], "36"),
        }
    }
}
