//! Data sets and tokenizers from a Hub on the loopback interface.

mod cache;
mod offline;
mod proxies;
mod splits;
mod transfers;

use std::fs;
use std::process::Command;
use std::sync::{Arc, Mutex};

use crate::hub_support::{COMMIT, CONVERTED, Fault, PROPOSED, Server, TOKEN};
use crate::sources_support::*;
use nacrith_corpus::Hub;
use nacrith_corpus::{Corpus, Dataset, ReadOptions, Shard, Source, SourceError};
use serde_json::json;

const CHILD: &str = "NACRITH_TEST_CHILD";

fn dataset(change: impl FnOnce(&mut Dataset)) -> Dataset {
    let mut dataset = Dataset::new("some/texts");
    change(&mut dataset);
    dataset
}

fn open(hub: &Hub, dataset: Dataset) -> Result<Corpus, SourceError> {
    Corpus::open_on(hub, &[Source::Hub(dataset)], &ReadOptions::default())
}

fn documents(hub: &Hub, dataset: Dataset) -> Result<Vec<String>, SourceError> {
    Ok(Pass::of(&open(hub, dataset)?, Shard::WHOLE)?.documents())
}

fn read(hub: &Hub) -> Result<Vec<String>, SourceError> {
    documents(hub, dataset(|_| {}))
}

/// A data set with a wide column that is not wanted, and all its rows.
fn serve(files: usize, groups: usize, group_rows: usize) -> (Server, Vec<String>) {
    let (server, mut all) = (Server::with(&[]), Vec::new());
    for file in 0..files {
        let text = rows(&format!("file{file}"), groups * group_rows);
        let bytes = parquet(&[("html", &text), ("text", &text)], group_rows);
        server.add(COMMIT, &format!("data/train-{file}.parquet"), &bytes);
        all.extend(text);
    }
    (server, all)
}

/// Files whose only row is their own path.
fn serve_paths(paths: &[&str]) -> Server {
    let server = Server::with(&[("README.md", b"# Texts")]);
    paths.iter().for_each(|path| server.add(COMMIT, path, &with_row(path)));
    server
}

fn with_row(text: &str) -> Vec<u8> {
    parquet(&[("text", &strings(&[text]))], 1)
}

fn status(status: u16) -> Fault {
    Fault::Status(status, Vec::new())
}

fn part(config: Option<&str>, split: Option<&str>) -> Dataset {
    dataset(|d| (d.config, d.split) = (config.map(str::to_owned), split.map(str::to_owned)))
}

/// Collects the warnings of `hub`. The function gives those since it was last called.
fn listen(hub: &mut Hub) -> impl Fn() -> Vec<String> + use<> {
    let notices = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&notices);
    hub.notify = Arc::new(move |notice| heard.lock().unwrap().push(notice.to_owned()));
    move || std::mem::take(&mut notices.lock().unwrap())
}

/// Variables belong to a whole process, so this runs [`child`] in another, and gives what it says.
fn read_with_variables(server: &Server, variables: &[(&str, &str)]) -> String {
    let hub = server.hub();
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", "hub::child", "--ignored", "--nocapture"]).env_clear().env(CHILD, "1");
    command.env("HF_ENDPOINT", hub.endpoint).env("HF_HUB_CACHE", hub.cache);
    command.env("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1").envs(variables.iter().copied());
    String::from_utf8(command.output().unwrap().stderr).unwrap()
}

#[test]
#[ignore = "run by other tests"]
fn child() {
    if std::env::var_os(CHILD).is_some() {
        let mut hub = Hub::from_env().unwrap();
        hub.second = std::time::Duration::ZERO;
        match read(&hub) {
            Ok(rows) => eprint!("{} rows", rows.len()),
            Err(error) => eprint!("{error}"),
        }
    }
}
