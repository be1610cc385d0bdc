//! `--flush-timeout`.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::sandbox::{Outcome, Sandbox};
use crate::texts::PROSE;

#[test]
fn each_line_can_be_read_while_the_pipe_stays_open() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.command("--flush-timeout 10").stdin(Stdio::piped()).spawn().unwrap();
    let mut reader = sandbox.command("-d").stdin(writer.stdout.take().unwrap()).spawn().unwrap();
    for line in [PROSE, b"x\n", PROSE] {
        writer.stdin.as_mut().unwrap().write_all(line).unwrap();
        let mut read = vec![0; line.len()];
        reader.stdout.as_mut().unwrap().read_exact(&mut read).unwrap();
        assert_eq!(read, line);
    }
    for child in [writer, reader] {
        assert_eq!(Outcome::from(child.wait_with_output().unwrap()).ok(), b"");
    }
}

#[test]
fn a_timeout_changes_nothing_for_a_file_and_is_refused_where_it_cannot_help() {
    let sandbox = Sandbox::new();
    sandbox.run("--flush-timeout 1 a").ok();
    assert_eq!(
        sandbox.pipe("--flush-timeout 0", PROSE).says(&["never flushes"]),
        sandbox.read("a.nac")
    );
    sandbox.pipe("--flush-timeout 1 -o out", PROSE).fails(&["needs standard output"]);
    assert_eq!(sandbox.listing(), "a a.nac");
}

#[test]
fn what_was_flushed_survives_a_kill_and_a_restart() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.command("--flush-timeout 10").stdin(Stdio::piped()).spawn().unwrap();
    writer.stdin.as_mut().unwrap().write_all(PROSE).unwrap();
    let (mut archive, mut chunk) = (Vec::new(), [0; 1024]);
    while sandbox.pipe("-d", &archive).stdout != PROSE {
        let len = writer.stdout.as_mut().unwrap().read(&mut chunk).unwrap();
        assert_ne!(len, 0);
        archive.extend(&chunk[..len]);
    }
    writer.kill().unwrap();
    writer.wait().unwrap();

    archive.extend(sandbox.pipe("", b"after the restart").ok());
    let recovered = sandbox.pipe("-d --recover", &archive);
    assert_eq!(recovered.status, Some(1));
    assert_eq!(recovered.stdout, [PROSE, b"after the restart"].concat());
}
