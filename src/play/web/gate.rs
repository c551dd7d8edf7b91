//! Who may use the page. Above all, no other site that the operator's browser has open may.

use std::collections::HashMap;
use std::io::Write;
use std::net::IpAddr;
use std::path::Path;
use std::time::{Duration, Instant};

use super::http::{Request, Response};
use crate::failure::Failure;

/// What one address may ask in a second. A message to the piece counts as so many looks at it.
const REQUESTS_IN_A_SECOND: u32 = 1000;
const COST_OF_A_MESSAGE: u32 = 10;

const SHORTEST_TOKEN: usize = 16;

/// No one on the internet can make a name with such an ending lead here.
const LOCAL_ENDINGS: [&str; 4] = [".local", ".lan", ".internal", ".home.arpa"];

pub struct Gate {
    is_loopback: bool,
    /// The host that `--web` names.
    host: String,
    token: Option<String>,
    /// What each address has asked since then.
    asked: (Instant, HashMap<IpAddr, u32>),
}

pub fn new_token() -> Result<String, getrandom::Error> {
    Ok(format!("{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?))
}

/// The token in a file, which is made if there is none.
pub fn token_in(path: &Path) -> Result<String, Failure> {
    if !path.exists() {
        let (token, mut options) =
            (new_token().map_err(|it| Failure::cannot("write", path, it))?, std::fs::File::options());
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let file = options.write(true).create_new(true).open(path);
        let written = file.and_then(|mut file| writeln!(file, "{token}").and_then(|()| file.sync_all()));
        return written.map(|()| token).map_err(|error| Failure::cannot("write", path, error));
    }
    let bytes = ntcc_host::disk::read(path, 1 << 20).map_err(|error| Failure::cannot("read", path, error))?;
    let token = ntcc_language::decode_text(&bytes).unwrap_or_default().trim().to_owned();
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
    if (SHORTEST_TOKEN..=256).contains(&token.len()) && token.chars().all(is_plain) {
        return Ok(token);
    }
    let reason =
        format!("a token is {SHORTEST_TOKEN} to 256 of A-Z, a-z, 0-9, - and _. Remove the file to get a new one");
    Err(Failure::cannot("use", path, reason))
}

/// It takes as long wherever they differ.
fn is_same_secret(given: &str, token: &str) -> bool {
    given.len() == token.len() && given.bytes().zip(token.bytes()).fold(0, |all, (a, b)| all | (a ^ b)) == 0
}

impl Gate {
    pub fn new(is_loopback: bool, host: &str, token: Option<String>) -> Self {
        Self { is_loopback, host: host.to_lowercase(), token, asked: (Instant::now(), HashMap::new()) }
    }

    /// A site can make its own name lead to this machine, and is then found out by that name.
    fn is_own_host(&self, host: &str) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |it| it.0)
            .to_lowercase();
        match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || !self.is_loopback,
            Err(_) if name == "localhost" || name == self.host => true,
            Err(_) => !self.is_loopback && (!name.contains('.') || LOCAL_ENDINGS.iter().any(|end| name.ends_with(end))),
        }
    }

    fn is_too_often(&mut self, request: &Request) -> bool {
        if self.asked.0.elapsed() > Duration::from_secs(1) {
            self.asked = (Instant::now(), HashMap::new());
        }
        let asked = self.asked.1.entry(request.peer).or_default();
        *asked += if request.method == "GET" { 1 } else { COST_OF_A_MESSAGE };
        *asked > REQUESTS_IN_A_SECOND
    }

    /// What is `public` is the same for every piece, and needs no token.
    pub fn admit(&mut self, request: &Request, is_public: bool) -> Result<(), Response> {
        if self.is_too_often(request) {
            return Err(Response::text(429, "Too many requests. Try again in a second."));
        }
        let Some(host) = request.header("host").filter(|host| self.is_own_host(host)) else {
            return Err(Response::text(403, "Open the page by this machine's address, or by its local name."));
        };
        let is_own = |origin: &str| origin.split_once("://").is_some_and(|it| it.1.eq_ignore_ascii_case(host));
        // Anyone may link to the page itself.
        let is_foreign =
            matches!(request.header("sec-fetch-site"), Some("cross-site" | "same-site")) && request.path != "/";
        if is_foreign || !request.header("origin").is_none_or(is_own) {
            return Err(Response::text(403, "Another site may not use this page."));
        }
        let in_address = || request.query.split('&').find_map(|pair| pair.strip_prefix("token="));
        let given = request.header("authorization").and_then(|value| value.strip_prefix("Bearer ")).or_else(in_address);
        match &self.token {
            Some(token) if !is_public && !is_same_secret(given.unwrap_or_default(), token) => {
                Err(Response::text(403, "This page needs its token: add ?token=… to the address."))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_for_the_network_goes_by_addresses_and_local_names_and_one_for_this_machine_by_its_own() {
        let hosts = [
            "localhost:80",
            "[::1]:80",
            "127.0.0.1",
            "10.0.0.7:80",
            "[fe80::1]",
            "pi:80",
            "Pi.LOCAL",
            "evil.example:80",
        ];
        let admitted = |gate: Gate| hosts.map(|host| u8::from(gate.is_own_host(host)));
        assert_eq!(admitted(Gate::new(true, "127.0.0.1", None)), [1, 1, 1, 0, 0, 0, 0, 0]);
        assert_eq!(admitted(Gate::new(false, "0.0.0.0", None)), [1, 1, 1, 1, 1, 1, 1, 0]);
    }
}
