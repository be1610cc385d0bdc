//! Data sets on the Hugging Face Hub, which [`nacrith_hub`] finds and fetches.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use nacrith_hub::dataset::{self, DiskUse, OpenFile, Remedy, Split, SplitName};

use super::storage::{Storage, Stream};
use super::{Dataset, ReadOptions, Setting, SourceError, Warning};

/// [`nacrith_hub::Hub`], field for field, with methods that fail with a [`SourceError`].
///
/// Released programs rely on that error, which rules out an alias, and move out of these fields,
/// which rules out a wrapper.
#[derive(Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are described there")]
pub struct Hub {
    pub endpoint: String,
    pub token: Option<String>,
    pub cache: PathBuf,
    pub offline: bool,
    pub datasets_offline: bool,
    pub use_proxy: bool,
    pub timeout: Duration,
    pub second: Duration,
    pub notify: Arc<dyn Fn(&str) + Send + Sync>,
    /// If it is set, this takes the warnings that concern an option, in place of `notify`.
    pub warn: Option<Arc<Warn>>,
}

type Warn = dyn Fn(&Warning) + Send + Sync;

impl Hub {
    /// An anonymous, direct connection to `endpoint`.
    pub fn new(endpoint: impl Into<String>, cache: impl Into<PathBuf>) -> Self {
        Self::from_settings(nacrith_hub::Hub::new(endpoint, cache))
    }

    /// The Hub that the `HF_*` variables describe.
    pub fn from_env() -> Result<Self, SourceError> {
        Ok(Self::from_settings(nacrith_hub::Hub::from_env()?))
    }

    /// As [`tokenizer_file`](nacrith_hub::tokenizer_file), with this Hub and its cache.
    pub fn tokenizer_file(&self, name_or_path: &str) -> Result<PathBuf, SourceError> {
        Ok(self.settings().tokenizer_file(name_or_path)?)
    }

    pub(crate) fn datasets(&self, options: &ReadOptions) -> Result<Datasets, SourceError> {
        let temp_dir = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        let on_cache_failure = match self.warn.clone() {
            Some(warn) => {
                Arc::new(move |message: &str| warn(&Warning::about(Setting::HubCacheSize, message)))
            }
            None => Arc::clone(&self.notify),
        };
        let disk = DiskUse { cache_limit: options.hub_cache_size, on_cache_failure, temp_dir };
        Ok(Datasets(dataset::Datasets::new(&self.settings(), disk)?))
    }

    fn from_settings(hub: nacrith_hub::Hub) -> Self {
        Self {
            endpoint: hub.endpoint,
            token: hub.token,
            cache: hub.cache,
            offline: hub.offline,
            datasets_offline: hub.datasets_offline,
            use_proxy: hub.use_proxy,
            timeout: hub.timeout,
            second: hub.second,
            notify: hub.notify,
            warn: None,
        }
    }

    fn settings(&self) -> nacrith_hub::Hub {
        let mut hub = nacrith_hub::Hub::new(&self.endpoint, &self.cache);
        hub.token = self.token.clone();
        hub.offline = self.offline;
        hub.datasets_offline = self.datasets_offline;
        hub.use_proxy = self.use_proxy;
        hub.timeout = self.timeout;
        hub.second = self.second;
        hub.notify = Arc::clone(&self.notify);
        hub
    }
}

/// The way to the data sets of one corpus.
pub(crate) struct Datasets(dataset::Datasets);

impl Datasets {
    pub fn find_split(&self, dataset: &Dataset) -> Result<Split, SourceError> {
        let found = self.0.find_split(&SplitName {
            repo: &dataset.repo,
            config: dataset.config.as_deref(),
            split: dataset.split.as_deref().unwrap_or("train"),
            revision: dataset.revision.as_deref().unwrap_or("main"),
        });
        found.map_err(|(error, remedy)| {
            SourceError::from(error).helped_by(remedy.map(|remedy| match remedy {
                Remedy::Config => Setting::Config,
                Remedy::Revision => Setting::Revision,
                Remedy::LocalFiles => Setting::LocalFiles,
            }))
        })
    }
}

impl Storage for OpenFile {
    fn size(&self) -> io::Result<u64> {
        Ok(self.size())
    }

    fn range(&self, range: Range<u64>) -> Stream {
        Box::new(Remote(self.range(range)))
    }

    fn prefetch(&self, ranges: &[Range<u64>], bytes: u64) {
        self.prefetch(ranges, bytes);
    }
}

/// A stream whose errors wrap a [`SourceError`], as [`Storage`] promises.
struct Remote<R>(R);

impl<R: io::Read> io::Read for Remote<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.downcast::<nacrith_hub::Error>() {
            Ok(error) => io::Error::other(SourceError::from(error)),
            Err(error) => error,
        })
    }
}
