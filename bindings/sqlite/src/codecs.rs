//! One connection's codecs, and finding the one for a name or a record.
//!
//! A table is parsed once, and kept by its id, which is a hash of its content. But each statement
//! reads again which tables the database has. So none is used after it has been rolled back or
//! deleted, which would write records that no other connection can read.

use std::ffi::c_int;
use std::sync::Arc;

use nacrith_core::{Error as CodecError, Level, RecordCodec, RecordFault, Table};
use rusqlite::functions::Context;

use crate::error::{Error, Result};
use crate::store::{self, ENGLISH, Entry, connection};

/// Auxiliary data under a negative key lasts for one run of a statement, as SQLite's JSON functions
/// rely on too. All functions share those keys, so this one is arbitrary.
const LISTING: c_int = -0x4E41_4352;

#[derive(Default)]
pub struct Codecs(Vec<Cached>);

struct Cached {
    /// `None` for the embedded table.
    id: Option<String>,
    table: Table,
    level: Level,
    codec: RecordCodec,
}

impl Codecs {
    pub fn compress(
        &mut self,
        call: &Context<'_>,
        text: &[u8],
        name: &str,
        level: Level,
    ) -> Result<Vec<u8>> {
        if name == ENGLISH {
            return Ok(self.codec(call, None, level)?.compress(text)?);
        }
        let named = self.entries(call, |entry| entry.name == name)?;
        let entry = named.first().ok_or_else(|| Error::UnknownName(name.to_owned()))?;
        if named.iter().any(|other| other.id != entry.id) {
            return Err(Error::AmbiguousName(name.to_owned()));
        }
        Ok(self.codec(call, Some(entry), level)?.compress(text)?)
    }

    pub fn decompress(&mut self, call: &Context<'_>, record: &[u8]) -> Result<Vec<u8>> {
        let (tag, mut result) = match self.decompress_with(call, None, record) {
            Err(Error::Codec(CodecError::Record(fault @ RecordFault::OtherTable(tag)))) => {
                (tag, Err(CodecError::Record(fault).into()))
            }
            result if fails_check(&result) => (Table::english().id().to_bytes()[0], result),
            result => return result,
        };
        // Tables may share a tag. A failed check is the least telling error, as all but one give it.
        for (place, entry) in
            self.entries(call, |entry| entry.tag() == Some(tag))?.iter().enumerate()
        {
            let attempt = self.decompress_with(call, Some(entry), record);
            if attempt.is_ok() {
                return attempt;
            }
            if place == 0 || !fails_check(&attempt) {
                result = attempt;
            }
        }
        result
    }

    fn decompress_with(
        &mut self,
        call: &Context<'_>,
        entry: Option<&Entry>,
        record: &[u8],
    ) -> Result<Vec<u8>> {
        // A codec of any level reads them all.
        Ok(self.codec(call, entry, Level::Default)?.decompress(record, RecordCodec::MAX_LEN)?)
    }

    /// The `wanted` tables among those that the running statement has seen, or else among a new list.
    fn entries(
        &mut self,
        call: &Context<'_>,
        wanted: impl Fn(&Entry) -> bool,
    ) -> Result<Vec<Entry>> {
        let listing: Arc<Vec<Entry>> = match call.get_aux::<Vec<Entry>>(LISTING)? {
            Some(listing) if listing.iter().any(&wanted) => listing,
            _ => {
                let listing = store::list(&*connection(call)?)?;
                let is_listed = |id: &String| listing.iter().any(|entry| entry.id == *id);
                self.0.retain(|cached| cached.id.as_ref().is_none_or(is_listed));
                call.set_aux(LISTING, listing)?
            }
        };
        Ok(listing.iter().filter(|entry| wanted(entry)).cloned().collect())
    }

    /// The codec of `entry`'s table, or of the embedded one.
    fn codec(
        &mut self,
        call: &Context<'_>,
        entry: Option<&Entry>,
        level: Level,
    ) -> Result<&mut RecordCodec> {
        let id = entry.map(|entry| &entry.id);
        let has_id = |cached: &Cached| cached.id.as_ref() == id;
        let place = self.0.iter().position(|cached| has_id(cached) && cached.level == level);
        let place = place.unwrap_or(self.0.len());
        if place == self.0.len() {
            let table = match (self.0.iter().find(|cached| has_id(cached)), entry) {
                (Some(cached), _) => cached.table.clone(),
                (None, Some(entry)) => entry.load(&*connection(call)?)?,
                (None, None) => Table::english(),
            };
            let codec = RecordCodec::checked(table.clone(), level)?;
            self.0.push(Cached { id: id.cloned(), table, level, codec });
        }
        Ok(&mut self.0[place].codec)
    }
}

fn fails_check(result: &Result<Vec<u8>>) -> bool {
    matches!(result, Err(Error::Codec(CodecError::Record(RecordFault::Check))))
}
