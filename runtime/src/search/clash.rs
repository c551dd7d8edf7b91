//! Why a problem has no solution.

use super::{Ending, Problem, Searcher};

impl Searcher {
    /// Leaves in a problem without a solution only rules that have none together. If the limits allow, none of them
    /// can then be spared. The earlier of two rules is the likelier to stay.
    pub fn keep_clashing_rules(&mut self, problem: &mut Problem) {
        problem.cost = None;
        problem.needed.clear();
        // Most of many rules have no part, so they are tried without in ever shorter stretches.
        let mut stretch = problem.rules.len();
        while stretch > 1 {
            stretch = stretch.div_ceil(2);
            let mut end = problem.rules.len();
            while end > 0 {
                let start = end.saturating_sub(stretch);
                let spared: Vec<_> = problem.rules.drain(start..end).collect();
                let ending = self.pick(problem, 0);
                if ending != Ending::Complete || self.solutions().len() > 0 {
                    problem.rules.splice(start..start, spared);
                }
                if ending != Ending::Complete {
                    return;
                }
                end = start;
            }
        }
    }
}
