//! What the binary's tests can't reach: the hidden file that most Linux systems never need.

use std::fs;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::pending::Pending;

fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_hidden_file_is_private_and_is_published_or_removed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let publish = |text: &str, replace| {
        let (mut file, pending) = Pending::create_hidden(folder.path(), 0o600)?;
        assert_eq!(file.metadata()?.permissions().mode() & 0o077, 0);
        file.write_all(text.as_bytes())?;
        pending.publish(&file, &path, replace)
    };
    publish("first", false).unwrap();
    assert_eq!(publish("second", false).unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(fs::read(&path).unwrap(), b"first");
    publish("third", true).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"third");
    drop(Pending::create_hidden(folder.path(), 0o600).unwrap());
    assert_eq!(entries(folder.path()), 1);
}

/// Runs itself as a child process, which makes a hidden file and waits to be signalled.
#[test]
fn an_interrupt_removes_the_hidden_file() {
    const FOLDER: &str = "NACRITH_TEST_CHILD_FOLDER";
    if let Some(folder) = std::env::var_os(FOLDER) {
        let _pending = Pending::create_hidden(folder.as_ref(), 0o600).unwrap();
        eprintln!("ready");
        std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        return;
    }
    // A child inherits the signals that are ignored here, and must go on ignoring them.
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&s| !super::signals::is_ignored(s))
    {
        let folder = tempfile::tempdir().unwrap();
        let mut child = Command::new(std::env::current_exe().unwrap())
            .args(["an_interrupt_removes_the_hidden_file", "--nocapture"])
            .env(FOLDER, folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let _held_open = child.stdin.take();
        BufReader::new(child.stderr.take().unwrap()).read_line(&mut String::new()).unwrap();
        assert_eq!(entries(folder.path()), 1);
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(entries(folder.path()), 0);
    }
}
