//! Reading a byte-level BPE from a `tokenizer.json`.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use nacrith_core::internal::split::Split;
use nacrith_core::internal::vocabulary::MAX_TOKENS;
use serde_json::Value;

use super::bpe::{Bpe, MAX_MERGES, alphabet, listed_merges};
use crate::error::shown;
use crate::source::internal::printable;
use crate::{Error, Result};

const MAX_TOKENIZER_FILE: u64 = 64 << 20;
/// A longer token is not tokenized to find its merge, which takes quadratic time.
const MAX_TRACED_BYTES: usize = 1024;

/// Special tokens are left out, and any byte that the file lacks is added. `warn` hears of any
/// other token that is lost.
pub fn read(path: &Path, warn: &dyn Fn(&str)) -> Result<Bpe> {
    let about = |problem: &str| format!("{}: {problem}", shown(path));
    let refused = |problem: &str| Error::Tokenizer(about(problem));
    if path.metadata().is_ok_and(|file| file.len() > MAX_TOKENIZER_FILE) {
        return Err(refused("a tokenizer file may have at most 64 MiB"));
    }
    let bytes = std::fs::read(path).map_err(|error| Error::reading(path, error))?;
    let file: Value =
        serde_json::from_slice(bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes))
            .map_err(|error| refused(&format!("not a tokenizer.json: {error}")))?;
    let steps = file["pre_tokenizer"].to_string();
    let split =
        if steps.contains(r#""individual_digits":true"#) { Split::Gpt2Digits } else { Split::Gpt2 };
    let listed = listed_merges(&file["model"]["merges"])
        .filter(|_| steps.contains(r#""ByteLevel""#))
        .ok_or_else(|| refused("not a byte-level BPE tokenizer, such as GPT-2's or SmolLM2's"))?;

    let marks = Marks::of(&file["model"]);
    let mut merges: Vec<_> = listed.iter().map(|pair| pair.map(|part| marks.strip(part))).collect();
    if merges.len() > MAX_MERGES {
        merges = one_for_each_token(&merges);
    }
    let bpe = Bpe::from_merges(&merges, split);
    losses(&file, &marks, &bpe, merges.len() > MAX_MERGES)
        .iter()
        .for_each(|loss| warn(&about(loss)));
    Ok(bpe)
}

/// What some tokenizers write on a token to say where in a word it stands. They are not text.
struct Marks<'a> {
    inside: &'a str,
    end: &'a str,
}

impl<'a> Marks<'a> {
    fn of(model: &'a Value) -> Self {
        let mark = |key: &str| model[key].as_str().unwrap_or("");
        Self { inside: mark("continuing_subword_prefix"), end: mark("end_of_word_suffix") }
    }

    fn strip<'t>(&self, token: &'t str) -> &'t str {
        let token =
            token.strip_prefix(self.inside).filter(|rest| !rest.is_empty()).unwrap_or(token);
        token.strip_suffix(self.end).unwrap_or(token)
    }
}

/// Keeps, for each token, the merge that makes it.
///
/// A file converted from tiktoken, such as Llama 3's, lists every way to cut each token in two,
/// which is more than a table holds. Only one of them ever applies: wherever a token is made, its
/// letters are merged in the same order as when they stand alone.
fn one_for_each_token<'a>(merges: &[[&'a str; 2]]) -> Vec<[&'a str; 2]> {
    let ranks: HashMap<[&str; 2], usize> =
        merges.iter().copied().zip(0..merges.len()).rev().collect();
    let mut kept: HashMap<String, usize> = HashMap::new();
    for (rank, pair) in merges.iter().enumerate() {
        kept.entry(pair.concat())
            .or_insert_with_key(|token| last_merge(token, &ranks).unwrap_or(rank));
    }
    let mut kept: Vec<usize> = kept.into_values().collect();
    kept.sort_unstable();
    kept.into_iter().map(|rank| merges[rank]).collect()
}

/// The rank of the last merge in tokenizing `token`, if that ends with it whole.
fn last_merge(token: &str, ranks: &HashMap<[&str; 2], usize>) -> Option<usize> {
    if token.len() > MAX_TRACED_BYTES {
        return None;
    }
    let mut cuts: Vec<usize> =
        token.char_indices().map(|(at, _)| at).chain([token.len()]).collect();
    let mut last = None;
    while cuts.len() > 2 {
        let rank =
            |cut: &[usize]| ranks.get(&[&token[cut[0]..cut[1]], &token[cut[1]..cut[2]]]).copied();
        let (rank, at) =
            cuts.windows(3).zip(1..).filter_map(|(cut, at)| Some((rank(cut)?, at))).min()?;
        cuts.remove(at);
        last = Some(rank);
    }
    last
}

/// Which of the tokens in `file` are not in `bpe`, and why.
fn losses(file: &Value, marks: &Marks<'_>, bpe: &Bpe, is_full: bool) -> Vec<String> {
    let added = file["added_tokens"].as_array().into_iter().flatten();
    let added: HashSet<&str> = added.filter_map(|token| token["content"].as_str()).collect();
    let listed = file["model"]["vocab"].as_object().into_iter().flat_map(|vocab| vocab.keys());
    let listed: Vec<&str> =
        listed.map(String::as_str).filter(|token| !added.contains(token)).collect();
    let unmarked: HashSet<&str> = listed.iter().map(|token| marks.strip(token)).collect();
    let alphabet = alphabet();
    let spell = |token: &Vec<u8>| token.iter().map(|&byte| alphabet[usize::from(byte)]).collect();
    let kept: HashSet<String> = bpe.tokens.iter().map(spell).collect();

    let mut losses = Vec::new();
    let total = listed.len();
    if let Some(mark) = [marks.end, marks.inside].into_iter().find(|mark| !mark.is_empty()) {
        losses.push(format!(
            "a table spells text exactly, so the mark '{}' is dropped from its tokens, and {} of \
             the {total} are lost as twins of others; they hold no spaces, so a trained \
             vocabulary will do much better",
            printable(mark),
            total - unmarked.len()
        ));
    }
    let lost = unmarked.iter().filter(|&&token| !kept.contains(token)).count();
    if lost > 0 {
        let cause = if is_full {
            format!("a table holds at most {MAX_TOKENS}")
        } else {
            "no chain of merges makes them from bytes".to_owned()
        };
        losses.push(format!("{lost} of its {total} tokens are left out, as {cause}"));
    }
    losses
}
