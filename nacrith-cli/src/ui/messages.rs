//! Writing to standard error and standard output.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use anyhow::Context;
use nacrith::internal::printable;

use super::hints::explained;

/// Decides which messages reach standard error.
#[derive(Clone, Copy)]
pub struct Ui {
    quiet: bool,
    verbose: bool,
}

impl Ui {
    pub fn new(quiet: bool, verbose: bool) -> Self {
        Self { quiet, verbose }
    }

    pub fn is_verbose(self) -> bool {
        self.verbose
    }

    /// Whether someone is there to see a progress bar.
    pub fn is_watched(self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// Printed unless `-q`.
    pub fn warn(self, message: impl Display) {
        self.say(format_args!("nacrith: warning: {message}"));
    }

    /// Warns that something is passed over because of `problem`.
    pub fn skip(self, problem: &anyhow::Error) {
        self.warn(format_args!("{}; skipped", explained(problem)));
    }

    /// Printed unless `-q`.
    pub fn say(self, message: impl Display) {
        if !self.quiet {
            to_stderr(message);
        }
    }

    /// Printed on a terminal, or with `-v`.
    pub fn status(self, message: impl Display) {
        if self.verbose || self.is_watched() {
            to_stderr(message);
        }
    }
}

/// Writes one line. Unlike `eprintln!`, it doesn't panic when nobody is listening.
pub(super) fn to_stderr(message: impl Display) {
    let _ = io::stderr().write_all((printable(&message.to_string()) + "\n").as_bytes());
}

/// Writes a command's result to standard output.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    crate::closed::check_output()?;
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(text.as_ref()).and_then(|()| stdout.flush());
    written.context("cannot write to standard output")
}
