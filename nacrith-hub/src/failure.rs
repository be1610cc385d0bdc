//! Why a request failed, and whether to try it again.

use crate::Error;
use crate::error::printable;
use crate::refusal::Refusal;

pub(crate) enum Failure {
    /// Worth another try; holds what happened.
    Passing(String),
    /// Worth another try after so many seconds.
    RateLimited(u64),
    Refused(Refusal),
    /// Not worth another try; holds what happened.
    Lasting(String),
    /// As `Lasting`, but the caller could ask in another way.
    Avoidable(String, Remedy),
    /// We are offline, and the cache lacks it.
    NotCached,
    /// The fault is on this machine.
    Local(Error),
}

/// What the caller of a failed request could do instead.
#[derive(Clone, Copy, Debug)]
pub enum Remedy {
    /// Name one of the data set's configurations.
    Config,
    /// Give a commit as the revision.
    Revision,
    /// Download the data set, and read it from disk.
    LocalFiles,
}

impl Failure {
    /// Whether what was asked for is not on the Hub or, offline, not in the cache.
    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::NotCached | Self::Refused(Refusal { status: 404, .. }))
    }

    /// Whether the Hub is out of reach or keeps us out, so that the cache may answer.
    pub fn allows_cache(&self) -> bool {
        match self {
            Self::Passing(_) => true,
            Self::Refused(refusal) => refusal.denies_access(),
            _ => false,
        }
    }

    /// The warning that the cache answered in place of the Hub.
    pub fn using_cache(&self, commit: &str) -> String {
        let problem = match self {
            Self::Passing(problem) => problem.clone(),
            Self::Refused(refusal) => refusal.explain(),
            _ => "too many requests (HTTP 429)".to_owned(),
        };
        format!("{problem}; using the cache, at commit {commit}")
    }

    pub fn unknown_commit() -> Self {
        let problem =
            "the server doesn't say which commit it serves; give a commit as the revision";
        Self::Avoidable(problem.into(), Remedy::Revision)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Local(error)
    }
}

pub(crate) fn interrupted(error: std::io::Error) -> Failure {
    Failure::Passing(format!("the download broke off ({})", printable(&error.to_string())))
}
