//! `--osc-in`: the socket.

use std::net::UdpSocket;
use std::sync::mpsc::SyncSender;

use super::Event;
use super::address::Address;
use crate::failure::{Failure, Status, say};

/// Room for what comes while the machine is busy. The system may grant less.
const BACKLOG_BYTES: usize = 4 << 20;

pub fn listen(address: &Address, events: SyncSender<Event>) -> Result<(), Failure> {
    let failure = |error| Failure::new(Status::BadInput, format!("--osc-in {address}: cannot listen: {error}"));
    let socket = UdpSocket::bind(address.look_up().map_err(|error| failure(error).with_status(Status::Usage))?)
        .map_err(failure)?;
    drop(socket2::SockRef::from(&socket).set_recv_buffer_size(BACKLOG_BYTES));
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
