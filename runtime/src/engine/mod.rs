//! A running model: its processes, its store and its ports.

mod clocks;
mod describe;
mod inquiry;
mod loading;
mod probe;
mod relay;
mod report;
mod saving;
mod setup;
mod show;
mod unit;
mod ways;

pub use describe::Explanation;
pub use inquiry::Inquiry;
pub use probe::{Probe, Question};
pub use report::{Problem, ProblemKind, Report};
pub use saving::Snapshot;
pub use setup::{Settings, SetupError};
pub use show::{Feed, GoError, WaitingPoint};
pub use ways::Ways;

use std::sync::Arc;

use crate::kernel::Running;
use crate::machine::{Machine, Random};
use crate::ports::{Atom, Cues, Field, Inlet, InputError, NameId, Names, Outlet, OwnedAtom, Signature, Value};
use crate::program::{Program, RelationId, SiteId};
use crate::store::Var;

/// One instance of a model, between two units.
///
/// [`Engine::send`] queues inputs, and [`Engine::tick`] or [`Engine::process`] runs units. The same program, settings
/// and inputs give the same reports. A unit does no I/O, and its work is bounded by [`Limits`](crate::Limits).
///
/// An input or an output is named by its position in [`Program::inputs`] or [`Program::outputs`]. A position past the
/// end panics.
pub struct Engine {
    program: Arc<Program>,
    machine: Machine,
    names: Names,
    inlets: Vec<Inlet>,
    outlets: Vec<Outlet>,
    cues: Cues,
    /// For each declared variable, its output's position, if it has one.
    outlet_of: Vec<usize>,
    array_outlets: Vec<usize>,
    parameters: Vec<Field>,
    signal_inputs: Vec<(Var, SiteId)>,
    signal_outputs: Vec<Var>,
    clocks: clocks::Clocks,
    kernel: Option<Running>,
    relay: relay::Relay,
    /// How often each search has stopped at its bound.
    bounds_reached: std::collections::BTreeMap<crate::program::SiteId, u64>,
    searches: Vec<crate::SearchRecord>,
    /// For a score: the relation `point`; and by the symbol of each point, 1 more than the unit in which it last fired.
    firings: Option<(RelationId, Vec<u64>)>,
    show: show::Show,
    journal: Option<Vec<(usize, Vec<OwnedAtom>)>>,
    halted: bool,
}

#[cold]
fn note_in_journal(journal: &mut Vec<(usize, Vec<OwnedAtom>)>, input: usize, atoms: &[Atom<'_>]) {
    journal.push((input, atoms.iter().map(|&atom| atom.into()).collect()));
}

impl Engine {
    /// What it runs.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The number of the next unit.
    pub fn now(&self) -> u64 {
        self.machine.now()
    }

    /// Whether a unit has passed its budget. A halted engine does nothing more.
    pub fn is_halted(&self) -> bool {
        self.halted
    }

    /// Starts the random stream anew.
    pub fn seed(&mut self, seed: u64) {
        self.machine.set_random(Random::new(seed));
    }

    /// Dictates the first draws of the next unit, each as the number of an option. Only the interpreter obeys, so a kernel
    /// leaves that unit to it.
    pub fn force_draws(&mut self, options: Option<&[u64]>) {
        if options.is_some() {
            self.leave_kernel(false);
        }
        match options {
            Some(options) => self.machine.force_draws(options, false),
            None => self.machine.stop_forcing_draws(),
        }
    }

    /// The steps taken so far: a measure of work that is the same on every machine.
    pub fn steps(&self) -> u64 {
        self.machine.store().steps()
    }

    /// What a message to this input must hold.
    pub fn input_signature(&self, input: usize) -> &Signature {
        &self.inlets[input].signature
    }

    /// What each message of this output holds.
    pub fn output_signature(&self, output: usize) -> &Signature {
        &self.outlets[output].signature
    }

    /// Each creation argument's type and value, in declared order.
    pub fn parameters(&self) -> impl Iterator<Item = (Field, Atom<'_>)> {
        let words = self.program.parameters.iter().map(|&id| self.machine.constant(id));
        self.parameters
            .iter()
            .zip(words)
            .map(|(&field, word)| (field, self.names.atom(self.names.value(field.scalar, word))))
    }

    /// For a held input: its value, or the members of its set or list. For an array, what every element has at first.
    pub fn held_values(&self, input: usize) -> Option<Vec<Atom<'_>>> {
        let crate::program::Subject::Variable(id) = self.program.inputs[input].subject else { return None };
        let (store, signature) = (self.machine.store(), self.input_signature(input));
        let field = signature.value.filter(|_| self.program.is_held(input))?;
        let word = Some(store.held(Var::global(id))).filter(|_| !self.program[id].has_firsts)?;
        let words = self.inlets[input].values_of(store, word);
        Some(words.into_iter().map(|word| self.names.atom(self.names.value(field.scalar, word))).collect())
    }

    /// The value of a held input that is no array, set or list.
    pub fn held_value(&self, input: usize) -> Option<Atom<'_>> {
        self.input_signature(input).single().and_then(|_| self.held_values(input)?.pop())
    }

    /// The value of an element of a held array with one index, and with no set or list in it.
    pub fn held_element(&self, input: usize, index: crate::Word) -> Option<Atom<'_>> {
        let crate::program::Subject::Variable(id) = self.program.inputs[input].subject else { return None };
        let (store, signature) = (self.machine.store(), self.input_signature(input));
        let is_held = self.program.is_held(input);
        let field = signature.value.filter(|_| is_held && signature.keys.len() == 1 && !signature.has_many())?;
        let word = match store.find(Var::global(id), index) {
            Some(element) => store.held(element),
            None if self.program[id].has_firsts => return None,
            None => store.held(Var::global(id)),
        };
        Some(self.names.atom(self.names.value(field.scalar, word)))
    }

    /// The value of a held input that is no array, set or list, if a message has set it.
    pub(crate) fn moved_value(&self, input: usize) -> Option<Atom<'_>> {
        self.held_value(input).filter(|_| self.inlets[input].was_set)
    }

    /// The value of a parameter, or of a constant that depends on one.
    pub fn constant(&self, id: crate::program::ConstantId) -> crate::Word {
        self.machine.constant(id)
    }

    /// The text of a symbol or of an enum's value. The id must be from this engine.
    pub fn name(&self, id: NameId) -> &str {
        self.names.text(id)
    }

    /// The symbols and enum values that the program spells out. Their ids outlast a reset.
    pub fn spelled_names(&self) -> impl Iterator<Item = &str> {
        (0..self.names.spelled()).map(|id| self.names.text(NameId(id)))
    }

    /// A value from a [`Report`], with its name spelled out.
    pub fn atom(&self, value: Value) -> Atom<'_> {
        self.names.atom(value)
    }

    /// Whether [`Engine::send`] would take these arguments, room in the queue aside.
    pub fn check_input(&self, input: usize, atoms: &[Atom<'_>]) -> Result<(), InputError> {
        self.inlets[input].check(&self.program, atoms)
    }

    /// Sends a message to the input at that position, for the next unit or a later one.
    pub fn send(&mut self, input: usize, atoms: &[Atom<'_>]) -> Result<(), InputError> {
        if self.halted {
            return self.check_input(input, atoms);
        }
        if self.is_seeking() {
            return self.keep_for_after_seek(input, atoms);
        }
        let store = &mut self.machine.store_for_ports();
        let element = self.inlets[input].receive(&self.program, &mut self.names, store, atoms)?;
        if let Some(element) = element {
            self.relay.mirror(self.kernel.as_mut(), &self.program, store, element);
        }
        if let Some(journal) = &mut self.journal {
            note_in_journal(journal, input, atoms);
        }
        Ok(())
    }

    /// From now on it keeps each message that it takes, until [`Engine::take_journal`].
    pub fn keep_journal(&mut self) {
        self.journal = Some(Vec::new());
    }

    /// Each input and its arguments, in the order in which they came.
    pub fn take_journal(&mut self) -> Vec<(usize, Vec<OwnedAtom>)> {
        self.journal.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Whether a message that fits this input would, if it were sent now, have to wait for a later unit than the next.
    pub fn would_wait(&self, input: usize, atoms: &[Atom<'_>]) -> bool {
        self.inlets[input].would_wait(&self.program, self.machine.store(), atoms)
    }

    /// Whether any input has values that no unit has been told yet.
    pub fn has_queued_input(&self) -> bool {
        self.inlets.iter().any(|inlet| inlet.waiting > 0)
    }

    /// Whether a kernel runs the units.
    pub fn is_on_kernel(&self) -> bool {
        self.kernel.is_some()
    }

    /// What `samplerate` gives from now on.
    pub fn set_sample_rate(&mut self, rate: f64) {
        self.machine.set_sample_rate(crate::word::from_real(rate));
    }
}
