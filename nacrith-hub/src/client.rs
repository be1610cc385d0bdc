//! HTTP: one request with its redirects, and the rules for trying again.
//!
//! Messages name a host at most, never a URL, because a signed link is as secret as a token.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ureq::http::Response;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body};
use url::Url;

use crate::error::printable;
use crate::failure::Failure;
use crate::login::{self, Login};
use crate::proxy::Proxies;
use crate::refusal::{Refusal, Refuser, header, rate_limit_wait};
use crate::reply::Reply;
use crate::{Error, Hub, Result};

const MAX_REDIRECTS: usize = 10;
/// The most bytes of an unwanted body that are read, so that its connection can be used again.
const MAX_DRAINED: u64 = 64 << 10;
/// Tries of one request. The waits between them double, and add up to about four minutes.
const TRIES: u32 = 10;
/// Tries while the Hub has never answered, when the likely cause is that there is no network.
const FIRST_TRIES: u32 = 3;
/// Tries while a storage host refuses links that are new.
const LINK_TRIES: u32 = 4;
/// The try after which the caller is told that we are waiting.
const NOTICE_AFTER_TRIES: u32 = 4;
/// The longest wait between two tries, in seconds.
const MAX_BACKOFF: u32 = 60;
/// The longest wait for a rate limit, in seconds. The Hub's window is five minutes.
const MAX_WAIT: u64 = 900;

pub(crate) struct Client {
    pub hub: Hub,
    endpoint: Url,
    agent: Agent,
    proxies: Proxies,
    has_answered: AtomicBool,
    is_token_expired: AtomicBool,
}

impl Client {
    pub fn new(hub: &Hub) -> Result<Self> {
        let invalid = |problem: &str| Error::InvalidSetting(problem.to_owned());
        let endpoint = Url::parse(&hub.endpoint).ok().filter(is_web);
        let endpoint =
            endpoint.ok_or_else(|| invalid("HF_ENDPOINT must be an http or https URL"))?;
        if hub.token.as_ref().is_some_and(|token| !token.bytes().all(|b| b.is_ascii_graphic())) {
            return Err(invalid("the Hugging Face token has a space or another stray character"));
        }
        #[allow(deprecated, reason = "it lacks post-quantum key exchange, but is simple to build")]
        let ring = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(ring)
            .build();
        let timeout = Some(hub.timeout);
        let agent = Agent::config_builder()
            .tls_config(tls)
            .proxy(None)
            .user_agent(concat!("nacrith/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_recv_response(timeout)
            .timeout_per_read(timeout)
            .timeout_per_write(timeout)
            .build()
            .new_agent();
        let variable = |name: &str| std::env::var(name).ok().filter(|_| hub.use_proxy);
        let proxies = Proxies::from_variables(variable);
        Ok(Self {
            hub: hub.clone(),
            endpoint,
            agent,
            proxies,
            has_answered: AtomicBool::new(false),
            is_token_expired: AtomicBool::new(false),
        })
    }

    /// A URL under the endpoint. `before` and `after` keep their slashes; `revision`'s are escaped.
    pub fn url(&self, before: &str, revision: &str, after: &str) -> Url {
        let mut url = self.endpoint.clone();
        let segments = before.split('/').chain([revision]).chain(after.split('/'));
        url.path_segments_mut()
            .expect("web URLs have paths")
            .pop_if_empty()
            .extend(segments.filter(|segment| !segment.is_empty()));
        url
    }

    /// Makes one request, following redirects.
    pub fn get(&self, url: &Url, range: Option<Range<u64>>) -> Result<Reply, Failure> {
        self.get_with(url, |_| range.clone())
    }

    /// As [`get`](Self::get), for a file whose link will serve other ranges later. The Hub signs a
    /// link for the range that it was asked for, so only the storage host is told of this one.
    pub fn resolve(&self, url: &Url, range: Range<u64>) -> Result<Reply, Failure> {
        // A mirror may redirect to another.
        let may_sign = |url: &Url| self.is_hub(url) || url.path().contains("/resolve/");
        let reply = self.get_with(url, |url| (!may_sign(url)).then(|| range.clone()))?;
        if !may_sign(&reply.url) {
            return Ok(reply);
        }
        // There is no storage host, and this server has started to send the whole file.
        let Reply { url, body, .. } = reply;
        drop(body);
        self.get(&url, Some(range))
    }

    fn is_hub(&self, url: &Url) -> bool {
        login::is_hub(&self.endpoint, url)
    }

    /// Follows redirects, asking each URL on the way for the range that `range_at` gives.
    fn get_with(
        &self,
        url: &Url,
        range_at: impl Fn(&Url) -> Option<Range<u64>>,
    ) -> Result<Reply, Failure> {
        if self.hub.offline {
            return Err(Failure::NotCached);
        }
        let mut url = url.clone();
        let mut redirects = Vec::new();
        while redirects.len() <= MAX_REDIRECTS {
            let (response, login) = self.send(&url, range_at(&url))?;
            let (head, body) = response.into_parts();
            let (status, headers) = (head.status.as_u16(), head.headers);
            if matches!(status, 200 | 206) {
                if self.is_token_expired.load(Ordering::Relaxed) {
                    self.hub.warn_of_expired_login();
                }
                return Ok(Reply { status, url, headers, redirects, body });
            }
            drain(body);
            let host = url.host_str().unwrap_or_default().to_owned();
            match status {
                301..=303 | 307 | 308 => {
                    url = follow(&url, header(&headers, "location").unwrap_or_default())?;
                    redirects.push(headers);
                }
                429 => return Err(Failure::RateLimited(rate_limit_wait(&headers))),
                // 501 is "not implemented".
                408 | 500 | 502.. => {
                    return Err(Failure::Passing(format!("{host} answered HTTP {status}")));
                }
                _ => {
                    let by = login.map_or(Refuser::Other(host), Refuser::Hub);
                    return Err(Failure::Refused(Refusal::new(status, &headers, by)));
                }
            }
        }
        Err(Failure::Lasting(format!("more than {MAX_REDIRECTS} redirects")))
    }

    /// As whom to ask for `url`, or `None` if it is not the Hub's.
    fn login_at(&self, url: &Url) -> Result<Option<Login>, Failure> {
        Ok(Some(match self.hub.token {
            _ if !self.is_hub(url) => return Ok(None),
            None => Login::Anonymous,
            _ if !login::is_confidential(url, self.proxies.route(url)?.is_some()) => {
                Login::Withheld
            }
            _ if self.is_token_expired.load(Ordering::Relaxed) => Login::Expired,
            _ => Login::Sent,
        }))
    }

    /// Asks with the token if it may go to `url`, and again without if it turns out to have expired.
    fn send(
        &self,
        url: &Url,
        range: Option<Range<u64>>,
    ) -> Result<(Response<Body>, Option<Login>), Failure> {
        let login = self.login_at(url)?;
        let token = self.hub.token.as_deref().filter(|_| login == Some(Login::Sent));
        let response = self.call(url, range.clone(), token)?;
        let message = header(response.headers(), "x-error-message").unwrap_or_default();
        if response.status() != 401 || !token.is_some_and(|token| login::is_expired(token, message))
        {
            return Ok((response, login));
        }
        drain(response.into_body());
        // A mirror may have tokens of its own, which the Hub behind it doesn't know.
        if url.origin() == self.endpoint.origin() {
            self.is_token_expired.store(true, Ordering::Relaxed);
        }
        Ok((self.call(url, range, None)?, Some(Login::Expired)))
    }

    fn call(
        &self,
        url: &Url,
        range: Option<Range<u64>>,
        token: Option<&str>,
    ) -> Result<Response<Body>, Failure> {
        let (proxy, variable) = self.proxies.route(url)?.map(|r| (r.proxy, r.variable)).unzip();
        let request = self.agent.get(url.as_str()).config().proxy(proxy).build();
        let mut request = request.header("Accept-Encoding", "identity");
        if let Some(token) = token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        if let Some(range) = range {
            request = request.header("Range", format!("bytes={}-{}", range.start, range.end - 1));
        }
        let host = url.host_str().unwrap_or_default();
        let response = request.call().map_err(|error| unreachable_host(host, variable, error))?;
        self.has_answered.store(true, Ordering::Relaxed);
        Ok(response)
    }

    /// Repeats `attempt` until it succeeds, fails for good, or has been tried enough.
    pub fn retry<T>(&self, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T, Failure> {
        let (mut tries, mut refused_links) = (0, 0);
        loop {
            let outcome = attempt();
            tries += 1;
            let most = if self.has_answered.load(Ordering::Relaxed) { TRIES } else { FIRST_TRIES };
            let seconds = match &outcome {
                _ if tries >= most => return outcome,
                Err(Failure::Passing(problem)) => {
                    if tries == NOTICE_AFTER_TRIES {
                        (self.hub.notify)(&format!("{problem}; still trying"));
                    }
                    (1 << (tries - 1)).min(MAX_BACKOFF)
                }
                Err(Failure::Refused(refusal)) if refusal.suggests_stale_link() => {
                    refused_links += 1;
                    if refused_links == LINK_TRIES {
                        return outcome;
                    }
                    1
                }
                &Err(Failure::RateLimited(seconds)) if seconds <= MAX_WAIT => {
                    (self.hub.notify)(&format!(
                        "the Hub's rate limit was reached; waiting {seconds} s"
                    ));
                    seconds as u32 + 1
                }
                _ => return outcome,
            };
            std::thread::sleep(self.hub.second * seconds);
        }
    }

    /// The error to show for a failure to get `name`.
    pub fn explain(&self, name: &str, failure: Failure) -> Error {
        let has_token = self.hub.token.is_some();
        let problem = match failure {
            Failure::Local(error) => return error,
            Failure::Lasting(problem) | Failure::Avoidable(problem, _) => problem,
            Failure::NotCached => "not in the cache, and HF_HUB_OFFLINE, TRANSFORMERS_OFFLINE or \
                                   HF_DATASETS_OFFLINE is set"
                .to_owned(),
            Failure::Refused(refusal) if refusal.is_no_such_file() => {
                let (name, problem) = (printable(name), refusal.explain());
                return Error::NoSuchFile { name, problem };
            }
            Failure::Refused(refusal) => refusal.explain(),
            Failure::Passing(problem) => {
                format!("{problem}; try again later, or set HF_HUB_OFFLINE=1 to use only the cache")
            }
            Failure::RateLimited(seconds) => {
                let hint = if has_token { "" } else { ", or set HF_TOKEN for a higher limit" };
                format!("too many requests (HTTP 429): try again in {seconds} s{hint}")
            }
        };
        Error::hub(name, problem)
    }
}

fn is_web(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

/// Resolves a link that the reply from `base` gave.
pub(crate) fn follow(base: &Url, link: &str) -> Result<Url, Failure> {
    let stays_secure = |url: &Url| base.scheme() == "http" || url.scheme() == "https";
    let url =
        base.join(link).ok().filter(|url| !link.is_empty() && is_web(url) && stays_secure(url));
    url.ok_or_else(|| Failure::Lasting("the server gave a broken or insecure link".into()))
}

fn drain(mut body: Body) {
    let _ = io::copy(&mut body.as_reader().take(MAX_DRAINED), &mut io::sink());
}

fn unreachable_host(host: &str, proxy_variable: Option<&str>, error: ureq::Error) -> Failure {
    let cause = match error {
        ureq::Error::Timeout(_) => "it timed out".to_owned(),
        ureq::Error::Io(error) => printable(&error.to_string()),
        // These quote the URL.
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => "the link is malformed".to_owned(),
        error => printable(&error.to_string()),
    };
    let through = proxy_variable.map(|name| format!(" through the proxy in {name}"));
    Failure::Passing(format!("can't reach {host}{} ({cause})", through.unwrap_or_default()))
}
