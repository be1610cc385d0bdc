//! The names of archives, and of the files that come out of them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Context, Result, ensure};

use crate::files::not_standard;

pub const NATIVE_SUFFIX: &str = ".nac";
pub const NC05_SUFFIX: &str = ".nc5";
const KNOWN_SUFFIXES: [&str; 4] = [NATIVE_SUFFIX, NC05_SUFFIX, ".nc3", ".tc1"];

pub fn parse_suffix(text: &str) -> Result<String, &'static str> {
    if text.is_empty() || text.contains(is_separator) {
        return Err("a suffix is the end of a file's name, such as .old");
    }
    Ok(text.to_owned())
}

/// `path` with `suffix` added. Only with `force` may it have that suffix already.
pub fn of_archive(path: &Path, suffix: &str, force: bool) -> Result<PathBuf> {
    ensure!(
        force || without_suffix(path, suffix).is_none(),
        "already ends in {suffix}; -d decompresses it, and -f compresses it again"
    );
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    Ok(name.into())
}

/// `archive` without the suffix given to `-S`, or else without that of any format.
pub fn of_original(archive: &Path, custom: Option<&str>) -> Result<PathBuf> {
    let mut suffixes = custom.into_iter().chain(KNOWN_SUFFIXES);
    let name = suffixes.find_map(|suffix| without_suffix(archive, suffix));
    name.map(not_standard).with_context(|| {
        let suffix = custom.unwrap_or(NATIVE_SUFFIX);
        format!("doesn't end in {suffix}; name the output with -o, or use -c or -S")
    })
}

pub fn is_named_as_archive(path: &Path) -> bool {
    of_original(path, None).is_ok()
}

fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    let stem = path.file_name()?.as_encoded_bytes().strip_suffix(suffix.as_bytes())?;
    (!stem.is_empty()).then_some(path.with_file_name(from_bytes(stem)?))
}

/// A name from its bytes. Only on Unix may they be anything but UTF-8.
pub fn from_bytes(bytes: &[u8]) -> Option<&OsStr> {
    #[cfg(unix)]
    return Some(std::os::unix::ffi::OsStrExt::from_bytes(bytes));
    #[cfg(not(unix))]
    str::from_utf8(bytes).ok().map(OsStr::new)
}
