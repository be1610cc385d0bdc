//! What a shard says about itself, so that shards that don't belong together are never added up.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use nacrith_core::internal::vocabulary::NO_TOKEN;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{MANIFEST, refusal};
use crate::count::Key;
use crate::error::shown;
use crate::pipeline::Facts;
use crate::source::internal::printable;
use crate::source::{Corpus, ReadOptions, Shard, Source};
use crate::{Error, Result};

const MAX_MANIFEST: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub index: u32,
    pub shards: u32,
    pub settings: Settings,
    pub facts: Facts,
    pub totals: Totals,
    /// The [`hash_file`] of the counts.
    pub counts_hash: u64,
    pub sample_passages: u64,
    /// The lowest hash that the sample had no room for.
    pub sample_ceiling: u64,
    /// Shards of earlier releases have none.
    #[serde(default)]
    pub latest_passages: u64,
}

impl Manifest {
    /// Reads the manifest in a shard's `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let (path, mut text) = (folder.join(MANIFEST), Vec::new());
        File::open(&path)
            .and_then(|file| file.take(MAX_MANIFEST).read_to_end(&mut text))
            .map_err(|error| Error::reading(&path, error))?;
        let unusable =
            |problem: String| refusal(&path, format!("not a manifest: {}", printable(&problem)));
        let manifest: Self =
            serde_json::from_slice(&text).map_err(|error| unusable(error.to_string()))?;
        Shard::new(manifest.index, manifest.shards).map_err(|error| unusable(error.to_string()))?;
        Ok(manifest)
    }
}

/// All that must be the same for every shard, each under the name that a message gives it.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Settings(BTreeMap<String, String>);

impl Settings {
    pub fn new(
        vocabulary_id: String,
        shard: Shard,
        sources: &[Source],
        corpus: &Corpus,
        read: &ReadOptions,
    ) -> Result<Self> {
        let or_none = |value: Option<String>| value.unwrap_or_else(|| "none".to_owned());
        let settings = [
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("vocabulary", vocabulary_id),
            ("number of shards", shard.count.to_string()),
            ("set of sources", format!("{:016x}", fingerprint(sources, corpus)?)),
            ("--column", or_none(read.column.clone())),
            ("--encoding", or_none(read.encoding.clone())),
            ("--max-bytes", or_none(read.max_bytes.map(|bytes| bytes.to_string()))),
        ];
        // Shards of release 1.0 have no entry for these, and must still match.
        let lists = [("further --column", &read.more_columns), ("--exclude", &read.exclude)];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        let lists = lists.map(|(name, list)| (name, serde_json::json!(list).to_string()));
        Ok(Self(
            settings
                .into_iter()
                .chain(lists)
                .map(|(name, value)| (name.to_owned(), value))
                .collect(),
        ))
    }

    pub fn vocabulary_id(&self) -> Option<&str> {
        self.0.get("vocabulary").map(String::as_str)
    }

    /// Fails unless these, the settings of the shard in `folder`, are those that `other` has.
    pub fn must_match(&self, folder: &Path, wanted: &Self, other: &str) -> Result<()> {
        let mut names = self.0.keys().chain(wanted.0.keys());
        let Some(name) = names.find(|&name| self.0.get(name) != wanted.0.get(name)) else {
            return Ok(());
        };
        let [found, wanted] = [self, wanted]
            .map(|settings| printable(settings.0.get(name).map_or("none", String::as_str)));
        let (folder, name) = (shown(folder), printable(name));
        Err(Error::Counts(format!(
            "{folder} was counted with another {name} ({found}) than {other} ({wanted})"
        )))
    }
}

/// A hash of the data sets, and of the files' names and sizes. It leaves out their folders and
/// times, so that each machine may have a copy of its own.
fn fingerprint(sources: &[Source], corpus: &Corpus) -> Result<u64> {
    let mut hash = Xxh3::new();
    let mut add = |value: serde_json::Value| hash.update(value.to_string().as_bytes());
    add(corpus.provenance().into());
    for source in sources {
        add(match source {
            Source::Hub(set) => serde_json::json!([set.repo, set.languages, set.max_samples]),
            Source::Path(_) => "path".into(),
            Source::Stdin => "standard input".into(),
            other => format!("{other:?}").into(),
        });
    }
    for path in corpus.files() {
        let size = path.metadata().map_err(|error| Error::reading(path, error))?.len();
        add(serde_json::json!([path.file_name().unwrap_or_default().to_string_lossy(), size]));
    }
    Ok(hash.digest())
}

pub fn hash_file(path: &Path) -> io::Result<u64> {
    let (mut file, mut hash, mut buffer) = (File::open(path)?, Xxh3::new(), vec![0; 1 << 20]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hash.digest()),
            len => hash.update(&buffer[..len]),
        }
    }
}

/// Sums over counts that neither adding shards up nor a minimum count changes. So the manifests
/// can vouch for counts that another program has rewritten.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    /// The tokens of text.
    pub tokens: u64,
    /// Each count times a hash of its last two tokens.
    bigrams: u64,
    /// Each count times a hash of its first two tokens.
    contexts: u64,
}

impl Totals {
    pub fn add(&mut self, key: Key, count: u64) {
        let weighed = |pair: u64| (xxh3_64(&pair.to_le_bytes()) | 1).wrapping_mul(count);
        if key.next() != NO_TOKEN {
            let bigram = Key::new([NO_TOKEN, key.newer(), key.next()]);
            self.tokens = self.tokens.saturating_add(count);
            self.bigrams = self.bigrams.wrapping_add(weighed(bigram.0));
        }
        if key.older() != NO_TOKEN {
            let context = Key::new([key.older(), key.newer(), NO_TOKEN]);
            self.contexts = self.contexts.wrapping_add(weighed(context.0));
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            tokens: self.tokens.saturating_add(other.tokens),
            bigrams: self.bigrams.wrapping_add(other.bigrams),
            contexts: self.contexts.wrapping_add(other.contexts),
        }
    }
}
