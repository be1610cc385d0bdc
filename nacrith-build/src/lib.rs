//! Builds Nacrith tables from text corpora.
//!
//! ```
//! use nacrith_build::source::Source;
//! use nacrith_build::{BuildOptions, build_table};
//! use nacrith_core::{Options, compress};
//!
//! # let folder = tempfile::tempdir()?;
//! # let corpus = folder.path().join("access.log");
//! # let line = |n: u32| format!("GET /orders/{} 200 {} ms\n", n * 7919 % 1000, n % 89);
//! # std::fs::write(&corpus, (0..500).map(line).collect::<String>())?;
//! let mut options = BuildOptions::default();
//! options.max_size = 1 << 20;
//! let built = build_table(&[Source::Path(corpus)], &options, &|_event| {})?;
//! println!("learned from {} bytes of text", built.text_bytes);
//!
//! let archive = compress(b"GET /orders/17 200 4 ms", &Options::new().tables([built.table()?]))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! There is one module for each stage, and `pipeline` and then `finish` run them in order:
//! [`source`] → `sample` → `vocabulary` → `count` → `prune` → `embed` → `fit` → `prime` → `compare`.
//! `trial` runs them in miniature, to size the vocabulary,
//! and [`preview`] runs only the first.

pub mod classic;
mod compare;
mod count;
mod draft;
mod embed;
mod error;
mod finish;
mod fit;
pub mod hub;
mod latest;
mod opening;
mod options;
mod output;
mod pipeline;
mod preview;
mod prime;
mod progress;
mod prune;
mod sample;
mod scratch;
mod shards;
mod tokenize;
mod trial;
mod vocabulary;

pub use compare::{Comparison, Sizes};
pub use error::{BuildSetting, Error, Result};
pub use finish::build_table;
pub use nacrith_corpus as source;
pub use nacrith_corpus::is_panic_handled;
pub use options::{BuildOptions, Caps, Tokens};
pub use output::Built;
pub use pipeline::make_vocabulary;
pub use preview::{Preview, preview};
pub use progress::{Event, Listener, Stage};
pub use shards::{CountedShard, build_table_from_counts, count_shard};

/// Runs the manual's examples, which use both libraries.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;

/// Compiles the example of a language model, which would download one if it ran.
#[cfg(doctest)]
#[doc = include_str!("../../docs/language-model.md")]
struct LanguageModelManual;
