//! What is known of a table from its directory and its smallest members, before the rest is read.

use std::ops::Range;

use super::npz::Directory;
use super::storage::Storage;
use crate::ngram::Model;
use crate::ngram::members::{Array, FORMAT_VERSION, Members, PRIMED_FORMAT, PRIMER};
use crate::{Fault, TableId};

/// The members whose contents, and not only their sizes, decide whether a table is well formed.
const SHAPE_MEMBERS: [&str; 2] = ["text_rules", "net_widths"];

pub struct Contents {
    pub id: TableId,
    /// Where each array is in the file, in the order of [`Members::all_arrays`].
    pub arrays: Vec<Range<usize>>,
    pub has_state: bool,
}

impl Contents {
    pub fn read(storage: &Storage) -> Result<Contents, Fault> {
        let mut directory = Directory::read(storage)?;
        if !directory.has("format") {
            let is_classic = directory.has("unigram_probs");
            return Err(if is_classic { Fault::Classic } else { Fault::NotATable });
        }
        let has_state =
            match u32::from_le_bytes(directory.read_whole(&Array::new::<u32>("format", &[]))?) {
                FORMAT_VERSION => false,
                // Format 2 adds a state. One without a primer is of a kind that we don't know.
                PRIMED_FORMAT if directory.has(PRIMER) => true,
                newer if newer > FORMAT_VERSION => return Err(Fault::Newer(newer)),
                _ => return Err(Fault::Member("format")),
            };
        let mut arrays = Vec::new();
        let mut is_absent = false;
        for like in Members::default().all_arrays() {
            is_absent |= like.name == PRIMER && !has_state;
            arrays.push(if is_absent { 0..0 } else { directory.locate(&like)? });
        }
        let id = TableId(directory.read_whole(&Array::new::<u8>("id", &[]))?);
        Ok(Contents { id, arrays, has_state })
    }

    pub fn members<'a>(&self, file: &'a [u8]) -> Result<Members<'a>, Fault> {
        Members::from_bytes(self.arrays.iter().map_while(|range| file.get(range.clone())))
    }

    /// Where the array called `name` is in the file.
    pub fn array(&self, name: &str) -> Range<usize> {
        let place = Members::default().all_arrays().iter().position(|array| array.name == name);
        self.arrays[place.expect("it is a member")].clone()
    }

    /// Checks that the members' sizes agree.
    pub fn check(&self, file: &[u8]) -> Result<(), Fault> {
        let members = self.members(file)?;
        if self.has_state {
            members.state().state()?;
            if members.primed_records.len() != 1 {
                return Err(Fault::Member("primed_records"));
            }
        }
        Model::new(&members).map(drop)
    }

    /// The same, without reading the table.
    ///
    /// [`Self::check`] does the checking, and needs slices of the right lengths. They are taken from
    /// `blank`, a zeroed buffer as long as the file. Only the [`SHAPE_MEMBERS`] are read into it,
    /// so nearly all of its pages are never touched and take no memory.
    pub fn check_shapes(&self, storage: &Storage, blank: &mut [u8]) -> Result<(), Fault> {
        for name in SHAPE_MEMBERS {
            let range = self.array(name);
            storage.read_into(range.start, &mut blank[range]).map_err(|_| Fault::Member(name))?;
        }
        self.check(blank)
    }
}
