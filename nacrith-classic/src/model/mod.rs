//! The model: from a chunk's tokens to a coded stream, and back.
//!
//! It is a trigram model with linear interpolation, mixed with a cache model of the chunk so far,
//! and drives an arithmetic coder.
//!
//! For each token, `candidates` lists the tokens that get a frequency of their own and `estimate`
//! works out those frequencies from the table's rows and the chunk's own `followers`.
//! Any other token is coded as the rest symbol and then its rank.

mod candidates;
mod estimate;
mod evidence;
mod followers;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::coder::{Decoder, Encoder};
use crate::prefetch::prefetch;
use crate::table::{Order, Row};
use crate::{Table, Token};
use candidates::Candidates;
use estimate::{Estimator, TOTAL};
use evidence::Evidence;
use followers::{Context, History};

/// A rank among more tokens than this is coded in two steps: its bucket, then its place there.
const MAX_UNIFORM: u32 = 16_384;
const BUCKET: u32 = 256;

/// The bigram row and the trigram row of a context.
type TableRows<'a> = [Option<Row<'a>>; 2];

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

    fn predict(&mut self, context: Context, [bigram, trigram]: TableRows<'_>) {
        let [after_one, after_two] = self.history.followers(context);
        let evidence = Evidence { bigram, trigram, after_one, after_two, context };
        self.estimator.run(&mut self.candidates, &evidence);
    }

    /// Learns that `token` came in `context`. `next` is the context that will be predicted next.
    fn learn(&mut self, context: Context, token: Token, next: Context) {
        self.history.add(context, token);
        // After any other last token, the candidates are gathered afresh.
        if next.has_last_token_of(context) {
            self.candidates.add_follower(token);
        }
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

    /// How `token` is coded under the last prediction.
    fn code(&self, token: Token) -> Code {
        match self.candidates.find(token) {
            Ok(place) => Code { share: self.share(place), other: None },
            Err(below) => Code {
                share: self.share(self.candidates.len()),
                other: Some((u32::from(token) - below as u32, self.others())),
            },
        }
    }

    /// Reads a token that was coded under the last prediction.
    fn read(&self, coder: &mut Decoder<'_>) -> Option<Token> {
        let symbol = self.symbol_at(coder.target(TOTAL));
        coder.consume(self.share(symbol), TOTAL);
        if symbol < self.candidates.len() {
            return Some(self.candidates.at(symbol));
        }
        let rank = match self.others() {
            0 => return None,
            others @ ..=MAX_UNIFORM => coder.decode_uniform(others),
            others => {
                let start = BUCKET * coder.decode_uniform(others.div_ceil(BUCKET));
                start + coder.decode_uniform(BUCKET.min(others - start))
            }
        };
        Some(self.candidates.other(rank as usize))
    }
}

/// What the coder is told about one token.
#[derive(Clone, Default)]
struct Code {
    share: Range<u32>,
    /// For a token that is no candidate: its rank among such tokens, and their number.
    other: Option<(u32, u32)>,
}

impl Code {
    fn write(self, coder: &mut Encoder) {
        coder.encode(self.share, TOTAL);
        match self.other {
            None => {}
            Some((rank, others @ ..=MAX_UNIFORM)) => coder.encode_uniform(rank, others),
            Some((rank, others)) => {
                coder.encode_uniform(rank / BUCKET, others.div_ceil(BUCKET));
                coder.encode_uniform(rank % BUCKET, BUCKET.min(others - rank / BUCKET * BUCKET));
            }
        }
    }
}

fn look_up(table: &Table, context: Context) -> TableRows<'_> {
    [Order::Bigram, Order::Trigram].map(|order| row(table, order, context))
}

fn row(table: &Table, order: Order, context: Context) -> Option<Row<'_>> {
    table.rows(order).find(context.keys()[order as usize]?)
}

fn prefetch_row(row: Option<Row<'_>>) {
    if let Some(row) = row {
        prefetch(row.tokens);
        prefetch(row.probabilities);
    }
}

/// Codes `tokens`, which must all be within the table's vocabulary.
///
/// A prediction learns only from earlier places with the same last token. So the places are
/// visited grouped by that token, and each group finds most of its candidates once.
pub fn encode(table: &Table, tokens: &[Token]) -> Vec<u8> {
    let mut context = Context::default();
    let step = |&token| {
        let next = context.after(token);
        std::mem::replace(&mut context, next)
    };
    let mut contexts: Vec<_> = tokens.iter().map(step).collect();
    contexts.sort_by_key(|context| context.keys()[0]);

    let (mut model, mut codes) = (Model::new(table), vec![Code::default(); tokens.len()]);
    // The first context is the start of the chunk, which has no rows.
    let mut next_rows = [None; 2];
    for (index, &context) in contexts.iter().enumerate() {
        let ahead = |steps: usize| contexts.get(index + steps).copied().unwrap_or_default();
        let (rows, next) = (next_rows, ahead(1));
        if !next.has_last_token_of(context) {
            next_rows[0] = row(table, Order::Bigram, next);
        }
        next_rows[1] = row(table, Order::Trigram, next);
        // The next trigram row, and the way to the one after it, come from memory meanwhile.
        prefetch_row(next_rows[1]);
        table.rows(Order::Trigram).index.prefetch(ahead(2).keys()[1].unwrap_or(0));
        model.predict(context, rows);
        codes[context.seen] = model.code(tokens[context.seen]);
        model.learn(context, tokens[context.seen], next);
    }
    let mut coder = Encoder::new();
    codes.into_iter().for_each(|code| code.write(&mut coder));
    coder.finish()
}

/// The `count` tokens in `stream`, or `None` if coding them would not give a stream of its length.
/// Every token takes some of the stream, so a false count can't keep this busy.
pub fn decode(table: &Table, count: usize, stream: &[u8]) -> Option<Vec<Token>> {
    let (mut model, mut coder) = (Model::new(table), Decoder::new(stream));
    let (mut tokens, len) = (Vec::new(), stream.len() as u64);
    let mut context = Context::default();
    while tokens.len() < count && coder.bytes_used() <= len {
        let rows = look_up(table, context);
        rows.into_iter().for_each(prefetch_row);
        model.predict(context, rows);
        let token = model.read(&mut coder)?;
        let next = context.after(token);
        model.learn(context, token, next);
        context = next;
        tokens.push(token);
    }
    (coder.bytes_used() == len).then_some(tokens)
}
