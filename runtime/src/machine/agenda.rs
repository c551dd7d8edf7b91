//! The processes of this unit and the next: each a node, and the words that it captured.

use super::Machine;
use crate::Word;
use crate::in_place::clone_in_place;
use crate::program::{NodeId, Process, Program};
use crate::solver::Fault;
use crate::store::Var;

/// A `wait` is simply tried again for this many units. Most are over by then; the rest are parked.
const UNITS_BEFORE_PARKING: u32 = 3;

/// The next unit's processes are searched for repeats when they pass this, and at each doubling.
const FIRST_COLLAPSE: usize = 256;

/// How far a task has come with its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Start,
    /// Its turn has come: make the choice, judge the `unless`, or under the arbiter, tell or assign.
    Settle,
    /// An `Each` has new matches. Its cursor follows its captures.
    Continue,
}

/// A node, its phase, its age and where its words start, in one register: tasks are copied so often
/// that a wider one costs a tenth of a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task(u64);

impl Task {
    #[inline(always)]
    fn new(node: NodeId, phase: Phase, at: usize, age: u32) -> Self {
        Self((at as u64) << 32 | u64::from(node.0 << 4 | age << 2 | phase as u32))
    }

    #[inline(always)]
    pub fn node(self) -> NodeId {
        NodeId(self.0 as u32 >> 4)
    }

    #[inline(always)]
    pub fn phase(self) -> Phase {
        match self.0 & 3 {
            0 => Phase::Start,
            1 => Phase::Settle,
            _ => Phase::Continue,
        }
    }

    #[inline(always)]
    pub(super) fn at(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// For a `wait`, the units that it has been carried over: at most 3. For an `always`, 1 if it has run before.
    #[inline(always)]
    pub(super) fn age(self) -> u32 {
        self.0 as u32 >> 2 & 3
    }

    /// Whether it is an `always` of a saved state, which had run when that was saved.
    pub(super) fn has_run(self, program: &Program) -> bool {
        self.age() > 0 && matches!(program[self.node()].process, Process::Always(_))
    }
}

#[derive(Clone, Copy)]
struct Sleeper {
    task: Task,
    woken: bool,
}

#[derive(Default)]
pub struct Agenda {
    /// First in, first out. Those before `started` have run, and are kept in case the unit must start again.
    pub ready: Vec<Task>,
    started: usize,
    /// The standing processes that this unit has woken.
    woken_standing: Vec<Task>,
    /// Every `unless` that may yet fire.
    pub judgments: Vec<Task>,
    pub words: Vec<Word>,
    /// That of the running task.
    pub age: u32,
    /// Whether a search has had every lasting constraint told again in this unit.
    pub has_woken_entangled: bool,
    pub wide: super::wide::WideGuards,
    sleepers: Vec<Sleeper>,
    /// The sleepers that outlive the unit.
    waits: Vec<u32>,
    /// The sleepers that are at fault, unless something wakes them.
    blamed: Vec<(u32, Fault)>,
    later: Vec<Task>,
    later_words: Vec<Word>,
    held_for_later: Vec<Var>,
    collapsed_len: usize,
}

clone_in_place!(Agenda {
    ready,
    started,
    woken_standing,
    judgments,
    words,
    age,
    has_woken_entangled,
    wide,
    sleepers,
    waits,
    blamed,
    later,
    later_words,
    held_for_later,
    collapsed_len
});

/// Returns where the words start. There are too few for `memcpy` to pay.
#[inline(always)]
fn append(buffer: &mut Vec<Word>, words: &[Word]) -> usize {
    let at = buffer.len();
    words.iter().for_each(|&word| buffer.push(word));
    at
}

impl Agenda {
    /// The two lists of tasks change places in each unit, so without room to begin with, one may grow late.
    pub fn with_room() -> Self {
        Self { ready: Vec::with_capacity(256), later: Vec::with_capacity(256), ..Self::default() }
    }

    #[inline(always)]
    pub fn task(&mut self, node: NodeId, phase: Phase, words: &[Word]) -> Task {
        Task::new(node, phase, append(&mut self.words, words), 0)
    }

    #[inline(always)]
    pub fn next_ready(&mut self) -> Option<Task> {
        let task = *self.ready.get(self.started)?;
        self.started += 1;
        Some(task)
    }

    pub fn words_of(&self, program: &Program, task: Task) -> &[Word] {
        &self.words[task.at()..][..program[task.node()].plan.captures.len()]
    }

    /// Notes that the task lined up last is a woken one. If it `must_wait`, it runs only when the unit starts again.
    #[inline]
    pub fn note_woken_standing(&mut self, must_wait: bool) {
        self.woken_standing.extend(if must_wait { self.ready.pop() } else { self.ready.last().copied() });
    }

    /// Lines up the tasks with which the unit began, and those that it has woken.
    pub fn start_again(&mut self, first: &[Task]) {
        self.wide.clear();
        self.ready.extend(first.iter().chain(&self.woken_standing));
    }

    /// Makes a sleeper of a task.
    #[inline(always)]
    pub fn hold_back(&mut self, task: Task) -> u32 {
        self.sleepers.push(Sleeper { task, woken: false });
        self.sleepers.len() as u32 - 1
    }

    pub fn sleeper_count(&self) -> usize {
        self.sleepers.len()
    }

    /// Its task, unless it was woken or dropped before.
    #[inline]
    pub fn wake(&mut self, sleeper: u32) -> Option<Task> {
        let sleeper = &mut self.sleepers[sleeper as usize];
        (!std::mem::replace(&mut sleeper.woken, true)).then_some(sleeper.task)
    }

    /// Drops the sleepers from `first` on that are as `unwanted` says.
    pub fn drop_sleepers(&mut self, first: usize, unwanted: impl Fn(Task) -> bool) {
        self.sleepers[first..].iter_mut().for_each(|sleeper| sleeper.woken |= unwanted(sleeper.task));
    }

    pub fn blame(&mut self, sleeper: u32, fault: Fault) {
        self.blamed.push((sleeper, fault));
    }

    /// Once nothing more can be told: takes out a sleeper that is still at fault.
    #[inline]
    pub fn drop_one_at_fault(&mut self) -> Option<(Task, Fault)> {
        loop {
            let (sleeper, fault) = self.blamed.pop()?;
            if let Some(task) = self.wake(sleeper) {
                return Some((task, fault));
            }
        }
    }

    /// Drops this unit's tasks, whether they are ready, asleep or waiting to be judged.
    #[inline(always)]
    fn drop_tasks(&mut self) {
        self.ready.clear();
        (self.started, self.has_woken_entangled) = (0, false);
        self.judgments.clear();
        self.sleepers.clear();
        self.wide.clear();
    }

    #[inline]
    pub fn forget_unit(&mut self) {
        self.drop_tasks();
        self.woken_standing.clear();
        self.words.clear();
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        (self.words.capacity() + self.later_words.capacity()) * size_of::<Word>()
            + (self.ready.capacity() + self.later.capacity()) * size_of::<Task>()
    }

    pub fn clear(&mut self) {
        self.forget_unit();
        self.collapsed_len = 0;
        self.later.clear();
        self.waits.clear();
        self.blamed.clear();
        self.later_words.clear();
        self.held_for_later.clear();
    }

    /// The next unit's processes.
    pub fn scheduled(&self, program: &Program) -> impl Iterator<Item = (Task, &[Word])> {
        self.later
            .iter()
            .map(|&task| (task, &self.later_words[task.at()..][..program[task.node()].plan.captures.len()]))
    }

    pub fn is_asleep(&self, sleeper: u32) -> bool {
        !self.sleepers[sleeper as usize].woken
    }

    pub fn sleeping(&self) -> impl Iterator<Item = Task> {
        let stuck = |sleeper: &&Sleeper| !sleeper.woken && sleeper.task.phase() != Phase::Continue;
        self.sleepers.iter().filter(stuck).map(|sleeper| sleeper.task)
    }
}

/// The variables among a node's captured words.
pub fn references<'a>(program: &'a Program, node: NodeId, words: &'a [Word]) -> impl Iterator<Item = Var> + 'a {
    let captures = program[node].plan.captures.iter().zip(words);
    captures.filter(|(slot, _)| program[**slot].reference).map(|(_, &word)| Var::from_word(word))
}

impl Machine {
    /// Runs `node` later in this unit.
    #[inline(always)]
    pub fn run_soon(&mut self, node: NodeId, words: &[Word]) {
        let task = self.agenda.task(node, Phase::Start, words);
        self.agenda.ready.push(task);
    }

    /// Starts an `always` again that had run when a state was taken; if the coming unit `has_begun`, in that unit.
    pub(super) fn run_again(&mut self, program: &Program, node: NodeId, words: &[Word], has_begun: bool) {
        if has_begun {
            let task = Task::new(node, Phase::Start, append(&mut self.agenda.words, words), 1);
            self.agenda.ready.push(task);
        } else {
            self.schedule(program, node, words, 1);
        }
    }

    /// Runs `node` in the next unit.
    #[inline(always)]
    pub fn run_next(&mut self, program: &Program, node: NodeId, words: &[Word]) {
        self.schedule(program, node, words, 0);
    }

    /// The same for a process that captures no variable.
    #[inline(always)]
    pub fn run_next_plainly(&mut self, node: NodeId, words: &[Word]) {
        self.agenda.later.push(Task::new(node, Phase::Start, append(&mut self.agenda.later_words, words), 0));
    }

    /// The same for a process whose captures are in their slots.
    #[inline(always)]
    pub(super) fn run_next_from_slots(&mut self, program: &Program, node: NodeId) {
        let plan = &program[node].plan;
        if plan.holds_references {
            return self.run_next(program, node, &self.capture(program, node));
        }
        self.run_next(program, node, &[]);
        plan.captures.iter().for_each(|slot| self.agenda.later_words.push(self.solver.slot(*slot)));
    }

    #[inline(always)]
    fn schedule(&mut self, program: &Program, node: NodeId, words: &[Word], age: u32) {
        self.agenda.later.push(Task::new(node, Phase::Start, append(&mut self.agenda.later_words, words), age));
        if program[node].plan.holds_references {
            self.hold_for_later(program, node, words);
        }
    }

    fn hold_for_later(&mut self, program: &Program, node: NodeId, words: &[Word]) {
        for var in references(program, node, words) {
            self.store_mut().hold(var);
            self.agenda.held_for_later.push(var);
        }
    }

    /// Judges an `unless` when the unit is over.
    #[inline(always)]
    pub fn judge_later(&mut self, node: NodeId, words: &[Word]) {
        let task = self.agenda.task(node, Phase::Settle, words);
        self.agenda.judgments.push(task);
    }

    #[inline(always)]
    pub(super) fn add_sleeper(&mut self, node: NodeId, phase: Phase, words: &[Word]) -> u32 {
        let task = Task::new(node, phase, append(&mut self.agenda.words, words), self.agenda.age);
        self.agenda.hold_back(task)
    }

    /// A sleeper that, if nothing wakes it, tries again in the next unit.
    #[inline(always)]
    pub(super) fn add_wait(&mut self, node: NodeId, words: &[Word]) -> u32 {
        let sleeper = self.add_sleeper(node, Phase::Start, words);
        self.agenda.waits.push(sleeper);
        sleeper
    }

    #[inline]
    pub(super) fn wake_sleepers(&mut self) {
        for sleeper in self.solver.store_mut().take_woken_sleepers() {
            if let Some(task) = self.agenda.wake(sleeper) {
                self.agenda.ready.push(task);
            }
        }
    }

    #[inline(always)]
    pub(super) fn carry_waits_over(&mut self, program: &Program) {
        if self.agenda.waits.is_empty() {
            return;
        }
        let Agenda { waits, sleepers, words, later, later_words, .. } = &mut self.agenda;
        // Most have been woken, or only go on to the next unit.
        let mut others = 0;
        for position in 0..waits.len() {
            let Sleeper { task, woken: false } = sleepers[waits[position] as usize] else { continue };
            let plan = &program[task.node()].plan;
            if task.age() < UNITS_BEFORE_PARKING && !plan.holds_references {
                let at = append(later_words, &words[task.at()..][..plan.captures.len()]);
                later.push(Task::new(task.node(), Phase::Start, at, task.age() + 1));
            } else {
                waits[others] = waits[position];
                others += 1;
            }
        }
        waits.truncate(others);
        if others > 0 {
            self.carry_other_waits_over(program);
        }
    }

    #[inline(never)]
    fn carry_other_waits_over(&mut self, program: &Program) {
        let words = std::mem::take(&mut self.agenda.words);
        for position in 0..self.agenda.waits.len() {
            let task = self.agenda.sleepers[self.agenda.waits[position] as usize].task;
            let words = &words[task.at()..][..program[task.node()].plan.captures.len()];
            if task.age() < UNITS_BEFORE_PARKING {
                self.schedule(program, task.node(), words, task.age() + 1);
            } else {
                self.stand(program, task.node(), words);
            }
        }
        self.agenda.waits.clear();
        self.agenda.words = words;
    }

    #[inline]
    pub(super) fn take_up_scheduled(&mut self) {
        let agenda = &mut self.agenda;
        std::mem::swap(&mut agenda.ready, &mut agenda.later);
        std::mem::swap(&mut agenda.words, &mut agenda.later_words);
        self.release_held_for_later();
    }

    #[inline]
    pub(super) fn release_held_for_later(&mut self) {
        while let Some(var) = self.agenda.held_for_later.pop() {
            self.store_mut().release(var);
        }
    }

    /// Drops every task of this unit and of the next, and returns the `first` few. Their words stay.
    pub(super) fn take_back_tasks(&mut self, first: usize) -> Vec<Task> {
        self.release_held_for_later();
        let agenda = &mut self.agenda;
        let tasks = agenda.ready[..first].to_vec();
        agenda.drop_tasks();
        agenda.later.clear();
        agenda.waits.clear();
        agenda.blamed.clear();
        agenda.later_words.clear();
        tasks
    }

    /// Keeps a process that starts itself anew in every unit from piling up.
    #[inline]
    pub(super) fn collapse_scheduled(&mut self, program: &Program) {
        if self.agenda.later.len() >= FIRST_COLLAPSE.max(2 * self.agenda.collapsed_len) {
            self.agenda.remove_repeats(program);
        }
    }
}

impl Agenda {
    #[cold]
    fn remove_repeats(&mut self, program: &Program) {
        let words = &self.later_words;
        let key = |task: &Task| (task.node(), &words[task.at()..][..program[task.node()].plan.captures.len()]);
        let tasks = &mut self.later;
        tasks.sort_unstable_by(|a, b| key(a).cmp(&key(b)).then(a.at().cmp(&b.at())));
        tasks.dedup_by(|a, b| program[a.node()].plan.idempotent && key(a) == key(b));
        tasks.sort_unstable_by_key(|task| (task.at(), task.node()));
        self.collapsed_len = tasks.len();
    }
}
