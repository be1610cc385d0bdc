//! Turns a column's values into tokens, in the way that was chosen for it.

use std::rc::Rc;

use super::align::align;
use super::candidate::{Candidate, choose, positions};
use super::cost::price;
use super::scene::Scene;
use super::spelling::Spelling;
use super::values::Distinct;
use crate::columns::bits::{BitWriter, classify, low_bits};
use crate::columns::coding::{Coding, Lookup, Register};
use crate::columns::recent::RANKS;

/// One kind of token of one column, with the time of each.
#[derive(Default)]
pub struct Tokens {
    pub tokens: Vec<u16>,
    pub times: Rc<Vec<u32>>,
}

#[derive(Default)]
pub struct Plan {
    pub coding: Coding,
    pub choices: Tokens,
    pub index_bits: Vec<u8>,
    pub shapes: Tokens,
    pub residuals: Tokens,
    pub residual_bits: Vec<u8>,
    /// How many values it spells out.
    pub spelled: usize,
}

impl Plan {
    pub fn new(scene: &Scene<'_>) -> Self {
        let (candidate, spelling) = choose(scene);
        Self::write(scene, candidate, spelling)
    }

    pub fn tokens(&self, register: Register) -> &Tokens {
        match register {
            Register::Shape => &self.shapes,
            Register::Residual => &self.residuals,
            _ => &self.choices,
        }
    }

    fn write(scene: &Scene<'_>, candidate: Candidate, spelling: Spelling) -> Self {
        let (values, rows) = (scene.values(), &candidate.spelled);
        let (mut plan, mut index_precision) = (Self { spelled: rows.len(), ..Self::default() }, 0);
        if let Some(distinct) =
            values.distinct.as_ref().filter(|_| candidate.lookup != Lookup::None)
        {
            (plan.choices.tokens, plan.index_bits, index_precision) = choices(&candidate, distinct);
            plan.choices.times = values.times.clone();
        }
        if values.parsed.has_digits.len() > 1 {
            plan.shapes = Tokens {
                tokens: values.gather(&values.parsed.shapes, rows),
                times: values.times_of(rows),
            };
        }
        let mut bits = BitWriter::default();
        let tokens = spelling.residuals.iter().map(|&residual| {
            let (class, extra) = classify(residual / 2, spelling.price.precision);
            bits.write(low_bits(residual / 2, extra), extra);
            2 * class as u16 + (residual % 2) as u16
        });
        plan.residuals = Tokens { tokens: tokens.collect(), times: spelling.times };
        plan.residual_bits = bits.finish();
        plan.coding = Coding {
            kind: values.kind,
            lookup: candidate.lookup,
            counts_back: candidate.counts_back,
            index_precision,
            context: candidate.context,
            prediction: spelling.prediction,
            residual_precision: spelling.price.precision,
            sources: values.sources.clone(),
        };
        plan
    }
}

/// Gives the choice tokens, their extra bits and their precision.
fn choices(candidate: &Candidate, distinct: &Distinct) -> (Vec<u16>, Vec<u8>, u32) {
    let mut tokens: Vec<u16> = match candidate.lookup {
        Lookup::Rank => candidate.ranks.iter().map(|&rank| 1 + u16::from(rank)).collect(),
        _ => vec![1 + RANKS as u16; distinct.indexes.len()],
    };
    candidate.spelled.iter().for_each(|&row| tokens[row as usize] = 0);
    let rows = positions(&tokens, |token| usize::from(token) > RANKS);
    let mut indexes: Vec<u64> =
        rows.iter().map(|&row| distinct.indexes[row as usize].into()).collect();
    if candidate.counts_back {
        let known = align(&distinct.firsts, &distinct.firsts, &rows, |first| {
            distinct.indexes[first as usize]
        });
        indexes
            .iter_mut()
            .zip(known)
            .for_each(|(index, newest)| *index = u64::from(newest) - *index);
    }
    let first_class = if candidate.lookup == Lookup::Rank { 1 + RANKS as u32 } else { 1 };
    let (mut bits, precision) =
        (BitWriter::default(), price::<0>(&indexes, indexes.len()).precision);
    for (&row, &index) in rows.iter().zip(&indexes) {
        let (class, extra) = classify(index, precision);
        bits.write(low_bits(index, extra), extra);
        tokens[row as usize] = (first_class + class) as u16;
    }
    (tokens, bits.finish(), precision)
}
