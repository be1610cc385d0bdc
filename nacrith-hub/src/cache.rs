//! The Hugging Face cache, which other processes may be using at the same time.
//!
//! In a repository's folder, `refs/BRANCH` holds a commit's id, `snapshots/COMMIT/PATH` links to
//! `blobs/ETAG`, and `.no_exist/COMMIT/PATH` records that there is no such file. `hf-hub`
//! names the folders and writes the refs; its paths of blobs come only with its own HTTP client,
//! so those are here.
//!
//! Hugging Face's tools list and delete only what is under `snapshots`. So what only we read is a
//! snapshot of its own, under an id that no commit has, and real snapshots stay as they are.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hf_hub::{Cache, CacheRepo, Repo, RepoType};
use sha2::{Digest, Sha256};
use xxhash_rust::xxh3::xxh3_64;

use crate::names::{COMMIT_DIGITS, Kind, is_commit};
use crate::{Error, Hub, Result};

/// The folder, in a repository's, in which releases 1.0 and 1.1 keep what only we read.
const OLD_OWN: &str = "nacrith";
/// The bytes that [`store`] adds.
pub(crate) const CHECKSUM_LEN: usize = size_of::<u64>();

/// One repository's part of the cache.
pub(crate) struct RepoFolder {
    cache: Cache,
    repo: String,
    kind: RepoType,
    root: PathBuf,
    locks: PathBuf,
}

impl RepoFolder {
    pub fn model(hub: &Hub, repo: &str) -> Self {
        Self::new(hub, Kind::Model, repo)
    }

    pub fn dataset(hub: &Hub, repo: &str) -> Self {
        Self::new(hub, Kind::Dataset, repo)
    }

    pub fn new(hub: &Hub, kind: Kind, repo: &str) -> Self {
        let kind = match kind {
            Kind::Model => RepoType::Model,
            Kind::Dataset => RepoType::Dataset,
            Kind::Space => RepoType::Space,
        };
        let name = Repo::new(repo.to_owned(), kind).folder_name();
        let (root, locks) = (hub.cache.join(&name), hub.cache.join(".locks").join(name));
        Self { cache: Cache::new(hub.cache.clone()), repo: repo.to_owned(), kind, root, locks }
    }

    fn at(&self, revision: &str) -> CacheRepo {
        self.cache.repo(Repo::with_revision(self.repo.clone(), self.kind, revision.to_owned()))
    }

    /// Creates it with `snapshots`, without which Hugging Face's tools take it for a damaged one.
    pub fn create(&self) -> Result<()> {
        let snapshots = self.join("snapshots");
        fs::create_dir_all(&snapshots).map_err(|error| unwritable(&snapshots, error))
    }

    pub fn join(&self, path: &str) -> PathBuf {
        self.root.join(path)
    }

    /// The folder of what only we read.
    pub fn own(&self) -> PathBuf {
        let [own, old] = own_folders(&self.root);
        if old.exists() && !own.exists() { old } else { own }
    }

    /// Moves the folder of an old release to where it is seen. If that fails, it is used in place.
    pub fn adopt_old_blocks(&self) {
        let [own, old] = own_folders(&self.root);
        let _ = self.create();
        let _ = fs::rename(old, own);
    }

    /// [`own`](Self::own) for every data set in the cache.
    pub fn own_of_datasets(hub: &Hub) -> impl Iterator<Item = PathBuf> + use<> {
        let prefix = Repo::dataset(String::new()).folder_name();
        let repos = fs::read_dir(&hub.cache).into_iter().flatten().flatten();
        let is_dataset =
            move |repo: &fs::DirEntry| repo.file_name().to_string_lossy().starts_with(&prefix);
        repos.filter(is_dataset).flat_map(|repo| own_folders(&repo.path()))
    }

    pub fn blob(&self, name: &str) -> PathBuf {
        self.join("blobs").join(name)
    }

    pub fn snapshot(&self, commit: &str, path: &str) -> PathBuf {
        self.at(commit).pointer_path(commit).join(path)
    }

    pub fn ref_path(&self, revision: &str) -> PathBuf {
        self.join("refs").join(revision)
    }

    /// `revision` if it is a commit, or else the commit at which it was last seen.
    pub fn commit_of(&self, revision: &str) -> Option<String> {
        if is_commit(revision) {
            return Some(revision.to_owned());
        }
        let commit = fs::read_to_string(self.ref_path(revision)).ok()?;
        is_commit(commit.trim()).then(|| commit.trim().to_owned())
    }

    pub fn set_ref(&self, revision: &str, commit: &str) -> Result<()> {
        if self.commit_of(revision).is_some_and(|known| known == commit) {
            return Ok(());
        }
        let created = self.at(revision).create_ref(commit);
        created.map_err(|error| unwritable(&self.ref_path(revision), error))
    }

    /// Makes a blob the file `path` of a commit: by a link, or by a copy where there are no links.
    pub fn link(&self, commit: &str, path: &str, blob: &str) -> Result<PathBuf> {
        let file = self.snapshot(commit, path);
        let size = |path: &Path| fs::metadata(path).ok().map(|file| file.len());
        let is_there = || size(&file) == size(&self.blob(blob));
        if is_there() {
            return Ok(file);
        }
        fs::create_dir_all(folder_of(&file)).map_err(|error| unwritable(&file, error))?;
        #[cfg(unix)]
        {
            let up = "../".repeat(path.split('/').count() + 1);
            let linked = std::os::unix::fs::symlink(format!("{up}blobs/{blob}"), &file);
            if linked.is_ok() || is_there() {
                return Ok(file);
            }
        }
        write(&file, File::open(self.blob(blob)).map_err(|error| unwritable(&file, error))?)?;
        Ok(file)
    }

    /// Waits for sole charge of a blob, which lasts until the file is dropped.
    pub fn lock(&self, blob: &str) -> Result<File> {
        let path = self.locks.join(format!("{blob}.lock"));
        let file = open_or_create(&path).map_err(|error| unwritable(&path, error))?;
        match file.lock() {
            // Some network file systems have no locks.
            Err(error) if error.kind() != io::ErrorKind::Unsupported => {
                Err(unwritable(&path, error))
            }
            _ => Ok(file),
        }
    }

    /// Records that a commit has no file `path`. This only spares a request, so it may fail.
    pub fn mark_absent(&self, commit: &str, path: &str) {
        let _ = self.create();
        let _ = open_or_create(&self.absent(commit, path));
    }

    pub fn is_marked_absent(&self, commit: &str, path: &str) -> bool {
        self.absent(commit, path).is_file()
    }

    fn absent(&self, commit: &str, path: &str) -> PathBuf {
        self.join(".no_exist").join(commit).join(path)
    }
}

/// Where we keep our files of the repository at `root`, and where old releases do. The id differs
/// between repositories, since `hf cache rm` finds a snapshot by its id alone.
fn own_folders(root: &Path) -> [PathBuf; 2] {
    let id = sha256(format!("nacrith/{}", root.file_name().unwrap_or_default().display()));
    [root.join("snapshots").join(&id[..COMMIT_DIGITS]), root.join(OLD_OWN)]
}

fn folder_of(file: &Path) -> &Path {
    file.parent().expect("cache files are in folders")
}

pub(crate) fn unwritable(file: &Path, error: io::Error) -> Error {
    Error::writing(folder_of(file), error)
}

pub(crate) fn open_or_create(path: &Path) -> io::Result<File> {
    fs::create_dir_all(folder_of(path))?;
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

/// A file name that stands for `content`.
pub(crate) fn sha256(content: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(content))
}

/// Writes a file so that it appears whole or not at all.
pub(crate) fn write(path: &Path, mut content: impl Read) -> Result<()> {
    let folder = folder_of(path);
    let mut write = || {
        fs::create_dir_all(folder)?;
        // Made as an ordinary file, not a private one: caches are often shared between users.
        let create = |path: &Path| File::create_new(path);
        let mut file = tempfile::Builder::new().suffix(".incomplete").make_in(folder, create)?;
        io::copy(&mut content, file.as_file_mut())?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| Error::writing(folder, error))
}

/// Writes `bytes` with a checksum, which spares a sync: what a crash damages is fetched again.
pub(crate) fn store(path: &Path, bytes: &[u8]) -> Result<()> {
    write(path, bytes.chain(&xxh3_64(bytes).to_le_bytes()[..]))
}

/// What [`store`] wrote, if it is there and intact.
pub(crate) fn load(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = fs::read(path).ok()?;
    let checksum = bytes.split_off(bytes.len().checked_sub(CHECKSUM_LEN)?);
    (checksum == xxh3_64(&bytes).to_le_bytes()).then_some(bytes)
}
