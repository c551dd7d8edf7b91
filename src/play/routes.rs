//! `--osc-out` and `--route`: which devices get which addresses.

use std::time::{Duration, Instant};

use ntcc_formats::osc;
use ntcc_runtime::{Engine, Report};

use super::address::Address;
use super::log::Log;
use super::target::Target;
use crate::failure::{Failure, Status, say};

/// How long the start waits for names. A device whose name takes longer is brought up to date later.
const FIRST_LOOK_UP: Duration = Duration::from_secs(3);

#[derive(Clone)]
pub struct Route {
    /// Without a slash at its end, so the root is empty.
    prefix: String,
    address: Address,
}

impl Route {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let (prefix, address) = text
            .rsplit_once('=')
            .filter(|(prefix, _)| prefix.starts_with('/'))
            .ok_or("give the start of an OSC address and a device, such as /light=lamps.local:7700")?;
        Ok(Self { prefix: prefix.trim_end_matches('/').to_owned(), address: Address::parse(address)? })
    }
}

/// Whether a datagram's address is the prefix, or lies below it.
fn is_under(prefix: &str, datagram: &[u8]) -> bool {
    matches!(datagram.strip_prefix(prefix.as_bytes()), Some([b'/' | 0, ..]))
}

pub struct Routes {
    targets: Vec<Target>,
    /// Each prefix, with the position of its target. The longest come first.
    prefixes: Vec<(String, usize)>,
    has_rounded: bool,
}

impl Routes {
    /// The devices of `rest` get what no route takes.
    pub fn open(routes: &[Route], rest: &[Address], log: &mut Log) -> Result<Self, Failure> {
        let rest = rest.iter().map(|address| Route { prefix: String::new(), address: address.clone() });
        let (mut targets, mut prefixes) = (Vec::<Target>::new(), Vec::new());
        for Route { prefix, address } in routes.iter().cloned().chain(rest) {
            let name = address.to_string();
            let position = targets.iter().position(|target| target.name == name).unwrap_or(targets.len());
            if position == targets.len() {
                let opened = Target::open(name, move || address.look_up());
                targets.push(opened.map_err(|error| Failure::new(Status::BadInput, error))?);
            }
            prefixes.push((prefix, position));
        }
        prefixes.sort_by(|a, b| b.0.len().cmp(&a.0.len()).then(a.cmp(b)));
        prefixes.dedup();
        let until = Instant::now() + FIRST_LOOK_UP;
        targets.iter_mut().for_each(|target| target.await_address(until, log));
        Ok(Self { targets, prefixes, has_rounded: false })
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    pub fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    /// Each message goes to the targets of its longest prefix, if they are `wanted`.
    fn send_to(&mut self, wanted: impl Fn(usize) -> bool, engine: &Engine, report: &Report, log: &mut Log) {
        for datagram in osc::encode(engine, report) {
            let mut groups = self.prefixes.chunk_by(|a, b| a.0 == b.0);
            let routes = groups.find(|group| is_under(&group[0].0, &datagram)).unwrap_or_default();
            for &(_, target) in routes.iter().filter(|route| wanted(route.1)) {
                self.targets[target].send(&datagram, log);
            }
        }
    }

    pub fn send(&mut self, engine: &Engine, report: &Report, log: &mut Log) {
        if self.is_empty() {
            return;
        }
        self.send_to(|_| true, engine, report, log);
        let rounded = || report.messages().find(|(_, values)| values.iter().any(osc::is_rounded));
        if let Some((output, _)) = (!self.has_rounded).then(rounded).flatten() {
            self.has_rounded = true;
            let name = &engine.program().outputs[output].name;
            say(format_args!(
                "`{name}` has an integer past 32 bits. OSC gets such numbers as floats, which round them"
            ));
        }
    }

    /// Reports what the last datagrams have met with.
    pub fn close(mut self, log: &mut Log) {
        self.targets.iter_mut().for_each(|target| target.note_refusal(log));
    }

    /// Does `resend` for each device that has missed something. Call between units.
    pub fn bring_up_to_date(&mut self, engine: &Engine, log: &mut Log) {
        let now = Instant::now();
        let wants: Vec<_> = self.targets.iter_mut().map(|target| target.wants_to_catch_up(now, log)).collect();
        if wants.contains(&true) {
            let mut report = Report::default();
            engine.resend(&mut report);
            self.send_to(|target| wants[target], engine, &report, log);
        }
    }
}
