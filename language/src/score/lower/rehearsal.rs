//! Starting from a named point: the objects around it are opened, and what lies before it counts as done.

use std::fmt::Write;

use super::text::together;
use super::{Lowering, Stage};
use crate::score::graph::{ArrowKind, Role, WHOLE};

/// The arrows that one `tell` lists.
const FACTS_PER_LINE: usize = 8;

impl Lowering<'_> {
    /// Within relations, only a point that they place has a date to start from.
    fn is_starting_point(&self, id: usize) -> bool {
        let score = self.score;
        let timed = |object: usize| {
            let object = &score.objects[object];
            score.points[object.start].placed_by.or(score.points[object.end].placed_by)
        };
        score.lineage(score.container(id)).filter_map(timed).all(|root| score.points[id].placed_by == Some(root))
    }

    fn value(&self, point: usize) -> String {
        format!("{}··", self.name(point).trim_end_matches('·'))
    }

    /// The declarations that rehearsals need, and `Begin··`.
    pub(super) fn rehearsal(&mut self, beginning: &[String]) -> String {
        let (score, mut parts) = (self.score, Vec::new());
        let points: Vec<_> = (1..score.points.len()).filter(|&id| self.is_starting_point(id)).collect();
        for &id in &points {
            if score.points[id].scope != WHOLE && self.stateful[score.points[id].scope]
                || score.points[id].placed_by.is_some()
            {
                parts.push(format!("when from· = {} do tell(date· = {})", self.value(id), score.points[id].date));
            }
        }
        if (1..score.points.len()).any(|id| !self.joined_arrows(id).is_empty()) {
            let forward = score
                .arrows
                .iter()
                .filter(|arrow| !arrow.returns && arrow.from != 0 && arrow.kind != ArrowKind::Constraint);
            let facts: Vec<_> = forward.map(|arrow| format!("leads·({}, {})", arrow.from, arrow.to)).collect();
            parts.extend(facts.chunks(FACTS_PER_LINE).map(|facts| format!("tell({})", facts.join(" and "))));
            parts.push("abs p·, q· : ahead·(p·) and leads·(p·, q·) do tell(ahead·(q·))".to_owned());
        }
        parts.extend(self.resumed_parts(WHOLE));
        let resumes = self.define(Stage::Flow, Default::default(), "Resume··", WHOLE, &parts);
        let mut text = "\nenum Point· { beginning···".to_owned();
        points.iter().for_each(|&id| _ = write!(text, ", {}", self.value(id)));
        text += " }\nparam from· : Point· = beginning···\nvar date· : int\nrel ahead·(int)\nrel leads·(int, int)\n";
        // The rehearsal is one level further from `main`, so native code goes to the piece first.
        let beginning = together(beginning.to_vec());
        let _ = writeln!(
            text,
            "def Begin·· = when from· = beginning··· do {beginning} || when from· != beginning··· do next^0 {resumes}"
        );
        text
    }

    /// What a new instance does in place of its start.
    pub(super) fn resumption(&mut self, id: usize) -> String {
        let (score, object) = (self.score, &self.score.objects[id]);
        let mut parts = self.resumed_parts(id);
        let (start, end) = (&score.points[object.start], &score.points[object.end]);
        let playing = format!("tell(start(\"{}\"))", object.name);
        if end.placed_by.is_some() {
            parts.push(format!("when date· < {} do {playing}", end.date));
        } else if self.is_starting_point(object.end) {
            let mut goes_on = vec![playing];
            for &arrow in end.incoming.iter().filter(|&&arrow| score.arrows[arrow].from == object.start) {
                if score.arrows[arrow].guard.is_none()
                    && (!start.chooses || score.arrows[arrow].kind == ArrowKind::Duration)
                {
                    let left = format!("(max(0, {} - date·))", start.date + score.arrows[arrow].least());
                    goes_on.push(self.travel_for(arrow, &left, true));
                }
            }
            let (value, ends) = (self.value(object.end), self.fire((object.end, false)));
            parts.push(format!("when from· = {value} do ({ends} || tell(ahead·({})))", object.end));
            parts.push(format!("when from· != {value} do {}", together(goes_on)));
        }
        together(parts)
    }

    /// For all that lies directly in an object.
    fn resumed_parts(&mut self, scope: usize) -> Vec<String> {
        let (score, object) = (self.score, &self.score.objects[scope]);
        let (mut parts, mut placed) = (Vec::new(), Vec::new());
        let mut id = object.start + 1;
        while id < object.end.min(score.points.len()) {
            let point = &score.points[id];
            let inner = if let Role::Start(inner) = point.role { Some(inner) } else { None };
            let last = inner.map_or(id, |inner| score.objects[inner].end);
            let opens =
                inner.map(|inner| self.call_with(&format!("{}·opens", score.objects[inner].name), scope, "true"));
            match (point.placed_by, opens) {
                _ if !self.is_starting_point(id) => {}
                (Some(_), opens) => {
                    // Each placed object's guard repeats these stretches, so neighbours share one.
                    let neighbour = placed.pop_if(|(_, end): &mut (usize, usize)| *end + 1 == id);
                    placed.push((neighbour.map_or(id, |(first, _)| first), last));
                    parts.extend(opens.map(|opens| {
                        format!("when placed· and {} < date· <= {} do {opens}", point.date, score.points[last].date)
                    }));
                }
                (None, opens) => {
                    let fire = self.fire((id, false));
                    parts.push(format!("when from· = {} do ({fire} || tell(ahead·({id})))", self.value(id)));
                    match opens.filter(|_| inner.is_some_and(|inner| self.stateful[inner])) {
                        Some(opens) => {
                            parts.push(format!("when {} < from· <= {} do {opens}", self.value(id), self.value(last)))
                        }
                        None if last != id => {
                            let fire = self.fire((last, false));
                            parts
                                .push(format!("when from· = {} do ({fire} || tell(ahead·({last})))", self.value(last)));
                        }
                        None => {}
                    }
                }
            }
            id = last + 1;
        }
        parts.extend(self.missed_arrows(scope));
        // At the top, placed points lie among others, from which the relations are not taken up.
        let stretch = |&(first, last): &(usize, usize)| format!("from· in {}..{}", self.value(first), self.value(last));
        let placed: Vec<_> = placed.iter().map(stretch).collect();
        let placed =
            if scope == WHOLE && !placed.is_empty() { format!("({})", placed.join(" or ")) } else { "true".to_owned() };
        let schedule = self.schedule_resumption(scope);
        parts.extend((!schedule.is_empty()).then(|| format!("when placed· do {}", together(schedule))));
        parts.into_iter().map(|part| part.replace("when placed·", &format!("when {placed}"))).collect()
    }

    fn missed_arrows(&mut self, scope: usize) -> Vec<String> {
        let (score, object) = (self.score, &self.score.objects[scope]);
        let arrows: Vec<_> =
            (object.start + 1..=object.end.min(score.points.len() - 1)).flat_map(|id| self.joined_arrows(id)).collect();
        let mut parts = Vec::new();
        for id in arrows {
            let arrow = &score.arrows[id];
            let goes_on = arrow.from == object.start && arrow.to == object.end;
            if score.arrow_scope(arrow) == scope && !goes_on {
                let (from, to, arrival) = (arrow.from, arrow.to, self.arrival(id));
                let ahead = format!("ahead·({to}) and from· != {}", self.value(to));
                parts.extend(
                    self.is_starting_point(to)
                        .then(|| format!("when {ahead} do (when ahead·({from}) do skip + otherwise do {arrival})")),
                );
            }
        }
        parts
    }
}
