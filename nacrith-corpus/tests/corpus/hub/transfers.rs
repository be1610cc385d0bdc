//! What is fetched, with how many requests, and through what faults.

use std::collections::BTreeSet;
use std::sync::mpsc;
use std::time::Duration;

use super::*;

#[test]
fn a_data_set_is_paged_pinned_and_resolved_once_for_each_file() {
    let (server, all) = serve(5, 4, 10);
    let corpus = open(&server.hub(), dataset(|_| {})).unwrap();
    assert_eq!(corpus.provenance(), [format!("hf:some/texts/default/train@{COMMIT}")]);
    assert_eq!(server.downloaded(), 0);
    assert!(Pass::of(&corpus, Shard::WHOLE).unwrap().documents() == all);
    assert_eq!((server.requests("/tree/"), server.requests("/resolve/")), (3, 5));
    assert_eq!(server.requests(&format!("/resolve/{COMMIT}/")), 5);
    assert!(server.downloaded() < all.concat().len() * 11 / 10, "only the text is fetched");
}

#[test]
fn a_hundred_row_groups_take_one_resolve_and_few_connections() {
    let (server, all) = serve(1, 100, 5);
    assert!(read(&server.hub()).unwrap() == all);
    // The footer's length, the footer, and the groups.
    assert_eq!((server.requests("/resolve/"), server.requests("/blob/")), (1, 102));
    let state = server.state();
    assert!(state.log.iter().all(|request| request.status < 400));
    let connections = BTreeSet::from_iter(state.log.iter().map(|r| (r.on_storage, r.client_port)));
    // One to the Hub, and one each to the storage host for the reader and the prefetching thread.
    assert!(connections.len() <= 3, "{connections:?}");
}

#[test]
fn adjacent_row_groups_share_a_request_and_are_cached_apart() {
    let all = rows("row", 100);
    let server = Server::with(&[("train.parquet", &parquet(&[("text", &all)], 1))]);
    assert!(read(&server.hub()).unwrap() == all);
    assert_eq!(server.requests("/blob/"), 3);
    assert_shards_add_up(&open(&server.hub(), dataset(|_| {})).unwrap(), &[7]);
    assert_eq!(server.requests("/blob/"), 3);
}

#[test]
fn a_sample_in_scattered_order_takes_as_few_requests_as_reading_in_order() {
    let all = rows("row", 100);
    let file = parquet(&[("text", &all)], 1);
    for cache_size in [None, Some(0)] {
        let server = Server::with(&[("train.parquet", &file)]);
        let options = options(|o| (o.max_bytes, o.hub_cache_size) = (Some(1 << 30), cache_size));
        let corpus = Corpus::open_on(&server.hub(), &[Source::Hub(dataset(|_| {}))], &options);
        let documents = Pass::of(&corpus.unwrap(), Shard::WHOLE).unwrap().documents();
        assert!(documents != all && BTreeSet::from_iter(&documents) == BTreeSet::from_iter(&all));
        assert_eq!(server.requests("/blob/"), 3);
    }
}

#[test]
fn a_commit_may_have_64_digits() {
    let server = Server::with(&[]);
    server.add(PROPOSED, "train.parquet", &with_row("proposed"));
    let corpus = open(&server.hub(), dataset(|d| d.revision = Some("refs/pr/1".into()))).unwrap();
    assert_eq!(corpus.provenance(), [format!("hf:some/texts/default/train@{PROPOSED}")]);
    assert_eq!(Pass::of(&corpus, Shard::WHOLE).unwrap().documents(), ["proposed"]);
}

#[test]
fn a_storage_host_that_refuses_every_link_is_soon_given_up() {
    let (server, _) = serve(1, 1, 1);
    server.fail("/blob/", vec![status(403); 100]);
    assert_fails(read(&server.hub()), &["redirected to 127.0.0.1", "403"]);
    assert_eq!(server.requests("/blob/"), 4);
}

#[test]
fn a_mirror_may_serve_files_itself() {
    let (server, all) = serve(1, 4, 5);
    server.state().has_no_storage = true;
    assert!(read(&server.hub()).unwrap() == all);
    // The first request has no range, and is dropped.
    assert_eq!(server.requests("/resolve/"), 1 + 2 + 4);
}

#[test]
fn the_token_goes_to_the_hub_and_nowhere_else() {
    let (server, all) = serve(3, 2, 2);
    server.state().pages_elsewhere = true;
    assert!(read(&server.hub()).unwrap() == all);
    let state = server.state();
    assert!(
        state.log.iter().any(|request| request.on_storage && request.target.contains("/tree/"))
    );
    assert!(state.log.iter().all(|request| request.has_token != request.on_storage));

    let mut hub = server.hub();
    hub.token = Some(format!("{TOKEN}\nx"));
    assert!(!read(&hub).unwrap_err().to_string().contains(TOKEN));
}

#[test]
fn passing_faults_are_survived() {
    let limited = Fault::Status(429, vec![("Retry-After", "2")]);
    let anywhere = [status(500), status(503), limited, Fault::Cut, Fault::Stall, Fault::Silence];
    let on_storage = [Fault::Expire, Fault::WrongRange, status(403)];
    for target in ["/revision/", "/tree/", "/resolve/", "/blob/"] {
        let (server, all) = serve(3, 4, 5);
        let extra = on_storage.iter().filter(|_| target == "/blob/");
        server.fail(target, anywhere.iter().chain(extra).cloned());
        let mut hub = server.hub();
        hub.timeout = Duration::from_millis(400);
        assert!(read(&hub).unwrap() == all, "{target}");
        assert!(server.state().faults.is_empty(), "{target}");
    }
}

#[test]
fn an_expired_link_is_resolved_again() {
    let (server, all) = serve(1, 4, 5);
    server.fail("/blob/", [Fault::None, Fault::None, Fault::None, Fault::Expire]);
    assert!(read(&server.hub()).unwrap() == all);
    assert_eq!(server.requests("/resolve/"), 2);
}

#[test]
fn a_cut_download_resumes_where_it_stopped() {
    // One row group of more than one block.
    let (server, all) = serve(1, 1, 4500);
    server.fail("/blob/", vec![Fault::Cut; 30]);
    assert!(read(&server.hub()).unwrap() == all);
    assert!(server.downloaded() < all.concat().len() * 102 / 100);
}

#[test]
fn the_rate_limits_wait_is_honoured() {
    let (server, all) = serve(1, 1, 1);
    let mut hub = server.hub();
    let notices = listen(&mut hub);
    let limit = vec![("RateLimit", "\"resolvers\";r=0;t=217"), ("Retry-After", "1")];
    server.fail("/resolve/", [Fault::Status(429, limit)]);
    assert!(read(&hub).unwrap() == all);
    assert!(notices()[0].contains("waiting 217 s"));

    server.fail("/revision/", [Fault::Status(429, vec![("Retry-After", "86400")])]);
    assert_fails(read(&hub), &["429", "86400 s"]);
}

#[test]
fn a_lasting_outage_is_not_taken_for_a_damaged_file_and_costs_no_progress() {
    let (server, all) = serve(1, 8, 5);
    server.fail("/blob/", vec![Fault::None; 6].into_iter().chain(vec![status(503); 500]));
    let (mut hub, (notify, notices)) = (server.hub(), mpsc::channel());
    hub.notify = Arc::new(move |_| notify.send(()).unwrap());
    assert_fails(read(&hub), &["some/texts/data/train-0.parquet: 127.0.0.1", "503"]);
    // The prefetching thread may still be retrying. The channel closes when it has ended.
    drop(hub);
    notices.iter().for_each(drop);
    server.state().faults.clear();
    server.state().log.clear();
    assert!(read(&server.hub()).unwrap() == all);
    assert_eq!(server.requests("/blob/"), 4);
}

#[test]
fn a_server_that_ignores_ranges_is_asked_once_and_checked() {
    let (server, all) = serve(1, 4, 5);
    server.state().ignores_ranges = true;
    server.fail("/blob/", [Fault::Cut, Fault::Corrupt]);
    assert_fails(read(&server.hub()), &["checksum"]);
    server.state().log.clear();
    assert!(read(&server.hub()).unwrap() == all);
    assert_eq!(server.requests("/blob/"), 1);
}

#[test]
fn refusals_are_explained_and_not_retried() {
    for (target, status, code, has_token, meaning) in [
        ("/revision/", 401, "RepoNotFound", false, "doesn't exist, or it is private"),
        ("/revision/", 401, "", true, "token was not accepted"),
        ("/revision/", 404, "RepoNotFound", true, "your token can't see it"),
        ("/revision/", 404, "RevisionNotFound", true, "no such branch"),
        ("/tree/", 403, "", true, "lacks permission"),
        ("/resolve/", 401, "GatedRepo", false, "accept its terms"),
        ("/resolve/", 403, "GatedRepo", true, "accept its terms"),
        ("/resolve/", 404, "EntryNotFound", true, "no such file"),
    ] {
        let (server, _) = serve(1, 1, 1);
        let mut hub = server.hub();
        hub.token = hub.token.filter(|_| has_token);
        server.fail(target, [Fault::Status(status, vec![("X-Error-Code", code)])]);
        let error = read(&hub).unwrap_err();
        assert!(!format!("{error} {error:?}").contains(TOKEN));
        assert_fails(Err::<(), _>(error), &["some/texts", meaning, &status.to_string()]);
        assert_eq!(server.requests(target), 1);
    }
}

#[test]
fn loops_and_nonsense_end_in_errors() {
    let (server, _) = serve(1, 1, 1);
    let hub = server.hub();
    server.fail("/revision/", vec![Fault::Status(302, vec![("Location", "?again")]); 11]);
    assert_fails(read(&hub), &["redirects"]);
    server.fail("/revision/", [status(200)]);
    assert_fails(read(&hub), &["not the Hub's JSON"]);
    assert_fails(open(&hub, Dataset::new("../texts")), &["OWNER/NAME"]);
    assert_fails(read(&Hub::new("nonsense", server.cache.path())), &["HF_ENDPOINT"]);
}

#[test]
fn max_bytes_fetches_little_more_and_spreads_over_files_and_groups() {
    const LIMIT: usize = 600_000;
    let (server, _) = serve(4, 20, 30);
    let options = options(|options| options.max_bytes = Some(LIMIT as u64));
    let corpus = Corpus::open_on(&server.hub(), &[Source::Hub(dataset(|_| {}))], &options).unwrap();
    let text = Pass::of(&corpus, Shard::WHOLE).unwrap().documents().concat();
    assert!((LIMIT - 3..=LIMIT).contains(&text.len()));
    assert!(server.downloaded() < LIMIT * 115 / 100, "{}", server.downloaded());
    for file in 0..4 {
        for mut half in [0..300, 300..600] {
            assert!(half.any(|row| text.contains(&format!("file{file}-{row}:"))));
        }
    }
    assert_shards_add_up(&corpus, &[3]);
}

#[test]
fn a_shard_downloads_only_its_own_parts() {
    for (files, groups) in [(1, 12), (3, 4), (16, 1)] {
        let (server, all) = serve(files, groups, 20);
        let corpus = open(&server.hub(), dataset(|_| {})).unwrap();
        let pass = Pass::of(&corpus, Shard::new(1, 4).unwrap()).unwrap();
        assert_eq!(pass.documents().len(), all.len() / 4);
        assert!(server.downloaded() < all.concat().len() * 3 / 10);
        assert_shards_add_up(&corpus, &[4, 17]);
    }
}

#[test]
fn max_samples_takes_the_first_rows_and_mixes_with_other_sources() {
    let (server, all) = serve(3, 4, 50);
    let first = |count| Source::Hub(dataset(|dataset| dataset.max_samples = Some(count)));
    let open = |max_bytes| {
        let options = options(|options| options.max_bytes = max_bytes);
        Corpus::open_on(&server.hub(), &[first(230), first(2)], &options).unwrap()
    };
    let expected = [&all[..230], &all[..2]].concat();
    assert!(Pass::of(&open(None), Shard::WHOLE).unwrap().documents() == expected);
    assert!(classic_rows(&open(None)) == expected);
    assert_eq!(server.requests("train-2"), 0);
    for max_bytes in [None, Some(200_000), Some(300_000), Some(9_000_000)] {
        let bytes = max_bytes.unwrap_or(u64::MAX).min(expected.concat().len() as u64);
        let read = Pass::of(&open(max_bytes), Shard::WHOLE).unwrap().summary.bytes;
        assert!((bytes - 3..=bytes).contains(&read), "{read} of {bytes}");
        assert_shards_add_up(&open(max_bytes), &[2, 5]);
    }
}

#[test]
fn languages_filter_rows_and_classic_rows_prefer_code() {
    let columns = [
        ("text", strings(&["t1", "t2", "t3", "t4"])),
        ("code", strings(&["c1", "c2", "null", "c4"])),
        ("language", strings(&["Rust", "C", "rust", "null"])),
    ];
    let columns: Vec<_> = columns.iter().map(|(name, cells)| (*name, &cells[..])).collect();
    let server = Server::with(&[("a.parquet", &parquet(&columns, 3))]);
    let rust = || dataset(|dataset| dataset.languages = strings(&["RUST"]));
    assert_eq!(documents(&server.hub(), rust()).unwrap(), ["t1", "t3"]);
    assert_eq!(classic_rows(&open(&server.hub(), rust()).unwrap()), ["c1", "t3"]);
    assert_fails(documents(&serve(1, 1, 1).0.hub(), rust()), &["'language'", "html, text"]);
}

#[test]
fn wikitext_becomes_running_text_except_for_classic_tables() {
    let lines = strings(&[" = Owls = \n", "", " They fly 1 @,@ 000 km ( or so ) . \n"]);
    let path = "wikitext-2-raw-v1/train-00000-of-00001.parquet";
    let server = Server::with(&[(path, &parquet(&[("text", &lines)], 9))]);
    let corpus = open(&server.hub(), Dataset::preset("wikitext-2").unwrap()).unwrap();
    let pass = Pass::of(&corpus, Shard::WHOLE).unwrap();
    assert_eq!(pass.documents(), ["Owls\n\nThey fly 1,000 km (or so).\n"]);
    assert_eq!(classic_rows(&corpus), [&*lines[0], &*lines[2]]);
    assert_eq!(
        corpus.provenance(),
        [format!("hf:Salesforce/wikitext/wikitext-2-raw-v1/train@{COMMIT}")]
    );
}

#[test]
fn a_tokenizer_is_downloaded_once_into_the_standard_layout() {
    let json = br#"{"model": {"type": "BPE"}}"#;
    let server = Server::with(&[("tokenizer.json", json)]);
    let mut hub = server.hub();
    server.fail("/resolve/", [Fault::Status(404, vec![("X-Error-Code", "EntryNotFound")])]);
    assert_fails(hub.tokenizer_file("some/model"), &["some/model/tokenizer.json", "no such file"]);
    assert_eq!(fs::read_dir(server.cache.path()).unwrap().count(), 0);

    server.fail("/blob/", [Fault::Cut, Fault::Corrupt, status(502)]);
    let path = hub.tokenizer_file("some/model").unwrap();
    let model = server.cache.path().join("models--some--model");
    assert_eq!(path, model.join("snapshots").join(COMMIT).join("tokenizer.json"));
    assert_eq!(fs::read(&path).unwrap(), json);
    assert_eq!(fs::read_to_string(model.join("refs/main")).unwrap(), COMMIT);

    server.state().log.clear();
    for name in ["some/model", path.to_str().unwrap(), path.parent().unwrap().to_str().unwrap()] {
        assert_eq!(hub.tokenizer_file(name).unwrap(), path);
    }
    assert_fails(hub.tokenizer_file("mistyped/tokenizer.json"), &["no such file"]);
    hub.offline = true;
    assert_fails(hub.tokenizer_file("other/model"), &["HF_HUB_OFFLINE"]);
    assert_eq!(server.requests(""), 0);
}
