//! `nacrith vocabulary`, `count` and `build-table --counts`, as a user runs them.

use std::fs;
use std::process::{Command, Output};

use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    /// It has `corpus`, and that corpus's vocabulary in `v.npz`.
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        let (corpus, mut rng) = (folder.0.path().join("corpus"), fastrand::Rng::with_seed(2));
        fs::create_dir(&corpus).unwrap();
        for file in 0..5 {
            let line = |_| format!("gate {} opened after {} s\n", rng.u8(..9), rng.u8(..));
            let text: String = (0..100).map(line).collect();
            fs::write(corpus.join(format!("{file}.log")), text).unwrap();
        }
        folder.ok("vocabulary corpus --vocab-size 300 -o v.npz", "v.npz: ");
        folder
    }

    #[track_caller]
    fn run(&self, words: &str, status: i32, said: &str) -> Vec<u8> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nacrith"));
        let Output { status: ended, stdout, stderr } =
            command.args(words.split(' ')).current_dir(&self.0).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(ended.code() == Some(status) && stderr.contains(said), "{words}: {stderr}");
        stdout
    }

    #[track_caller]
    fn ok(&self, words: &str, said: &str) -> Vec<u8> {
        self.run(words, 0, said)
    }

    #[track_caller]
    fn fails(&self, words: &str, said: &str) {
        self.run(words, 1, said);
    }
}

#[test]
fn shards_give_the_table_of_a_single_build() {
    let folder = Folder::new();
    folder.ok("count corpus --vocabulary v.npz --shard 1/2 -o counts", "shard-00001-of-00002");
    folder.fails("build-table --counts counts -o -", "missing 1 of 2 shards: 0/2");
    folder.ok("count corpus --vocabulary v.npz --shard 0/2 -o counts", "documents");
    folder.ok("count corpus --vocabulary v.npz --shard 0/2 -o counts", "already counted");

    let single = folder.ok("build-table corpus --vocab-size 300 -o -", "5 documents");
    assert!(folder.ok("build-table corpus --vocabulary v.npz -o -", "") == single);
    assert!(folder.ok("build-table --counts counts -o -", "5 documents") == single);
}

#[test]
fn mistakes_are_refused() {
    let folder = Folder::new();
    folder.fails("vocabulary corpus -o v.npz", "already exists");
    folder.fails("vocabulary corpus -f -o corpus/0.log", "is not a vocabulary");
    folder.fails("count corpus --vocabulary v.npz --shard 2/2 -o counts", "is not a shard");
    folder.fails("count corpus --vocabulary corpus/0.log -o counts", "0.log");
    folder.fails("count corpus --vocabulary v.npz -o corpus/new/counts", "inside the corpus");
    folder.fails("build-table --counts nowhere -o -", "nowhere");
    for extra in ["corpus", "--max-bytes 1K", "--vocabulary v.npz", "--vocab-size 300"] {
        folder.fails(&format!("build-table --counts counts {extra} -o -"), "cannot be used with");
    }
    assert!(!folder.0.path().join("counts").exists());
}
