//! Where a result goes, and what it may not overwrite.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;

use super::input::Input;
use super::kinds::{if_regular, is_disk, is_stream_name};
use super::pending::{Pending, folder_of};
use super::streams::{as_file, is_standard};
use crate::closed;
use crate::ui::{Ui, shown};

/// The mode that only a file's owner can read and write.
const PRIVATE_MODE: u32 = 0o600;
/// The mode of an ordinary new file, before the umask is taken off.
const DEFAULT_MODE: u32 = 0o666;
/// The most UTF-16 units in a file's name.
const MAX_WINDOWS_NAME: usize = 255;

/// How an output is to be made.
#[derive(Clone, Copy, Default)]
pub struct Policy<'a> {
    /// Whether an existing file may be replaced.
    pub force: bool,
    /// Whether the file and its name must be on disk by the time it is finished.
    pub durable: bool,
    /// What it is made from. It is never overwritten, and its mode and time are copied.
    pub source: Option<&'a Input>,
    /// Other files that are being read, and so are never overwritten.
    pub in_use: &'a [&'a Path],
}

/// An open output. A new file appears under its name only on [`finish`](Self::finish).
pub struct Output {
    file: File,
    name: String,
    /// `None` for what is written in place: standard output, a device or a named pipe.
    new: Option<NewFile>,
}

struct NewFile {
    pending: Pending,
    path: PathBuf,
    source: Option<Metadata>,
    /// The regular file that had the name when we began.
    replaced: Option<Metadata>,
    force: bool,
    durable: bool,
}

impl Output {
    /// Opens `path`, or standard output for `-`. All that can be checked in advance is checked.
    pub fn create(path: &Path, policy: Policy<'_>) -> Result<Self> {
        if is_standard(path) {
            closed::check_output()?;
            let (file, name) = (as_file(io::stdout())?, "standard output".to_owned());
            if if_regular(&file).is_some() {
                refuse_if_in_use(&Handle::stdout()?, &name, policy)?;
            }
            return Ok(Self { file, name, new: None });
        }
        let name = shown(path);
        let failed = || format!("cannot write to {name}");
        if cfg!(windows) && is_stream_name(path) {
            // Even asking for a pipe's metadata would connect to it.
            let file = OpenOptions::new().write(true).open(path).with_context(failed)?;
            return Ok(Self { file, name, new: None });
        }
        // Windows may say only that such a file isn't there, and refuse the name at the very end.
        let len = path.file_name().map_or(0, |name| name.to_string_lossy().encode_utf16().count());
        ensure!(!cfg!(windows) || len <= MAX_WINDOWS_NAME, "{}: the name is too long", failed());
        let entry = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            other => Some(other.with_context(failed)?),
        };
        let target = fs::metadata(path).ok();
        let is_folder = target.as_ref().is_some_and(Metadata::is_dir);
        ensure!(!is_folder && !name.ends_with(is_separator), "{name} names a folder, not a file");
        ensure!(path.file_name().is_some(), "the output needs a file name");
        if path.is_file()
            && let Ok(existing) = Handle::from_path(path)
        {
            refuse_if_in_use(&existing, &name, policy)?;
        }
        if let Some(target) = &target
            && (!target.is_file() || is_stream_name(path))
        {
            ensure!(policy.force || !is_disk(target), "{name} is a disk; -f writes over it");
            let file = OpenOptions::new().write(true).append(target.is_file()).open(path);
            return Ok(Self { file: file.with_context(failed)?, name, new: None });
        }
        if entry.is_some() && !policy.force {
            bail!(already_exists(&name));
        }
        let source = policy.source.and_then(Input::metadata).cloned();
        let replaced = entry.filter(Metadata::is_file);
        // A file that will inherit a mode is private until then. Otherwise the umask decides.
        let mode = if source.is_some() || replaced.is_some() { PRIVATE_MODE } else { DEFAULT_MODE };
        let (file, pending) = Pending::create(folder_of(path), mode).with_context(failed)?;
        let Policy { force, durable, .. } = policy;
        let new = NewFile { pending, path: path.to_owned(), source, replaced, force, durable };
        Ok(Self { file, name, new: Some(new) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The folder of the new file. `None` if the output is written in place.
    pub fn folder(&self) -> Option<&Path> {
        self.new.as_ref().map(|new| folder_of(&new.path))
    }

    /// Gives a new file its mode, its time and, last of all, its name.
    pub fn finish(self, ui: Ui) -> Result<()> {
        let Self { file, name, new: Some(new) } = self else { return Ok(()) };
        let failed = || format!("cannot write to {name}");
        // Some file systems have no modes or times, which is no reason to lose the data.
        if let Some(source) = &new.source
            && let Err(error) = source.modified().and_then(|time| file.set_modified(time))
        {
            ui.warn(format_args!("{name}: cannot set the time: {error}"));
        }
        // On Windows a new file takes its access rights from its folder.
        #[cfg(unix)]
        if let Some(original) = new.source.as_ref().or(new.replaced.as_ref())
            && let Err(error) = super::access::copy(original, &file)
        {
            ui.warn(format_args!("{name}: cannot set the mode: {error}"));
        }
        // Without a sync before the rename, a crash could leave an empty file where a good one was.
        if new.durable || new.replaced.is_some() {
            file.sync_all().with_context(failed)?;
        }
        match new.pending.publish(&file, &new.path, new.force) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                bail!(already_exists(&name))
            }
            other => other.with_context(failed)?,
        }
        if new.durable {
            // Windows can't sync a folder, but syncs a file's name with the file.
            let holder = if cfg!(unix) { File::open(folder_of(&new.path)) } else { Ok(file) };
            let synced = holder.and_then(|holder| holder.sync_all());
            synced.with_context(|| format!("cannot sync the folder of {name}"))?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write to {}: {error}", self.name))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn already_exists(name: &str) -> String {
    format!("{name} already exists; -f replaces it")
}

fn refuse_if_in_use(output: &Handle, name: &str, policy: Policy<'_>) -> Result<()> {
    if let Some(source) = policy.source.filter(|source| source.metadata().is_some()) {
        let source = Handle::from_file(source.file().try_clone()?)?;
        ensure!(source != *output, "{name} is the input, so it can't be the output");
    }
    // Only regular files are opened: a named pipe would wait.
    for path in policy.in_use.iter().filter(|path| path.is_file()) {
        if Handle::from_path(path).is_ok_and(|file| file == *output) {
            bail!("{name} is being read (as {}), so it can't be the output", shown(path));
        }
    }
    Ok(())
}
