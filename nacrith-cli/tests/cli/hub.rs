//! Tables and data sets from a Hub on the loopback interface.

use std::process::Command;

use crate::hub_support::{COMMIT, Fault, PROPOSED, Server, TOKEN};
use crate::sandbox::{INSTALLED, Outcome, Sandbox};
use crate::texts::{altered_table, id_of, log_table};

fn command(sandbox: &Sandbox, server: &Server, words: &str) -> Command {
    let (hub, mut command) = (server.hub(), sandbox.command(words));
    command.env("HF_ENDPOINT", hub.endpoint).env("HF_HUB_CACHE", hub.cache).env("no_proxy", "*");
    command.env("HF_HUB_OFFLINE", "0").env("HF_DATASETS_OFFLINE", "0");
    command.env("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1");
    command
}

fn run(sandbox: &Sandbox, server: &Server, words: &str) -> Outcome {
    Outcome::of(&mut command(sandbox, server, words))
}

const INSTALL: &str = "-v table install hf:some/tables/logs.npz";

fn install_with(token: &str, server: &Server) -> Outcome {
    let sandbox = Sandbox::new();
    let mut command = command(&sandbox, server, INSTALL);
    Outcome::of(command.env("HF_HUB_DISABLE_IMPLICIT_TOKEN", "0").env("HF_TOKEN", token))
}

fn with_table() -> Server {
    Server::with(&[("logs.npz", log_table())])
}

fn status(status: u16) -> Fault {
    Fault::Status(status, Vec::new())
}

#[test]
fn a_table_is_installed_from_the_hub() {
    let (sandbox, server) = (Sandbox::new(), Server::with(&[("v1/logs.npz", log_table())]));
    let install = |words: &str| run(&sandbox, &server, &format!("-v table install {words}"));
    install("hf:some/tables/v1/logs.npz").says(&["logs", &id_of(log_table()), "is installed"]);
    assert!(sandbox.read(format!("{INSTALLED}/logs.npz")) == log_table());
    assert!(!sandbox.path(format!("{INSTALLED}/logs.npz")).is_symlink());

    server.state().log.clear();
    install(&format!("hf://some/tables@{COMMIT}/v1/logs.npz --name pinned")).says(&["pinned"]);
    sandbox.write("hf:local.npz", log_table());
    install("hf:local.npz --name local").says(&["local"]);
    assert_eq!(server.requests(""), 0);
}

#[test]
fn what_is_not_a_sound_table_is_not_installed() {
    let server = Server::with(&[("bad.npz", &altered_table()), ("README.md", b"# Tables")]);
    let sandbox = Sandbox::new();
    for (address, cause) in [
        ("some/tables/bad.npz", "damaged"),
        ("some/tables/README.md", "not a Nacrith table"),
        ("some/tables/absent.npz", "no such file"),
        ("some/tables@v9/bad.npz", "no such branch"),
        ("some/tables/../bad.npz", "not a path inside"),
        ("some/tables", "hf:OWNER/NAME"),
    ] {
        run(&sandbox, &server, &format!("table install hf:{address}"))
            .fails(&["some/tables", cause]);
    }
    assert!(!sandbox.path(INSTALLED).exists());
}

#[test]
fn the_options_for_data_sets_reach_the_client() {
    let server = Server::with(&[("a/train.parquet", b"cut"), ("b/train.parquet", b"cut")]);
    let sandbox = Sandbox::new();
    let build = |words: &str| {
        run(&sandbox, &server, &format!("-q build-table -o t.npz --hf-dataset some/texts {words}"))
    };
    build("").fails(&["a, b", "--hf-config"]);
    build("--hf-config a --hf-cache-size 0").fails(&["a/train.parquet", "cut short"]);
    assert_eq!(server.cache.path().read_dir().unwrap().count(), 0);
    build("--hf-config a --hf-cache-size 1G").fails(&["cut short"]);
    assert_eq!(server.cache.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_refusal_behind_a_mirror_is_final_and_the_token_stays_with_the_mirror() {
    for (refusal, cause) in [
        (status(401), "no token is sent"),
        (status(404), "redirected to 127.0.0.1"),
        (Fault::Status(404, vec![("X-Error-Code", "RevisionNotFound")]), "no such branch"),
    ] {
        let (mirror, behind) = (with_table(), with_table());
        let target = format!("{}/some/tables/resolve/main/logs.npz", behind.hub().endpoint);
        mirror.fail("/resolve/", [Fault::Status(302, vec![("Location", target.leak())])]);
        behind.fail("/resolve/", [refusal]);
        install_with(TOKEN, &mirror).fails(&[cause]);
        assert_eq!((mirror.requests(""), behind.requests("")), (1, 1));
        assert!(mirror.state().log[0].has_token && !behind.state().log[0].has_token);
    }
}

#[test]
fn an_expired_login_stops_only_what_is_neither_public_nor_cached() {
    for (token, message) in [("hf_oauth_made_up", "No"), (TOKEN, "The token is expired")] {
        let server = with_table();
        server.state().rejects_tokens = Some(message);
        let private = || server.fail("/resolve/", [Fault::None, status(401)]);
        private();
        install_with(token, &server).fails(&["login has expired", "hf auth login"]);
        install_with(token, &server).says(&["going on without it", "is installed"]);
        private();
        install_with(token, &server).says(&[
            "login has expired",
            "using the cache",
            "is installed",
        ]);
    }
}

#[test]
fn addresses_may_have_a_type_a_pull_request_or_a_long_commit() {
    let server = Server::with(&[]);
    server.add(PROPOSED, "logs.npz", log_table());
    let install = |address: &str| {
        let words = format!("-v table install hf://{address}/logs.npz");
        run(&Sandbox::new(), &server, &words).says(&["is installed"]);
    };
    install("some/tables@refs/pr/1");
    install("models/some/tables@fix%2Ftypo");
    install("datasets/some/tables@refs/pr/1");
    assert_eq!(server.requests("/datasets/some/tables/resolve/"), 1);
    server.state().log.clear();
    install(&format!("some/tables@{PROPOSED}"));
    assert_eq!(server.requests(""), 0);
}

#[test]
fn variables_in_the_caches_path_are_expanded() {
    let (sandbox, server) = (Sandbox::new(), with_table());
    let mut command = command(&sandbox, &server, INSTALL);
    command.env_remove("HF_HUB_CACHE").env_remove("HUGGINGFACE_HUB_CACHE");
    Outcome::of(command.env("HF_HOME", "$HOME/hf")).says(&["is installed"]);
    assert_eq!(sandbox.listing(), "a");
    assert!(sandbox.path("../home/hf/hub/models--some--tables").is_dir());
}

#[test]
fn a_rate_limit_counts_only_if_it_is_spent() {
    // Waits this long are refused, so the message shows which was chosen.
    for (limits, wait) in [
        ("\"api\";r=499;t=2000", "1000 s"),
        ("\"pages\";r=7;t=2000, \"api\"; r=0; t=3000", "3000 s"),
    ] {
        let server = with_table();
        server.fail("", [Fault::Status(429, vec![("RateLimit", limits), ("Retry-After", "1000")])]);
        install_with(TOKEN, &server).fails(&["429", wait]);
    }
}

#[test]
fn the_egress_limit_and_a_disabled_repository_are_named() {
    let disabled = vec![("X-Error-Message", "Access to this resource is disabled.")];
    for (target, refusal, cause) in [
        ("/resolve/", status(402), "egress limit"),
        ("/blob/", status(402), "egress limit"),
        ("/resolve/", Fault::Status(403, disabled), "disabled"),
    ] {
        let server = with_table();
        server.fail(target, [refusal]);
        install_with(TOKEN, &server).fails(&[cause]);
    }
}

/// `hf cache` counts the files in the folders of `snapshots`, and tells those apart by name alone.
#[test]
fn all_that_is_cached_of_a_data_set_is_a_snapshot_of_its_own() {
    let server = Server::with(&[("train.parquet", b"cut")]);
    let names = |folder: std::path::PathBuf| {
        let entries = folder.read_dir().unwrap();
        Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()))
    };
    let ids = ["one", "two"].map(|name| {
        let words = format!("-q build-table -o t.npz --hf-dataset some/{name}");
        run(&Sandbox::new(), &server, &words).fails(&["cut short"]);
        let repo = server.cache.path().join(format!("datasets--some--{name}"));
        assert_eq!(names(repo.clone()), ["snapshots"]);
        let [id] = names(repo.join("snapshots")).try_into().unwrap();
        assert!(id.len() == 40 && id.bytes().all(|digit| digit.is_ascii_hexdigit()));
        // The listings, and the blocks of one file.
        assert_eq!(names(repo.join("snapshots").join(&id)).len(), 2);
        id
    });
    assert!(ids[0] != ids[1] && ids[0] != COMMIT);
}
