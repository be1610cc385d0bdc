//! Checks on names that come from users and servers, and end up in URLs and paths.

/// Hexadecimal digits in a commit's id or a Git file's ETag, unless the repository uses SHA-256.
pub(crate) const COMMIT_DIGITS: usize = 40;
const SHA256_DIGITS: usize = 64;
const MAX_REPO_NAME: usize = 200;

/// A type of repository.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Model,
    Dataset,
    Space,
}

impl Kind {
    /// What comes before `OWNER/NAME` in the URL of a file.
    pub fn url_prefix(self) -> &'static str {
        match self {
            Self::Model => "",
            Self::Dataset => "datasets",
            Self::Space => "spaces",
        }
    }
}

/// Whether `repo` is `name` or `owner/name`, and so safe in a URL and as a folder's name.
pub(crate) fn is_repo_name(repo: &str) -> bool {
    let is_part = |part: &str| {
        part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
            && !part.is_empty()
            && !part.starts_with('.')
    };
    repo.len() <= MAX_REPO_NAME && repo.split('/').count() <= 2 && repo.split('/').all(is_part)
}

/// Whether `path` stays under any folder that it is joined to, on every system.
pub(crate) fn is_inner_path(path: &str) -> bool {
    !path.contains(|c: char| c.is_control() || matches!(c, '\\' | ':'))
        && path.split('/').all(|part| !matches!(part, "" | "." | ".."))
}

pub(crate) fn is_commit(text: &str) -> bool {
    is_hex(text, COMMIT_DIGITS) || is_sha256(text)
}

pub(crate) fn is_sha256(text: &str) -> bool {
    is_hex(text, SHA256_DIGITS)
}

fn is_hex(text: &str, digits: usize) -> bool {
    text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
