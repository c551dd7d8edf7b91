//! Marks the constraints that the store must also keep by their form.
//!
//! Bounds and differences show most of what was told, but not `a or b`, or `x + y <= z`. Keeping a
//! form costs time, so it is done only where some guard might be the same as some constraint.

use std::collections::{BTreeSet, HashSet};

use ntcc_runtime::program::{
    Alternative, Binary, Comparison, Condition, Domain, Expr, Piece, Process, Program, Root, Timeout, VariableId,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    /// Of reals or not. No comparison of one kind has the form of one of the other.
    Comparison {
        of_reals: bool,
    },
    Junction,
    Membership,
}

/// What two conditions must share to be the same. Without variables, it may be about any.
type Likeness = (Family, Option<BTreeSet<VariableId>>);

#[derive(Default)]
struct Likenesses {
    exact: HashSet<Likeness>,
    families: HashSet<Family>,
}

impl Likenesses {
    fn add(&mut self, likeness: Likeness) {
        self.families.insert(likeness.0);
        self.exact.insert(likeness);
    }

    fn has(&self, likeness: &Likeness) -> bool {
        self.exact.contains(likeness)
            || self.exact.contains(&(likeness.0, None))
            || likeness.1.is_none() && self.families.contains(&likeness.0)
    }
}

pub fn mark_constraints(program: &mut Program) {
    let (mut told, mut asked) = (Likenesses::default(), Likenesses::default());
    for node in &mut program.nodes {
        let side = if matches!(node.process, Process::Tell(_)) { &mut told } else { &mut asked };
        visit_process(&mut node.process, &mut |_, likeness| side.add(likeness));
    }
    for node in &mut program.nodes {
        let other = if matches!(node.process, Process::Tell(_)) { &asked } else { &told };
        visit_process(&mut node.process, &mut |condition, likeness| {
            if other.has(&likeness) {
                *condition = Condition::Remembered(Box::new(std::mem::replace(condition, Condition::Conflict)));
            }
        });
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&mut Condition, Likeness);

fn visit_process(process: &mut Process, visit: Visitor<'_>) {
    match process {
        Process::Tell(condition)
        | Process::When(condition, _)
        | Process::Unless(condition, _)
        | Process::Timeout(Timeout { guard: condition, .. })
        | Process::Wait(condition, _) => {
            visit_condition(condition, true, visit);
        }
        Process::Choice(alternatives) => visit_alternatives(alternatives, visit),
        Process::Parallel(_)
        | Process::Next(..)
        | Process::Always(_)
        | Process::During(..)
        | Process::Eventually(..)
        | Process::Each(..)
        | Process::Local { .. }
        | Process::Search(_)
        | Process::Call(..)
        | Process::Assign(..) => {}
    }
}

fn visit_alternatives(alternatives: &mut [Alternative], visit: Visitor<'_>) {
    for alternative in alternatives {
        match alternative {
            Alternative::Branch { guard, .. } => visit_condition(guard, true, visit),
            Alternative::Sum(_, _, inner) => visit_alternatives(inner, visit),
            Alternative::Otherwise(_) => {}
        }
    }
}

/// Visits, innermost first, each part that the store may not show once it is told.
fn visit_condition(condition: &mut Condition, wanted: bool, visit: Visitor<'_>) {
    let likeness = family(condition, wanted).and_then(|family| Some((family, variables(condition)?)));
    match condition {
        Condition::Not(inner) => visit_condition(inner, !wanted, visit),
        Condition::And(parts) | Condition::Or(parts) => {
            parts.iter_mut().for_each(|part| visit_condition(part, wanted, visit))
        }
        Condition::All(quantified) | Condition::Any(quantified) => {
            visit_condition(&mut quantified.condition, wanted, visit)
        }
        Condition::Exists(_, rest) => visit_condition(rest, wanted, visit),
        _ => {}
    }
    if let Some(likeness) = likeness {
        visit(condition, likeness);
    }
}

fn family(condition: &Condition, wanted: bool) -> Option<Family> {
    let timeless = |expr: &Expr| Piece::Expr(expr).is_timeless();
    let shifted = |expr: &Expr| match expr {
        Expr::Binary(Binary::Add | Binary::Subtract, left, right) if matches!(**left, Expr::Read(_)) => timeless(right),
        _ => matches!(expr, Expr::Read(_)) || timeless(expr),
    };
    match condition {
        Condition::Compare(comparison, left, right) | Condition::CompareReals(comparison, left, right) => {
            let exact = shifted(left)
                && shifted(right)
                && (timeless(left) || timeless(right) || comparison.when(wanted) != Comparison::NotEqual);
            (!exact).then_some(Family::Comparison { of_reals: matches!(condition, Condition::CompareReals(..)) })
        }
        Condition::Or(_) | Condition::Any(_) => wanted.then_some(Family::Junction),
        Condition::And(_) | Condition::All(_) => (!wanted).then_some(Family::Junction),
        Condition::Member(element, Domain::Variable(_)) if timeless(element) => None,
        Condition::Member(element, domain) if shifted(element) && Piece::Domain(domain).is_timeless() => None,
        Condition::Member(..) | Condition::Subset(..) => Some(Family::Membership),
        _ => None,
    }
}

/// The global variables that it is about, or `Some(None)` if it is about others. Nothing if it
/// has no fingerprint.
fn variables(condition: &Condition) -> Option<Option<BTreeSet<VariableId>>> {
    let (mut globals, mut others, mut question) = (BTreeSet::new(), false, false);
    let mut indices = HashSet::new();
    Piece::Condition(condition).walk(&mut |piece| match piece {
        // An index stands in the fingerprint by its value alone.
        Piece::Place(place) if !indices.contains(&std::ptr::from_ref(place)) => {
            for index in &place.indices {
                Piece::Expr(index).walk(&mut |piece| {
                    indices.extend(if let Piece::Place(inner) = piece { Some(std::ptr::from_ref(inner)) } else { None })
                });
            }
            match place.root {
                Root::Global(id) => globals.extend([id]),
                Root::Slot(_) => others = true,
            }
        }
        Piece::Condition(
            Condition::Known(_)
            | Condition::KnownSet(_)
            | Condition::Exists(..)
            | Condition::Conflict
            | Condition::SameLists(..),
        ) => question = true,
        _ => {}
    });
    (!question).then_some((!others).then_some(globals))
}
