//! `PORT` or `HOST:PORT`, as flags have them.

use std::fmt;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

#[derive(Clone)]
pub struct Address {
    /// As it was typed: an address of IPv6 has its brackets.
    pub host: String,
    port: u16,
}

impl Address {
    /// A port alone is on this machine.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let (host, port) =
            text.rsplit_once(':').map_or((Ipv4Addr::LOCALHOST.to_string(), text), |it| (it.0.into(), it.1));
        let is_host = !host.is_empty() && !host.contains(|letter: char| letter.is_whitespace() || letter == '/');
        let port = port.parse().ok().filter(|_| is_host).ok_or("give PORT or HOST:PORT, with a port up to 65535")?;
        Ok(Self { host, port })
    }

    /// It may wait for the network.
    pub fn look_up(&self) -> io::Result<SocketAddr> {
        let found = self.to_string().to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
        found.ok_or_else(|| io::Error::other("there is no such host"))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.host, self.port)
    }
}
