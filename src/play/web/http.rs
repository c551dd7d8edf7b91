//! As much of HTTP as the page needs, on one thread: a request and its answer for each connection.
//!
//! The small servers that there are start a thread for each client, and read a header of any length for any time. Here
//! each of those has a limit, so no number of clients takes more than a part of one core.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::net::{IpAddr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

const MAX_HEAD_BYTES: usize = 8 << 10;
const MAX_BODY_BYTES: usize = 4 << 10;
const MAX_HEADERS: usize = 64;
/// Past this the oldest is closed, so clients that say nothing cannot shut the operator out.
const MAX_CONNECTIONS: usize = 256;
const LIFETIME: Duration = Duration::from_secs(10);

/// The pause after each round of all connections, and the most that a round accepts.
const PAUSE: Duration = Duration::from_millis(4);
const NEW_IN_A_ROUND: usize = 16;

pub struct Request {
    pub peer: IpAddr,
    pub method: String,
    pub path: String,
    pub query: String,
    /// The names are in lower case.
    headers: Vec<(String, String)>,
    pub body: String,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0 == name).map(|header| header.1.as_str())
    }
}

#[derive(Clone)]
pub struct Response {
    pub status: u16,
    pub kind: &'static str,
    pub body: Arc<str>,
}

impl Response {
    pub fn text(status: u16, text: impl Into<Arc<str>>) -> Self {
        Self { status, kind: "text/plain", body: text.into() }
    }

    fn head(&self) -> String {
        let Self { status, kind, body } = self;
        format!(
            "HTTP/1.1 {status} {}\r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n\
             Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
             img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
             X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\nCache-Control: no-store\r\n\
             Connection: close\r\n\r\n",
            if *status == 200 { "OK" } else { "Refused" },
            body.len()
        )
    }
}

/// What is served. None of its methods may wait.
pub trait Site {
    /// An answer that is on its way.
    type Promise;

    fn take(&mut self, request: Request) -> Result<Self::Promise, Response>;

    fn answer(&mut self, promise: &Self::Promise) -> Option<Response>;
}

/// Nothing while more is to come.
fn parse(bytes: &[u8], peer: IpAddr) -> Result<Option<Request>, Response> {
    let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
    let mut parsed = httparse::Request::new(&mut headers);
    let too_long = || Response::text(431, format!("A request's head is at most {MAX_HEAD_BYTES} bytes."));
    let start = match parsed.parse(&bytes[..bytes.len().min(MAX_HEAD_BYTES)]) {
        Ok(httparse::Status::Complete(start)) => start,
        Ok(httparse::Status::Partial) if bytes.len() < MAX_HEAD_BYTES => return Ok(None),
        Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => return Err(too_long()),
        Err(_) => return Err(Response::text(400, "This is not HTTP.")),
    };
    let target = parsed.path.unwrap_or_default();
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let headers = parsed.headers.iter().map(|it| (it.name.to_lowercase(), String::from_utf8_lossy(it.value).into()));
    let (method, path, query) = (parsed.method.unwrap_or_default().to_owned(), path.to_owned(), query.to_owned());
    let request = Request { peer, method, path, query, headers: headers.collect(), body: String::new() };
    let length = request.header("content-length").map_or(Some(0), |length| length.parse::<u64>().ok());
    let length = match length.filter(|_| request.header("transfer-encoding").is_none()) {
        Some(length) if length <= MAX_BODY_BYTES as u64 => length as usize,
        Some(_) => return Err(Response::text(413, format!("A message is at most {MAX_BODY_BYTES} bytes."))),
        None => return Err(Response::text(411, "A message needs its length.")),
    };
    let Some(body) = bytes.get(start..start + length) else { return Ok(None) };
    let body = String::from_utf8(body.to_vec()).map_err(|_| Response::text(400, "A message must be in UTF-8."))?;
    Ok(Some(Request { body, ..request }))
}

enum Phase<P> {
    Reading(Vec<u8>),
    Waiting(P),
    /// The head, the body, and how much of both has left.
    Writing(String, Arc<str>, usize),
    /// Closing with something unread could lose the answer, so the client closes first.
    Parting,
}

impl<P> From<Response> for Phase<P> {
    fn from(response: Response) -> Self {
        Self::Writing(response.head(), response.body, 0)
    }
}

struct Connection<P> {
    stream: TcpStream,
    peer: IpAddr,
    born: Instant,
    phase: Phase<P>,
}

/// How many bytes a read or a write has moved. Nothing, if the client has gone.
fn moved(outcome: std::io::Result<usize>) -> Option<usize> {
    match outcome {
        Ok(count) => (count > 0).then_some(count),
        Err(error) => matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted).then_some(0),
    }
}

impl<P> Connection<P> {
    /// Does what can be done without waiting. Nothing, once it is over.
    fn advance(&mut self, site: &mut impl Site<Promise = P>, buffer: &mut [u8]) -> Option<()> {
        if let Phase::Reading(bytes) = &mut self.phase {
            let count = moved(self.stream.read(buffer))?;
            bytes.extend_from_slice(&buffer[..count]);
            if let Some(request) = (count > 0).then(|| parse(bytes, self.peer).transpose()).flatten() {
                self.phase = request.and_then(|request| site.take(request)).map_or_else(Phase::from, Phase::Waiting);
            }
        }
        if let Phase::Waiting(promise) = &self.phase
            && let Some(response) = site.answer(promise)
        {
            self.phase = response.into();
        }
        while let Phase::Writing(head, body, sent) = &mut self.phase {
            let rest =
                sent.checked_sub(head.len()).map_or_else(|| &head.as_bytes()[*sent..], |sent| &body.as_bytes()[sent..]);
            if rest.is_empty() {
                self.stream.shutdown(Shutdown::Write).ok()?;
                self.phase = Phase::Parting;
                break;
            }
            match moved(self.stream.write(rest))? {
                0 => break,
                count => *sent += count,
            }
        }
        if let Phase::Parting = self.phase {
            moved(self.stream.read(buffer))?;
        }
        (self.born.elapsed() < LIFETIME).then_some(())
    }
}

pub fn serve(listener: &TcpListener, mut site: impl Site) -> ! {
    let (mut connections, mut buffer) = (VecDeque::new(), vec![0; MAX_HEAD_BYTES + MAX_BODY_BYTES]);
    loop {
        for _ in 0..NEW_IN_A_ROUND {
            // With no client it sleeps here.
            let accepted = listener.set_nonblocking(!connections.is_empty()).and_then(|()| listener.accept());
            let Ok((stream, peer)) = accepted else { break };
            if connections.len() == MAX_CONNECTIONS {
                connections.pop_front();
            }
            if stream.set_nonblocking(true).and_then(|()| stream.set_nodelay(true)).is_ok() {
                let phase = Phase::Reading(Vec::new());
                connections.push_back(Connection { stream, peer: peer.ip(), born: Instant::now(), phase });
            }
        }
        connections.retain_mut(|connection| connection.advance(&mut site, &mut buffer).is_some());
        std::thread::sleep(PAUSE);
    }
}
