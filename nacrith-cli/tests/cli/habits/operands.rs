//! `-r`, `--files` and `--files0`.

use crate::sandbox::Sandbox;
use crate::texts::PROSE;

fn files_under_tree(sandbox: &Sandbox) -> String {
    let entries = walkdir::WalkDir::new(sandbox.path("tree")).sort_by_file_name().into_iter();
    let files = entries.map(Result::unwrap).filter(|entry| !entry.file_type().is_dir());
    let name = |file: walkdir::DirEntry| {
        file.path().strip_prefix(sandbox.path("")).unwrap().to_str().unwrap().replace('\\', "/")
    };
    files.map(name).collect::<Vec<_>>().join(" ") + "\n"
}

#[test]
fn recursion_takes_the_files_that_suit_the_action() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/.b", "one ");
    sandbox.write("tree/deep/c", "two");
    sandbox.run("-r --rm tree").ok();
    sandbox.run("-rf tree").ok();
    assert_eq!(files_under_tree(&sandbox), "tree/.b.nac tree/deep/c.nac\n");

    sandbox.write("tree/plain", "not an archive");
    sandbox.run("-rt tree").ok();
    assert_eq!(sandbox.run("-rl tree").text().lines().count(), 3);
    assert_eq!(sandbox.run("-rdc tree").ok(), b"one two");
    sandbox.run("-rd --rm tree").ok();
    assert_eq!(files_under_tree(&sandbox), "tree/.b tree/deep/c tree/plain\n");
}

#[test]
#[cfg(unix)]
fn recursion_follows_no_link_and_opens_no_pipe() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("mkdir tree empty && ln -s .. tree/up && ln -s ../a tree/a && mkfifo tree/p")
        .ok();
    sandbox.run("-r --rm tree").says(&["tree/a: not a regular file", "tree/p", "tree/up"]);
    assert_eq!(sandbox.pipe("-r empty", PROSE).ok(), b"");
    assert_eq!(files_under_tree(&sandbox), "tree/a tree/p tree/up\n");
    assert_eq!(sandbox.listing(), "a empty tree");
}

#[test]
fn names_are_read_from_a_list() {
    let sandbox = Sandbox::new();
    // Windows allows no line feed in a name.
    let odd = if cfg!(windows) { "d e" } else { "d\ne" };
    for name in ["b c", odd, "-", "f"] {
        sandbox.write(name, name);
    }
    sandbox.pipe("--files a", b"b c\n\n-").ok();
    sandbox.pipe("--files0", format!("{odd}\0f\0").as_bytes()).ok();
    sandbox.write("list", "b c.nac\n-.nac\n");
    assert_eq!(sandbox.run("-dc --files=list f.nac").ok(), b"fb c-");
    assert_eq!(
        sandbox.pipe("-dc --files0", format!("{odd}.nac\0a.nac").as_bytes()).ok(),
        [odd.as_bytes(), PROSE].concat()
    );
    assert_eq!(sandbox.pipe("--files", b"").ok(), b"");
}

#[test]
fn a_bad_list_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.pipe("--files", b"a\nb\0c\0").fails(&["--files0"]);
    sandbox.pipe("--files0 a", &[b'x'; 200_000]).fails(&["over 128 KiB"]);
    sandbox.run("--files=nope a").fails(&["nope: No such file"]);
    sandbox.run("--files -").fails(&["both a list"]);
    assert_eq!(sandbox.listing(), "a");
}
