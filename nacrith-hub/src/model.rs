//! Any file of a repository, which is usually a model's.

use std::path::PathBuf;

use crate::cache::RepoFolder;
use crate::client::Client;
use crate::download::{Download, Progress};
use crate::error::printable;
use crate::failure::Failure;
use crate::names::{Kind, is_commit, is_inner_path, is_repo_name};
use crate::{Error, Hub, Result};

/// A file in the cache.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelFile {
    /// Where it is: `snapshots/COMMIT/PATH` in its repository's folder.
    pub path: PathBuf,
    /// The commit that the revision stood for.
    pub commit: String,
}

impl Hub {
    /// The file `path` of the model `repo` (`OWNER/NAME`) at a branch, tag or commit, downloaded
    /// unless it is in the cache. A file that the repository lacks is [`Error::NoSuchFile`].
    ///
    /// A cached file of a commit costs no request. A branch or tag is looked up each time; offline,
    /// or if the Hub can't be reached or denies access, it stands for the commit at which it was
    /// last seen.
    ///
    /// A download resumes where an earlier one stopped, and is checked against the size and the
    /// SHA-256 that the Hub states. `progress` is called as bytes arrive.
    ///
    /// If the cache can't be written and has nothing of the repository, the file goes to a
    /// temporary folder, which lasts as long as this `Hub` or any clone of it.
    pub fn model_file(
        &self,
        repo: &str,
        revision: &str,
        path: &str,
        mut progress: impl FnMut(Progress),
    ) -> Result<ModelFile> {
        self.file(Kind::Model, repo, revision, path, &mut progress)
    }

    /// As [`model_file`](Self::model_file), from a repository of any `kind`.
    pub(crate) fn file(
        &self,
        kind: Kind,
        repo: &str,
        revision: &str,
        path: &str,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<ModelFile> {
        match self.fetch(kind, repo, revision, path, progress) {
            // A model's files must all be in one folder.
            Err(error @ Error::Io { .. })
                if !RepoFolder::new(self, kind, repo).join("snapshots").exists() =>
            {
                let spare = self.with_spare_cache(&error).ok_or(error)?;
                spare.fetch(kind, repo, revision, path, progress)
            }
            outcome => outcome,
        }
    }

    fn fetch(
        &self,
        kind: Kind,
        repo: &str,
        revision: &str,
        path: &str,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<ModelFile> {
        let name = format!("{repo}/{path}");
        check(repo, revision, path).map_err(|problem| Error::hub(&name, problem))?;
        let folder = RepoFolder::new(self, kind, repo);
        let from_cache = || match cached(&folder, revision, path) {
            Some(file) => Some(Ok(file)),
            None => folder.is_marked_absent(&folder.commit_of(revision)?, path).then(|| {
                let problem = "the repository has no such file".to_owned();
                Err(Error::NoSuchFile { name: printable(&name), problem })
            }),
        };
        if (self.offline || is_commit(revision))
            && let Some(outcome) = from_cache()
        {
            return outcome;
        }

        let client = &Client::new(self)?;
        let url = client.url(&format!("{}/{repo}/resolve", kind.url_prefix()), revision, path);
        let failure =
            match (Download { client, folder: &folder, url, revision, path, progress }).run() {
                Ok(blob) => {
                    let path = folder.link(&blob.commit, path, &blob.name)?;
                    folder.set_ref(revision, &blob.commit)?;
                    return Ok(ModelFile { path, commit: blob.commit });
                }
                Err(failure) => failure,
            };
        match &failure {
            Failure::Refused(refusal) if refusal.is_entry_not_found() => {
                let asked = Some(revision).filter(|revision| is_commit(revision));
                if let Some(commit) = asked.or(refusal.commit.as_deref()) {
                    folder.mark_absent(commit, path);
                }
            }
            _ if failure.allows_cache() || matches!(failure, Failure::RateLimited(_)) => {
                if let Some(outcome) = from_cache() {
                    if let Ok(file) = &outcome {
                        (self.notify)(&format!("{repo}: {}", failure.using_cache(&file.commit)));
                    }
                    return outcome;
                }
            }
            _ => {}
        }
        Err(client.explain(&name, failure))
    }

    /// As [`model_file`](Self::model_file), but makes no request: a branch or tag stands for the
    /// commit at which it was last seen.
    pub fn cached_model_file(&self, repo: &str, revision: &str, path: &str) -> Option<ModelFile> {
        check(repo, revision, path).ok()?;
        cached(&RepoFolder::model(self, repo), revision, path)
    }
}

fn cached(folder: &RepoFolder, revision: &str, path: &str) -> Option<ModelFile> {
    let commit = folder.commit_of(revision)?;
    let path = folder.snapshot(&commit, path);
    path.is_file().then_some(ModelFile { path, commit })
}

fn check(repo: &str, revision: &str, path: &str) -> Result<(), &'static str> {
    if !is_repo_name(repo) {
        Err("not the name of a model; write it as OWNER/NAME")
    } else if !is_inner_path(revision) {
        Err("the revision is not the name of a branch, tag or commit")
    } else if !is_inner_path(path) {
        Err("not a path inside a repository")
    } else {
        Ok(())
    }
}
