//! Which points control can reach, their order, and their dates in a plain first lap.

use super::graph::{ArrowKind, Role, Score};

pub fn assign(score: &mut Score) {
    mark_reached(score);
    sort(score);
    let nominal: Vec<_> = score.points.iter().map(|point| point.date).collect();
    let mut contents = vec![0; score.objects.len()];
    // Each round settles the lengths of one more level of nesting.
    for _ in 0..=score.objects.iter().map(|object| object.depth).max().unwrap_or(0) {
        for position in 0..score.order.len() {
            let id = score.order[position];
            score.points[id].date = date(score, id, nominal[id], &contents);
        }
        for id in 1..score.points.len() {
            let container = score.container(id);
            let reach = score.points[id].date - score.points[score.objects[container].start].date;
            contents[container] = reach.max(contents[container]);
        }
    }
}

/// A point follows its latest arrow, and an object that may be long enough outlasts what is in it.
fn date(score: &Score, id: usize, nominal: i64, contents: &[i64]) -> i64 {
    let point = &score.points[id];
    if let Some(root) = point.placed_by {
        return score.points[score.objects[root].start].date + nominal;
    }
    let opening = score.points[score.objects[point.scope].start].date;
    let arrows = point.incoming.iter().map(|&arrow| &score.arrows[arrow]);
    let arrows = arrows.filter(|arrow| !arrow.returns && (score.points[arrow.from].reached || !point.reached));
    let latest = arrows.map(|arrow| score.points[arrow.from].date + arrow.least()).fold(opening, i64::max);
    let Role::End(object) = point.role else { return latest };
    let longest = score.objects[object].length.and_then(|length| length.most).filter(|_| !point.waits_all);
    let lasts = (latest - opening).max(contents[object]).max(point.incoming.is_empty().into());
    opening + longest.map_or(lasts, |longest| lasts.min(longest.units))
}

fn mark_reached(score: &mut Score) {
    let mut inside = vec![Vec::new(); score.objects.len()];
    score.points.iter().enumerate().for_each(|(id, point)| inside[point.scope].push(id));
    // For each point: the arrows that can arrive and that it counts, and whether one passes by the count.
    let mut arrived = vec![(0, false); score.points.len()];
    let needed = |point: &super::Point| {
        let counted = point.incoming.iter().map(|&id| &score.arrows[id]);
        if point.waits_all { counted.filter(|arrow| arrow.is_ordinary() && !score.is_lap(arrow)).count() } else { 1 }
    };
    let needed: Vec<_> = score.points.iter().map(needed).collect();
    let mut pending = vec![0];
    arrived[0].1 = true;
    while let Some(id) = pending.pop() {
        let (point, (count, passed)) = (&score.points[id], arrived[id]);
        let is_open = id == 0 || score.points[score.objects[point.scope].start].reached;
        if point.reached || !is_open || !passed && count < needed[id].max(1) {
            continue;
        }
        for arrow in point.outgoing.iter().map(|&arrow| &score.arrows[arrow]) {
            arrived[arrow.to].0 += usize::from(arrow.is_ordinary());
            arrived[arrow.to].1 |= matches!(arrow.kind, ArrowKind::Begin | ArrowKind::Cue);
            pending.push(arrow.to);
        }
        if let Role::Start(object) = point.role {
            pending.append(&mut inside[object]);
        }
        score.points[id].reached = true;
    }
}

/// A depth-first search from the beginning. An arrow to a point that is still open closes a loop.
fn sort(score: &mut Score) {
    let (mut seen, mut open) = (vec![false; score.points.len()], vec![false; score.points.len()]);
    let mut trees = Vec::new();
    for root in 0..score.points.len() {
        let (mut path, mut finished) = (Vec::from_iter((!seen[root]).then_some((root, 0))), Vec::new());
        while let Some((id, next)) = path.pop() {
            (seen[id], open[id]) = (true, true);
            let Some(&arrow) = score.points[id].outgoing.get(next) else {
                open[id] = false;
                finished.push(id);
                continue;
            };
            path.push((id, next + 1));
            let arrow = &mut score.arrows[arrow];
            if arrow.kind != ArrowKind::Constraint {
                arrow.returns = open[arrow.to];
                path.extend((!seen[arrow.to]).then_some((arrow.to, 0)));
            }
        }
        trees.extend(finished.into_iter().rev());
    }
    trees.iter().enumerate().for_each(|(rank, &id)| score.points[id].rank = rank);
    score.order = trees;
}
