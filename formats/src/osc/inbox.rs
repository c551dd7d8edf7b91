//! Holds each bundle until all of it can act in one unit, and until its time.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::Duration;

use ntcc_runtime::{Engine, OwnedAtom, Program, QUEUE_CAPACITY};

use super::OscError;
use super::decode::decode;
use super::order::{Command, Order, Reader};

/// From 1900, where time tags start, to 1970.
const EPOCH_SECONDS: u64 = 2_208_988_800;

/// A time tag that is further ahead shows a wrong clock, such as that of a Raspberry Pi with no network.
const MAX_SECONDS_AHEAD: u64 = 30 * 60;

/// What acts in one unit.
type Bundle = Vec<Order>;

/// Carries out a command on the engine.
pub type Obey<'a> = &'a mut dyn FnMut(&mut Engine, Command);

/// Takes datagrams for one model. A time here is counted from 1970.
#[derive(Default)]
pub struct Inbox {
    /// By their time tags, and then in the order in which they came.
    timed: BTreeMap<u64, Vec<Bundle>>,
    /// Bundles that are due, behind one that would be torn apart by an input's queue.
    line: VecDeque<Bundle>,
    /// How many orders of the line each input has.
    in_line: HashMap<usize, usize>,
    /// The orders in `timed`.
    timed_orders: usize,
}

/// Seconds in the upper 32 bits, which start again in 2036, and their fraction in the lower.
fn time_tag(time: Duration) -> u64 {
    ((time.as_secs() + EPOCH_SECONDS) << 32) + (u64::from(time.subsec_nanos()) << 32) / 1_000_000_000
}

fn inputs(bundle: &Bundle) -> impl Iterator<Item = (usize, &[OwnedAtom])> {
    bundle
        .iter()
        .filter_map(|order| if let Order::Send(input, atoms) = order { Some((*input, &atoms[..])) } else { None })
}

fn would_be_torn(bundle: &Bundle, engine: &Engine) -> bool {
    let would_wait = |(input, atoms): (usize, &[OwnedAtom])| {
        let atoms: Vec<_> = atoms.iter().map(OwnedAtom::atom).collect();
        // An edit may have changed the input since this came.
        engine.check_input(input, &atoms).is_ok() && engine.would_wait(input, &atoms)
    };
    bundle.len() > 1 && inputs(bundle).any(would_wait)
}

impl Inbox {
    /// Hands the engine what it can take now, and keeps the rest. A bad message loses only itself.
    pub fn receive(&mut self, datagram: &[u8], now: Duration, engine: &mut Engine, obey: Obey<'_>) -> Vec<OscError> {
        let (now, mut errors, mut bundles) = (time_tag(now), Vec::new(), BTreeMap::<u64, Bundle>::new());
        let mut reader = Reader::new(engine);
        for message in decode(datagram) {
            match message.and_then(|message| Ok((message.time, reader.orders(&message)?))) {
                Ok((time, orders)) => bundles.entry(time.max(now)).or_default().extend(orders),
                Err(error) => errors.push(error),
            }
        }
        for (time, bundle) in bundles.into_iter().filter(|(_, bundle)| !bundle.is_empty()) {
            let seconds = (time - now) >> 32;
            errors.extend((seconds > MAX_SECONDS_AHEAD).then_some(OscError::FarAhead { seconds }));
            if time == now || seconds > MAX_SECONDS_AHEAD {
                self.admit(bundle, engine, obey, &mut errors);
            } else if self.timed_orders + bundle.len() > QUEUE_CAPACITY {
                errors.push(OscError::Full);
            } else {
                self.timed_orders += bundle.len();
                self.timed.entry(time).or_default().push(bundle);
            }
        }
        errors
    }

    /// Hands over what has become due. Call just before each unit.
    pub fn release(&mut self, now: Duration, engine: &mut Engine, obey: Obey<'_>) -> Vec<OscError> {
        let mut errors = Vec::new();
        while self.line.front().is_some_and(|bundle| !would_be_torn(bundle, engine)) {
            let bundle = self.line.pop_front().unwrap_or_default();
            inputs(&bundle).for_each(|(input, _)| *self.in_line.entry(input).or_insert(1) -= 1);
            self.carry_out(bundle, engine, obey, &mut errors);
        }
        while let Some(due) = self.timed.first_entry().filter(|first| *first.key() <= time_tag(now)) {
            for bundle in due.remove() {
                self.timed_orders -= bundle.len();
                self.admit(bundle, engine, obey, &mut errors);
            }
        }
        errors
    }

    /// Hands the engine's own queues all that is due, so that a saved state has it.
    pub fn flush(&mut self, engine: &mut Engine, obey: Obey<'_>) -> Vec<OscError> {
        let mut errors = Vec::new();
        while let Some(bundle) = self.line.pop_front() {
            self.carry_out(bundle, engine, obey, &mut errors);
        }
        errors
    }

    /// Goes on with another version of the model. What waits for an input that is gone is dropped, and counted.
    pub fn follow(&mut self, old: &Program, new: &Program) -> usize {
        let mut dropped = 0;
        for bundle in self.timed.values_mut().flatten().chain(&mut self.line) {
            bundle.retain_mut(|order| {
                let Order::Send(input, _) = order else { return true };
                let same = new.inputs.iter().position(|other| other.name == old.inputs[*input].name);
                dropped += usize::from(same.is_none());
                same.map(|same| *input = same).is_some()
            });
        }
        self.timed_orders = self.timed.values().flatten().map(Vec::len).sum();
        self.in_line.clear();
        self.line.iter().flat_map(inputs).for_each(|(input, _)| *self.in_line.entry(input).or_default() += 1);
        dropped
    }

    /// Call before a command that has come by another way. A reset empties the engine's queues, and the line is one more.
    pub fn prepare_for(&mut self, command: &Command) {
        if command.starts_again() {
            self.line.clear();
            self.in_line.clear();
        }
    }

    /// Nothing overtakes an earlier message to its own input.
    fn admit(&mut self, bundle: Bundle, engine: &mut Engine, obey: Obey<'_>, errors: &mut Vec<OscError>) {
        let is_behind = inputs(&bundle).any(|(input, _)| self.in_line.get(&input).is_some_and(|&count| count > 0));
        let resets = bundle.iter().any(|order| matches!(order, Order::Command(command) if command.starts_again()));
        if resets || !is_behind && !would_be_torn(&bundle, engine) {
            self.carry_out(bundle, engine, obey, errors);
        } else if self.in_line.values().sum::<usize>() + bundle.len() > QUEUE_CAPACITY {
            errors.push(OscError::Full);
        } else {
            inputs(&bundle).for_each(|(input, _)| *self.in_line.entry(input).or_default() += 1);
            self.line.push_back(bundle);
        }
    }

    fn carry_out(&mut self, bundle: Bundle, engine: &mut Engine, obey: Obey<'_>, errors: &mut Vec<OscError>) {
        for order in bundle {
            match order {
                Order::Command(command) => {
                    self.prepare_for(&command);
                    obey(engine, command);
                }
                Order::Send(input, atoms) => {
                    let sent = engine.send(input, &atoms.iter().map(OwnedAtom::atom).collect::<Vec<_>>());
                    errors.extend(sent.err().map(OscError::from));
                }
            }
        }
    }
}
