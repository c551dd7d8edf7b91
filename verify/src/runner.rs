//! Runs units on one engine, and says of each what the graph keeps of it.

use std::collections::BTreeSet;

use ntcc_runtime::program::Program;
use ntcc_runtime::state::State;
use ntcc_runtime::{Draw, Engine, Inquiry, Probe, Report, Value};

use crate::environment::{Environment, Message};
use crate::formula::Atom;
use crate::packing::Packer;

/// What can be told of one way through a unit from outside.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Sight {
    /// Of the atoms.
    pub truths: Vec<bool>,
    /// The `eventually` processes that it puts off.
    pub stalled: BTreeSet<u64>,
    /// The time and the state after it, packed. No bytes at all are a model that has halted.
    pub target: Vec<u8>,
}

/// Turns what an engine says into a [`Sight`].
struct Observer {
    atoms: Vec<Atom>,
    packer: Packer,
    answers: Vec<bool>,
    report: Report,
    sight: Sight,
}

pub struct Runner {
    pub probe: Probe,
    inquiry: Inquiry,
    observer: Observer,
}

/// The ways through one unit.
pub struct Ways<'a> {
    ways: ntcc_runtime::Ways<'a>,
    observer: &'a mut Observer,
    time_after: usize,
}

/// Changes the forced draws to those of the way after the one that had `draws`; or returns false if that was the last.
pub fn turn_to_next_way(forced: &mut Vec<u64>, draws: &[Draw]) -> bool {
    forced.clear();
    let Some(last) = draws.iter().rposition(|draw| draw.taken < draw.last) else { return false };
    forced.extend(draws[..last].iter().map(|draw| draw.taken).chain([draws[last].taken + 1]));
    true
}

impl Sight {
    /// What a copy of it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.truths.len() + self.stalled.len() * size_of::<u64>() + self.target.len()
    }
}

impl Observer {
    fn note_truths(&mut self, engine: &Engine) {
        let (mut answers, report) = (self.answers.iter(), &self.report);
        let is_named = |values: &[Value], name: &str| matches!(values, [Value::Name(id)] if engine.name(*id) == name);
        let truth = |atom: &Atom| match atom {
            Atom::Trouble => !report.problems.is_empty(),
            Atom::Entails(_) => answers.next() == Some(&true),
            Atom::Sends(port, name) => report
                .messages()
                .any(|(output, values)| output == *port && name.as_ref().is_none_or(|name| is_named(values, name))),
        };
        self.sight.truths.clear();
        self.sight.truths.extend(self.atoms.iter().map(truth));
    }

    fn note_stalled(&mut self, draws: &[Draw]) {
        let promises = |taken| draws.iter().filter(move |draw| draw.taken == taken).filter_map(|draw| draw.promise);
        self.sight.stalled.clear();
        self.sight.stalled.extend(promises(1));
        promises(0).for_each(|kept| _ = self.sight.stalled.remove(&kept));
    }
}

impl Runner {
    /// `probe` has run nothing. `room` is for the copies of its engine, in bytes.
    pub fn new(mut probe: Probe, environment: &Environment<'_>, atoms: &[Atom], room: usize) -> Self {
        environment.all_messages().for_each(|message| probe.learn_symbols(message));
        let question = |atom: &Atom| if let Atom::Entails(question) = atom { Some(question.clone()) } else { None };
        let mut inquiry = Inquiry::new(&mut probe, atoms.iter().filter_map(question).collect());
        (inquiry.hears_outputs, inquiry.room) = (atoms.iter().any(|atom| matches!(atom, Atom::Sends(..))), room);
        let packer = Packer::new(probe.engine.program().clone(), environment.script.is_none());
        let (answers, report, sight) = Default::default();
        Self { probe, inquiry, observer: Observer { atoms: atoms.to_vec(), packer, answers, report, sight } }
    }

    pub fn set_room(&mut self, room: usize) {
        self.inquiry.room = room;
    }

    pub fn program(&self) -> &Program {
        self.probe.engine.program()
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.observer.atoms
    }

    /// The packed state before unit 0. Call before any unit is run.
    pub fn start(&mut self) -> Vec<u8> {
        let (state, mut bytes) = (self.probe.state(), Vec::new());
        if !self.probe.engine.is_halted() {
            self.observer.packer.pack(0, state, &mut bytes);
        }
        bytes
    }

    /// Runs the engine's next unit with random draws, and returns the truths of the atoms.
    pub fn run_at_random(&mut self, messages: &[Message<'_>]) -> &[bool] {
        let observer = &mut self.observer;
        observer.answers = self.probe.step(messages, None, self.inquiry.questions(), &mut observer.report);
        observer.note_truths(&self.probe.engine);
        &observer.sight.truths
    }

    pub fn ways<'a>(&'a mut self, state: &'a State, messages: &'a [Message<'a>], time_after: usize) -> Ways<'a> {
        Ways { ways: self.probe.ways(state, messages, &self.inquiry), observer: &mut self.observer, time_after }
    }
}

impl Ways<'_> {
    /// The way with these first draws, and then first options.
    pub fn take(&mut self, forced: &[u64]) -> (&Sight, &[Draw]) {
        let Self { ways, observer, time_after } = self;
        ways.take(forced, &mut observer.answers, &mut observer.report);
        observer.note_truths(&ways.probe().engine);
        observer.note_stalled(ways.draws());
        observer.sight.target.clear();
        if !ways.probe().engine.is_halted() {
            let state = ways.state(|node, words, delay, last| observer.packer.add_plain(node, words, delay, last));
            observer.packer.pack(*time_after, state, &mut observer.sight.target);
        }
        (&observer.sight, ways.draws())
    }
}
