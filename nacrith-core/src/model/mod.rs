//! The model that predicts the next token.
//!
//! A token is a few choices down a [`tree`]. At each node the [`mixer`] blends what the table knows
//! ([`ngrams`], [`network`]) with what the block has shown so far (`biases`, `history`, `tuner`).
//! `predictor` puts them together. All of its arithmetic is part of the archive format.

mod biases;
mod coding;
mod context;
mod history;
pub mod mixer;
pub mod network;
pub mod ngrams;
mod pages;
mod predictor;
pub mod softmax;
pub mod tree;
mod tuner;

pub use coding::Coder;
pub use pages::Pages;

use crate::lanes::LANES;
use crate::level::Level;
use crate::table::Fault;
use crate::table::members::Members;
use crate::text::vocabulary::Vocabulary;

/// A table's members, understood. Making one takes constant time.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// The tokens.
    pub vocabulary: Vocabulary<'a>,
    /// Their tree.
    pub tree: tree::Tree<'a>,
    /// The bigrams and trigrams.
    pub ngrams: ngrams::Ngrams<'a>,
    network: Option<network::Network<'a>>,
    mixer: &'a [[i16; LANES]],
}

impl<'a> Model<'a> {
    /// Checks that the members' sizes agree.
    pub fn new(members: &Members<'a>) -> Result<Self, Fault> {
        if members.mixer.len() != Level::ALL.len() * mixer::SETS * LANES {
            return Err(Fault::Member("mixer"));
        }
        Ok(Self {
            vocabulary: Vocabulary::new(members)?,
            tree: tree::Tree::new(members)?,
            ngrams: ngrams::Ngrams::new(members)?,
            network: network::Network::new(members)?,
            mixer: members.mixer.as_chunks().0,
        })
    }
}
