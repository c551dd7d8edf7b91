//! Control on its way: from a point that fires, along its arrows.

use super::text::{At, Copied, delayed, together};
use super::{Lowering, Mark, Stage};
use crate::score::graph::{Arrow, ArrowKind, WHOLE};
use crate::score::written::Time;

pub fn spelled(time: Time) -> String {
    if time.fixed { time.units.to_string() } else { format!("({})", Copied(time.span)) }
}

impl Lowering<'_> {
    /// All that a point sets off when it fires.
    pub(super) fn departures(&mut self, point: usize) -> Vec<String> {
        let (score, mut parts, mut branches) = (self.score, Vec::new(), Vec::new());
        for &id in &score.points[point].outgoing {
            let arrow = &score.arrows[id];
            match (arrow.kind, arrow.guard) {
                (ArrowKind::Constraint | ArrowKind::Cue, _) => {}
                (ArrowKind::Written, _) if score.points[point].chooses => branches.push(id),
                (_, None) => parts.push(self.travel(id, 0)),
                (_, Some(guard)) => {
                    let (word, verb) = if guard.unless { ("unless", "next") } else { ("when", "do") };
                    let travel = self.travel(id, guard.unless.into());
                    parts.push(format!("{}{word} {} {verb} {travel}", At(arrow.span), Copied(guard.condition)));
                }
            }
        }
        if !branches.is_empty() {
            let (name, choice) = (format!("{}·chooses", self.name(point)), self.choice(&branches));
            parts.push(self.define(
                Stage::Branches,
                score.points[point].span,
                &name,
                score.departure_scope(point),
                &[choice],
            ));
        }
        parts.extend(self.schedule_start(point));
        parts
    }

    /// What is left of an arrow when `spent` units of it have passed: none or one.
    fn travel(&mut self, id: usize, spent: i64) -> String {
        let arrow = &self.score.arrows[id];
        let least = arrow.length.least;
        let left = match (least.fixed, spent) {
            (true, _) => (least.units - spent).max(0).to_string(),
            (false, 0) => spelled(least),
            (false, _) => format!("(max(0, {} - 1))", spelled(least)),
        };
        self.travel_for(id, &left, spent > 0)
    }

    pub(super) fn travel_for(&mut self, id: usize, units: &str, is_late: bool) -> String {
        let arrow = &self.score.arrows[id];
        let (scope, mut arrival) = (self.score.arrow_scope(arrow), self.arrival(id));
        if scope != WHOLE && self.stateful[scope] && (is_late || units != "0") {
            arrival = format!("when {} = 0 do {arrival}", self.kept(scope, Mark::Over));
        }
        format!("{}{}", At(arrow.span), delayed(units, &arrival))
    }

    /// One of the arrows. Whether an `unless` arrow may be taken is known only in the next unit, so the
    /// choice is made then; but where that would delay another arrow, those others come first.
    fn choice(&mut self, ids: &[usize]) -> String {
        let score = self.score;
        let is_unless = |id: &usize| score.arrows[*id].guard.is_some_and(|guard| guard.unless);
        let (mut later, mut at_once): (Vec<_>, Vec<_>) = ids.iter().copied().partition(is_unless);
        let takes_time = |arrow: &Arrow| arrow.length.least.fixed && arrow.least() > 0;
        if !later.is_empty() && at_once.iter().all(|&id| takes_time(&score.arrows[id])) {
            (later, at_once) = (ids.to_vec(), Vec::new());
        }
        let mut branches = Vec::new();
        for id in at_once {
            let condition =
                score.arrows[id].guard.map_or("true".to_owned(), |guard| Copied(guard.condition).to_string());
            let travel = self.travel(id, 0);
            let taken = if later.is_empty() { travel } else { format!("(tell(taken·) || {travel})") };
            branches.push(format!("when {condition} do {taken}"));
        }
        let at_once = branches.join("\n     + ");
        if later.is_empty() {
            return at_once;
        }
        let (mut parts, mut branches) = (Vec::new(), Vec::new());
        for (position, &id) in later.iter().enumerate() {
            parts.push(match score.arrows[id].guard {
                Some(guard) if guard.unless => {
                    format!("unless {} next tell(open·[{position}])", Copied(guard.condition))
                }
                Some(guard) => format!("when {} do next tell(open·[{position}])", Copied(guard.condition)),
                None => format!("next tell(open·[{position}])"),
            });
            branches.push(format!("when open·[{position}] do {}", self.travel(id, 1)));
        }
        parts.push(format!("unless taken· next ({})", branches.join("\n     + ")));
        parts.extend((!at_once.is_empty()).then(|| format!("({at_once})")));
        format!("local open·[int] : bool, taken· : bool in {}", together(parts))
    }
}
