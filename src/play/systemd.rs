//! Tells systemd that the piece plays, and that its clock still runs.
//!
//! The protocol is one datagram for each. The libraries for it use a socket that may block, and the clock never waits.

use std::time::{Duration, Instant};

#[cfg(target_os = "linux")]
mod socket {
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::net::{SocketAddr, UnixDatagram};

    pub struct Socket(UnixDatagram, SocketAddr);

    impl Socket {
        /// Nothing, unless systemd has started this program and listens.
        pub fn open() -> Option<Self> {
            let name = std::env::var_os("NOTIFY_SOCKET")?;
            let address = match name.as_bytes().strip_prefix(b"@") {
                Some(name) => SocketAddr::from_abstract_name(name),
                None => SocketAddr::from_pathname(&name),
            };
            let socket = UnixDatagram::unbound().ok()?;
            socket.set_nonblocking(true).ok()?;
            Some(Self(socket, address.ok()?))
        }

        pub fn send(&self, text: &str) -> bool {
            self.0.send_to_addr(text.as_bytes(), &self.1).is_ok()
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod socket {
    pub struct Socket;

    impl Socket {
        pub fn open() -> Option<Self> {
            None
        }

        pub fn send(&self, _: &str) -> bool {
            true
        }
    }
}

pub struct Supervisor {
    socket: socket::Socket,
    is_ready: bool,
    /// How often the watchdog must hear from the clock, and when next.
    watchdog: Option<(Duration, Instant)>,
}

impl Supervisor {
    pub fn find() -> Option<Self> {
        let number = |name| std::env::var(name).ok()?.parse::<u64>().ok();
        let is_ours = number("WATCHDOG_PID").is_none_or(|process| process == u64::from(std::process::id()));
        // Three times in each period, so that one lost message is no restart.
        let interval = number("WATCHDOG_USEC").filter(|_| is_ours).map(|period| Duration::from_micros(period / 3));
        let watchdog = interval.map(|interval| (interval.min(Duration::from_secs(60)), Instant::now()));
        Some(Self { socket: socket::Socket::open()?, is_ready: false, watchdog })
    }

    /// Call from the clock's thread, once everything is open and then often.
    pub fn pulse(&mut self, now: Instant) {
        self.is_ready = self.is_ready || self.socket.send("READY=1");
        if let Some((interval, due)) = self.watchdog.as_mut().filter(|(_, due)| *due <= now)
            && self.socket.send("WATCHDOG=1")
        {
            *due = now + *interval;
        }
    }

    pub fn stopping(&self) {
        self.socket.send("STOPPING=1");
    }
}
