//! A state as a few bytes, which are equal for two states that can do the same.
//!
//! All but the processes comes first. Then come the *short* processes, and then the others. A short one is due in the
//! coming unit, and has captured only a few small numbers: it takes two bytes and one for each of those.

use std::ops::Range;
use std::sync::Arc;

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::NodeId;
use ntcc_runtime::state::{Datum, Knowledge, Path, State, Waiting};
use ntcc_runtime::{Program, Word};

use crate::garbage::Sweeper;

/// As many as fit in a word, beside the node.
const SHORT_CAPTURES: usize = size_of::<u64>() - size_of::<u16>();

pub struct Packer {
    program: Arc<Program>,
    sweeper: Sweeper,
    /// Without a script, the environment sets each held input anew in every unit.
    drops_inputs: bool,
    /// The processes of the coming state. They are sorted once they are packed, which takes far less than to compare
    /// them as they are. Each long one is a node and a part of `bytes`.
    short: Vec<u64>,
    long: Vec<(NodeId, Range<usize>)>,
    bytes: Vec<u8>,
}

/// Writing to a `Vec` cannot fail.
fn append(bytes: &mut Vec<u8>, value: &impl serde::Serialize) {
    *bytes = postcard::to_extend(value, std::mem::take(bytes)).unwrap_or_default();
}

fn take<'a, T: serde::Deserialize<'a>>(bytes: &mut &'a [u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}

/// Its bytes, the first one lowest.
fn pack_short(node: NodeId, words: &[Word]) -> Option<u64> {
    let node = u16::try_from(node.0).ok().filter(|_| words.len() <= SHORT_CAPTURES)?;
    let captures = words.iter().rev().try_fold(0, |all, &word| Some(all << 8 | u64::from(u8::try_from(word).ok()?)))?;
    Some(captures << u16::BITS | u64::from(node))
}

fn unpack_short(program: &Program, bytes: &mut &[u8]) -> Option<Waiting> {
    let node = NodeId(u16::from_le_bytes(take(bytes)?).into());
    let captures = bytes.split_off(..program[node].plan.captures.len())?;
    let captures = captures.iter().map(|&byte| Datum::Word(byte.into())).collect();
    Some(Waiting { node, captures, delay: 0, last: None })
}

/// The end of a span is kept as one more, so that [`Waiting::FOR_EVER`] is short.
fn unpack_long(program: &Program, bytes: &mut &[u8]) -> Option<Waiting> {
    let (node, delay, end): (NodeId, _, Option<u64>) = take(bytes)?;
    let captures = program[node].plan.captures.iter().map(|_| take(bytes)).collect::<Option<_>>()?;
    Some(Waiting { node, captures, delay, last: end.map(|end| end.wrapping_sub(1)) })
}

/// The time and the state that [`Packer::pack`] was given. No bytes at all give nothing.
pub fn unpack(program: &Program, mut bytes: &[u8]) -> Option<(usize, State)> {
    let (time, locals, known, facts, queued, short): (_, _, _, _, _, usize) = take(&mut bytes)?;
    let mut processes = (0..short).map(|_| unpack_short(program, &mut bytes)).collect::<Option<Vec<_>>>()?;
    processes.extend(std::iter::from_fn(|| unpack_long(program, &mut bytes)));
    processes.sort_unstable();
    Some((time, State { locals, known, facts, processes, queued, sent: Vec::new() }))
}

impl Packer {
    pub fn new(program: Arc<Program>, drops_inputs: bool) -> Self {
        let (short, long, bytes) = Default::default();
        Self { sweeper: Sweeper::new(&program), program, drops_inputs, short, long, bytes }
    }

    /// Adds a process that has captured only scalars to the state that is packed next.
    #[inline]
    pub fn add_plain(&mut self, node: NodeId, words: &[Word], delay: u64, last: Option<u64>) {
        match pack_short(self.program[node].plan.label.node, words) {
            Some(short) if delay == 0 && last.is_none() => self.short.push(short),
            _ => self.add_long(node, words.iter().map(|&word| Datum::Word(word)), delay, last),
        }
    }

    fn add_long(&mut self, node: NodeId, captures: impl Iterator<Item = Datum>, delay: u64, last: Option<u64>) {
        let (start, node) = (self.bytes.len(), self.program[node].plan.label.node);
        append(&mut self.bytes, &(node, delay, last.map(|last| last.wrapping_add(1))));
        captures.for_each(|datum| append(&mut self.bytes, &datum));
        self.long.push((node, start..self.bytes.len()));
    }

    fn add(&mut self, Waiting { node, captures, delay, last }: Waiting) {
        let word = |datum: &Datum| if let Datum::Word(word) = datum { Some(*word) } else { None };
        match captures.iter().map(word).collect::<Option<Vec<_>>>() {
            Some(words) => self.add_plain(node, &words, delay, last),
            None => self.add_long(node, captures.into_iter(), delay, last),
        }
    }

    /// Appends the state, without all that makes no difference to what it can do.
    pub fn pack(&mut self, time: usize, mut state: State, packed: &mut Vec<u8>) {
        self.sweeper.sweep(&self.program, &mut state);
        if self.drops_inputs {
            let is_input = |id| self.program.is_input(id);
            state.known.retain(
                |known| !matches!(known, (Path { owner: Owner::Global(id), .. }, Knowledge::Cell(_)) if is_input(*id)),
            );
        }
        state.facts.sort_unstable();
        append(packed, &(time, &state.locals, &state.known, &state.facts, &state.queued));
        state.processes.into_iter().for_each(|process| self.add(process));
        self.append_short(packed);
        self.append_long(packed);
    }

    fn append_short(&mut self, packed: &mut Vec<u8>) {
        let plan = |short: u64| &self.program[NodeId((short as u16).into())].plan;
        self.short.sort_unstable();
        self.short.dedup_by(|a, b| a == b && plan(*a).idempotent);
        append(packed, &self.short.len());
        for short in self.short.drain(..) {
            // A whole word is copied sooner than a part of one.
            let end = packed.len() + size_of::<u16>() + plan(short).captures.len();
            packed.extend_from_slice(&short.to_le_bytes());
            packed.truncate(end);
        }
    }

    fn append_long(&mut self, packed: &mut Vec<u8>) {
        let bytes = |(_, part): &(NodeId, Range<usize>)| &self.bytes[part.clone()];
        self.long.sort_unstable_by_key(bytes);
        self.long.dedup_by(|a, b| bytes(a) == bytes(b) && self.program[a.0].plan.idempotent);
        self.long.drain(..).for_each(|long| packed.extend_from_slice(bytes(&long)));
        self.bytes.clear();
    }
}
