//! Control at a point: joins, windows and conditions, up to the moment that the point fires.

use ntcc_runtime::program::timeline::{Activity, Timeline};

use super::forms::{Delay, OR_ELSE, delayed, joined, least, only_if_not, tell, together, unless_next, wait, when};
use super::text::{Copied, Text, text};
use super::{Entrance, Lowering, Mark, Stage, names};
use crate::score::graph::{Role, WHOLE};

impl Lowering<'_> {
    fn entrance(&self, arrow: usize) -> Entrance {
        let arrow = &self.score.arrows[arrow];
        (arrow.to, self.score.is_lap(arrow))
    }

    fn scope(&self, (point, lap): Entrance) -> usize {
        if lap { self.score.departure_scope(point) } else { self.score.points[point].scope }
    }

    fn entrance_name(&self, entrance: Entrance, suffix: &str) -> String {
        names::entrance(self.score, entrance, suffix)
    }

    fn ordinary_arrows(&self, entrance: Entrance) -> Vec<usize> {
        self.arrows_into(entrance).filter(|&id| self.score.arrows[id].is_ordinary()).collect()
    }

    fn is_join(&self, entrance: Entrance) -> bool {
        self.score.points[entrance.0].waits_all && self.inflow(entrance).ordinary > 1
    }

    fn is_inward(&self, arrow: usize) -> bool {
        self.score.is_inward(&self.score.arrows[arrow])
    }

    /// A join that fires at most once needs no counts: its first arrow waits for the others.
    fn is_single_join(&self, entrance: Entrance) -> bool {
        !entrance.1 && self.once[entrance.0] && !self.inflow(entrance).has_inward
    }

    /// The condition of a point that arrows drive.
    fn condition(&self, point: usize) -> Option<crate::Span> {
        self.score.points[point].on.filter(|_| self.score.points[point].placed_by.is_none())
    }

    /// Whether several things may fire it in one unit, or must hear that it has fired.
    pub(super) fn has_gate(&self, entrance: Entrance) -> bool {
        let joins = self.is_join(entrance) && self.arrows_into(entrance).all(|id| self.score.arrows[id].is_ordinary());
        let single = joins || self.arrows_into(entrance).count() <= 1;
        !single || entrance.1 || self.condition(entrance.0).is_some()
    }

    /// Fires a point, in an instance of its scope.
    pub(super) fn fire(&mut self, entrance: Entrance) -> Text {
        let scope = self.scope(entrance);
        match self.score.points[entrance.0].role {
            Role::End(object) if self.stateful[object] => tell(self.now(scope, Mark::Fired(entrance))),
            _ if entrance.1 => self.call(&self.entrance_name(entrance, "fires"), scope),
            _ => self.call(&self.name(entrance.0), scope),
        }
    }

    /// What an arrow does, in its own scope, when its least length is over.
    pub(super) fn arrival(&mut self, id: usize) -> Text {
        self.arrival_with(id, false)
    }

    /// If it `may_be_late`, it set out so long ago as its definition is told, and its window closes no later for that.
    pub(super) fn arrival_with(&mut self, id: usize, may_be_late: bool) -> Text {
        let (entrance, arrow) = (self.entrance(id), &self.score.arrows[id]);
        let scope = self.score.arrow_scope(arrow);
        let mut parts = Vec::new();
        let counted = arrow.is_ordinary() && self.is_join(entrance) && !self.is_single_join(entrance);
        if counted || self.is_inward(id) {
            parts.push(tell(self.now(scope, Mark::Arrived(id))));
        }
        parts.extend(counted.then(|| self.call(&self.entrance_name(entrance, &format!("keeps·{id}")), scope)));
        parts.extend((!self.is_inward(id)).then(|| self.delivery(id, may_be_late)));
        together(&parts)
    }

    /// What an arrow does in the scope of its point.
    fn delivery(&mut self, id: usize, may_be_late: bool) -> Text {
        let (entrance, arrow) = (self.entrance(id), &self.score.arrows[id]);
        if !arrow.is_ordinary() {
            return self.fire(entrance);
        }
        let (scope, mut parts) = (self.scope(entrance), Vec::new());
        if let Some(most) = arrow.length.most.filter(|_| self.condition(entrance.0).is_some()) {
            let window = match arrow.length.is_fixed() {
                _ if may_be_late => {
                    text!["max(0, ", Delay::from(most), " - max(", least(arrow), ", ", Timeline::AGO, "))"]
                }
                true => text![Delay::Units((most.units - arrow.least()).max(0))],
                false => text!["max(0, ", Delay::from(most), " - ", Delay::from(arrow.length.least), ")"],
            };
            parts.push(self.call_with(&self.entrance_name(entrance, "window"), scope, &window));
        }
        parts.push(match self.is_join(entrance) {
            false => self.ready(entrance),
            true if !self.is_single_join(entrance) => self.call(&self.entrance_name(entrance, "joins"), scope),
            true => match self.ordinary_arrows_after_first(entrance, id) {
                Some(others) => {
                    let others: Vec<_> =
                        others.into_iter().map(|other| self.now(scope, Mark::Arrived(other))).collect();
                    let ready = self.ready(entrance);
                    text![Activity::Travels(id), self.wait(scope, others.join(" and "), ready)]
                }
                None => text!["!", tell(self.now(scope, Mark::Arrived(id)))],
            },
        });
        together(&parts)
    }

    fn ordinary_arrows_after_first(&self, entrance: Entrance, id: usize) -> Option<Vec<usize>> {
        (self.arrows_into(entrance).next() == Some(id)).then(|| self.arrows_into(entrance).skip(1).collect())
    }

    /// Control is at the point, and all lower bounds have passed.
    fn ready(&mut self, entrance: Entrance) -> Text {
        match self.condition(entrance.0) {
            Some(_) => self.call(&self.entrance_name(entrance, "ready"), self.scope(entrance)),
            None => self.fire(entrance),
        }
    }

    /// Defines all that the arrows into a point call.
    pub(super) fn arrivals(&mut self, point: usize) {
        for entrance in [(point, false), (point, true)] {
            let arrows: Vec<_> = self.arrows_into(entrance).collect();
            if arrows.is_empty() && entrance.1 {
                continue;
            }
            if let Some(condition) = self.condition(point) {
                self.interaction(entrance, condition);
            }
            if self.is_join(entrance) && !self.is_single_join(entrance) {
                self.counting_join(entrance);
            }
            arrows
                .into_iter()
                .filter(|&id| self.is_inward(id))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|id| self.listener(id));
        }
    }

    /// An arrow from outside reaches each instance that plays when it arrives.
    fn listener(&mut self, id: usize) {
        let (entrance, arrow) = (self.entrance(id), &self.score.arrows[id]);
        let (scope, delivery) = (self.scope(entrance), self.delivery(id, false));
        let arrived = self.now(self.score.arrow_scope(arrow), Mark::Arrived(id));
        let (first, later) = if arrow.is_ordinary() {
            let (name, over) = (self.entrance_name(entrance, &format!("hears·{id}")), self.now(scope, Mark::Over));
            let again = self.call(&name, scope);
            let body =
                wait(format!("{arrived} or {over}"), together(&[when(&arrived, delivery), unless_next(&over, &again)]));
            self.define(Stage::Flow, arrow.span, &name, scope, &[body]);
            // What ends one instance does not end the next, which it may start in the same unit.
            let deaf_at_first = matches!(self.score.points[arrow.to].role, Role::End(_)) && !self.is_join(entrance);
            (deaf_at_first.then(|| unless_next(over, &again)), again)
        } else {
            (None, self.wait(scope, arrived, delivery))
        };
        self.listeners[scope].push(first.unwrap_or_else(|| later.clone()));
        self.later_life[scope].push(later);
    }

    /// Each arrow counts the arrivals that no firing has used yet.
    fn counting_join(&mut self, entrance: Entrance) {
        let (scope, span, arrows) =
            (self.scope(entrance), self.score.points[entrance.0].span, self.ordinary_arrows(entrance));
        let (joins_now, interactive) = (self.now(scope, Mark::Joined(entrance)), self.condition(entrance.0).is_some());
        let (mut present, mut firing) = (Vec::new(), vec![tell(&joins_now), self.ready(entrance)]);
        self.counted.extend(&arrows);
        for &id in &arrows {
            let home = self.score.arrow_scope(&self.score.arrows[id]);
            let (arrived, count) = (self.now(home, Mark::Arrived(id)), self.kept(home, Mark::Arrived(id)));
            let used = if home == scope { joins_now.clone() } else { self.now(home, Mark::Joined(entrance)) };
            present.push(format!("({arrived} or {count} > 0)"));
            firing.extend((home != scope).then(|| tell(&used)));
            // At an interactive point, arrivals merge with the control that waits there already.
            let merges = match interactive {
                true if home == scope => format!(" or {count} > 0 or {} > 0", self.kept(scope, Mark::Parked(entrance))),
                true => format!(" or {count} > 0"),
                false => String::new(),
            };
            let keeps = only_if_not(used + &merges, " + ", format!("{count} := {count} + 1"));
            self.define(
                Stage::Bookkeeping,
                span,
                &self.entrance_name(entrance, &format!("keeps·{id}")),
                home,
                &[keeps],
            );
            let spends = match interactive {
                true => text![count, " := 0"],
                false => only_if_not(arrived, " + ", format!("{count} := {count} - 1")),
            };
            let spends = self.define(
                Stage::Bookkeeping,
                span,
                &self.entrance_name(entrance, &format!("spends·{id}")),
                home,
                &[spends],
            );
            firing.push(when(format!("{count} > 0"), spends));
        }
        let body = when(joined(present, " and "), text!["(", only_if_not(joins_now, " + ", together(&firing)), ")"]);
        let joins = self.define(Stage::Flow, span, &self.entrance_name(entrance, "joins"), scope, &[body]);
        if arrows.iter().all(|&id| self.is_inward(id)) {
            self.listeners[scope].push(joins.clone());
            self.later_life[scope].push(joins);
        }
    }

    fn interaction(&mut self, entrance: Entrance, condition: crate::Span) {
        let (scope, name) = (self.scope(entrance), self.entrance_name(entrance, ""));
        let [fired, due, parked] = [Mark::Fired, Mark::Due, Mark::Parked].map(|mark| self.now(scope, mark(entrance)));
        let (waiting, fire, or_over) =
            (self.kept(scope, Mark::Parked(entrance)), self.fire(entrance), self.or_over(scope));
        let not = if self.score.points[entrance.0].follows_while == Some(false) { "not " } else { "" };
        let goes = text![not, "(", Copied(condition), ") or ", due];
        let fires = when(&goes, fire);
        let waits = wait(text![goes, " or ", fired, or_over], together(&[text![waiting, " := 0"], fires.clone()]));
        let noted = if self.rehearsable { format!(" and {}({})", names::PARKINGS, entrance.0) } else { String::new() };
        let parking = together(&[
            tell(text![parked, noted]),
            text![waiting, " := 1"],
            text!["next ", Activity::Waits(entrance.0, entrance.1), waits],
        ]);
        let parks = only_if_not(format!("{fired} or {parked} or {waiting} > 0{or_over}"), OR_ELSE, parking);
        let parks = self.define(Stage::Bookkeeping, condition, &format!("{name}waits"), scope, &[parks]);
        self.define(Stage::Flow, condition, &format!("{name}ready"), scope, &[fires, parks]);
        if self.ordinary_arrows(entrance).iter().all(|&id| self.score.arrows[id].length.most.is_none()) {
            return;
        }
        // A window that closes before the other arrows are there stays due until they are.
        let overdue = self.call(&format!("{name}overdue"), scope);
        let window = Activity::Window(entrance.0, entrance.1);
        let body = [tell(due), text![window, unless_next(text![fired, or_over], &overdue)]];
        self.define(Stage::Flow, condition, &format!("{name}overdue"), scope, &body);
        let closes = text![Activity::Timer, delayed(&Delay::Computed(text!["units·"]), tell("closed·"))];
        let waits = wait(format!("closed· or {fired}{or_over}"), when("closed·", overdue));
        let body = text!["local closed· : bool in ", together(&[closes, text![window, waits]])];
        self.define_with(Stage::Flow, condition, (&format!("{name}window"), "units·"), scope, &[body]);
    }

    /// Runs `firing` at most once in a unit; for a start, not if the instance around it ends.
    pub(super) fn gate(&mut self, entrance: Entrance, is_start: bool, firing: Vec<Text>) -> Vec<Text> {
        let scope = self.scope(entrance);
        let mut barred = Vec::from_iter((is_start && scope != WHOLE).then(|| self.now(scope, Mark::Over)));
        let fired = self.has_gate(entrance).then(|| self.now(scope, Mark::Fired(entrance)));
        barred.extend(fired.clone());
        if barred.is_empty() {
            return firing;
        }
        let firing: Vec<_> = fired.map(tell).into_iter().chain(firing).collect();
        vec![only_if_not(barred.join(" or "), OR_ELSE, together(&firing))]
    }

    /// In a rehearsal, an arrow into a join counts as arrived if it lies before the starting point.
    pub(super) fn joined_arrows(&self, point: usize) -> Vec<usize> {
        let mut arrows = if self.is_join((point, false)) { self.ordinary_arrows((point, false)) } else { Vec::new() };
        arrows.retain(|&id| !self.score.arrows[id].returns);
        arrows
    }

    pub(super) fn lap_name(&self, point: usize) -> String {
        self.entrance_name((point, true), "fires")
    }
}
