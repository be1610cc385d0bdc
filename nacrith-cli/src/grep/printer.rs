//! Writes lines, counts and names exactly as GNU grep does.

use std::io::{self, BufWriter, Write};

use super::colours::Colours;
use super::flags::Grep;
use super::pattern::Pattern;
use crate::files::Output;

/// One line of a file, without its line feed.
pub struct Line<'a> {
    pub text: &'a [u8],
    pub number: Option<u64>,
    pub offset: u64,
    /// Otherwise it is context.
    pub is_selected: bool,
}

pub struct Printer<'a> {
    flags: &'a Grep,
    pattern: &'a Pattern,
    colours: Colours,
    out: BufWriter<Output>,
    is_line_buffered: bool,
    /// The current file's name, and whether it starts each line.
    name: Vec<u8>,
    shows_name: bool,
    /// Where the last line that was printed from this file ends.
    printed_to: Option<u64>,
    has_printed: bool,
}

impl<'a> Printer<'a> {
    pub fn new(flags: &'a Grep, pattern: &'a Pattern, colours: Colours, out: Output) -> Self {
        let (is_line_buffered, out) =
            (flags.line_buffered || out.is_terminal(), BufWriter::with_capacity(64 << 10, out));
        Self {
            flags,
            pattern,
            colours,
            out,
            is_line_buffered,
            name: Vec::new(),
            shows_name: false,
            printed_to: None,
            has_printed: false,
        }
    }

    pub fn start_file(&mut self, name: &[u8], shows_name: bool) {
        (self.name, self.shows_name, self.printed_to) = (name.to_vec(), shows_name, None);
    }

    /// Writes what is said of a whole file in which `selected` lines were found.
    pub fn end_file(&mut self, selected: u64) -> io::Result<()> {
        let flags = self.flags;
        if flags.quiet {
            return Ok(());
        } else if flags.stops_at_first() && (selected > 0) == flags.files_with_matches {
            self.colours.name.paint(&mut self.out, &self.name)?;
            self.out.write_all(if flags.null { b"\0" } else { b"\n" })?;
        } else if flags.count && !flags.stops_at_first() {
            self.name(b":")?;
            writeln!(self.out, "{selected}")?;
        }
        self.flush()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn line(&mut self, line: &Line<'_>) -> io::Result<()> {
        let starts_group =
            self.printed_to.replace(line.offset + line.text.len() as u64 + 1) != Some(line.offset);
        let separates = self.flags.context().is_some() && !self.flags.no_group_separator;
        if std::mem::replace(&mut self.has_printed, true) && starts_group && separates {
            self.colours.separator.paint(&mut self.out, b"--")?;
            self.out.write_all(b"\n")?;
        }
        let (is_whole, mut done) = (!self.flags.only_matching, 0);
        if is_whole {
            self.head(line, 0)?;
        }
        // With -v it is the context that matches.
        while line.is_selected != self.flags.invert
            && let Some(part) = self.pattern.next_part(line.text, done)
        {
            match is_whole {
                true => self.out.write_all(&line.text[done..part.start])?,
                false => self.head(line, part.start)?,
            }
            let colour = if line.is_selected {
                &self.colours.selected_match
            } else {
                &self.colours.context_match
            };
            colour.paint(&mut self.out, &line.text[part.clone()])?;
            self.out.write_all(if is_whole { b"" } else { b"\n" })?;
            done = part.end;
        }
        if is_whole {
            self.out.write_all(&line.text[done..])?;
            self.out.write_all(b"\n")?;
        }
        if self.is_line_buffered { self.flush() } else { Ok(()) }
    }

    /// Writes what comes before the part of `line` that starts `at` that byte.
    fn head(&mut self, line: &Line<'_>, at: usize) -> io::Result<()> {
        let separator = if line.is_selected { b":" } else { b"-" };
        self.name(separator)?;
        let offset = self.flags.byte_offset.then_some(line.offset + at as u64);
        for (number, colour) in
            [(line.number, &self.colours.line_number), (offset, &self.colours.offset)]
        {
            if let Some(number) = number {
                colour.paint(&mut self.out, number.to_string().as_bytes())?;
                self.colours.separator.paint(&mut self.out, separator)?;
            }
        }
        Ok(())
    }

    fn name(&mut self, separator: &[u8]) -> io::Result<()> {
        if !self.shows_name {
            return Ok(());
        }
        self.colours.name.paint(&mut self.out, &self.name)?;
        match self.flags.null {
            true => self.out.write_all(b"\0"),
            false => self.colours.separator.paint(&mut self.out, separator),
        }
    }
}
