//! BPE encoding with a cache of whole words, which is what makes it fast on real text.

use super::prefetch::prefetch;
use super::split::MAX_WORD;
use super::vocabulary::{FIRST_BYTES, Token, Vocabulary};

const MAX_CACHE_SLOTS: usize = 1 << 16;

/// The slots of this many words are loading at once, as most are far from the processor.
const LOOK_AHEAD: usize = 64;

/// The key of a word that is too long to cache, or too near the end. No slot ever has it.
const UNCACHED: u128 = u128::MAX;

/// A word of up to 15 bytes and its tokens.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(32))]
struct Cached {
    /// The word's bytes, with its length in the top byte. So it is 0 only in an unused slot.
    word: u128,
    tokens: [Token; 7],
    len: u16,
}

impl Cached {
    /// Takes the word that has `key`, if it and its `tokens` fit.
    fn keep(&mut self, key: u128, tokens: &[Token]) {
        if let Some(room) = self.tokens.get_mut(..tokens.len()).filter(|_| key != UNCACHED) {
            room.copy_from_slice(tokens);
            (self.word, self.len) = (key, tokens.len() as u16);
        }
    }
}

/// Where a word of `len` bytes may be in the cache.
#[derive(Clone, Copy, Default)]
struct Lookup {
    key: u128,
    slot: usize,
    len: usize,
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
        let (mut words, mut start) = (vocabulary.split.words(text), 0);
        let mut lookups = [Lookup::default(); LOOK_AHEAD];
        while start < text.len() {
            let (mut count, mut end) = (0, start);
            for (lookup, word) in lookups.iter_mut().zip(&mut words) {
                *lookup = self.look_up(&text[end..], word.len());
                (count, end) = (count + 1, end + word.len());
            }
            for lookup in &lookups[..count] {
                let cached = &mut self.cache[lookup.slot];
                if cached.word == lookup.key {
                    // All seven tokens are copied, and the excess is dropped. A copy of a fixed
                    // length has no branch to mispredict.
                    let len = tokens.len() + usize::from(cached.len);
                    tokens.extend_from_slice(&cached.tokens);
                    tokens.truncate(len);
                } else {
                    let first = tokens.len();
                    push_merged(vocabulary, &text[start..][..lookup.len], tokens);
                    cached.keep(lookup.key, &tokens[first..]);
                }
                start += lookup.len;
            }
        }
    }

    /// Finds the slot for the word of `len` bytes that starts `text`, and starts loading it.
    #[inline(always)]
    fn look_up(&self, text: &[u8], len: usize) -> Lookup {
        let Some(&window) = text.first_chunk().filter(|_| len < 16) else {
            return Lookup { key: UNCACHED, slot: 0, len };
        };
        let key = u128::from_le_bytes(window) & FIRST_BYTES[len] | (len as u128) << 120;
        let hash =
            (key as u64 ^ ((key >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slot = (hash >> (64 - MAX_CACHE_SLOTS.ilog2())) as usize & (self.cache.len() - 1);
        prefetch(self.cache.as_ptr().wrapping_add(slot));
        Lookup { key, slot, len }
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
