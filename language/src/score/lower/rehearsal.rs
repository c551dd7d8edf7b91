//! Starting from a named point: the objects around it are opened, and what lies before it counts as done.

use super::forms::{Delay, announce, only_if_not, tell, together, when};
use super::text::{Text, text};
use super::{Lowering, Stage, names};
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

    fn starts_at(&self, point: usize) -> String {
        format!("from· = {}", self.value(point))
    }

    /// Fires a point if the rehearsal starts from it.
    fn first_firing(&mut self, point: usize) -> Text {
        when(self.starts_at(point), together(&[self.fire((point, false)), tell(format!("ahead·({point})"))]))
    }

    /// The declarations that rehearsals need, and `Begin··`.
    pub(super) fn rehearsal(&mut self, beginning: &[Text]) -> Text {
        let (score, mut parts) = (self.score, Vec::new());
        let points: Vec<_> = (1..score.points.len()).filter(|&id| self.is_starting_point(id)).collect();
        for &id in &points {
            if score.points[id].scope != WHOLE && self.stateful[score.points[id].scope]
                || score.points[id].placed_by.is_some()
            {
                parts.push(when(self.starts_at(id), tell(format!("date· = {}", score.points[id].date))));
            }
        }
        if (1..score.points.len()).any(|id| !self.joined_arrows(id).is_empty()) {
            let forward = score
                .arrows
                .iter()
                .filter(|arrow| !arrow.returns && arrow.from != 0 && arrow.kind != ArrowKind::Constraint);
            let facts: Vec<_> = forward.map(|arrow| format!("leads·({}, {})", arrow.from, arrow.to)).collect();
            parts.extend(facts.chunks(FACTS_PER_LINE).map(|facts| tell(facts.join(" and "))));
            parts.push(text!["abs p·, q· : ahead·(p·) and leads·(p·, q·) do tell(ahead·(q·))"]);
        }
        parts.extend(self.resumed_parts(WHOLE));
        let resumes = self.define(Stage::Flow, Default::default(), "Resume··", WHOLE, &parts);
        let values: String = points.iter().map(|&id| format!(", {}", self.value(id))).collect();
        text![
            format!("\nenum Point· {{ beginning···{values} }}\n"),
            "param from· : Point· = beginning···\nvar date· : int\nrel ahead·(int)\nrel leads·(int, int)\n",
            format!("rel {}(int)\n", names::PARKINGS),
            "def Begin·· = ",
            when("from· = beginning···", together(beginning)),
            " || ",
            // The rehearsal is one level further from `main`, so native code goes to the piece first.
            when("from· != beginning···", text!["next^0 ", resumes]),
            "\n",
        ]
    }

    /// What a new instance does in place of its start.
    pub(super) fn resumption(&mut self, id: usize) -> Text {
        let (score, object) = (self.score, &self.score.objects[id]);
        let mut parts = self.resumed_parts(id);
        let (start, end) = (&score.points[object.start], &score.points[object.end]);
        let playing = announce("start", &object.name);
        parts.extend(object.watch.map(|[_, to_its_end]| self.arrival(to_its_end)));
        if end.placed_by.is_some() {
            parts.push(when(format!("date· < {}", end.date), playing));
        } else if self.is_starting_point(object.end) {
            let mut goes_on = vec![playing];
            for &arrow in end.incoming.iter().filter(|&&arrow| score.arrows[arrow].from == object.start) {
                if score.arrows[arrow].guard.is_none()
                    && (!start.chooses || score.arrows[arrow].kind == ArrowKind::Duration)
                {
                    let left = Delay::Computed(
                        format!("(max(0, {} - date·))", start.date + score.arrows[arrow].least()).into(),
                    );
                    goes_on.push(self.travel_for(arrow, &left, true));
                }
            }
            parts.push(self.first_firing(object.end));
            parts.push(when(format!("from· != {}", self.value(object.end)), together(&goes_on)));
        }
        together(&parts)
    }

    /// The objects and points directly in an object from which a rehearsal can start: each by its first and last point.
    fn starting_parts(&self, scope: usize) -> Vec<(usize, usize)> {
        let (score, object) = (self.score, &self.score.objects[scope]);
        let part = |first: usize| {
            let role = score.points.get(first).filter(|_| first < object.end)?.role;
            Some((first, if let Role::Start(inner) = role { score.objects[inner].end } else { first }))
        };
        let parts = std::iter::successors(part(object.start + 1), |&(_, last)| part(last + 1));
        parts.filter(|&(first, _)| self.is_starting_point(first)).collect()
    }

    /// Holds if the rehearsal takes up an object's relations. At the top, placed points lie among others, from which it
    /// does not.
    fn takes_up_relations(&self, scope: usize, parts: &[(usize, usize)]) -> String {
        let mut placed = Vec::new();
        for &(first, last) in parts.iter().filter(|&&(first, _)| self.score.points[first].placed_by.is_some()) {
            // Each placed object's guard repeats these stretches, so neighbours share one.
            let neighbour = placed.pop_if(|(_, end): &mut (usize, usize)| *end + 1 == first);
            placed.push((neighbour.map_or(first, |(first, _)| first), last));
        }
        let stretch = |&(first, last): &(usize, usize)| format!("from· in {}..{}", self.value(first), self.value(last));
        let placed: Vec<_> = placed.iter().map(stretch).collect();
        if scope == WHOLE && !placed.is_empty() { format!("({})", placed.join(" or ")) } else { "true".to_owned() }
    }

    /// For all that lies directly in an object.
    fn resumed_parts(&mut self, scope: usize) -> Vec<Text> {
        let (score, starting, mut parts) = (self.score, self.starting_parts(scope), Vec::new());
        let placed = self.takes_up_relations(scope, &starting);
        for (first, last) in starting {
            let point = &score.points[first];
            let inner = if let Role::Start(inner) = point.role { Some(inner) } else { None };
            let opens =
                inner.map(|inner| self.call_with(&format!("{}·opens", score.objects[inner].name), scope, "true"));
            if point.placed_by.is_some() {
                let is_under_way = || format!("{placed} and {} < date· <= {}", point.date, score.points[last].date);
                parts.extend(opens.map(|opens| when(is_under_way(), opens)));
                continue;
            }
            parts.push(self.first_firing(first));
            if let Some([to_its_start, _]) = inner.and_then(|inner| score.objects[inner].watch) {
                let is_elsewhere = format!("from· < {} or from· > {}", self.value(first), self.value(last));
                parts.push(when(is_elsewhere, self.arrival(to_its_start)));
            }
            match opens.filter(|_| inner.is_some_and(|inner| self.stateful[inner])) {
                Some(opens) => {
                    parts.push(when(format!("{} < from· <= {}", self.value(first), self.value(last)), opens))
                }
                None if last != first => parts.push(self.first_firing(last)),
                None => {}
            }
        }
        parts.extend(self.missed_arrows(scope));
        let schedule = self.schedule_resumption(scope);
        parts.extend((!schedule.is_empty()).then(|| when(placed, together(&schedule))));
        parts
    }

    fn missed_arrows(&mut self, scope: usize) -> Vec<Text> {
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
                        .then(|| when(ahead, text!["(", only_if_not(format!("ahead·({from})"), " + ", arrival), ")"])),
                );
            }
        }
        parts
    }
}
