//! An engine that runs one unit from any state, with any choices: what a model checker needs.

use super::{Engine, Report};
use crate::Word;
use crate::kernel::Audio;
use crate::machine::{Draw, Forks};
use crate::ports::Atom;
use crate::program::{Condition, Domain, SlotId, Storage, VariableId};
use crate::state::State;
use crate::store::{Store, Var};

/// So many elements cost less to copy than a few of them do to make.
const SHORT_ARRAY: u64 = 16;

/// A condition, and the values of the names around it.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub condition: Condition,
    pub bindings: Vec<(SlotId, Word)>,
}

/// An engine that can be put in any state that it has been in, and run for one unit from there.
pub struct Probe {
    /// For reading only: a unit that is run on it directly is unknown to the probe.
    pub engine: Engine,
    /// The store before unit 0.
    blank: Store,
    pub(super) forks: Forks,
}

/// An element or a row is made when it is first used, which in a probe would be anew in each unit.
fn make_short_arrays(Engine { program, machine, .. }: &mut Engine) {
    let store = &mut machine.store_for_ports();
    let globals =
        (0..).map(VariableId).zip(&program.variables).filter(|(_, declared)| declared.storage == Storage::Global);
    for root in globals.map(|(id, _)| Var::global(id)) {
        let (low, high) = store.range(root);
        if store.is_row(root) && high.abs_diff(low) < SHORT_ARRAY {
            (low..=high).for_each(|index| _ = store.element(root, [index]));
        }
    }
}

impl Probe {
    /// `engine` must be new, with neither a kernel nor native code.
    pub fn new(mut engine: Engine) -> Self {
        make_short_arrays(&mut engine);
        Self { blank: engine.machine.store().clone(), engine, forks: Forks::default() }
    }

    /// Numbers the symbols of a message, without sending it. Probes can go to each other's states if they have been
    /// shown the same messages in the same order, and are sent no other symbols.
    pub fn learn_symbols(&mut self, (input, atoms): (usize, &[Atom<'_>])) {
        let Engine { program, names, inlets, .. } = &mut self.engine;
        for (argument, &atom) in atoms.iter().enumerate().filter(|(_, atom)| matches!(atom, Atom::Symbol(_))) {
            inlets[input].signature.field(argument).and_then(|field| field.read(program, names, atom));
        }
    }

    /// Puts the engine in a state that [`Probe::state`] gave. With any other state it may halt.
    pub fn go_to(&mut self, state: &State) {
        let engine = &mut self.engine;
        engine.machine.start_over(&self.blank);
        engine.inlets.iter_mut().for_each(|inlet| inlet.clear());
        engine.outlets.iter_mut().for_each(|outlet| outlet.clear(&mut engine.machine.store_for_ports()));
        engine.halted = engine.restore(state, &[]).is_err();
    }

    /// Runs a unit, and says which questions its final store entails. `forced` are the first draws, and each
    /// further one takes its first option; without them, all are drawn at random.
    pub fn step(
        &mut self,
        messages: &[(usize, Vec<Atom<'_>>)],
        forced: Option<&[u64]>,
        questions: &[Question],
        report: &mut Report,
    ) -> Vec<bool> {
        if !self.begin(messages, forced, report) || !self.engine.run_machine(Audio::None, 0, report) {
            return vec![false; questions.len()];
        }
        let engine = &mut self.engine;
        let answer = |question: &Question| engine.machine.entails(&question.condition, &question.bindings);
        let answers = questions.iter().map(answer).collect();
        engine.end_unit();
        answers
    }

    /// Begins a unit with these inputs, or returns false if the model has halted.
    pub(super) fn begin(
        &mut self,
        messages: &[(usize, Vec<Atom<'_>>)],
        forced: Option<&[u64]>,
        report: &mut Report,
    ) -> bool {
        let engine = &mut self.engine;
        messages.iter().for_each(|(input, atoms)| drop(engine.send(*input, atoms)));
        engine.machine.force_draws(forced.unwrap_or_default(), forced.is_some());
        report.begin(engine.machine.now());
        if !engine.halted {
            engine.begin_unit();
        }
        !engine.halted
    }

    /// The decisions of the last [`Probe::step`], in the order in which they were made. To take another way through
    /// that unit, go back to its state and force a prefix of them with the last one changed.
    pub fn draws(&self) -> &[Draw] {
        self.engine.machine.draws()
    }

    /// The engine's state, without the processes that can never do anything again.
    pub fn state(&mut self) -> State {
        self.engine.machine.retire_spent(&self.engine.program);
        self.engine.state()
    }

    /// The members of a constant domain, unless it has more than `most` or is at fault.
    pub fn members(&mut self, domain: &Domain, bindings: &[(SlotId, Word)], most: usize) -> Option<Vec<Word>> {
        Some(self.engine.machine.members(domain, bindings)?.take(most + 1).collect::<Vec<_>>())
            .filter(|members| members.len() <= most)
    }
}
