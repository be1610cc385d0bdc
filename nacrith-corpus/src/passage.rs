//! Passages, and how documents are joined and cut to make them.
//!
//! Where passages begin and end depends only on the text, never on the pieces it arrives in.

use std::mem;

/// One or more documents, back to back.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Passage {
    /// The text: UTF-8, unless the corpus was not.
    pub text: Vec<u8>,
    /// Where each document ends, strictly ascending. The last is the length of `text`.
    pub ends: Vec<u32>,
}

impl Passage {
    /// Documents are joined until a passage is this long.
    pub const ENOUGH: usize = 64 << 10;
    /// No passage is longer. A longer document is cut, and each piece appears as a document.
    pub const MAX: usize = 2 << 20;

    /// The documents, none of them empty.
    pub fn documents(&self) -> impl Iterator<Item = &[u8]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.text[start as usize..end as usize])
    }
}

/// Where a passage is in its corpus: its source, file and part, and its number there. Later passages
/// have greater places, which are the same in every shard.
pub type Place = [u64; 4];

/// A finished passage.
pub(crate) struct Packed {
    pub passage: Passage,
    /// How many documents begin in it, which leaves out the later pieces of a cut one.
    pub documents: u64,
}

/// Turns a stream of documents into passages.
pub(crate) struct Packer {
    enough: usize,
    max: usize,
    /// Finished documents, followed by what has arrived of the open one.
    pending: Passage,
    /// Whether `pending` starts in the middle of a document.
    continues: bool,
    /// Passages for the owner to take.
    pub ready: Vec<Packed>,
}

impl Packer {
    pub fn new(enough: usize, max: usize) -> Self {
        Self { enough, max, pending: Passage::default(), continues: false, ready: Vec::new() }
    }

    /// Adds to the open document. `resumed` says that its start was handed out earlier.
    pub fn push(&mut self, text: &[u8], resumed: bool) {
        self.continues |= resumed && self.pending.text.is_empty();
        self.pending.text.extend_from_slice(text);
        if self.pending.text.len() - self.open_start() >= self.enough {
            self.flush();
        }
        while self.pending.text.len() > self.max {
            self.pending.ends.push(cut_point(&self.pending.text, self.max) as u32);
            self.flush();
            self.continues = true;
        }
    }

    pub fn end_document(&mut self) {
        let length = self.pending.text.len();
        if length > self.open_start() {
            self.pending.ends.push(length as u32);
        }
        if length >= self.enough || self.continues {
            self.flush();
        }
    }

    /// Makes a passage of the finished documents, however short.
    pub fn flush(&mut self) {
        if self.pending.ends.is_empty() {
            return;
        }
        let open = self.pending.text.split_off(self.open_start());
        let mut passage = mem::replace(&mut self.pending, Passage { text: open, ends: Vec::new() });
        // Later stages budget for passages by their length.
        passage.text.shrink_to_fit();
        let documents = passage.ends.len() as u64 - u64::from(mem::take(&mut self.continues));
        self.ready.push(Packed { passage, documents });
    }

    fn open_start(&self) -> usize {
        self.pending.ends.last().map_or(0, |&end| end as usize)
    }
}

/// Where to cut `text`, which is longer than `max`: after a line, before a space (which belongs
/// to the next word's token), or between characters.
fn cut_point(text: &[u8], max: usize) -> usize {
    let last = |wanted| text[max / 2..max].iter().rposition(|&byte| byte == wanted);
    match last(b'\n').map(|at| at + 1).or_else(|| last(b' ')) {
        Some(at) => max / 2 + at,
        None => character_start(text, max),
    }
}

/// The start of the UTF-8 character that holds `text[at]`; `at` itself if there is none.
pub(crate) fn character_start(text: &[u8], at: usize) -> usize {
    (at.saturating_sub(3)..=at).rev().find(|&index| text[index] & 0xc0 != 0x80).unwrap_or(at)
}
