//! Names a smallest set of constraints that cannot hold together.

use std::collections::BTreeSet;

use super::distances::{Bound, Graph};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The bounds that the search may look at. Past it, the set is still one with no member to spare.
const EFFORT: usize = 20_000_000;

struct Search<'a> {
    points: usize,
    bounds: &'a [Bound],
    effort: usize,
}

impl Search<'_> {
    /// A clash among the reasons that are allowed, of which no member can be spared.
    fn clash(&mut self, allowed: impl Fn(usize) -> bool) -> Option<BTreeSet<usize>> {
        let mut cycle = |allowed: &dyn Fn(usize) -> bool| {
            self.effort = self.effort.saturating_sub(self.bounds.len() + self.points);
            Graph::new(self.points, self.bounds.iter().copied().filter(|bound| allowed(bound.reason))).err()
        };
        let mut clash = BTreeSet::from_iter(cycle(&allowed)?);
        for spared in clash.clone() {
            if let Some(smaller) = cycle(&|reason| reason != spared && clash.contains(&reason)) {
                clash = smaller.into_iter().collect();
            }
        }
        Some(clash)
    }

    /// Any smaller clash lacks some member of this one, so each is left out in turn.
    fn improve(&mut self, best: &mut BTreeSet<usize>, left_out: &mut Vec<usize>, seen: &mut BTreeSet<Vec<usize>>) {
        let mut key = left_out.clone();
        key.sort_unstable();
        if self.effort == 0 || best.len() == 1 || left_out.len() > 64 || !seen.insert(key) {
            return;
        }
        let Some(clash) = self.clash(|reason| !left_out.contains(&reason)) else { return };
        if clash.len() < best.len() {
            best.clone_from(&clash);
        }
        for reason in clash {
            left_out.push(reason);
            self.improve(best, left_out, seen);
            left_out.pop();
        }
    }
}

/// The error for bounds that clash, at the last of the reasons in the text.
pub fn explain(points: usize, bounds: &[Bound], reasons: &[(Span, String)], title: &str, hint: &str) -> Diagnostic {
    let mut search = Search { points, bounds, effort: EFFORT };
    let mut best = search.clash(|_| true).unwrap_or_default();
    search.improve(&mut best, &mut Vec::new(), &mut BTreeSet::new());
    let mut places: Vec<_> = best.iter().map(|&reason| reasons[reason].clone()).collect();
    places.sort_by_key(|(span, _)| span.start);
    let count = if places.len() == 1 {
        "this cannot hold".to_owned()
    } else {
        format!("these {} cannot all hold", places.len())
    };
    let (span, label) = places.pop().unwrap_or_default();
    let error = Diagnostic::error(span, format!("{title}: {count}")).label(label).hint(hint);
    places.into_iter().fold(error, |error, (span, label)| error.related(span, label))
}
