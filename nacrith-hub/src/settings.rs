//! Which Hub to talk to, as whom, and how patiently.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Once, OnceLock};
use std::time::Duration;

use tempfile::TempDir;

use crate::variables::expand;
use crate::{Error, Result};

/// How to reach the Hub. It has no `Debug`, so that the token can't end up in a log.
#[derive(Clone)]
#[non_exhaustive]
pub struct Hub {
    /// The Hub's address.
    pub endpoint: String,
    /// Sent only to the endpoint and the Hub's own hosts, and only over HTTPS or within this machine.
    pub token: Option<String>,
    /// The folder that `HF_HUB_CACHE` stands for.
    pub cache: PathBuf,
    /// Use only what is in the cache.
    pub offline: bool,
    /// As `offline`, for data sets alone.
    pub datasets_offline: bool,
    /// Whether to honour `HTTPS_PROXY` and the like.
    pub use_proxy: bool,
    /// How long a connection may be silent.
    pub timeout: Duration,
    /// What counts as a second when backing off or waiting out a rate limit.
    pub second: Duration,
    /// Told of long waits and given warnings, from any thread.
    pub notify: Arc<dyn Fn(&str) + Send + Sync>,
    /// Stands in for a cache that can't be written, until the last clone is dropped.
    spare_cache: Arc<OnceLock<Option<TempDir>>>,
    expiry_warning: Arc<Once>,
}

impl Hub {
    /// An anonymous, direct connection to `endpoint`.
    pub fn new(endpoint: impl Into<String>, cache: impl Into<PathBuf>) -> Self {
        Self {
            endpoint: endpoint.into(),
            token: None,
            cache: cache.into(),
            offline: false,
            datasets_offline: false,
            use_proxy: false,
            timeout: Duration::from_secs(30),
            second: Duration::from_secs(1),
            notify: Arc::new(|_| {}),
            spare_cache: Arc::default(),
            expiry_warning: Arc::new(Once::new()),
        }
    }

    /// This Hub with a temporary cache, for use after `error`. It warns the first time.
    pub(crate) fn with_spare_cache(&self, error: &Error) -> Option<Self> {
        let spare = self.spare_cache.get_or_init(|| {
            let spare = TempDir::with_prefix("nacrith-").ok()?;
            (self.notify)(&format!("{error}; downloading to a temporary folder instead"));
            Some(spare)
        });
        Some(Self { cache: spare.as_ref()?.path().to_owned(), ..self.clone() })
    }

    /// Says, the first time, that the Hub has answered without the token.
    pub(crate) fn warn_of_expired_login(&self) {
        let warning = "your Hugging Face login has expired or was revoked; going on without it";
        self.expiry_warning.call_once_force(|_| (self.notify)(warning));
    }

    /// The Hub that the `HF_*` variables describe.
    pub fn from_env() -> Result<Self> {
        Self::from_variables(|name| std::env::var_os(name), std::env::home_dir())
    }

    /// Reads the variables as `huggingface_hub` does, so that both share a login and a cache.
    fn from_variables(
        variable: impl Fn(&str) -> Option<OsString>,
        user_home: Option<PathBuf>,
    ) -> Result<Self> {
        let text = |name| {
            let value = variable(name)?.to_string_lossy().trim().to_owned();
            (!value.is_empty()).then_some(value)
        };
        let is_true = |value: String| ["1", "on", "yes", "true"].contains(&&*value.to_lowercase());
        let flag = |name| text(name).is_some_and(is_true);
        let path = |name| {
            let value = variable(name).filter(|value| !value.is_empty())?;
            let expanded = value.to_str().map(|text| expand(text, cfg!(windows), &variable));
            let path = PathBuf::from(expanded.unwrap_or(value));
            match (path.strip_prefix("~"), &user_home) {
                (Ok(rest), Some(home)) => Some(home.join(rest)),
                _ => Some(path),
            }
        };

        let caches = path("XDG_CACHE_HOME").or_else(|| Some(user_home.as_ref()?.join(".cache")));
        let home = path("HF_HOME").or_else(|| Some(caches?.join("huggingface")));
        let cache = path("HF_HUB_CACHE")
            .or_else(|| path("HUGGINGFACE_HUB_CACHE"))
            .or_else(|| Some(home.as_ref()?.join("hub")))
            .ok_or_else(|| Error::InvalidSetting("there is no home folder; set HF_HOME".into()))?;
        let saved_token = || match path("HF_TOKEN_PATH") {
            Some(file) => Some(std::fs::read_to_string(file).ok()?.trim().to_owned())
                .filter(|t| !t.is_empty()),
            // The token stays in the home folder when the cache is moved.
            None => hf_hub::Cache::new(home.as_ref()?.join("hub")).token(),
        };

        let endpoint = text("HF_ENDPOINT").unwrap_or_else(|| "https://huggingface.co".to_owned());
        let mut hub = Self::new(endpoint, cache);
        if !flag("HF_HUB_DISABLE_IMPLICIT_TOKEN") {
            hub.token =
                text("HF_TOKEN").or_else(|| text("HUGGING_FACE_HUB_TOKEN")).or_else(saved_token);
        }
        hub.offline =
            text("HF_HUB_OFFLINE").or_else(|| text("TRANSFORMERS_OFFLINE")).is_some_and(is_true);
        hub.datasets_offline = flag("HF_DATASETS_OFFLINE");
        hub.use_proxy = true;
        if let Some(seconds) = text("HF_HUB_DOWNLOAD_TIMEOUT") {
            let problem = "HF_HUB_DOWNLOAD_TIMEOUT must be a whole number of seconds, at least 1";
            let seconds = seconds.parse::<u32>().ok().filter(|&seconds| seconds > 0);
            let seconds = seconds.ok_or_else(|| Error::InvalidSetting(problem.into()))?;
            hub.timeout = Duration::from_secs(seconds.into());
        }
        Ok(hub)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_are_read_as_the_python_library_reads_them() {
        let home = tempfile::tempdir().unwrap();
        let with = |pairs: &[(&str, &str)]| {
            let variable =
                |name: &str| pairs.iter().find(|pair| pair.0 == name).map(|p| p.1.into());
            Hub::from_variables(variable, Some(home.path().to_owned()))
        };
        let plain = with(&[("HF_TOKEN", ""), ("HF_HUB_OFFLINE", "0")]).unwrap();
        assert_eq!(plain.cache, home.path().join(".cache/huggingface/hub"));
        assert_eq!((plain.token, plain.offline), (None, false));

        std::fs::write(home.path().join("token"), "saved\n").unwrap();
        let moved = with(&[("HF_HOME", "~"), ("HF_HUB_OFFLINE", "TRUE")]).unwrap();
        assert_eq!(moved.cache, home.path().join("hub"));
        assert_eq!((moved.token.as_deref(), moved.offline), (Some("saved"), true));

        let expanded = with(&[("HF_HOME", "$DISK/hf"), ("DISK", "big")]).unwrap();
        assert_eq!(expanded.cache, PathBuf::from("big/hf/hub"));

        let given =
            with(&[("HF_HOME", "~"), ("HF_HUB_CACHE", "big"), ("HF_TOKEN", "new")]).unwrap();
        assert_eq!((given.cache.to_str(), given.token.as_deref()), (Some("big"), Some("new")));
        let big = with(&[("HF_HOME", "~"), ("HF_HUB_CACHE", "big")]).unwrap();
        assert_eq!(big.token.as_deref(), Some("saved"));
        assert!(with(&[("TRANSFORMERS_OFFLINE", "1")]).unwrap().offline);
        assert!(!with(&[("TRANSFORMERS_OFFLINE", "1"), ("HF_HUB_OFFLINE", "0")]).unwrap().offline);
        let datasets = with(&[("HF_DATASETS_OFFLINE", "1")]).unwrap();
        assert_eq!((datasets.datasets_offline, datasets.offline), (true, false));
        assert!(with(&[("HF_HUB_DOWNLOAD_TIMEOUT", "soon")]).is_err());
    }
}
