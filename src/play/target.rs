//! A device that takes OSC. It may come up late, go away, or move to another address, and the clock never waits for it.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use super::log::Log;

/// How often a device that has failed is tried again.
const RETRY: Duration = Duration::from_secs(2);
/// A device that has moved need not cause a failure, so its name is also looked up so often.
const REFRESH: Duration = Duration::from_secs(60);

pub struct Target {
    /// As it was typed.
    pub name: String,
    socket: Option<UdpSocket>,
    /// From the thread that looks its name up; and a way to make that do so now.
    sockets: Receiver<io::Result<UdpSocket>>,
    hurry: SyncSender<()>,
    /// Whether it has missed anything; and when it may next be brought up to date.
    is_behind: bool,
    next_try: Instant,
    last_failure: Option<Instant>,
}

/// It is connected, so that the system says when the device refuses or cannot be reached.
fn connect(address: SocketAddr) -> io::Result<UdpSocket> {
    let own = match address.ip() {
        IpAddr::V4(ip) => IpAddr::from(if ip.is_loopback() { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED }),
        IpAddr::V6(ip) => IpAddr::from(if ip.is_loopback() { ip } else { Ipv6Addr::UNSPECIFIED }),
    };
    let socket = UdpSocket::bind((own, 0))?;
    socket.set_nonblocking(true)?;
    // Only the system knows which addresses are those of a broadcast.
    if address.is_ipv4() {
        socket.set_broadcast(true)?;
    }
    socket.connect(address).map(|()| socket)
}

impl Target {
    /// `look_up` may take as long as it likes.
    pub fn open(name: String, look_up: impl Fn() -> io::Result<SocketAddr> + Send + 'static) -> io::Result<Self> {
        let ((found, sockets), (hurry, hurried)) = (sync_channel(1), sync_channel(1));
        std::thread::Builder::new().spawn(move || {
            while found.send(look_up().and_then(connect)).is_ok()
                && hurried.recv_timeout(REFRESH) != Err(RecvTimeoutError::Disconnected)
            {}
        })?;
        Ok(Self { name, socket: None, sockets, hurry, is_behind: false, next_try: Instant::now(), last_failure: None })
    }

    /// Gives the first look-up until then, so that the first unit is not missed.
    pub fn await_address(&mut self, until: Instant, log: &mut Log) {
        let found = self.sockets.recv_timeout(until.saturating_duration_since(Instant::now()));
        self.take(found.unwrap_or_else(|_| Err(io::Error::other("its name is still being looked up"))), log);
    }

    fn take(&mut self, found: io::Result<UdpSocket>, log: &mut Log) {
        let address = |socket: &UdpSocket| socket.peer_addr().ok();
        match found {
            Ok(new) => {
                self.note_refusal(log);
                self.is_behind |= self.socket.as_ref().is_some_and(|old| address(old) != address(&new));
                self.socket = Some(new);
            }
            // The address that it had may still be right.
            Err(_) if self.socket.is_some() => {}
            Err(error) => self.fail(&error, log),
        }
    }

    fn fail(&mut self, error: &io::Error, log: &mut Log) {
        self.last_failure = Some(Instant::now());
        if !std::mem::replace(&mut self.is_behind, true) {
            log.cannot_send(&self.name, error);
        }
    }

    /// Whether the last try has failed. UDP cannot tell that one has worked.
    pub fn fails(&self) -> bool {
        self.is_behind || self.last_failure.is_some_and(|time| time.elapsed() < 2 * RETRY)
    }

    /// The system hears of a refusal after the datagram has left.
    pub fn note_refusal(&mut self, log: &mut Log) {
        if let Some(Ok(Some(error))) = self.socket.as_ref().map(UdpSocket::take_error) {
            self.fail(&error, log);
        }
    }

    /// What cannot be sent at once is dropped, and reported.
    pub fn send(&mut self, datagram: &[u8], log: &mut Log) {
        for _ in 0..2 {
            let Some(Err(error)) = self.socket.as_ref().map(|socket| socket.send(datagram)) else { return };
            self.fail(&error, log);
            // Such an error is an earlier datagram's, and has kept this one from leaving.
            if !matches!(
                error.kind(),
                ErrorKind::ConnectionRefused | ErrorKind::ConnectionReset | ErrorKind::HostUnreachable
            ) {
                return;
            }
        }
    }

    /// Call often. If it returns true, send the device all that it must know: either it then does, or that fails too.
    pub fn wants_to_catch_up(&mut self, now: Instant, log: &mut Log) -> bool {
        if let Ok(found) = self.sockets.try_recv() {
            self.take(found, log);
        }
        self.note_refusal(log);
        if !self.is_behind || now < self.next_try {
            return false;
        }
        self.next_try = now + RETRY;
        let _ = self.hurry.try_send(());
        self.is_behind = self.socket.is_none();
        !self.is_behind
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;

    /// Asks as the clock would, but with its own time, and returns whether a catch-up reaches `ear`.
    fn catch_up(target: &mut Target, time: &mut Instant, ear: &UdpSocket) -> bool {
        ear.set_read_timeout(Some(Duration::from_millis(10))).unwrap();
        (0..500).any(|_| {
            *time += RETRY;
            if target.wants_to_catch_up(*time, &mut Log::default()) {
                target.send(b"news", &mut Log::default());
            }
            ear.recv(&mut [0; 8]).is_ok()
        })
    }

    #[test]
    fn a_name_is_looked_up_again_until_it_is_found_and_again_when_its_device_has_moved() {
        let (address, mut time) = (Arc::new(Mutex::new(None)), Instant::now());
        let known = address.clone();
        let look_up = move || known.lock().unwrap().ok_or(io::Error::other("no such host"));
        let mut target = Target::open("lamp".into(), look_up).unwrap();
        target.await_address(time + Duration::from_secs(60), &mut Log::default());
        assert!(target.fails());
        for ear in [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap()) {
            *address.lock().unwrap() = ear.local_addr().ok();
            target.send(b"lost", &mut Log::default());
            assert!(catch_up(&mut target, &mut time, &ear));
            assert!(!target.wants_to_catch_up(time + RETRY, &mut Log::default()));
        }
    }
}
