//! Depth-first search: gives an unknown a value, and if that leads nowhere, takes the value from it.

use super::domains::{DeadEnd, Domains, Term};
use super::space::{Failure, Mark, Space};
use super::{Problem, Values};
use crate::Word;

/// What is supposed of a term at a node.
#[derive(Clone, Copy)]
pub enum Guess {
    Is(Word),
    AtMost(Word),
    Above(Word),
}

impl Guess {
    #[inline]
    fn impose(self, term: Term, is_right: bool, domains: &mut Domains) -> Result<(), DeadEnd> {
        match (self, is_right) {
            (Self::Is(value), true) => domains.fix(term, value),
            (Self::Is(value), false) => domains.keep(term, domains[term].without(value)),
            (Self::AtMost(most), true) | (Self::Above(most), false) => {
                domains.keep_between(term, i128::MIN, most.into())
            }
            (Self::AtMost(most), false) | (Self::Above(most), true) => {
                domains.keep_between(term, i128::from(most) + 1, i128::MAX)
            }
        }
    }
}

struct Node {
    term: Term,
    guess: Guess,
    mark: Mark,
    /// Among the problem's unknowns, unless the guess is of its cost.
    position: Option<usize>,
}

/// Where a stretch of searching has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Each unknown that can be searched has its value.
    Leaf,
    Exhausted,
    /// It has met as many dead ends as it was to bear.
    Impatient,
    /// It may take no more nodes, or do no more work.
    Bound,
}

#[derive(Default)]
pub struct Tree {
    pub space: Space,
    path: Vec<Node>,
    /// For each unknown, it grows whenever a guess of that is wrong at once.
    blame: Vec<u64>,
    /// The cost, and its value in the best solution so far.
    pub best: Option<(Term, Word)>,
    pub nodes: u64,
    pub most_nodes: u64,
    pub dead_ends: u64,
    pub greatest_depth: usize,
}

impl Tree {
    /// Each unknown starts with `trust` as its blame.
    pub fn begin(&mut self, problem: &Problem, trust: u64) {
        self.best = None;
        self.path.clear();
        self.blame.clear();
        self.blame.resize(problem.unknowns.len(), trust);
    }

    /// The unknown with the fewest values for its blame, and a named one before any other.
    #[inline]
    fn next_unknown(&mut self, problem: &Problem) -> Option<usize> {
        let mut best: Option<(usize, u64)> = None;
        for (position, &term) in problem.unknowns.iter().enumerate() {
            let values = self.space.domains[term];
            if position == problem.named && best.is_some() {
                break;
            }
            if values.value().is_none() && (position < problem.named || values.is_finite()) {
                let count = values.count().min(u32::MAX.into());
                let is_better =
                    |(other, its_count): (usize, u64)| count * self.blame[other] < its_count * self.blame[position];
                best = if best.is_none_or(is_better) { Some((position, count)) } else { best };
            }
        }
        self.space.work += 16 + problem.unknowns.len() as u64;
        best.map(|(position, _)| position)
    }

    #[inline]
    pub fn guess(
        &mut self,
        problem: &Problem,
        term: Term,
        guess: Guess,
        position: Option<usize>,
    ) -> Result<(), Failure> {
        if self.nodes >= self.most_nodes || self.space.work > self.space.most_work {
            return Err(Failure::Spent);
        }
        self.nodes += 1;
        self.path.push(Node { term, guess, mark: self.space.mark(), position });
        self.greatest_depth = self.greatest_depth.max(self.path.len());
        guess.impose(term, true, &mut self.space.domains)?;
        self.space.settle(&problem.network).inspect_err(|_| {
            position
                .into_iter()
                .for_each(|position| self.blame[position] = (self.blame[position] + 1).min(u32::MAX.into()))
        })
    }

    /// Goes on from where the last step has left it, with `state` as that step's outcome. `choose` makes a guess of
    /// the unknown at a position. It gives up at the first rest after `dead_ends` has reached `patience`.
    #[inline]
    pub fn go_on(
        &mut self,
        problem: &Problem,
        mut state: Result<(), Failure>,
        patience: u64,
        mut choose: impl FnMut(usize, Values) -> Guess,
    ) -> Stop {
        loop {
            state = match state {
                Err(Failure::Spent) => return Stop::Bound,
                Err(Failure::DeadEnd) => {
                    let Some(Node { term, guess, mark, .. }) = self.path.pop() else { return Stop::Exhausted };
                    self.dead_ends += 1;
                    self.space.undo_to(mark);
                    let imposed = guess.impose(term, false, &mut self.space.domains);
                    imposed.map_err(Failure::from).and_then(|()| self.settle(problem))
                }
                Ok(()) => match self.next_unknown(problem) {
                    None => return Stop::Leaf,
                    Some(_) if self.dead_ends >= patience => return Stop::Impatient,
                    Some(position) => {
                        let term = problem.unknowns[position];
                        self.guess(problem, term, choose(position, self.space.domains[term]), Some(position))
                    }
                },
            };
        }
    }

    /// Call after guesses have been taken back: from there on, only a better solution will do.
    #[inline]
    pub fn settle(&mut self, problem: &Problem) -> Result<(), Failure> {
        if let Some((cost, best)) = self.best {
            self.space.domains.keep_between(cost, i128::MIN, i128::from(best) - 1)?;
        }
        self.space.settle(&problem.network)
    }

    /// Takes back every guess. What was learned under none stays.
    pub fn restart(&mut self) {
        self.path.drain(..).take(1).for_each(|first| self.space.undo_to(first.mark));
        self.space.commit();
    }

    /// At a leaf: forgets the guesses that only showed that the named unknowns' values are a solution.
    pub fn forget_unnamed(&mut self, problem: &Problem) {
        while self.path.pop_if(|node| node.position.is_some_and(|position| position >= problem.named)).is_some() {}
    }
}
