//! `ntcc play` as a process, and stand-ins for what talks to it, all on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use rosc::{OscMessage, OscPacket, OscType};

use super::finish;

/// How long a test waits for what must come.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A program that is killed when the test ends.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

impl Running {
    pub fn signal(&self, name: &str) {
        finish(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]));
    }

    pub fn terminate(&mut self) -> Option<i32> {
        self.signal("TERM");
        self.0.wait().unwrap().code()
    }
}

/// The rest of the next line that starts so.
#[track_caller]
pub fn line_after(said: &mut impl BufRead, start: &str) -> String {
    let mut earlier = String::new();
    for line in said.lines().map(Result::unwrap) {
        match line.strip_prefix(start) {
            Some(rest) => return rest.to_owned(),
            None => earlier += &format!("{line}\n"),
        }
    }
    panic!("it never said `{start}`:\n{earlier}")
}

/// Returns once it listens for OSC, with its port.
pub fn start(mut ntcc: Command, arguments: &str) -> (Running, u16, BufReader<ChildStderr>) {
    ntcc.args(["play", "--osc-in", "0"]).args(arguments.split(' '));
    let mut child = Running(ntcc.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    let mut said = BufReader::new(child.0.stderr.take().unwrap());
    let port = line_after(&mut said, "Listening for OSC on 127.0.0.1:").parse().unwrap();
    (child, port, said)
}

/// For a command that has `--web 0`.
pub fn web_port(said: &mut impl BufRead) -> u16 {
    line_after(said, "The page is at http://127.0.0.1:").split('/').next().unwrap().parse().unwrap()
}

/// `/address` and its arguments, between spaces.
pub fn datagram(message: &str) -> Vec<u8> {
    let mut words = message.split(' ');
    let argument = |word: &str| match (word.parse(), word.parse()) {
        (Ok(integer), _) => OscType::Int(integer),
        (_, Ok(real)) => OscType::Float(real),
        _ => OscType::String(word.to_owned()),
    };
    let message = OscMessage { addr: words.next().unwrap().to_owned(), args: words.map(argument).collect() };
    rosc::encoder::encode(&OscPacket::Message(message)).unwrap()
}

pub fn send(port: u16, message: &str) {
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&datagram(message), ("127.0.0.1", port)).unwrap();
}

/// A lamp, a player or any other receiver of OSC.
pub struct Device(pub UdpSocket);

impl Device {
    /// At any free port, for 0.
    pub fn at(port: u16) -> Self {
        Self(UdpSocket::bind(("127.0.0.1", port)).unwrap())
    }

    pub fn port(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }

    /// As [`datagram`] takes it. A float always has a point.
    fn receive(&self) -> Option<String> {
        let mut bytes = [0; 1024];
        let length = self.0.recv(&mut bytes).ok()?;
        let OscPacket::Message(message) = rosc::decoder::decode_udp(&bytes[..length]).unwrap().1 else { panic!() };
        Some(message.args.iter().fold(message.addr, |line, argument| match argument {
            OscType::Int(integer) => format!("{line} {integer}"),
            OscType::Float(real) => format!("{line} {real:?}"),
            OscType::String(text) => format!("{line} {text}"),
            other => panic!("{other:?}"),
        }))
    }

    /// All that comes up to and with that message.
    #[track_caller]
    pub fn until(&self, last: &str) -> Vec<String> {
        self.0.set_nonblocking(false).and_then(|()| self.0.set_read_timeout(Some(PATIENCE))).unwrap();
        let mut all = Vec::new();
        while all.last().is_none_or(|message| message != last) {
            let Some(message) = self.receive() else { panic!("no {last} after {all:?}") };
            all.push(message);
        }
        all
    }

    /// All that has come.
    pub fn drain(&self) -> Vec<String> {
        self.0.set_nonblocking(true).unwrap();
        std::iter::from_fn(|| self.receive()).collect()
    }
}

/// The status and the body of the answer to these very bytes.
pub fn exchange(port: u16, request: &str) -> std::io::Result<(u16, String)> {
    let (mut stream, mut answer) = (TcpStream::connect(("127.0.0.1", port))?, String::new());
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(request.as_bytes())?;
    stream.read_to_string(&mut answer)?;
    let (head, body) = answer.split_once("\r\n\r\n").ok_or(std::io::ErrorKind::UnexpectedEof)?;
    Ok((head[9..12].parse().unwrap(), body.to_owned()))
}

/// `start` is a method and a path. Each of `headers` ends with its line.
pub fn request(start: &str, headers: &str, body: &str) -> String {
    format!("{start} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len())
}
