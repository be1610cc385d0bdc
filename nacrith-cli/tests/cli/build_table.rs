//! `nacrith build-table`.

use std::process::Stdio;

use crate::sandbox::{Outcome, Sandbox, assert_has};
use crate::texts::{PROSE, id_of, log, noise};

#[test]
fn a_build_ends_with_a_summary_and_a_table_that_helps() {
    let sandbox = Sandbox::new();
    sandbox.write("corpus/one", log(1, 300));
    sandbox.write("corpus/two", log(2, 300));
    sandbox.write("corpus/blob", noise(5000));
    let outcome = sandbox.run("-v build-table corpus --output t.npz");
    let id = id_of(&sandbox.read("t.npz"));
    let summary = [&id, "in 2 documents", "1 binary file", "table size", "bits per byte"];
    assert_has(&outcome.stderr, &["sampling", "vocabulary", "counting", "pruning", "fitting"]);
    outcome.says(&summary);
    assert_eq!(sandbox.listing(), "a corpus t.npz");
    let size = |words| sandbox.pipe(words, &log(3, 20)).ok().len();
    assert!(size("-q --table t.npz") < size("") / 2);
}

#[test]
fn one_line_makes_a_table_however_it_is_given() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("build-table a -o t.npz");
    assert!(!outcome.stderr.contains("counting"));
    outcome.says(&[&format!("{} B in 1 document", PROSE.len())]);
    let table = sandbox.read("t.npz");
    assert_eq!(sandbox.run("-q -T1 --memory 2G build-table --file a -o -").ok(), table);
    sandbox.pipe("build-table -q - -o piped.npz", PROSE).ok();
    sandbox.run("table verify t.npz piped.npz").ok();
}

#[test]
fn the_options_reach_the_table() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.jsonl", b"{\"id\": \"x\", \"said\": \"caf\xe9\"}\n");
    let words = "-q build-table rows.jsonl -o t.npz --column said --encoding windows-1252 \
                 --max-bytes 1M --vocab-size 256 --max-size 1MiB --no-embeddings --bigram-top-k 11 \
                 --trigram-top-k 12 --max-bigram-ctx 13 --max-trigram-ctx 14 --temp-dir .";
    sandbox.run(words).ok();
    let info = sandbox.run("table info t.npz").text();
    let info = info.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_has(&info, &["bigram cap 11 tokens", "trigram cap 12 tokens", "bigram cap 13 contexts"]);
    assert_has(&info, &["trigram cap 14 contexts", "size limit 1.00 MiB", "embeddings no"]);
    assert_has(&info, &["tokens 256", "documents 1", "source local files"]);
    let json = sandbox.run("table info --json t.npz").ok();
    let settings = &serde_json::from_slice::<serde_json::Value>(&json).unwrap()["settings"];
    assert_eq!(settings["max_size"], 1_048_576);
    assert_eq!(settings["embeddings"], false);
}

#[test]
fn everything_is_checked_before_the_corpus_is_read() {
    let sandbox = Sandbox::new();
    for (words, cause) in [
        ("-o a", "a already exists"),
        ("-o nowhere/t.npz", "cannot write to nowhere/t.npz"),
        ("-f -o .", "names a folder"),
        ("-o new/", "names a folder"),
        (&format!("-o {}", "x".repeat(300)), "too long"),
        ("-o t.npz --temp-dir nowhere", "nowhere"),
        ("-o t.npz --memory 1M", "--memory"),
        ("-o t.npz --max-size 1K", "--max-size"),
        ("-o t.npz --vocab-size 3", "--vocab-size"),
    ] {
        // Standard input stays open, so a build that began to read it would never end.
        let mut command = sandbox.command(&format!("build-table - {words}"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let _held_open = child.stdin.take();
        Outcome::from(child.wait_with_output().unwrap()).fails(&[cause]);
    }
    sandbox.run("build-table -o t.npz").fails(&["no corpus"]);
    sandbox.run("build-table missing -o t.npz").fails(&["missing"]);
    assert_eq!(sandbox.run("build-table a -o t.npz --hf-split test").status, Some(1));
    assert_eq!(sandbox.listing(), "a");
}

#[test]
#[cfg(unix)]
fn the_corpus_is_never_the_output() {
    let sandbox = Sandbox::new();
    sandbox.shell("ln a hard && ln -s a soft").ok();
    for words in ["a -o a", "--file a -o hard", "a -o soft", ". -o a", "- -o a <a"] {
        sandbox.shell(&format!("nacrith build-table -f {words}")).fails(&["can't be the output"]);
    }
    assert_eq!(sandbox.read("a"), PROSE);
}

#[test]
#[cfg(unix)]
fn an_existing_table_is_replaced_only_by_force_and_only_whole() {
    let sandbox = Sandbox::with_table();
    let old = sandbox.read("logs.npz");
    sandbox.run("build-table a -o logs.npz").fails(&["archives made with it need it"]);
    sandbox.shell("ulimit -f 8; exec nacrith build-table -f a -o logs.npz").fails(&["too large"]);
    assert_eq!(
        (sandbox.listing(), sandbox.read("logs.npz")),
        ("a log logs.npz".into(), old.clone())
    );
    sandbox.run("build-table -qf . -o logs.npz").ok();
    assert_ne!(id_of(&sandbox.read("logs.npz")), id_of(&old));
    if cfg!(target_os = "linux") {
        sandbox.run("build-table a -o /dev/full").fails(&["/dev/full: No space left"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_killed_build_leaves_no_table_and_no_temporary_file() {
    let sandbox = Sandbox::with_table();
    // The pipe holds less than is written, so the build is under way when the writer kills it.
    let script = "mkfifo pipe; nacrith build-table - -o new.npz < pipe & \
        { yes 'a line of text' | head -c 1000000; kill -9 $!; } > pipe; wait; rm pipe";
    sandbox.shell(script).ok();
    assert_eq!(sandbox.listing(), "a log logs.npz");
}
