//! One file of a data set, fetched in blocks that are kept in the cache.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};
use url::Url;

use super::api::Api;
use super::repository::Entry;
use super::{Datasets, lock};
use crate::cache::{self, RepoFolder};
use crate::error::printable;
use crate::failure::{Failure, interrupted};
use crate::names::is_inner_path;
use crate::reply::Reply;
use crate::{Error, Result};

/// A file at a pinned commit.
#[derive(Clone)]
pub struct RemoteFile {
    datasets: Datasets,
    repo: String,
    commit: String,
    entry: Entry,
    /// Where the Hub last redirected us. Asking it for each block would exhaust its rate limit.
    link: Arc<Mutex<Option<Url>>>,
}

/// The whole of a file whose server ignores ranges, in a temporary file.
#[derive(Default)]
pub(super) struct Spool(Mutex<Option<File>>);

impl RemoteFile {
    pub(super) fn new(datasets: Datasets, repo: &str, commit: &str, entry: Entry) -> Self {
        let (repo, commit) = (repo.to_owned(), commit.to_owned());
        let file = Self { datasets, repo, commit, entry, link: Arc::default() };
        file.datasets.cache.spare(file.folder());
        file
    }

    /// Its repository and path, escaped for messages.
    pub fn name(&self) -> String {
        printable(&format!("{}/{}", self.repo, self.entry.path))
    }

    /// Its size in bytes, as the Hub lists it.
    pub fn size(&self) -> u64 {
        self.entry.size
    }

    fn repo_folder(&self) -> RepoFolder {
        RepoFolder::dataset(&self.datasets.client.hub, &self.repo)
    }

    /// Where its blocks are cached. Named by content if possible, so that they outlive the commit.
    fn folder(&self) -> PathBuf {
        let by_path = || cache::sha256(format!("{}/{}", self.commit, self.entry.path));
        self.repo_folder().own().join(self.entry.sha256().map_or_else(by_path, str::to_owned))
    }

    fn block_path(&self, block: &Range<u64>) -> PathBuf {
        self.folder().join(format!("{}-{}", block.start, block.end))
    }

    /// A copy of the whole file, downloaded by Hugging Face's tools or by us.
    fn whole(&self) -> Option<PathBuf> {
        let (repo, path) = (self.repo_folder(), &self.entry.path);
        let blob = self.entry.sha256().map(|hash| repo.blob(hash));
        let snapshot = is_inner_path(path).then(|| repo.snapshot(&self.commit, path));
        let complete =
            |path: &PathBuf| fs::metadata(path).is_ok_and(|file| file.len() == self.size());
        blob.into_iter().chain(snapshot).chain([self.own_whole()]).find(complete)
    }

    fn own_whole(&self) -> PathBuf {
        self.folder().join("whole")
    }

    pub(super) fn can_cache(&self) -> bool {
        self.datasets.cache.has_room()
    }

    pub(super) fn seems_cached(&self, block: &Range<u64>) -> bool {
        self.block_path(block).exists() || self.whole().is_some()
    }

    pub(super) fn cached(&self, block: &Range<u64>) -> Option<Vec<u8>> {
        let path = self.block_path(block);
        if let Some(bytes) = cache::load(&path) {
            self.datasets.cache.touch(&path);
            return Some(bytes);
        }
        self.datasets.cache.touch(&self.own_whole());
        read_range(&File::open(self.whole()?).ok()?, block).ok()
    }

    /// Downloads `blocks`, which ascend and lie close together, in one request, and caches each.
    pub(super) fn fetch(&self, blocks: &[Range<u64>], spool: &Spool) -> Result<Vec<Vec<u8>>> {
        let (Some(first), Some(last)) = (blocks.first(), blocks.last()) else {
            return Ok(Vec::new());
        };
        let (client, span) = (&self.datasets.client, first.start..last.end);
        let mut bytes = Vec::with_capacity((span.end - span.start) as usize);
        while let Some(start) = Some(span.start + bytes.len() as u64).filter(|&at| at < span.end) {
            if let Some(whole) = &*lock(&spool.0) {
                let read = blocks.iter().map(|block| read_range(whole, block));
                return read.collect::<io::Result<_>>().map_err(|error| self.unreadable(error));
            }
            let fetched = client.retry(|| self.fetch_some(start..span.end, &mut bytes, spool));
            fetched.map_err(|failure| client.explain(&self.name(), failure))?;
        }
        let cut = |block: &Range<u64>| {
            let bytes =
                &bytes[(block.start - span.start) as usize..(block.end - span.start) as usize];
            let size = (bytes.len() + cache::CHECKSUM_LEN) as u64;
            self.datasets.cache.write(size, || cache::store(&self.block_path(block), bytes));
            bytes.to_vec()
        };
        Ok(blocks.iter().map(cut).collect())
    }

    fn unreadable(&self, error: io::Error) -> Error {
        Error::Io { name: self.name(), error }
    }

    /// Appends at least the start of `range` to `bytes`. If the server ignores the range, fills
    /// `spool` instead.
    fn fetch_some(
        &self,
        range: Range<u64>,
        bytes: &mut Vec<u8>,
        spool: &Spool,
    ) -> Result<(), Failure> {
        let mut reply = self.request(&range)?;
        if !reply.is_partial() {
            let whole = self.receive_whole(reply)?;
            self.datasets.cache.write(self.size(), || cache::write(&self.own_whole(), &whole));
            *lock(&spool.0) = Some(whole);
            return Ok(());
        }
        reply.check_range(range.start, Some(self.size()))?;
        let before = bytes.len();
        // Asking for one byte more reaches the end of the body, which frees the connection for reuse.
        let read = reply.body.as_reader().take(range.end - range.start + 1).read_to_end(bytes);
        bytes.truncate(before + (range.end - range.start) as usize);
        // A cut connection that brought something is progress, and costs no try.
        if bytes.len() > before {
            return Ok(());
        }
        Err(interrupted(read.err().unwrap_or_else(|| io::ErrorKind::UnexpectedEof.into())))
    }

    fn request(&self, range: &Range<u64>) -> Result<Reply, Failure> {
        let client = &*self.datasets.client;
        let mut failed = None;
        loop {
            // Held while resolving, so that the reader and the prefetching thread share one link.
            let mut link = lock(&self.link);
            let Some(known) = link.clone().filter(|link| Some(link) != failed.as_ref()) else {
                let url = Api { client, repo: &self.repo }.file_url(&self.commit, &self.entry.path);
                let reply = client.resolve(&url, range.clone())?;
                *link = Some(reply.url.clone());
                return Ok(reply);
            };
            drop(link);
            match client.get(&known, Some(range.clone())) {
                // Links expire, and hosts differ in how they say so.
                Err(Failure::Passing(_) | Failure::Refused(_)) if failed.is_none() => {
                    failed = Some(known);
                }
                outcome => return outcome,
            }
        }
    }

    /// The checked body, in a file that has no name, so that an interrupt leaves nothing behind.
    fn receive_whole(&self, mut reply: Reply) -> Result<File, Failure> {
        let folder = &self.datasets.temp_dir;
        let unwritable = |error| Error::writing(folder, error);
        let mut file = tempfile::tempfile_in(folder).map_err(unwritable)?;
        let mut body = reply.body.as_reader().take(self.size().saturating_add(1));
        let (mut hash, mut size, mut buffer) = (Sha256::new(), 0, vec![0; 256 << 10]);
        while let count @ 1.. = body.read(&mut buffer).map_err(interrupted)? {
            file.write_all(&buffer[..count]).map_err(unwritable)?;
            hash.update(&buffer[..count]);
            size += count as u64;
        }
        if size != self.size() {
            return Err(Failure::Passing(
                "the download is not of the size that the Hub lists".into(),
            ));
        }
        if self.entry.sha256().is_some_and(|listed| listed != format!("{:x}", hash.finalize())) {
            return Err(Failure::Lasting("the download doesn't match the Hub's checksum".into()));
        }
        file.rewind().map_err(unwritable)?;
        Ok(file)
    }
}

fn read_range(mut file: &File, range: &Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}
