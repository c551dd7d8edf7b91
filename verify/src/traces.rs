//! The graph, read out as traces.

use std::collections::BTreeSet;

use crate::Checker;

impl Checker<'_> {
    /// Every way in which the first so many units can go; nothing if they cannot all be listed. For each unit a trace
    /// says whether it had a conflict or a fault, and then whether each condition of the properties held, in the order
    /// in which they first appear. The model may assume inputs to be `silent`, but nothing else.
    pub fn traces(&mut self, units: usize) -> Option<BTreeSet<Vec<Vec<bool>>>> {
        self.explore(usize::MAX, units);
        if self.coverage().limit.is_some()
            || !self.graph.environment.too_wide.is_empty()
            || !self.assumptions.is_empty()
        {
            return None;
        }
        let mut runs = BTreeSet::from([(0, Vec::new())]);
        for _ in 0..units {
            let mut longer = BTreeSet::new();
            for (state, letters) in runs {
                let outcomes = self.graph.span(state)?.map(|edge| self.graph.edges[edge as usize].outcome);
                longer.extend(outcomes.map(|outcome| (outcome.target, [&letters[..], &[outcome.letter]].concat())));
            }
            runs = longer;
        }
        let spell = |letters: Vec<u32>| letters.into_iter().map(|letter| self.graph.truths(letter).to_vec()).collect();
        Some(runs.into_iter().map(|(_, letters)| spell(letters)).collect())
    }
}
