//! Mistyped commands, and the files of other programs.

use crate::sandbox::Sandbox;

#[test]
fn a_mistyped_subcommand_gets_a_suggestion_and_nothing_is_done() {
    let sandbox = Sandbox::new();
    for (words, meant) in [
        ("build_table a --output x.npz", "build-table"),
        ("-q buildtable a --max-size 1M", "build-table"),
        ("compres a b", "compress"),
        ("Decompress a", "decompress"),
        ("tabel list", "table"),
        ("bench a", "benchmark"),
    ] {
        sandbox.run(words).fails(&[&format!("did you mean `nacrith {meant}`")]);
    }
    assert_eq!(sandbox.listing(), "a");
}

#[test]
fn a_file_is_not_taken_for_a_mistyped_subcommand() {
    let sandbox = Sandbox::new();
    sandbox.write("tables", "text");
    sandbox.run("tables").ok();
    for words in ["table.x", "./tabel", "-- tabel", "map", "a tabel"] {
        sandbox.run(words).fails(&["No such file"]);
    }
    assert_eq!(sandbox.listing(), "a a.nac tables tables.nac");
}

#[test]
fn another_programs_file_is_named_with_what_opens_it() {
    let sandbox = Sandbox::new();
    for (file, said) in [
        (&b"\xfd7zXZ\0\0\x04"[..], ["of xz", "unxz"]),
        (b"\x1f\x8b\x08\0", ["of gzip", "gunzip"]),
        (b"\x28\xb5\x2f\xfd\x04", ["of zstd", "unzstd"]),
        (b"BZh91AY&SY", ["of bzip2", "bunzip2"]),
        (b"PK\x03\x04\x14\0", ["of zip", "unzip"]),
        (b"NC06\x0d\x27\x10\0", ["Nacrith GPU", "only that program"]),
        (b"NC05\x0d\x27\x10\0\x01\0\0\0\x05\0\0\0\x14\0\0\0\x03abc", ["Nacrith GPU", "llama.cpp"]),
    ] {
        sandbox.write("other.x", file);
        for words in ["-dc", "-d", "-t", "-l", "-dc --range 1:1", "-dc --recover"] {
            sandbox.run(&format!("{words} other.x")).fails(&said);
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_archives_of_nacrith_gpu_are_named() {
    let sandbox = Sandbox::new();
    for name in ["tiny.txt.nc5", "tiny.bin.nc6"] {
        let archive = std::fs::read(format!("../../shared/data/gpu/{name}")).unwrap();
        sandbox.pipe("-t", &archive).fails(&["Nacrith GPU"]);
    }
}
