//! Sorts out the points that constraints place from those that arrows drive.
//!
//! An object or a point is placed if a relation names it, or it has a date or a nominal duration.
//! So is the object around it, unless arrows start that one: then it is the root of a network.

use std::collections::BTreeMap;

use super::Network;
use crate::diagnostic::Diagnostic;
use crate::score::graph::{ArrowKind, Role, Score, WHOLE};
use crate::score::written::{Length, Time};

/// The point that stands for an object or a point.
fn first_point(score: &Score, point: usize) -> usize {
    if let Role::End(object) = score.points[point].role { score.objects[object].start } else { point }
}

fn is_driven(score: &Score, point: usize) -> bool {
    !score.points[point].incoming.is_empty()
}

fn mark_placed(score: &Score) -> Vec<bool> {
    let mut placed = vec![false; score.points.len()];
    for relation in &score.relations {
        let sides = relation.sides.map(|(point, _)| first_point(score, point));
        let [first, second] = sides.map(|point| score.departure_scope(point));
        let common = if sides[0] == sides[1] { score.container(sides[0]) } else { score.common_scope(first, second) };
        for side in sides {
            placed[side] |= score.points[side].role != Role::Start(common);
            let around = score.lineage(score.departure_scope(side)).take_while(|&object| object != common);
            around.for_each(|object| placed[score.objects[object].start] = true);
        }
    }
    for (id, point) in score.points.iter().enumerate() {
        let is_timed = |object: usize| score.objects[object].timed || score.objects[object].nominal.is_some();
        placed[id] |= point.at.is_some()
            || matches!(point.role, Role::Start(object) if is_timed(object) && !is_driven(score, id));
    }
    let mut holds_placed = vec![false; score.objects.len()];
    for id in (1..score.points.len()).rev() {
        if let Role::Start(object) = score.points[id].role {
            placed[id] |= holds_placed[object] && !is_driven(score, id);
        }
        holds_placed[score.container(id)] |= placed[id];
    }
    // In an object with placed parts, the other parts that no arrow leads to are placed too.
    for id in 1..score.points.len() {
        let container = score.container(id);
        let among_placed = container != WHOLE && (holds_placed[container] || placed[score.objects[container].start]);
        placed[id] =
            placed[first_point(score, id)] || first_point(score, id) == id && among_placed && !is_driven(score, id);
    }
    placed
}

/// Marks the placed points, and returns each root's constraints.
pub fn networks(score: &mut Score, diagnostics: &mut Vec<Diagnostic>) -> Vec<Network> {
    let mut members = BTreeMap::<usize, Vec<usize>>::new();
    for (id, _) in mark_placed(score).into_iter().enumerate().filter(|&(_, placed)| placed) {
        let container = score.container(id);
        let root = score.points[score.objects[container].start].placed_by.unwrap_or(container);
        score.points[id].placed_by = Some(root);
        members.entry(root).or_default().push(id);
    }
    diagnostics.extend((0..score.arrows.len()).filter_map(|id| adopt_arrow(score, id)).take(crate::syntax::MAX_ERRORS));
    let (mut relations, mut ends_a_side) = (vec![Vec::new(); score.points.len()], vec![false; score.points.len()]);
    for (id, relation) in score.relations.iter().enumerate() {
        relations[relation.sides[0].0].push(id);
        relation.sides.iter().for_each(|&(_, last)| ends_a_side[last] = true);
    }
    for (&root, points) in members.iter_mut().filter(|(root, _)| **root != WHOLE) {
        let end = score.objects[root].end;
        if ends_a_side[end] || score.objects[root].length.is_some() || !is_driven(score, end) {
            points.push(end);
            score.points[end].placed_by = Some(root);
            for &arrow in &score.points[end].incoming {
                if score.arrows[arrow].kind == ArrowKind::Duration {
                    score.arrows[arrow].kind = ArrowKind::Constraint;
                }
            }
        }
    }
    for object in 1..score.objects.len() {
        let (start, end, span) = (score.objects[object].start, score.objects[object].end, score.objects[object].span);
        // An interactive end with no arrow to it listens from the unit after the start.
        if score.points[end].on.is_some() && !is_driven(score, end) && score.points[end].placed_by.is_none() {
            score.add_arrow(ArrowKind::Duration, (start, end), Length { least: Time::of(1, span), most: None }, span);
        }
    }
    // An arrow without `after` sets no time-out.
    for arrow in score.arrows.iter_mut().filter(|arrow| arrow.kind == ArrowKind::Written) {
        if score.points[arrow.to].on.is_some() && arrow.length.least.span == arrow.span {
            arrow.length.most = None;
        }
    }
    members
        .into_iter()
        .filter_map(|(root, points)| Network::new(score, root, points, &relations, diagnostics))
        .collect()
}

/// An arrow between placed points is one more constraint. No other may lead to one.
fn adopt_arrow(score: &mut Score, id: usize) -> Option<Diagnostic> {
    let arrow = &score.arrows[id];
    let (from, to) = (&score.points[arrow.from], &score.points[arrow.to]);
    if let Role::Start(object) = to.role
        && score.is_lap(arrow)
        && (to.placed_by.is_some()
            || (arrow.to..score.objects[object].end).any(|id| score.points[id].placed_by == Some(object)))
    {
        let error = Diagnostic::error(
            arrow.span,
            format!("relations keep `{}` from starting again inside itself", score.objects[object].name),
        );
        return Some(error.hint(format!("loop from its end: `{0}.end -> {0}.start`", score.objects[object].name)));
    }
    let root = to.placed_by?;
    let within = from.placed_by == Some(root) || arrow.from == score.objects[root].start;
    if within && arrow.guard.is_none() && (!from.chooses || arrow.kind == ArrowKind::Duration) {
        score.arrows[id].kind = ArrowKind::Constraint;
        return None;
    }
    let cause = if within { "an arrow that may not be taken" } else { "an arrow from elsewhere" };
    let error =
        Diagnostic::error(arrow.span, format!("`{}` is placed by relations, so {cause} cannot lead to it", to.name));
    Some(
        error
            .related(to.span, "placed by relations")
            .hint("put what is related in an object, and lead the arrow to that object's start"),
    )
}
