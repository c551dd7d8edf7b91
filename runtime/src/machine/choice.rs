//! Choices, and the draws of `eventually`.
//!
//! They are settled one at a time in an order that depends only on the model: every `eventually`
//! first, then by place in the program, then by captured values. So a seed gives the same trace
//! whichever way the rest of the unit was run. An `abort` has its turn among them, and goes before them
//! all if its guard comes to hold after that.

use std::cmp::Ordering;

use super::{Machine, Phase, Random, Task};
use crate::Word;
use crate::in_place::clone_in_place;
use crate::program::{Alternative, Domain, NodeId, Process, Program, SlotId};
use crate::store::{Outcome, Stop};
use crate::word::to_real;

/// So many new choices are inserted one by one; more are sorted.
const FEW: usize = 8;

/// A `sum` over so many listed members needs no set to be made of them, which costs as much as their guards.
const FEW_MEMBERS: usize = 8;

#[derive(Clone, Copy)]
struct Enabled {
    /// The sum of weights up to and including this branch's.
    reach: f64,
    body: NodeId,
    at: u32,
}

#[derive(Default)]
pub struct Choices {
    /// The first `sorted` are in order, the next to settle last.
    offered: Vec<Task>,
    sorted: usize,
    enabled: Vec<Enabled>,
    enabled_words: Vec<Word>,
}

clone_in_place!(Choices { offered, sorted, enabled, enabled_words });

impl Choices {
    pub fn clear(&mut self) {
        self.offered.clear();
        self.sorted = 0;
    }
}

/// The reach of a branch, from that of the one before it and the word of its weight.
#[inline(always)]
fn reach_after(before: f64, weight: Word) -> f64 {
    f64::min(before + to_real(weight.max(0)), f64::MAX)
}

/// The rule of every choice: a point is drawn below the reach of the `last` branch that has a weight, and the first branch
/// that reaches beyond it is taken. So many are `enabled`.
#[inline(always)]
fn draw(random: &mut Random, enabled: usize, last: usize, reach: impl Fn(usize) -> f64) -> usize {
    let (point, mut first, mut count) = (random.point(enabled, reach(last)), 0, last + 1);
    while count > 1 {
        let half = count / 2;
        first += if reach(first + half - 1) <= point { half } else { 0 };
        count -= half;
    }
    first
}

impl Machine {
    /// Settles a choice or an `eventually` once the rest is quiet.
    #[inline(always)]
    pub fn offer(&mut self, node: NodeId, words: &[Word]) {
        let task = self.agenda.task(node, Phase::Settle, words);
        self.choices.offered.push(task);
    }

    #[inline(always)]
    pub(super) fn next_choice(&mut self, program: &Program) -> Option<Task> {
        self.age_for_choices(program);
        if self.choices.offered.len() > self.choices.sorted.max(1) {
            self.sort_choices(program);
        }
        let task = self.choices.offered.pop();
        self.choices.sorted = self.choices.offered.len();
        task
    }

    #[inline(never)]
    fn sort_choices(&mut self, program: &Program) {
        let mut offered = std::mem::take(&mut self.choices.offered);
        let later_first = |a: &Task, b: &Task| self.precedence(program, *b, *a);
        if offered.len() - self.choices.sorted > FEW {
            offered.sort_unstable_by(later_first);
        } else {
            for new in self.choices.sorted..offered.len() {
                let place = offered[..new].partition_point(|task| later_first(task, &offered[new]).is_le());
                offered[place..=new].rotate_right(1);
            }
        }
        self.choices.offered = offered;
    }

    #[inline(always)]
    fn precedence(&self, program: &Program, a: Task, b: Task) -> Ordering {
        // In a large program a look at a node misses the cache, so there is none without need.
        let kinds = match program.has_timeouts || program.has_eventually {
            true => self.rank(program, a).cmp(&self.rank(program, b)),
            false => Ordering::Equal,
        };
        match kinds.then(a.node().cmp(&b.node())) {
            Ordering::Equal if a != b => self.compare_captures(program, a, b),
            order => order,
        }
    }

    fn rank(&self, program: &Program, task: Task) -> u8 {
        match program[task.node()].process {
            Process::Timeout(_) if self.is_urgent(program, task) => 0,
            Process::Eventually(..) => 1,
            _ => 2,
        }
    }

    /// Starts a list of enabled branches.
    #[inline(always)]
    pub fn open_choice(&mut self) {
        self.choices.enabled.clear();
        self.choices.enabled_words.clear();
    }

    /// Adds a branch to the list, unless its weight, the word of a real, is not above 0.
    #[inline(always)]
    pub fn enable(&mut self, weight: Word, body: NodeId, words: &[Word]) {
        if weight > 0 {
            let choices = &mut self.choices;
            let reach = reach_after(choices.enabled.last().map_or(0.0, |last| last.reach), weight);
            choices.enabled.push(Enabled { reach, body, at: choices.enabled_words.len() as u32 });
            choices.enabled_words.extend_from_slice(words);
        }
    }

    /// Draws one of the enabled branches, if there is any, and runs it next.
    #[inline]
    pub fn choose(&mut self) -> bool {
        let Choices { enabled, enabled_words, .. } = &self.choices;
        let Some(last) = enabled.last() else { return false };
        let mut drawn = draw(&mut self.random, enabled.len(), enabled.len() - 1, |branch| enabled[branch].reach);
        if let Some(script) = &mut self.script {
            let below = |branch: usize| branch.checked_sub(1).map_or(0.0, |before| enabled[before].reach);
            let chance = |taken: u64| (enabled[taken as usize].reach - below(taken as usize)) / last.reach;
            drawn = script.decide(drawn as u64, enabled.len() as u64 - 1, chance, None) as usize;
        }
        let end = enabled.get(drawn + 1).map_or(enabled_words.len(), |next| next.at as usize);
        let task = self.agenda.task(enabled[drawn].body, Phase::Start, &enabled_words[enabled[drawn].at as usize..end]);
        self.agenda.ready.push(task);
        true
    }

    /// The branch that `choose` would draw from these weights, each the word of a real.
    #[inline(always)]
    pub fn choose_by_weight<const N: usize>(&mut self, weights: [Word; N]) -> Option<usize> {
        let (mut reach, enabled) = (0.0, weights.iter().filter(|&&weight| weight > 0).count());
        let reaches = weights.map(|weight| {
            reach = reach_after(reach, weight);
            reach
        });
        let last = weights.iter().rposition(|&weight| weight > 0)?;
        Some(draw(&mut self.random, enabled, last, |branch| reaches[branch]))
    }

    /// The member that `choose` would draw if each had a branch of weight 1.
    #[inline(always)]
    pub fn choose_evenly(&mut self, mut members: impl Iterator<Item = Word>) -> Option<Word> {
        let count = members.size_hint().1.filter(|count| (1..=1 << 20).contains(count))?;
        members.nth(draw(&mut self.random, count, count - 1, |branch| f64::from(branch as u32 + 1)))
    }

    /// Lists the enabled branches, and leaves as blockers what could enable others.
    pub(super) fn list_enabled(&mut self, program: &Program, alternatives: &[Alternative]) -> Outcome {
        for alternative in alternatives {
            match self.list_alternative(program, alternative) {
                Ok(()) | Err(Stop::Unknown) => {}
                stop => return stop,
            }
        }
        Ok(())
    }

    fn list_alternative(&mut self, program: &Program, alternative: &Alternative) -> Outcome {
        match alternative {
            Alternative::Branch { guard, weight, body } => {
                if self.solver.holds(guard, true)? {
                    let weight =
                        weight.as_ref().map_or(Ok(crate::word::from_real(1.0)), |weight| self.solver.value(weight))?;
                    self.enable(weight, *body, &self.capture(program, *body));
                }
                Ok(())
            }
            Alternative::Sum(slot, Domain::List(items), inner) if items.len() <= FEW_MEMBERS => {
                let mut members = [0; FEW_MEMBERS];
                let members = &mut members[..items.len()];
                for (member, item) in members.iter_mut().zip(items) {
                    *member = self.solver.value(item)?;
                }
                members.sort_unstable();
                self.list_each(program, *slot, members.chunk_by(Word::eq).map(|equal| equal[0]), inner)
            }
            Alternative::Sum(slot, domain, inner) => {
                let members = self.solver.members(domain)?;
                self.list_each(program, *slot, members, inner)
            }
            // The compiler puts it last.
            Alternative::Otherwise(body) => {
                if !self.any_enabled() {
                    self.enable(crate::word::from_real(1.0), *body, &self.capture(program, *body));
                }
                Ok(())
            }
        }
    }

    fn list_each(
        &mut self,
        program: &Program,
        slot: SlotId,
        mut members: impl Iterator<Item = Word>,
        inner: &[Alternative],
    ) -> Outcome {
        members.try_for_each(|member| {
            self.store_mut().step()?;
            self.solver.bind(slot, member);
            self.list_enabled(program, inner)
        })
    }

    /// Whether the choice that is being made has a branch to take.
    #[inline(always)]
    pub fn any_enabled(&self) -> bool {
        !self.choices.enabled.is_empty()
    }
}
