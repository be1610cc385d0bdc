//! Opening files and reading their parts: a row group of Parquet, a member of a zip file, or all of
//! any other file.

use std::collections::HashSet;

use xxhash_rust::xxh3::xxh3_64;

use super::clean::{Cleaner, Record, Seen, Style};
use super::column::Columns;
use super::container::{self, Member};
use super::entry::Entry;
use super::format::{self, Content, Opened, Stored};
use super::input::{Input, Place};
use super::output::{Flow, Output, Stop, Window};
use super::parquet::Selection;
use super::settings::Settings;
use super::storage::{Bytes, Disk};
use super::syntax::{Syntax, Text};
use super::tally::Tally;
use super::{
    Dataset, FileKind, ReadSummary, Reason, Setting, Shard, Skipped, SourceError, Warning,
};
use super::{json, names, printable, text};

/// The state of one pass over a corpus.
pub(crate) struct Reader<'a> {
    settings: &'a Settings,
    style: Style,
    tally: Tally<'a>,
    /// Hashes of the names of the members so far, if the pass may come to one twice.
    members: Option<HashSet<u64>>,
    /// How many more rows the data set being read may give.
    pub rows_left: u64,
    pub output: Output<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(settings: &'a Settings, style: Style, tally: Tally<'a>, output: Output<'a>) -> Self {
        Self { settings, style, tally, members: None, rows_left: u64::MAX, output }
    }

    pub fn expect_revisits(&mut self) {
        self.members = Some(HashSet::new());
    }

    /// Ends a pass that was to read at most `max_bytes`.
    pub fn finish(self, shard: Shard, max_bytes: u64) -> Result<ReadSummary, SourceError> {
        // It may have stopped short of a character.
        let is_cut_short =
            self.output.taken > max_bytes.saturating_sub(char::MAX.len_utf8() as u64);
        self.tally.finish(shard, self.output.bytes, self.output.documents, is_cut_short)
    }

    /// Opens a file, unless it is to be skipped. The tally counts it on the `first_visit`.
    pub fn open<'f>(
        &mut self,
        input: &'f Input,
        dataset: Option<&'f Dataset>,
        first_visit: bool,
    ) -> Result<Option<Opened<'f>>, SourceError>
    where
        'a: 'f,
    {
        if first_visit {
            self.tally.open(input);
        }
        let disk = match &input.place {
            Place::File(path) => Disk::open(path),
            Place::Pipe(disk) => Ok(disk.clone()),
            Place::Hub(file) => {
                let stored = Stored::Remote(Box::new(file.open()));
                return self.open_entry(Entry::of(input, None), stored, dataset, first_visit);
            }
        };
        let entry = Entry::of(input, disk.as_ref().ok().cloned());
        match disk {
            Ok(disk) => self.open_entry(entry, Stored::Disk(disk), dataset, first_visit),
            Err(error) => {
                self.forgive(&entry, 0, SourceError::reading(&entry.name, error)).map(|()| None)
            }
        }
    }

    fn open_entry<'f>(
        &mut self,
        mut entry: Entry,
        stored: Stored<'f>,
        dataset: Option<&'f Dataset>,
        is_new: bool,
    ) -> Result<Option<Opened<'f>>, SourceError>
    where
        'a: 'f,
    {
        let as_python = self.style == Style::Rows && dataset.is_some();
        let selection = Selection {
            columns: &self.settings.columns,
            preferred: if as_python { &["code", "content", "text"] } else { &[] },
            languages: dataset.map_or(&[], |dataset| &dataset.languages),
        };
        let reason = match format::open(&mut entry, stored, selection, self.settings) {
            Ok(Content::Skipped(reason)) => reason,
            Ok(Content::Parquet(file)) if file.is_null() => Reason::Nulls,
            Ok(Content::Arrow(file)) if file.is_null() => Reason::Nulls,
            Ok(content) => return Ok(Some(Opened { entry, content, is_new })),
            Err(error) => return self.forgive(&entry, 0, error).map(|()| None),
        };
        if is_new {
            self.tally.skip(Skipped { name: entry.name, bytes: entry.size, reason });
        }
        Ok(None)
    }

    /// Skips the rest of a file that has failed after giving `text` bytes, or else fails too.
    fn forgive(&mut self, entry: &Entry, text: u64, error: SourceError) -> Result<(), SourceError> {
        if !entry.may_skip(&error) {
            return Err(error);
        }
        self.tally.fail(&entry.name, entry.size, text, error);
        Ok(())
    }

    /// Runs `read` with only `window` of its text wanted, and says whether it reached its end.
    pub fn within(
        &mut self,
        window: Window,
        read: impl FnOnce(&mut Self) -> Flow,
    ) -> Result<bool, SourceError> {
        self.output.open_window(window);
        match read(self) {
            Ok(()) => Ok(true),
            Err(Stop::Enough) => Ok(false),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    pub fn read_part(
        &mut self,
        dataset: Option<&Dataset>,
        file: &mut Opened<'_>,
        part: usize,
    ) -> Flow {
        let (start, entry) = (self.output.position, &file.entry);
        let flow = match &mut file.content {
            Content::Tar(bytes) => self.read_tar(entry, bytes),
            Content::Zip(zip) => self.read_member(zip.member(entry, part, &self.settings.archives)),
            _ => self.read_documents(dataset, file, part),
        };
        match flow {
            Err(Stop::Failed(error)) => {
                Ok(self.forgive(&file.entry, self.output.position - start, error)?)
            }
            flow => flow,
        }
    }

    fn read_tar(&mut self, entry: &Entry, bytes: &mut Bytes<'_>) -> Flow {
        if container::read_tar(entry, bytes, &mut |member| self.read_member(member))? {
            self.tally.warn_about(&entry.name, "what follows the end of the tar file is ignored");
        }
        Ok(())
    }

    /// Reads a member of a container as if it were a file in a folder.
    fn read_member(&mut self, Member { entry, path, bytes }: Member<'_>) -> Flow {
        self.tally.has_members = true;
        let hash = xxh3_64(entry.name.as_bytes());
        let is_new = self.members.as_mut().is_none_or(|members| members.insert(hash));
        let excludes = &self.settings.excludes;
        let left_out = if excludes.has_file(&path) || excludes.has_file(entry.name.as_ref()) {
            Some(Reason::Excluded)
        } else if names::is_cached_transform(&entry.file_name) {
            // What lies beside it may be yet to come.
            Some(Reason::Derived)
        } else {
            path.iter().find_map(|part| names::left_out(&part.to_string_lossy()))
        };
        if let Some(reason) = left_out {
            if is_new {
                self.tally.skip(Skipped { name: entry.name, bytes: entry.size, reason });
            }
            return Ok(());
        }
        let bytes = match bytes {
            Ok(bytes) => bytes,
            Err(error) => return Ok(self.forgive(&entry, 0, error)?),
        };
        let Some(mut file) = self.open_entry(entry, Stored::Stream(bytes), None, is_new)? else {
            return Ok(());
        };
        (0..file.parts()).try_for_each(|part| self.read_part(None, &mut file, part))
    }

    /// Reads a part of a file that is no container, and enters it in the tally.
    fn read_documents(
        &mut self,
        dataset: Option<&Dataset>,
        file: &mut Opened<'_>,
        part: usize,
    ) -> Flow {
        let (start, delivered) = (self.output.position, self.output.bytes);
        self.output.excerpt.clear();
        let mut cleaner = Cleaner {
            entry: &file.entry,
            style: self.style,
            encoding: self.settings.encoding,
            is_wikitext: dataset.is_some_and(Dataset::is_wikitext),
            rows_left: &mut self.rows_left,
            output: &mut self.output,
            tally: &mut self.tally,
            seen: Seen::default(),
        };
        let (flow, format, columns) = match &mut file.content {
            Content::Text(text) => {
                let (flow, columns) = read_text(text, &self.settings.columns, &mut cleaner);
                (flow, text.format(), columns)
            }
            Content::Parquet(file) => {
                let flow = file.read_group(part, |cell| cleaner.cell(cell));
                (flow, "Parquet".to_owned(), Some(file.columns.clone()))
            }
            Content::Arrow(file) => {
                let flow = file.read(|cell| cleaner.cell(cell));
                (flow, "Arrow".to_owned(), Some(file.columns.clone()))
            }
            Content::Tar(_) | Content::Zip(_) | Content::Skipped(_) => return Ok(()),
        };
        let ended = self.output.end_part();
        let has_failed = matches!(flow, Err(Stop::Failed(_)));
        if !has_failed || self.output.position > start {
            self.enter(file, format, columns, self.output.bytes - delivered);
        }
        if has_failed { flow } else { ended.and(flow) }
    }

    fn enter(
        &mut self,
        file: &mut Opened<'_>,
        format: String,
        columns: Option<Columns>,
        text_bytes: u64,
    ) {
        let (entry, is_new) = (&file.entry, std::mem::take(&mut file.is_new));
        let syntax =
            if let Content::Text(text) = &file.content { Some(&text.syntax) } else { None };
        let is_unmet = match &columns {
            Some(_) => self.settings.raw_lines,
            None => !self.settings.columns.is_empty() && !self.output.excerpt.is_empty(),
        };
        if is_unmet && is_new {
            self.tally.without_columns(&entry.name);
        }
        columns.iter().for_each(|columns| self.tally.columns(&entry.name, columns));
        let kind = FileKind {
            format: entry.wrappers.iter().rfold(format, |inner, outer| inner + " in " + outer),
            columns: columns.iter().flat_map(|all| &all.used).map(|name| printable(name)).collect(),
            is_learned_whole: matches!(syntax, Some(Syntax::Whole(_))),
            files: u64::from(is_new),
            text_bytes,
            example: entry.name.clone(),
            excerpt: String::from_utf8_lossy(&self.output.excerpt)
                .trim_end_matches('\u{fffd}')
                .to_owned(),
        };
        self.tally.read(kind, if is_new { entry.size } else { 0 });
    }
}

/// Reads a text file in its syntax. Also gives its columns, if it was taken apart.
fn read_text(
    file: &mut Text<'_>,
    wanted: &[String],
    cleaner: &mut Cleaner<'_, '_>,
) -> (Flow, Option<Columns>) {
    let (name, lines) = (&cleaner.entry.name.clone(), &mut file.lines);
    let (first, mut doubts) = (file.doubt.take(), Vec::new());
    let mut each = |record: Record<'_>| cleaner.record(record);
    let (flow, columns) = match &file.syntax {
        Syntax::Plain | Syntax::Whole(_) => {
            (text::read(name, lines, |piece| cleaner.running_text(piece)), None)
        }
        Syntax::JsonLines | Syntax::Json => {
            let mut picker = json::Picker::new(name, wanted, &mut each);
            let flow = match file.syntax {
                Syntax::Json => json::read_values(name, lines, &mut picker),
                _ => json::read_lines(name, lines, &mut picker),
            };
            doubts.extend(picker.doubt().filter(|_| flow.is_ok()));
            (flow.and_then(|()| Ok(picker.finish()?)), Some(picker.columns()))
        }
        Syntax::Csv(layout) => {
            (layout.read(name, lines, &mut doubts, &mut each), Some(layout.columns.clone()))
        }
    };
    let malformed = file.was_malformed().then(|| {
        let message = "bytes that its encoding lacks were read as U+FFFD; check the encoding";
        Warning::about(Setting::Encoding, message)
    });
    for doubt in first.into_iter().chain(doubts.into_iter().map(Warning::from)).chain(malformed) {
        cleaner.tally.warn_about(name, doubt);
    }
    (flow, columns)
}
