//! Decides which side of a conflict is refused.
//!
//! A unit first runs in whatever order is quickest. That depends on history: on what sleeps, what was loaded, what a
//! kernel has handed over. Without a conflict, every order has the same outcome. At the first conflict the unit is
//! taken back, and the arbiter runs it again in an order that depends on the model and its state alone:
//!
//! 1. On the base layer, each `always` that has run before tells what it would in every unit. That stays for good.
//! 2. The inputs are told.
//! 3. The unit runs.
//!
//! In 1 and 3 a `tell` or an assignment is only a *claim* at first. Whenever nothing else can run, the claim that is
//! first in the text is admitted, or refused if it contradicts those admitted before.
//!
//! Outside the arbiter, lasting tells go to the base layer at any convenient time. That is safe only because they have
//! all just run in one unit without a conflict. So none does in the unit after the arbiter's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::order::Key;
use super::{Machine, Phase, Random, Task};
use crate::program::{NodeId, Process, Program, SiteId};
use crate::store::{Outcome, Stop};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Pass {
    /// The arbiter has no part.
    #[default]
    Quick,
    /// Step 1.
    ForGood,
    /// Steps 2 and 3.
    InOrder,
}

/// What a unit starts from, besides what the store and the agenda keep themselves.
#[derive(Clone)]
pub struct Checkpoint {
    tasks: usize,
    standing: u64,
    random: Random,
}

/// Tasks, the first in the text on top.
type Queue = BinaryHeap<Reverse<((u32, u32, NodeId), Key, Task)>>;

#[derive(Default)]
pub struct Arbiter {
    pub pass: Pass,
    /// Whether it ran the last unit.
    pub was_needed: bool,
    /// The claims since the last one was decided. They join the others once their locals have ages.
    new_claims: Vec<Task>,
    claims: Queue,
    /// How many of the unit's locals have.
    aged: usize,
}

/// Whether a sleeper is a constraint that was admitted, and has more to say when more is known.
fn is_admitted(sleeper: Task) -> bool {
    sleeper.phase() == Phase::Settle
}

impl Machine {
    #[inline(always)]
    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { tasks: self.agenda.ready.len(), standing: self.standing.registered, random: self.random.clone() }
    }

    /// Takes back the unit that a conflict has interrupted, and runs it in order.
    #[cold]
    #[inline(never)]
    pub(super) fn arbitrate(&mut self, program: &Program, start: Checkpoint) {
        let tasks = self.take_back_unit(program, start);
        // Native code tells at once.
        let native = self.native.take();
        self.solver.allow_rounding(true);
        if self.tell_what_lasts(program, &tasks) {
            self.arbiter.pass = Pass::InOrder;
            self.agenda.start_again(&tasks);
            for arrival in self.arrivals_in_order(program) {
                self.admit(program, arrival.site, |machine| machine.tell_arrival(arrival));
            }
            self.run_to_the_end(program);
        }
        self.solver.allow_rounding(false);
        self.native = native;
        self.arbiter = Arbiter { was_needed: true, ..Arbiter::default() };
    }

    /// Returns the tasks with which the unit began. A process that it has woken stays awake, which does no harm.
    fn take_back_unit(&mut self, program: &Program, start: Checkpoint) -> Vec<Task> {
        self.wake_entangled(program);
        self.take_back_standing(program, start.standing);
        self.store_mut().take_back_unit();
        self.store_mut().resume();
        self.choices.clear();
        self.births.clear();
        self.scopes.forget_unit();
        self.incidents.clear();
        self.search_records.iter_mut().for_each(Vec::clear);
        (self.random, self.runaway) = (start.random, None);
        self.script.iter_mut().for_each(|script| script.start_again());
        self.take_back_tasks(start.tasks)
    }

    /// Step 1. A tell that is refused or at fault here will be again in step 3, which reports it. Returns false once
    /// the unit has passed its budget.
    fn tell_what_lasts(&mut self, program: &Program, tasks: &[Task]) -> bool {
        // Whatever else the base layer has is told again now, or would not be there after a load.
        self.store_mut().keep_only_values();
        self.launch_lasting(program);
        self.agenda.ready.extend(tasks.iter().filter(|task| task.has_run(program)));
        self.arbiter.pass = Pass::ForGood;
        self.solver.begin_trial(false);
        let is_within_budget = self.run_until_quiet(program);
        self.solver.end_trial();
        self.store_mut().commit();
        self.agenda.drop_sleepers(0, |sleeper| !is_admitted(sleeper));
        is_within_budget
    }

    /// Called for each process that starts under the arbiter. Returns whether it has dealt with it.
    #[inline(never)]
    pub(super) fn intercept(&mut self, program: &Program, node: NodeId) -> bool {
        match (self.arbiter.pass, &program[node].process) {
            (Pass::ForGood, _) if !self.lasts(program, node) => {}
            (Pass::ForGood, &Process::Always(body)) => self.enter(program, body),
            (_, Process::Tell(_) | Process::Assign(..)) => {
                let claim = self.task_from_slots(program, node, Phase::Settle);
                self.arbiter.new_claims.push(claim);
            }
            _ => return false,
        }
        true
    }

    fn enqueue(&self, program: &Program, task: Task, queue: &mut Queue) {
        queue.push(Reverse((program.position(task.node()), self.key_of_captures(program, task), task)));
    }

    /// Call when nothing else can run.
    #[inline(never)]
    pub(super) fn next_claim(&mut self, program: &Program) -> Option<Task> {
        let first = std::mem::replace(&mut self.arbiter.aged, self.births.count());
        self.age_births(program, first);
        let mut claims = std::mem::take(&mut self.arbiter.claims);
        while let Some(claim) = self.arbiter.new_claims.pop() {
            self.enqueue(program, claim, &mut claims);
        }
        self.arbiter.claims = claims;
        self.arbiter.claims.pop().map(|Reverse((.., claim))| claim)
    }

    /// Decides the claim of a `tell` whose captures are in their slots.
    pub(super) fn admit_constraint(&mut self, program: &Program, node: NodeId) {
        self.admit(program, program[node].site, |machine| machine.uphold(program, node));
    }

    /// Runs `tell`, and then each admitted constraint that has more to say. If any of them meets a conflict, all of
    /// that is undone, and it is `tell` that is refused.
    pub(super) fn admit(&mut self, program: &Program, site: SiteId, tell: impl FnOnce(&mut Self) -> Outcome) {
        let (mark, sleepers) = (self.store().mark(), self.agenda.sleeper_count());
        let (mut outcome, mut queue, mut woken, mut disturbed) = (tell(self), Queue::new(), Vec::new(), Vec::new());
        loop {
            woken.extend(self.store_mut().take_woken_sleepers());
            while let Some(sleeper) = woken.pop() {
                match self.agenda.wake(sleeper) {
                    Some(task) if is_admitted(task) => {
                        disturbed.extend(((sleeper as usize) < sleepers).then_some(task));
                        self.enqueue(program, task, &mut queue);
                    }
                    task => self.agenda.ready.extend(task),
                }
            }
            let Some(Reverse((.., task))) = queue.pop().filter(|_| outcome.is_ok()) else { break };
            outcome = self.uphold_again(program, task);
            if program[task.node()].site != site {
                self.store_mut().blame(program[task.node()].site);
            }
        }
        if outcome == Err(Stop::Conflict) {
            self.store_mut().undo_to(mark);
            self.agenda.drop_sleepers(sleepers, |_| true);
            self.note(site, outcome);
            // The store is as it was when they had nothing more to say, so they only go back to sleep.
            disturbed.into_iter().for_each(|task| _ = self.uphold_again(program, task));
        }
    }

    fn uphold_again(&mut self, program: &Program, task: Task) -> Outcome {
        if self.is_cut_off(program, task) {
            return Ok(());
        }
        self.restore_task(program, task);
        self.uphold(program, task.node())
    }

    /// Tells the constraint of a `tell`, which then sleeps if it has more to say or is at fault.
    fn uphold(&mut self, program: &Program, node: NodeId) -> Outcome {
        let Process::Tell(constraint) = &program[node].process else { return Ok(()) };
        self.solver.begin_evaluation();
        self.store_mut().set_teller(program[node].site);
        match self.solver.post(constraint) {
            Ok(true) => return Ok(()),
            Ok(false) => {}
            Err(Stop::Fault) => self.solver.forget_blockers(),
            Err(Stop::Halt) => {
                self.runaway.get_or_insert(node);
                return Err(Stop::Halt);
            }
            Err(stop) => return Err(stop),
        }
        self.sleep(program, node, Phase::Settle);
        Ok(())
    }
}
