//! A primed state as flat arrays of integers, which are members of a table.

use bytemuck::{Pod, try_cast_slice};

use crate::mixing::parameters;
use crate::mixing::recipe::Recipe;
use crate::mixing::shortcut::Risks;
use crate::mixing::state::{MAX_PRIMER, State};
use crate::pages::Buffer;
use crate::{Fault, Level};

/// The arrays in place.
#[expect(missing_docs, reason = "`Members` describes each")]
#[derive(Clone, Copy)]
pub struct Arrays<'a> {
    pub primer: &'a [u8],
    pub lists: &'a [u8],
    pub biases: &'a [i16],
    pub visits: &'a [u8],
    pub streaks: &'a [u32],
    pub risks: &'a [u32],
    pub long_keys: &'a [u32],
    pub short_keys: &'a [u32],
    /// The packed weights of the fast, default and best levels.
    pub weights: [&'a [u8]; 3],
}

/// The arrays while they are being learned.
#[expect(missing_docs, reason = "`Members` describes each")]
#[derive(Clone, Default)]
pub struct ArraysBuf {
    pub primer: Vec<u8>,
    pub lists: Vec<u8>,
    pub biases: Vec<i16>,
    pub visits: Vec<u8>,
    pub streaks: Vec<u32>,
    pub risks: Vec<u32>,
    pub long_keys: Vec<u32>,
    pub short_keys: Vec<u32>,
    pub weights: [Vec<u8>; 3],
}

/// An upper bound on the bytes that a table's file adds around a state's arrays.
pub(super) const OVERHEAD: usize = 6 << 10;

impl ArraysBuf {
    /// The most bytes that the state adds to a table's file.
    pub fn bytes(&self) -> usize {
        let words = [&self.streaks, &self.risks, &self.long_keys, &self.short_keys];
        let bytes = [&self.primer, &self.lists, &self.visits].into_iter().chain(&self.weights);
        OVERHEAD
            + size_of_val(&self.biases[..])
            + words.iter().map(|array| size_of_val(&array[..])).sum::<usize>()
            + bytes.map(Vec::len).sum::<usize>()
    }

    /// Borrows the arrays.
    pub fn view(&self) -> Arrays<'_> {
        Arrays {
            primer: &self.primer,
            lists: &self.lists,
            biases: &self.biases,
            visits: &self.visits,
            streaks: &self.streaks,
            risks: &self.risks,
            long_keys: &self.long_keys,
            short_keys: &self.short_keys,
            weights: self.weights.each_ref().map(Vec::as_slice),
        }
    }
}

/// The slots of the hash table in `items`. There must be a power of two of them, and two or more.
fn slots<'a, T: Pod, Slot: Pod>(items: &'a [T], name: &'static str) -> Result<&'a [Slot], Fault> {
    let slots = try_cast_slice(items).ok();
    slots.filter(|all| all.len() > 1 && all.len().is_power_of_two()).ok_or(Fault::Member(name))
}

impl<'a> Arrays<'a> {
    /// Checks the arrays' sizes, and reads none of them.
    pub fn state(&self) -> Result<State<'a>, Fault> {
        if !(1..=MAX_PRIMER).contains(&self.primer.len()) {
            return Err(Fault::Member("primer"));
        }
        let biases = slots(self.biases, "primed_biases")?;
        if self.visits.len() != biases.len() {
            return Err(Fault::Member("primed_visits"));
        }
        let Ok([risks]) = try_cast_slice::<_, Risks>(self.risks) else {
            return Err(Fault::Member("primed_risks"));
        };
        Ok(State {
            primer: self.primer,
            buckets: slots(self.lists, "primed_lists")?,
            biases,
            visits: self.visits,
            streaks: slots(self.streaks, "primed_streaks")?,
            risks: Some(risks),
            long_keys: slots(self.long_keys, "primed_long_keys")?,
            short_keys: slots(self.short_keys, "primed_short_keys")?,
        })
    }

    /// Unpacks the weights of `level` into `weights`, which has their size and is all zeros.
    pub(super) fn unpack(&self, level: Level, weights: &mut Buffer) -> Result<(), Fault> {
        let number = Recipe::number(level);
        parameters::unpack(Recipe::primed(level), self.weights[number], weights)
            .ok_or(Fault::Member(["primed_fast", "primed_default", "primed_best"][number]))
    }
}
