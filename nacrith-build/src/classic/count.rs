//! Counting a corpus as the Python builder does: as one sequence of tokens.

use nacrith_classic::Tokenizer;
use nacrith_core::internal::vocabulary::{NO_TOKEN, Token};
use rayon::prelude::*;

use super::tokenizer::tokenizer_error;
use crate::count::{Counts, Key, Sorter};
use crate::source::{Corpus, ReadSummary, Warning};
use crate::{BuildOptions, Error, Listener, Result, Stage, progress};

/// This many lines or rows are joined and tokenized together.
const RUN_ROWS: usize = 1000;
/// A longer run is cut where that changes no token, to share it among threads in bounded memory.
const PIECE_BYTES: usize = 256 << 10;
const BATCH_BYTES: usize = 8 << 20;

pub struct Counted {
    /// The count of each token.
    pub unigrams: Vec<u64>,
    /// Under [`key`]. The corpus's last two tokens are there too, followed by `NO_TOKEN`, so the
    /// counts that start with two tokens add up to the count of that bigram.
    pub trigrams: Counts,
    pub read: ReadSummary,
}

/// A key that sorts as a classic table's contexts do: by the older token first.
fn key([older, newer, next]: [Token; 3]) -> Key {
    Key::new([newer, older, next])
}

/// The inverse of [`key`].
pub fn trigram(key: Key) -> [Token; 3] {
    [key.newer(), key.older(), key.next()]
}

pub fn count(
    corpus: &Corpus,
    tokenizer: &Tokenizer,
    options: &BuildOptions,
    listener: Listener<'_>,
) -> Result<Counted> {
    let mut counter = Counter {
        tokenizer,
        pieces: Vec::new(),
        piece_bytes: 0,
        last_two: [NO_TOKEN; 2],
        unigrams: vec![0; tokenizer.vocabulary_size()],
        sorter: Sorter::new(&options.temp_dir(), options.counting_memory()),
    };
    let (mut run, mut rows, mut done, total) = (String::new(), 0, 0, corpus.size_hint());
    Stage::Count.report(listener, 0, total);
    let warn = |warning: &Warning| progress::warn(listener, warning);
    let read = corpus.rows(&warn, &mut |row| -> Result<()> {
        done += row.len() as u64;
        let row = String::from_utf8_lossy(row);
        // Python counts four separator controls as white space too.
        if row.chars().all(|c| c.is_whitespace() || ('\x1c'..='\x1f').contains(&c)) {
            return Ok(());
        }
        run.extend((rows > 0).then_some('\n'));
        run.push_str(&row);
        rows = (rows + 1) % RUN_ROWS;
        if rows == 0 || run.len() >= PIECE_BYTES {
            Stage::Count.report(listener, done, total.map(|total| total.max(done)));
            let end =
                if rows == 0 { Some(run.len()) } else { last_cut(tokenizer, &run, row.len()) };
            counter.push(run.drain(..end.unwrap_or(0)).as_str().to_owned())?;
        }
        Ok(())
    })?;
    counter.push(run)?;
    counter.finish(read, listener)
}

/// The last place in the final `row_len` bytes of `run` where it may be cut.
fn last_cut(tokenizer: &Tokenizer, run: &str, row_len: usize) -> Option<usize> {
    let start = run.len() - row_len;
    tokenizer.cuts(&run[start..]).next_back().map(|cut| start + cut)
}

struct Counter<'a> {
    tokenizer: &'a Tokenizer,
    /// Text that waits to be tokenized.
    pieces: Vec<String>,
    piece_bytes: usize,
    last_two: [Token; 2],
    unigrams: Vec<u64>,
    sorter: Sorter,
}

impl Counter<'_> {
    fn push(&mut self, piece: String) -> Result<()> {
        self.piece_bytes += piece.len();
        self.pieces.extend((!piece.is_empty()).then_some(piece));
        if self.piece_bytes < BATCH_BYTES { Ok(()) } else { self.tokenize() }
    }

    fn finish(mut self, read: ReadSummary, listener: Listener<'_>) -> Result<Counted> {
        self.tokenize()?;
        if self.last_two[1] == NO_TOKEN {
            return Err(Error::EmptyCorpus);
        }
        self.add(NO_TOKEN)?;
        Ok(Counted { unigrams: self.unigrams, trigrams: self.sorter.finish(listener)?, read })
    }

    fn tokenize(&mut self) -> Result<()> {
        let (pieces, tokenizer) = (std::mem::take(&mut self.pieces), self.tokenizer);
        self.piece_bytes = 0;
        let batch: Vec<_> = pieces.into_par_iter().map(|piece| tokenizer.encode(&piece)).collect();
        for tokens in batch {
            for token in tokens.map_err(tokenizer_error)? {
                self.unigrams[usize::from(token)] += 1;
                self.add(token)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, next: Token) -> Result<()> {
        let [older, newer] = self.last_two;
        self.last_two = [newer, next];
        if older == NO_TOKEN { Ok(()) } else { self.sorter.push(key([older, newer, next])) }
    }
}
