//! Keeping account during a pass: its warnings, and what goes into the [`Report`].

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use xxhash_rust::xxh3::xxh3_64;

use super::column::{self, Columns};
use super::input::Input;
use super::settings::Settings;
use super::{
    FileKind, ReadSummary, Reason, Report, Setting, Shard, Skipped, SourceError, Warning, printable,
};

/// Warnings that are given one by one. A folder in a legacy encoding may have thousands.
const MAX_WARNINGS: usize = 10;
/// How many skipped files are remembered by name.
const MAX_NAMED: usize = 1000;

pub(crate) struct Tally<'a> {
    settings: &'a Settings,
    warn: &'a dyn Fn(&Warning),
    /// Hashes of the warnings so far.
    warned: HashSet<u64>,
    kinds: BTreeMap<(String, Vec<String>), FileKind>,
    report: Report,
    /// The stored size of the files that were read, or have yet to be opened.
    kept_bytes: u64,
    /// That of the skipped files that the caller may have meant to be learned.
    surprising_bytes: u64,
    /// Why the first file that could not be read was skipped.
    first_failure: Option<SourceError>,
    /// What is known of each column that was asked for.
    sightings: Vec<Sighting>,
    /// Whether there was a container, whose later members a limit may have left unseen.
    pub has_members: bool,
    /// The first file to which the choice of columns can't apply, and how many there are.
    without_columns: Option<(String, u64)>,
}

#[derive(Clone)]
enum Sighting {
    Unknown,
    /// The first file that lacks it, and the columns that it has.
    Lacking(String, Vec<String>),
    Found,
}

impl<'a> Tally<'a> {
    pub fn new<'i>(
        settings: &'a Settings,
        inputs: impl Iterator<Item = &'i Input>,
        warn: &'a dyn Fn(&Warning),
    ) -> Self {
        let (mut report, mut kept_bytes) = (Report::default(), 0_u64);
        for input in inputs {
            report.unopened_files += 1;
            kept_bytes = kept_bytes.saturating_add(input.size.unwrap_or(0));
        }
        Self {
            settings,
            warn,
            warned: HashSet::new(),
            kinds: BTreeMap::new(),
            report,
            kept_bytes,
            surprising_bytes: 0,
            first_failure: None,
            sightings: vec![Sighting::Unknown; settings.columns.len()],
            has_members: false,
            without_columns: None,
        }
    }

    /// Gives a warning unless it has been given, and says whether it was new.
    pub fn warn(&mut self, warning: Warning) -> bool {
        let is_new = self.warned.insert(xxh3_64(warning.message.as_bytes()));
        if is_new && self.warned.len() <= MAX_WARNINGS {
            (self.warn)(&warning);
        }
        is_new
    }

    pub fn warn_about(&mut self, name: &str, problem: impl Into<Warning>) {
        let Warning { message, setting } = problem.into();
        self.warn(Warning::about(setting, format!("{name}: {message}")));
    }

    /// Notes the first opening of `input`, which will now be read or skipped.
    pub fn open(&mut self, input: &Input) {
        self.report.unopened_files -= 1;
        self.kept_bytes = self.kept_bytes.saturating_sub(input.size.unwrap_or(0));
    }

    /// Adds `part` to the files of its kind. `stored` is the size of the files that it counts.
    pub fn read(&mut self, part: FileKind, stored: u64) {
        self.kept_bytes = self.kept_bytes.saturating_add(stored);
        let key = (part.format.clone(), part.columns.clone());
        let Some(kind) = self.kinds.get_mut(&key) else {
            self.kinds.insert(key, part);
            return;
        };
        kind.files += part.files;
        kind.text_bytes += part.text_bytes;
        if kind.excerpt.is_empty() {
            (kind.example, kind.excerpt) = (part.example, part.excerpt);
        }
    }

    pub fn skip(&mut self, skipped: Skipped) {
        self.report.binary_files += u64::from(skipped.reason == Reason::Binary);
        if skipped.reason.may_surprise() {
            self.surprising_bytes = self.surprising_bytes.saturating_add(skipped.bytes);
        }
        self.report.skipped_count += 1;
        self.report.skipped_bytes = self.report.skipped_bytes.saturating_add(skipped.bytes);
        self.report.skipped.push(skipped);
        if self.report.skipped.len() == 2 * MAX_NAMED {
            self.keep_largest();
        }
    }

    /// Skips what is left of a file of `size` bytes that failed after giving `text` bytes.
    pub fn fail(&mut self, name: &str, size: u64, text: u64, error: SourceError) {
        let (reason, outcome) = match text {
            0 => (Reason::Unreadable(error.problem()), "skipped"),
            _ => (Reason::Unfinished(error.problem()), "the rest is skipped"),
        };
        if self.warn(Warning::about(error.setting(), format!("{error}; {outcome}"))) {
            self.skip(Skipped { name: name.to_owned(), bytes: size.saturating_sub(text), reason });
        }
        if let SourceError::NoColumn { columns, .. } = &error {
            (0..self.sightings.len()).for_each(|index| self.lack(index, name, columns));
        }
        self.first_failure.get_or_insert(error);
    }

    /// Notes which of the columns that were asked for a file has.
    pub fn columns(&mut self, name: &str, columns: &Columns) {
        for (index, wanted) in self.settings.columns.iter().enumerate() {
            if columns.lacking.contains(wanted) {
                self.lack(index, name, &columns.all);
                self.warn_about(name, column::not_found(wanted));
            } else {
                self.sightings[index] = Sighting::Found;
            }
        }
    }

    /// Notes a file to which the choice of columns can't apply.
    pub fn without_columns(&mut self, name: &str) {
        self.without_columns.get_or_insert_with(|| (name.to_owned(), 0)).1 += 1;
    }

    fn lack(&mut self, index: usize, name: &str, columns: &[String]) {
        if let Sighting::Unknown = self.sightings[index] {
            self.sightings[index] = Sighting::Lacking(name.to_owned(), columns.to_vec());
        }
    }

    fn keep_largest(&mut self) {
        self.report.skipped.sort_by_key(|skipped| Reverse(skipped.bytes));
        self.report.skipped.truncate(MAX_NAMED);
    }

    /// Ends a pass that gave `bytes` of text. What was forgiven of single files is an error if it
    /// turns out to be true of them all, which only a pass over them all can tell.
    pub fn finish(
        mut self,
        shard: Shard,
        bytes: u64,
        documents: u64,
        is_cut_short: bool,
    ) -> Result<ReadSummary, SourceError> {
        self.keep_largest();
        let saw_all = shard == Shard::WHOLE
            && self.report.unopened_files == 0
            && !(is_cut_short && self.has_members);
        if saw_all {
            if let Some(error) = self.first_failure.take().filter(|_| bytes == 0) {
                return Err(error);
            }
            for (wanted, sighting) in self.settings.columns.iter().zip(&self.sightings) {
                if let Sighting::Lacking(name, all) = sighting {
                    return Err(column::missing(name, Some(wanted), all.clone(), column::REMEDY));
                }
            }
        }
        self.closing_warnings(saw_all, bytes).iter().for_each(|warning| (self.warn)(warning));
        let mut report = self.report;
        report.kinds = self.kinds.into_values().collect();
        report.kinds.sort_by_key(|kind| Reverse(kind.text_bytes));
        let files = report.kinds.iter().map(|kind| kind.files).sum();
        Ok(ReadSummary {
            bytes,
            documents,
            files,
            skipped_binary_files: report.binary_files,
            is_cut_short,
            report,
        })
    }

    fn closing_warnings(&self, saw_all: bool, bytes: u64) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.warned.len() > MAX_WARNINGS {
            warnings.push(
                format!("{} more warnings about files", self.warned.len() - MAX_WARNINGS).into(),
            );
        }
        if let Some((name, count)) = &self.without_columns {
            let (setting, problem) = if self.settings.raw_lines {
                (
                    Setting::WholeRecords,
                    "only text can be learned whole, so the text column is read",
                )
            } else {
                (
                    Setting::Column,
                    "plain text has no columns to choose from, so it is learned whole",
                )
            };
            let message = match count - 1 {
                0 => format!("{name}: {problem}"),
                others => format!("{name} and {others} more: {problem}"),
            };
            warnings.push(Warning::about(setting, message));
        }
        let unmatched = self.settings.excludes.unmatched().filter(|_| saw_all);
        warnings.extend(unmatched.map(|pattern| {
            let message = format!("the pattern '{}' excludes no local file", printable(pattern));
            Warning::about(Setting::Exclude, message)
        }));

        let is_empty =
            |kind: &&FileKind| saw_all && kind.text_bytes == 0 && !kind.columns.is_empty();
        warnings.extend(self.kinds.values().filter(is_empty).map(|kind| {
            format!("{}: no row has any text in '{}'", kind.example, kind.columns.join("' or '"))
                .into()
        }));

        let (skipped, kept) = (self.surprising_bytes, self.kept_bytes.max(bytes));
        let mut largest = self.report.skipped.iter();
        let verdict = if saw_all && bytes == 0 {
            largest.next().map(|largest| ("all that could hold text was".to_owned(), largest))
        } else if skipped > kept {
            let percent = u128::from(skipped) * 100 / (u128::from(skipped) + u128::from(kept));
            let share = format!("most of the corpus's bytes ({percent}%) were");
            largest.find(|one| one.reason.may_surprise()).map(|largest| (share, largest))
        } else {
            None
        };
        warnings.extend(verdict.map(|(share, Skipped { name, reason, .. })| {
            let setting = (*reason == Reason::Ignored).then_some(Setting::NoIgnore);
            Warning::about(
                setting,
                format!("{share} skipped; the largest part is {name}: {reason}"),
            )
        }));
        warnings
    }
}
