//! A file that is being read, be it an input or a member of one.

use std::io::ErrorKind;
use std::path::Path;

use super::expansion::Expansion;
use super::input::{self, Input, Place};
use super::storage::Disk;
use super::{SourceError, names};

pub(crate) struct Entry {
    /// What to call it in messages; already escaped.
    pub name: String,
    /// The last part of its path; empty if it has none.
    pub file_name: String,
    /// Its size as stored, or 0 if that is not known.
    pub size: u64,
    /// The containers and layers of compression around its content, outermost first.
    pub wrappers: Vec<&'static str>,
    /// How many of those are containers.
    pub depth: usize,
    pub expansion: Expansion,
    /// Whether it, or its outermost container, was found in a folder.
    in_folder: bool,
}

impl Entry {
    pub fn of(input: &Input, disk: Option<Disk>) -> Self {
        Self {
            name: input.name.clone(),
            file_name: if let Place::File(path) = &input.place {
                last(path)
            } else {
                String::new()
            },
            size: input.size.unwrap_or(0),
            wrappers: Vec::new(),
            depth: 0,
            expansion: Expansion::new(&input.name, disk),
            in_folder: input.in_folder,
        }
    }

    /// The member at `path` of this entry, which is a container of this `kind`.
    pub fn member(&self, kind: &'static str, path: &Path, size: u64) -> Self {
        Self {
            name: format!("{}/{}", self.name, input::name(path)),
            file_name: last(path),
            size,
            wrappers: [&self.wrappers[..], &[kind]].concat(),
            depth: self.depth + 1,
            expansion: self.expansion.clone(),
            in_folder: self.in_folder,
        }
    }

    pub fn extension(&self) -> String {
        names::extension(&self.file_name)
    }

    /// Whether the caller named it, and so has vouched for its being part of the corpus.
    pub fn is_named(&self) -> bool {
        !self.in_folder && self.depth == 0
    }

    /// Whether a pass may skip this file because of `error`, and go on.
    pub fn may_skip(&self, error: &SourceError) -> bool {
        match error {
            SourceError::BadFile { .. }
            | SourceError::BadRecord { .. }
            | SourceError::NoColumn { .. } => !self.is_named(),
            // Damage may be the container's. A failing disk is no stray file.
            SourceError::Io { name, error } if *name == self.name => {
                let is_damage = error.kind() == ErrorKind::Other;
                self.in_folder && (is_damage || error.kind() == ErrorKind::PermissionDenied)
            }
            _ => false,
        }
    }
}

fn last(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
