//! The parts of a table, as the predictor uses them.

use super::members::Members;
use super::recipe::MIXER_LEVELS;
use super::vocabulary::Vocabulary;
use super::{mixer, network, ngrams, tree};
use crate::Fault;
use crate::lanes::LANES;

/// A typed view of a table's arrays, ready to predict with. Making one takes constant time.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// The tokens.
    pub vocabulary: Vocabulary<'a>,
    /// Their tree.
    pub tree: tree::Tree<'a>,
    /// The bigrams and trigrams.
    pub ngrams: ngrams::Ngrams<'a>,
    pub(super) network: Option<network::Network<'a>>,
    pub(super) mixer: &'a [[i16; LANES]],
}

impl<'a> Model<'a> {
    /// Checks that the members' sizes agree.
    pub fn new(members: &Members<'a>) -> Result<Self, Fault> {
        if members.mixer.len() != MIXER_LEVELS.len() * mixer::SETS * LANES {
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
