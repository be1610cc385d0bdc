//! The `nacrith` command: flags, files and the terminal, over the `nacrith` and builder crates.
//!
//! Each module imports only from those below it.
//!
//! | module | job |
//! |---|---|
//! | `cli` | reads the whole command line |
//! | `commands` | the subcommands that build and manage tables and models |
//! | `grep` | searching, which has options and exit statuses of its own |
//! | `coding` | compressing, decompressing, testing and listing files |
//! | `args` | the options that several commands share |
//! | `extras` | language models and the Python program's formats, for coding |
//! | `files` | reading and writing with nothing lost |
//! | `ui` | all that is said to the user |
//! | `closed` | standard streams that were closed from the start |
//!
//! Without the feature `full`, `commands` and `extras` are stand-ins that name it.

#![cfg_attr(
    not(feature = "full"),
    allow(dead_code, unused_imports, reason = "`commands` uses them")
)]

mod args;
mod cli;
mod closed;
mod coding;
#[cfg_attr(not(feature = "full"), path = "commands/absent.rs")]
mod commands;
mod extras;
mod files;
#[cfg(feature = "full")]
mod grep;
mod ui;

use std::ffi::OsString;

#[doc(hidden)]
pub use extras::hide_handled_panics;

/// Runs the command as the whole of this process, and gives its exit status. The first of `words`
/// is the program's name.
///
/// It is public only so that the Python package can hold the command, and may change in any release.
#[doc(hidden)]
pub fn run(words: Vec<OsString>) -> u8 {
    hide_handled_panics();
    files::survive_size_limit();
    #[cfg(feature = "full")]
    if let Some(words) = cli::for_grep(&words) {
        return grep::run(words);
    }
    match cli::parse(words).and_then(cli::Cli::run) {
        Ok(()) => 0,
        Err(error) => ui::exit_with(&error),
    }
}

/// The arguments of this process. Windows' shells leave wildcards to the program, so there they are
/// expanded.
#[doc(hidden)]
pub fn arguments() -> Vec<OsString> {
    #[cfg(windows)]
    return wild::args_os().collect();
    #[cfg(unix)]
    std::env::args_os().collect()
}
