//! The Python program's dense tables: building one, and converting one to a native table.

mod convert;
mod count;
mod select;
mod tokenizer;

use std::io::{self, Write};

use nacrith_classic::Tokenizer;
use nacrith_classic::internal::{Order, TableWriter, VOCABULARY_SIZES};

pub use convert::convert_table;

use crate::opening::with_corpus;
use crate::source::internal::printable;
use crate::source::{Report, Source, SourceError};
use crate::{BuildOptions, BuildSetting, Error, Listener, Result, Stage, hub};
use select::Selection;
use tokenizer::{tokenizer_error, tokenizer_name};

/// The tokenizer of the Python program, which is used unless the options import another.
pub const DEFAULT_TOKENIZER: &str = "HuggingFaceTB/SmolLM2-135M";

/// The Python program's defaults, for bigrams and trigrams.
const DEFAULT_TOP_K: [usize; 2] = [256, 128];
const DEFAULT_MAX_CONTEXTS: [usize; 2] = [100_000, 2_000_000];

/// The facts of a classic table's making.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The bytes of text that it was learned from.
    pub text_bytes: u64,
    /// Files in folders that were passed over because they are not text.
    pub skipped_binary_files: u64,
    /// How the files were read, and what was skipped.
    pub report: Report,
    /// The one-token contexts that it keeps.
    pub bigram_contexts: usize,
    /// The two-token contexts that it keeps.
    pub trigram_contexts: usize,
}

/// Builds the table that the Python program would, apart from ties, and writes it to `sink`.
///
/// Caps that are not set take that program's defaults: rows of 256 and 128 tokens, for 100,000 and
/// 2,000,000 contexts. The options for size, vocabulary size and embeddings play no part.
pub fn build_table(
    sources: &[Source],
    options: &BuildOptions,
    sink: impl Write + Send,
    listener: Listener<'_>,
) -> Result<Summary> {
    let caps = options.caps;
    let widths = [
        caps.bigram_top_k.unwrap_or(DEFAULT_TOP_K[0]),
        caps.trigram_top_k.unwrap_or(DEFAULT_TOP_K[1]),
    ];
    let limits = [
        caps.max_bigram_contexts.unwrap_or(DEFAULT_MAX_CONTEXTS[0]),
        caps.max_trigram_contexts.unwrap_or(DEFAULT_MAX_CONTEXTS[1]),
    ];
    let max_width = TableWriter::<io::Empty>::MAX_WIDTH;
    if !widths.iter().all(|width| (1..=max_width).contains(width)) {
        return Err(options.refuse(
            BuildSetting::Caps,
            format!("a classic table's top-k must be from 1 to {max_width}"),
        ));
    }
    with_corpus(sources, options, listener, |corpus| {
        let name = tokenizer_name(options, DEFAULT_TOKENIZER)?;
        let tokenizer = Tokenizer::open(hub::tokenizer_file(name)?).map_err(tokenizer_error)?;
        if !VOCABULARY_SIZES.contains(&tokenizer.vocabulary_size()) {
            let problem = "a classic table needs a tokenizer of at least 512 tokens";
            return Err(Error::Tokenizer(format!("{}: {problem}", printable(name))));
        }
        let counted = count::count(corpus, &tokenizer, options, listener)?;

        Stage::Prune.report(listener, 0, None);
        let write = || {
            let mut writer = TableWriter::new(sink, name, &counted.unigrams)?;
            let mut contexts = [0; 2];
            for (at, order) in [Order::Bigram, Order::Trigram].into_iter().enumerate() {
                let rows = Selection::new(&counted.trigrams, order, limits[at], widths[at])?;
                writer.rows(order, [rows.len, widths[at]], |each| rows.for_each(each))?;
                contexts[at] = rows.len;
            }
            writer.finish().map(|()| contexts)
        };
        let [bigram_contexts, trigram_contexts] =
            write().map_err(|error| SourceError::reading("writing the table", error))?;
        Ok(Summary {
            bigram_contexts,
            trigram_contexts,
            text_bytes: counted.read.bytes,
            skipped_binary_files: counted.read.skipped_binary_files,
            report: counted.read.report,
        })
    })
}
