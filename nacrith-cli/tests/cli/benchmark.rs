//! `nacrith benchmark`, with only the programs that each test puts on its path.
#![cfg(unix)]

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const TEXT: &str = "It was late in the evening when the last of the guests went home, and the \
    house was so quiet that she could hear the clock in the hall.\n";

struct Folder(TempDir);

impl Folder {
    /// It holds `texts/a` and `texts/more/b`, and two files that are to be passed over.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::create_dir_all(folder.path("texts/more")).unwrap();
        fs::create_dir(folder.path("bin")).unwrap();
        let long = TEXT.repeat(9);
        for (name, text) in [("a", TEXT), ("more/b", &long), (".hidden", TEXT), ("empty", "")] {
            fs::write(folder.path("texts").join(name), text).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nacrith"));
        command.args(words.split(' ')).current_dir(self.0.path()).env_clear();
        command.env("PATH", self.path("bin")).env("HOME", self.0.path());
        command
    }

    fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    fn json(&self, words: &str) -> Value {
        let done = self.run(words);
        assert!(done.status.success(), "{}", text(&done.stderr));
        serde_json::from_slice(&done.stdout).unwrap()
    }

    /// Installs a `zstd` that is the shell script `script`.
    fn install_zstd(&self, script: &str) {
        fs::write(self.path("script"), format!("#!/bin/sh\nPATH=/bin:/usr/bin\n{script}\n"))
            .unwrap();
        // Copied by a child: a file that this process has open for writing can't be run.
        let mut install = Command::new("install");
        install.args([self.path("script"), self.path("bin/zstd")]);
        assert!(install.status().unwrap().success());
    }
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

fn each<'a>(list: &'a Value, field: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[field]).collect()
}

#[test]
fn sizes_are_those_of_real_archives() {
    let folder = Folder::new();
    let as_released = folder.json("benchmark texts --json");
    assert_eq!(each(&as_released["summary"], "compressor")[4..], ["xz -9 (liblzma)"]);
    let report = folder.json("benchmark texts --json --all-levels");
    assert_eq!(report["threads"], 1);
    assert_eq!(each(&report["files"], "name"), ["texts/a", "texts/more/b"]);
    assert_eq!(
        each(&report["summary"], "compressor"),
        [
            "nacrith --fast",
            "nacrith",
            "nacrith --best",
            "gzip -9 (flate2)",
            "xz -9 (liblzma)",
            "nacrith --turbo"
        ]
    );
    for (place, level) in [(0, "--fast"), (1, "-6"), (2, "--best"), (5, "--turbo")] {
        let sizes = ["a", "more/b"].map(|name| folder.run(&format!("{level} -c texts/{name}")));
        let [a, b] = sizes.map(|done| done.stdout.len());
        assert_eq!(report["files"][0]["results"][place]["compressed_bytes"], a);
        let summary = &report["summary"][place];
        assert_eq!(summary["compressed_bytes"], a + b);
        let mean = 8.0 * (a as f64 + b as f64 / 9.0) / TEXT.len() as f64 / 2.0;
        assert!((summary["bits_per_byte"].as_f64().unwrap() - mean).abs() < 1e-9);
    }
}

#[test]
fn levels_threads_and_tables_are_honoured() {
    let folder = Folder::new();
    let report = folder.json("-T2 b -6 --table english texts/a --json");
    assert_eq!(report["threads"], 2);
    assert_eq!(each(&report["summary"], "compressor")[..2], ["nacrith", "gzip -9 (flate2)"]);
    assert!(text(&folder.run("b --table absent texts/a").stderr).contains("no such file or table"));
}

#[test]
fn an_installed_program_takes_part_and_is_checked() {
    let folder = Folder::new();
    folder.install_zstd(r#"if [ "$1" = -d ]; then cp in.zst out; else cp in in.zst; fi"#);
    let summary = &folder.json("b -1 texts/a --json")["summary"];
    assert_eq!(summary[3]["compressor"], "zstd -19");
    assert_eq!(summary[3]["bits_per_byte"], 8.0);

    for (script, complaint) in [
        ("echo x > in.zst; echo x > out", "texts/a: zstd -19: the round trip changed the bytes"),
        ("echo no room >&2; exit 3", "texts/a: zstd -19: no room"),
    ] {
        folder.install_zstd(script);
        let done = folder.run("b -1 texts/a");
        assert_eq!((done.status.code(), text(&done.stdout)), (Some(1), ""));
        assert!(text(&done.stderr).contains(complaint), "{}", text(&done.stderr));
    }
    let summary = &folder.json("b -1 texts/a --skip zstd,zpaq --json")["summary"];
    assert_eq!(summary.as_array().unwrap().len(), 3);
}

#[test]
fn a_bad_input_fails_the_run_but_stops_no_other() {
    let folder = Folder::new();
    fs::File::create(folder.path("huge")).unwrap().set_len(3 << 30).unwrap();
    let done = folder.run("b -1 absent huge texts/a");
    assert_eq!(done.status.code(), Some(1));
    assert!(text(&done.stderr).contains("absent: No such file"));
    assert!(text(&done.stderr).contains("huge: is over 2 GiB"));
    assert!(text(&done.stdout).starts_with(&format!("texts/a: {} bytes\n", TEXT.len())));

    let done = folder.run("b texts/empty");
    assert_eq!(done.status.code(), Some(1));
    assert!(text(&done.stderr).contains("nothing to measure"));
}

#[test]
fn names_are_escaped_everywhere() {
    let folder = Folder::new();
    fs::create_dir(folder.path("odd")).unwrap();
    let name = OsStr::from_bytes("<b>&\"\x1b[2J\n\u{ffff}".as_bytes());
    symlink("../texts/a", folder.path("odd").join(name)).unwrap();
    let escaped = "odd/<b>&\"\\u{1b}[2J\\n\u{ffff}";

    assert_eq!(folder.json("b -1 odd --json")["files"][0]["name"], escaped);
    assert!(text(&folder.run("b -1 odd --charts charts").stdout).starts_with(escaped));
    let svg = fs::read_to_string(folder.path("charts/bits-per-byte.svg")).unwrap();
    assert!(svg.contains("&lt;b&gt;&amp;&quot;\\u{1b}[2J\\n\u{fffd}"), "{svg}");
}

#[test]
fn charts_are_drawn_even_for_one_byte_and_replace_earlier_ones() {
    let folder = Folder::new();
    fs::write(folder.path("byte"), "x").unwrap();
    for (words, ours) in [("b -1 texts", "nacrith --fast"), ("b -9 byte", "nacrith --best")] {
        assert!(folder.run(&format!("{words} --charts new/charts")).status.success());
        for chart in ["bits-per-byte", "gain-over-xz", "size-and-speed"] {
            let svg = fs::read_to_string(folder.path(&format!("new/charts/{chart}.svg"))).unwrap();
            assert!(svg.contains(ours) && svg.trim_end().ends_with("</svg>"), "{svg}");
        }
    }
}
