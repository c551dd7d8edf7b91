//! `do … watching` and `abort`.
//!
//! Each run of one has a *scope*: a local that every process under it has captured. Its [`Timeout`] runs in every unit,
//! and *opens* the scope by giving that local a value. A task whose scope is not open waits for that. So nothing has to be
//! found and stopped: once the `Timeout` no longer runs, all that it started is over, however deep it is nested.
//!
//! What is left of those among the standing processes is in no state, and is swept out in time.

use super::{Machine, Phase, Task};
use crate::Word;
use crate::in_place::clone_in_place;
use crate::program::{NodeId, Process, Program, Timeout};
use crate::store::{Outcome, Store, Var};

/// A scope that is open in this unit. The value of its local is its position.
#[derive(Clone, Copy)]
struct Opening {
    scope: Var,
    timeout: Task,
    /// The scope around it, which was opened before it.
    outer: Option<usize>,
    /// Whether this is its last unit, and whether an `abort` has ended even that.
    is_ending: bool,
    is_cut: bool,
}

#[derive(Default)]
pub struct Scopes {
    open: Vec<Opening>,
    has_cuts: bool,
    /// The time-outs whose guards have come to hold in this unit.
    fired: Vec<NodeId>,
    /// The work that has been done since a scope ended, unless none has since the last sweep.
    credit: Option<u64>,
}

clone_in_place!(Scopes { open, has_cuts, fired, credit });

impl Scopes {
    pub fn forget_unit(&mut self) {
        self.open.clear();
        self.fired.clear();
        self.has_cuts = false;
    }

    /// A scope that is open, then those around it.
    fn outward(&self, position: Word) -> impl Iterator<Item = &Opening> {
        std::iter::successors(self.open.get(position as usize), |inner| Some(&self.open[inner.outer?]))
    }
}

/// The scope of a process with these captures, if it runs under a time-out.
#[inline]
pub(super) fn scope_of(program: &Program, store: &Store, node: NodeId, words: &[Word]) -> Option<Var> {
    Some(Var::from_word(words[program[node].scope()?])).filter(|&scope| store.is_local(scope))
}

/// The scope that a waiting time-out opens.
pub(super) fn opened_by(program: &Program, node: NodeId, words: &[Word]) -> Option<Var> {
    program[node].own_scope().map(|position| Var::from_word(words[position]))
}

impl Machine {
    /// The same for a process whose captures are in their slots.
    #[inline]
    pub(super) fn scope(&self, program: &Program, node: NodeId) -> Option<Var> {
        Some(Var::from_word(self.solver.slot(program[node].plan.scope?))).filter(|&scope| self.store().is_local(scope))
    }

    pub(super) fn scope_of_task(&self, program: &Program, task: Task) -> Option<Var> {
        scope_of(program, self.store(), task.node(), self.agenda.words_of(program, task))
    }

    /// Whether an `abort` has dropped it since its scope was opened.
    pub(super) fn is_cut_off(&self, program: &Program, task: Task) -> bool {
        let position = || self.store().value(self.scope_of_task(program, task)?);
        self.scopes.has_cuts && position().is_some_and(|position| self.scopes.outward(position).any(|open| open.is_cut))
    }

    /// Whether a task may run now. One whose scope may yet be opened is put to sleep.
    #[inline(never)]
    pub(super) fn may_go_on(&mut self, program: &Program, task: Task) -> bool {
        match self.scope_of_task(program, task) {
            Some(scope) if self.store().value(scope).is_none() => {
                let sleeper = self.agenda.hold_back(task);
                self.store_mut().wait_on(scope, sleeper);
                false
            }
            _ => !self.is_cut_off(program, task),
        }
    }

    /// Whether a task is an `abort` whose guard has come to hold after it let its process go on.
    pub(super) fn is_urgent(&self, program: &Program, task: Task) -> bool {
        let scope = opened_by(program, task.node(), self.agenda.words_of(program, task));
        scope.is_some_and(|scope| self.store().value(scope).is_some())
    }

    fn open(&mut self, program: &Program, node: NodeId, scope: Var) -> Outcome {
        let outer = self.scope(program, node).and_then(|outer| self.store().value(outer)).map(|outer| outer as usize);
        let (timeout, position) = (self.task_from_slots(program, node, Phase::Settle), self.scopes.open.len());
        self.scopes.open.push(Opening { scope, timeout, outer, is_ending: false, is_cut: false });
        self.agenda.judgments.push(timeout);
        self.store_mut().fix(scope, position as Word)
    }

    /// Starts it again when its guard may have come to hold.
    fn listen(&mut self, program: &Program, node: NodeId) {
        let sleeper = self.add_sleeper(node, Phase::Start, &self.capture(program, node));
        self.solver.sleep_on_blockers(sleeper);
    }

    pub(super) fn start_timeout(&mut self, program: &Program, node: NodeId, timeout: &Timeout) -> Outcome {
        let scope = Var::from_word(self.solver.value(&timeout.scope)?);
        match self.store().value(scope) {
            None if !timeout.is_strong => self.open(program, node, scope)?,
            Some(_) if !self.solver.holds(&timeout.guard, true)? => self.listen(program, node),
            _ => self.offer(node, &self.capture(program, node)),
        }
        Ok(())
    }

    /// It has its turn among the choices, or the unit is over. One whose guard is at fault is dropped with its process.
    pub(super) fn settle_timeout(&mut self, program: &Program, node: NodeId, timeout: &Timeout) -> Outcome {
        let scope = Var::from_word(self.solver.value(&timeout.scope)?);
        let opening = self.store().value(scope).map(|position| position as usize);
        if opening.is_some_and(|position| self.scopes.open[position].is_ending) {
            return Ok(());
        }
        let holds = self.solver.holds(&timeout.guard, true)?;
        if !holds && self.solver.fault().is_none() {
            if opening.is_some() {
                return Ok(());
            }
            self.listen(program, node);
            return self.open(program, node, scope);
        }
        self.scopes.fired.push(node);
        self.scopes.credit.get_or_insert(0);
        if let Some(opening) = opening.map(|position| &mut self.scopes.open[position]) {
            (opening.is_ending, opening.is_cut) = (true, holds && timeout.is_strong);
            self.scopes.has_cuts |= opening.is_cut;
        }
        self.solver.require_no_fault()?;
        timeout.then.map_or(Ok(()), |then| self.delay(program, then, (!timeout.is_strong).into()))
    }

    /// Lines up for the next unit each time-out that goes on. Call once all else has been lined up.
    #[inline(never)]
    pub(super) fn carry_scopes_over(&mut self, program: &Program) {
        for position in 0..self.scopes.open.len() {
            let open = &mut self.scopes.open;
            open[position].is_ending |= open[position].outer.is_some_and(|outer| open[outer].is_ending);
        }
        // Inner ones go first, as each holds the scope around it.
        for position in (0..self.scopes.open.len()).rev() {
            let Opening { scope, timeout, is_ending, .. } = self.scopes.open[position];
            let has_then = matches!(program[timeout.node()].process, Process::Timeout(Timeout { then: Some(_), .. }));
            if !is_ending && (has_then || self.store().is_held(scope)) {
                self.restore_task(program, timeout);
                self.run_next(program, timeout.node(), &self.capture(program, timeout.node()));
            }
        }
        self.void_promises();
        self.sweep_if_due(program);
        self.scopes.forget_unit();
    }

    /// An `eventually` need not happen if it is dropped. The checker cannot tell copies apart, so it is let off whenever
    /// any copy of a time-out around it fires.
    fn void_promises(&mut self) {
        let (scopes, store) = (&self.scopes, self.solver.store());
        let is_void = |scope: Var| {
            let mut around = store.value(scope).into_iter().flat_map(|position| scopes.outward(position));
            around.any(|open| scopes.fired.contains(&open.timeout.node()))
        };
        self.script.iter_mut().for_each(|script| script.void_promises(is_void));
    }

    /// A sweep goes through all standing processes, so it waits until as much other work has been done.
    fn sweep_if_due(&mut self, program: &Program) {
        let Some(credit) = self.scopes.credit.map(|credit| credit + 8 + self.store().steps_in_unit()) else { return };
        self.scopes.credit = Some(credit).filter(|&credit| credit < self.standing.capacity());
        if self.scopes.credit.is_none() {
            let open = std::mem::take(&mut self.scopes.open);
            self.retire_standing(program, |store, node, words| {
                let is_over = |scope| store.value(scope).is_none_or(|position| open[position as usize].is_ending);
                scope_of(program, store, node, words).is_some_and(is_over)
            });
            self.scopes.open = open;
        }
    }
}
