//! A score with its names resolved: objects, points and the arrows between them.

use super::measures::Measures;
use super::ramp::Ramp;
use super::timing::Schedule;
use super::written::{Allen, Guard, Length, ModelPart, Moment, Time};
use crate::source::Span;
use crate::syntax::ast::Name;

/// The position of the score itself among the objects. Its start is unit 0, and it never ends.
pub const WHOLE: usize = 0;

#[derive(Default)]
pub struct Score {
    pub about: String,
    /// Each before those inside it. The first is the score itself.
    pub objects: Vec<Object>,
    /// An object's points stand around all those inside it.
    pub points: Vec<Point>,
    pub arrows: Vec<Arrow>,
    pub relations: Vec<Relation>,
    /// The length of a unit in milliseconds, if it is declared.
    pub tick: Option<f64>,
    /// The points, each after those from which an arrow leads to it, loops aside.
    pub order: Vec<usize>,
    pub(super) limits: Vec<Limit>,
    pub(super) declarations: Vec<(Span, ModelPart)>,
    pub(super) mentions: Vec<(String, Name)>,
    pub(super) asks_playing: bool,
    pub(super) measures: Measures,
    pub(super) schedules: Vec<Schedule>,
}

#[derive(Default)]
pub struct Object {
    pub name: String,
    /// Its head.
    pub span: Span,
    pub parent: usize,
    pub depth: usize,
    pub start: usize,
    pub end: usize,
    pub length: Option<Length>,
    pub(super) nominal: Option<Time>,
    /// Declared as an `interval`: a spacer, which does not count as playing.
    pub silent: bool,
    /// Declared as a `texture` or an `interval`.
    pub(super) timed: bool,
    /// Each variable's declaration, and the same without its first value.
    pub(super) locals: Vec<(Span, Span, String)>,
    pub(super) attached: Vec<(Moment, Span)>,
    pub(super) ramps: Vec<Ramp<Time>>,
    /// For a `while`: the arrow by which it first waits to start, and that by which it waits to end.
    pub(super) watch: Option<[usize; 2]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    Start(usize),
    End(usize),
    #[default]
    Plain,
}

#[derive(Default)]
pub struct Point {
    /// `door`, or `B.start`.
    pub name: String,
    pub span: Span,
    pub role: Role,
    /// The object in whose instance control arrives: for an end its own, or else the one around it.
    pub scope: usize,
    pub on: Option<Span>,
    /// If its condition is that of an object's `while`: what that must be for it to fire.
    pub follows_while: Option<bool>,
    pub waits_all: bool,
    pub chooses: bool,
    /// Its written date, counted from the start of the object around it.
    pub(super) at: Option<Time>,
    pub incoming: Vec<usize>,
    pub outgoing: Vec<usize>,
    /// The object whose temporal constraints decide when it fires, if any do.
    pub placed_by: Option<usize>,
    /// When it fires in a plain first lap.
    pub date: i64,
    pub reached: bool,
    /// Its position in [`Score::order`].
    pub(super) rank: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrowKind {
    Written,
    /// From an object's start to its end.
    Duration,
    /// From the score's start. It passes by `on` and `waits all`.
    Begin,
    /// From the start of an object to a point that its constraints place. It passes by them too.
    Cue,
    /// Written, but kept by the constraints and carrying no control.
    Constraint,
}

pub struct Arrow {
    pub kind: ArrowKind,
    pub from: usize,
    pub to: usize,
    pub span: Span,
    pub length: Length,
    pub(super) guard: Option<Guard>,
    /// Whether it closes a loop.
    pub returns: bool,
}

impl Arrow {
    /// Whether it is an `unless`, and its condition.
    pub fn condition(&self) -> Option<(bool, Span)> {
        self.guard.map(|guard| (guard.unless, guard.condition))
    }

    /// The units after which it arrives.
    pub fn least(&self) -> i64 {
        self.length.least.units.max(self.guard.is_some_and(|guard| guard.unless).into())
    }

    /// Whether `on` and `waits all` apply to it.
    pub(super) fn is_ordinary(&self) -> bool {
        matches!(self.kind, ArrowKind::Written | ArrowKind::Duration)
    }
}

/// Each side is its first and its last point, which for a point are the same.
pub struct Relation {
    pub allen: Allen,
    pub sides: [(usize, usize); 2],
    pub span: Span,
}

pub struct Limit {
    pub most: usize,
    pub objects: Vec<usize>,
}

impl Score {
    pub(super) fn add_arrow(
        &mut self,
        kind: ArrowKind,
        (from, to): (usize, usize),
        length: Length,
        span: Span,
    ) -> &mut Arrow {
        let id = self.arrows.len();
        self.points[from].outgoing.push(id);
        self.points[to].incoming.push(id);
        self.arrows.push(Arrow { kind, from, to, span, length, guard: None, returns: false });
        &mut self.arrows[id]
    }

    /// The object around a point's own object, or around a plain point.
    pub fn container(&self, point: usize) -> usize {
        match self.points[point].role {
            Role::End(object) => self.objects[object].parent,
            _ => self.points[point].scope,
        }
    }

    /// The object, then each around it, without the score itself.
    pub(super) fn lineage(&self, object: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(object), |&inner| Some(self.objects[inner].parent)).take_while(|&id| id != WHOLE)
    }

    /// The innermost object that is or holds each of two objects.
    pub fn common_scope(&self, mut first: usize, mut second: usize) -> usize {
        while first != second {
            let deeper = if self.objects[first].depth > self.objects[second].depth { &mut first } else { &mut second };
            *deeper = self.objects[*deeper].parent;
        }
        first
    }

    pub fn is_inside(&self, point: usize, object: usize) -> bool {
        object == WHOLE || self.objects[object].start < point && point < self.objects[object].end
    }

    pub fn is_leaf(&self, object: usize) -> bool {
        self.objects.get(object + 1).is_none_or(|next| next.parent != object)
    }

    /// Whether it leads from inside an object to its start, which begins a new lap of the same instance.
    pub(super) fn is_lap(&self, arrow: &Arrow) -> bool {
        matches!(self.points[arrow.to].role, Role::Start(object) if self.is_inside(arrow.from, object))
    }

    /// The object in whose instance a point's arrows set out.
    pub(super) fn departure_scope(&self, point: usize) -> usize {
        if let Role::Start(object) = self.points[point].role { object } else { self.container(point) }
    }

    pub(super) fn arrival_scope(&self, arrow: &Arrow) -> usize {
        if self.is_lap(arrow) { self.departure_scope(arrow.to) } else { self.points[arrow.to].scope }
    }

    /// Whether the instances of its point's scope must listen for it, as it runs outside them.
    pub(super) fn is_inward(&self, arrow: &Arrow) -> bool {
        arrow.kind == ArrowKind::Cue || self.arrow_scope(arrow) != self.arrival_scope(arrow)
    }

    /// The object that it runs inside, and stops with.
    pub(super) fn arrow_scope(&self, arrow: &Arrow) -> usize {
        self.common_scope(self.departure_scope(arrow.from), self.arrival_scope(arrow))
    }
}
