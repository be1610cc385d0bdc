//! The flag that an error or warning of the builder concerns.

use std::fmt::Display;

use anyhow::anyhow;
use nacrith_build::source::{Setting, Warning};
use nacrith_build::{BuildSetting, Error};

use crate::extras::with_model_hint;

/// Adds its hint to an error that only these commands can meet.
pub fn add(error: anyhow::Error) -> anyhow::Error {
    match error.downcast() {
        Ok(Error::Table(error)) => error.into(),
        Ok(error) => anyhow!(with_hint(&error, error.setting())),
        Err(other) => other.downcast().map_or_else(|other| other, with_model_hint),
    }
}

/// A warning as it is shown.
pub fn warning(warning: &Warning) -> String {
    with_hint(warning, warning.setting.map(BuildSetting::Read))
}

fn with_hint(message: &impl Display, setting: Option<BuildSetting>) -> String {
    let message = message.to_string();
    // A few messages have named their flag since release 1.0.
    match setting.and_then(hint).filter(|hint| !message.contains(hint)) {
        Some(hint) => format!("{message} ({hint})"),
        None => message,
    }
}

fn hint(setting: BuildSetting) -> Option<&'static str> {
    use BuildSetting::{Counts, MaxSize, Memory, Read, Tokens, VocabularySize};
    Some(match setting {
        Read(Setting::Column) => "--column",
        Read(Setting::WholeRecords) => "--column -",
        Read(Setting::Exclude) => "--exclude",
        Read(Setting::NoIgnore) => "--no-ignore reads it",
        Read(Setting::Encoding) => "--encoding",
        Read(Setting::MaxBytes) => "--max-bytes",
        Read(Setting::HubCacheSize) => "--hf-cache-size limits the cache",
        Read(Setting::Config) => "--hf-config",
        Read(Setting::Revision) => "--hf-revision",
        Read(Setting::Languages) => "leave out --hf-languages",
        Read(Setting::MaxSamples) => "--hf-max-samples",
        Read(Setting::LocalFiles) => "--file",
        MaxSize => "--max-size",
        Memory => "--memory",
        VocabularySize => "--vocab-size",
        Tokens => "--vocabulary",
        Counts => "`nacrith count` makes the shards",
        _ => return None,
    })
}
