//! The loadable extension for SQLite.
