//! The patterns with which a caller leaves files out.

use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::printable;

/// Patterns in the syntax of `.gitignore`, each of which remembers whether it has matched.
pub(crate) struct Excludes(Vec<Pattern>);

struct Pattern {
    text: String,
    matcher: Gitignore,
    has_matched: AtomicBool,
}

impl Excludes {
    /// The error says which pattern is malformed, and how.
    pub fn new(patterns: &[String]) -> Result<Self, String> {
        patterns.iter().map(|text| Pattern::new(text)).collect::<Result<_, _>>().map(Self)
    }

    /// Whether a pattern matches the file at `path`, or a folder that the path names.
    pub fn has_file(&self, path: &Path) -> bool {
        let path = plain(path);
        self.any(|pattern| pattern.matcher.matched_path_or_any_parents(&path, false).is_ignore())
    }

    /// Whether a pattern matches the entry at `inner` in `folder`. One that spells out a path may
    /// start from the folder, or with it.
    pub fn has_entry(&self, folder: &Path, inner: &Path, is_folder: bool) -> bool {
        self.any(|pattern| {
            let matches = |path: &Path| pattern.matcher.matched(path, is_folder).is_ignore();
            matches(inner)
                || (!pattern.text.starts_with('*') && matches(&plain(&folder.join(inner))))
        })
    }

    /// The patterns that have matched nothing so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        let idle = self.0.iter().filter(|pattern| !pattern.has_matched.load(Ordering::Relaxed));
        idle.map(|pattern| pattern.text.as_str())
    }

    fn any(&self, matches: impl Fn(&Pattern) -> bool) -> bool {
        let mut any = false;
        for pattern in self.0.iter().filter(|pattern| matches(pattern)) {
            pattern.has_matched.store(true, Ordering::Relaxed);
            any = true;
        }
        any
    }
}

impl Pattern {
    fn new(text: &str) -> Result<Self, String> {
        let invalid = |problem: &str| {
            let (text, problem) = (printable(text), printable(problem));
            format!("'{text}' is not a pattern to exclude: {problem}")
        };
        let line = match text.as_bytes() {
            [] => return Err(invalid("it is empty")),
            [b'!', ..] => return Err(invalid("a pattern can't be negated")),
            [b'#', ..] => format!("\\{text}"),
            [b'.', b'/', ..] => text[1..].to_owned(),
            [b'.', b'.', b'/', ..] => format!("/{}", text.trim_start_matches("../")),
            _ => text.to_owned(),
        };
        let mut builder = GitignoreBuilder::new(".");
        let added = builder.allow_unclosed_class(false).add_line(None, &line);
        let matcher = added.and_then(|builder| builder.build());
        let matcher = matcher.map_err(|error| invalid(&error.to_string()))?;
        Ok(Self { text: text.to_owned(), matcher, has_matched: AtomicBool::new(false) })
    }
}

/// `path` without its root, `.` and `..`.
pub(crate) fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| matches!(part, Component::Normal(_))).collect()
}
