//! A running model: its processes, its store and its ports.

mod describe;
mod report;
mod setup;

pub use describe::Explanation;
pub use report::{Problem, ProblemKind, Report};
pub use setup::{Settings, SetupError};

use std::sync::Arc;

use crate::Word;
use crate::machine::Machine;
use crate::ports::{Atom, Field, Inlet, InputError, NameId, Names, Outlet, Signature, Value};
use crate::program::Program;

pub struct Engine {
    program: Arc<Program>,
    machine: Machine,
    names: Names,
    inlets: Vec<Inlet>,
    outlets: Vec<Outlet>,
    /// For each declared variable, its output's position, if it has one.
    outlet_of: Vec<usize>,
    array_outlets: Vec<usize>,
    parameters: Vec<Field>,
    halted: bool,
}

impl Engine {
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The number of the next unit.
    pub fn now(&self) -> u64 {
        self.machine.tick
    }

    /// Whether a unit has passed its budget. A halted engine does nothing more.
    pub fn is_halted(&self) -> bool {
        self.halted
    }

    /// Starts the random stream anew.
    pub fn seed(&mut self, seed: u64) {
        self.machine.seed(seed);
    }

    /// The steps taken so far: a measure of work that is the same on every machine.
    pub fn steps(&self) -> u64 {
        self.machine.solver.store.budget.steps()
    }

    pub fn input_signature(&self, input: usize) -> &Signature {
        &self.inlets[input].signature
    }

    pub fn output_signature(&self, output: usize) -> &Signature {
        &self.outlets[output].signature
    }

    /// Each creation argument's type and value, in declared order.
    pub fn parameters(&self) -> impl Iterator<Item = (Field, Atom<'_>)> {
        let words = self.program.parameters.iter().map(|id| self.machine.solver.constants[id.index()]);
        self.parameters
            .iter()
            .zip(words)
            .map(|(&field, word)| (field, self.names.atom(self.names.value(field.scalar, word))))
    }

    /// The value of a held input that is neither an array nor a set.
    pub fn held_value(&self, input: usize) -> Option<Atom<'_>> {
        let crate::program::Subject::Variable(id) = self.program.inputs[input].subject else { return None };
        let Signature { keys, value, set } = self.input_signature(input);
        let variable = &self.machine.solver.store[crate::store::Var::global(id)];
        let field = value.filter(|_| keys.is_empty() && !set && variable.is(crate::store::Flags::CELL))?;
        Some(self.names.atom(self.names.value(field.scalar, variable.low)))
    }

    pub fn name(&self, id: NameId) -> &str {
        self.names.text(id)
    }

    /// The symbols and enum values that the program spells out. Their ids outlast a reset.
    pub fn spelled_names(&self) -> impl Iterator<Item = &str> {
        (0..self.names.spelled()).map(|id| self.names.text(NameId(id)))
    }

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
        self.inlets[input].receive(&self.program, &mut self.names, &mut self.machine.solver.store, atoms)
    }

    /// Whether any input has values that no unit has been told yet.
    pub fn has_queued_input(&self) -> bool {
        self.inlets.iter().any(|inlet| inlet.waiting > 0)
    }

    /// Runs one unit, and puts what it sends in `report`.
    pub fn tick(&mut self, report: &mut Report) {
        if self.run_unit(report) {
            self.end_unit();
        }
    }

    /// As [`Engine::tick`], and says what was known and what was waiting when the unit ended.
    pub fn tick_explained(&mut self, report: &mut Report) -> Explanation {
        if !self.run_unit(report) {
            return Explanation::default();
        }
        let explanation = self.explain();
        self.end_unit();
        explanation
    }

    /// Returns false if the model is halted.
    #[inline(always)]
    fn run_unit(&mut self, report: &mut Report) -> bool {
        report.begin(self.machine.tick);
        if self.halted {
            return false;
        }
        self.machine.begin_unit(&self.program);
        for inlet in self.inlets.iter_mut().filter(|inlet| inlet.waiting > 0) {
            inlet.deliver(&mut self.machine);
        }
        self.machine.run_unit(&self.program);
        self.halted = self.machine.solver.store.budget.overrun.is_some();
        if self.halted || !self.machine.incidents.is_empty() {
            self.report_problems(report);
        }
        if self.halted {
            return false;
        }
        let store = &mut self.machine.solver.store;
        for position in 0..store.touched_outputs.len() {
            let element = store.touched_outputs[position];
            if let Some(id) = store.declaration(element) {
                self.outlets[self.outlet_of[id.index()]].list(element);
            }
        }
        store.touched_outputs.clear();
        for outlet in self.outlets.iter_mut().rev() {
            outlet.collect(store, &self.names, report);
        }
        true
    }

    #[inline(always)]
    fn end_unit(&mut self) {
        let busy = self.machine.solver.store.budget.steps_in_unit() > 1000;
        self.machine.end_unit(&self.program);
        if busy || self.machine.tick.is_multiple_of(64) {
            let queued: usize = self.inlets.iter().map(|inlet| inlet.waiting).sum();
            self.machine.count_memory(queued * size_of::<Word>() + self.names.bytes());
        }
        let store = &mut self.machine.solver.store;
        for &position in &self.array_outlets {
            self.outlets[position].prune(store);
        }
        store.reclaim();
    }
}
