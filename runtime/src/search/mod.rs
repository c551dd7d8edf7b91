//! The search of a `solve`. It knows nothing of the store or of programs.
//!
//! A [`Problem`] is a [`Network`] of terms, some of which are rules. A [`Searcher`] keeps the values that each term
//! may have, narrows them by the constraints in `narrow`, and guesses its way through a tree. Both keep their buffers,
//! so a search that is no larger than an earlier one allocates nothing.

mod bits;
mod clash;
mod cliques;
mod domains;
mod narrow;
mod network;
mod outcomes;
mod searcher;
mod space;
mod tree;
mod values;

pub use domains::Term;
pub use narrow::Function;
pub use network::{Literal, MAX_FACTOR, Network};
pub use outcomes::Outcome;
pub use searcher::{Ending, Limits, Searcher};
pub use values::Values;

use crate::mix::mix;
use crate::program::SiteId;

#[derive(Clone, Copy)]
pub struct Rule {
    pub literal: Literal,
    pub site: SiteId,
}

#[derive(Default)]
pub struct Problem {
    pub network: Network,
    pub rules: Vec<Rule>,
    /// A solution is a value for each of the first `named`. The others must then have some values that keep the rules;
    /// but one without two ends is not searched, and counts as if it had.
    pub unknowns: Vec<Term>,
    pub named: usize,
    /// Terms that the rules must give a value, or else nothing can be said.
    pub needed: Vec<Term>,
    /// What is to be least.
    pub cost: Option<Term>,
}

impl Problem {
    pub fn clear(&mut self) {
        self.network.clear();
        self.rules.clear();
        self.unknowns.clear();
        self.needed.clear();
        (self.named, self.cost) = (0, None);
    }

    /// The same for two problems that were made in the same way.
    pub fn fingerprint(&self) -> u64 {
        let rules = self.rules.iter().map(|rule| 2 * rule.literal.term.index() + usize::from(rule.literal.wanted));
        let terms = self.unknowns.iter().chain(&self.needed).chain(&self.cost).map(|term| term.index());
        let counts = [self.rules.len(), self.named, self.unknowns.len(), self.needed.len()];
        counts
            .into_iter()
            .chain(rules)
            .chain(terms)
            .fold(self.network.fingerprint(), |hash, word| mix(hash, word as u64))
    }
}
