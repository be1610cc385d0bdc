//! Which files make up a configuration and a split.

use super::*;

#[test]
fn splits_are_found_by_name_even_on_a_mirror() {
    let paths = [
        "a/train-0.parquet",
        "a/test-0.parquet",
        "b/train-0.parquet",
        "data/pol_Latn/train/0.parquet",
        "data/pol_Latn/test/0.parquet",
        "sample/10BT/000_00000.parquet",
    ];
    let server = serve_paths(&paths);
    server.state().is_mirror = true;
    let hub = server.hub();
    assert_eq!(documents(&hub, part(Some("a"), None)).unwrap(), [paths[0]]);
    assert_eq!(documents(&hub, part(Some("a"), Some("test"))).unwrap(), [paths[1]]);
    assert_eq!(documents(&hub, part(Some("pol_Latn"), None)).unwrap(), [paths[3]]);
    assert_eq!(documents(&hub, Dataset::preset("fineweb").unwrap()).unwrap(), [paths[5]]);
    assert!(open(&hub, part(Some("b"), None)).unwrap().provenance()[0].ends_with(COMMIT));
    assert_fails(read(&hub), &["choose a configuration: a, b"]);
    assert_fails(open(&hub, part(Some("a"), Some("dev"))), &["no split 'dev'", "train, test"]);
    assert_fails(open(&hub, part(Some("c"), None)), &["configuration 'c'"]);
}

#[test]
fn the_card_says_where_splits_are() {
    let paths = ["x/1/a.parquet", "x/2/a.parquet", "x/2/b.parquet", "y/a.parquet"];
    let server = serve_paths(&paths);
    server.state().card = json!({"configs": [
        {"config_name": "small", "data_files": "y/*.parquet"},
        {"config_name": "full", "default": true, "data_files": [
            {"split": "train", "path": "x/*/a*"},
            {"split": "held", "path": ["x/2/b.parquet"]},
        ]},
    ]});
    let hub = server.hub();
    assert_eq!(read(&hub).unwrap(), paths[..2]);
    assert_eq!(server.requests(&format!("/tree/{COMMIT}/x?")), server.requests("/tree/"));
    assert_eq!(documents(&hub, part(None, Some("held"))).unwrap(), [paths[2]]);
    assert_eq!(documents(&hub, part(Some("small"), None)).unwrap(), [paths[3]]);
    assert_fails(open(&hub, part(Some("big"), None)), &["'big'", "small, full"]);
    assert_fails(open(&hub, part(None, Some("test"))), &["'test'", "held, train"]);
}

#[test]
fn other_formats_are_read_from_the_hubs_parquet_copy() {
    let server = Server::with(&[("train.csv", b"text\nhello\n")]);
    assert_fails(read(&server.hub()), &["no Parquet files"]);
    server.add(
        CONVERTED,
        "default/train/0000.parquet",
        &parquet(&[("text", &strings(&["hello"]))], 1),
    );
    assert_eq!(read(&server.hub()).unwrap(), ["hello"]);
    let corpus = open(&server.hub(), dataset(|_| {})).unwrap();
    assert_eq!(corpus.provenance(), [format!("hf:some/texts/default/train@{CONVERTED}")]);
}

#[test]
fn the_first_rule_that_finds_any_split_decides() {
    // Each case is a split, its files, and other files.
    let cases: [(&str, &[&str], &[&str]); 10] = [
        (
            "train",
            &["data/train-00000-of-00001"],
            &["data/train_sft-00000-of-00001", "train_noisy/0"],
        ),
        ("train_sft", &["data/train_sft-00000-of-00001-1a2b"], &["data/train-00000-of-00001"]),
        ("validation", &["data/validation-00000-of-00001"], &["dev/0", "data/dev-00000-of-00001"]),
        ("train", &["train/0"], &["test/train_overlap", "train-1"]),
        ("test", &["test/train_overlap"], &["train/test"]),
        ("validation", &["dev/0", "more/my_val/1"], &["devices/0", "train/0"]),
        ("train", &["my.training2", "train"], &["pretrain", "trains", "train+1", "test"]),
        ("train", &["a", "b/c"], &[".hidden/train", "__MACOSX/train", "b/.train"]),
        ("held", &["held/0"], &["train/0"]),
        ("train", &["data/train-0"], &["data/test-0"]),
    ];
    for (split, wanted, others) in cases {
        let paths = Vec::from_iter(wanted.iter().chain(others).map(|p| format!("{p}.parquet")));
        let server = serve_paths(&Vec::from_iter(paths.iter().map(String::as_str)));
        server.add(COMMIT, "eval/run.py", b"not data, so it makes no split");
        for config in [None, Some("default")] {
            let found = documents(&server.hub(), part(config, Some(split))).unwrap();
            assert_eq!(found, paths[..wanted.len()], "{config:?}");
        }
    }
    let server = serve_paths(&["data/english-00000-of-00001.parquet"]);
    assert_fails(read(&server.hub()), &["no split 'train'", "english"]);
}

#[test]
fn a_card_may_give_only_a_folder_even_on_a_mirror() {
    let paths = ["en/train.parquet", "v2/test.parquet", "v2/train.parquet"];
    let server = serve_paths(&paths);
    let configs = json!([
        {"config_name": "en", "data_dir": "./v2/"},
        {"config_name": "old", "data_dir": "en", "data_files": "*.parquet"},
        {"config_name": "all"},
    ]);
    server.add(COMMIT, "README.md", format!("---\r\nconfigs: {configs}\r\n---\r\n").as_bytes());
    server.state().card = json!({"configs": configs});
    for is_mirror in [false, true] {
        server.state().is_mirror = is_mirror;
        let files = |config, split| documents(&server.hub(), part(Some(config), split)).unwrap();
        assert_eq!(files("en", None), [paths[2]]);
        assert_eq!(files("en", Some("test")), [paths[1]]);
        assert_eq!(files("old", None), [paths[0]]);
        assert_eq!(files("all", None), [paths[0], paths[2]]);
    }
    server.add(COMMIT, "README.md", b"---\nconfigs: [\n---\n");
    assert_fails(read(&server.hub()), &["README.md can't be read"]);
    let (long, aliases) = ("x".repeat(100_000), "*long, ".repeat(100_000));
    let readme = format!("---\nname: &long {long}\nconfigs: [{aliases}]\n---\n");
    server.add(COMMIT, "README.md", readme.as_bytes());
    assert_fails(read(&server.hub()), &["expands to over"]);
    server.add(COMMIT, "README.md", b"---\n---\n");
    assert_eq!(documents(&server.hub(), part(Some("en"), None)).unwrap(), [paths[0]]);
}

#[test]
fn a_file_that_the_card_names_must_be_there() {
    let server = serve_paths(&["a.parquet"]);
    server.state().card = json!({"configs": [{"data_files": ["a.parquet", "b.parquet"]}]});
    assert_fails(read(&server.hub()), &["b.parquet, which is missing"]);
}

#[test]
fn a_parquet_index_beside_other_data_is_not_taken_for_the_data() {
    let server = serve_paths(&["index.parquet"]);
    for path in ["0.jsonl.gz", "1.jsonl.gz"] {
        server.add(COMMIT, path, &[0; 5000]);
    }
    server.add(CONVERTED, "default/train/0000.parquet", &with_row("converted"));
    assert_eq!(read(&server.hub()).unwrap(), ["converted"]);
}

#[test]
fn the_parquet_copy_is_matched_exactly_and_a_partial_one_is_recorded() {
    let server = Server::with(&[("texts.csv", b"text\nhello\n")]);
    let paths = [
        "big/partial-train/0000.parquet",
        "many/train-part0/0000.parquet",
        "many/train-part1/0000.parquet",
        "many/train_sft/0000.parquet",
        "tongues/english/0000.parquet",
        "tongues/french/0000.parquet",
    ];
    paths.iter().for_each(|path| server.add(CONVERTED, path, &with_row(path)));
    let mut hub = server.hub();
    let notices = listen(&mut hub);
    assert_fails(read(&hub), &["choose a configuration: big, many, tongues"]);
    assert_fails(open(&hub, part(Some("tongues"), None)), &["no split 'train'", "english, french"]);
    assert_eq!(documents(&hub, part(Some("tongues"), Some("french"))).unwrap(), [paths[5]]);
    for revision in [CONVERTED, "refs/convert/parquet", "main"] {
        let mut many = part(Some("many"), None);
        many.revision = Some(revision.into());
        assert_eq!(documents(&hub, many).unwrap(), paths[1..3], "{revision}");
    }
    assert!(notices().is_empty());

    for offline in [false, true] {
        hub.offline = offline;
        let corpus = open(&hub, part(Some("big"), None)).unwrap();
        assert_eq!(corpus.provenance(), [format!("hf:some/texts/big/partial-train@{CONVERTED}")]);
        assert!(notices()[0].contains("first 5 GB"));
    }
}
