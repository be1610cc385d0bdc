//! BPE encoding with a cache of whole words, which is what makes it fast on real text.

use super::split::MAX_WORD;
use super::vocabulary::{Token, Vocabulary};

const MAX_CACHE_SLOTS: usize = 1 << 16;

/// A word of up to 15 bytes and its tokens.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(32))]
struct Cached {
    /// The word's bytes, with its length in the top byte. So it is 0 only in an unused slot.
    word: u128,
    tokens: [Token; 7],
    len: u16,
}

fn slots_for(bytes: usize) -> usize {
    (bytes / 16).clamp(16, MAX_CACHE_SLOTS).next_power_of_two()
}

/// Turns text into tokens. One tokenizer serves one vocabulary.
pub struct Tokenizer {
    cache: Vec<Cached>,
}

impl Tokenizer {
    /// Makes a tokenizer whose cache suits about `bytes` of text.
    pub fn new(bytes: usize) -> Self {
        Self { cache: bytemuck::zeroed_vec(slots_for(bytes)) }
    }

    /// Whether the cache is large enough for about `bytes` of text.
    pub fn suits(&self, bytes: usize) -> bool {
        self.cache.len() >= slots_for(bytes)
    }

    /// Appends the tokens of `text`.
    pub fn tokenize(&mut self, vocabulary: &Vocabulary<'_>, text: &[u8], tokens: &mut Vec<Token>) {
        let mut rest = text;
        for word in vocabulary.split.words(text) {
            match rest.first_chunk() {
                Some(&window) if word.len() < 16 => {
                    self.push_cached(vocabulary, word, window, tokens)
                }
                _ => push_merged(vocabulary, word, tokens),
            }
            rest = &rest[word.len()..];
        }
    }

    /// `window` is the 16 bytes of the text that start with `word`.
    #[inline]
    fn push_cached(
        &mut self,
        vocabulary: &Vocabulary<'_>,
        word: &[u8],
        window: [u8; 16],
        tokens: &mut Vec<Token>,
    ) {
        let bytes = u128::from_le_bytes(window) & ((1 << (8 * word.len())) - 1);
        let key = bytes | (word.len() as u128) << 120;
        let hash =
            (key as u64 ^ ((key >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slot = hash >> (64 - self.cache.len().trailing_zeros());
        let cached = &mut self.cache[slot as usize];
        let start = tokens.len();
        if cached.word == key {
            // All seven tokens are copied, and the excess is dropped. A copy of a fixed length has
            // no branch to mispredict.
            tokens.extend_from_slice(&cached.tokens);
            tokens.truncate(start + usize::from(cached.len));
            return;
        }
        push_merged(vocabulary, word, tokens);
        let found = &tokens[start..];
        if let Some(room) = cached.tokens.get_mut(..found.len()) {
            room.copy_from_slice(found);
            (cached.word, cached.len) = (key, found.len() as u16);
        }
    }
}

/// Plain BPE: start from bytes, and keep applying the lowest-ranked merge, the leftmost first.
fn push_merged(vocabulary: &Vocabulary<'_>, word: &[u8], tokens: &mut Vec<Token>) {
    let start = tokens.len();
    tokens.extend(word.iter().map(|&byte| vocabulary.byte_token(byte)));
    let parts = &mut tokens[start..];
    let mut merges = [u32::MAX; MAX_WORD];
    for (merge, pair) in merges.iter_mut().zip(parts.windows(2)) {
        *merge = vocabulary.merge([pair[0], pair[1]]);
    }
    let mut len = parts.len();
    while let Some((at, &best)) =
        merges[..len - 1].iter().enumerate().min_by_key(|&(_, merge)| merge)
        && best != u32::MAX
    {
        parts[at] = best as Token;
        for i in at + 1..len - 1 {
            (parts[i], merges[i]) = (parts[i + 1], merges[i + 1]);
        }
        len -= 1;
        for i in at.saturating_sub(1)..(at + 1).min(len - 1) {
            merges[i] = vocabulary.merge([parts[i], parts[i + 1]]);
        }
    }
    tokens.truncate(start + len);
}
