//! The two ways to search: for one solution by a seed, and for all.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::space::Failure;
use super::tree::{Guess, Stop, Tree};
use super::{Problem, Term, Values};
use crate::Word;

/// How much of [`Space::work`](super::space::Space::work) counts as one step of a unit.
const WORK_IN_A_STEP: u64 = 64;

/// The dead ends that the first try bears. A few early guesses decide whether a try is quick or very slow, so it
/// pays to start again often. Each try bears more than the last, so that one of them can go through the whole tree.
const FIRST_PATIENCE: u64 = 16;

/// With a cost the whole tree has to be gone through in any case, and starting again only helps to be good early.
const FIRST_PATIENCE_WITH_COST: u64 = 256;

/// After so many solutions in a row, each a little better, the search starts again and asks for much more.
const SOLUTIONS_BEFORE_A_LEAP: u32 = 8;

/// How much an unknown's first dead ends count against its number of values: they weigh as one part in so many. With
/// less, a few unlucky guesses now and then make a search several times as long. A list of all solutions is quickest
/// without them.
const TRUST: u64 = 32;
const TRUST_IN_A_LIST: u64 = u32::MAX as u64;

#[derive(Clone, Copy)]
pub struct Limits {
    pub nodes: u64,
    pub steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It has what was asked for, or there is none.
    Complete,
    /// It has stopped at one of its limits.
    Bound,
    /// One of the problem's `needed` terms has got no value.
    Undecided,
}

#[derive(Default)]
pub struct Searcher {
    tree: Tree,
    /// The values of the named unknowns, for one solution after another.
    words: Vec<Word>,
    solutions: usize,
    cost: Option<Word>,
}

fn middle(values: Values) -> Word {
    values.low().midpoint(values.high() - 1)
}

impl Searcher {
    /// Forgets what earlier searches took.
    pub fn allow(&mut self, limits: Limits) {
        let tree = &mut self.tree;
        (tree.nodes, tree.dead_ends, tree.greatest_depth, tree.space.work) = (0, 0, 0, 0);
        (tree.most_nodes, tree.space.most_work) = (limits.nodes, limits.steps.saturating_mul(WORK_IN_A_STEP));
    }

    /// The guesses since [`Searcher::allow`].
    pub fn nodes(&self) -> u64 {
        self.tree.nodes
    }

    pub fn steps(&self) -> u64 {
        self.tree.space.work / WORK_IN_A_STEP
    }

    /// The most guesses that were in force at once.
    pub fn greatest_depth(&self) -> usize {
        self.tree.greatest_depth
    }

    /// Whether [`Searcher::list`] has had to take back a guess other than after a solution.
    pub fn has_erred(&self) -> bool {
        self.tree.dead_ends >= self.solutions.max(1) as u64
    }

    /// Those of the last search, each with a value for every named unknown.
    pub fn solutions(&self) -> impl ExactSizeIterator<Item = &[Word]> {
        let named = self.words.len().checked_div(self.solutions).unwrap_or(0);
        (0..self.solutions).map(move |solution| &self.words[solution * named..][..named])
    }

    /// That of the solution that [`Searcher::pick`] has found.
    pub fn cost(&self) -> Option<Word> {
        self.cost
    }

    fn begin(&mut self, problem: &mut Problem, trust: u64) -> Result<(), Failure> {
        self.words.clear();
        (self.solutions, self.cost) = (0, None);
        self.tree.begin(problem, trust);
        self.tree.space.impose(&mut problem.network, problem.rules.iter().map(|rule| rule.literal), problem.cost)
    }

    /// Adds the solution at a leaf, unless it is undecided.
    fn record(&mut self, problem: &Problem) -> Option<()> {
        let space = &mut self.tree.space;
        problem.needed.iter().try_for_each(|&term| space.domains[term].value().map(drop))?;
        self.words.extend(problem.unknowns[..problem.named].iter().map(|&term| space.domains[term].low()));
        self.solutions += 1;
        // So that the limit on work is one on memory too.
        space.work += WORK_IN_A_STEP * (1 + problem.named as u64 / 4);
        Some(())
    }

    /// Finds one solution, and one of the best if there is a cost. Any of them comes for some seed.
    pub fn pick(&mut self, problem: &mut Problem, seed: u64) -> Ending {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut patience = if problem.cost.is_some() { FIRST_PATIENCE_WITH_COST } else { FIRST_PATIENCE };
        let (mut state, problem) = (self.begin(problem, TRUST), &*problem);
        // The solutions since it last started again.
        let mut streak = 0;
        loop {
            let best = &self.words;
            let choose = |position: usize, values: Values| match best.get(position) {
                Some(&value) if values.is_narrow() && values.contains(value) && random.random_ratio(3, 4) => {
                    Guess::Is(value)
                }
                _ if values.is_narrow() => {
                    let drawn = random.random_range(0..values.count() as u32);
                    Guess::Is(values.iter().nth(drawn as usize).unwrap_or(values.low()))
                }
                _ if random.random() => Guess::AtMost(middle(values)),
                _ => Guess::Above(middle(values)),
            };
            match self.tree.go_on(problem, state, self.tree.dead_ends.saturating_add(patience), choose) {
                Stop::Exhausted => return Ending::Complete,
                Stop::Bound => return Ending::Bound,
                Stop::Impatient => {
                    self.tree.restart();
                    patience += if problem.cost.is_some() { patience } else { patience / 4 };
                    (state, streak) = (self.tree.settle(problem), 0);
                }
                Stop::Leaf => {
                    self.words.clear();
                    self.solutions = 0;
                    let Some(()) = self.record(problem) else { return Ending::Undecided };
                    let Some(term) = problem.cost else { return Ending::Complete };
                    let cost = *self.cost.insert(self.tree.space.domains[term].low());
                    self.tree.best = Some((term, cost));
                    (state, streak) = (Err(Failure::DeadEnd), streak + 1);
                    if streak == SOLUTIONS_BEFORE_A_LEAP {
                        (state, streak) = (self.leap(problem, term), 0);
                    }
                }
            }
        }
    }

    /// Starts again with the guess that the cost is in the better half of what it may still be.
    fn leap(&mut self, problem: &Problem, cost: Term) -> Result<(), Failure> {
        self.tree.restart();
        self.tree.settle(problem)?;
        let costs = self.tree.space.domains[cost];
        if costs.value().is_some() {
            Ok(())
        } else {
            self.tree.guess(problem, cost, Guess::AtMost(middle(costs)), None)
        }
    }

    /// Finds every solution, each once. The cost has no part.
    pub fn list(&mut self, problem: &mut Problem) -> Ending {
        let mut state = self.begin(problem, TRUST_IN_A_LIST);
        let choose = |_, values: Values| {
            if values.is_narrow() { Guess::Is(values.low()) } else { Guess::AtMost(middle(values)) }
        };
        loop {
            match self.tree.go_on(problem, state, u64::MAX, choose) {
                Stop::Exhausted => return Ending::Complete,
                Stop::Bound | Stop::Impatient => return Ending::Bound,
                Stop::Leaf if self.record(problem).is_none() => return Ending::Undecided,
                Stop::Leaf => self.tree.forget_unnamed(problem),
            }
            state = Err(Failure::DeadEnd);
        }
    }
}
