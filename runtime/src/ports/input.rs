//! What has arrived at an input, until a unit is told of it.

use std::collections::{HashMap, VecDeque};
use std::fmt;

use smallvec::SmallVec;

use super::{Atom, Names, Signature};
use crate::Word;
use crate::machine::Machine;
use crate::program::{Items, MAX_LIST, Program, RelationId, Scalar, SiteId, Storage, Subject, close_rows};
use crate::state::Queued;
use crate::store::{PortView, Store, Var, runs_of};
use crate::time::Clock;
use crate::word::{from_real, to_real};

/// How many values or facts may wait at one input, or at one element of an input array.
pub const QUEUE_CAPACITY: usize = 1 << 16;

/// A message that was refused. Nothing else has changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct InputError {
    pub kind: InputErrorKind,
    /// Names the input, and says what it takes.
    message: String,
}

/// Why a message was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputErrorKind {
    /// Too many arguments, or too few.
    Count,
    /// The argument at this position, from 0, is not of its type.
    Argument(usize),
    /// The message is fine, and may be sent again after a unit.
    QueueFull,
}

#[derive(Default)]
struct Lane {
    var: Var,
    values: VecDeque<Word>,
}

enum Queue {
    Held(Var),
    /// A lane per variable with values waiting; those past `active` are spare.
    Events {
        root: Var,
        lanes: Vec<Lane>,
        active: usize,
        lane_of: HashMap<Var, usize>,
    },
    Facts {
        relation: RelationId,
        one_per_unit: bool,
        /// Whether each fact starts with its position in the queue.
        ordered: bool,
        /// What is told the list of all the messages.
        arrivals: Option<Var>,
        words: VecDeque<Word>,
        count: usize,
    },
}

pub struct Inlet {
    pub signature: Signature,
    position: usize,
    site: SiteId,
    queue: Queue,
    /// Those of the message that is being read.
    words: Vec<Word>,
    /// Words in the queue.
    pub waiting: usize,
    /// For a held input: whether any message has come.
    pub was_set: bool,
    /// A message takes such an input from its clock, and one with no number gives it back.
    pub clock: Option<Clock>,
}

/// The facts of an ordered input, less their positions, as a list of lists in `words`.
fn list_messages<'a>(facts: &[Word], arity: usize, words: &'a mut Vec<Word>) -> Items<'a> {
    words.clear();
    facts.chunks(arity).for_each(|fact| words.extend_from_slice(&fact[1..]));
    let ends: SmallVec<[_; 64]> = (1..=facts.len() / arity).map(|row| (row * (arity - 1)) as Word).collect();
    close_rows(words, &ends);
    Items { depth: 2, words }
}

impl Inlet {
    pub fn new(program: &Program, position: usize, signature: Signature) -> Self {
        let input = &program.inputs[position];
        let (site, queue) = match input.subject {
            Subject::Variable(id) if program[id].storage == Storage::Global => (
                program[id].site,
                Queue::Events { root: Var::global(id), lanes: Vec::new(), active: 0, lane_of: HashMap::new() },
            ),
            Subject::Variable(id) => (program[id].site, Queue::Held(Var::global(id))),
            Subject::Relation(relation) => (
                program[relation].site,
                Queue::Facts {
                    relation,
                    one_per_unit: input.queued,
                    ordered: program[relation].ordered,
                    arrivals: program[relation].arrivals.map(Var::global),
                    words: VecDeque::new(),
                    count: 0,
                },
            ),
        };
        Self {
            signature,
            position,
            site,
            queue,
            words: Vec::with_capacity(8),
            waiting: 0,
            was_set: false,
            clock: input.clock,
        }
    }

    #[cold]
    fn refuse(&self, program: &Program, kind: InputErrorKind, reason: fmt::Arguments<'_>) -> InputError {
        InputError { kind, message: format!("`{}` {reason}", program.inputs[self.position].name) }
    }

    #[inline]
    pub fn check(&self, program: &Program, atoms: &[Atom<'_>]) -> Result<(), InputError> {
        let (Signature { keys, value, .. }, has_many) = (&self.signature, self.signature.has_many());
        let counted = match (value, atoms.len().checked_sub(keys.len())) {
            (_, None) => false,
            (None, Some(values)) => values == 0,
            (Some(field), Some(values)) => {
                has_many && values <= MAX_LIST
                    || values == 1
                    || values == 0 && (field.scalar == Scalar::Bool || self.clock.is_some())
            }
        };
        if !counted {
            return Err(self.refuse_count(program, atoms.len()));
        }
        for (argument, &atom) in atoms.iter().enumerate() {
            if let Some(field) = self.signature.field(argument).filter(|field| field.check(program, atom).is_none()) {
                let place = if atoms.len() > 1 { format!(" as argument {}", argument + 1) } else { String::new() };
                let (kind, wanted) = (InputErrorKind::Argument(argument), field.describe(program));
                return Err(self.refuse(program, kind, format_args!("takes {wanted}{place}, not {atom}")));
            }
        }
        Ok(())
    }

    #[cold]
    fn refuse_count(&self, program: &Program, count: usize) -> InputError {
        let wanted = self.signature.describe(program, program.inputs[self.position].subject);
        self.refuse(
            program,
            InputErrorKind::Count,
            format_args!("takes {wanted}; it got {count} argument{}", if count == 1 { "" } else { "s" }),
        )
    }

    /// Call between units. Returns what it changed, if that is an element of a held array, or a held set or list.
    #[inline]
    pub fn receive(
        &mut self,
        program: &Program,
        names: &mut Names,
        store: &mut PortView<'_>,
        atoms: &[Atom<'_>],
    ) -> Result<Option<Var>, InputError> {
        match self.signature.plain_word(atoms) {
            Some(word) if self.enqueue(store, &[], word) => Ok(None),
            _ => self.read(program, names, store, atoms),
        }
    }

    #[inline(never)]
    fn read(
        &mut self,
        program: &Program,
        names: &mut Names,
        store: &mut PortView<'_>,
        atoms: &[Atom<'_>],
    ) -> Result<Option<Var>, InputError> {
        self.check(program, atoms)?;
        if self.clock.is_some() && atoms.is_empty() {
            self.was_set = false;
            return Ok(None);
        }
        let mut words = std::mem::take(&mut self.words);
        words.clear();
        for (argument, &atom) in atoms.iter().enumerate() {
            words.extend(self.signature.field(argument).and_then(|field| field.read(program, names, atom)));
        }
        let (keys, values) = words.split_at(self.signature.keys.len());
        let is_taken = self.word_of(store, values).is_some_and(|value| self.enqueue(store, keys, value));
        let element = match self.queue {
            Queue::Held(root) if !keys.is_empty() || self.signature.has_many() => {
                Some(store.element(root, keys.iter().copied()))
            }
            _ => None,
        };
        self.words = words;
        if is_taken { Ok(element) } else { Err(self.refuse_for_full_queue(program)) }
    }

    pub fn refuse_for_full_queue(&self, program: &Program) -> InputError {
        let reason = format_args!("has a full queue: {QUEUE_CAPACITY} values wait for a tick, so this one is dropped");
        self.refuse(program, InputErrorKind::QueueFull, reason)
    }

    /// The one word for a message's values.
    #[inline]
    fn word_of(&self, store: &mut PortView<'_>, values: &[Word]) -> Option<Word> {
        match (self.signature.set, self.signature.list) {
            (true, _) => store.freeze(&runs_of(values)).ok().map(Var::word),
            (_, true) => store.freeze_list(Items { depth: 1, words: values }).ok().map(Var::word),
            _ => Some(values.first().copied().unwrap_or(1)),
        }
    }

    #[inline(always)]
    fn enqueue(&mut self, store: &mut PortView<'_>, keys: &[Word], value: Word) -> bool {
        match &mut self.queue {
            Queue::Held(root) => {
                let cell = store.element(*root, keys.iter().copied());
                store.overwrite(cell, value, self.site);
                self.was_set = true;
            }
            Queue::Events { root, lanes, active, lane_of } => {
                let var = store.element(*root, keys.iter().copied());
                let lane = if keys.is_empty() { 0 } else { *lane_of.entry(var).or_insert(*active) };
                if lane == *active {
                    *active += 1;
                    lanes.resize_with(lanes.len().max(*active), Lane::default);
                    lanes[lane].var = var;
                    if !keys.is_empty() {
                        store.hold(var);
                    }
                }
                if lanes[lane].values.len() == QUEUE_CAPACITY {
                    return false;
                }
                if self.signature.has_many() {
                    store.hold(Var::from_word(value));
                }
                lanes[lane].values.push_back(value);
                self.waiting += 1;
            }
            Queue::Facts { count, .. } if *count == QUEUE_CAPACITY => return false,
            Queue::Facts { ordered, words, count, .. } => {
                words.extend(ordered.then_some(*count as Word));
                words.extend(keys);
                *count += 1;
                self.waiting += (usize::from(*ordered) + keys.len()).max(1);
            }
        }
        true
    }

    /// Gives an input its clock's reading, as near as its type allows, unless a message has taken it.
    pub fn fill(&self, store: &mut PortView<'_>, reading: f64) {
        let (&Queue::Held(cell), Some(field), false) = (&self.queue, self.signature.value, self.was_set) else {
            return;
        };
        let word = if field.scalar == Scalar::Real { from_real(reading) } else { reading.floor() as Word };
        let word = word.clamp(field.range.0, field.range.1);
        if store.held(cell) != word {
            store.overwrite(cell, word, self.site);
        }
    }

    /// What [`Inlet::fill`] last gave it, as far as can be told.
    pub fn reading(&self, store: &Store) -> Option<f64> {
        let (&Queue::Held(cell), Some(field), false) = (&self.queue, self.signature.value, self.was_set) else {
            return None;
        };
        Some(if field.scalar == Scalar::Real { to_real(store.held(cell)) } else { store.held(cell) as f64 })
    }

    /// Whether earlier messages would keep this one, which must fit, from the next unit.
    pub fn would_wait(&self, program: &Program, store: &Store, atoms: &[Atom<'_>]) -> bool {
        match &self.queue {
            Queue::Held(_) => false,
            Queue::Events { .. } if self.signature.keys.is_empty() => self.waiting > 0,
            Queue::Events { root, lane_of, .. } => {
                let mut keys = self.signature.keys.iter().zip(atoms).map(|(field, &atom)| field.check(program, atom));
                keys.try_fold(*root, |row, key| store.find(row, key?)).is_some_and(|var| lane_of.contains_key(&var))
            }
            Queue::Facts { one_per_unit, count, .. } => *one_per_unit && *count > 0,
        }
    }

    /// The values of the message that a word stands for.
    pub fn values_of(&self, store: &Store, word: Word) -> Vec<Word> {
        match (self.signature.set, self.signature.list) {
            (true, _) => store.members(Var::from_word(word)).collect(),
            (_, true) => store.items(Var::from_word(word)).words.to_vec(),
            _ => vec![word],
        }
    }

    pub fn list_queue(&self, store: &Store, queued: &mut Vec<Queued>) {
        let input = self.position as u32;
        match &self.queue {
            Queue::Held(_) => {}
            Queue::Events { lanes, active, .. } => {
                let values = |&word: &Word| self.values_of(store, word);
                for Lane { var, values: words } in &lanes[..*active] {
                    queued.extend(words.iter().map(|word| Queued {
                        input,
                        keys: store.path(*var)[1..].to_vec(),
                        values: values(word),
                    }));
                }
            }
            Queue::Facts { ordered, words, count, .. } => {
                let arity = usize::from(*ordered) + self.signature.keys.len();
                let keys = |fact: usize| words.range(fact * arity..(fact + 1) * arity).copied().collect();
                queued.extend((0..*count).map(|fact| Queued { input, keys: keys(fact), values: Vec::new() }));
            }
        }
    }

    /// Nothing, if the message could not have been in this queue.
    pub fn requeue(&mut self, store: &mut PortView<'_>, Queued { keys, values, .. }: &Queued) -> Option<()> {
        let (Signature { keys: fields, value, .. }, has_many) = (&self.signature, self.signature.has_many());
        if self.clock.is_some() {
            self.was_set = true;
            return Some(());
        }
        let keys = keys.get(usize::from(matches!(self.queue, Queue::Facts { ordered: true, .. }))..)?;
        let counted = keys.len() == fields.len()
            && (has_many && values.len() <= MAX_LIST || values.len() == usize::from(value.is_some()));
        let fits = |(position, word): (usize, &Word)| {
            self.signature.field(position).is_some_and(|field| (field.range.0..=field.range.1).contains(word))
        };
        if !counted || !keys.iter().chain(values).enumerate().all(fits) || matches!(self.queue, Queue::Held(_)) {
            return None;
        }
        let value = self.word_of(store, values)?;
        self.enqueue(store, keys, value).then_some(())
    }

    /// Empties the queue, for a store that is about to be a new one.
    pub fn clear(&mut self) {
        self.waiting = 0;
        match &mut self.queue {
            Queue::Held(_) => {}
            Queue::Events { lanes, active, lane_of, .. } => {
                lanes[..std::mem::take(active)].iter_mut().for_each(|lane| lane.values.clear());
                lane_of.clear();
            }
            Queue::Facts { words, count, .. } => (*words, *count) = (VecDeque::new(), 0),
        }
    }

    /// Whether it tells each unit the list of its messages, even if that is empty.
    #[inline(always)]
    pub fn lists_messages(&self) -> bool {
        matches!(self.queue, Queue::Facts { arrivals: Some(_), .. })
    }

    /// Whether it has facts, a set or a list for the next unit. A kernel knows none of those.
    #[inline(always)]
    pub fn needs_engine(&self) -> bool {
        self.waiting > 0 && (matches!(self.queue, Queue::Facts { .. }) || self.signature.has_many())
    }

    /// Tells the unit what is due to it.
    #[inline]
    pub fn deliver(&mut self, machine: &mut Machine) {
        match &mut self.queue {
            Queue::Held(_) => {}
            Queue::Events { root, lanes, active, lane_of } => {
                for lane in (0..*active).rev() {
                    let (var, store) = (lanes[lane].var, &mut machine.store_for_ports());
                    let Some(value) = lanes[lane].values.pop_front() else { continue };
                    self.waiting -= 1;
                    // Nothing is reclaimed before the unit ends.
                    if self.signature.has_many() {
                        store.release(Var::from_word(value));
                    }
                    if lanes[lane].values.is_empty() {
                        *active -= 1;
                        if var != *root {
                            store.release(var);
                            lanes.swap(lane, *active);
                            lane_of.insert(lanes[lane].var, lane);
                            lane_of.remove(&var);
                        }
                    }
                    machine.receive_value(self.site, var, value);
                }
            }
            Queue::Facts { relation, one_per_unit, ordered, arrivals, words, count } => {
                let arity = usize::from(*ordered) + self.signature.keys.len();
                if let Some(var) = *arrivals {
                    let list = list_messages(words.make_contiguous(), arity, &mut self.words);
                    // Past the limit on a list or on memory, the facts still come.
                    let frozen = machine.store_for_ports().freeze_list(list);
                    frozen.into_iter().for_each(|list| machine.receive_value(self.site, var, list.word()));
                }
                for _ in 0..if *one_per_unit { 1 } else { *count } {
                    *count -= 1;
                    self.waiting -= arity.max(1);
                    machine.receive_fact(self.site, *relation, words.drain(..arity));
                }
            }
        }
    }
}
