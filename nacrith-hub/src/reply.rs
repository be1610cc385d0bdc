//! A successful reply, and what its headers say about a file.

use std::io::Read;

use ureq::Body;
use ureq::http::HeaderMap;
use url::Url;

use crate::failure::{Failure, interrupted};
use crate::names::{is_commit, is_sha256};
use crate::refusal::header;

/// A successful reply whose body has yet to be read.
pub(crate) struct Reply {
    pub status: u16,
    /// Where the redirects led.
    pub url: Url,
    pub headers: HeaderMap,
    /// The headers of the redirects on the way, where the Hub describes the file.
    pub redirects: Vec<HeaderMap>,
    pub body: Body,
}

impl Reply {
    /// A header from the first reply that has it.
    fn first_header(&self, name: &str) -> Option<&str> {
        self.redirects.iter().chain([&self.headers]).find_map(|headers| header(headers, name))
    }

    /// A header that holds a hash, without the quotes and the mark of a weak ETag.
    fn hash_header(&self, name: &str) -> Option<&str> {
        let value = self.first_header(name)?.trim_start_matches("W/").trim_matches('"');
        is_commit(value).then_some(value)
    }

    pub fn commit(&self) -> Option<&str> {
        self.hash_header("x-repo-commit")
    }

    /// The name of the file's blob in the cache.
    pub fn etag(&self) -> Option<&str> {
        self.hash_header("x-linked-etag").or_else(|| self.hash_header("etag"))
    }

    /// The file's SHA-256, which the Hub gives for large files.
    pub fn linked_sha256(&self) -> Option<&str> {
        self.hash_header("x-linked-etag").filter(|etag| is_sha256(etag))
    }

    pub fn linked_size(&self) -> Option<u64> {
        self.first_header("x-linked-size")?.parse().ok()
    }

    /// Whether the body is a range of the file. A server may ignore `Range`, and send it all.
    pub fn is_partial(&self) -> bool {
        self.status == 206
    }

    /// Checks that a partial body starts at `start`, in a file of `size` bytes.
    pub fn check_range(&self, start: u64, size: Option<u64>) -> Result<(), Failure> {
        let stated = header(&self.headers, "content-range").unwrap_or_default();
        let is_size = |total: &str| total == "*" || total.parse().ok() == size;
        if stated.starts_with(&format!("bytes {start}-"))
            && stated.rsplit_once('/').is_some_and(|(_, total)| is_size(total))
        {
            return Ok(());
        }
        Err(Failure::Passing("the server sent other bytes than were asked for".into()))
    }

    pub fn read_all(&mut self, limit: u64) -> Result<Vec<u8>, Failure> {
        let mut bytes = Vec::new();
        self.body.as_reader().take(limit + 1).read_to_end(&mut bytes).map_err(interrupted)?;
        if bytes.len() as u64 > limit {
            return Err(Failure::Lasting(format!(
                "the reply is over the limit of {} MiB",
                limit >> 20
            )));
        }
        Ok(bytes)
    }
}
