//! Where a model comes from.

use std::fmt;

/// A model with a short name. Archives record that name in one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preset {
    /// The short name.
    pub name: &'static str,
    /// Its repository on the Hugging Face Hub.
    pub repo: &'static str,
    /// The commit that the name stands for.
    pub commit: &'static str,
}

/// The presets, the default first. Archives name them, so no row ever changes.
pub const PRESETS: &[Preset] = &[
    Preset {
        name: "smollm2",
        repo: "HuggingFaceTB/SmolLM2-135M",
        commit: "93efa2f097d58c2a74874c7e644dbc9b0cee75a2",
    },
    Preset {
        name: "gpt2",
        repo: "openai-community/gpt2",
        commit: "607a30d783dfa663caf39e06633721c8d4cfcd7e",
    },
    Preset {
        name: "smollm2-360m",
        repo: "HuggingFaceTB/SmolLM2-360M",
        commit: "f8027fd0eaeea54caa13c31d31b9fdc459c38b49",
    },
    Preset {
        name: "distilgpt2",
        repo: "distilbert/distilgpt2",
        commit: "2290a62682d06624634c1f46a6ad5be0f47f38aa",
    },
];

/// Where to get a model. It prints as the name to ask for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// One of the [`PRESETS`].
    Preset(Preset),
    /// A repository on the Hub.
    Hub {
        /// `OWNER/NAME`
        repo: String,
        /// A branch, tag or commit. Once the model is fetched, it is the commit.
        revision: String,
    },
    /// A file or folder of this name. The rest of its path is not recorded.
    Local(String),
}

impl Origin {
    /// Reads a preset's name, or `OWNER/NAME[@REVISION]` with or without `hf:` or `hf://[models/]`
    /// before it. Anything else is the name of a file.
    pub fn parse(name: &str) -> Self {
        let uri = name.strip_prefix("hf://").or(name.strip_prefix("hf:"));
        let bare = uri.map_or(name, |uri| uri.strip_prefix("models/").unwrap_or(uri));
        let (repo, revision) = bare.split_once('@').unwrap_or((bare, "main"));
        let revision = &*revision.replace("%2F", "/").replace("%2f", "/");
        let is_plain = |word: &str| {
            word.starts_with(|c: char| c.is_ascii_alphanumeric())
                && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        let is_repo =
            repo.split_once('/').is_some_and(|(owner, name)| is_plain(owner) && is_plain(name));
        let is_named = |preset: &&Preset| {
            preset.name == name || (preset.repo, preset.commit) == (repo, revision)
        };
        match PRESETS.iter().find(is_named) {
            Some(&preset) => Self::Preset(preset),
            None if is_repo && revision.split('/').all(is_plain) && !repo.ends_with(".gguf") => {
                Self::Hub { repo: repo.to_owned(), revision: revision.to_owned() }
            }
            None => Self::Local(name.to_owned()),
        }
    }

    /// The repository and revision to download, if there are any.
    pub fn on_hub(&self) -> Option<(&str, &str)> {
        match self {
            Self::Preset(preset) => Some((preset.repo, preset.commit)),
            Self::Hub { repo, revision } => Some((repo, revision)),
            Self::Local(_) => None,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Preset(preset) => f.pad(preset.name),
            Self::Hub { repo, revision } => f.pad(&format!("{repo}@{revision}")),
            Self::Local(name) => f.pad(name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn archives_have_a_byte_for_every_preset() {
        assert!(PRESETS.iter().map(|preset| &preset.name).eq(nacrith_core::internal::PRESETS));
    }

    #[test]
    fn only_what_could_be_a_repository_is_one() {
        let Preset { repo, commit, .. } = PRESETS[1];
        assert_eq!(Origin::parse(&format!("{repo}@{commit}")).to_string(), "gpt2");
        assert_eq!(Origin::parse("a/b").on_hub(), Some(("a/b", "main")));
        assert_eq!(Origin::parse("a/b-1.5@refs/pr/2").on_hub(), Some(("a/b-1.5", "refs/pr/2")));
        for uri in ["hf:a/b@x/y", "hf://a/b@x%2Fy", "hf://models/a/b@x/y"] {
            assert_eq!(Origin::parse(uri).on_hub(), Some(("a/b", "x/y")));
        }
        for path in ["a", "./a", "../a", "/a", "a/b/c", "a/b.gguf", "a/b@", "a b/c", "~/a", ""] {
            assert_eq!(Origin::parse(path), Origin::Local(path.to_owned()));
        }
    }
}
