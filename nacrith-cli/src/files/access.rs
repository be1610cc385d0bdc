//! Giving a new file the owner, group and mode of another.

use std::fs::{File, Metadata};
use std::io;

/// Copies as much as we are allowed to, and never lets anyone in whom `model` keeps out.
#[cfg(unix)]
pub fn copy(model: &Metadata, file: &File) -> io::Result<()> {
    use std::fs::Permissions;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let has_group =
        file.metadata()?.gid() == model.gid() || fchown(file, None, Some(model.gid())).is_ok();
    file.set_permissions(Permissions::from_mode(mode(model.mode(), has_group)))?;
    // Only root may give a file away. Anyone else keeps it, and could read the source anyway.
    let _ = fchown(file, Some(model.uid()), None);
    Ok(())
}

#[cfg(not(unix))]
pub fn copy(model: &Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(model.permissions())
}

/// `model` without set-id and sticky bits. Under another group, people may have moved between
/// "group" and "others", so each gets only what both had.
#[cfg(unix)]
fn mode(model: u32, has_group: bool) -> u32 {
    let shared = model >> 3 & model & 0o7;
    if has_group { model & 0o777 } else { model & 0o700 | shared << 3 | shared }
}

#[cfg(unix)]
#[test]
fn a_change_of_group_opens_nothing_up() {
    assert_eq!(mode(0o104_750, true), 0o750);
    assert_eq!(mode(0o640, false), 0o600);
    assert_eq!(mode(0o604, false), 0o600);
    assert_eq!(mode(0o664, false), 0o644);
}
