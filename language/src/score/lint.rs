//! What is wrong, or likely so, in a score's control flow.

use std::collections::{HashMap, HashSet};

use super::graph::{Arrow, ArrowKind, Object, Role, Score, WHOLE};
use crate::diagnostic::{Diagnostic, SHOWN_OF_A_KIND, nearest};

pub fn check(score: &Score, diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.extend(timeless_cycle(score));
    diagnostics.extend((1..score.points.len()).filter_map(|id| unreached(score, id)));
    diagnostics.extend(score.arrows.iter().filter_map(|arrow| slip(score, arrow)));
    diagnostics.extend((1..score.objects.len()).filter_map(|id| broken_duration(score, id)));
    diagnostics.extend(score.objects.iter().flat_map(cut_ramps));
    diagnostics.extend(unknown_mentions(score));
    if score.points[0].outgoing.is_empty() && score.points.len() == 1 && score.declarations.is_empty() {
        let error = Diagnostic::error(Default::default(), "the score is empty");
        diagnostics.push(error.hint("a first score is `object A 4`, then `begin A.start`"));
    }
}

fn timeless_cycle(score: &Score) -> Option<Diagnostic> {
    let timeless = |&&id: &&usize| {
        let arrow = &score.arrows[id];
        arrow.kind != ArrowKind::Constraint && arrow.length.least.fixed && arrow.least() == 0
    };
    // Points without a timeless arrow into them are taken away, until only cycles and what follows them remain.
    let mut inward: Vec<_> = score.points.iter().map(|point| point.incoming.iter().filter(timeless).count()).collect();
    let mut free: Vec<_> = (0..inward.len()).filter(|&id| inward[id] == 0).collect();
    while let Some(id) = free.pop() {
        for to in score.points[id].outgoing.iter().filter(timeless).map(|&arrow| score.arrows[arrow].to) {
            inward[to] -= 1;
            free.extend((inward[to] == 0).then_some(to));
        }
    }
    let (mut id, mut walked, mut places) = (inward.iter().position(|&count| count > 0)?, Vec::new(), HashMap::new());
    while let std::collections::hash_map::Entry::Vacant(place) = places.entry(id) {
        place.insert(walked.len());
        let arrows = score.points[id].incoming.iter().filter(timeless).map(|&arrow| &score.arrows[arrow]);
        let arrow = arrows.into_iter().find(|arrow| inward[arrow.from] > 0)?;
        walked.push(arrow);
        id = arrow.from;
    }
    let cycle = &walked[places[&id]..];
    let last = cycle.iter().max_by_key(|arrow| (arrow.kind == ArrowKind::Written, arrow.span.start))?;
    let names: Vec<_> =
        cycle.iter().rev().take(12).map(|arrow| format!("`{}`", score.points[arrow.from].name)).collect();
    let error = Diagnostic::error(
        last.span,
        format!("this loop can take no time: a cycle of zero length through {}", names.join(", ")),
    );
    let others = cycle.iter().filter(|arrow| arrow.span != last.span).take(6);
    let error = others.fold(error, |error, arrow| error.related(arrow.span, "part of the loop"));
    Some(error.hint("give one of its arrows a length, such as `after 1`"))
}

/// Only where the trouble starts: not at all that follows from it.
fn unreached(score: &Score, id: usize) -> Option<Diagnostic> {
    let point = &score.points[id];
    let mut sources = point.incoming.iter().map(|&arrow| &score.arrows[arrow]).filter(|arrow| !arrow.returns);
    let missing = sources.clone().find(|arrow| !score.points[arrow.from].reached);
    let is_cut_anyway = matches!(point.role, Role::End(object) if point.outgoing.is_empty()
        && score.lineage(object).any(|around| score.points[score.objects[around].end].reached));
    let is_open = score.points[score.objects[point.scope].start].reached;
    if point.reached || is_cut_anyway || !is_open && matches!(point.role, Role::End(_)) {
        return None;
    }
    let name = &point.name;
    let hint = match (missing, point.role) {
        _ if !is_open && sources.any(|arrow| score.points[arrow.from].reached) => {
            format!("it is inside `{}`, which never starts", score.objects[point.scope].name)
        }
        _ if !is_open => return None,
        (_, _) if point.waits_all && point.incoming.len() > 1 => {
            let mut sources = point.incoming.iter().map(|&arrow| &score.points[score.arrows[arrow].from]);
            format!(
                "it waits for all its arrows, and that from `{}` never comes",
                sources.find(|from| !from.reached)?.name
            )
        }
        (Some(arrow), _) => format!("nothing reaches `{}` before it", score.points[arrow.from].name),
        (None, Role::End(_)) => "give the object a duration, or lead an arrow to its end".to_owned(),
        (None, _) if point.scope == WHOLE => format!("lead an arrow to it, or write `begin {name}`"),
        (None, _) => format!("lead an arrow to it: `{}.start -> {name}`", score.objects[point.scope].name),
    };
    Some(Diagnostic::warning(point.span, format!("nothing reaches `{name}`, so it never fires")).hint(hint))
}

fn slip(score: &Score, arrow: &Arrow) -> Option<Diagnostic> {
    let to = &score.points[arrow.to];
    let (title, hint) = match arrow.kind {
        ArrowKind::Written if arrow.length.least.fixed && arrow.least() > arrow.length.least.units => (
            "this `unless` arrow takes one unit, not 0".to_owned(),
            "absence is known only when a unit ends; write `after 1`, or test with `when not …`".to_owned(),
        ),
        ArrowKind::Written | ArrowKind::Duration
            if to.on.is_some() && to.incoming.len() == 1 && arrow.length.is_rigid() =>
        {
            (
                format!("`{}` has no window: it fires at this very time, whatever its condition", to.name),
                "give a range, such as `2..8`, or `2..` to wait without a time-out".to_owned(),
            )
        }
        ArrowKind::Begin if to.follows_while.is_some() => (
            format!("`{}` fires in unit 0, whether or not its `while` holds", to.name),
            "remove this: an object with `while` starts by itself".to_owned(),
        ),
        ArrowKind::Begin if to.on.is_some() && to.incoming.len() == 1 => (
            format!("`{}` fires in unit 0, without waiting for its condition", to.name),
            format!("to wait, begin at a point of its own, with an arrow to `{}`", to.name),
        ),
        _ => return None,
    };
    Some(Diagnostic::warning(arrow.span, title).hint(hint))
}

/// The times after an object's start at which a point may fire, on a way without loops.
#[derive(Clone, Copy)]
struct Window {
    earliest: i64,
    latest: i64,
    branched: bool,
}

fn windows(score: &Score, object: usize) -> HashMap<usize, Window> {
    let (start, end) = (score.objects[object].start, score.objects[object].end);
    let mut windows = HashMap::from([(start, Window { earliest: 0, latest: 0, branched: false })]);
    let mut inside: Vec<_> = (start + 1..end).collect();
    inside.sort_by_key(|&id| score.points[id].rank);
    for id in inside {
        let arrivals =
            score.points[id].incoming.iter().filter_map(|&arrow| arrival(score, &windows, &score.arrows[arrow]));
        let (waits_all, is_end) = (score.points[id].waits_all, matches!(score.points[id].role, Role::End(_)));
        let joined = arrivals.reduce(|a, b| Window {
            earliest: if waits_all { a.earliest.max(b.earliest) } else { a.earliest.min(b.earliest) },
            latest: if is_end && !waits_all { a.latest.min(b.latest) } else { a.latest.max(b.latest) },
            branched: a.branched || b.branched,
        });
        windows.extend(joined.map(|window| (id, window)));
    }
    windows
}

fn arrival(score: &Score, windows: &HashMap<usize, Window>, arrow: &Arrow) -> Option<Window> {
    let from = windows.get(&arrow.from).filter(|_| !arrow.returns && arrow.length.is_fixed())?;
    let most = arrow.length.most.map_or(i64::MAX, |most| most.units);
    let waits = score.points[arrow.to].on.is_some() || !arrow.is_ordinary();
    Some(Window {
        earliest: from.earliest.saturating_add(arrow.least()),
        latest: from.latest.saturating_add(if waits { most } else { arrow.least() }),
        branched: from.branched || arrow.guard.is_some() || score.points[arrow.from].chooses,
    })
}

/// A declared duration that what is inside the object may break, or that cuts a child short.
fn broken_duration(score: &Score, id: usize) -> Option<Diagnostic> {
    let object = &score.objects[id];
    let (length, end) = (object.length.filter(|length| length.is_fixed())?, &score.points[object.end]);
    if object.start + 1 == object.end {
        return None;
    }
    let (least, most) = (length.least.units, length.most.map_or(i64::MAX, |most| most.units));
    let windows = windows(score, id);
    for arrow in end.incoming.iter().map(|&arrow| &score.arrows[arrow]).filter(|arrow| arrow.kind == ArrowKind::Written)
    {
        let Some(window) = arrival(score, &windows, arrow) else { continue };
        let (early, late) = (window.earliest < least && !end.waits_all, window.latest > most);
        if window.branched && (early || late) || late && end.waits_all {
            let when = if early { format!("after only {}", window.earliest) } else { format!("later than {most}") };
            let cause = if window.branched { "a branch inside it decides" } else { "it waits for what is inside it" };
            let warning =
                Diagnostic::warning(object.span, format!("the duration of `{}` cannot be kept: {cause}", object.name));
            let hint =
                format!("remove the duration; for a time-out, write `{0}.start -> {0}.end after {least}`", object.name);
            return Some(warning.related(arrow.span, format!("this may arrive {when}")).hint(hint));
        }
    }
    let over = |&point: &usize| windows.get(&point).is_some_and(|window| window.earliest > most);
    let point = &score.points[(object.start + 1..object.end).find(over).filter(|_| !end.waits_all)?];
    let name = point.name.split('.').next().unwrap_or_default();
    let warning =
        Diagnostic::warning(point.span, format!("`{name}` cannot fit in `{}`, which stops it at its end", object.name));
    let hint = format!(
        "shorten it; or, if the cut is meant, write `{0}.start -> {0}.end after {most}` for the duration",
        object.name
    );
    Some(warning.related(object.span, format!("this lasts at most {most}")).hint(hint))
}

/// Ramps whose own times add up to more than their object can last.
fn cut_ramps(object: &Object) -> impl Iterator<Item = Diagnostic> {
    object.ramps.iter().filter_map(|ramp| {
        let most = object.length?.most.filter(|most| most.fixed)?.units;
        let times = ramp.legs.iter().filter_map(|leg| leg.over).filter(|time| time.fixed);
        let needed = times.fold(0, |sum: i64, time| sum.saturating_add(time.units));
        (needed > most).then(|| {
            Diagnostic::warning(ramp.span, format!("this ramp takes {needed} ticks, so it never reaches its end"))
                .related(object.span, format!("this lasts at most {most}"))
                .hint(format!("shorten it, or let `{}` last longer", object.name))
        })
    })
}

fn unknown_mentions(score: &Score) -> Vec<Diagnostic> {
    let objects: HashSet<_> = score.objects[1..].iter().map(|object| object.name.as_str()).collect();
    let points: HashSet<_> = score.points[1..].iter().map(|point| point.name.as_str()).collect();
    let mut warnings = Vec::new();
    for (kind, names) in [("point", points), ("object", objects)] {
        let of_kind = score.mentions.iter().filter(|(word, _)| (word == "point") == (kind == "point"));
        for (position, (word, name)) in of_kind.filter(|(_, name)| !names.contains(name.text.as_str())).enumerate() {
            let is_shown = position < SHOWN_OF_A_KIND;
            let hint = match is_shown.then(|| nearest(&name.text, names.iter().copied())).flatten() {
                Some(near) => format!("did you mean \"{near}\"?"),
                None => format!("`{word}` takes the name of one, so this never holds"),
            };
            warnings
                .push(Diagnostic::warning(name.span, format!("the score has no {kind} `{}`", name.text)).hint(hint));
        }
    }
    warnings
}
