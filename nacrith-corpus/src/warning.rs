//! Warnings, and the option that a warning or an error concerns.

use std::fmt;

/// An option for reading that is at fault, or that would help. A program shows its own name for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// [`ReadOptions::column`](crate::ReadOptions::column) and the further columns.
    Column,
    /// The column `-`, which takes records as they are.
    WholeRecords,
    /// [`ReadOptions::exclude`](crate::ReadOptions::exclude).
    Exclude,
    /// [`ReadOptions::no_ignore`](crate::ReadOptions::no_ignore).
    NoIgnore,
    /// [`ReadOptions::encoding`](crate::ReadOptions::encoding).
    Encoding,
    /// [`ReadOptions::max_bytes`](crate::ReadOptions::max_bytes).
    MaxBytes,
    /// [`ReadOptions::hub_cache_size`](crate::ReadOptions::hub_cache_size).
    HubCacheSize,
    /// [`Dataset::config`](crate::Dataset::config).
    Config,
    /// [`Dataset::revision`](crate::Dataset::revision).
    Revision,
    /// [`Dataset::languages`](crate::Dataset::languages).
    Languages,
    /// [`Dataset::max_samples`](crate::Dataset::max_samples).
    MaxSamples,
    /// [`Source::Path`](crate::Source::Path), in place of a data set on the Hub.
    LocalFiles,
}

/// Something that the user should know, which doesn't stop the reading. It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What happened.
    pub message: String,
    /// The option that it concerns, if any does.
    pub setting: Option<Setting>,
}

impl Warning {
    pub(crate) fn about(setting: impl Into<Option<Setting>>, message: impl Into<String>) -> Self {
        Self { message: message.into(), setting: setting.into() }
    }
}

impl From<String> for Warning {
    fn from(message: String) -> Self {
        Self { message, setting: None }
    }
}

impl From<&str> for Warning {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
