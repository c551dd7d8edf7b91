//! Runs a node from the program's tables. This is the meaning that generated code must match.

use smallvec::SmallVec;

use super::arbiter::Pass;
use super::{Machine, Phase, Task};
use crate::Word;
use crate::program::{Binder, Condition, Domain, Expr, NodeId, Place, Process, Program, SlotId, VariableId};
use crate::solver::Fault;
use crate::store::{Cursor, Outcome, Stop, Var};

const USUAL_CAPTURES: usize = 12;

type Captured = SmallVec<[Word; USUAL_CAPTURES]>;

impl Machine {
    pub(super) fn capture(&self, program: &Program, node: NodeId) -> Captured {
        let captures = &program[node].plan.captures;
        let word = |slot: &SlotId| self.solver.slot(*slot);
        if captures.len() > USUAL_CAPTURES {
            return captures.iter().map(word).collect();
        }
        // Several times as fast as `collect`.
        let mut words = [0; USUAL_CAPTURES];
        words.iter_mut().zip(captures).for_each(|(place, slot)| *place = word(slot));
        Captured::from_buf_and_len(words, captures.len())
    }

    /// A task for a process whose captures are in their slots.
    #[inline(always)]
    pub(super) fn task_from_slots(&mut self, program: &Program, node: NodeId, phase: Phase) -> Task {
        let task = self.agenda.task(node, phase, &[]);
        self.append_captures(program, node);
        task
    }

    /// Completes a task that was just made with no words.
    #[inline(always)]
    fn append_captures(&mut self, program: &Program, node: NodeId) {
        program[node].plan.captures.iter().for_each(|slot| self.agenda.words.push(self.solver.slot(*slot)));
    }

    pub(super) fn restore(&mut self, program: &Program, node: NodeId, words: &[Word]) {
        self.solver.bind_all(&program[node].plan.captures, words);
    }

    pub(super) fn restore_task(&mut self, program: &Program, task: Task) {
        self.solver.bind_all(&program[task.node()].plan.captures, &self.agenda.words[task.at()..]);
    }

    /// Interprets a task.
    #[inline(never)]
    pub(super) fn resume(&mut self, program: &Program, task: Task) {
        self.restore_task(program, task);
        let rest = &self.agenda.words[task.at() + program[task.node()].plan.captures.len()..];
        let cursor = rest.first_chunk().filter(|_| task.phase() == Phase::Continue).copied();
        self.run(program, task.node(), task.phase(), cursor.unwrap_or_default());
    }

    /// Interprets a node for generated code, which leaves all but the common cases to this.
    #[cold]
    #[inline(never)]
    pub fn interpret(&mut self, program: &Program, node: NodeId, phase: Phase, words: &[Word]) {
        self.restore(program, node, words);
        self.run(program, node, phase, Cursor::default());
    }

    /// Starts a process whose captures are in their slots. It may overwrite any slot.
    pub(super) fn enter(&mut self, program: &Program, node: NodeId) {
        if let Some(native) = self.native {
            let task = self.task_from_slots(program, node, Phase::Start);
            if native(self, program, task) {
                return;
            }
        }
        self.run(program, node, Phase::Start, Cursor::default());
    }

    fn run(&mut self, program: &Program, node: NodeId, phase: Phase, cursor: Cursor) {
        self.solver.begin_evaluation();
        self.store_mut().set_teller(program[node].site);
        let outcome = match phase {
            Phase::Start if self.arbiter.pass != Pass::Quick && self.intercept(program, node) => Ok(()),
            Phase::Start | Phase::Continue => {
                let outer = program[node].plan.is_origin.then(|| self.begin_origin(program, node));
                let outcome = self.start(program, node, cursor);
                outer.inspect(|&outer| self.births.origin = outer);
                outcome
            }
            Phase::Settle => self.settle(program, node),
        };
        match outcome {
            Ok(()) => self.gone_through.get_mut(node.index()).into_iter().for_each(|has_run| *has_run = true),
            Err(Stop::Unknown) => _ = self.sleep(program, node, Phase::Start),
            Err(Stop::Halt) => drop(self.runaway.get_or_insert(node)),
            Err(_) => self.note(program[node].site, outcome),
        }
    }

    /// Runs the node again when one of the blockers changes. Returns its sleeper, unless it is simply over.
    pub(super) fn sleep(&mut self, program: &Program, node: NodeId, phase: Phase) -> Option<u32> {
        let sleeper = match program[node].process {
            Process::Wait(..) => self.add_wait(node, &[]),
            _ if !self.solver.is_blocked() && self.solver.fault().is_none() => return None,
            _ => self.add_sleeper(node, phase, &[]),
        };
        self.append_captures(program, node);
        if let Some(fault) = self.solver.fault() {
            self.agenda.blame(sleeper, fault);
        }
        self.solver.sleep_on_blockers(sleeper);
        Some(sleeper)
    }

    fn start(&mut self, program: &Program, node: NodeId, cursor: Cursor) -> Outcome {
        match &program[node].process {
            Process::Parallel(parts) => {
                let words = self.capture(program, node);
                for &part in parts {
                    self.restore(program, node, &words);
                    self.enter(program, part);
                }
            }
            Process::Tell(constraint) => self.tell(constraint)?,
            Process::When(Condition::And(parts), body) if parts.len() >= super::wide::WIDE => {
                self.start_wide(program, node, parts, *body)?
            }
            Process::When(guard, body) | Process::Wait(guard, body) => {
                if !self.solver.holds(guard, true)? {
                    return Err(Stop::Unknown);
                }
                self.enter(program, *body);
            }
            Process::Unless(guard, _) => {
                if !self.solver.holds(guard, true)? {
                    let task = self.task_from_slots(program, node, Phase::Settle);
                    self.agenda.judgments.push(task);
                }
            }
            Process::Next(delay, body) => {
                let delay = self.solver.value(delay)?;
                self.delay(program, *body, delay)?;
            }
            Process::Always(body) => {
                if !self.tell_for_good(program, *body) && self.stand(program, node, &self.capture(program, node)) {
                    self.enter(program, *body);
                }
            }
            Process::During(first, last, body) => {
                if let Some((first, last)) = self.span(first, last)? {
                    self.stand_during(program, node, first as u64, last as u64);
                    if first == 0 {
                        self.enter(program, *body);
                    }
                }
            }
            Process::Eventually(..) | Process::Choice(_) | Process::Search(_) => {
                self.offer(node, &self.capture(program, node))
            }
            Process::Each(binder, body) => self.each(program, node, binder, *body, cursor)?,
            Process::Local { slot, variable, initial, body } => {
                self.declare(program, *slot, *variable, initial.as_ref())?;
                self.enter(program, *body);
            }
            Process::Call(definition, arguments) => {
                let arguments = self.solver.values(arguments)?;
                let definition = &program[*definition];
                self.solver.bind_all(&definition.parameters, &arguments);
                if program[node].plan.direct {
                    self.store_mut().step()?;
                    self.enter(program, definition.body);
                } else {
                    self.run_soon(definition.body, &self.capture(program, definition.body));
                }
            }
            Process::Assign(cell, value) => self.assign_cell(cell, value)?,
            Process::Timeout(timeout) => self.start_timeout(program, node, timeout)?,
        }
        Ok(())
    }

    fn settle(&mut self, program: &Program, node: NodeId) -> Outcome {
        match &program[node].process {
            Process::Unless(guard, body) => {
                if self.solver.holds(guard, true)? {
                    return Ok(());
                }
                self.solver.require_no_fault()?;
                self.delay(program, *body, 1)
            }
            Process::Choice(alternatives) => {
                self.open_choice();
                self.list_enabled(program, alternatives)?;
                self.solver.require_no_fault()?;
                if self.choose() { Ok(()) } else { Err(Stop::Unknown) }
            }
            Process::Eventually(None, body) => {
                let (next, delay) = if self.draw_now(program, node) { (*body, 0) } else { (node, 1) };
                self.delay(program, next, delay)
            }
            Process::Eventually(Some((first, last)), body) => {
                let Some((first, last)) = self.span(first, last)? else { return Ok(()) };
                let delay = self.draw_between(first, last);
                self.delay(program, *body, delay)
            }
            Process::Tell(_) => {
                self.admit_constraint(program, node);
                Ok(())
            }
            Process::Assign(cell, value) => self.assign_cell(cell, value),
            Process::Search(search) => self.settle_search(program, node, search),
            Process::Timeout(timeout) => self.settle_timeout(program, node, timeout),
            Process::Parallel(_)
            | Process::When(..)
            | Process::Wait(..)
            | Process::Next(..)
            | Process::Always(_)
            | Process::During(..)
            | Process::Each(..)
            | Process::Local { .. }
            | Process::Call(..) => Ok(()),
        }
    }

    fn tell(&mut self, constraint: &Condition) -> Outcome {
        if constraint.as_plain().is_some_and(|plain| self.solver.post_plainly(plain, false)) {
            return Ok(());
        }
        self.solver.begin_evaluation();
        match self.solver.post(constraint) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Stop::Unknown),
            // What it has told before its fault showed depends on the order, so the arbiter must run the unit.
            Err(Stop::Fault) => {
                self.store_mut().interrupt();
                Ok(())
            }
            Err(stop) => Err(stop),
        }
    }

    /// Writes the commonest `always tell(…)` straight to the base layer, leaving no process.
    fn tell_for_good(&mut self, program: &Program, body: NodeId) -> bool {
        let (Process::Tell(constraint), Pass::Quick) = (&program[body].process, self.arbiter.pass) else {
            return false;
        };
        self.store_mut().set_teller(program[body].site);
        let lasts = self.scope(program, body).is_none() && !self.stands_in;
        constraint.as_plain().is_some_and(|plain| lasts && plain.is_timeless() && self.solver.post_plainly(plain, true))
    }

    pub(super) fn delay(&mut self, program: &Program, body: NodeId, units: Word) -> Outcome {
        match units {
            ..0 => return self.solver.fail(Fault::NegativeDelay(units)),
            0 => self.run_soon(body, &self.capture(program, body)),
            1 => self.run_next_from_slots(program, body),
            _ => self.run_after(program, units as u64, body, &self.capture(program, body)),
        }
        Ok(())
    }

    /// The units of `[first..last]`, unless there are none.
    fn span(&mut self, first: &Expr, last: &Expr) -> Outcome<Option<(Word, Word)>> {
        let (first, last) = (self.solver.value(first)?, self.solver.value(last)?);
        if first < 0 && first <= last {
            return self.solver.fail(Fault::NegativeDelay(first));
        }
        Ok((first <= last).then_some((first, last)))
    }

    fn declare(&mut self, program: &Program, slot: SlotId, variable: VariableId, initial: Option<&Expr>) -> Outcome {
        let initial = initial.map(|initial| self.solver.value(initial)).transpose()?;
        let local = self.make_local(variable);
        if let Some(value) = initial {
            let (is_frozen, store) = (program[variable].first_holding().is_frozen(), self.store());
            if program[variable].has_firsts
                && let Some((given, wanted)) = store.miscount(local, store.items(Var::from_word(value)))
            {
                return self.solver.fail(Fault::Firsts { cell: local, given, wanted });
            }
            self.check_fit(local, value, is_frozen)?;
            self.store_mut().start_declared(local, value, &program[variable])?;
        }
        self.solver.bind(slot, local.word());
        Ok(())
    }

    fn check_fit(&mut self, cell: Var, value: Word, is_frozen: bool) -> Outcome {
        self.solver
            .store()
            .misfit(cell, value, is_frozen)
            .map_or(Ok(()), |value| self.solver.fail(Fault::Cell { cell, value }))
    }

    fn assign_cell(&mut self, cell: &Place, value: &Expr) -> Outcome {
        let (cell, value) = (self.solver.place(cell)?, self.solver.value(value)?);
        self.check_fit(cell, value, self.store().holds_frozen(cell))?;
        self.store_mut().assign(cell, value)
    }

    /// Runs the body for each match since `seen`. It listens for more before any body runs, as a
    /// body may well add matches.
    fn each(&mut self, program: &Program, node: NodeId, binder: &Binder, body: NodeId, seen: Cursor) -> Outcome {
        let words = self.capture(program, node);
        match binder {
            Binder::Value(slot, value) => {
                let word = self.solver.value(value)?;
                self.solver.bind(*slot, word);
                self.enter(program, body);
            }
            Binder::Member(slot, domain) => {
                let members = if let Domain::Variable(place) = domain {
                    let set = self.solver.place(place)?;
                    self.continue_on(set, node, &words, self.store().cursor(set));
                    self.store().members_since(set, seen)
                } else {
                    self.solver.members(domain)?
                };
                for member in members {
                    self.store_mut().step()?;
                    self.restore(program, node, &words);
                    self.solver.bind(*slot, member);
                    self.enter(program, body);
                }
            }
            Binder::Fact { relation, columns } => {
                let bucket = self.solver.bucket(*relation, columns)?;
                let (count, mut fact) = self.store().facts_in(bucket.var);
                self.continue_on(bucket.var, node, &words, [count, 0, 0]);
                for _ in seen[0]..count {
                    self.restore(program, node, &words);
                    fact = self.solver.bind_fact(bucket, columns, fact)?;
                    self.enter(program, body);
                }
            }
        }
        Ok(())
    }

    fn continue_on(&mut self, var: Var, node: NodeId, words: &[Word], cursor: Cursor) {
        let sleeper = self.add_sleeper(node, Phase::Continue, words);
        self.agenda.words.extend_from_slice(&cursor);
        self.store_mut().wait_on(var, sleeper);
    }
}
