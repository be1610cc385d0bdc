//! Parts of an archive: `--block-size`, `--range`, cut archives and `--recover`.

use std::fs;

use crate::sandbox::{Sandbox, assert_has};
use crate::texts::{PROSE, log};

const PIECE: usize = 64 << 10;

/// Holds `z.nac`, which has at least four pieces. Also gives its text.
fn sandbox() -> (Sandbox, Vec<u8>) {
    let (sandbox, mut text) = (Sandbox::new(), log(3, 5000));
    text.truncate(3 * PIECE + PIECE / 2);
    sandbox.write("z.nac", sandbox.pipe("--fast --block-size 64KiB", &text).ok());
    (sandbox, text)
}

#[test]
#[cfg(unix)]
fn a_range_comes_from_a_file_or_a_pipe_and_across_joined_archives() {
    let (sandbox, mut text) = sandbox();
    sandbox.shell("nacrith -c a >>z.nac").ok();
    text.extend(PROSE);
    let (archive, end, mut random) =
        (sandbox.read("z.nac"), text.len(), fastrand::Rng::with_seed(1));
    let edges = [(0, 0), (0, 9), (PIECE - 1, 2), (end - 300, 1000), (end, 1), (end + 5, 1)];
    let others = (0..4).map(|_| (random.usize(..end), random.usize(..2 * PIECE)));
    for (start, len) in edges.into_iter().chain(others) {
        let (words, wanted) =
            (format!("-dc --range {start}:{len}"), start.min(end)..end.min(start + len));
        assert!(sandbox.run(&format!("{words} z.nac")).ok() == text[wanted.clone()], "{words}");
        assert!(sandbox.pipe(&words, &archive).ok() == text[wanted], "{words}");
    }
    assert!(sandbox.shell("nacrith -d --range 200K: <z.nac").ok() == text[200 << 10..]);
}

#[test]
fn a_classic_archive_has_ranges_and_no_recovery() {
    let sandbox = Sandbox::new();
    for name in ["mixed.nc5", "mixed.bin", "tokenizer.json", "trigram_tiny.npz"] {
        sandbox.write(name, fs::read(format!("../nacrith-classic/tests/fixtures/{name}")).unwrap());
    }
    let part = sandbox.run("-dc --tables-dir . --range 100:1000 mixed.nc5").ok();
    assert_eq!(part, sandbox.read("mixed.bin")[100..1100]);
    sandbox.run("-dc --tables-dir . --recover mixed.nc5").fails(&["no checksum"]);
    sandbox.run("--tables-dir . --block-size 1M a").fails(&["NC05", "--block-size"]);
}

#[test]
fn a_part_never_takes_the_place_of_the_whole() {
    let (sandbox, text) = sandbox();
    sandbox.run("-d --range 0:10 z.nac").fails(&["use -c or -o"]);
    sandbox.run("-d --rm --range 0: z.nac -o part").says(&["z.nac is kept"]);
    sandbox.run("-d --rm --recover z.nac").says(&["z.nac is kept"]);
    assert!(sandbox.read("part") == text && sandbox.read("z") == text);
    for words in ["--range 0:10 a", "--recover a"] {
        sandbox.run(words).fails(&["add -d"]);
    }
    assert_eq!(sandbox.listing(), "a part z z.nac");
}

#[test]
fn a_cut_archive_gives_its_whole_pieces_to_a_pipe_and_no_file() {
    let (sandbox, text) = sandbox();
    let archive = sandbox.read("z.nac");
    sandbox.write("z.nac", &archive[..archive.len() - 1]);
    for words in ["-dc -T1 z.nac", "-dc -T4 z.nac"] {
        let outcome = sandbox.run(words);
        assert!(outcome.status == Some(1) && text.starts_with(&outcome.stdout));
        assert!(outcome.stdout.len() >= text.len() - PIECE, "{}", outcome.stdout.len());
        assert_has(
            &outcome.stderr,
            &["cut short", &format!("byte {}", outcome.stdout.len()), "--recover"],
        );
    }
    sandbox.run("-d --rm z.nac").fails(&["cut short"]);
    assert_eq!(sandbox.listing(), "a z.nac");
}

#[test]
fn recovery_reports_exactly_the_bytes_that_it_leaves_out() {
    let (sandbox, text) = sandbox();
    let archive = sandbox.read("z.nac");
    for place in [0, 4, archive.len() / 2] {
        let mut damaged = archive.clone();
        damaged[place..place + 8].fill(0xff);
        sandbox.write("z.nac", damaged);
        let outcome = sandbox.run("-df --rm --recover z.nac");
        assert_eq!((outcome.status, sandbox.listing()), (Some(1), "a z z.nac".into()));
        let report = outcome.stderr.split_once("lost bytes ").expect(&outcome.stderr).1;
        let mut numbers =
            report.split([' ', '\n', ':']).filter_map(|word| word.parse::<usize>().ok());
        let (first, last) = (numbers.next().unwrap(), numbers.next().unwrap());
        assert!(last - first < 2 * PIECE, "{report}");
        assert!(sandbox.read("z") == [&text[..first], &text[last + 1..]].concat(), "{report}");
    }
}

#[test]
fn recovering_nothing_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("z.nac", PROSE);
    assert_eq!(sandbox.run("-d --recover z.nac").status, Some(1));
    assert_eq!(sandbox.listing(), "a z.nac");
}
