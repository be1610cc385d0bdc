//! Finding the Parquet files that make up one split of a data set.
//!
//! The data set's card says where they are. Without one, the names of folders and files do. A data
//! set in another format is read from the Parquet copy that the Hub makes of it.

use std::collections::{BTreeMap, BTreeSet};

use glob::{MatchOptions, Pattern};
use serde::{Deserialize, Serialize};

use super::card::{self, Location, choose_config};
use super::repository::{Entry, Repository, Revision};
use super::{converted, layout};
use crate::error::printable;
use crate::failure::{Failure, Remedy};
use crate::names::is_commit;

const WILDCARDS: [char; 3] = ['*', '?', '['];

/// Which split to find.
pub struct SplitName<'a> {
    /// The data set, as `OWNER/NAME`.
    pub repo: &'a str,
    /// The configuration, if not the default one.
    pub config: Option<&'a str>,
    /// The split, such as `train`.
    pub split: &'a str,
    /// A branch, tag or commit.
    pub revision: &'a str,
}

/// The outcome of a search.
#[derive(Serialize, Deserialize)]
pub(super) struct Listing {
    pub commit: String,
    pub config: String,
    /// Sorted by path.
    pub files: Vec<Entry>,
    /// Why the files are only a part of the split, if they are.
    pub partial: Option<String>,
}

pub(super) fn search(
    repository: &dyn Repository,
    name: &SplitName<'_>,
) -> Result<Listing, Failure> {
    let config = name.config.map(str::to_owned);
    let mut search = Search { repository, config, split: name.split, is_partial: false };
    if let Some(listing) = search.at(name.revision)? {
        return Ok(listing);
    }
    // The copy is of the newest commit, so it can't stand in for a revision that was asked for.
    if name.revision == "main" {
        match search.at(converted::BRANCH) {
            Ok(Some(listing)) => return Ok(listing),
            Err(failure) if !failure.is_not_found() => return Err(failure),
            _ => {}
        }
    }
    Err(match search.config {
        Some(config) => Failure::Lasting(format!(
            "no Parquet files for the configuration '{}'",
            printable(&config)
        )),
        None => {
            let problem = "it has no Parquet files; download it, and read it as local files";
            Failure::Avoidable(problem.into(), Remedy::LocalFiles)
        }
    })
}

struct Search<'a> {
    repository: &'a dyn Repository,
    /// Filled in when it is found out.
    config: Option<String>,
    split: &'a str,
    is_partial: bool,
}

impl Search<'_> {
    /// The split at `revision`, if it is in Parquet there.
    fn at(&mut self, revision: &str) -> Result<Option<Listing>, Failure> {
        let Revision { commit, card } = self.repository.revision(revision)?;
        let commit = commit.or_else(|| is_commit(revision).then(|| revision.to_owned()));
        let location = card::locate(&card, &mut self.config, self.split)?;
        let is_converted =
            revision == converted::BRANCH || (location.is_none() && self.is_of_copy(revision)?);
        let repository = self.repository;
        let mut find = |at: &str| match &location {
            _ if is_converted => self.in_copy(at),
            Some(Location::Patterns(patterns)) => self.by_patterns(at, patterns),
            Some(Location::Folder(folder)) => self.by_names(at, folder),
            None => self.without_card(at),
        };
        let mut files = find(commit.as_deref().unwrap_or(revision))?;
        let Some(first) = files.first() else { return Ok(None) };
        let commit = match commit {
            Some(commit) => commit,
            None => {
                let commit = repository.commit_of(revision, &first.path)?;
                // The branch could have moved since it was listed.
                files = find(&commit)?;
                commit
            }
        };
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files.dedup_by(|a, b| a.path == b.path);
        let config = self.config.clone().unwrap_or_else(|| "default".to_owned());
        let partial =
            self.is_partial.then(|| "the Hub's Parquet copy has only its first 5 GB".to_owned());
        Ok((!files.is_empty()).then_some(Listing { commit, config, files, partial }))
    }

    /// Whether `revision` is the commit of the Parquet copy, as a table's record gives it.
    fn is_of_copy(&self, revision: &str) -> Result<bool, Failure> {
        if !is_commit(revision) {
            return Ok(false);
        }
        match self.repository.revision(converted::BRANCH) {
            Ok(copy) => Ok(copy.commit.as_deref() == Some(revision)),
            Err(Failure::Refused(_) | Failure::NotCached) => Ok(false),
            Err(failure) => Err(failure),
        }
    }

    fn in_copy(&mut self, revision: &str) -> Result<Vec<Entry>, Failure> {
        let all = self.repository.files(revision, self.config.as_deref().unwrap_or_default())?;
        let (files, is_partial) = converted::in_split(&all, &mut self.config, self.split)?;
        self.is_partial = is_partial;
        Ok(files)
    }

    fn by_patterns(&self, revision: &str, patterns: &[String]) -> Result<Vec<Entry>, Failure> {
        // Only the folders that can match are listed: a repository may have 25,000 files.
        let mut by_folder: BTreeMap<&str, Vec<Pattern>> = BTreeMap::new();
        for pattern in patterns {
            let literal = pattern.split(WILDCARDS).next().unwrap_or_default();
            let folder = literal.rsplit_once('/').map_or("", |(folder, _)| folder);
            // Reading the other patterns alone would silently give part of the split.
            let Ok(pattern) = Pattern::new(pattern) else { return Ok(Vec::new()) };
            by_folder.entry(folder).or_default().push(pattern);
        }
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let mut files = Vec::new();
        for (folder, patterns) in by_folder {
            let matches = |file: &Entry| {
                patterns.iter().any(|pattern| {
                    pattern.matches_with(&file.path, options)
                        && !layout::is_hidden(&file.path, pattern.as_str())
                })
            };
            let listed = self.repository.files(revision, folder)?;
            files.extend(listed.into_iter().filter(layout::is_data).filter(matches));
        }
        let files = layout::parquet_only(files);
        let found = BTreeSet::from_iter(files.iter().map(|file| &file.path));
        let mut named =
            patterns.iter().filter(|p| p.ends_with(".parquet") && !p.contains(WILDCARDS));
        if let Some(missing) = named.find(|path| !found.is_empty() && !found.contains(path)) {
            let missing = printable(missing);
            return Err(Failure::Lasting(format!("its card names {missing}, which is missing")));
        }
        Ok(files)
    }

    fn by_names(&self, revision: &str, folder: &str) -> Result<Vec<Entry>, Failure> {
        self.in_split(&self.data_files(revision, folder)?, folder)
    }

    fn data_files(&self, revision: &str, folder: &str) -> Result<Vec<Entry>, Failure> {
        let mut files = self.repository.files(revision, folder)?;
        let is_visible = |path: &str| !layout::is_hidden(path, "");
        files.retain(|file| {
            layout::is_data(file) && file.path_under(folder).is_some_and(is_visible)
        });
        Ok(files)
    }

    fn in_split(&self, files: &[Entry], folder: &str) -> Result<Vec<Entry>, Failure> {
        if !files.iter().any(layout::is_parquet) {
            return Ok(Vec::new());
        }
        layout::in_split(files, folder, self.split).map(layout::parquet_only)
    }

    /// To `datasets`, all of such a data set is `default`. We also take a folder for a configuration.
    fn without_card(&mut self, revision: &str) -> Result<Vec<Entry>, Failure> {
        let mut folders = match self.config.as_deref() {
            None => return self.sole_config(revision),
            Some("default") => vec!["default".to_owned(), String::new()],
            // FineWeb keeps `sample-10BT` in `sample/10BT`.
            Some(name) => vec![name.to_owned(), format!("data/{name}"), name.replacen('-', "/", 1)],
        };
        let mut tried = BTreeSet::new();
        folders.retain(|folder| tried.insert(folder.clone()));
        for folder in folders {
            let files = self.by_names(revision, &folder)?;
            if !files.is_empty() {
                return Ok(files);
            }
        }
        Ok(Vec::new())
    }

    /// The split in the whole repository, unless that would mix what look like configurations.
    fn sole_config(&mut self, revision: &str) -> Result<Vec<Entry>, Failure> {
        let all = self.data_files(revision, "")?;
        let files = self.in_split(&all, "")?;
        match Vec::from_iter(layout::config_folders(&all, self.split))[..] {
            [only]
                if !files.is_empty()
                    && files.iter().all(|file| file.path_under(only).is_some()) =>
            {
                self.config = Some(only.to_owned());
            }
            [] | [_] => {}
            ref several => {
                let names = BTreeSet::from_iter(several.iter().chain(&["default"]));
                return Err(choose_config(&Vec::from_iter(names.iter().map(|n| n.to_string()))));
            }
        }
        Ok(files)
    }
}
