//! What is kept in the cache, within what limit, and what happens when it can't be written.

use std::time::SystemTime;

use super::*;

fn read_within(hub: &Hub, repo: &str, limit: u64) -> Vec<String> {
    let options = options(|options| options.hub_cache_size = Some(limit));
    let corpus = Corpus::open_on(hub, &[Source::Hub(Dataset::new(repo))], &options).unwrap();
    Pass::of(&corpus, Shard::WHOLE).unwrap().documents()
}

/// The files under `folder` of the cache, less the listings of splits.
fn cached(server: &Server, folder: &str) -> Vec<walkdir::DirEntry> {
    let all = walkdir::WalkDir::new(server.cache.path().join(folder)).into_iter();
    let all = all.filter_entry(|entry| entry.file_name() != "listings").flatten();
    all.filter(|entry| entry.file_type().is_file()).collect()
}

fn cached_bytes(server: &Server, folder: &str) -> u64 {
    cached(server, folder).iter().map(|file| file.metadata().unwrap().len()).sum()
}

#[test]
fn a_rerun_downloads_nothing_and_works_offline() {
    let (server, all) = serve(2, 3, 5);
    let mut offline = server.hub();
    offline.offline = true;
    assert_fails(read(&offline), &["some/texts", "HF_HUB_OFFLINE"]);
    assert_eq!(server.requests(""), 0);

    read(&server.hub()).unwrap();
    server.state().log.clear();
    assert!(read(&offline).unwrap() == all);
    assert!(
        documents(&server.hub(), dataset(|d| d.revision = Some(COMMIT.into()))).unwrap() == all
    );
    assert_eq!(server.requests(""), 0);
    assert!(read(&server.hub()).unwrap() == all);
    assert_eq!(server.requests("/api/"), server.requests(""));
}

#[test]
fn the_blocks_of_old_releases_are_used_and_moved_to_where_they_are_seen() {
    let (server, all) = serve(1, 3, 5);
    read(&server.hub()).unwrap();
    let repo = server.cache.path().join("datasets--some--texts");
    let own = fs::read_dir(repo.join("snapshots")).unwrap().next().unwrap().unwrap().path();
    fs::rename(&own, repo.join("nacrith")).unwrap();
    server.state().log.clear();
    let mut offline = server.hub();
    offline.offline = true;
    assert!(read(&offline).unwrap() == all && !own.exists());
    assert!(read(&server.hub()).unwrap() == all && own.exists());
    assert!(!repo.join("nacrith").exists());
    assert_eq!(server.downloaded(), 0);
}

#[test]
fn a_damaged_cache_is_fetched_again() {
    let (server, all) = serve(1, 3, 5);
    read(&server.hub()).unwrap();
    for entry in walkdir::WalkDir::new(server.cache.path()).into_iter().flatten() {
        if let Ok(mut bytes) = fs::read(entry.path()) {
            bytes[3] ^= 1;
            fs::write(entry.path(), bytes).unwrap();
        }
    }
    assert!(read(&server.hub()).unwrap() == all);
}

#[test]
fn without_a_cache_nothing_is_written_and_nothing_is_fetched_twice() {
    for ignores_ranges in [false, true] {
        let (server, all) = serve(2, 10, 10);
        server.state().ignores_ranges = ignores_ranges;
        assert!(read_within(&server.hub(), "some/texts", 0) == all);
        assert_eq!(fs::read_dir(server.cache.path()).unwrap().count(), 0);
        assert_eq!(server.requests("/blob/"), if ignores_ranges { 2 } else { 2 * 12 });
    }
}

#[test]
fn a_capped_cache_keeps_the_start_of_a_data_set_for_the_next_run() {
    const LIMIT: u64 = 100_000;
    let (server, all) = serve(2, 15, 10);
    assert!(read_within(&server.hub(), "some/texts", LIMIT) == all);
    let (kept, first) = (cached_bytes(&server, ""), server.downloaded());
    assert!((LIMIT * 3 / 4..=LIMIT).contains(&kept), "{kept}");
    assert!(read_within(&server.hub(), "some/texts", LIMIT) == all);
    assert!(cached_bytes(&server, "") <= LIMIT);
    assert!(server.downloaded() < 2 * first - LIMIT as usize / 2);
}

#[test]
fn room_is_made_from_our_own_oldest_blocks_alone() {
    let (server, all) = serve(1, 10, 10);
    let theirs = server.cache.path().join("datasets--old--texts/blobs").join("a".repeat(64));
    fs::create_dir_all(theirs.parent().unwrap()).unwrap();
    fs::write(&theirs, vec![0; 500_000]).unwrap();
    for repo in ["old/texts", "recent/texts"] {
        read_within(&server.hub(), repo, u64::MAX);
    }
    for file in cached(&server, "datasets--old--texts") {
        let file = fs::File::options().write(true).open(file.path()).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }
    let each = cached_bytes(&server, "datasets--recent--texts");
    assert!(read_within(&server.hub(), "new/texts", each * 5 / 2) == all);
    assert_eq!(cached_bytes(&server, "datasets--new--texts"), each);
    assert_eq!(cached_bytes(&server, "datasets--recent--texts"), each);
    assert!(cached_bytes(&server, "datasets--old--texts/snapshots") <= each / 2);
    assert!(theirs.exists());
}

#[test]
fn a_cache_that_cannot_be_written_costs_one_warning() {
    let (server, all) = serve(2, 3, 5);
    server.add(COMMIT, "tokenizer.json", b"{}");
    let mut hub = server.hub();
    // Permissions would not stop the superuser, but a file in place of a folder does.
    fs::write(hub.cache.join("file"), "").unwrap();
    hub.cache.push("file/hub");
    let notices = listen(&mut hub);
    assert!(read(&hub).unwrap() == all);
    assert!(matches!(&notices()[..], [only] if only.contains("without caching")));

    let tokenizer = hub.tokenizer_file("some/model").unwrap();
    assert_eq!(fs::read(&tokenizer).unwrap(), b"{}");
    fs::remove_file(tokenizer).unwrap();
}
