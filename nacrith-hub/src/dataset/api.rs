//! Asking the Hub about a data set: its commit, its card and its files.

use std::collections::HashSet;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use url::Url;

use super::card;
use super::repository::{Entry, Repository, Revision};
use crate::client::{Client, follow};
use crate::failure::Failure;
use crate::names::is_commit;
use crate::refusal::header;

const MAX_REPLY: u64 = 64 << 20;
/// A million files.
const MAX_PAGES: usize = 1000;

/// A data set on the Hub.
pub(super) struct Api<'a> {
    pub client: &'a Client,
    pub repo: &'a str,
}

/// A file or a folder.
#[derive(Deserialize)]
struct Listed {
    #[serde(rename = "type")]
    kind: String,
    #[serde(flatten)]
    entry: Entry,
}

impl Repository for Api<'_> {
    fn revision(&self, revision: &str) -> Result<Revision, Failure> {
        let mut url = self.url("revision", revision, "");
        url.set_query(Some("expand=sha&expand=cardData"));
        match self.json::<Revision>(&url) {
            Ok((found, _)) => {
                Ok(Revision { commit: found.commit.filter(|c| is_commit(c)), ..found })
            }
            // A simple mirror only lists and serves files.
            Err(Failure::Refused(refusal))
                if refusal.code.is_empty() && matches!(refusal.status, 400 | 404 | 405 | 501) =>
            {
                Ok(Revision { commit: None, card: self.card_from_readme(revision)? })
            }
            Err(failure) => Err(failure),
        }
    }

    fn files(&self, revision: &str, folder: &str) -> Result<Vec<Entry>, Failure> {
        let mut url = self.url("tree", revision, folder);
        url.set_query(Some("recursive=true"));
        let (mut files, mut seen) = (Vec::new(), HashSet::new());
        while seen.len() < MAX_PAGES && seen.insert(url.clone()) {
            let (page, next) = match self.json::<Vec<Listed>>(&url) {
                Err(Failure::Refused(refusal))
                    if seen.len() == 1 && !folder.is_empty() && refusal.is_no_such_file() =>
                {
                    return Ok(files);
                }
                page => page?,
            };
            files
                .extend(page.into_iter().filter(|item| item.kind == "file").map(|item| item.entry));
            match next {
                Some(next) => url = next,
                None => return Ok(files),
            }
        }
        Err(Failure::Lasting(format!("its list of files loops, or has over {MAX_PAGES} pages")))
    }

    /// It is learned by asking for one byte of the file.
    fn commit_of(&self, revision: &str, path: &str) -> Result<String, Failure> {
        let url = self.file_url(revision, path);
        let reply = self.client.retry(|| self.client.get(&url, Some(0..1)))?;
        reply.commit().map(str::to_owned).ok_or_else(Failure::unknown_commit)
    }
}

impl Api<'_> {
    /// Where the Hub serves a file, or redirects to it.
    pub fn file_url(&self, revision: &str, path: &str) -> Url {
        self.client.url(&format!("datasets/{}/resolve", self.repo), revision, path)
    }

    fn url(&self, action: &str, revision: &str, path: &str) -> Url {
        self.client.url(&format!("api/datasets/{}/{action}", self.repo), revision, path)
    }

    fn card_from_readme(&self, revision: &str) -> Result<Value, Failure> {
        let url = self.file_url(revision, card::README);
        match self.client.retry(|| self.client.get(&url, None)?.read_all(card::MAX_README)) {
            Ok(readme) => card::from_readme(&readme),
            Err(Failure::Refused(refusal)) if refusal.is_no_such_file() => Ok(Value::Null),
            Err(failure) => Err(failure),
        }
    }

    /// A page of JSON, and the link to the next.
    fn json<T: DeserializeOwned>(&self, url: &Url) -> Result<(T, Option<Url>), Failure> {
        self.client.retry(|| {
            let mut reply = self.client.get(url, None)?;
            let value = serde_json::from_slice(&reply.read_all(MAX_REPLY)?).map_err(|error| {
                let problem =
                    "the reply is not the Hub's JSON; check HF_ENDPOINT and any proxy".into();
                if error.is_eof() { Failure::Passing(problem) } else { Failure::Lasting(problem) }
            })?;
            let next = header(&reply.headers, "link").and_then(next_link);
            Ok((value, next.map(|link| follow(&reply.url, link)).transpose()?))
        })
    }
}

/// The target of `<…>; rel="next"` in a `Link` header.
fn next_link(links: &str) -> Option<&str> {
    let mut links = links.split('<').filter_map(|link| link.split_once('>'));
    links.find(|(_, about)| about.replace('"', "").contains("rel=next")).map(|(target, _)| target)
}
