//! Reading without the Hub: what we cached, and what Hugging Face's tools did.

use std::time::{Duration, SystemTime};

use super::*;

const NEWER: &str = "1111111111111111111111111111111111111111";
const CARD: &str = "---
configs:
- config_name: small
  default: true
  data_files:
  - split: train
    path: b/*
- config_name: big
  data_dir: a
---
# Texts
";

/// Lays out a snapshot of `main` as `huggingface_hub` does. Each file's only row is its path.
fn download_as_python(server: &Server, commit: &str, paths: &[&str]) -> std::path::PathBuf {
    let repo = server.cache.path().join("datasets--some--texts");
    let write = |path: String, bytes: &[u8]| {
        fs::create_dir_all(repo.join(&path).parent().unwrap()).unwrap();
        fs::write(repo.join(path), bytes).unwrap();
    };
    write("refs/main".into(), commit.as_bytes());
    write(format!("snapshots/{commit}/README.md"), CARD.as_bytes());
    for (number, path) in paths.iter().enumerate() {
        let (file, blob) = (format!("snapshots/{commit}/{path}"), format!("blobs/{number:064}"));
        write(file.clone(), &with_row(path));
        if cfg!(unix) {
            write(blob.clone(), &with_row(path));
            fs::remove_file(repo.join(&file)).unwrap();
            #[cfg(unix)]
            std::os::unix::fs::symlink(repo.join(blob), repo.join(file)).unwrap();
        }
    }
    repo
}

fn offline(server: &Server) -> Hub {
    let mut hub = server.hub();
    hub.offline = true;
    hub
}

#[test]
fn pythons_snapshot_is_read_by_its_card_under_any_of_the_variables() {
    let server = Server::with(&[]);
    let paths = ["a/test-00000-of-00001.parquet", "b/x-00000-of-00001.parquet"];
    download_as_python(&server, COMMIT, &paths);
    let mut hub = offline(&server);
    let notices = listen(&mut hub);
    assert_eq!(read(&hub).unwrap(), [paths[1]]);
    assert_eq!(documents(&hub, part(Some("big"), Some("test"))).unwrap(), [paths[0]]);
    let provenance = open(&hub, part(None, None)).unwrap().provenance();
    assert_eq!(provenance, [format!("hf:some/texts/small/train@{COMMIT}")]);
    assert_fails(open(&hub, part(Some("big"), None)), &["offline", "no split 'train'"]);
    assert!(notices().is_empty());
    for variable in ["HF_HUB_OFFLINE", "HF_DATASETS_OFFLINE", "TRANSFORMERS_OFFLINE"] {
        assert_eq!(read_with_variables(&server, &[(variable, "1")]), "1 rows");
    }
    assert_eq!(server.requests(""), 0);
}

#[test]
fn a_snapshot_that_may_lack_files_never_passes_for_whole() {
    for (path, warning, split) in [
        ("b/x-00000-of-00002.parquet", "lacks some of its shards", "/partial-train@"),
        ("b/x.parquet", "there may be more", "/train@"),
    ] {
        let server = Server::with(&[]);
        let repo = download_as_python(&server, COMMIT, &[path]);
        let mut hub = offline(&server);
        let notices = listen(&mut hub);
        assert!(open(&hub, part(None, None)).unwrap().provenance()[0].contains(split));
        assert!(notices()[0].contains(warning));

        let files = json!({path: {"size": with_row(path).len()}, "b/y.parquet": {"size": 99}});
        let tree = json!({"format_version": 1, "files": files}).to_string();
        fs::create_dir(repo.join("trees")).unwrap();
        fs::write(repo.join(format!("trees/{COMMIT}.json")), tree).unwrap();
        assert_fails(read(&hub), &["b/y.parquet", "not in the cache"]);
    }
}

#[test]
fn the_later_of_pythons_download_and_ours_is_used() {
    let (server, all) = serve(1, 1, 2);
    read(&server.hub()).unwrap();
    let path = "b/x-00000-of-00001.parquet";
    let main = download_as_python(&server, NEWER, &[path]).join("refs/main");
    let main = fs::File::options().write(true).open(main).unwrap();
    main.set_modified(SystemTime::now() + Duration::from_secs(60)).unwrap();
    assert_eq!(read(&offline(&server)).unwrap(), [path]);
    main.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert!(read(&offline(&server)).unwrap() == all);
}

#[test]
fn the_cache_stands_in_for_a_hub_that_is_down() {
    let (server, all) = serve(1, 2, 2);
    let mut hub = server.hub();
    let notices = listen(&mut hub);
    server.fail("/revision/", vec![status(503); 10]);
    assert_fails(read(&hub), &["503"]);
    read(&hub).unwrap();
    server.fail("/revision/", vec![status(503); 10]);
    assert!(read(&hub).unwrap() == all);
    assert!(notices().last().unwrap().contains(&format!("using the cache, at commit {COMMIT}")));
}

#[test]
fn a_data_set_outlasts_the_login() {
    let (server, all) = serve(2, 2, 2);
    let mut hub = server.hub();
    let notices = listen(&mut hub);
    server.state().rejects_tokens = Some("Invalid credentials in Authorization header");
    assert!(read(&hub).unwrap() == all);
    assert!(matches!(&notices()[..], [only] if only.contains("going on without it")));
    assert_eq!(server.state().log.iter().filter(|request| request.has_token).count(), 1);

    server.fail("/revision/", [Fault::None, status(401)]);
    assert!(read(&hub).unwrap() == all);
    assert!(matches!(&notices()[..], [only] if only.contains("expired") && only.contains(COMMIT)));
}
