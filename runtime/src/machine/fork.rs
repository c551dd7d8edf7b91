//! Copies of a machine at the draws of a unit, so that another way through it starts where the two part.
//!
//! They only save time: a way that is taken from a copy is the way that the same forced draws give from the start.

use super::arbiter::Checkpoint;
use super::{Machine, Phase, Task};
use crate::program::{Process, Program};
use crate::solver::Solver;

/// What a copy is about to draw for.
#[derive(Clone, Copy)]
enum Turn {
    /// A choice whose enabled branches are listed. Most choices draw nothing, so this copy is made afterwards, and its
    /// last draw is taken back.
    Choose,
    /// An `eventually` or a search.
    Settle(Task),
}

#[derive(Clone, Copy)]
enum Transfer {
    Copy,
    /// For a source that is not needed again.
    Swap,
}

struct Fork {
    machine: Machine,
    turn: Turn,
    /// How many draws lead to it.
    draws: usize,
}

/// The copies along the way that was taken last.
#[derive(Default)]
pub struct Forks {
    /// Those from `len` on are kept for their buffers.
    all: Vec<Fork>,
    len: usize,
    /// The bytes that they may take. Draws beyond that are reached from the last copy.
    room: usize,
    start: Option<Checkpoint>,
}

impl Transfer {
    #[inline(always)]
    fn apply<T: Clone>(self, target: &mut T, source: &mut T) {
        match self {
            Self::Copy => target.clone_from(source),
            Self::Swap => std::mem::swap(target, source),
        }
    }
}

impl Forks {
    /// Call before the first way through another unit.
    pub fn clear(&mut self, room: usize) {
        (self.len, self.room) = (0, room);
    }

    fn add(&mut self, machine: &mut Machine, turn: Turn, draws: usize) {
        if (self.len + 1).saturating_mul(machine.bytes()) > self.room {
            return;
        }
        if self.len == self.all.len() {
            self.all.push(Fork { machine: machine.spare(), turn, draws });
        }
        let fork = &mut self.all[self.len];
        fork.machine.take_over(machine, Transfer::Copy);
        (fork.turn, fork.draws) = (turn, draws);
        self.len += 1;
    }

    /// Drops the copies that these forced draws do not lead to, and returns the last of the rest.
    fn last_on_the_way(&mut self, forced: &[u64]) -> Option<&mut Fork> {
        let options = forced.iter().copied().chain(std::iter::repeat(0));
        let draws = self.all[..self.len].last()?.machine.draws().iter().zip(options);
        let shared = draws.take_while(|(draw, option)| draw.taken == draw.last.min(*option)).count();
        self.len = self.all[..self.len].partition_point(|fork| fork.draws <= shared);
        self.all[..self.len].last_mut()
    }
}

impl Machine {
    fn bytes(&self) -> usize {
        self.store().bytes() + self.agenda.bytes() + self.standing.bytes()
    }

    /// One that can hold copies of this, and runs nothing.
    fn spare(&self) -> Self {
        let mut spare = Self::new(Solver::default(), 0, None);
        *spare.store_mut() = self.store().clone();
        spare
    }

    /// Both are between two tasks, and outside the arbiter. There the solver has nothing of its own but the store.
    fn take_over(&mut self, other: &mut Self, how: Transfer) {
        let Self {
            solver,
            agenda,
            choices,
            standing,
            births,
            scopes,
            arrivals,
            arbiter,
            script,
            tick,
            incidents,
            runaway,
            random: _,
            desk: _,
            gone_through: _,
            search_records: _,
            native: _,
            stands_in: _,
        } = other;
        match how {
            Transfer::Copy => self.store_mut().copy_from(solver.store()),
            Transfer::Swap => std::mem::swap(self.store_mut(), solver.store_mut()),
        }
        how.apply(&mut self.agenda, agenda);
        how.apply(&mut self.choices, choices);
        how.apply(&mut self.standing, standing);
        how.apply(&mut self.births, births);
        how.apply(&mut self.scopes, scopes);
        how.apply(&mut self.arrivals, arrivals);
        how.apply(&mut self.script, script);
        how.apply(&mut self.incidents, incidents);
        (self.arbiter.was_needed, self.tick, self.runaway) = (arbiter.was_needed, *tick, *runaway);
    }

    /// As [`Machine::run_unit`], and leaves copies at the draws.
    pub(crate) fn run_unit_with_forks(&mut self, program: &Program, forks: &mut Forks) {
        (forks.start, self.arbiter.was_needed) = (Some(self.checkpoint()), false);
        self.finish_way(program, forks, true);
    }

    /// Runs the unit of the forks to its end once more, with these first draws and then first options. Returns false,
    /// and does nothing, if there is no copy to start from.
    pub(crate) fn run_from_fork(&mut self, program: &Program, forks: &mut Forks, forced: &[u64]) -> bool {
        let Some(&mut Fork { ref mut machine, turn, draws }) = forks.last_on_the_way(forced) else { return false };
        // Ways are taken in order, so after a choice's last option its copy is not needed again.
        let is_last =
            machine.draws().get(draws).zip(forced.get(draws)).is_some_and(|(draw, &option)| option >= draw.last);
        self.take_over(machine, if is_last { Transfer::Swap } else { Transfer::Copy });
        forks.len -= usize::from(is_last);
        self.script.iter_mut().for_each(|script| script.go_on_after(draws, forced));
        let goes_on = match turn {
            Turn::Choose => self.agenda.ready.pop().is_some() && self.choose(),
            Turn::Settle(task) => self.dispatch(program, task),
        };
        self.finish_way(program, forks, goes_on);
        true
    }

    fn finish_way(&mut self, program: &Program, forks: &mut Forks, goes_on: bool) {
        if goes_on && self.fork_until_quiet(program, forks) {
            self.run_to_the_end(program);
        }
        if let Some(start) = forks.start.as_ref().filter(|_| self.store().is_interrupted()) {
            self.arbitrate(program, start.clone());
        }
    }

    fn fork_until_quiet(&mut self, program: &Program, forks: &mut Forks) -> bool {
        while let Some(task) = self.next_task(program) {
            let (settled, draws) =
                ((task.phase() == Phase::Settle).then(|| &program[task.node()].process), self.draws().len());
            if matches!(settled, Some(Process::Eventually(..) | Process::Search(_))) {
                // One that has led to no draw is of no use.
                forks.len = forks.all[..forks.len].partition_point(|fork| fork.draws < draws);
                forks.add(self, Turn::Settle(task), draws);
            }
            if !self.dispatch(program, task) {
                return false;
            }
            if matches!(settled, Some(Process::Choice(_))) && self.draws().len() > draws {
                forks.add(self, Turn::Choose, draws);
            }
        }
        true
    }
}
