//! The patterns, compiled: once for finding lines, and once for finding the parts that match.

use std::ops::Range;

use anyhow::{Context, Result, anyhow};
use grep_regex::{RegexMatcher, RegexMatcherBuilder};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};

use super::flags::Grep;
use super::syntax::{Syntax, translate};

/// The most memory for a compiled pattern, which is enough for about a million fixed strings.
const SIZE_LIMIT: usize = 1 << 30;

pub struct Pattern {
    pub lines: RegexMatcher,
    /// Finds where a match starts, and then the longest from there, which is POSIX's choice.
    /// `None` if the parts are not needed.
    parts: Option<[Regex; 2]>,
    /// Whether the locale is UTF-8, so that patterns and lines are made of characters.
    pub is_utf8: bool,
}

impl Pattern {
    pub fn new(patterns: &[Vec<u8>], flags: &Grep, needs_parts: bool) -> Result<Self> {
        let is_utf8 = is_utf8_locale();
        let translated = patterns.iter().map(|pattern| match flags {
            Grep { perl_regexp: true, .. } => {
                String::from_utf8(pattern.clone()).context("with -P, a pattern must be UTF-8")
            }
            Grep { fixed_strings: true, .. } => translate(pattern, Syntax::Fixed, is_utf8),
            Grep { extended_regexp: true, .. } => translate(pattern, Syntax::Extended, is_utf8),
            _ => translate(pattern, Syntax::Basic, is_utf8),
        });
        let groups: Vec<_> =
            translated.map(|one| Ok(format!("(?:{})", one?))).collect::<Result<_>>()?;
        // With no pattern at all, as from an empty file, nothing matches.
        let any = if groups.is_empty() { r"\b\B".to_owned() } else { groups.join("|") };
        let whole = match flags {
            Grep { line_regexp: true, .. } => format!("^(?:{any})$"),
            Grep { word_regexp: true, .. } => format!(r"\b{{start-half}}(?:{any})\b{{end-half}}"),
            _ => any,
        };

        let mut builder = RegexMatcherBuilder::new();
        builder.case_insensitive(flags.ignore_case).unicode(is_utf8).multi_line(true);
        let lines =
            builder.line_terminator(Some(b'\n')).size_limit(SIZE_LIMIT).build(&whole).map_err(
                |error| {
                    // All but its last line shows the translated pattern, which the user has never seen.
                    let cause = error.to_string();
                    anyhow!(
                        "the pattern is not valid: {}",
                        cause.lines().last().unwrap_or_default().trim_start_matches("error: ")
                    )
                },
            )?;
        let compile = |kind| {
            let syntax = syntax::Config::new()
                .case_insensitive(flags.ignore_case)
                .unicode(is_utf8)
                .utf8(false);
            let config =
                Regex::config().match_kind(kind).utf8_empty(false).nfa_size_limit(Some(SIZE_LIMIT));
            Regex::builder()
                .syntax(syntax)
                .configure(config)
                .build(&whole)
                .context("the pattern is not valid")
        };
        let longest = if flags.perl_regexp { MatchKind::LeftmostFirst } else { MatchKind::All };
        let parts = if needs_parts {
            Some([compile(MatchKind::LeftmostFirst)?, compile(longest)?])
        } else {
            None
        };
        Ok(Self { lines, parts, is_utf8 })
    }

    /// The next part of `line` from `at` on that matches, and isn't empty.
    pub fn next_part(&self, line: &[u8], mut at: usize) -> Option<Range<usize>> {
        let [leftmost, longest] = self.parts.as_ref()?;
        while at < line.len() {
            let start = leftmost.find(Input::new(line).range(at..))?.start();
            let end = longest
                .search_half(&Input::new(line).range(start..).anchored(Anchored::Yes))?
                .offset();
            if end > start {
                return Some(start..end);
            }
            at = start + 1;
        }
        None
    }
}

fn is_utf8_locale() -> bool {
    let set = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
    locale.map_or(cfg!(windows), |name| name.to_lowercase().replace('-', "").contains("utf8"))
}
