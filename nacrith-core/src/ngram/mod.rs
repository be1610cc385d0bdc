//! The n-gram model: a table that was learned offline predicts the next token.
//!
//! Text is cut into tokens by byte-level byte pair encoding ([`tokenizer`]). Each token is coded as
//! a few 16-way choices down a [`tree`], which is a hierarchical softmax: see Mnih and Hinton, "A
//! Scalable Hierarchical Distributed Language Model", for the binary kind. At each node the
//! [`mixer`] combines these inputs by logistic mixing, as a weighted sum of logits:
//!
//! | input | method | learned |
//! |---|---|---|
//! | [`ngrams`] | Backed-off bigrams and trigrams, pruned by entropy | offline |
//! | [`network`] | A gated recurrent network, quantised to integers | offline |
//! | `biases` | Hashed logits, by stochastic gradient descent | in the block |
//! | `history` | An n-gram cache, weighted by recency | in the block |
//! | `tuner` | Dynamic evaluation: gradient descent on the network's output layer | in the block |
//!
//! `predictor` puts them together, and `recipe` says which each level uses. All of this arithmetic
//! is part of the archive format, and `docs/formats/model.md` specifies it.

mod biases;
mod block;
mod coding;
mod context;
mod history;
pub mod members;
pub mod mixer;
mod model;
pub mod network;
pub mod ngrams;
mod predictor;
mod prefetch;
mod recipe;
mod record;
pub mod split;
pub mod table;
pub mod tokenizer;
pub mod tree;
mod tuner;
pub mod turbo;
pub mod vocabulary;

pub use block::TableModel;
pub use coding::Coder;
pub use model::Model;
pub use recipe::MIXER_LEVELS;
pub use record::RecordCodec;
