//! `--osc-in` and `--osc-out`: the sockets.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::sync::mpsc::SyncSender;

use ntcc_formats::osc;
use ntcc_runtime::{Engine, Report};

use super::Event;
use crate::failure::{Failure, Status, say};

/// A port alone is on this machine.
fn resolve(flag: &str, text: &str) -> Result<SocketAddr, Failure> {
    let addresses = match text.parse::<u16>() {
        Ok(port) => return Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => text
            .to_socket_addrs()
            .map_err(|error| Failure::new(Status::Usage, format!("{flag} {text}: {error}. Give PORT or HOST:PORT")))?,
    };
    addresses
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or(Failure::new(Status::Usage, format!("{flag} {text}: there is no such host")))
}

pub fn listen(text: &str, events: SyncSender<Event>) -> Result<(), Failure> {
    let failure = |error| Failure::new(Status::BadInput, format!("--osc-in {text}: cannot listen: {error}"));
    let socket = UdpSocket::bind(resolve("--osc-in", text)?).map_err(failure)?;
    say(format_args!("Listening for OSC on {}", socket.local_addr().map_err(failure)?));
    let receive = move || {
        let mut datagram = vec![0; 1 << 16];
        loop {
            let Ok(length) = socket.recv(&mut datagram) else { continue };
            match osc::decode(&datagram[..length]) {
                Ok(messages) => messages.into_iter().for_each(|message| drop(events.send(Event::Osc(Ok(message))))),
                Err(error) => drop(events.send(Event::Osc(Err(error)))),
            }
        }
    };
    std::thread::Builder::new().stack_size(osc::STACK_BYTES).spawn(receive).map(drop).map_err(failure)
}

pub struct Target {
    socket: UdpSocket,
    address: SocketAddr,
}

impl Target {
    pub fn open(text: &str) -> Result<Self, Failure> {
        let address = resolve("--osc-out", text)?;
        let own = match address.ip() {
            ip if ip.is_loopback() => ip,
            ip if ip.is_ipv4() => Ipv4Addr::UNSPECIFIED.into(),
            _ => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((own, 0)).and_then(|socket| socket.set_nonblocking(true).map(|()| socket));
        Ok(Self {
            socket: socket.map_err(|error| Failure::new(Status::BadInput, format!("--osc-out {text}: {error}")))?,
            address,
        })
    }

    /// What cannot be sent at once is dropped, as the network would drop it.
    pub fn send(&self, engine: &Engine, report: &Report) {
        osc::encode(engine, report).for_each(|datagram| drop(self.socket.send_to(&datagram, self.address)));
    }
}
