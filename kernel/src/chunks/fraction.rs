//! Finds each `x - floor(x)` in a calm unit, and makes one operation of it.
//!
//! Every phase is wrapped so. By way of an integer that takes a dozen operations and two checks, for which the next sample waits.

use ntcc_runtime::program::{Binary, Comparison, Unary};

use crate::graph::{Graph, Id, Kind, TRUE, Type};
use crate::unit::Unit;

fn operand_of(graph: &Graph, id: Id, operator: Unary) -> Option<Id> {
    (graph[id].kind == Kind::Unary(operator)).then(|| graph[id].operands[1])
}

/// The `x` of `x - floor(x)`.
fn wrapped(graph: &Graph, id: Id) -> Option<Id> {
    let (Kind::Binary(Binary::SubtractReals), &[_, real, whole]) = (&graph[id].kind, &graph[id].operands[..]) else {
        return None;
    };
    operand_of(graph, operand_of(graph, whole, Unary::ToReal)?, Unary::Floor).filter(|&floored| floored == real)
}

/// Whether the flag holds only if `real` compares so with `bound`.
fn implies(graph: &Graph, flag: Id, wanted @ (real, comparison, bound): (Id, Comparison, f64)) -> bool {
    let is_bound = |id: Id| graph.constant(id) == Some(bound.to_bits());
    match (&graph[flag].kind, &graph[flag].operands[..]) {
        (Kind::And, parts) => parts.iter().any(|&part| graph[part].kind != Kind::And && implies(graph, part, wanted)),
        (&Kind::Compare(made), &[left, right]) => {
            (made, left) == (comparison, real) && is_bound(right)
                || (made.mirrored(), right) == (comparison, real) && is_bound(left)
        }
        _ => false,
    }
}

/// `if 0 <= x < 1 then x else x - floor(x)` is that fraction too.
fn spelled_out(graph: &Graph, id: Id) -> Option<Id> {
    let (Kind::Select, &[test, real, fraction]) = (&graph[id].kind, &graph[id].operands[..]) else { return None };
    let is_same = graph[fraction].kind == Kind::Fraction && graph[fraction].operands == [real];
    let bounds = [(real, Comparison::AtLeast, 0.0), (real, Comparison::Less, 1.0)];
    (is_same && bounds.into_iter().all(|bound| implies(graph, test, bound))).then_some(fraction)
}

/// The unit that it gives may fail a check where this one does not.
pub fn find(unit: &Unit) -> Unit {
    let graph = &unit.graph;
    let reals: std::collections::HashSet<_> = unit.live().into_iter().filter_map(|id| wrapped(graph, id)).collect();
    let replace = |new: &mut Graph, old: Id, made: Id| match wrapped(new, made) {
        Some(real) => new.add(Kind::Fraction, Type::Real, &[real]),
        None if new[made].kind == Kind::UnaryFits(Unary::Floor) && reals.contains(&graph[old].operands[0]) => {
            let fraction = new.add(Kind::Fraction, Type::Real, &[new[made].operands[0]]);
            new.add(Kind::Finite, Type::Flag, &[fraction])
        }
        None => spelled_out(new, made).unwrap_or(made),
    };
    let mut found = unit.rewritten(|_| None, replace);
    // To ask whether such a check is needed costs more than to make it.
    for check in &mut found.checks {
        let flag = &found.graph[check.unless];
        if flag.kind == Kind::Finite && found.graph[flag.operands[0]].kind == Kind::Fraction {
            check.when = TRUE;
        }
    }
    found.drop_needless_checks();
    found
}
