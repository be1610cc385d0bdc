//! Naming a file on the Hub in one word.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use crate::login::HUB_HOSTS;
use crate::names::Kind;
use crate::{Error, Hub, ModelFile, Progress, Result};

/// A file on the Hub, written `hf:[TYPE/]OWNER/NAME[@REVISION]/PATH` or as the URL of its page.
///
/// `TYPE` is `models`, which is the default, `datasets` or `spaces`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Address<'a> {
    /// `OWNER/NAME`.
    pub repo: &'a str,
    /// A branch, tag or commit, as it was written, with any `%2F` for a slash; `main` if none was
    /// given.
    pub revision: &'a str,
    /// The file's path in the repository, as it was written.
    pub path: &'a str,
    kind: Kind,
    /// Whether it was a URL, whose path has escapes too.
    is_url: bool,
}

impl<'a> Address<'a> {
    /// Reads `text`, or gives `None` if it starts with neither `hf:`, `hf://` nor the Hub's URL.
    pub fn parse(text: &'a str) -> Result<Option<Self>> {
        let (rest, is_url) = match text.strip_prefix("hf://").or(text.strip_prefix("hf:")) {
            Some(rest) => (rest, false),
            None => match path_of_url(text) {
                Some(rest) => (rest, true),
                None => return Ok(None),
            },
        };
        let (kind, rest) = match rest.split_once('/') {
            Some(("models", rest)) => (Kind::Model, rest),
            Some(("datasets", rest)) => (Kind::Dataset, rest),
            Some(("spaces", rest)) => (Kind::Space, rest),
            Some((other @ ("buckets" | "kernels"), _)) => {
                let problem = format!("the Hub's {other} are not supported; download the file");
                return Err(Error::hub(text, problem));
            }
            _ => (Kind::Model, rest),
        };
        let (repo, revision, path) = split(rest, is_url).ok_or_else(|| {
            Error::hub(text, "write a file on the Hub as hf:OWNER/NAME[@REVISION]/FILE")
        })?;
        Ok(Some(Self { repo, revision, path, kind, is_url }))
    }

    /// As [`Hub::model_file`].
    pub fn fetch(&self, hub: &Hub, mut progress: impl FnMut(Progress)) -> Result<ModelFile> {
        let unescaped = |text| percent_decode_str(text).decode_utf8_lossy();
        let path = if self.is_url { unescaped(self.path) } else { Cow::from(self.path) };
        hub.file(self.kind, self.repo, &unescaped(self.revision), &path, &mut progress)
    }
}

/// The path of a URL on the Hub, without any query.
fn path_of_url(text: &str) -> Option<&str> {
    let (host, rest) = text.strip_prefix("https://")?.split_once('/')?;
    rest.split(['?', '#']).next().filter(|_| HUB_HOSTS.contains(&host))
}

/// The repository, revision and path in `OWNER/NAME[@REVISION]/PATH`, or in a URL's
/// `OWNER/NAME/blob/REVISION/PATH`.
fn split(text: &str, is_url: bool) -> Option<(&str, &str, &str)> {
    let (repo, path) = split_after(text, 2)?;
    let (repo, rest) = match (repo.split_once('@'), path.split_once('/')) {
        (None, Some(("blob" | "resolve" | "raw", rest))) if is_url => (repo, rest),
        _ if is_url => return None,
        (Some((repo, _)), _) => (repo, &text[repo.len() + 1..]),
        (None, _) => return Some((repo, "main", path)),
    };
    // Only these revisions may have slashes that are not escaped.
    let is_special = rest.starts_with("refs/pr/") || rest.starts_with("refs/convert/");
    let (revision, path) = split_after(rest, if is_special { 3 } else { 1 })?;
    Some((repo, revision, path))
}

/// The first `count` parts of `path`, and the rest.
fn split_after(path: &str, count: usize) -> Option<(&str, &str)> {
    let (slash, _) = path.match_indices('/').nth(count - 1)?;
    Some((&path[..slash], &path[slash + 1..]))
}

#[test]
fn addresses_are_read_as_the_python_library_reads_them() {
    for (text, revision, path) in [
        ("hf:a/b/c/d@1.npz", "main", "c/d@1.npz"),
        ("hf://models/a/b@v1/refs/pr/1", "v1", "refs/pr/1"),
        ("hf://datasets/a/b@refs/pr/12/c", "refs/pr/12", "c"),
        ("hf://spaces/a/b@refs/convert/parquet/c/d", "refs/convert/parquet", "c/d"),
        ("hf://a/b@x%2Fy/c", "x%2Fy", "c"),
        ("https://huggingface.co/a/b/resolve/main/c?download=true", "main", "c"),
        ("https://hf.co/datasets/a/b/blob/refs/pr/1/c", "refs/pr/1", "c"),
    ] {
        let address = Address::parse(text).unwrap().unwrap();
        assert_eq!((address.repo, address.revision, address.path), ("a/b", revision, path));
    }
    for text in ["hf:models/a/b", "hf:a/b@refs/pr/1", "hf:buckets/a/b/c", "https://hf.co/a/b/c"] {
        assert!(Address::parse(text).is_err(), "{text}");
    }
    for text in ["a/b/c", "https://other.example/a/b/blob/main/c"] {
        assert_eq!(Address::parse(text).unwrap(), None);
    }
}
