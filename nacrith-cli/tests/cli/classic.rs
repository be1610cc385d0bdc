//! The Python program's archives, tables and commands.

use std::fs;

use crate::sandbox::{Sandbox, assert_has};

/// Holds the classic fixtures, with the table in `trigrams`. It names `tokenizer.json`.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in fs::read_dir("../nacrith-classic/tests/fixtures").unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let folder = if name.ends_with(".npz") { "trigrams/" } else { "" };
        sandbox.write(format!("{folder}{name}"), fs::read(entry.path()).unwrap());
    }
    sandbox
}

#[test]
fn the_python_programs_commands_work() {
    let sandbox = sandbox();
    sandbox.run("-v c mixed.bin out.nc5 --trigrams-dir trigrams").says(&["writing NC05"]);
    assert_eq!(sandbox.read("out.nc5"), sandbox.read("mixed.nc5"));
    sandbox.run("--table trigrams/trigram_tiny.npz d out.nc5 restored").ok();
    assert_eq!(sandbox.read("restored"), sandbox.read("mixed.bin"));
}

#[test]
fn archives_are_recognised_by_their_magic() {
    let sandbox = sandbox();
    for (archive, original) in
        [("mixed.nc5", "mixed.bin"), ("mixed.nc3", "mixed.bin"), ("corpus.tc1", "corpus.txt")]
    {
        let decoded = sandbox.pipe("-d --tables-dir trigrams", &sandbox.read(archive)).ok();
        assert_eq!(decoded, sandbox.read(original));
    }
    sandbox.run("a").ok();
    sandbox.run("-t --tables-dir trigrams mixed.nc5 a.nac mixed.nc3 corpus.tc1").ok();
    let listing = sandbox.run("-l mixed.nc5 corpus.tc1").text();
    assert_has(&listing, &["1311", "NC05", "tiny (classic, not found)", "TC01"]);
}

#[test]
fn names_end_in_nc5_and_rm_compares_first() {
    let sandbox = sandbox();
    let original = sandbox.read("corpus.txt");
    sandbox.run("--format nc05 --rm --tables-dir trigrams corpus.txt").ok();
    assert!(!sandbox.path("corpus.txt").exists());
    sandbox.run("-d --rm --tables-dir trigrams corpus.txt.nc5").ok();
    assert!(sandbox.read("corpus.txt") == original && !sandbox.path("corpus.txt.nc5").exists());
}

#[test]
#[cfg(unix)]
fn what_is_missing_is_named() {
    let sandbox = sandbox();
    sandbox.run("-dc mixed.nc5").fails(&["mixed.nc5", "table 'tiny'", "--trigrams-dir"]);
    sandbox.run("-dc mixed.nc3").fails(&["doesn't say which"]);
    sandbox.run("-c --format nc05 a").fails(&["needs a classic table"]);
    sandbox.run("-c --format nac --tables-dir trigrams a").fails(&["table convert"]);
    sandbox.shell("NACRITH_TABLES=trigrams nacrith -t mixed.nc5").ok();

    fs::rename(sandbox.path("tokenizer.json"), sandbox.path("moved.json")).unwrap();
    sandbox.run("-t --tables-dir trigrams mixed.nc5").fails(&["tokenizer.json", "--tokenizer"]);
    sandbox.run("-t --tables-dir trigrams --tokenizer moved.json mixed.nc5").ok();
}

#[test]
fn a_wrong_table_of_the_same_name_leaves_no_output() {
    let sandbox = sandbox();
    sandbox
        .run("-q build-table --classic --file a --tokenizer tokenizer.json --output tiny.npz")
        .ok();
    sandbox.run("d mixed.nc5 out --table tiny.npz").fails(&["mixed.nc5", "table"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn nc05_refuses_what_it_cannot_hold() {
    let sandbox = sandbox();
    fs::File::create(sandbox.path("sparse")).unwrap().set_len(4 << 30).unwrap();
    sandbox.run("-q --tables-dir trigrams sparse").fails(&["4 GiB", "native format"]);
    sandbox.run("-qc --tables-dir trigrams a corpus.txt").fails(&["can't be joined"]);
    sandbox.run("-qf --tables-dir trigrams a -o trigrams/trigram_tiny.npz").fails(&["is a table"]);
}

#[test]
fn a_classic_table_is_built_described_and_verified() {
    let sandbox = sandbox();
    let build =
        "build-table --classic corpus.txt --tokenizer tokenizer.json --max-trigram-ctx 9 -o t.npz";
    sandbox.run(build).says(&["t.npz: classic table", "9 of two"]);
    sandbox.run(build).fails(&["archives made with it need it"]);
    sandbox.run("build-table --classic a --tokenizer train -o u.npz").fails(&["--tokenizer"]);
    assert_has(&sandbox.run("table info t.npz").text(), &["classic", "tokenizer.json", "600"]);
    assert_has(&sandbox.run("table info --json t.npz").text(), &[r#""tokens": 600"#]);
    sandbox.run("table verify t.npz english").ok();

    let mut table = sandbox.read("t.npz");
    table[600] ^= 1;
    sandbox.write("t.npz", table);
    sandbox.run("table verify t.npz").fails(&["t.npz", "unigram_probs"]);
}

#[test]
fn a_converted_table_drives_the_native_codec() {
    let sandbox = sandbox();
    let convert = "table convert trigrams/trigram_tiny.npz --output";
    sandbox.run(&format!("{convert} trigrams/trigram_tiny.npz -f")).fails(&["is being read"]);
    sandbox.run(&format!("{convert} trigrams/native.npz")).says(&["native.npz: table"]);
    let archive = sandbox
        .run("-vc --tables-dir trigrams corpus.txt")
        .says(&["skipped", "needs the table native"]);
    assert_eq!(
        sandbox.pipe("-d --table trigrams/native.npz", &archive).ok(),
        sandbox.read("corpus.txt")
    );

    let classic =
        sandbox.run("-c --format nc05 --tables-dir trigrams mixed.bin").says(&["native table"]);
    assert_eq!(classic, sandbox.read("mixed.nc5"));
}
