//! A chunk's own counts of what followed each context.

use ahash::AHashMap;

use crate::Token;

/// What followed one context. It is never empty.
#[derive(Default)]
pub struct Followers {
    /// Ascending.
    pub tokens: Vec<Token>,
    pub counts: Vec<u32>,
    pub total: u32,
}

impl Followers {
    fn add(&mut self, token: Token) {
        self.total += 1;
        match self.tokens.binary_search(&token) {
            Ok(at) => self.counts[at] += 1,
            Err(at) => {
                self.tokens.insert(at, token);
                self.counts.insert(at, 1);
            }
        }
    }
}

/// A place in a chunk.
#[derive(Clone, Copy, Default)]
pub struct Context {
    /// The number of tokens so far.
    pub seen: usize,
    /// `older << 16 | newer`.
    last_two: u32,
}

impl Context {
    /// The keys of the last token and of the last two, once there are that many.
    pub fn keys(self) -> [Option<u32>; 2] {
        let Self { seen, last_two } = self;
        [(seen >= 1).then_some(last_two & 0xFFFF), (seen >= 2).then_some(last_two)]
    }

    pub fn push(&mut self, token: Token) {
        self.last_two = self.last_two << 16 | u32::from(token);
        self.seen += 1;
    }
}

#[derive(Default)]
pub struct History {
    pub context: Context,
    /// By one-token and by two-token key.
    followers: [AHashMap<u32, Followers>; 2],
}

impl History {
    pub fn followers(&self) -> [Option<&Followers>; 2] {
        let keys = self.context.keys();
        [0, 1].map(|order| self.followers[order].get(&keys[order]?))
    }

    pub fn push(&mut self, token: Token) {
        for (key, followers) in self.context.keys().into_iter().zip(&mut self.followers) {
            if let Some(key) = key {
                followers.entry(key).or_default().add(token);
            }
        }
        self.context.push(token);
    }
}
