//! `nacrith_tables`, in which a database carries its tables. See `docs/formats/sqlite.md`.

use nacrith_core::Table;
use rusqlite::functions::{ConnectionRef, Context};
use rusqlite::{Connection, Row};

use crate::error::{Error, Result};

/// The name of the embedded table, which no database needs to carry.
pub const ENGLISH: &str = "english";

/// `data` comes last, so that the other columns are read without its pages. A trigger on `INSERT`
/// is what stops `INSERT OR REPLACE`.
const SCHEMA: &str = "
CREATE TABLE IF NOT EXISTS main.nacrith_tables (name TEXT PRIMARY KEY NOT NULL, id TEXT NOT NULL, data BLOB NOT NULL);
CREATE TRIGGER IF NOT EXISTS main.nacrith_tables_replace BEFORE INSERT ON nacrith_tables
  WHEN new.name IN (SELECT name FROM nacrith_tables)
  BEGIN SELECT RAISE(ABORT, 'nacrith: records may need this table, so it cannot be replaced'); END;
CREATE TRIGGER IF NOT EXISTS main.nacrith_tables_update BEFORE UPDATE ON nacrith_tables
  BEGIN SELECT RAISE(ABORT, 'nacrith: records may need this table, so it cannot be changed'); END;
CREATE TRIGGER IF NOT EXISTS main.nacrith_tables_delete BEFORE DELETE ON nacrith_tables
  BEGIN SELECT RAISE(ABORT, 'nacrith: records may need this table, so it cannot be deleted'); END;
";

/// A row of `nacrith_tables`, without its data.
#[derive(Clone)]
pub struct Entry {
    /// The quoted name of its database.
    schema: String,
    pub name: String,
    pub id: String,
}

impl Entry {
    /// The first byte of the id, which records carry.
    pub fn tag(&self) -> Option<u8> {
        u8::from_str_radix(self.id.get(..2)?, 16).ok()
    }

    pub fn load(&self, connection: &Connection) -> Result<Table> {
        let query = format!("SELECT data FROM {}.nacrith_tables WHERE name = ?1", self.schema);
        let table = connection.query_row_and_then(&query, [&self.name], |row| {
            parse(&self.name, row.get_ref(0)?.as_blob().unwrap_or_default())
        })?;
        if table.id().to_string() != self.id {
            return Err(Error::WrongId(self.name.clone()));
        }
        Ok(table)
    }
}

pub fn parse(name: &str, data: &[u8]) -> Result<Table> {
    let table = Table::from_bytes(&format!("the table {name:?}"), data)?;
    table.verify()?;
    Ok(table)
}

/// The tables of the main database and the attached ones.
pub fn list(connection: &Connection) -> Result<Vec<Entry>> {
    let mut databases = connection.prepare("PRAGMA database_list")?;
    let names: Vec<String> =
        databases.query_map([], |row| row.get(1))?.collect::<Result<_, _>>()?;
    let mut entries = Vec::new();
    // The temporary database ends with the connection, so no record may depend on it.
    for name in names.iter().filter(|&name| name != "temp") {
        entries.extend(list_in(connection, name)?);
    }
    Ok(entries)
}

fn list_in(connection: &Connection, database: &str) -> Result<Vec<Entry>> {
    let schema = format!("\"{}\"", database.replace('"', "\"\""));
    let entry =
        |row: &Row<'_>| Ok(Entry { schema: schema.clone(), name: row.get(0)?, id: row.get(1)? });
    match connection.prepare(&format!("SELECT name, id FROM {schema}.nacrith_tables")) {
        Err(error) if error.to_string().starts_with("no such table") => Ok(Vec::new()),
        prepared => Ok(prepared?.query_map([], entry)?.collect::<Result<_, _>>()?),
    }
}

/// Puts `table` in the main database. Adding it again under the same name changes nothing.
pub fn add(connection: &Connection, name: &str, table: &Table) -> Result<()> {
    let id = table.id().to_string();
    let holder = list_in(connection, "main")?.into_iter().find(|entry| entry.name == name);
    if name == ENGLISH || holder.as_ref().is_some_and(|holder| holder.id != id) {
        return Err(Error::TakenName(name.to_owned()));
    }
    connection.execute_batch(SCHEMA)?;
    if holder.is_none() {
        let insert = "INSERT INTO main.nacrith_tables (name, id, data) VALUES (?1, ?2, ?3)";
        connection.execute(insert, (name, id, table.bytes()?))?;
    }
    Ok(())
}

/// The connection on which `call` runs. SQLite lets a function run statements of its own there.
#[allow(unsafe_code)]
pub fn connection<'a>(call: &'a Context<'_>) -> Result<ConnectionRef<'a>> {
    // SAFETY: it is used only during the call, and on the call's thread.
    Ok(unsafe { call.get_connection() }?)
}
