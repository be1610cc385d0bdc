//! Just enough of an HTTP server to misbehave with.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::ops::Range;
use std::thread;

pub struct Request {
    pub target: String,
    pub range: Option<Range<usize>>,
    /// The request line and all headers.
    pub head: String,
    /// It tells connections apart.
    pub client_port: u16,
}

pub struct Reply {
    /// 0 for no reply at all.
    pub status: u16,
    headers: String,
    pub body: Vec<u8>,
    /// How much of the body is really sent.
    pub sent: usize,
    /// Whether to then keep the connection open until the client gives up.
    pub stalls: bool,
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        let body = body.into();
        Self { status, headers: String::new(), sent: body.len(), body, stalls: false }
    }

    pub fn header(mut self, name: &str, value: impl Display) -> Self {
        self.headers += &format!("{name}: {value}\r\n");
        self
    }
}

pub fn serve(listener: TcpListener, answer: impl Fn(Request) -> Reply + Clone + Send + 'static) {
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let answer = answer.clone();
            thread::spawn(move || converse(&stream, answer));
        }
    });
}

fn converse(mut stream: &TcpStream, answer: impl Fn(Request) -> Reply) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut reader = BufReader::new(stream);
    loop {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            if reader.read_line(&mut head)? == 0 {
                return Ok(());
            }
        }
        let target = head.split(' ').nth(1).unwrap().to_owned();
        let range = head.lines().find_map(|line| {
            let (first, last) = line.strip_prefix("range: bytes=")?.split_once('-')?;
            Some(first.parse().ok()?..last.parse::<usize>().ok()? + 1)
        });
        let request = Request { target, range, head, client_port: stream.peer_addr()?.port() };
        let Reply { status, headers, body, sent, stalls } = answer(request);
        if status != 0 {
            let head =
                format!("HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\n\r\n", body.len());
            stream.write_all(&[head.as_bytes(), &body[..sent]].concat())?;
        }
        if stalls {
            io::copy(&mut reader, &mut io::sink())?;
        }
        if sent < body.len() {
            return Ok(());
        }
    }
}
