//! The model: from a chunk's tokens to a coded stream, and back.
//!
//! For each token, `candidates` lists the tokens that get a frequency of their own and `estimate`
//! works out those frequencies. Any other token is coded as the rest symbol and then its rank.

mod candidates;
mod estimate;
mod followers;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use candidates::{COMMON, Common, ranked};
pub use estimate::sum;

use crate::coder::{Decoder, Encoder};
use crate::table::{Order, Row};
use crate::{Table, Token};
use candidates::Candidates;
use estimate::{Estimator, TOTAL};
use followers::{Context, Followers, History};

/// A rank among more tokens than this is coded in two steps: a block, and a place in it.
const MAX_UNIFORM: u32 = 16_384;
const BLOCK: u32 = 256;
/// The encoder knows its tokens, so it looks up the rows of this many at once.
const LOOK_AHEAD: usize = 32;

/// The bigram row and the trigram row of a context.
type TableRows<'a> = [Option<Row<'a>>; 2];

/// What is known about the next token.
struct Evidence<'a> {
    bigram: Option<Row<'a>>,
    trigram: Option<Row<'a>>,
    /// What followed the last token earlier in the chunk.
    after_one: Option<&'a Followers>,
    /// What followed the last two. All of these are in `after_one` as well.
    after_two: Option<&'a Followers>,
    seen: usize,
}

struct Model<'a> {
    table: &'a Table,
    history: History,
    candidates: Candidates<'a>,
    estimator: Estimator,
}

impl<'a> Model<'a> {
    fn new(table: &'a Table) -> Self {
        let (history, estimator) = Default::default();
        Self { table, history, candidates: Candidates::new(table), estimator }
    }

    fn predict(&mut self, [bigram, trigram]: TableRows<'_>) {
        let [after_one, after_two] = self.history.followers();
        let evidence =
            Evidence { bigram, trigram, after_one, after_two, seen: self.history.context.seen };
        self.estimator.run(&mut self.candidates, &evidence);
    }

    /// The number of tokens that are not candidates.
    fn others(&self) -> u32 {
        (self.table.vocabulary_size() - self.candidates.len()) as u32
    }

    fn share(&self, symbol: usize) -> Range<u32> {
        let frequencies = &self.estimator.frequencies;
        let start = frequencies[..symbol].iter().sum();
        start..start + frequencies[symbol]
    }

    fn symbol_at(&self, target: u32) -> usize {
        let (mut symbol, mut left) = (0, target);
        // Groups first, because summing them is vector code.
        for step in [32, 1] {
            for group in self.estimator.frequencies[symbol..].chunks_exact(step) {
                let Some(less) = left.checked_sub(group.iter().sum()) else { break };
                (symbol, left) = (symbol + step, less);
            }
        }
        symbol
    }

    fn encode(&mut self, token: Token, rows: TableRows<'_>, coder: &mut Encoder) {
        self.predict(rows);
        let below = self.candidates.place(token);
        if self.candidates.contains(token) {
            coder.encode(self.share(below), TOTAL);
        } else {
            coder.encode(self.share(self.candidates.len()), TOTAL);
            let (rank, others) = (u32::from(token) - below as u32, self.others());
            if others <= MAX_UNIFORM {
                coder.encode_uniform(rank, others);
            } else {
                coder.encode_uniform(rank / BLOCK, others.div_ceil(BLOCK));
                coder.encode_uniform(rank % BLOCK, BLOCK.min(others - rank / BLOCK * BLOCK));
            }
        }
        self.history.push(token);
    }

    fn decode(&mut self, coder: &mut Decoder<'_>) -> Option<Token> {
        let rows = look_up(self.table, self.history.context);
        fetch(&[rows]);
        self.predict(rows);
        let symbol = self.symbol_at(coder.target(TOTAL));
        coder.consume(self.share(symbol), TOTAL);
        let token = if symbol < self.candidates.len() {
            self.candidates.at(symbol)
        } else {
            let rank = match self.others() {
                0 => return None,
                others @ ..=MAX_UNIFORM => coder.decode_uniform(others),
                others => {
                    let start = BLOCK * coder.decode_uniform(others.div_ceil(BLOCK));
                    start + coder.decode_uniform(BLOCK.min(others - start))
                }
            };
            self.candidates.other(rank as usize)
        };
        self.history.push(token);
        Some(token)
    }
}

fn look_up(table: &Table, context: Context) -> TableRows<'_> {
    let [one, two] = context.keys();
    [(Order::Bigram, one), (Order::Trigram, two)].map(|(order, key)| table.rows(order).find(key?))
}

/// Reads an item in each cache line of the rows, so that their misses overlap instead of queueing.
fn fetch(rows: &[TableRows<'_>]) {
    let mut bits = 0;
    for row in rows.iter().flatten().flatten() {
        row.tokens.iter().step_by(32).for_each(|&token| bits ^= u32::from(token));
        row.probabilities.iter().step_by(16).for_each(|value| bits ^= value.to_bits());
    }
    std::hint::black_box(bits);
}

/// Codes `tokens`, which must all be within the table's vocabulary.
pub fn encode(table: &Table, tokens: &[Token]) -> Vec<u8> {
    let (mut model, mut coder) = (Model::new(table), Encoder::new());
    let (mut context, mut rows) = (Context::default(), Vec::new());
    for batch in tokens.chunks(LOOK_AHEAD) {
        rows.clear();
        for &token in batch {
            rows.push(look_up(table, context));
            context.push(token);
        }
        fetch(&rows);
        batch.iter().zip(&rows).for_each(|(&token, &rows)| model.encode(token, rows, &mut coder));
    }
    coder.finish()
}

/// The `count` tokens in `stream`, or `None` if coding them would not give a stream of its length.
/// Every token takes some of the stream, so a false count can't keep this busy.
pub fn decode(table: &Table, count: usize, stream: &[u8]) -> Option<Vec<Token>> {
    let (mut model, mut coder) = (Model::new(table), Decoder::new(stream));
    let (mut tokens, len) = (Vec::new(), stream.len() as u64);
    while tokens.len() < count && coder.bytes_used() <= len {
        tokens.push(model.decode(&mut coder)?);
    }
    (coder.bytes_used() == len).then_some(tokens)
}
