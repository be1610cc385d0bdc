//! Pinning a split to a commit: by asking the Hub or, without it, from the cache.

use std::path::PathBuf;

use super::api::Api;
use super::converted::PARTIAL;
use super::search::{Listing, SplitName, search};
use super::snapshot::Snapshots;
use super::{Datasets, RemoteFile};
use crate::cache::{self, RepoFolder};
use crate::error::printable;
use crate::failure::{Failure, Remedy};
use crate::names::{is_commit, is_repo_name};
use crate::{Error, Result};

/// A split at a pinned commit.
pub struct Split {
    /// Its Parquet files, sorted by path.
    pub files: Vec<RemoteFile>,
    /// `hf:REPO/CONFIG/SPLIT@COMMIT`, with `partial-` before the split if this is not all of it.
    pub provenance: String,
}

impl Datasets {
    /// Lists a split's files. The Hub's `notify` is told if they may not be all of it.
    /// An error comes with its remedy, if it has one.
    pub fn find_split(&self, name: &SplitName<'_>) -> Result<Split, (Error, Option<Remedy>)> {
        let &SplitName { repo, split, .. } = name;
        if !is_repo_name(repo) {
            return Err((
                Error::hub(repo, "not the name of a data set; write it as OWNER/NAME"),
                None,
            ));
        }
        let finder =
            Finder { datasets: self, folder: RepoFolder::dataset(&self.client.hub, repo), name };
        let Listing { commit, config, files, partial } = finder.listing().map_err(|failure| {
            let remedy =
                if let Failure::Avoidable(_, remedy) = failure { Some(remedy) } else { None };
            (self.client.explain(repo, failure), remedy)
        })?;
        if let Some(reason) = &partial {
            finder.warn(&format!("only a part of the split is read, as {reason}"));
        }
        let mark = partial.map_or("", |_| PARTIAL);
        let remote = |entry| RemoteFile::new(self.clone(), repo, &commit, entry);
        Ok(Split {
            files: files.into_iter().map(remote).collect(),
            provenance: printable(&format!("hf:{repo}/{config}/{mark}{split}@{commit}")),
        })
    }
}

struct Finder<'a> {
    datasets: &'a Datasets,
    folder: RepoFolder,
    name: &'a SplitName<'a>,
}

impl Finder<'_> {
    fn listing(&self) -> Result<Listing, Failure> {
        let (client, revision) = (&*self.datasets.client, self.name.revision);
        if client.hub.offline {
            return self.without_hub();
        }
        // A branch may have moved, but a commit is always the same.
        if let Some(listing) = self.remembered().filter(|_| is_commit(revision)) {
            return Ok(listing);
        }
        match search(&Api { client, repo: self.name.repo }, self.name) {
            Ok(listing) => {
                self.remember(&listing);
                Ok(listing)
            }
            Err(failure) if failure.allows_cache() => {
                let Ok(listing) = self.without_hub() else { return Err(failure) };
                self.warn(&failure.using_cache(&listing.commit));
                Ok(listing)
            }
            Err(failure) => Err(failure),
        }
    }

    /// What we found last time, unless Hugging Face's tools have downloaded the split since.
    fn without_hub(&self) -> Result<Listing, Failure> {
        let revision = self.name.revision;
        let written = |path: PathBuf| path.metadata().and_then(|file| file.modified()).ok();
        let is_newer = |theirs: &Listing, ours: &Listing| {
            theirs.commit != ours.commit
                && theirs.partial.is_none()
                && written(self.folder.ref_path(revision)) > written(self.listing_path(revision))
        };
        let (listing, doubt) = match (Snapshots(&self.folder).search(self.name), self.remembered())
        {
            (Ok(theirs), Some(ours)) if is_newer(&theirs.0, &ours) => theirs,
            (_, Some(ours)) => (ours, None),
            (Ok(theirs), None) => theirs,
            (Err(mut failure), None) => {
                if let Failure::Lasting(problem) | Failure::Avoidable(problem, _) = &mut failure {
                    problem.insert_str(0, "offline, by what the cache holds: ");
                }
                return Err(failure);
            }
        };
        doubt.inspect(|doubt| self.warn(doubt));
        Ok(listing)
    }

    fn listing_path(&self, revision: &str) -> PathBuf {
        let key = serde_json::json!([revision, self.name.config, self.name.split]).to_string();
        self.folder.own().join("listings").join(cache::sha256(key))
    }

    fn remembered(&self) -> Option<Listing> {
        serde_json::from_slice(&cache::load(&self.listing_path(self.name.revision))?).ok()
    }

    fn remember(&self, listing: &Listing) {
        let json = serde_json::to_vec(listing).expect("a listing is plain data");
        self.datasets.cache.write(0, || {
            self.folder.adopt_old_blocks();
            cache::store(&self.listing_path(self.name.revision), &json)?;
            cache::store(&self.listing_path(&listing.commit), &json)
        });
    }

    fn warn(&self, warning: &str) {
        (self.datasets.client.hub.notify)(&format!("{}: {warning}", self.name.repo));
    }
}
