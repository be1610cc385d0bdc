//! Where the token may go, and what became of it.

use url::{Host, Url};

/// The hosts on which the Hub itself answers. Its storage hosts are not among them.
pub(crate) const HUB_HOSTS: [&str; 3] = ["huggingface.co", "hf.co", "hub-ci.huggingface.co"];

/// As whom a request was made.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Login {
    /// There is no token.
    Anonymous,
    /// With the token.
    Sent,
    /// Without the token, which the Hub had rejected.
    Expired,
    /// Without the token, which others could have read on the way.
    Withheld,
}

/// Whether `url` is served by `endpoint` or by the Hub itself, to which a mirror may redirect.
pub(crate) fn is_hub(endpoint: &Url, url: &Url) -> bool {
    let is_own_host = url.domain().is_some_and(|host| HUB_HOSTS.contains(&host));
    url.origin() == endpoint.origin()
        || (is_own_host && url.scheme() == "https" && url.port().is_none())
}

/// Whether a request for `url` is encrypted, or else never leaves this machine.
pub(crate) fn is_confidential(url: &Url, is_proxied: bool) -> bool {
    let is_loopback = url.host().is_some_and(|host| match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    });
    url.scheme() == "https" || (is_loopback && !is_proxied)
}

/// Whether a 401 with this `X-Error-Message` means that `token` is good for nothing any more.
pub(crate) fn is_expired(token: &str, message: &str) -> bool {
    let message = message.to_lowercase();
    // A login through the browser lasts only as long as Hugging Face's tools keep renewing it.
    token.starts_with("hf_oauth_")
        || ["expired", "invalid credentials"].iter().any(|words| message.contains(words))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(text: &str) -> Url {
        Url::parse(text).unwrap()
    }

    #[test]
    fn the_hub_is_the_endpoint_and_its_own_hosts_over_https() {
        let is_hub = |text| is_hub(&url("https://mirror.example/hf"), &url(text));
        for own in [
            "https://mirror.example:443/a",
            "https://huggingface.co/a",
            "https://HF.co:443/a",
            "https://hub-ci.huggingface.co/a",
        ] {
            assert!(is_hub(own), "{own}");
        }
        for other in [
            "http://mirror.example/a",
            "https://mirror.example:8443/a",
            "https://files.mirror.example/a",
            "http://huggingface.co/a",
            "http://huggingface.co:443/a",
            "https://huggingface.co:8443/a",
            "https://cdn-lfs.huggingface.co/a",
            "https://cas-bridge.xethub.hf.co/a",
            "https://huggingface.co.example/a",
            "https://huggingface.co@other.example/a",
            "https://other.example/huggingface.co",
        ] {
            assert!(!is_hub(other), "{other}");
        }
    }

    #[test]
    fn plain_http_is_confidential_only_within_this_machine() {
        assert!(is_confidential(&url("https://mirror.example"), true));
        for local in ["http://localhost:8080", "http://127.0.0.1", "http://[::1]"].map(url) {
            assert!(is_confidential(&local, false) && !is_confidential(&local, true));
        }
        for remote in ["http://mirror.example", "http://192.0.2.1", "http://localhost.example"] {
            assert!(!is_confidential(&url(remote), false), "{remote}");
        }
    }
}
