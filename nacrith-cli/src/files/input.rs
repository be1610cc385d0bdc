//! A file or standard input, to be read and perhaps removed.

use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, IsTerminal, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;

use super::kinds::if_regular;
use super::streams::{as_file, is_standard};
use crate::closed;
use crate::ui::shown;

/// Large enough that system calls cost next to nothing.
const BUFFER_LEN: usize = 128 << 10;

/// An open input. Its errors don't name it: the caller does that once, with [`Input::name_of`].
pub struct Input {
    file: File,
    /// `None` for standard input.
    path: Option<PathBuf>,
    /// As it was on opening. `None` for anything but a regular file.
    metadata: Option<Metadata>,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let path = (!is_standard(path)).then(|| path.to_owned());
        let file = path
            .as_ref()
            .map_or_else(|| closed::check_input().and_then(|()| as_file(io::stdin())), File::open);
        // Windows doesn't open a folder at all.
        let is_folder = match &file {
            Ok(file) => file.metadata().is_ok_and(|metadata| metadata.is_dir()),
            Err(_) => path.as_deref().is_some_and(Path::is_dir),
        };
        ensure!(
            !is_folder,
            "is a folder; -r takes each file in it, and `tar -I nacrith` packs and unpacks folders"
        );
        let file = file?;
        Ok(Self { metadata: if_regular(&file), file, path })
    }

    /// Opens an archive. A terminal is refused, unless `force` is set.
    pub fn open_archive(path: &Path, force: bool) -> Result<Self> {
        let input = Self::open(path)?;
        ensure!(
            force || !input.file.is_terminal(),
            "compressed data is not read from a terminal; name a file, or see --help"
        );
        Ok(input)
    }

    /// What to call the input at `path` in messages.
    pub fn name_of(path: &Path) -> String {
        if is_standard(path) { "standard input".to_owned() } else { shown(path) }
    }

    pub fn reader(&self) -> BufReader<&File> {
        BufReader::with_capacity(BUFFER_LEN, &self.file)
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// The metadata of a regular file.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// The path of a regular file, which can be opened again.
    pub fn regular_path(&self) -> Option<&Path> {
        self.metadata.as_ref().and(self.path.as_deref())
    }

    /// Whether it is a regular file at its start. Standard input may be one that has been read in part.
    pub fn can_seek(&self) -> io::Result<bool> {
        Ok(self.metadata.is_some() && (&self.file).stream_position()? == 0)
    }

    /// Whether standard output goes to this very file.
    pub fn is_standard_output(&self) -> bool {
        let same =
            || io::Result::Ok(Handle::stdout()? == Handle::from_file(self.file.try_clone()?)?);
        self.metadata.is_some() && same().unwrap_or(false)
    }

    /// Whether `path` leads to this input, by any link.
    pub fn is_at(&self, path: &Path) -> bool {
        let same = || {
            io::Result::Ok(Handle::from_path(path)? == Handle::from_file(self.file.try_clone()?)?)
        };
        path.is_file() && same().unwrap_or(false)
    }

    /// Removes the file, unless it has been written to or replaced since it was opened.
    pub fn remove(&self) -> Result<()> {
        let (path, before) = self.path.as_ref().zip(self.metadata()).context("not a file")?;
        let now = fs::symlink_metadata(path)?;
        ensure!(
            self.is_at(path)
                && now.len() == before.len()
                && now.modified()? == before.modified()?,
            "it changed while it was being read"
        );
        Ok(fs::remove_file(path)?)
    }
}
