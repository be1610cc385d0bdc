//! Choosing, finding and installing tables.

use crate::sandbox::{INSTALLED, Outcome, Sandbox, assert_has};
use crate::texts::{PROSE, altered_table, id_of, log_table, other_table};

#[test]
fn an_archive_names_the_table_it_needs() {
    let (sandbox, id) = (Sandbox::with_table(), id_of(log_table()));
    sandbox.write("other.npz", other_table());
    sandbox.run("-v --table logs.npz log").says(&["needs the table logs", &id]);
    assert_has(&sandbox.run("-l log.nac").text(), &[&format!("{id} (not found)")]);
    // The table is in the current folder, which is never searched.
    sandbox.run("-dc log.nac").fails(&["log.nac: ", &id, "--table"]);
    sandbox.run("-dc log.nac --table other.npz").fails(&[&id, &id_of(other_table())]);
    assert_eq!(sandbox.run("-dc log.nac --table logs.npz").ok(), sandbox.read("log"));
}

#[test]
fn an_archive_that_used_no_table_decodes_without_one() {
    let sandbox = Sandbox::with_table();
    let input = crate::texts::noise(2000);
    let archive = sandbox.pipe("--table logs.npz", &input).ok();
    assert_eq!(sandbox.pipe("-d", &archive).ok(), input);
}

#[test]
fn named_tables_compete_however_they_are_given() {
    let sandbox = Sandbox::with_table();
    sandbox.write("other.npz", other_table());
    sandbox.write("._logs.npz", "what macOS leaves beside a file");
    let archive = sandbox.run("-qc --table logs.npz log").ok();
    for words in [
        "--table logs.npz c log - --table other.npz",
        "--table other.npz c log - --table logs.npz",
        "--tables-dir . -c log",
        "--trigrams-dir . --table english c log -",
    ] {
        assert_eq!(sandbox.run(&format!("-v {words}")).says(&["table logs"]), archive, "{words}");
    }
    let prose = sandbox.run("-qc --table logs.npz a").ok();
    assert!(!sandbox.pipe("-l", &prose).text().contains("english"));
}

#[test]
fn a_table_that_is_not_there_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.run("--table nope a").fails(&["nope: no such file or table"]);
    sandbox.run("--table nope.npz a").fails(&["nope.npz", "No such file"]);
    sandbox.run("--tables-dir nope a").fails(&["nope", "No such file"]);
    sandbox.run("--tables-dir . a").fails(&["no .npz table"]);
    assert_eq!(sandbox.listing(), "a");
}

#[test]
fn an_installed_table_is_found_with_no_option_or_by_name() {
    let (sandbox, id) = (Sandbox::with_table(), id_of(log_table()));
    sandbox.run("table install logs.npz --name plant").ok();
    assert_eq!(sandbox.read(format!("{INSTALLED}/plant.npz")), log_table());
    let archive = sandbox.run("-vc log").says(&["table plant"]);
    assert_eq!(sandbox.run("-qc log --table plant").ok(), archive);
    assert_eq!(sandbox.run(&format!("-qc log --table {id}")).ok(), archive);
    assert_ne!(sandbox.run("-c log --table english").ok(), archive);
    assert_eq!(sandbox.pipe("-d --table english", &archive).ok(), sandbox.read("log"));
    assert_has(&sandbox.run("table list").text(), &["english", "embedded", "plant", &id]);
    assert_has(&sandbox.run("table info plant").text(), &[&id, "text learned"]);
    sandbox.run("-v table verify").says(&["english", "plant"]);
}

#[test]
fn the_environment_says_where_tables_are() {
    let sandbox = Sandbox::with_table();
    let list = |places| Outcome::of(sandbox.command("table list").env("NACRITH_TABLES", places));
    assert_has(&list(sandbox.path("")).text(), &["logs.npz"]);
    assert_has(&list(sandbox.path("logs.npz")).text(), &["logs.npz"]);
    assert!(!list(if cfg!(windows) { ";" } else { ":" }.into()).text().contains("logs.npz"));
    list("gone".into()).says(&["warning", "gone"]);

    // `habits::systems` has the folders of the other systems.
    if cfg!(target_os = "linux") {
        Outcome::of(sandbox.command("table install logs.npz").env("XDG_DATA_HOME", "")).ok();
        assert_eq!(sandbox.read("../home/.local/share/nacrith/tables/logs.npz"), log_table());
    }
}

#[test]
fn install_replaces_a_different_table_only_with_force() {
    let (sandbox, installed) = (Sandbox::with_table(), format!("{INSTALLED}/logs.npz"));
    sandbox.write("new/logs.npz", other_table());
    sandbox.run("table install logs.npz").ok();
    sandbox.run("-v table install logs.npz").says(&["already installed"]);
    sandbox.run("table install new/logs.npz").fails(&["a different table"]);
    assert_eq!(sandbox.read(&installed), log_table());
    sandbox.run("-f table install new/logs.npz").ok();
    assert_eq!(sandbox.read(&installed), other_table());
    for name in ["english", "../up", "a/b", ".hidden", "x.npz", ""] {
        sandbox.run(&format!("table install logs.npz --name={name}")).fails(&["--name"]);
    }
}

#[test]
fn a_replaced_table_is_kept_for_its_archives_and_compresses_nothing() {
    let (sandbox, old) = (Sandbox::with_table(), format!("logs.{}", id_of(log_table())));
    sandbox.write("new/logs.npz", other_table());
    sandbox.run("table install logs.npz").ok();
    sandbox.run("-q log").ok();
    sandbox.run("-v -f table install new/logs.npz").says(&["is kept", &old]);
    assert_eq!(sandbox.run("-dc log.nac").ok(), sandbox.read("log"));
    assert_has(&sandbox.run("table list").text(), &[&old, "retired"]);
    sandbox.run("-v table verify").says(&[&old]);
    assert_ne!(sandbox.run("-qc log").ok(), sandbox.read("log.nac"));

    sandbox.run(&format!("table remove {old}")).says(&["removed"]);
    sandbox.run("-t log.nac").fails(&["english (", &format!("logs ({})", id_of(other_table()))]);
}

#[test]
fn a_broken_installed_table_is_skipped() {
    let sandbox = Sandbox::with_table();
    sandbox.run("-q --table logs.npz log").ok();
    sandbox.write(format!("{INSTALLED}/junk.npz"), "junk");
    sandbox.write(format!("{INSTALLED}/altered.npz"), altered_table());
    let archive = sandbox.run("-c a").says(&["warning", "junk.npz", "altered.npz", "skipped"]);
    assert_eq!(sandbox.pipe("-d", &archive).ok(), PROSE);
    sandbox.run("-qc a").ok();
    sandbox.run("--table junk a").fails(&["junk.npz"]);
    sandbox.run("--table altered a").fails(&["altered.npz"]);
    let verified = sandbox.run("table verify");
    assert_eq!((verified.status, verified.stderr.lines().count()), (Some(1), 2));

    // The altered copy has the same id, and comes first.
    sandbox.run("table install logs.npz").ok();
    assert_eq!(sandbox.run("-dc log.nac").ok(), sandbox.read("log"));
}
