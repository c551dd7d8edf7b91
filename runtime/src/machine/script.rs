//! Draws that are dictated or recorded, for the checker and for the replay of its counterexamples.

use super::Machine;
use super::random::EVENTUALLY_ODDS;
use crate::Word;
use crate::in_place::clone_in_place;
use crate::mix::mix;
use crate::program::{NodeId, Program};
use crate::store::Var;

/// One decision among several options, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draw {
    pub taken: u64,
    pub last: u64,
    /// Of the option taken. It is not a number for a search, whose solutions are not equally likely.
    pub chance: f64,
    /// For an unbounded `eventually`, whose options are now and later: a hash of that process.
    pub promise: Option<u64>,
}

#[derive(Default)]
pub struct Script {
    forced: Vec<u64>,
    /// Whether a draw that is not forced takes its first option, and not a random one.
    takes_first: bool,
    draws: Vec<Draw>,
    /// The position of each draw of an `eventually` under a time-out, and its scope.
    scoped: Vec<(usize, Var)>,
}

clone_in_place!(Script { forced, takes_first, draws, scoped });

impl Script {
    pub fn begin(&mut self, forced: &[u64], takes_first: bool) {
        forced.clone_into(&mut self.forced);
        self.takes_first = takes_first;
        self.draws.clear();
        self.scoped.clear();
    }

    /// For a unit that is taken back.
    pub fn start_again(&mut self) {
        self.draws.clear();
        self.scoped.clear();
    }

    /// Keeps so many of the draws, which these forced ones lead to as well.
    pub fn go_on_after(&mut self, draws: usize, forced: &[u64]) {
        forced.clone_into(&mut self.forced);
        self.draws.truncate(draws);
    }

    pub fn void_promises(&mut self, is_void: impl Fn(Var) -> bool) {
        let void = self.scoped.drain(..).filter(|&(_, scope)| is_void(scope));
        void.for_each(|(position, _)| self.draws[position].promise = None);
    }

    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }

    /// The option that the next draw takes, unless that is left to chance.
    pub fn next_option(&self) -> Option<u64> {
        self.forced.get(self.draws.len()).copied().or(self.takes_first.then_some(0))
    }

    #[cold]
    pub fn decide(&mut self, drawn: u64, last: u64, chance: impl Fn(u64) -> f64, promise: Option<u64>) -> u64 {
        if last == 0 {
            return 0;
        }
        let taken = self.next_option().map_or(drawn, |option| option.min(last));
        self.draws.push(Draw { taken, last, chance: chance(taken), promise });
        taken
    }
}

impl Machine {
    /// Whether an unbounded `eventually` happens in this unit.
    pub(super) fn draw_now(&mut self, program: &Program, node: NodeId) -> bool {
        let (now, scope) = (self.random.now_or_later(), self.scope(program, node));
        let Some(script) = &mut self.script else { return now };
        script.scoped.extend(scope.map(|scope| (script.draws.len(), scope)));
        let word = |slot: &crate::program::SlotId| match self.solver.slot(*slot) {
            word if program[*slot].reference => self.solver.store().signature(Var::from_word(word)),
            word => word as u64,
        };
        let promise = program[node].plan.captures.iter().map(word).fold(node.0.into(), mix);
        let chance = |taken| if taken == 0 { 1.0 } else { f64::from(EVENTUALLY_ODDS - 1) } / f64::from(EVENTUALLY_ODDS);
        script.decide((!now).into(), 1, chance, Some(promise)) == 0
    }

    pub(super) fn draw_between(&mut self, first: Word, last: Word) -> Word {
        let (drawn, span) = (self.random.between(first, last), last.abs_diff(first));
        self.script.as_mut().map_or(drawn, |script| {
            first + script.decide(drawn.abs_diff(first), span, |_| 1.0 / (span as f64 + 1.0), None) as Word
        })
    }
}
