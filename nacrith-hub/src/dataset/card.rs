//! Reading from a data set's card which files make up each configuration and split.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::error::{list, printable};
use crate::failure::{Failure, Remedy};

pub(super) const README: &str = "README.md";
pub(super) const MAX_README: u64 = 16 << 20;

/// Where a card says that a split is.
pub(super) enum Location {
    /// In the files that match these globs.
    Patterns(Vec<String>),
    /// Under this folder, in the files whose names say so.
    Folder(String),
}

/// The part of a README's YAML header that we use, as the Hub would give it.
pub(super) fn from_readme(readme: &[u8]) -> Result<Value, Failure> {
    #[derive(Deserialize)]
    struct Header {
        #[serde(default)]
        configs: Value,
    }
    let readme = String::from_utf8_lossy(readme);
    let mut lines = readme.trim_start_matches('\u{feff}').trim_start().lines();
    let is_fence = |line: &str| line.trim_end() == "---";
    if !lines.next().is_some_and(is_fence) || !lines.clone().any(is_fence) {
        return Ok(Value::Null);
    }
    let yaml = Vec::from_iter(lines.take_while(|line| !is_fence(line))).join("\n");
    match super::yaml::parse::<Option<Header>>(&yaml) {
        Ok(header) => Ok(header.map_or(Value::Null, |header| json!({"configs": header.configs}))),
        Err(error) => {
            let cause = printable(&error.to_string());
            Err(Failure::Lasting(format!("the header of its {README} can't be read ({cause})")))
        }
    }
}

/// Where `split` is, unless the card has no configurations. Fills in a default `config`.
pub(super) fn locate(
    card: &Value,
    config: &mut Option<String>,
    split: &str,
) -> Result<Option<Location>, Failure> {
    let configs: Vec<&Value> = items(&card["configs"]).iter().filter(|c| c.is_object()).collect();
    let name = |config: &&Value| text(&config["config_name"]).unwrap_or_else(|| "default".into());
    let names: Vec<String> = configs.iter().map(name).collect();
    let position = |wanted: &str| names.iter().position(|name| name == wanted);
    let chosen = match (config.as_deref(), configs.len()) {
        (_, 0) => return Ok(None),
        (Some(wanted), _) => {
            position(wanted).ok_or_else(|| no_such("configuration", wanted, &names))?
        }
        (None, 1) => 0,
        (None, _) => (configs.iter().position(|config| config["default"] == true))
            .or_else(|| position("default"))
            .ok_or_else(|| choose_config(&names))?,
    };
    *config = Some(names[chosen].clone());

    let folder = tidy(&text(&configs[chosen]["data_dir"]).unwrap_or_default());
    let mut splits: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for item in items(&configs[chosen]["data_files"]) {
        let paths = if item.is_string() { item } else { &item["path"] };
        let patterns = items(paths).iter().filter_map(Value::as_str);
        let patterns = patterns.map(|pattern| tidy(&format!("{folder}/{pattern}")));
        let split = text(&item["split"]).unwrap_or_else(|| "train".into());
        splits.entry(split).or_default().extend(patterns);
    }
    match splits.remove(split) {
        Some(patterns) => Ok(Some(Location::Patterns(patterns))),
        None if splits.is_empty() => Ok(Some(Location::Folder(folder))),
        None => Err(no_such("split", split, &Vec::from_iter(splits.into_keys()))),
    }
}

/// Cards write a list of one item with or without the list.
fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        item => std::slice::from_ref(item),
    }
}

/// A name, which YAML may have taken for a number.
fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Null => None,
        number => Some(number.to_string()),
    }
}

/// `path` without `./` and spare slashes.
fn tidy(path: &str) -> String {
    Vec::from_iter(path.split('/').filter(|part| !matches!(*part, "" | "."))).join("/")
}

pub(super) fn no_such(kind: &str, wanted: &str, found: &[String]) -> Failure {
    Failure::Lasting(format!("there is no {kind} '{}'; it has {}", printable(wanted), list(found)))
}

pub(super) fn choose_config(names: &[String]) -> Failure {
    Failure::Avoidable(format!("choose a configuration: {}", list(names)), Remedy::Config)
}
