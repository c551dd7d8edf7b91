//! One object's temporal constraints, as bounds on the differences of dates.

use std::collections::HashMap;

use super::Bound;
use crate::diagnostic::Diagnostic;
use crate::score::graph::{ArrowKind, Relation, Role, Score};
use crate::score::written::{Allen, Time};
use crate::source::Span;

/// Preparing a performance takes time in the cube of this.
const MAX_POINTS: usize = 2000;

/// A date or a duration that the composer can set.
#[derive(Clone, Copy)]
pub struct Value {
    pub from: usize,
    pub to: usize,
    pub is_date: bool,
    pub written: Option<Time>,
    /// The reason that keeps a rigid duration, if it is one.
    pub rigid: Option<usize>,
}

pub struct Network {
    pub root: usize,
    /// The score's points, by their numbers here. The first is the root's start.
    pub points: Vec<usize>,
    pub bounds: Vec<Bound>,
    /// Where each reason stands in the score, and what it says.
    pub reasons: Vec<(Span, String)>,
    pub values: Vec<Value>,
    numbers: HashMap<usize, usize>,
}

impl Network {
    /// `relations` has, for each point of the score, the relations whose first side starts there.
    pub fn new(
        score: &Score,
        root: usize,
        members: Vec<usize>,
        relations: &[Vec<usize>],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Self> {
        if let Some(&excess) = members.get(MAX_POINTS) {
            let error = Diagnostic::error(
                score.points[excess].span,
                format!("more than {MAX_POINTS} points are tied by relations"),
            );
            diagnostics.push(error.hint("make sections: objects that arrows start, each with its own relations"));
            return None;
        }
        let points: Vec<_> = [score.objects[root].start].into_iter().chain(members).collect();
        let numbers = points.iter().enumerate().map(|(number, &id)| (id, number)).collect();
        let mut network = Self { root, points, bounds: Vec::new(), reasons: Vec::new(), values: Vec::new(), numbers };
        let mut times = Vec::new();
        for id in network.points.clone().into_iter().skip(1) {
            network.add_point(score, id);
            for arrow in score.points[id].incoming.iter().map(|&arrow| &score.arrows[arrow]) {
                if arrow.kind != ArrowKind::Constraint {
                    continue;
                }
                times.extend(arrow.length.most.into_iter().chain([arrow.length.least]));
                if arrow.span != score.points[id].span {
                    let most = arrow.length.most.filter(|_| !score.points[id].waits_all).map(|most| most.units);
                    network.reason(arrow.span, "this arrow".to_owned());
                    network.apart(arrow.from, id, arrow.least(), most);
                }
            }
        }
        let mut relations: Vec<_> = network.points.iter().flat_map(|&id| &relations[id]).collect();
        relations.sort_unstable();
        for relation in relations.into_iter().map(|&id| &score.relations[id]) {
            if relation
                .sides
                .iter()
                .all(|side| network.numbers.contains_key(&side.0) && network.numbers.contains_key(&side.1))
            {
                network.add_relation(relation);
            }
        }
        times.extend(network.values.iter().filter_map(|value| value.written));
        let Some(loose) = times.iter().find(|time| !time.fixed) else { return Some(network) };
        let error =
            Diagnostic::error(loose.span, "a time that relations depend on must be known before the piece starts");
        diagnostics.push(error.hint("write a number, or a `const` of this file"));
        None
    }

    pub fn number(&self, point: usize) -> Option<usize> {
        self.numbers.get(&point).copied()
    }

    fn reason(&mut self, span: Span, text: String) -> usize {
        self.reasons.push((span, text));
        self.reasons.len() - 1
    }

    /// `second` comes so long after `first`, for the last reason.
    fn apart(&mut self, first: usize, second: usize, least: i64, most: Option<i64>) {
        let (from, to, reason) = (self.numbers[&first], self.numbers[&second], self.reasons.len() - 1);
        self.bounds.push(Bound { from: to, to: from, most: -least, reason });
        self.bounds.extend(most.map(|most| Bound { from, to, most, reason }));
    }

    fn add_point(&mut self, score: &Score, id: usize) {
        let point = &score.points[id];
        if let Role::End(object) = point.role {
            let object = &score.objects[object];
            let (least, most) =
                object.length.map_or((1, None), |length| (length.least.units, length.most.map(|most| most.units)));
            let lasts = match most {
                Some(most) if most == least => least.to_string(),
                Some(most) => format!("{least} to {most}"),
                None => format!("at least {least}"),
            };
            let reason = self.reason(object.span, format!("`{}` lasts {lasts}", object.name));
            self.apart(object.start, id, least, most);
            let rigid = object.length.filter(|length| length.is_rigid() && object.nominal.is_none());
            let (written, rigid) = (rigid.map(|length| length.least).or(object.nominal), rigid.map(|_| reason));
            let (from, to) = (self.numbers[&object.start], self.numbers[&id]);
            return self.values.push(Value { from, to, is_date: false, written, rigid });
        }
        let container = &score.objects[score.container(id)];
        let name = point.name.trim_end_matches(".start");
        let place = if container.name.is_empty() { "the score".to_owned() } else { format!("`{}`", container.name) };
        self.reason(point.span, format!("`{name}` lies within {place}"));
        self.apart(container.start, id, 0, None);
        if self.numbers.contains_key(&container.end) {
            let last = if let Role::Start(object) = point.role { score.objects[object].end } else { id };
            self.apart(last, container.end, 0, None);
        }
        let (from, to) = (self.numbers[&container.start], self.numbers[&id]);
        self.values.push(Value { from, to, is_date: true, written: point.at, rigid: None });
    }

    fn add_relation(&mut self, &Relation { allen, sides: [(a_start, a_end), (b_start, b_end)], span }: &Relation) {
        self.reason(span, "this relation".to_owned());
        let (same, earlier): (&[_], &[_]) = match allen {
            Allen::Before => (&[], &[(a_end, b_start)]),
            Allen::Meets => (&[(a_end, b_start)], &[]),
            Allen::Overlaps => (&[], &[(a_start, b_start), (b_start, a_end), (a_end, b_end)]),
            Allen::Starts => (&[(a_start, b_start)], &[(a_end, b_end)]),
            Allen::During => (&[], &[(b_start, a_start), (a_end, b_end)]),
            Allen::Finishes => (&[(a_end, b_end)], &[(b_start, a_start)]),
            Allen::Equals => (&[(a_start, b_start), (a_end, b_end)], &[]),
        };
        same.iter().for_each(|&(first, second)| self.apart(first, second, 0, Some(0)));
        earlier.iter().for_each(|&(first, second)| self.apart(first, second, 1, None));
    }

    /// The name of the object or the point that a value belongs to.
    pub fn owner<'a>(&self, score: &'a Score, value: &Value) -> &'a str {
        score.points[self.points[value.to]].name.split('.').next().unwrap_or_default()
    }
}
