//! The rules of a search in force: narrows every constraint whose terms change, until none does.

use std::collections::VecDeque;

use super::cliques::Cliques;
use super::domains::{Change, DeadEnd, Domains, Term};
use super::narrow::{Next, Operation};
use super::network::{Literal, Network};

/// Why narrowing did not come to rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    DeadEnd,
    /// It has done as much work as it may.
    Spent,
}

impl From<DeadEnd> for Failure {
    fn from(_: DeadEnd) -> Self {
        Self::DeadEnd
    }
}

#[derive(Clone, Copy)]
pub struct Mark {
    changes: usize,
    retired: usize,
}

const KINDS_OF_CHANGE: usize = 3;

/// For each term, the constraints that it has a part in: first those that any change wakes, last those that only its
/// value does.
#[derive(Default)]
pub struct Watchers {
    /// For each term and each kind of change, where its constraints begin.
    starts: Vec<u32>,
    constraints: Vec<Term>,
}

impl Watchers {
    #[inline(always)]
    pub fn woken_by(&self, term: Term, change: Change) -> &[Term] {
        let first = term.index() * KINDS_OF_CHANGE;
        &self.constraints[self.starts[first] as usize..self.starts[first + change as usize + 1] as usize]
    }

    fn list(&mut self, network: &Network, domains: &Domains, is_busy: &[bool]) {
        let for_each_watch = |visit: &mut dyn FnMut(usize, Term)| {
            for result in network.terms().filter(|term| !is_busy[term.index()]) {
                let constraint = network.constraint(result);
                let operands = constraint.operands.iter().zip(std::iter::repeat(constraint.wakes_at(domains)));
                for (term, change) in operands.chain([(&result, Change::Value)]) {
                    if domains[*term].value().is_none() {
                        visit(term.index() * KINDS_OF_CHANGE + change as usize, result);
                    }
                }
            }
        };
        // Counted one place too far up, each count becomes its list's start, and then moves to its end as it is filled.
        self.starts.clear();
        self.starts.resize(is_busy.len() * KINDS_OF_CHANGE + 2, 0);
        for_each_watch(&mut |list, _| self.starts[list + 2] += 1);
        (1..self.starts.len()).for_each(|list| self.starts[list] += self.starts[list - 1]);
        self.constraints.resize(self.starts[self.starts.len() - 1] as usize, Term::ZERO);
        for_each_watch(&mut |list, constraint| {
            self.constraints[self.starts[list + 1] as usize] = constraint;
            self.starts[list + 1] += 1;
        });
    }
}

#[derive(Default)]
pub struct Space {
    pub domains: Domains,
    watchers: Watchers,
    /// The constraints to narrow, each by its result: the quick ones, and the slow ones.
    queues: [VecDeque<Term>; 2],
    /// By term: whether its constraint is not to be queued, as it is so already, is retired, or is needed by no rule.
    is_busy: Vec<bool>,
    is_slow: Vec<bool>,
    /// The constraints that hold for all values that are left.
    retired: Vec<Term>,
    cliques: Cliques,
    /// In the measure of [`Constraint::narrow`](super::narrow::Constraint::narrow).
    pub work: u64,
    pub most_work: u64,
}

impl Space {
    /// Starts anew with these rules. `cost` is worked out though no rule needs it.
    pub fn impose(
        &mut self,
        network: &mut Network,
        rules: impl Iterator<Item = Literal> + Clone,
        cost: Option<Term>,
    ) -> Result<(), Failure> {
        self.domains.truncate(0);
        self.queues.iter_mut().for_each(VecDeque::clear);
        self.is_slow.clear();
        self.is_busy.clear();
        network.terms().for_each(|term| self.add(network, term));
        rules.clone().map(|rule| rule.term).chain(cost).for_each(|term| self.is_busy[term.index()] = false);
        for term in network.terms().rev() {
            let constraint = network.constraint(term);
            if !self.is_busy[term.index()] {
                constraint.operands.iter().for_each(|operand| self.is_busy[operand.index()] = false);
                self.is_busy[term.index()] = constraint.operation == Operation::Leaf;
            }
        }
        self.watchers.list(network, &self.domains, &self.is_busy);
        rules.into_iter().try_for_each(|rule| self.domains.fix(rule.term, rule.wanted))?;
        self.settle(network)?;

        // Most of the work is kept for the search itself.
        let (first_new, most_work) = (network.terms().len(), self.work + self.most_work.saturating_sub(self.work) / 16);
        self.cliques.replace_pairs(
            network,
            &self.domains,
            &self.watchers,
            &mut self.is_busy,
            &mut self.work,
            most_work,
        );
        for term in network.terms().skip(first_new) {
            self.add(network, term);
            self.is_busy[term.index()] = false;
        }
        self.watchers.list(network, &self.domains, &self.is_busy);
        network.terms().skip(first_new).for_each(|term| self.enqueue(term));
        self.settle(network).map(|()| self.commit())
    }

    fn add(&mut self, network: &Network, term: Term) {
        self.domains.push(network.values(term));
        self.is_slow.push(network.constraint(term).is_slow());
        self.is_busy.push(true);
        self.work += 8;
    }

    #[inline(always)]
    fn enqueue(&mut self, constraint: Term) {
        if !std::mem::replace(&mut self.is_busy[constraint.index()], true) {
            self.queues[usize::from(self.is_slow[constraint.index()])].push_back(constraint);
        }
    }

    #[inline(always)]
    fn wake(&mut self) {
        let Self { domains, watchers, is_busy, is_slow, queues, .. } = self;
        for (term, change) in domains.changes.drain(..) {
            for &constraint in watchers.woken_by(term, change) {
                if !std::mem::replace(&mut is_busy[constraint.index()], true) {
                    queues[usize::from(is_slow[constraint.index()])].push_back(constraint);
                }
            }
        }
    }

    /// Draws all that follows from the changes to `domains`. After a failure, go back to a mark.
    pub fn settle(&mut self, network: &Network) -> Result<(), Failure> {
        self.wake();
        while let Some(term) = self.queues[0].pop_front().or_else(|| self.queues[1].pop_front()) {
            let next = network.constraint(term).narrow(&mut self.domains, &mut self.work);
            self.is_busy[term.index()] = matches!(next, Ok(Next::AtOthersChanges | Next::Never));
            let next = next?;
            self.wake();
            match next {
                Next::AtAnyChange => {}
                Next::AtOthersChanges => self.is_busy[term.index()] = false,
                Next::Never => self.retired.push(term),
            }
            if self.work > self.most_work {
                return Err(Failure::Spent);
            }
        }
        Ok(())
    }

    #[inline]
    pub fn mark(&mut self) -> Mark {
        Mark { changes: self.domains.mark(), retired: self.retired.len() }
    }

    #[inline]
    pub fn undo_to(&mut self, mark: Mark) {
        self.domains.undo_to(mark.changes);
        let [quick, slow] = &mut self.queues;
        let idle = quick.drain(..).chain(slow.drain(..)).chain(self.retired.drain(mark.retired..));
        idle.for_each(|constraint| self.is_busy[constraint.index()] = false);
    }

    /// Call at rest, when no mark is needed any more.
    pub fn commit(&mut self) {
        self.domains.commit();
        self.retired.clear();
    }
}
