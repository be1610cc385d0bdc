//! Working with archives without unpacking them, and beside other programs.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_has};
use crate::texts::{PROSE, id_of, log, log_table};

#[test]
fn lines_come_from_files_and_pipes() {
    let (sandbox, text) = (Sandbox::new(), [&log(1, 300)[..], b"no line feed"].concat());
    let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').collect();
    for size in ["1000", "1M"] {
        let archive = sandbox.pipe(&format!("--turbo --block-size {size}"), &text).ok();
        sandbox.write("x.nac", &archive);
        for (asked, range) in [
            ("1:3", 0..3),
            ("150:40", 149..189),
            ("299:", 298..301),
            ("-2:", 299..301),
            ("-999:", 0..301),
            ("302:5", 0..0),
            ("5:0", 0..0),
        ] {
            let wanted = lines[range].concat();
            assert_eq!(sandbox.run(&format!("-dc --lines {asked} x.nac")).ok(), wanted, "{asked}");
            assert_eq!(
                sandbox.pipe(&format!("-d --lines {asked}"), &archive).ok(),
                wanted,
                "{asked}"
            );
        }
    }
    assert_has(&sandbox.run("-dc --lines 0:1 x.nac").stderr, &["counted from 1"]);
    sandbox.run("-d --lines 1:1 x.nac").fails(&["-c or -o"]);
    sandbox.run("--lines 1:1 a").fails(&["add -d"]);
}

#[test]
fn listing_and_quick_tests_need_no_table() {
    let sandbox = Sandbox::with_table();
    sandbox.run("--table logs.npz --block-size 1000 log").ok();
    sandbox.run("-t log.nac").fails(&["needs table"]);
    sandbox.run("-t --quick log.nac").ok();
    assert_has(&sandbox.run("-l log.nac").text(), &["lines", " 40  log.nac"]);
    let listed: Value = serde_json::from_slice(&sandbox.run("-l --json log.nac").ok()).unwrap();
    assert_eq!(
        (&listed["lines"], &listed["original"]),
        (&40.into(), &sandbox.read("log").len().into())
    );
    assert_eq!(
        (&listed["tables"][0]["id"], &listed["tables"][0]["found"]),
        (&id_of(log_table()).into(), &false.into())
    );

    let mut damaged = sandbox.read("log.nac");
    damaged[30] ^= 4;
    sandbox.pipe("-t --quick", &damaged).fails(&["damaged", "byte 3 of the archive"]);
    sandbox.run("--quick log.nac").fails(&["add -t"]);
    sandbox.run("--json log.nac").fails(&["add -l"]);
}

#[test]
fn the_output_can_be_limited() {
    let sandbox = Sandbox::new();
    sandbox.run("--rm a").ok();
    sandbox.run("-d --max-output 100 a.nac").fails(&["100 bytes", "--max-output"]);
    assert_eq!(sandbox.listing(), "a.nac");
    assert_eq!(sandbox.run("-dc --max-output 1K a.nac").ok(), PROSE);
}

#[test]
fn zeros_after_the_end_are_accepted() {
    let sandbox = Sandbox::new();
    sandbox.write("padded.nac", [sandbox.run("-c a").ok(), vec![0; 10_000]].concat());
    sandbox.run("-d padded.nac").ok();
    assert_eq!(sandbox.read("padded"), PROSE);
}

#[test]
#[cfg(target_os = "linux")]
fn tar_may_stop_reading_early() {
    let sandbox = Sandbox::new();
    sandbox.write("big", log(1, 30_000));
    let script =
        "tar -I 'nacrith --turbo' -cf t.nac a big && tar -I nacrith -xOf t.nac --occurrence a";
    assert_eq!(sandbox.shell(script).ok(), PROSE);
}

#[test]
#[cfg(unix)]
fn a_closed_standard_stream_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.shell("nacrith -c a >&-").fails(&["standard output", "closed"]);
    sandbox.shell("nacrith <&-").fails(&["standard input", "closed"]);
    sandbox.shell("nacrith a >&- <&-").ok();
    sandbox.shell("nacrith -l a.nac >&-").fails(&["standard output", "closed"]);
}

#[test]
fn near_misses_get_a_hint() {
    let sandbox = Sandbox::new();
    sandbox.write("folder/b", PROSE);
    for (words, hint) in [
        ("folder", "-r "),
        ("--train a", "build-table"),
        ("-D dictionary a", "--table"),
        ("--model smolm2 a", "`smollm2`"),
    ] {
        sandbox.run(words).fails(&[hint]);
    }
}
