//! The `nacrith` command.
//!
//! `args` reads the command line and `commands` carries it out. They share `tables` (finding
//! them), `files` (reading and writing with nothing lost) and `ui` (all that is said to the user).
//! `classic` lets them read and write the Python program's formats.

mod args;
mod classic;
mod commands;
mod files;
mod tables;
mod ui;

use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = match args::parse(std::env::args_os().collect()) {
        Ok(cli) => cli,
        Err(usage) => return ui::usage(&usage),
    };
    files::survive_size_limit();
    match commands::run(cli) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            ui::error(&error);
            ExitCode::FAILURE
        }
    }
}
