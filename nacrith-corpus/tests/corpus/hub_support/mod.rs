//! A Hub on the loopback interface, with a storage host on a second port, and faults to order.
//!
//! As on the real one, a link that was asked for with a range is signed for that range alone.

mod http;

use std::collections::{BTreeMap, VecDeque};
use std::net::TcpListener;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use http::{Reply, Request};
use nacrith_corpus::Hub;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

pub const TOKEN: &str = "hf_made_up_for_tests";
pub const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";
pub const CONVERTED: &str = "fedcba9876543210fedcba9876543210fedcba98";
/// The commit of `refs/pr/1` and `fix/typo`, in a repository that uses SHA-256.
pub const PROPOSED: &str = "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff";
const PAGE: usize = 2;

#[derive(Clone)]
pub enum Fault {
    Status(u16, Vec<(&'static str, &'static str)>),
    /// Send half of the body, then hang up.
    Cut,
    /// Send half of the body, then nothing.
    Stall,
    /// Send nothing at all.
    Silence,
    /// Expire all links given out so far.
    Expire,
    /// Answer with a range that starts a byte early.
    WrongRange,
    /// Flip a bit of the body.
    Corrupt,
    None,
}

pub struct Logged {
    pub on_storage: bool,
    pub target: String,
    pub has_token: bool,
    pub client_port: u16,
    pub status: u16,
    pub sent: usize,
}

#[derive(Default)]
pub struct State {
    /// Content and SHA-256, by commit and path. Every repository has the same files.
    files: BTreeMap<(&'static str, String), (Vec<u8>, String)>,
    pub card: Value,
    /// Whether only listing and fetching are offered, as on a simple mirror.
    pub is_mirror: bool,
    pub ignores_ranges: bool,
    /// Whether files are served where they are asked for, with no redirect.
    pub has_no_storage: bool,
    /// Whether later pages of a listing are on the storage host.
    pub pages_elsewhere: bool,
    /// If it is set, a request with any token gets a 401 with this message.
    pub rejects_tokens: Option<&'static str>,
    /// Each applies to the next request whose target has the given text.
    pub faults: VecDeque<(&'static str, Fault)>,
    pub log: Vec<Logged>,
    signature: u32,
    storage: String,
}

pub struct Server {
    state: Arc<Mutex<State>>,
    endpoint: String,
    pub cache: TempDir,
}

impl Server {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let state = Arc::new(Mutex::new(State::default()));
        let [endpoint, storage] = [false, true].map(|on_storage| {
            let listener = TcpListener::bind("127.0.0.1:0").unwrap();
            let address = format!("http://{}", listener.local_addr().unwrap());
            let state = Arc::clone(&state);
            http::serve(listener, move |request| state.lock().unwrap().answer(request, on_storage));
            address
        });
        let server = Self { state, endpoint, cache: tempfile::tempdir().unwrap() };
        server.state().storage = storage;
        files.iter().for_each(|(path, bytes)| server.add(COMMIT, path, bytes));
        server
    }

    pub fn add(&self, commit: &'static str, path: &str, bytes: &[u8]) {
        let hash = format!("{:x}", Sha256::digest(bytes));
        self.state().files.insert((commit, path.to_owned()), (bytes.to_vec(), hash));
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn hub(&self) -> Hub {
        let mut hub = Hub::new(&self.endpoint, self.cache.path());
        hub.token = Some(TOKEN.to_owned());
        hub.second = Duration::from_micros(50);
        hub
    }

    pub fn fail(&self, target: &'static str, faults: impl IntoIterator<Item = Fault>) {
        self.state().faults.extend(faults.into_iter().map(|fault| (target, fault)));
    }

    pub fn requests(&self, target: &str) -> usize {
        self.state().log.iter().filter(|request| request.target.contains(target)).count()
    }

    /// Bytes of files that have been served.
    pub fn downloaded(&self) -> usize {
        self.state().log.iter().filter(|r| r.target.starts_with("/blob")).map(|r| r.sent).sum()
    }
}

impl State {
    fn answer(&mut self, mut request: Request, on_storage: bool) -> Reply {
        let due = self.faults.iter().position(|(target, _)| request.target.contains(target));
        let fault = due.and_then(|at| self.faults.remove(at)).map_or(Fault::None, |due| due.1);
        match (&fault, &mut request.range) {
            (Fault::Expire, _) => self.signature += 1,
            (Fault::WrongRange, Some(range)) => range.start -= 1,
            _ => {}
        }
        let mut reply = self.route(&request);
        match fault {
            Fault::Status(status, headers) => {
                // A careless server repeats what it was sent.
                let headers = headers.into_iter().chain([("X-Error-Message", TOKEN)]);
                let add = |reply: Reply, (name, value)| reply.header(name, value);
                reply = headers.fold(Reply::new(status, TOKEN), add);
            }
            Fault::Cut => reply.sent = reply.sent.div_ceil(2),
            Fault::Stall => (reply.sent, reply.stalls) = (reply.sent / 2, true),
            Fault::Silence => (reply.status, reply.sent, reply.stalls) = (0, 0, true),
            Fault::Corrupt => reply.body[9] ^= 1,
            _ => {}
        }
        let has_token = request.head.contains(TOKEN);
        let (Request { target, client_port, .. }, Reply { status, sent, .. }) = (request, &reply);
        self.log.push(Logged {
            on_storage,
            target,
            has_token,
            client_port,
            status: *status,
            sent: *sent,
        });
        reply
    }

    fn route(&self, request: &Request) -> Reply {
        let (path, query) = request.target.split_once('?').unwrap_or((&request.target, ""));
        if let Some(message) = self.rejects_tokens.filter(|_| request.head.contains("Bearer")) {
            return Reply::new(401, "").header("X-Error-Message", message);
        }
        let missing = |code| Reply::new(404, "").header("X-Error-Code", code);
        let (action, revision, rest) = match &path.split('/').collect::<Vec<_>>()[1..] {
            ["api", "datasets", _, _, action, revision, rest @ ..]
            | ["datasets", _, _, action, revision, rest @ ..]
            | [action @ ("blob" | "moved"), revision, rest @ ..]
            | [_, _, action, revision, rest @ ..] => (*action, *revision, rest.join("/")),
            _ => return Reply::new(404, ""),
        };
        if action == "revision" && self.is_mirror {
            return Reply::new(404, "");
        }
        let is_converted = self.files.keys().any(|key| key.0 == CONVERTED);
        let commit = match revision {
            "main" | COMMIT => COMMIT,
            "refs%2Fpr%2F1" | "fix%2Ftypo" | PROPOSED => PROPOSED,
            "refs%2Fconvert%2Fparquet" | CONVERTED if is_converted => CONVERTED,
            _ => return missing("RevisionNotFound"),
        };
        match (action, self.files.get(&(commit, rest.clone()))) {
            ("revision", _) => {
                let card = if commit == COMMIT { &self.card } else { &Value::Null };
                Reply::new(200, json!({"sha": commit, "cardData": card}).to_string())
            }
            ("tree", _) => {
                self.page(commit, &rest, path, query).unwrap_or(missing("EntryNotFound"))
            }
            (_, None) => missing("EntryNotFound"),
            ("resolve", Some((bytes, _))) if self.has_no_storage => self.content(bytes, request),
            // First a relative redirect, then one to a signed link on another origin.
            ("resolve", Some((bytes, hash))) => Reply::new(307, "Redirecting")
                .header("Location", format!("/moved/{commit}/{rest}?keep=1"))
                .header("X-Repo-Commit", commit)
                .header("X-Linked-Etag", format!("\"{hash}\""))
                .header("X-Linked-Size", bytes.len()),
            ("moved", _) if query == "keep=1" => {
                let link =
                    format!("{}/blob/{commit}/{rest}?{}", self.storage, self.sign(&request.range));
                Reply::new(302, "Found").header("Location", link)
            }
            ("blob", Some((bytes, _)))
                if query == self.sign(&None) || query == self.sign(&request.range) =>
            {
                self.content(bytes, request)
            }
            _ => Reply::new(403, "Forbidden"),
        }
    }

    fn sign(&self, range: &Option<Range<usize>>) -> String {
        let bound = range.as_ref().map(|range| format!("&range={range:?}"));
        format!("signed={}{}", self.signature, bound.unwrap_or_default())
    }

    fn content(&self, bytes: &[u8], request: &Request) -> Reply {
        match request.range.clone().filter(|_| !self.ignores_ranges) {
            Some(range) => Reply::new(206, &bytes[range.clone()]).header(
                "Content-Range",
                format!("bytes {}-{}/{}", range.start, range.end - 1, bytes.len()),
            ),
            None => Reply::new(200, bytes),
        }
    }

    fn page(&self, commit: &str, folder: &str, path: &str, query: &str) -> Option<Reply> {
        let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        let files =
            self.files.iter().filter(|(key, _)| key.0 == commit && key.1.starts_with(&prefix));
        // In reverse, since a client can't count on the order.
        let mut entries = vec![json!({"type": "directory", "path": format!("{prefix}x.parquet")})];
        entries.extend(files.rev().map(|((_, path), (bytes, hash))| {
            json!({"type": "file", "path": path, "size": bytes.len(), "lfs": {"oid": hash}})
        }));
        let start = query.split_once("cursor=").map_or(0, |(_, cursor)| cursor.parse().unwrap());
        let end = entries.len().min(start + PAGE);
        let mut reply = Reply::new(200, json!(entries[start..end]).to_string());
        if end < entries.len() {
            let host = if self.pages_elsewhere { &self.storage } else { "" };
            reply = reply.header(
                "Link",
                format!("<{host}{path}?recursive=true&cursor={end}>; rel=\"next\""),
            );
        }
        (entries.len() > 1).then_some(reply)
    }
}
