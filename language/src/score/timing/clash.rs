//! Names a smallest set of constraints that cannot hold together.

use std::collections::BTreeSet;

use super::distances::{Bound, Graph};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The steps that the search for a smaller set may take. Past them, the set still has no member to spare.
const EFFORT: usize = 30_000_000;
/// The most reasons that it leaves out at once.
const MAX_LEFT_OUT: usize = 64;

struct Search<'a> {
    /// The bounds of each reason that has any.
    statements: Vec<&'a [Bound]>,
    /// Each question differs little from the one before, so the graph is changed and not made anew.
    graph: Graph,
    /// By reason: whether its bounds are in the graph.
    present: Vec<bool>,
    questions: usize,
    /// Whether no branch of the search was given up.
    exhaustive: bool,
}

impl Search<'_> {
    /// The reasons of some impossible cycle among those that are allowed.
    fn cycle(&mut self, allowed: &[bool]) -> Option<BTreeSet<usize>> {
        self.questions += 1;
        self.present.iter_mut().zip(allowed).for_each(|(present, allowed)| *present &= allowed);
        self.graph.retain(|reason| self.present[reason]);
        for bounds in &self.statements {
            let reason = bounds[0].reason;
            if allowed[reason] && !self.present[reason] {
                if let Err(cycle) = bounds.iter().try_for_each(|&bound| self.graph.add(bound)) {
                    return Some(cycle.into_iter().collect());
                }
                self.present[reason] = true;
            }
        }
        None
    }

    /// A clash without the reasons that are left out, of which no member can be spared.
    fn clash(&mut self, left_out: &[usize]) -> Option<BTreeSet<usize>> {
        let mut allowed = vec![true; self.present.len()];
        left_out.iter().for_each(|&reason| allowed[reason] = false);
        let mut clash = self.cycle(&allowed)?;
        for spared in clash.clone() {
            allowed.fill(false);
            clash.iter().for_each(|&reason| allowed[reason] = true);
            if std::mem::take(&mut allowed[spared]) {
                clash = self.cycle(&allowed).unwrap_or(clash);
            }
        }
        Some(clash)
    }

    /// Any smaller clash lacks some member of this one, so each is left out in turn.
    fn improve(
        &mut self,
        best: &mut BTreeSet<usize>,
        clash: BTreeSet<usize>,
        left_out: &[usize],
        seen: &mut BTreeSet<Vec<usize>>,
    ) {
        if clash.len() < best.len() {
            best.clone_from(&clash);
        }
        for reason in clash {
            if best.len() == 1 {
                return;
            }
            if self.graph.steps() + self.questions * self.present.len() > EFFORT || left_out.len() == MAX_LEFT_OUT {
                self.exhaustive = false;
                return;
            }
            let mut left_out = [left_out, &[reason]].concat();
            left_out.sort_unstable();
            if seen.insert(left_out.clone())
                && let Some(other) = self.clash(&left_out)
            {
                self.improve(best, other, &left_out, seen);
            }
        }
    }
}

/// The error for bounds that clash, at the last of the reasons in the text. Those of one reason stand together.
pub fn explain(points: usize, bounds: &[Bound], reasons: &[(Span, String)], title: &str, hint: &str) -> Diagnostic {
    let mut search = Search {
        statements: bounds.chunk_by(|first, second| first.reason == second.reason).collect(),
        graph: Graph::empty(points),
        present: vec![false; reasons.len()],
        questions: 0,
        exhaustive: true,
    };
    let first = search.clash(&[]).unwrap_or_default();
    let mut best = first.clone();
    search.improve(&mut best, first, &[], &mut BTreeSet::new());
    let mut places: Vec<_> = best.iter().map(|&reason| reasons[reason].clone()).collect();
    places.sort_by_key(|(span, _)| span.start);
    let count = match (places.len(), search.exhaustive) {
        (1, _) => "this cannot hold".to_owned(),
        (count, true) => format!("these {count} cannot all hold"),
        (count, false) => {
            format!("these {count} cannot all hold. None can be spared, but this may not be the smallest such set")
        }
    };
    let (span, label) = places.pop().unwrap_or_default();
    let error = Diagnostic::error(span, format!("{title}: {count}")).label(label).hint(hint);
    places.into_iter().fold(error, |error, (span, label)| error.related(span, label))
}
