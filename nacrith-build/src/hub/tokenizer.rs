//! Finding a model's `tokenizer.json`, in the cache layout that Hugging Face's tools use:
//! `refs/main` names a commit, and `snapshots/COMMIT/tokenizer.json` links to `blobs/ETAG`.

use std::fs;
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;

use super::client::{Client, Failure};
use super::{Hub, cache, error, is_hash, is_repo_name};
use crate::source::{SourceError, printable};

const FILE: &str = "tokenizer.json";
const MAX_SIZE: u64 = 256 << 20;

/// The file that `name` stands for on this machine, or `None` if it names a model.
pub(super) fn local(name: &str) -> Result<Option<PathBuf>, SourceError> {
    let path = Path::new(name);
    let found = [path.to_owned(), path.join(FILE)].into_iter().find(|path| path.is_file());
    if found.is_some() || (is_repo_name(name) && !name.ends_with(".json")) {
        return Ok(found);
    }
    let problem = if path.is_dir() { "the folder has no tokenizer.json" } else { "no such file" };
    Err(SourceError::bad_file(&printable(name), problem))
}

struct Download {
    json: Vec<u8>,
    commit: Option<String>,
    etag: Option<String>,
}

impl Hub {
    /// As [`tokenizer_file`](super::tokenizer_file), with this Hub and its cache.
    pub fn tokenizer_file(&self, name_or_path: &str) -> Result<PathBuf, SourceError> {
        if let Some(path) = local(name_or_path)? {
            return Ok(path);
        }
        let folder = self.repo_folder("models", name_or_path);
        if let Some(path) = cached(&folder) {
            return Ok(path);
        }
        let client = Client::new(self)?;
        let name = format!("{name_or_path}/{FILE}");
        let download = client.retry(|| download(&client, name_or_path));
        let download = download.map_err(|failure| client.explain(&name, failure))?;
        if serde_json::from_slice::<IgnoredAny>(&download.json).is_err() {
            return Err(error(&name, "the download is not JSON; check HF_ENDPOINT and any proxy"));
        }
        save(&folder, download)
    }
}

/// The file of the commit that `main` was last seen at, or else of any other.
fn cached(folder: &Path) -> Option<PathBuf> {
    let snapshots = fs::read_dir(folder.join("snapshots")).ok()?.flatten();
    let main = fs::read_to_string(folder.join("refs/main")).unwrap_or_default();
    let files = snapshots.map(|entry| (entry.file_name() != main.trim(), entry.path().join(FILE)));
    let is_there = |path: &Path| fs::metadata(path).is_ok_and(|file| file.len() > 0);
    files.filter(|(_, path)| is_there(path)).min().map(|(_, path)| path)
}

fn download(client: &Client, model: &str) -> Result<Download, Failure> {
    let mut reply = client.get(&client.url(&format!("{model}/resolve"), "main", FILE), None)?;
    let json = reply.read_all(MAX_SIZE)?;
    let hash = |name| {
        let value = reply.first_header(name)?.trim_start_matches("W/").trim_matches('"');
        (is_hash(value, 40) || is_hash(value, 64)).then(|| value.to_owned())
    };
    let size = reply.first_header("x-linked-size").and_then(|size| size.parse::<usize>().ok());
    let linked = hash("x-linked-etag");
    if size.is_some_and(|size| size != json.len())
        || linked.as_ref().is_some_and(|etag| etag.len() == 64 && *etag != cache::sha256(&json))
    {
        return Err(Failure::Passing(
            "the download doesn't match the Hub's size or checksum".into(),
        ));
    }
    Ok(Download { commit: hash("x-repo-commit"), etag: linked.or_else(|| hash("etag")), json })
}

fn save(folder: &Path, Download { json, commit, etag }: Download) -> Result<PathBuf, SourceError> {
    // A mirror may give neither a commit nor a tag.
    let hash = cache::sha256(&json);
    let blob = Path::new("blobs").join(etag.as_ref().unwrap_or(&hash));
    let snapshot = folder.join("snapshots").join(commit.as_deref().unwrap_or(&hash[..40]));
    cache::write(&folder.join(&blob), &json[..])?;
    fs::create_dir_all(&snapshot).map_err(|error| SourceError::writing(&snapshot, error))?;

    let path = snapshot.join(FILE);
    #[cfg(unix)]
    let linked = std::os::unix::fs::symlink(Path::new("../..").join(&blob), &path).is_ok();
    #[cfg(not(unix))]
    let linked = false;
    if !linked {
        cache::write(&path, &json[..])?;
    }
    // Moving a ref that is there would hide the model's other files from tools that work offline.
    let main = folder.join("refs/main");
    if let Some(commit) = commit.filter(|_| !main.exists()) {
        cache::write(&main, commit.as_bytes())?;
    }
    Ok(path)
}
