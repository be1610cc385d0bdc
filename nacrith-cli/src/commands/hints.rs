//! The flag that an error or warning of the builder is about.

use anyhow::anyhow;

use crate::extras::with_model_hint;

/// Most of the builder's and the Hub's errors hold only text, so they are known by a phrase.
const BY_PHRASE: &[(&str, &str)] = &[
    ("is not a pattern to exclude", "--exclude"),
    ("excludes no local file", "--exclude"),
    ("listed in .gitignore", "--no-ignore reads it"),
    ("has no columns to choose from", "--column"),
    ("stands for the whole record", "--column"),
    ("only text can be learned whole", "--column -"),
    ("as asked, but it looks like UTF-8", "--encoding"),
    ("to learn the file as it is, give '-' as the column", "--column -"),
    ("the limit on samples must be more than 0", "--hf-max-samples"),
    ("the column needs a name", "--column"),
    ("read as U+FFFD; check the encoding", "--encoding"),
    ("its rows can't be chosen by language", "leave out --hf-languages"),
    ("the table's size must be at least", "--max-size"),
    ("it has no finished shards", "`nacrith count` makes them"),
    ("counting a shard needs a fixed vocabulary", "--vocabulary"),
    ("choose a configuration: ", "--hf-config"),
    ("going on without caching data sets", "--hf-cache-size limits the cache"),
    ("give a commit as the revision", "--hf-revision"),
    ("download it, and read it as local files", "--file"),
];

/// An error or warning of the builder, with the flag that it is about.
pub fn with_flag(message: &str) -> String {
    match BY_PHRASE.iter().find(|(phrase, _)| message.contains(phrase)) {
        Some((_, flag)) => format!("{message} ({flag})"),
        None => message.to_owned(),
    }
}

/// Adds its hint to an error that only these commands can meet.
pub fn add(error: anyhow::Error) -> anyhow::Error {
    match error.downcast() {
        Ok(nacrith_build::Error::Table(error)) => error.into(),
        Ok(error) => anyhow!(with_flag(&error.to_string())),
        Err(other) => other.downcast().map_or_else(|other| other, with_model_hint),
    }
}
