//! A Hugging Face tokenizer, with a cache of words in front of it.
//!
//! The `tokenizers` crate alone would take longer than the model does. Where a tokenizer's rules
//! are known never to join two characters, text is cut between them and each piece is tokenized once.

use std::path::Path;
use std::sync::Mutex;

use ahash::AHashMap;
use tokenizers::PreTokenizerWrapper as Step;

use crate::{Error, Result, Table, Token};

const MAX_FILE: u64 = 64 << 20;
const MAX_CACHED_WORDS: usize = 100_000;
const MAX_CACHED_LEN: usize = 64;

type Cache = AHashMap<Box<str>, Box<[Token]>>;

/// The tokenizer that classic tables were built with, from its `tokenizer.json`.
pub struct Tokenizer {
    inner: tokenizers::Tokenizer,
    /// The number of ids, without and with the added tokens.
    sizes: [usize; 2],
    /// For each ASCII character, a bit for each one before which the text may be cut.
    cuts: Box<[u128; 128]>,
    /// The caches that no thread is using.
    caches: Mutex<Vec<Cache>>,
}

impl Tokenizer {
    /// Reads a `tokenizer.json` of at most 64 MiB.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        use std::io::Read;

        let (path, mut json) = (path.as_ref(), Vec::new());
        let named = |problem: String| Error::Tokenizer(format!("{}: {problem}", path.display()));
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE + 1).read_to_end(&mut json))
            .map_err(|error| named(error.to_string()))?;
        if json.len() as u64 > MAX_FILE {
            return Err(named("a tokenizer file may have at most 64 MiB".to_owned()));
        }
        Self::from_bytes(&json).map_err(|error| named(error.to_string()))
    }

    /// Reads the contents of a `tokenizer.json`.
    pub fn from_bytes(json: &[u8]) -> Result<Self> {
        let refused = |error| Error::Tokenizer(format!("not a tokenizer.json: {error}"));
        let json = json.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(json);
        let mut inner = tokenizers::Tokenizer::from_bytes(json).map_err(refused)?;
        inner.with_padding(None).with_truncation(None).map_err(refused)?;
        let size = inner.get_vocab(true).into_values().max().map_or(0, |id| id as usize + 1);
        if size > usize::from(Token::MAX) {
            let problem = format!("it has {size} tokens, and a classic table holds at most 65535");
            return Err(Error::Tokenizer(problem));
        }
        let sizes = [inner.get_vocab_size(false), size];
        Ok(Self { sizes, cuts: safe_cuts(&inner), inner, caches: Mutex::default() })
    }

    /// The number of ids, added tokens included.
    pub fn vocabulary_size(&self) -> usize {
        self.sizes[1]
    }

    /// Fails if `table` was plainly built with another tokenizer.
    pub fn check(&self, table: &Table) -> Result<()> {
        if self.sizes.contains(&table.vocabulary_size()) {
            return Ok(());
        }
        Err(Error::Tokenizer(format!(
            "the tokenizer has {} tokens, but table '{}' was built with {}, which has {}",
            self.vocabulary_size(),
            table.name(),
            table.tokenizer_name(),
            table.vocabulary_size()
        )))
    }

    /// The ids of `text`. Characters that have no token are dropped.
    #[doc(hidden)]
    pub fn encode(&self, text: &str) -> Result<Vec<Token>> {
        // The lock is only tried, because after a `fork` the thread that holds it may be gone. A
        // thread that doesn't get it starts a new cache.
        let idle = || self.caches.try_lock().ok();
        let mut cache = idle().and_then(|mut idle| idle.pop()).unwrap_or_default();
        let (mut tokens, mut start) = (Vec::with_capacity(text.len() / 3), 0);
        for end in self.cuts(text).chain([text.len()]) {
            let word = &text[std::mem::replace(&mut start, end)..end];
            if let Some(known) = cache.get(word) {
                tokens.extend_from_slice(known);
                continue;
            }
            let found = self.encode_whole(word)?;
            tokens.extend_from_slice(&found);
            if cache.len() == MAX_CACHED_WORDS {
                cache.clear();
            }
            if word.len() <= MAX_CACHED_LEN {
                cache.insert(word.into(), found);
            }
        }
        if let Some(mut idle) = idle() {
            idle.push(cache);
        }
        Ok(tokens)
    }

    /// The offsets at which `text` can be cut without changing its tokens.
    #[doc(hidden)]
    pub fn cuts(&self, text: &str) -> impl DoubleEndedIterator<Item = usize> {
        let bytes = text.as_bytes();
        (1..bytes.len()).filter(move |&at| {
            let (before, after) = (bytes[at - 1], bytes[at]);
            (before | after).is_ascii() && self.cuts[usize::from(before)] >> after & 1 == 1
        })
    }

    /// A token as the tokenizer's file spells it.
    #[doc(hidden)]
    pub fn spelling(&self, token: Token) -> Option<String> {
        self.inner.id_to_token(token.into())
    }

    pub(crate) fn decode(&self, tokens: &[Token]) -> Result<String> {
        let ids: Vec<u32> = tokens.iter().map(|&token| token.into()).collect();
        self.inner.decode(&ids, false).map_err(failed)
    }

    fn encode_whole(&self, text: &str) -> Result<Box<[Token]>> {
        let encoding = self.inner.encode_fast(text, false).map_err(failed)?;
        Ok(encoding.get_ids().iter().map(|&id| id as Token).collect())
    }
}

impl std::fmt::Debug for Tokenizer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tokenizer").field("tokens", &self.vocabulary_size()).finish_non_exhaustive()
    }
}

fn failed(error: tokenizers::Error) -> Error {
    Error::Tokenizer(format!("the tokenizer failed: {error}"))
}

/// GPT-2's pattern always ends a word after the last letter of a run, and before white space that
/// follows anything else. Only an added token can span such a place. Other rules get no cuts.
fn safe_cuts(tokenizer: &tokenizers::Tokenizer) -> Box<[u128; 128]> {
    let is_gpt2 = |step: &Step| matches!(step, Step::ByteLevel(rules) if rules.use_regex && !rules.add_prefix_space);
    let has_known_words = match tokenizer.get_pre_tokenizer() {
        Some(Step::Sequence(steps)) => match steps.as_ref() {
            [last] | [Step::Digits(_), last] => is_gpt2(last),
            _ => false,
        },
        step => step.is_some_and(is_gpt2),
    };
    let added = tokenizer.get_added_tokens_decoder();
    let looks_around =
        added.values().any(|token| token.lstrip || token.rstrip || token.single_word);

    let mut cuts = Box::new([0; 128]);
    if !has_known_words || looks_around || tokenizer.get_normalizer().is_some() {
        return cuts;
    }
    for before in b'!'..=b'~' {
        let ends_word = |after: &u8| {
            after.is_ascii_whitespace()
                || (before.is_ascii_alphabetic() && !after.is_ascii_alphabetic())
        };
        cuts[usize::from(before)] = (0..128).filter(ends_word).map(|after| 1 << after).sum();
    }
    let pairs = added.values().flat_map(|token| token.content.as_bytes().windows(2));
    for pair in pairs.filter(|pair| pair.is_ascii()) {
        cuts[usize::from(pair[0])] &= !(1 << pair[1]);
    }
    cuts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_cuts_change_nothing(path: &str) {
        let tokenizer = Tokenizer::open(path).unwrap();
        let pieces = "the| |  |\n|\r\n|\t|\x0c|\x1c|'|'s|'ll|re|,|.\"|7|42|é|\u{a0}|\u{85}|²|<|>|A";
        let pieces: Vec<_> =
            pieces.split('|').chain(["<|endoftext|>", "|", "<repo_name>"]).collect();
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let text: String = (0..30).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let whole = tokenizer.encode_whole(&text).unwrap();
            assert_eq!(tokenizer.encode(&text).unwrap(), *whole, "{text:?}");
        }
        assert_eq!(tokenizer.cuts("so, it is").collect::<Vec<_>>(), [2, 3, 6]);
    }

    #[test]
    fn cuts_change_no_token() {
        assert_cuts_change_nothing("tests/fixtures/tokenizer.json");
    }

    #[test]
    #[ignore = "needs ../shared/data"]
    fn cuts_change_no_token_of_smollm2() {
        assert_cuts_change_nothing("../../shared/data/classic/smollm2-tokenizer.json");
    }
}
