//! Getting on with pipes, terminals, tar, shells and man.

use std::io::Read;

use crate::sandbox::{Sandbox, assert_has};
use crate::texts::{PROSE, noise};

#[test]
#[cfg(unix)]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU tar")]
fn tar_can_use_it_both_ways() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("tar -I nacrith -cf t.nac a && mkdir out && tar -I nacrith -xf t.nac -C out")
        .ok();
    assert_eq!(sandbox.read("out/a"), PROSE);
    sandbox.run("-t t.nac").ok();
}

#[test]
#[cfg(unix)]
fn joined_archives_decode_to_joined_text() {
    let script = "(nacrith <a; nacrith </dev/null; nacrith -9 <a) | nacrith -d";
    assert_eq!(Sandbox::new().shell(script).ok(), PROSE.repeat(2));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("big", noise(300_000));
    sandbox.run("big").ok();
    for words in ["-c big big", "-dc big.nac big.nac"] {
        let mut child = sandbox.command(words).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let done = child.wait_with_output().unwrap();
        #[cfg(unix)]
        assert_eq!(
            std::os::unix::process::ExitStatusExt::signal(&done.status),
            Some(13),
            "{words}"
        );
        assert!(!done.status.success() && done.stderr.is_empty(), "{words}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn unwritable_streams_cause_no_panic() {
    let sandbox = Sandbox::new();
    sandbox.shell("nacrith -v a 2>/dev/full").ok();
    for words in ["-l a.nac", "table list", "man", "completions bash"] {
        sandbox.shell(&format!("nacrith {words} >/dev/full")).fails(&["No space left"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn compressed_data_is_kept_off_a_terminal() {
    use crate::sandbox::Outcome;

    let sandbox = Sandbox::new();
    let terminal = || std::fs::File::options().read(true).write(true).open("/dev/ptmx").unwrap();
    Outcome::of(sandbox.command("-c a").stdout(terminal())).fails(&["not written to a terminal"]);
    Outcome::of(sandbox.command("-d").stdin(terminal())).fails(&["not read from a terminal"]);
    Outcome::of(sandbox.command("-cf a").stdout(terminal())).ok();
    sandbox.run("a").ok();
    Outcome::of(sandbox.command("-dc a.nac").stdout(terminal())).ok();
}

#[test]
fn help_completions_and_the_manual_cover_the_commands() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.run("--version").text(), &[env!("CARGO_PKG_VERSION")]);
    for words in ["--help", "completions bash", "completions zsh", "completions fish"] {
        assert_has(&sandbox.run(words).text(), &["build-table", "tables-dir"]);
    }
    let parts = [".TH nacrith 1", "nacrith table install", r"max\-size", "NACRITH_TABLES"];
    assert_has(&sandbox.run("man").text(), &parts);
}
