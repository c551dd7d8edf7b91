//! Ports as OSC addresses: `/note 60`, and `/room 2 1` or `/room/2 1` for an element.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::sync::mpsc::SyncSender;

use ntcc_runtime::{Atom, Engine, ProblemKind, Report};
use rosc::{OscMessage, OscPacket, OscType};

use super::Event;
use crate::failure::{Failure, Status, say};

/// The decoder recurs into bundles, of which one datagram can nest three thousand.
const STACK_BYTES: usize = 64 << 20;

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
            let decoded = rosc::decoder::decode_udp(&datagram[..length]);
            let mut packets =
                vec![decoded.map(|(_, packet)| packet).map_err(|_| format!("a datagram of {length} bytes is not OSC"))];
            while let Some(packet) = packets.pop() {
                match packet {
                    Ok(OscPacket::Bundle(bundle)) => packets.extend(bundle.content.into_iter().rev().map(Ok)),
                    Ok(OscPacket::Message(message)) => drop(events.send(Event::Osc(Ok(message)))),
                    Err(reason) => drop(events.send(Event::Osc(Err(reason)))),
                }
            }
        }
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(receive).map(drop).map_err(failure)
}

/// The input's name and its arguments.
pub fn read(message: &OscMessage) -> Result<(&str, Vec<Atom<'_>>), String> {
    let mut parts = message.addr.split('/').filter(|part| !part.is_empty());
    let name = parts.next().unwrap_or_default();
    let mut atoms: Vec<_> = parts.map(Atom::parse).collect();
    for argument in &message.args {
        atoms.push(match argument {
            OscType::Int(integer) => Atom::Int((*integer).into()),
            OscType::Long(integer) => Atom::Int(*integer),
            OscType::Float(real) => Atom::from_single(*real),
            OscType::Double(real) => Atom::from_double(*real),
            OscType::Bool(truth) => Atom::Int((*truth).into()),
            OscType::String(text) => Atom::Symbol(text),
            // An impulse, which is how some programs send a bang.
            OscType::Inf | OscType::Nil => continue,
            _ => return Err(format!("{} may have only numbers and strings", message.addr)),
        });
    }
    Ok((name, atoms))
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
    fn send_one(&self, name: &str, atoms: impl Iterator<Item = OscType>) {
        let packet = OscPacket::Message(OscMessage { addr: format!("/{name}"), args: atoms.collect() });
        drop(rosc::encoder::encode(&packet).map(|bytes| self.socket.send_to(&bytes, self.address)));
    }

    pub fn send(&self, engine: &Engine, report: &Report) {
        let argument = |atom: Atom<'_>| match atom {
            Atom::Int(integer) => integer.try_into().map_or(OscType::Long(integer), OscType::Int),
            Atom::Real(real) => OscType::Float((real as f32).clamp(f32::MIN, f32::MAX)),
            Atom::Symbol(text) => OscType::String(text.to_owned()),
        };
        for (output, values) in report.messages() {
            self.send_one(
                &engine.program().outputs[output].name,
                values.iter().map(|&value| argument(engine.atom(value))),
            );
        }
        for problem in &report.problems {
            let word = if problem.kind == ProblemKind::Conflict { "conflict" } else { "fault" };
            self.send_one(word, [argument(Atom::Int(problem.tick as i64))].into_iter());
        }
    }
}
