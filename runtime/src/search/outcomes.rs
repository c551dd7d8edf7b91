//! All the ways in which a search may end, for the checker.

use super::{Ending, Limits, Problem, Rule, Searcher};
use crate::Word;

/// A search is taken to stay within its bound if that is so many times what it took here.
const MARGIN: u64 = 32;

/// How a search has ended, and its solution.
pub type Outcome = (Ending, Option<Vec<Word>>);

impl Searcher {
    /// What [`Searcher::pick`] can give with these limits. Nothing if there is too much to list within their steps.
    pub fn outcomes(&mut self, problem: &mut Problem, limits: Limits) -> Option<Vec<Outcome>> {
        self.allow(Limits { nodes: u64::MAX, ..limits });
        if problem.cost.is_some() && self.pick(problem, 0) == Ending::Bound {
            return None;
        }
        let best = problem.cost.and(self.cost());
        let may_stop_early = best.is_some() && self.nodes().saturating_mul(MARGIN) > limits.nodes;
        let is_best = problem.cost.zip(best).filter(|_| !may_stop_early);
        let is_best = is_best.map(|(cost, best)| problem.network.member(cost, &[(Word::MIN, best)]));
        problem.rules.extend(is_best.map(|literal| Rule { literal, site: Default::default() }));
        let ending = self.list(problem);
        problem.rules.truncate(problem.rules.len() - usize::from(is_best.is_some()));
        let found = self.solutions().len() as u64;
        if ending != Ending::Complete || found == 0 {
            return (ending != Ending::Bound).then(|| vec![(ending, None)]);
        }
        let needed_nodes = match best {
            Some(_) => 0,
            None if self.has_erred() => (self.nodes() / found + 1).saturating_mul(MARGIN),
            None => self.greatest_depth() as u64,
        };
        let ending = if may_stop_early { Ending::Bound } else { Ending::Complete };
        let solutions = self.solutions().map(|solution| (ending, Some(solution.to_vec())));
        Some(
            solutions.chain((may_stop_early || needed_nodes > limits.nodes).then_some((Ending::Bound, None))).collect(),
        )
    }
}
