//! Naming a data set on the Hugging Face Hub.

/// A Parquet data set on the Hugging Face Hub, or the part of it to read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dataset {
    /// The repository, such as `Salesforce/wikitext`.
    pub repo: String,
    /// The configuration (subset). Needed when there are several and none is the default.
    pub config: Option<String>,
    /// The split; `train` if none is given.
    pub split: Option<String>,
    /// A branch, tag or commit; `main` if none is given.
    pub revision: Option<String>,
    /// If not empty, keep only the rows whose `language` column is one of these, ignoring case.
    pub languages: Vec<String>,
    /// Read only this many rows, from the start. Blank and filtered rows don't count.
    pub max_samples: Option<u64>,
}

/// Name, repository and configuration.
const PRESETS: [(&str, &str, &str); 4] = [
    ("wikitext-2", "Salesforce/wikitext", "wikitext-2-raw-v1"),
    ("wikitext-103", "Salesforce/wikitext", "wikitext-103-raw-v1"),
    ("fineweb", "HuggingFaceFW/fineweb", "sample-10BT"),
    ("fineweb-edu", "HuggingFaceFW/fineweb-edu", "sample-10BT"),
];

impl Dataset {
    /// The training split of the default configuration of `repo`.
    pub fn new(repo: impl Into<String>) -> Self {
        Self {
            repo: repo.into(),
            config: None,
            split: None,
            revision: None,
            languages: Vec::new(),
            max_samples: None,
        }
    }

    /// One of `wikitext-2`, `wikitext-103`, `fineweb` and `fineweb-edu`.
    pub fn preset(name: &str) -> Option<Self> {
        let &(_, repo, config) = PRESETS.iter().find(|preset| preset.0 == name)?;
        Some(Self { config: Some(config.to_owned()), ..Self::new(repo) })
    }

    pub(crate) fn is_wikitext(&self) -> bool {
        ["Salesforce/wikitext", "wikitext"].iter().any(|repo| repo.eq_ignore_ascii_case(&self.repo))
    }
}
