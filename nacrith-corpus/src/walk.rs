//! Listing a path: the files to read, and what is left out.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;
use walkdir::{DirEntry, WalkDir};

use super::input::{Input, name};
use super::report::{Reason, Skipped};
use super::settings::Settings;
use super::{SourceError, names};

/// The size of a folder that is left out counts only this many of its entries.
const MAX_MEASURED: usize = 100_000;

/// What was found at a path.
#[derive(Default)]
pub(crate) struct Listing {
    pub inputs: Vec<Input>,
    pub skipped: Vec<Skipped>,
    pub warnings: Vec<String>,
}

/// The file at `path`, or the files under it in sorted order.
pub(crate) fn list(path: &Path, settings: &Settings) -> Result<Listing, SourceError> {
    let failed = |error| SourceError::reading(&name(path), error);
    let metadata = fs::metadata(path).map_err(failed)?;
    if metadata.is_dir() {
        return list_folder(path, settings);
    }
    // The folders on an absolute path are not the corpus's own, so they match no pattern.
    let is_excluded = match (path.parent(), path.file_name()) {
        (Some(folder), Some(file)) if path.is_absolute() => {
            settings.excludes.has_entry(folder, file.as_ref(), false)
        }
        _ => settings.excludes.has_file(path),
    };
    let mut listing = Listing::default();
    if is_excluded {
        let (bytes, reason) = (metadata.len(), Reason::Excluded);
        listing.skipped.push(Skipped { name: name(path), bytes, reason });
        return Ok(listing);
    }
    let file = File::open(path).map_err(failed)?;
    listing.inputs.push(if metadata.is_file() {
        Input::file(path, metadata.len(), false)
    } else {
        Input::pipe(name(path), Box::new(file), &settings.temp_dir)?
    });
    Ok(listing)
}

/// The files under `folder`, in sorted order.
fn list_folder(folder: &Path, settings: &Settings) -> Result<Listing, SourceError> {
    let mut listing = walk(folder, settings, settings.obeys_gitignore)?;
    let has = |listing: &Listing, reason| listing.skipped.iter().any(|one| one.reason == reason);
    // People keep their data out of git, and then name its folder.
    if listing.inputs.is_empty() && has(&listing, Reason::Ignored) {
        listing = walk(folder, settings, false)?;
        let warning = "its files are read although .gitignore lists them all";
        listing.warnings.push(format!("{}: {warning}", name(folder)));
    }
    if listing.inputs.is_empty() && listing.skipped.iter().all(|one| one.reason == Reason::Hidden) {
        let problem = "the folder has no files, or only hidden ones";
        return Err(SourceError::bad_file(&name(folder), problem));
    }
    Ok(listing)
}

fn walk(folder: &Path, settings: &Settings, obeys_gitignore: bool) -> Result<Listing, SourceError> {
    let failed = |error| SourceError::reading(&name(folder), error);
    let mut ignores = obeys_gitignore.then(|| Ignores::at(folder)).transpose().map_err(failed)?;
    let mut listing = Listing::default();
    let mut entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    while let Some(entry) = entries.next() {
        let (metadata, entry) = match entry.and_then(|entry| Ok((entry.metadata()?, entry))) {
            Ok(found) if found.1.depth() == 0 => continue,
            Ok(found) => found,
            Err(error) => {
                pass_over(error, folder, &mut listing)?;
                continue;
            }
        };
        let (path, is_folder) = (entry.path(), metadata.is_dir());
        let inner = path.strip_prefix(folder).unwrap_or(path);
        let reason = if settings.excludes.has_entry(folder, inner, is_folder) {
            Some(Reason::Excluded)
        } else {
            names::left_out(&entry.file_name().to_string_lossy())
                .or_else(|| ignores.as_mut()?.visit(inner, is_folder).then_some(Reason::Ignored))
                .or_else(|| (!is_folder && is_derived(path)).then_some(Reason::Derived))
        };
        match reason {
            Some(reason) if is_folder => {
                entries.skip_current_dir();
                let name = name(&path.join(""));
                listing.skipped.push(Skipped { name, bytes: folder_size(path), reason });
            }
            Some(reason) => {
                listing.skipped.push(Skipped { name: name(path), bytes: metadata.len(), reason });
            }
            None if metadata.is_file() => {
                listing.inputs.push(Input::file(path, metadata.len(), true));
            }
            None => {}
        }
    }
    Ok(listing)
}

/// Goes on past an entry that can't be listed, if that is to be expected in a folder.
fn pass_over(
    error: walkdir::Error,
    folder: &Path,
    listing: &mut Listing,
) -> Result<(), SourceError> {
    let (name, is_inside) = (name(error.path().unwrap_or(folder)), error.depth() > 0);
    let is_link = error.path().is_some_and(Path::is_symlink);
    match error.into_io_error() {
        // A link that leads back up the tree, or nowhere, hides no text.
        None => {}
        Some(error) if error.kind() == ErrorKind::NotFound => {}
        Some(error) if is_inside && (is_link || error.kind() == ErrorKind::PermissionDenied) => {
            listing.warnings.push(format!("{name}: {error}; skipped"));
            let reason = Reason::Unreadable(error.to_string());
            listing.skipped.push(Skipped { name, bytes: 0, reason });
        }
        Some(error) => return Err(SourceError::reading(&name, error)),
    }
    Ok(())
}

fn folder_size(folder: &Path) -> u64 {
    let entries = WalkDir::new(folder).into_iter().take(MAX_MEASURED).flatten();
    let size = |file: DirEntry| file.metadata().map_or(0, |metadata| metadata.len());
    entries.filter(|entry| entry.file_type().is_file()).map(size).fold(0, u64::saturating_add)
}

/// Whether a file repeats the text of another beside it: an archive whose original was kept, or
/// what `datasets` has cached of a transform.
fn is_derived(path: &Path) -> bool {
    let is_arrow = |path: &Path| path.extension().is_some_and(|extension| extension == "arrow");
    let is_cache = |path: &Path| {
        path.file_name().is_some_and(|name| names::is_cached_transform(&name.to_string_lossy()))
    };
    if is_cache(path) {
        let beside = path.parent().and_then(|folder| fs::read_dir(folder).ok());
        let mut beside = beside.into_iter().flatten().flatten().map(|entry| entry.path());
        return beside.any(|other| is_arrow(&other) && !is_cache(&other));
    }
    path.extension().is_some_and(|extension| extension == "nac")
        && path.with_extension("").is_file()
}

/// The `.gitignore` files that bear on the entry being visited, outermost first.
struct Ignores {
    /// The folder being listed, as an absolute path.
    root: PathBuf,
    files: Vec<Gitignore>,
}

impl Ignores {
    /// Those of `folder`, and of the folders above it in its repository unless they ignore it.
    fn at(folder: &Path) -> std::io::Result<Self> {
        let root = folder.canonicalize()?;
        let top = root.ancestors().position(|folder| folder.join(".git").exists());
        let above = root.ancestors().skip(1).take(top.unwrap_or(0));
        let mut files: Vec<_> = above.filter_map(gitignore_in).collect();
        files.reverse();
        if files.iter().any(|file| file.matched_path_or_any_parents(&root, true).is_ignore()) {
            files.clear();
        }
        files.extend(gitignore_in(&root));
        Ok(Self { root, files })
    }

    /// Whether the next entry of a depth-first walk is ignored.
    fn visit(&mut self, inner: &Path, is_folder: bool) -> bool {
        let path = self.root.join(inner);
        self.files.retain(|file| path.starts_with(file.path()));
        let mut verdicts = self.files.iter().rev().map(|file| file.matched(&path, is_folder));
        let is_ignored = verdicts.find(|verdict| !verdict.is_none()).is_some_and(|v| v.is_ignore());
        if is_folder && !is_ignored {
            self.files.extend(gitignore_in(&path));
        }
        is_ignored
    }
}

/// As in git, a line that is not a pattern matches nothing.
fn gitignore_in(folder: &Path) -> Option<Gitignore> {
    let path = folder.join(".gitignore");
    path.is_file().then(|| Gitignore::new(path).0)
}
