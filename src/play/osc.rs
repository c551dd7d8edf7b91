//! `--osc-in` and `--osc-out`: the sockets.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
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
            drop(events.send(Event::Osc(datagram[..length].to_vec())));
        }
    };
    std::thread::Builder::new().spawn(receive).map(drop).map_err(failure)
}

pub struct Target {
    socket: UdpSocket,
    address: SocketAddr,
    failures: u64,
    has_rounded: bool,
}

impl Target {
    pub fn open(text: &str) -> Result<Self, Failure> {
        let address = resolve("--osc-out", text)?;
        let own = match address.ip() {
            IpAddr::V4(ip) => IpAddr::from(if ip.is_loopback() { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED }),
            IpAddr::V6(ip) => IpAddr::from(if ip.is_loopback() { ip } else { Ipv6Addr::UNSPECIFIED }),
        };
        let failure = |error| Failure::new(Status::BadInput, format!("--osc-out {text}: {error}"));
        let socket = UdpSocket::bind((own, 0)).map_err(failure)?;
        socket.set_nonblocking(true).map_err(failure)?;
        // Only the system knows which addresses are those of a broadcast.
        if address.is_ipv4() {
            socket.set_broadcast(true).map_err(failure)?;
        }
        Ok(Self { socket, address, failures: 0, has_rounded: false })
    }

    /// What cannot be sent at once is dropped and reported, so that the clock never waits.
    pub fn send(&mut self, engine: &Engine, report: &Report) {
        for error in
            osc::encode(engine, report).filter_map(|datagram| self.socket.send_to(&datagram, self.address).err())
        {
            self.failures += 1;
            if super::is_worth_saying(self.failures) {
                say(format_args!("cannot send to {} ({} so far): {error}", self.address, self.failures));
            }
        }
        let rounded = || report.messages().find(|(_, values)| values.iter().any(osc::is_rounded));
        if let Some((output, _)) = (!self.has_rounded).then(rounded).flatten() {
            self.has_rounded = true;
            let name = &engine.program().outputs[output].name;
            say(format_args!(
                "`{name}` has an integer past 32 bits. OSC gets such numbers as floats, which round them"
            ));
        }
    }
}
