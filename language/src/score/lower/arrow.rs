//! Control on its way: from a point that fires, along its arrows.

use ntcc_runtime::program::timeline::Activity;

use super::forms::{Delay, OR_ELSE, delayed, joined, tell, together, unless_next, when};
use super::text::{At, Copied, Text, text};
use super::{Lowering, Mark, Stage};
use crate::score::graph::{Arrow, ArrowKind, WHOLE};

impl Lowering<'_> {
    /// All that a point sets off when it fires.
    pub(super) fn departures(&mut self, point: usize) -> Vec<Text> {
        let (score, mut parts, mut branches) = (self.score, Vec::new(), Vec::new());
        for &id in &score.points[point].outgoing {
            let arrow = &score.arrows[id];
            match (arrow.kind, arrow.guard) {
                (ArrowKind::Constraint | ArrowKind::Cue, _) => {}
                (ArrowKind::Written, _) if score.points[point].chooses => branches.push(id),
                (_, None) => parts.push(self.travel(id, 0)),
                (_, Some(guard)) => {
                    let (condition, travel) = (Copied(guard.condition), self.travel(id, guard.unless.into()));
                    let guarded = if guard.unless {
                        text![Activity::SetsOut(id), unless_next(condition, travel)]
                    } else {
                        when(condition, travel)
                    };
                    parts.push(text![At(arrow.span), guarded]);
                }
            }
        }
        if !branches.is_empty() {
            let (name, choice) = (format!("{}·chooses", self.name(point)), self.choice(point, &branches));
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
    fn travel(&mut self, id: usize, spent: i64) -> Text {
        let arrow = &self.score.arrows[id];
        let least = arrow.length.least;
        let left = match (least.fixed, spent) {
            (true, _) => Delay::Units((least.units - spent).max(0)),
            (false, 0) => least.into(),
            (false, _) => Delay::Computed(text!["(max(0, ", Delay::from(least), " - 1))"]),
        };
        self.travel_for(id, &left, spent > 0)
    }

    pub(super) fn travel_for(&mut self, id: usize, delay: &Delay, is_late: bool) -> Text {
        let arrival = self.arrival(id);
        self.on_its_way(id, delay, is_late, arrival)
    }

    /// An arrow that is done with `arrival` after the delay, unless its instance is over by then.
    pub(super) fn on_its_way(&mut self, id: usize, delay: &Delay, is_late: bool, mut arrival: Text) -> Text {
        let arrow = &self.score.arrows[id];
        let (scope, waits) = (self.score.arrow_scope(arrow), !matches!(delay, Delay::Units(0)));
        if scope != WHOLE && self.stateful[scope] && (is_late || waits) {
            arrival = when(self.kept(scope, Mark::Over) + " = 0", arrival);
        }
        match waits {
            true => text![At(arrow.span), Activity::Travels(id), delayed(delay, arrival)],
            false => text![At(arrow.span), arrival],
        }
    }

    /// One of the arrows. Whether an `unless` arrow may be taken is known only in the next unit, so the
    /// choice is made then; but where that would delay another arrow, those others come first.
    fn choice(&mut self, point: usize, ids: &[usize]) -> Text {
        let score = self.score;
        let is_unless = |id: &usize| score.arrows[*id].guard.is_some_and(|guard| guard.unless);
        let (mut later, mut at_once): (Vec<_>, Vec<_>) = ids.iter().copied().partition(is_unless);
        let takes_time = |arrow: &Arrow| arrow.length.least.fixed && arrow.least() > 0;
        if !later.is_empty() && at_once.iter().all(|&id| takes_time(&score.arrows[id])) {
            (later, at_once) = (ids.to_vec(), Vec::new());
        }
        let mut branches = Vec::new();
        for id in at_once {
            let condition = score.arrows[id].guard.map_or(text!["true"], |guard| text![Copied(guard.condition)]);
            let travel = self.travel(id, 0);
            let taken = if later.is_empty() { travel } else { together(&[tell("taken·"), travel]) };
            branches.push(when(condition, taken));
        }
        let at_once = joined(branches, OR_ELSE);
        if later.is_empty() {
            return at_once;
        }
        let (mut parts, mut branches, mut resumed) = (Vec::new(), Vec::new(), Vec::new());
        for (position, &id) in later.iter().enumerate() {
            let open = format!("open·[{position}]");
            let opens = || text![Activity::Opens(id), "next ", tell(&open)];
            parts.push(match score.arrows[id].guard {
                Some(guard) if guard.unless => {
                    text![Activity::Opens(id), unless_next(Copied(guard.condition), tell(&open))]
                }
                Some(guard) => when(Copied(guard.condition), opens()),
                None => opens(),
            });
            let travel = self.travel(id, 1);
            resumed.push(when(format!("{id} in open·"), &travel));
            branches.push(when(open, travel));
        }
        if self.rehearsable {
            let name = format!("{}·has_chosen", self.name(point));
            let (span, scope) = (score.points[point].span, score.departure_scope(point));
            self.define_with(
                Stage::Resumption,
                span,
                (&name, "open· : set of int"),
                scope,
                &[joined(resumed, OR_ELSE)],
            );
        }
        parts.push(text![Activity::Chooses(point), unless_next("taken·", text!["(", joined(branches, OR_ELSE), ")"])]);
        parts.extend((!at_once.is_empty()).then(|| text!["(", at_once, ")"]));
        text!["local open·[int] : bool, taken· : bool in ", together(&parts)]
    }
}
