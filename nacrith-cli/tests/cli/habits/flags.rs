//! The flags that people bring from gzip, xz and zstd.

use crate::sandbox::{Sandbox, assert_has};
use crate::texts::{PROSE, log};

#[test]
fn high_levels_are_the_best_and_extreme_is_one_level_up() {
    let sandbox = Sandbox::new();
    for (flags, method) in [
        ("-10", " table-best "),
        ("-12", " table-best "),
        ("--ultra -22", " table-best "),
        ("-k19T12", " table-best "),
        ("-19 -1", " table-fast "),
        ("-T12", " table "),
        ("-9e", " table-best "),
        ("--extreme", " table-best "),
        ("-e1", " table "),
    ] {
        let archive = sandbox.run(&format!("{flags} c a -")).ok();
        assert_has(&sandbox.pipe("-l", &archive).text(), &[method]);
    }
}

#[test]
fn long_names_and_no_name_are_accepted() {
    let sandbox = Sandbox::new();
    let archive = sandbox.run("-c a").ok();
    assert_eq!(sandbox.run("-n --no-name --to-stdout a").ok(), archive);
    assert_eq!(sandbox.pipe("--uncompress -n", &archive).ok(), PROSE);
}

#[test]
fn dcf_copies_only_what_is_not_an_archive() {
    let sandbox = Sandbox::new();
    let archive = sandbox.run("-c a").ok();
    sandbox.write("z.nac", &archive);
    sandbox.write("cut.nac", &archive[..archive.len() - 1]);
    assert_eq!(sandbox.run("-dcf a z.nac a").ok(), PROSE.repeat(3));
    for other in [&b""[..], b"x", b"\x1f\x8b as gzip starts"] {
        assert_eq!(sandbox.pipe("-dcf", other).ok(), other);
    }
    sandbox.run("-dcf cut.nac").fails(&["cut short"]);
    for words in ["-dc a", "-df a -o b", "-tf a"] {
        sandbox.run(words).fails(&["not a Nacrith archive"]);
    }
    sandbox.run("-dcf --rm a").says(&["a is kept"]);
    assert_eq!(sandbox.listing(), "a cut.nac z.nac");
}

#[test]
#[cfg(unix)]
fn a_suffix_names_archives_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.run("-S .old --rm a").ok();
    sandbox.run("-S .old a.old").fails(&["already ends in .old"]);
    sandbox.run("-d a.old").fails(&["doesn't end in .nac", "-S"]);
    sandbox.run("--suffix=.old -d --rm a.old").ok();
    sandbox.shell("nacrith -S -z a && nacrith -o b.nac a && nacrith -fd -S -z a-z b.nac").ok();
    assert_eq!((sandbox.listing(), sandbox.read("b")), ("a a-z b b.nac".into(), PROSE.into()));
    for suffix in ["", "/x"] {
        assert_has(&sandbox.run(&format!("--suffix={suffix} a")).stderr, &["a suffix is"]);
    }
}

#[test]
fn a_memory_limit_is_obeyed_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.write("log", log(1, 2000));
    sandbox.run("--memlimit 10K log").fails(&["memory", "--memlimit"]);
    sandbox.run("--memlimit 1G log").ok();
    sandbox.run("-dc -M10K log.nac").fails(&["memory", "--memlimit"]);
    assert_eq!(sandbox.run("-dc -M0 log.nac").ok(), sandbox.read("log"));
}

/// logrotate runs its compressor as a filter, and takes any word on standard error for a failure.
#[test]
#[cfg(unix)]
fn success_is_silent_off_a_terminal() {
    let sandbox = Sandbox::with_table();
    let named = sandbox.shell("nacrith --table logs.npz <log").ok();
    sandbox.run("table install logs.npz").ok();
    assert_eq!(sandbox.shell("nacrith <log").ok(), named);
    sandbox.run("log").ok();
    sandbox.run("-fv log").says(&["needs the table logs"]);
}

#[test]
fn each_direction_lists_only_its_own_options_and_still_takes_the_others() {
    let sandbox = Sandbox::new();
    let [compress, decompress] = ["c --help", "d --help"].map(|words| sandbox.run(words).text());
    for option in ["--best", "-6", "--extreme", "--block-size", "--flush-timeout", "--format"] {
        assert!(compress.contains(option) && !decompress.contains(option), "{option}");
    }
    for option in ["--range", "--recover"] {
        assert!(decompress.contains(option) && !compress.contains(option), "{option}");
    }
    for phrase in ["A table that the archive needs", "the archive's tables"] {
        assert!(decompress.contains(phrase), "{phrase}");
    }
    sandbox.run("c a").ok();
    assert_eq!(sandbox.run("d --best --format nac a.nac -").ok(), sandbox.read("a"));
}
