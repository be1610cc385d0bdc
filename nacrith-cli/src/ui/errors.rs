//! Reporting failures.

use std::fmt::Display;
use std::io;

use super::hints::{codec_error, explained};
use super::messages::to_stderr;

/// Prints what ended the command, and gives the exit status. Clap's `--help` and `--version` come
/// this way, and are no failure.
pub fn exit_with(failure: &anyhow::Error) -> u8 {
    match failure.downcast_ref::<clap::Error>() {
        Some(usage) if usage.print().is_ok() && !usage.use_stderr() => return 0,
        Some(_) => {}
        // As with xz and gzip, the signal tells tar that nothing went wrong.
        #[cfg(unix)]
        None if is_closed_pipe(failure) => {
            _ = signal_hook::low_level::emulate_default_handler(libc::SIGPIPE)
        }
        None => error(failure),
    }
    1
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
fn error(error: &anyhow::Error) {
    if !error.is::<Reported>() && !is_closed_pipe(error) {
        report(explained(error));
    }
}

/// Prints a problem that will fail the command, even with `-q`.
pub fn report(problem: impl Display) {
    to_stderr(format_args!("nacrith: {problem}"));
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
    let cause = match codec_error(error) {
        Some(nacrith::Error::Io(cause)) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
