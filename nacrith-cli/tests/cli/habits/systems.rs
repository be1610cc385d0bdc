//! What differs between Unix, macOS and Windows, tried with no shell.

use std::fs::{self, File};
use std::path::Path;

use crate::sandbox::{Outcome, Sandbox};
use crate::texts::PROSE;

#[test]
fn pipes_are_binary() {
    let sandbox = Sandbox::new();
    let bytes =
        [b"line\r\nline\n\x1A after Ctrl-Z\r", &(0..=255).collect::<Vec<u8>>()[..]].concat();
    let archive = sandbox.pipe("", &bytes).ok();
    assert_eq!(sandbox.pipe("-d", &archive).ok(), bytes);
    assert_eq!(sandbox.pipe("-d --range 4:8", &archive).ok(), bytes[4..12]);
}

#[test]
fn names_may_be_any_unicode() {
    let sandbox = Sandbox::new();
    let (name, archive) = ("книги/夏目漱石🙂.txt", "книги/夏目漱石🙂.txt.nac");
    sandbox.write(name, PROSE);
    sandbox.run(&format!("--rm {name}")).ok();
    assert!(!sandbox.path(name).exists());
    assert!(sandbox.run(&format!("-l {archive}")).text().contains("夏目漱石🙂"));
    sandbox.run(&format!("-d --rm {archive}")).ok();
    assert_eq!(sandbox.read(name), PROSE);
    assert!(!sandbox.path(archive).exists());
}

#[test]
fn an_output_is_replaced_only_when_the_new_one_is_whole() {
    let sandbox = Sandbox::new();
    let archive = sandbox.run("-c a").ok();
    sandbox.write("out", "precious");
    sandbox.pipe("-df -o out", &archive[..archive.len() - 1]).fails(&["cut short"]);
    assert_eq!((sandbox.listing(), sandbox.read("out")), ("a out".into(), b"precious".into()));
    sandbox.pipe("-df -o out", &archive).ok();
    assert_eq!((sandbox.listing(), sandbox.read("out")), ("a out".into(), PROSE.into()));
}

#[test]
fn the_input_is_never_the_output() {
    let sandbox = Sandbox::new();
    fs::hard_link(sandbox.path("a"), sandbox.path("link")).unwrap();
    sandbox.run("-f a -o ./a").fails(&["can't be the output"]);
    sandbox.run("-f a -o link").fails(&["can't be the output"]);
    let appending = File::options().read(true).append(true).open(sandbox.path("a")).unwrap();
    Outcome::of(sandbox.command("-cf a").stdout(appending)).fails(&["can't be the output"]);
    assert_eq!(sandbox.read("a"), PROSE);
}

#[test]
fn the_null_device_is_written_in_place() {
    let sandbox = Sandbox::new();
    let null = if cfg!(windows) { "NUL" } else { "/dev/null" };
    sandbox.run(&format!("--rm a -o {null}")).says(&["a is kept"]);
    assert_eq!(sandbox.listing(), "a");
}

#[test]
#[cfg(windows)]
fn wildcards_are_expanded() {
    let sandbox = Sandbox::new();
    sandbox.write("1.txt", PROSE);
    sandbox.write("2.txt", PROSE);
    sandbox.run("*.txt").ok();
    assert_eq!(sandbox.listing(), "1.txt 1.txt.nac 2.txt 2.txt.nac a");
}

#[test]
fn tables_go_to_the_usual_folder_unless_that_of_release_1_0_exists() {
    let (sandbox, old) = (Sandbox::with_table(), "../home/.local/share/nacrith");
    fs::create_dir_all(sandbox.path("../home")).unwrap();
    let install = |name: &str, folder: &str| {
        let mut command = sandbox.command(&format!("table install -q logs.npz --name {name}"));
        command.env_remove("XDG_DATA_HOME").env("USERPROFILE", sandbox.path("../home"));
        Outcome::of(command.env("LOCALAPPDATA", sandbox.path("../local"))).ok();
        assert!(sandbox.path(Path::new(folder).join(format!("tables/{name}.npz"))).is_file());
    };
    install(
        "first",
        match std::env::consts::OS {
            "windows" => "../local/nacrith",
            "macos" => "../home/Library/Application Support/nacrith",
            _ => old,
        },
    );
    fs::create_dir_all(sandbox.path(old)).unwrap();
    install("second", old);
}
