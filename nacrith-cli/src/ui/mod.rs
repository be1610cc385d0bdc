//! All that is said to the user, and when.

mod bar;
mod stages;
mod text;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
pub use bar::CodingBar;
use nacrith_core::internal::printable;
pub use stages::Stages;
pub use text::{columns, counted, shown};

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

    /// Printed unless `-q`.
    pub fn say(self, message: impl Display) {
        if !self.quiet {
            to_stderr(message);
        }
    }

    /// The line of a build's summary for the binary files in its folders, if there were any.
    pub fn say_skipped(self, binary_files: u64) {
        if binary_files > 0 {
            self.say(format_args!("  skipped     {}", counted(binary_files, "binary file")));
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
fn to_stderr(message: impl Display) {
    let _ = io::stderr().write_all((printable(&message.to_string()) + "\n").as_bytes());
}

/// Writes a command's result to standard output.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(text.as_ref()).and_then(|()| stdout.flush());
    written.context("cannot write to standard output")
}

/// Prints what clap has to say, which for `--help` and `--version` is no failure.
pub fn usage(message: &clap::Error) -> ExitCode {
    match message.print() {
        Ok(()) if !message.use_stderr() => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}

/// A failure whose causes have been printed already.
#[derive(Debug)]
struct Reported;

impl Display for Reported {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("see the errors above")
    }
}

/// Prints `error` as one line.
pub fn error(error: &anyhow::Error) {
    if !error.is::<Reported>() && !is_closed_pipe(error) {
        to_stderr(format_args!("nacrith: {error:#}"));
    }
}

/// Does `work` on each item. One that fails is reported, and fails the whole, but stops no other.
pub fn for_each<T>(
    items: impl IntoIterator<Item = T>,
    mut work: impl FnMut(T) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let mut outcome = Ok(());
    for item in items {
        match work(item) {
            Ok(()) => {}
            Err(failure) if is_closed_pipe(&failure) => return Err(failure),
            Err(failure) => {
                error(&failure);
                outcome = Err(anyhow::Error::msg(Reported));
            }
        }
    }
    outcome
}

/// Whether the reader of our output has gone, as `head` does when it has seen enough.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref() {
        Some(nacrith_core::Error::Io(cause)) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
