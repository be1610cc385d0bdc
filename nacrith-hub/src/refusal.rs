//! What the Hub's error replies mean.
//!
//! Nothing that a server wrote is repeated in a message, because it could quote the token.

use ureq::http::HeaderMap;

use crate::login::Login;
use crate::names::is_commit;

/// The wait when a 429 doesn't give one, in seconds.
const DEFAULT_WAIT: u64 = 30;

pub(crate) fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// Who refused a request.
pub(crate) enum Refuser {
    /// The endpoint, or the Hub itself.
    Hub(Login),
    /// This other host, to which we were sent on.
    Other(String),
}

/// A reply that asking again won't change.
pub(crate) struct Refusal {
    pub status: u16,
    /// The Hub's `X-Error-Code`; empty if there was none.
    pub code: String,
    /// The commit that the revision stood for, if the Hub got that far.
    pub commit: Option<String>,
    is_disabled: bool,
    by: Refuser,
}

impl Refusal {
    pub fn new(status: u16, headers: &HeaderMap, by: Refuser) -> Self {
        let code = header(headers, "x-error-code").unwrap_or_default().to_owned();
        let commit = header(headers, "x-repo-commit").filter(|commit| is_commit(commit));
        let is_disabled =
            header(headers, "x-error-message").is_some_and(|text| text.contains("is disabled"));
        Self { status, code, commit: commit.map(str::to_owned), is_disabled, by }
    }

    /// Whether the Hub says that the revision exists, and lacks the file or folder.
    pub fn is_entry_not_found(&self) -> bool {
        self.code == "EntryNotFound"
    }

    /// As [`is_entry_not_found`](Self::is_entry_not_found), or a mirror's bare 404.
    pub fn is_no_such_file(&self) -> bool {
        self.is_entry_not_found() || (self.status == 404 && self.code.is_empty())
    }

    /// Whether we are kept from the whole repository, and so learn nothing of what it holds.
    pub fn denies_access(&self) -> bool {
        matches!(self.status, 401..=403) || self.code == "RepoNotFound"
    }

    /// Whether it is how storage hosts answer a signed link that has expired.
    pub fn suggests_stale_link(&self) -> bool {
        matches!((&self.by, self.status), (Refuser::Other(_), 400 | 403 | 410))
            && self.code.is_empty()
    }

    pub fn explain(&self) -> String {
        let status = self.status;
        match &self.by {
            Refuser::Hub(login) => format!("{} (HTTP {status})", self.meaning(*login)),
            Refuser::Other(_) if status == 402 || (status == 404 && !self.code.is_empty()) => {
                format!("{} (HTTP {status})", self.meaning(Login::Anonymous))
            }
            Refuser::Other(host) => {
                let hint = if status == 401 { "; no token is sent to other hosts" } else { "" };
                format!("the request was redirected to {host}, which answered HTTP {status}{hint}")
            }
        }
    }

    fn meaning(&self, login: Login) -> &'static str {
        use Login::{Anonymous, Expired, Sent, Withheld};
        match (self.code.as_str(), self.status, login) {
            ("RevisionNotFound", ..) => "there is no such branch, tag or commit",
            ("EntryNotFound", ..) => "the repository has no such file",
            ("EgressLimitReached", ..) | (_, 402, _) => {
                "the Hub's egress limit is reached: see your account's plan and usage"
            }
            _ if self.is_disabled => "the Hub has disabled access to it",
            (.., Expired) if self.denies_access() => {
                "your login has expired or was revoked, and it is not public: run `hf auth login`, \
                 or give a new token"
            }
            (.., Withheld) if self.denies_access() => {
                "it is not public, and the token is not sent over plain HTTP: make HF_ENDPOINT \
                 an https URL"
            }
            ("GatedRepo", _, Anonymous) => {
                "it is gated: accept its terms on the Hub, and set HF_TOKEN"
            }
            ("GatedRepo", ..) => {
                "it is gated: accept its terms on the Hub with your token's account"
            }
            ("RepoNotFound", _, Anonymous) | (_, 401, Anonymous) => {
                "it doesn't exist, or it is private: check the name, or set HF_TOKEN"
            }
            (_, 401, _) => {
                "the token was not accepted, or it doesn't exist: check HF_TOKEN and the name"
            }
            ("RepoNotFound", ..) => "it doesn't exist, or your token can't see it: check the name",
            (_, 403, Sent) => "access is forbidden: your token lacks permission to read it",
            (_, 403, _) => "access is forbidden: it may need a token in HF_TOKEN",
            (_, 404, _) => "not found: check the name and HF_ENDPOINT",
            _ => "the server refused the request",
        }
    }
}

/// The seconds that a 429 asks us to wait.
///
/// Every reply has a header such as `RateLimit: "api";r=0;t=55`. A limit is the cause only if no
/// requests remain (`r`), and then it is reset in `t` seconds.
pub(crate) fn rate_limit_wait(headers: &HeaderMap) -> u64 {
    let reset_if_spent = |limit: &str| {
        let number = |key: &str| {
            let mut pairs = limit.split(';').filter_map(|pair| pair.split_once('='));
            pairs.find(|pair| pair.0.trim() == key)?.1.trim().parse::<u64>().ok()
        };
        number("t").filter(|_| number("r") == Some(0))
    };
    let lines = headers.get_all("ratelimit").iter().filter_map(|line| line.to_str().ok());
    let reset = lines.flat_map(|line| line.split(',')).filter_map(reset_if_spent).max();
    reset.or_else(|| header(headers, "retry-after")?.trim().parse().ok()).unwrap_or(DEFAULT_WAIT)
}
