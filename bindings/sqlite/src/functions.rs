//! The SQL functions: their arguments, and the types of their results.
//!
//! rusqlite catches a panic in any of them, and reports it as an error.

use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use nacrith_core::Level;
use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{ToSql, ToSqlOutput, Value, ValueRef};

use crate::codecs::Codecs;
use crate::error::{Error, Result};
use crate::store::{self, ENGLISH};
use crate::train::Train;

/// The record of a blob follows this byte, with which no record starts. That of a text stands alone.
const BLOB_MARK: u8 = 0xFE;

pub fn register(connection: &Connection) -> rusqlite::Result<()> {
    // A schema may use the first kind, even if it is not trusted. It may never use the second.
    let pure = FunctionFlags::SQLITE_UTF8
        | FunctionFlags::SQLITE_DETERMINISTIC
        | FunctionFlags::SQLITE_INNOCUOUS;
    let direct = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;

    let codecs = Arc::new(Mutex::new(Codecs::default()));
    for count in 1..=3 {
        let codecs = codecs.clone();
        connection.create_scalar_function(c"nacrith_compress", count, pure, move |call| {
            Ok(compress(call, &mut *lock(&codecs)?)?)
        })?;
    }
    connection.create_scalar_function(c"nacrith_decompress", 1, pure, move |call| {
        Ok(decompress(call, &mut *lock(&codecs)?)?)
    })?;
    for count in 1..=2 {
        connection.create_aggregate_function(c"nacrith_train", count, direct, Train)?;
    }
    connection.create_scalar_function(c"nacrith_add_table", 2, direct, |call| Ok(add_table(call)?))
}

/// `nacrith_compress(value [, table [, level]])`
fn compress(call: &Context<'_>, codecs: &mut Codecs) -> Result<Output> {
    let text_or = |place, default| {
        if place < call.len() { call.get_raw(place).as_str().ok() } else { Some(default) }
    };
    let name = text_or(1, ENGLISH).ok_or(Error::Argument("a table is given by its name"))?;
    let level = text_or(2, Level::Default.name()).and_then(Level::from_name);
    let level = level.ok_or(Error::Argument("the level must be 'fast', 'default' or 'best'"))?;
    Ok(Output::Value(match call.get_raw(0) {
        ValueRef::Text(text) => Value::Blob(codecs.compress(call, text, name, level)?),
        ValueRef::Blob(blob) => {
            Value::Blob([&[BLOB_MARK], &codecs.compress(call, blob, name, level)?[..]].concat())
        }
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Real(number) => Value::Real(number),
    }))
}

/// `nacrith_decompress(record)`
fn decompress(call: &Context<'_>, codecs: &mut Codecs) -> Result<Output> {
    Ok(Output::Value(match call.get_raw(0) {
        ValueRef::Blob([BLOB_MARK, record @ ..]) => Value::Blob(codecs.decompress(call, record)?),
        ValueRef::Blob(record) => return codecs.decompress(call, record).map(Output::Text),
        ValueRef::Text(_) => return Err(Error::Argument("a record is a blob, and this is text")),
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Real(number) => Value::Real(number),
    }))
}

/// `nacrith_add_table(name, data)`, which gives the table's id.
fn add_table(call: &Context<'_>) -> Result<String> {
    let (Ok(name), Ok(data)) = (call.get_raw(0).as_str(), call.get_raw(1).as_blob()) else {
        return Err(Error::Argument("nacrith_add_table takes a name, and a table as a blob"));
    };
    let table = store::parse(name, data)?;
    store::add(&*store::connection(call)?, name, &table)?;
    Ok(table.id().to_string())
}

/// A connection runs one call at a time, so the lock is held only if this call is inside another.
fn lock(codecs: &Mutex<Codecs>) -> Result<MutexGuard<'_, Codecs>> {
    match codecs.try_lock() {
        Ok(guard) => Ok(guard),
        Err(TryLockError::WouldBlock) => Err(Error::Recursion),
        Err(TryLockError::Poisoned(poisoned)) => {
            // A panic may have left a codec in any state.
            let mut guard = poisoned.into_inner();
            *guard = Codecs::default();
            codecs.clear_poison();
            Ok(guard)
        }
    }
}

enum Output {
    Value(Value),
    /// SQLite's text may hold any bytes, which a `Value`'s may not.
    Text(Vec<u8>),
}

impl ToSql for Output {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(ToSqlOutput::Borrowed(match self {
            Self::Value(value) => value.into(),
            Self::Text(text) => ValueRef::Text(text),
        }))
    }
}
