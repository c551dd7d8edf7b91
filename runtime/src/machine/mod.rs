//! Runs processes, one time unit at a time.
//!
//! A unit is `begin_unit`, then what the inputs tell, then `run_unit`, then `end_unit`. Before that last call the store
//! can be read as the unit has left it. What else the engine may do is in `outside`, and what generated code may, in
//! `native`.

mod agenda;
mod arbiter;
mod arrivals;
mod choice;
mod fork;
mod incidents;
mod interpreter;
mod native;
mod order;
mod outside;
mod random;
mod rows;
mod script;
mod search;
mod standing;
mod timeout;
mod trial;
mod wide;

pub(crate) use agenda::references;
pub use agenda::{Phase, Task};
pub use fork::Forks;
pub use incidents::{Cause, Incident};
pub use native::{Answer, Native};
pub use random::Random;
pub use rows::Rows;
pub use script::Draw;
pub use search::SearchRecord;

use std::collections::HashSet;

use self::arbiter::Pass;
use crate::program::{NodeId, Process, Program};
use crate::solver::Solver;
use crate::state::Waiting;
use crate::store::Store;

/// The processes of a model and their store. Generated code calls its public methods.
pub struct Machine {
    solver: Solver,
    agenda: agenda::Agenda,
    choices: choice::Choices,
    standing: standing::Registry,
    births: order::Births,
    scopes: timeout::Scopes,
    arrivals: Vec<arrivals::Arrival>,
    arbiter: arbiter::Arbiter,
    random: Random,
    script: Option<Box<script::Script>>,
    /// Made by the first search.
    desk: Option<Box<search::Desk>>,
    search_records: Option<Vec<SearchRecord>>,
    /// For each node, whether the interpreter has run it to its end. Empty unless someone watches.
    gone_through: Vec<bool>,
    native: Option<Native>,
    /// Whether a kernel waits to take over again. Each `always` then stays a process, as the kernel has it, and only the
    /// arbiter tells anything for good.
    stands_in: bool,
    /// The number of the unit that is running, or else of the next.
    tick: u64,
    incidents: incidents::Incidents,
    /// The process that was running when the budget ran out.
    runaway: Option<NodeId>,
}

impl Machine {
    pub(crate) fn new(solver: Solver, seed: u64, native: Option<Native>) -> Self {
        Self {
            solver,
            agenda: agenda::Agenda::with_room(),
            choices: choice::Choices::default(),
            standing: standing::Registry::default(),
            births: order::Births::default(),
            scopes: timeout::Scopes::default(),
            arrivals: Vec::new(),
            arbiter: arbiter::Arbiter::default(),
            random: Random::new(seed),
            script: None,
            desk: None,
            search_records: None,
            gone_through: Vec::new(),
            native,
            stands_in: false,
            tick: 0,
            incidents: incidents::Incidents::default(),
            runaway: None,
        }
    }

    #[inline(always)]
    fn store_mut(&mut self) -> &mut Store {
        self.solver.store_mut()
    }

    /// Brings the base layer up to date and lines up the unit's processes. Inputs are told next.
    #[inline(always)]
    pub(crate) fn begin_unit(&mut self, program: &Program) {
        self.store_mut().renew_budget();
        self.take_up_scheduled();
        self.begin_standing(program);
    }

    /// Runs the unit whose inputs have been told.
    #[inline(always)]
    pub(crate) fn run_unit(&mut self, program: &Program) {
        let start = self.checkpoint();
        self.arbiter.was_needed = false;
        self.run_to_the_end(program);
        if self.store().is_interrupted() {
            self.arbitrate(program, start);
        }
    }

    #[inline(always)]
    fn next_task(&mut self, program: &Program) -> Option<Task> {
        if self.store().has_woken_sleepers() {
            self.wake_sleepers();
        }
        if self.store().has_woken_standing() {
            self.wake_standing(program);
        }
        match self.agenda.next_ready() {
            None if self.arbiter.pass == Pass::Quick => self.next_choice(program),
            None => self.next_claim(program).or_else(|| self.next_choice(program)),
            ready => ready,
        }
    }

    /// Returns false once the unit has passed its budget, or is interrupted.
    #[inline(always)]
    fn run_until_quiet(&mut self, program: &Program) -> bool {
        loop {
            let Some(task) = self.next_task(program) else { return true };
            if !self.dispatch(program, task) {
                return false;
            }
        }
    }

    /// Runs until nothing more can happen, then judges every `unless`.
    #[inline(always)]
    fn run_to_the_end(&mut self, program: &Program) {
        if !self.run_until_quiet(program) {
            return;
        }
        while let Some((task, fault)) = self.agenda.drop_one_at_fault() {
            if !self.is_cut_off(program, task) {
                self.incidents.record(program[task.node()].site, Cause::Fault(fault));
            }
        }
        for position in 0..self.agenda.judgments.len() {
            if !self.dispatch(program, self.agenda.judgments[position]) {
                return;
            }
        }
    }

    /// Drops what still waits, and forgets the unit's store. Call [`Machine::reclaim`] once the ports have let go of what they can.
    #[inline(always)]
    pub(crate) fn end_unit(&mut self, program: &Program) {
        self.carry_waits_over(program);
        if program.has_timeouts {
            self.carry_scopes_over(program);
        }
        self.age_for_good(program);
        self.agenda.forget_unit();
        self.arrivals.clear();
        self.store().audit_trail(self.tick);
        self.store_mut().end_unit();
        self.collapse_scheduled(program);
        self.tick += 1;
        self.standing.audit(self.tick);
    }

    /// Drops every process, and leaves what they held to a store that is new.
    pub(crate) fn forget_processes(&mut self) {
        self.agenda.clear();
        self.standing.clear();
        self.choices.clear();
        self.births.clear();
        self.scopes.forget_unit();
        self.arrivals.clear();
        self.arbiter.was_needed = false;
        self.runaway = None;
    }

    /// Visits each process that waits for a later unit: its node, its words, its delay and the end of its span.
    pub(crate) fn for_each_waiting(
        &self,
        program: &Program,
        mut visit: impl FnMut(NodeId, &[crate::Word], u64, Option<u64>),
    ) {
        let scheduled = self.agenda.scheduled(program).filter(|_| program.has_timeouts);
        let kept: HashSet<_> =
            scheduled.filter_map(|(task, words)| timeout::opened_by(program, task.node(), words)).collect();
        let mut visit = |node, words: &[crate::Word], delay, last| {
            if timeout::scope_of(program, self.store(), node, words).is_none_or(|scope| kept.contains(&scope)) {
                visit(node, words, delay, last);
            }
        };
        for (task, words) in self.agenda.scheduled(program) {
            visit(task.node(), words, 0, Waiting::FOR_EVER.filter(|_| task.has_run(program)));
        }
        self.standing.for_each(program, self.tick, visit);
    }

    /// Tells the memory budget of what is outside the store. Call now and then: it also takes back what was lent.
    pub(crate) fn count_memory(&mut self, port_bytes: usize) {
        self.store_mut().end_loans();
        self.solver.store_mut().count_other_bytes(self.agenda.bytes() + self.standing.bytes() + port_bytes);
    }

    /// Returns false once the unit has passed its budget.
    #[inline(always)]
    fn dispatch(&mut self, program: &Program, task: Task) -> bool {
        if !self.step(task.node()) {
            return false;
        }
        if program.has_timeouts && !self.may_go_on(program, task) {
            return true;
        }
        self.agenda.age = task.age();
        if !self.native.is_some_and(|native| native(self, program, task)) {
            self.resume(program, task);
        }
        true
    }

    /// Counts one step of `node`. Returns false once the unit has passed its budget.
    #[inline(always)]
    pub fn step(&mut self, node: NodeId) -> bool {
        let within_budget = self.store_mut().step().is_ok();
        if !within_budget {
            self.runaway.get_or_insert(node);
        }
        within_budget
    }

    /// The processes that are waiting, at the end of a unit, for something that never came.
    pub(crate) fn waiting(&self, program: &Program) -> impl Iterator<Item = NodeId> {
        let inside = |node: NodeId| match program[node].process {
            Process::Always(body) | Process::During(_, _, body) => body,
            _ => node,
        };
        let goes_on = |&(node, words): &(NodeId, &[crate::Word])| {
            timeout::scope_of(program, self.store(), node, words)
                .is_none_or(|scope| self.store().value(scope).is_some())
        };
        let sleeping = self.agenda.sleeping().map(|task| (task.node(), self.agenda.words_of(program, task)));
        let watching = self.agenda.judgments.iter().map(|task| task.node());
        let watching =
            watching.filter(|&node| matches!(&program[node].process, Process::Timeout(timeout) if !timeout.is_strong));
        let idle = self.standing.idle(self.tick).filter(goes_on).map(move |(node, _)| inside(node));
        sleeping.filter(goes_on).map(|(node, _)| node).chain(idle).chain(watching)
    }
}
