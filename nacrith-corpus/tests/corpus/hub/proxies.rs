//! The proxy variables, with proxies on the loopback interface.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::*;

/// A proxy that tunnels to ports of this machine.
struct Proxy {
    url: String,
    tunnels: Arc<AtomicUsize>,
}

impl Proxy {
    /// `handshake` accepts a client's request, and gives the port that it asked for.
    fn start(scheme: &str, handshake: fn(&mut TcpStream) -> io::Result<u16>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("{scheme}://{}", listener.local_addr().unwrap());
        let tunnels = Arc::new(AtomicUsize::new(0));
        let count = Arc::clone(&tunnels);
        thread::spawn(move || {
            for mut client in listener.incoming().flatten() {
                count.fetch_add(1, Ordering::SeqCst);
                let port = handshake(&mut client).unwrap();
                let server = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap();
                relay(client.try_clone().unwrap(), server.try_clone().unwrap());
                relay(server, client);
            }
        });
        Self { url, tunnels }
    }

    /// Whether it has been used since this was last asked.
    fn was_used(&self) -> bool {
        self.tunnels.swap(0, Ordering::SeqCst) > 0
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream) {
    thread::spawn(move || io::copy(&mut from, &mut to).and_then(|_| to.shutdown(Shutdown::Write)));
}

fn receive<const N: usize>(client: &mut TcpStream) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    client.read_exact(&mut bytes).map(|()| bytes)
}

fn connect(client: &mut TcpStream) -> io::Result<u16> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        head.push(receive::<1>(client)?[0].into());
    }
    client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
    Ok(head.split([' ', ':']).nth(2).unwrap().parse().unwrap())
}

fn socks5(client: &mut TcpStream) -> io::Result<u16> {
    let [_version, methods] = receive(client)?;
    client.read_exact(&mut vec![0; methods.into()])?;
    client.write_all(&[5, 0])?;
    let [5, 1, 0, 1, 127, 0, 0, 1, high, low] = receive(client)? else { panic!("another target") };
    client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])?;
    Ok(u16::from_be_bytes([high, low]))
}

#[test]
fn the_proxy_is_chosen_by_scheme_and_may_be_socks() {
    let (server, _) = serve(1, 1, 2);
    let (web, socks) = (Proxy::start("http", connect), Proxy::start("socks5", socks5));
    let used = |variables: &[(&str, &str)]| {
        assert_eq!(read_with_variables(&server, variables), "2 rows");
        [web.was_used(), socks.was_used()]
    };
    assert_eq!(used(&[("all_proxy", &socks.url)]), [false, true]);
    assert_eq!(used(&[("all_proxy", &socks.url), ("HTTP_PROXY", &web.url)]), [true, false]);
    assert_eq!(used(&[("HTTPS_PROXY", &web.url)]), [false, false]);
    let exempt = ("NO_PROXY", "example.test, 127.0.0.1");
    assert_eq!(used(&[("http_proxy", &web.url), exempt]), [false, false]);
}

#[test]
fn a_proxy_that_cannot_be_used_is_named_and_never_bypassed() {
    let (server, _) = serve(1, 1, 2);
    // A server that is no proxy refuses to tunnel.
    let other = Server::with(&[]);
    let address = other.hub().endpoint.replace("http://", "");
    for scheme in ["gopher", "http"] {
        let url = format!("{scheme}://user:secret@{address}");
        let said = read_with_variables(&server, &[("http_proxy", &url)]);
        assert!(said.contains("http_proxy") && !said.contains("secret"), "{said}");
    }
    assert_eq!(server.requests(""), 0);
}

#[test]
fn a_proxy_is_never_shown_the_token() {
    let ((server, _), proxy) = (serve(1, 1, 2), Proxy::start("http", connect));
    let variables =
        [("http_proxy", &*proxy.url), ("HF_TOKEN", TOKEN), ("HF_HUB_DISABLE_IMPLICIT_TOKEN", "0")];
    server.fail("/revision/", [status(401)]);
    assert!(read_with_variables(&server, &variables).contains("not sent over plain HTTP"));
    assert_eq!(read_with_variables(&server, &variables), "2 rows");
    assert!(proxy.was_used() && server.state().log.iter().all(|request| !request.has_token));
}
