//! The command adds a flag to the libraries' messages.

use crate::sandbox::Sandbox;
use crate::texts::PROSE;

#[test]
fn the_builders_errors_name_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.jsonl", "{\"text\": \"one\"}\nnot JSON\n");
    sandbox.write("counts/.keep", "");
    for (words, hint) in [
        ("bad.jsonl", "--column -"),
        ("a --column=", "--column"),
        ("a --max-size 1K", "--max-size"),
        ("--counts counts", "nacrith count"),
    ] {
        sandbox.run(&format!("build-table -o t.npz {words}")).fails(&[hint]);
    }
}

#[test]
fn the_builders_warnings_name_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("odd", [PROSE, b"\x81\xff"].concat());
    let build = "build-table -o t.npz odd --encoding shift_jis --vocab-size 300 --no-embeddings";
    sandbox.run(build).says(&["U+FFFD", "--encoding"]);
}

#[test]
fn a_classic_table_where_a_native_one_is_needed_suggests_converting_it() {
    let sandbox = Sandbox::new();
    let classic = std::fs::read("../nacrith-classic/tests/fixtures/trigram_tiny.npz").unwrap();
    sandbox.write("old.npz", classic);
    sandbox.run("table install old.npz").fails(&["old.npz", "nacrith table convert"]);
    sandbox.run("count a --vocabulary old.npz -o counts").fails(&["nacrith table convert"]);
}
