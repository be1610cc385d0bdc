//! `nacrith grep`, beside GNU grep where that is installed.

use std::process::Command;

use crate::sandbox::{Outcome, Sandbox, assert_has};
use crate::texts::log;

const PATTERNS: [(&str, &str); 26] = [
    ("-G", "ab"),
    ("-G", ""),
    ("-G", "^a*b"),
    ("-G", r"\(ab\)\{2,\}\|c$"),
    ("-G", r"a\+b\?"),
    ("-G", "a+b|(c)"),
    ("-G", "*a"),
    ("-G", r"\<a.\>"),
    ("-G", "[^ab ]"),
    ("-G", "[]a-b][[:upper:]]"),
    ("-G", "^$"),
    ("-G", "a^b$c"),
    ("-G", r"é\|\.\w"),
    ("-E", "a|ab|abc"),
    ("-E", "(a|b){2,3}c?"),
    ("-E", "b*"),
    ("-E", "a{,1}c"),
    ("-E", "a{x"),
    ("-E", r"\(c\)|\+"),
    ("-E", "^(a| )+$"),
    ("-E", "a+?b"),
    ("-E", "[[:alpha:]]{4}"),
    ("-E", r"[\.-]a"),
    ("-F", "a.b"),
    ("-F", "(c)\nab"),
    ("-F", "É"),
];
const OPTIONS: &str =
    "-i -v -w -x -n -b -c -l -L -h -H -o -q -m2 -m0 -A1 -B2 -C1 -A0 -Z --color=always";

fn made_up(rng: &mut fastrand::Rng) -> String {
    let parts = ["a", "b", "c", "ab", "abc", "A", "B", " ", " ", ".", "+", "(c)", "é", "\n", "\n"];
    let len = rng.usize(..400);
    (0..len).map(|_| parts[rng.usize(..parts.len())]).collect()
}

#[test]
fn it_prints_what_gnu_grep_prints_for_the_originals() {
    let version = Command::new("grep").arg("--version").output();
    if !version.is_ok_and(|said| said.stdout.starts_with(b"grep (GNU grep) 3")) {
        return eprintln!("NOT TESTED: there is no GNU grep to compare with");
    }
    let (sandbox, options) = (Sandbox::new(), Vec::from_iter(OPTIONS.split(' ')));
    for seed in 0..12 {
        let mut rng = fastrand::Rng::with_seed(seed);
        for name in ["one", "two"] {
            let (text, size) = (made_up(&mut rng), [1, 7, 50, 9999][rng.usize(..4)]);
            sandbox.write(format!("plain/{name}"), &text);
            let archive =
                sandbox.pipe(&format!("--turbo --block-size {size}"), text.as_bytes()).ok();
            sandbox.write(name, if rng.u8(..5) == 0 { text.into_bytes() } else { archive });
        }
        for _ in 0..50 {
            let (syntax, pattern) = PATTERNS[rng.usize(..PATTERNS.len())];
            let mut words: Vec<_> =
                (0..rng.usize(..5)).map(|_| options[rng.usize(..options.len())]).collect();
            words.extend(
                [syntax, "-e", pattern, "one"].into_iter().chain(rng.bool().then_some("two")),
            );
            let locale = if rng.bool() { "C" } else { "C.UTF-8" };
            let run = |command: &mut Command| {
                let done = command
                    .args(&words)
                    .env("LC_ALL", locale)
                    .env_remove("GREP_COLORS")
                    .output()
                    .unwrap();
                (done.status.code(), done.stdout.escape_ascii().to_string())
            };
            let theirs = run(Command::new("grep").current_dir(sandbox.path("plain")));
            assert_eq!(
                run(&mut sandbox.command("grep")),
                theirs,
                "seed {seed}: {words:?} in {locale}"
            );
        }
    }
}

#[test]
fn damage_and_missing_tables_are_never_taken_for_no_match() {
    let sandbox = Sandbox::with_table();
    let sound = sandbox.pipe("--turbo --block-size 2000", &log(1, 200)).ok();
    let flipped = |at: usize| [&sound[..at], &[sound[at] ^ 1], &sound[at + 1..]].concat();
    sandbox.write("late.nac", flipped(sound.len() - 20));
    sandbox.write("magic.nac", flipped(0));
    sandbox.write("cut.nac", &sound[..sound.len() - 1]);
    sandbox.write("empty.nac", "");
    sandbox.run("--table logs.npz log").ok();
    for (name, cause) in [
        ("late.nac", "damaged"),
        ("magic.nac", "not a Nacrith archive"),
        ("cut.nac", "cut short"),
        ("empty.nac", "not a Nacrith archive"),
        ("log.nac", "needs table"),
        ("absent", "absent"),
    ] {
        for option in ["-c", "-L", "-q"] {
            let Outcome { status, stdout, stderr } =
                sandbox.run(&format!("grep {option} nothing {name}"));
            assert_eq!((status, stdout.len()), (Some(2), 0), "{option} {name}");
            assert_has(&stderr, &[name, cause]);
        }
    }
    assert_eq!(sandbox.run("grep -c --table logs.npz plant log.nac").text(), "40\n");
    // These stop before they come to the damage.
    assert_eq!(sandbox.run("grep -l plant late.nac").text(), "late.nac\n");
    assert_eq!(sandbox.run("grep -c -m3 plant late.nac").text(), "3\n");
    sandbox.run("grep -q plant late.nac").ok();
}

#[test]
fn folders_standard_input_and_binary_files_are_searched() {
    let sandbox = Sandbox::new();
    let archive = sandbox.pipe("", b"one\ntwo\n").ok();
    sandbox.write("tree/deep/x.nac", &archive);
    sandbox.write("tree/y", "two again");
    sandbox.write("data", b"two\0\n");
    assert_eq!(sandbox.run("grep -rh two tree").text(), "two\ntwo again\n");
    assert_eq!(sandbox.pipe("-T2 grep -Hn two", &archive).text(), "(standard input):2:two\n");
    assert!(sandbox.run("grep two data").says(&["data: binary file matches"]).is_empty());
    assert_eq!(sandbox.run("grep -a two data").ok(), b"two\0\n");
    assert_has(&sandbox.run("grep --help").text(), &["--only-matching", "--table"]);
}

#[test]
fn mistakes_have_status_2() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/y", "");
    for (words, cause) in [
        ("", "needs a pattern"),
        ("--nonsense x a", "--nonsense"),
        (r"\(a\)\1 a", "back-references"),
        ("-E (a a", "no )"),
        ("[z-a] a", "not valid"),
        ("x tree", "-r"),
    ] {
        let outcome = sandbox.run(&format!("grep {words}"));
        assert_eq!(outcome.status, Some(2), "{words}");
        assert_has(&outcome.stderr, &[cause]);
    }
}
