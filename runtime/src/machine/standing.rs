//! Processes that outlive the next unit: `always`, a long `wait`, a long delay.
//!
//! An `always` is tried on the base layer (see `trial`). If it would do nothing there, it sleeps
//! on the variables that could change that, and costs nothing until one does; it then runs for
//! that unit as any process does. If it would do something, it is busy and runs in every unit.
//!
//! Between two units these invariants hold, and debug builds assert them in `audit`:
//!
//! 1. A busy process is in `busy`, an untried one in `untried`, and an expired one in either; each once. No other is.
//! 2. A process has one timer if it is delayed, or has an expiry that has not come; and otherwise none. No timer is late.
//! 3. A sleeping process has watches, unless it has an expiry or must stay. An untried one may still have those of
//!    its last sleep, as may one that has expired meanwhile. No other has any.
//! 4. A process is among the twins exactly if it has a hash.

mod audit;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::Machine;
use super::agenda::references;
use super::arbiter::Pass;
use super::timeout::scope_of;
use super::trial::Activity;
use crate::Word;
use crate::chunked::Pool;
use crate::in_place::clone_in_place;
use crate::program::{NodeId, Process, Program};
use crate::state::Waiting;
use crate::store::Store;
use crate::twins::{Twins, hash_of};

/// A busy process is tried again after this many units, in case it has become idle.
const BUSY_UNITS: u64 = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    #[default]
    Free,
    /// Starts, as a plain process, when its timer is due.
    Delayed,
    /// An `always[m..n]` before unit `m`.
    Early,
    /// To be tried when the next unit begins.
    Untried,
    Asleep,
    Busy,
    /// Over, but still in the list of busy or untried ones.
    Expired,
}

#[derive(Clone, Default)]
struct Standing {
    node: NodeId,
    words: SmallVec<[Word; 4]>,
    status: Status,
    watches: u32,
    /// One more than the unit in which it last ran, and than that of its last trial.
    ran: u64,
    tried: u64,
    /// The unit of its expiry, for an `always[m..n]`.
    expiry: Option<u64>,
    /// Counts the processes as they are registered.
    number: u64,
    /// For one that is asleep: whether its trial found it [entangled](crate::solver::Findings::entangled).
    entangled: bool,
    /// Whether it is kept even if it can do nothing more: a time-out must not take it for over, and a kernel expects it.
    must_stay: bool,
    /// Its hash, if it is among the twins.
    hash: Option<u64>,
}

impl Standing {
    /// Whether it is an `always` that has started.
    fn runs_for_ever(&self, program: &Program) -> bool {
        !matches!(self.status, Status::Free | Status::Delayed)
            && matches!(program[self.node].process, Process::Always(_))
    }
}

#[derive(Default)]
pub struct Registry {
    processes: Pool<Standing>,
    twins: Twins,
    untried: Vec<u32>,
    busy: Vec<u32>,
    /// Those that are being woken, each with whether the cause outlasts the unit.
    waking: Vec<(u32, bool)>,
    /// The unit, a number that keeps ties in order, and the process.
    timers: BinaryHeap<Reverse<(u64, u64, u32)>>,
    timers_set: u64,
    pub registered: u64,
}

clone_in_place!(Registry { processes, twins, untried, busy, waking, timers, timers_set, registered });

impl Registry {
    #[inline]
    pub fn bytes(&self) -> usize {
        self.processes.bytes() + self.twins.bytes() + self.timers.capacity() * size_of::<(u64, u64, u32)>()
    }

    /// Those that sleep through this unit.
    pub fn idle(&self, tick: u64) -> impl Iterator<Item = (NodeId, &[Word])> {
        let idle = move |process: &&Standing| process.status == Status::Asleep && process.ran != tick + 1;
        self.processes
            .positions()
            .map(|id| &self.processes[id])
            .filter(idle)
            .map(|process| (process.node, &process.words[..]))
    }

    /// How many there have been at once, at most.
    pub fn capacity(&self) -> u64 {
        self.processes.positions().len() as u64
    }

    pub fn clear(&mut self) {
        self.processes.clear();
        self.twins.clear();
        [&mut self.untried, &mut self.busy].into_iter().for_each(Vec::clear);
        self.timers.clear();
    }

    /// In the order in which they would start, as far as that is known.
    pub fn for_each(&self, program: &Program, tick: u64, mut visit: impl FnMut(NodeId, &[Word], u64, Option<u64>)) {
        let mut timers: Vec<_> = self.timers.iter().map(|timer| timer.0).collect();
        timers.sort_unstable();
        let is = |id: u32, statuses: &[Status]| statuses.contains(&self.processes[id].status);
        let timed = timers
            .iter()
            .filter(|timer| is(timer.2, &[Status::Delayed, Status::Early]))
            .map(|&(due, _, id)| (id, due - tick));
        let asleep = self.processes.positions().filter(|&id| is(id, &[Status::Asleep]));
        let awake =
            self.busy.iter().chain(&self.untried).copied().filter(|&id| is(id, &[Status::Busy, Status::Untried]));
        for (id, delay) in timed.chain(awake.chain(asleep).map(|id| (id, 0))) {
            let process @ Standing { node, words, expiry, .. } = &self.processes[id];
            if process.runs_for_ever(program) {
                visit(*node, words, delay, Waiting::FOR_EVER);
            } else if *expiry != Some(tick) {
                visit(*node, words, delay, expiry.map(|expiry| expiry - tick - 1));
            }
        }
    }

    fn set_timer(&mut self, due: u64, id: u32) {
        self.timers_set += 1;
        self.timers.push(Reverse((due, self.timers_set, id)));
    }

    fn put(&mut self, id: u32, status: Status) {
        self.processes[id].status = status;
        match status {
            Status::Untried => self.untried.push(id),
            Status::Busy => self.busy.push(id),
            _ => {}
        }
    }
}

impl Machine {
    fn register(&mut self, program: &Program, node: NodeId, words: &[Word], status: Status) -> u32 {
        references(program, node, words).for_each(|var| self.store_mut().hold(var));
        let id = self.standing.processes.take();
        let mut buffer = std::mem::take(&mut self.standing.processes[id].words);
        buffer.clear();
        buffer.extend_from_slice(words);
        self.standing.registered += 1;
        let (ran, number) = (self.tick + 1, self.standing.registered);
        let must_stay = scope_of(program, self.store(), node, words).is_some() || self.stands_in;
        self.standing.processes[id] = Standing { node, words: buffer, ran, number, must_stay, ..Standing::default() };
        self.standing.put(id, status);
        id
    }

    fn retire(&mut self, program: &Program, id: u32) {
        let process = &mut self.standing.processes[id];
        process.status = Status::Free;
        self.solver.store_mut().unwatch(std::mem::take(&mut process.watches));
        references(program, process.node, &process.words).for_each(|var| self.solver.store_mut().release(var));
        if let Some(hash) = process.hash {
            self.standing.twins.remove(hash, id);
        }
        self.standing.processes.give_back(id);
    }

    /// Keeps an `always` or a `wait` from the next unit on. Returns false if its twin is kept already.
    pub(super) fn stand(&mut self, program: &Program, node: NodeId, words: &[Word]) -> bool {
        let plan = &program[node].plan;
        let hash = (plan.idempotent && !plan.is_single).then(|| hash_of(node, words));
        let is_twin =
            |id: u32| self.standing.processes[id].node == node && self.standing.processes[id].words[..] == *words;
        if hash.is_some_and(|hash| self.standing.twins.with_hash(hash).any(is_twin)) {
            return false;
        }
        let id = self.register(program, node, words, Status::Untried);
        if let Some(hash) = hash {
            self.standing.processes[id].hash = Some(hash);
            self.standing.twins.insert(hash, id);
        }
        true
    }

    /// Keeps an `always[first..last]` for those of its units that come after this one.
    pub(super) fn stand_during(&mut self, program: &Program, node: NodeId, first: u64, last: u64) {
        if last > 0 {
            let id = self.register(program, node, &self.capture(program, node), Status::Early);
            self.standing.processes[id].expiry = Some(self.tick.saturating_add(last + 1));
            self.standing.set_timer(self.tick.saturating_add(first.max(1)), id);
        }
    }

    /// Runs `node` that many units from now; more than one.
    pub fn run_after(&mut self, program: &Program, units: u64, node: NodeId, words: &[Word]) {
        let id = self.register(program, node, words, Status::Delayed);
        self.standing.set_timer(self.tick.saturating_add(units), id);
    }

    /// Takes up a process of a state. If the coming unit `has_begun`, what is due runs in it.
    pub(crate) fn resume_later(&mut self, program: &Program, process: &Waiting, words: &[Word], has_begun: bool) {
        let Waiting { node, delay, last, .. } = *process;
        let start = |machine: &mut Self, node, words: &[Word]| {
            if has_begun { machine.run_soon(node, words) } else { machine.run_next(program, node, words) }
        };
        match (last, &program[node].process) {
            (Some(last), &Process::During(_, _, body)) => {
                self.restore(program, node, words);
                self.stand_during(program, node, delay, last);
                if delay == 0 {
                    start(self, body, &self.capture(program, body));
                }
            }
            (Waiting::FOR_EVER, _) => self.run_again(program, node, words, has_begun),
            _ if delay == 0 => start(self, node, words),
            _ => self.run_after(program, delay, node, words),
        }
    }

    /// Retires now each new `always` on locals that the next unit would retire. Call between units.
    pub(crate) fn retire_spent(&mut self, program: &Program) {
        for id in std::mem::take(&mut self.standing.untried) {
            let Standing { node, ref words, expiry, must_stay, .. } = self.standing.processes[id];
            let (words, may_be_spent) =
                (words.clone(), expiry.is_none() && !must_stay && program[node].plan.holds_references);
            if may_be_spent
                && self.try_on_base(program, node, &words, false) != Activity::Active
                && !self.solver.is_blocked()
            {
                self.retire(program, id);
            } else {
                self.standing.untried.push(id);
            }
        }
    }

    /// Lines up `node`, whose captures are among those of the standing process.
    fn launch(&mut self, program: &Program, id: u32, node: NodeId) {
        let process = &mut self.standing.processes[id];
        process.ran = self.tick + 1;
        let mut task = self.agenda.task(node, super::Phase::Start, &[]);
        let (held, needed) = (&program[process.node].plan.captures, &program[node].plan.captures);
        if held.len() == needed.len() {
            task = self.agenda.task(node, super::Phase::Start, &process.words);
        } else {
            self.agenda.words.extend(
                held.iter().zip(&process.words).filter(|(slot, _)| needed.contains(slot)).map(|(_, word)| word),
            );
        }
        self.agenda.ready.push(task);
    }

    /// Runs a process in this unit. A `wait` or a delayed process is a plain one from then on.
    fn activate(&mut self, program: &Program, id: u32) {
        let Standing { node, status, .. } = self.standing.processes[id];
        match program[node].process {
            Process::Always(body) | Process::During(_, _, body) if status != Status::Delayed => {
                self.launch(program, id, body)
            }
            _ => {
                self.launch(program, id, node);
                self.retire(program, id);
            }
        }
    }

    pub(super) fn wake_standing(&mut self, program: &Program) {
        let (mut woken, for_good) = (std::mem::take(&mut self.standing.waking), self.arbiter.pass == Pass::ForGood);
        woken.extend(self.store_mut().take_woken_standing());
        for (id, lasting) in woken.drain(..) {
            let Standing { status, ran, .. } = self.standing.processes[id];
            if status != Status::Free && ran != self.tick + 1 {
                // While the arbiter works on the base layer, only an `always` has a part in it.
                let must_wait = for_good && !self.standing.processes[id].runs_for_ever(program);
                self.activate(program, id);
                self.agenda.note_woken_standing(must_wait);
            }
            if (lasting || for_good) && self.standing.processes[id].status == Status::Asleep {
                self.standing.put(id, Status::Untried);
            }
        }
        self.standing.waking = woken;
    }

    /// Drops the processes that were registered after the first `kept`.
    pub(super) fn take_back_standing(&mut self, program: &Program, kept: u64) {
        if self.standing.registered == kept {
            return;
        }
        let Registry { processes, untried, timers, .. } = &mut self.standing;
        untried.retain(|&id| processes[id].number <= kept);
        timers.retain(|&Reverse((_, _, id))| processes[id].number <= kept);
        for id in self.standing.processes.positions() {
            let Standing { status, number, .. } = self.standing.processes[id];
            if status != Status::Free && number > kept {
                self.retire(program, id);
            }
        }
    }

    /// Drops each process that `is_over`. Call when the unit has run.
    pub(super) fn retire_standing(&mut self, program: &Program, is_over: impl Fn(&Store, NodeId, &[Word]) -> bool) {
        for id in self.standing.processes.positions() {
            let Standing { node, status, words, .. } = &self.standing.processes[id];
            if *status != Status::Free && is_over(self.store(), *node, words) {
                self.retire(program, id);
            }
        }
        let Registry { processes, untried, busy, timers, .. } = &mut self.standing;
        [untried, busy].into_iter().for_each(|ids| ids.retain(|&id| processes[id].status != Status::Free));
        timers.retain(|&Reverse((_, _, id))| processes[id].status != Status::Free);
    }

    /// Wakes each sleeper that has a constraint to uphold, or relies on one. It is tried again in the next unit.
    pub(super) fn wake_entangled(&mut self, program: &Program) {
        let Registry { processes, waking, .. } = &mut self.standing;
        let entangled =
            processes.positions().filter(|&id| processes[id].status == Status::Asleep && processes[id].entangled);
        waking.extend(self.solver.store_mut().take_woken_standing().chain(entangled.map(|id| (id, true))));
        self.wake_standing(program);
    }

    /// Lines up once more each `always` that runs in this unit.
    pub(super) fn launch_lasting(&mut self, program: &Program) {
        for id in self.standing.processes.positions() {
            let process = &self.standing.processes[id];
            if process.ran == self.tick + 1 && process.runs_for_ever(program) {
                self.activate(program, id);
            }
        }
    }

    fn wake_for_trial(&mut self) {
        for (id, _) in self.solver.store_mut().take_woken_standing() {
            if self.standing.processes[id].status == Status::Asleep {
                self.standing.put(id, Status::Untried);
            }
        }
    }

    #[inline]
    pub(super) fn begin_standing(&mut self, program: &Program) {
        let standing = &self.standing;
        let due = standing.timers.peek().is_some_and(|Reverse((due, ..))| *due <= self.tick);
        if due || !standing.busy.is_empty() || !standing.untried.is_empty() || self.store().has_woken_standing() {
            self.attend_to_standing(program);
        }
    }

    fn attend_to_standing(&mut self, program: &Program) {
        self.wake_for_trial();
        while let Some(&Reverse((_, _, id))) =
            self.standing.timers.peek().filter(|Reverse((due, ..))| *due <= self.tick)
        {
            self.standing.timers.pop();
            self.ring(program, id);
        }
        let Registry { processes, busy, untried, .. } = &mut self.standing;
        busy.retain(|&id| {
            let stays = processes[id].status == Status::Busy && processes[id].tried + BUSY_UNITS > self.tick;
            untried.extend((!stays).then_some(id));
            stays
        });
        let mut position = 0;
        while let Some(&id) = self.standing.untried.get(position) {
            position += 1;
            if !self.step(self.standing.processes[id].node) {
                return;
            }
            self.try_standing(program, id);
            self.wake_for_trial();
        }
        self.standing.untried.clear();
        for position in 0..self.standing.busy.len() {
            self.activate(program, self.standing.busy[position]);
        }
    }

    fn ring(&mut self, program: &Program, id: u32) {
        let process = &mut self.standing.processes[id];
        match (process.status, process.expiry) {
            (Status::Early, Some(expiry)) => {
                // Most spans are over before a trial would pay.
                process.tried = self.tick;
                self.standing.put(id, Status::Busy);
                self.standing.set_timer(expiry, id);
            }
            (Status::Delayed, _) => self.activate(program, id),
            (Status::Busy | Status::Untried, _) => process.status = Status::Expired,
            _ => self.retire(program, id),
        }
    }

    fn try_standing(&mut self, program: &Program, id: u32) {
        let process = &mut self.standing.processes[id];
        if process.status == Status::Expired {
            return self.retire(program, id);
        }
        let (node, words) = (process.node, std::mem::take(&mut process.words));
        let bounded = process.expiry.is_some() || self.stands_in;
        // What it relies on changes in every unit: running it is cheaper than trying it.
        let restless = std::mem::replace(&mut process.tried, self.tick + 1) == self.tick;
        self.solver.store_mut().unwatch(std::mem::take(&mut process.watches));
        let activity = if restless { Activity::Active } else { self.try_on_base(program, node, &words, bounded) };
        self.standing.processes[id].words = words;
        match activity {
            Activity::Active if matches!(program[node].process, Process::Wait(..)) => self.activate(program, id),
            Activity::Active => self.standing.put(id, Status::Busy),
            Activity::Idle { .. }
                if !self.solver.is_blocked() && !bounded && !self.standing.processes[id].must_stay =>
            {
                self.retire(program, id)
            }
            Activity::Idle { entangled } => {
                self.standing.processes[id].entangled = entangled;
                self.standing.processes[id].watches = self.solver.watch_blockers(id);
                self.standing.put(id, Status::Asleep);
            }
        }
    }
}
