//! Searches one file at a time, decoding it on the way if it is an archive.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Result, bail};
use clap::ColorChoice;
use grep_searcher::{BinaryDetection, Searcher, SearcherBuilder, Sink, SinkContext, SinkMatch};
use nacrith::{Decoder, Format, OpenError, Opener, Options};

use super::colours::Colours;
use super::flags::Grep;
use super::pattern::Pattern;
use super::printer::{Line, Printer};
use crate::coding::is_named_as_archive;
use crate::files::{Input, Output, Policy, is_standard};
use crate::ui;

/// A longer line is an error, which bounds the memory for it and its context.
const MAX_LINE: usize = 1 << 30;

pub struct Search<'a> {
    flags: &'a Grep,
    pattern: &'a Pattern,
    searcher: Searcher,
    printer: Printer<'a>,
    options: Options,
    opener: Opener,
    has_lost_output: bool,
}

/// Standard output, and the colours for it.
pub fn output(flags: &Grep) -> Result<(Output, Option<Colours>)> {
    let out = Output::create(Path::new("-"), Policy::default())?;
    let is_capable = out.is_terminal() && std::env::var("TERM").is_ok_and(|term| term != "dumb");
    let has_colour =
        flags.color == ColorChoice::Always || flags.color == ColorChoice::Auto && is_capable;
    Ok((out, has_colour.then(Colours::from_env)))
}

impl<'a> Search<'a> {
    pub fn new(flags: &'a Grep, pattern: &'a Pattern, printer: Printer<'a>) -> Result<Self> {
        let mut tables = flags.tables.open()?;
        tables.catalog = flags.model.place(tables.catalog);
        let mut options =
            Options::new().threads(flags.threads.unwrap_or(0).into()).tables(tables.native.clone());
        if let Some(model) = flags.model.open(&tables.catalog)? {
            options = options.model(model);
        }
        if let Some(bytes) = flags.memlimit {
            options = options.memory_limit(bytes);
        }
        let (before, after) = flags.context().unwrap_or_default();
        let searcher = SearcherBuilder::new()
            .line_number(flags.line_number && flags.prints_lines())
            .invert_match(flags.invert)
            .before_context(before)
            .after_context(after)
            .binary_detection(if flags.text {
                BinaryDetection::none()
            } else {
                BinaryDetection::convert(0)
            })
            .bom_sniffing(false)
            .build();
        let classic = nacrith::classic::Tables::new(&tables.classic);
        let (options, opener) =
            (tables.catalog.attach(options), Opener::new(tables.catalog).classic_tables(classic));
        Ok(Self { flags, pattern, searcher, printer, options, opener, has_lost_output: false })
    }

    /// Whether writing has failed, so that no other file is worth searching.
    pub fn has_lost_output(&self) -> bool {
        self.has_lost_output
    }

    /// Searches a file, and gives whether a line of it was selected.
    pub fn file(&mut self, path: &Path, shows_name: bool) -> Result<bool> {
        let name = if is_standard(path) {
            b"(standard input)"
        } else {
            path.as_os_str().as_encoded_bytes()
        };
        self.printer.start_file(name, shows_name);
        let found = self.open_and_search(path);
        // The lines before any damage are sound, and go out before the error does.
        let ended = match &found {
            Ok(found) => self.printer.end_file(found.selected),
            Err(_) => self.printer.flush(),
        };
        self.has_lost_output |= ended.is_err();
        let found = found?;
        ended?;
        if found.has_hidden_lines {
            ui::report(format_args!("{}: binary file matches", Input::name_of(path)));
        }
        Ok(found.selected > 0)
    }

    fn open_and_search(&mut self, path: &Path) -> Result<Found> {
        if path.is_dir() && !is_standard(path) {
            bail!("is a folder; -r searches the files in it");
        }
        let input = Input::open(path)?;
        if self.flags.prints_lines()
            && self.flags.max_count != Some(1)
            && input.is_standard_output()
        {
            bail!("it is also the output");
        }
        let (format, source) = Format::peek(input.file())?;
        if format == Some(Format::Native) {
            let mut decoder = Decoder::new(source, &self.options);
            return self
                .search(&mut decoder)
                .map_err(|error| OpenError::at(error, decoder.position()).into());
        }
        // An archive whose start is damaged must not pass for a plain file that has no match.
        if is_named_as_archive(path) || is_standard(path) && format == Some(Format::Classic) {
            let mut text = Vec::new();
            self.opener.decompress(source, &mut text, &self.options)?;
            return Ok(self.search(&text[..])?);
        }
        Ok(self.search(source)?)
    }

    fn search(&mut self, text: impl Read) -> io::Result<Found> {
        let Self { flags, pattern, printer, .. } = self;
        let is_done = &Cell::new(false);
        let mut sink = Lines {
            is_done,
            flags,
            pattern,
            printer,
            found: Found::default(),
            is_binary: false,
            trailing: 0,
            has_lost_output: false,
        };
        if flags.max_count != Some(0) {
            let outcome = self.searcher.search_reader(
                &pattern.lines,
                Bounded { text, line_len: 0, is_done },
                &mut sink,
            );
            self.has_lost_output |= sink.has_lost_output;
            outcome?;
        }
        Ok(sink.found)
    }
}

/// Text whose lines are no longer than [`MAX_LINE`], and which ends once no more is wanted.
struct Bounded<'s, R> {
    is_done: &'s Cell<bool>,
    text: R,
    line_len: usize,
}

impl<R: Read> Read for Bounded<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = if self.is_done.get() { 0 } else { self.text.read(buffer)? };
        let last_end = memchr::memrchr(b'\n', &buffer[..len]);
        self.line_len = last_end.map_or(self.line_len + len, |end| len - end);
        if self.line_len > MAX_LINE {
            Err(io::Error::other("a line is longer than 1 GiB"))
        } else {
            Ok(len)
        }
    }
}

#[derive(Default)]
struct Found {
    selected: u64,
    /// Whether a line was not printed because it is binary data.
    has_hidden_lines: bool,
}

/// Takes one file's lines from the searcher, and says when it may stop.
struct Lines<'s, 'a> {
    flags: &'s Grep,
    pattern: &'s Pattern,
    printer: &'s mut Printer<'a>,
    found: Found,
    /// With -v, the searcher may go on after it was told to stop.
    is_done: &'s Cell<bool>,
    /// Whether a NUL has been seen.
    is_binary: bool,
    /// The lines of context that are still to be printed after the last line that -m allows.
    trailing: usize,
    has_lost_output: bool,
}

impl Lines<'_, '_> {
    fn take(
        &mut self,
        text: &[u8],
        number: Option<u64>,
        offset: u64,
        is_match: bool,
    ) -> io::Result<bool> {
        if self.is_done.get() {
            return Ok(false);
        }
        let is_full = |found: &Found| self.flags.max_count == Some(found.selected);
        let is_selected = is_match && !is_full(&self.found);
        self.found.selected += u64::from(is_selected);
        self.trailing = match is_selected {
            true => self.flags.context().map_or(0, |(_, after)| after),
            false => self.trailing.saturating_sub(1),
        };
        if self.flags.prints_lines() {
            let text = text.strip_suffix(b"\n").unwrap_or(text);
            let is_checked = self.pattern.is_utf8 && !self.flags.text && !self.flags.only_matching;
            if self.is_binary || is_checked && str::from_utf8(text).is_err() {
                self.found.has_hidden_lines |= is_selected && !self.flags.skip_binary;
            } else {
                let printed = self.printer.line(&Line { text, number, offset, is_selected });
                printed.inspect_err(|_| self.has_lost_output = true)?;
            }
        }
        let is_settled = self.flags.stops_at_first() || self.is_binary && self.flags.prints_lines();
        self.is_done.set(is_selected && is_settled || is_full(&self.found) && self.trailing == 0);
        Ok(!self.is_done.get())
    }
}

impl Sink for Lines<'_, '_> {
    type Error = io::Error;

    fn matched(&mut self, _: &Searcher, line: &SinkMatch<'_>) -> io::Result<bool> {
        self.take(line.bytes(), line.line_number(), line.absolute_byte_offset(), true)
    }

    fn context(&mut self, _: &Searcher, line: &SinkContext<'_>) -> io::Result<bool> {
        self.take(line.bytes(), line.line_number(), line.absolute_byte_offset(), false)
    }

    fn binary_data(&mut self, _: &Searcher, _offset: u64) -> io::Result<bool> {
        self.is_binary = true;
        if self.flags.skip_binary {
            self.found.selected = 0;
        }
        Ok(!self.flags.skip_binary)
    }
}
