//! XML and HTML. A value is some text or an attribute's value, and its field is its element, the
//! element's parent and the attribute's name. The text need not be well formed.

use super::cuts::Cuts;
use super::scan::{equal, find, skip};
use crate::columns::format::Span;
use crate::columns::index::{Index, hash, mix};

const MAX_DEPTH: usize = 64;
/// An element's first attribute says what kind of element it is, as in `<field name="price">`, until
/// it has had more distinct values than this.
const MAX_KINDS: u32 = 40;
const MAX_KIND_LEN: u32 = 32;
/// The most attributes that are watched for that.
const MAX_ATTRIBUTES: usize = 1024;

#[derive(Default)]
struct Kinds {
    attributes: Index,
    counts: Vec<u32>,
    values: Index,
}

impl Kinds {
    /// The element's new name, if `value` is one of the few that its attribute has.
    fn rename(&mut self, text: &[u8], attribute: u64, value: Span) -> Option<u64> {
        let is_word = value.of(text).first()?.is_ascii_alphabetic() && value.len <= MAX_KIND_LEN;
        if !is_word || self.counts.len() >= MAX_ATTRIBUTES {
            return None;
        }
        let place = self.attributes.number(attribute, |_| true);
        self.counts.resize(self.attributes.len(), 0);
        if self.counts[place] > MAX_KINDS {
            return None;
        }
        let (name, known) = (mix(attribute, hash(text, value)), self.values.len());
        self.counts[place] += u32::from(self.values.number(name, |_| true) == known);
        Some(name)
    }
}

pub fn split(cuts: &mut Cuts<'_>) -> Option<()> {
    let text = cuts.text;
    let (mut stack, mut kinds) = (Vec::new(), Kinds::default());
    // The open element's tag, and the field of its text.
    let (mut at, mut open) = (0, (0, 0));
    while at < text.len() {
        let start = skip(text, at, |byte| byte <= b' ');
        let end = find(text, start, |word| equal(word, b'<'));
        if start < end {
            cuts.value(at, end, open.1)?;
        }
        let Some(&first) = text.get(end + 1) else { break };
        if !first.is_ascii_alphabetic() {
            at = find(text, end + 1, |word| equal(word, b'>'));
            if first == b'/' {
                open = stack.pop().unwrap_or_default();
            } else {
                cuts.value(end + 1, at, mix(open.0, first.into()))?;
            }
            at += 1;
            continue;
        }
        at = skip(text, end + 1, |byte| byte > b' ' && byte != b'>' && byte != b'/');
        let tag = hash(text, Span::new(end + 1, at));
        let (mut element, mut is_first) = (mix(open.0, tag), true);
        loop {
            let name = at;
            at = find(text, at, |word| equal(word, b'>') | equal(word, b'"') | equal(word, b'\''));
            let Some(&quote @ (b'"' | b'\'')) = text.get(at) else { break };
            let close = find(text, at + 1, |word| equal(word, quote) | equal(word, b'<'));
            let attribute = mix(element, hash(text, Span::new(name, at)));
            let renamed = is_first.then(|| kinds.rename(text, attribute, Span::new(at + 1, close)));
            match renamed.flatten() {
                Some(name) => element = name,
                None => cuts.value(at + 1, close, attribute)?,
            }
            (at, is_first) = (text.len().min(close + 1), false);
        }
        if text[at - 1] != b'/' {
            if stack.len() < MAX_DEPTH {
                stack.push(open);
            }
            open = (tag, element);
        }
        at += 1;
    }
    Some(())
}
