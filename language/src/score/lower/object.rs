//! What points do when they fire, and the life of an object's instance.

use ntcc_runtime::program::timeline::Activity;

use super::forms::{BESIDE, OR_ELSE, announce, joined, only_if_not, tell, together, unless_next, wait, when};
use super::text::{Copied, Text, text};
use super::{Lowering, Mark, Stage};
use crate::score::graph::{ArrowKind, Role, WHOLE};
use crate::score::written::Moment;

impl Lowering<'_> {
    /// An object needs none if it is empty, and nothing but its own duration ends it.
    pub(super) fn needs_state(&self, id: usize) -> bool {
        let object = &self.score.objects[id];
        let Some(end) = self.score.points.get(object.end) else { return false };
        let just_lasts = matches!(end.incoming[..], [only] if self.score.arrows[only].kind == ArrowKind::Duration);
        let is_empty = object.start + 1 == object.end && object.locals.is_empty() && object.attached.is_empty();
        let is_empty = is_empty && self.cells[id].is_empty();
        !just_lasts || !is_empty || end.on.is_some() || object.parent != WHOLE || self.tells_playing
    }

    fn attached(&self, object: usize, wanted: Moment) -> impl Iterator<Item = Text> {
        let attached = self.score.objects[object].attached.iter().filter(move |(moment, _)| *moment == wanted);
        attached.map(
            move |(_, text)| {
                if wanted == Moment::Constraint { tell(Copied(*text)) } else { text!["(", Copied(*text), ")"] }
            },
        )
    }

    fn firing(&mut self, id: usize) -> Vec<Text> {
        let mut parts = vec![announce("point", &self.score.points[id].name)];
        parts.extend(self.departures(id));
        parts
    }

    pub(super) fn point(&mut self, id: usize) {
        let (score, point) = (self.score, &self.score.points[id]);
        let (mut firing, name) = (self.firing(id), self.name(id));
        match point.role {
            Role::Plain => {
                let body = self.gate((id, false), false, firing);
                self.define(Stage::Flow, point.span, &name, point.scope, &body);
            }
            Role::End(object) => {
                firing.extend((!self.stateful[object]).then(|| announce("stop", &score.objects[object].name)));
                self.define(Stage::Flow, point.span, &name, object, &firing);
            }
            Role::Start(object) => {
                firing.push(announce("start", &score.objects[object].name));
                firing.extend(self.attached(object, Moment::Start));
                let start = if self.stateful[object] { vec![self.instance(object, &firing)] } else { firing };
                let start = self.limited(object, start);
                // An interval that may last no time can lie at the very end of the object around it.
                let may_be_instant = point.placed_by.is_some()
                    && score.objects[object].length.is_some_and(|length| length.least.units == 0);
                let body = self.gate((id, false), !may_be_instant, start);
                self.define(Stage::Starts, point.span, &name, point.scope, &body);
            }
        }
    }

    /// Makes a start wait while a limit is reached. What relations place cannot wait, and only counts.
    fn limited(&mut self, id: usize, start: Vec<Text>) -> Vec<Text> {
        let (score, object) = (self.score, &self.score.objects[id]);
        let can_fill = |limit: &&usize| score.limits[**limit].objects.len() > score.limits[**limit].most;
        let is_full = |&limit: &usize| {
            format!("(count other· in limit·{limit} : other· != \"{}\") >= {}", object.name, score.limits[limit].most)
        };
        let full: Vec<_> = self.limits_on[id].iter().filter(can_fill).map(is_full).collect();
        if full.is_empty() || score.points[object.start].placed_by.is_some() {
            return start;
        }
        let (name, parent) = (format!("{}·queues", object.name), object.parent);
        let again = self.call(&name, parent);
        let (stopped, again) = match parent {
            WHOLE => (Text::default(), text!["next ", again]),
            _ => {
                let over = self.now(parent, Mark::Over);
                (text![when(&over, "skip"), " + "], unless_next(over, again))
            }
        };
        let body = text![
            stopped,
            when(full.join(" or "), text![Activity::Queues(object.start), again]),
            OR_ELSE,
            "otherwise do ",
            together(&start)
        ];
        vec![self.define(Stage::Starts, object.span, &name, parent, &[body])]
    }

    /// Defines an instance, and returns what makes one.
    fn instance(&mut self, id: usize, firing: &[Text]) -> Text {
        let object = &self.score.objects[id];
        let (name, span, parent) = (&object.name, object.span, object.parent);
        let begins = self.define(Stage::Flow, span, &format!("{name}·begins"), id, firing);
        if self.arrows_into((object.start, true)).next().is_some() {
            let body = self.gate((object.start, true), true, vec![begins.clone()]);
            self.define(Stage::Starts, span, &self.lap_name(object.start), id, &body);
        }
        let (ends, over) = (self.now(id, Mark::Fired((object.end, false))), self.now(id, Mark::Over));
        let mut stops = vec![tell(over), text![self.kept(id, Mark::Over), " := 1"], announce("stop", name)];
        stops.extend(self.attached(id, Moment::Stop));
        stops.push(when(&ends, self.call(&self.name(object.end), id)));
        let mut life = vec![text![Activity::Plays(id), wait(ends + &self.or_over(parent), together(&stops))]];
        let playing = self.while_playing(id);
        self.later_life[id].extend(life.iter().chain(&playing).cloned());
        life.append(&mut self.listeners[id]);
        life.extend(playing);
        let first = match self.rehearsable {
            true => {
                life.extend([when("not resumed·", begins), when("resumed·", self.resumption(id))]);
                "resumed· : bool"
            }
            false => {
                life.push(begins);
                ""
            }
        };
        let mut locals = Text::from(format!("{name}·now[int] : bool, cell {name}·kept[int] : int = 0"));
        object.locals.iter().for_each(|(declaration, ..)| locals.push(&text![", ", Copied(*declaration)]));
        self.cells[id].iter().for_each(|cell| locals.push(&text![", ", cell.declaration()]));
        let body = text!["local ", locals, " in (\n       ", joined(life, BESIDE), ")"];
        self.define_with(Stage::Flow, span, (&format!("{name}·opens"), first), parent, &[body]);
        self.call_with(&format!("{name}·opens"), parent, if self.rehearsable { "false" } else { "" })
    }

    /// An object plays from the unit of its start to the one before its end.
    fn while_playing(&mut self, id: usize) -> Option<Text> {
        let object = &self.score.objects[id];
        let mut parts: Vec<_> =
            self.attached(id, Moment::Constraint).chain(self.attached(id, Moment::Playing)).collect();
        parts.extend(self.timekeeping(id));
        if self.tells_playing && !object.silent {
            let counts = self.limits_on[id].iter().map(|limit| format!(" and \"{}\" in limit·{limit}", object.name));
            parts.push(tell(format!("playing(\"{}\"){}", object.name, String::from_iter(counts))));
        }
        if parts.is_empty() {
            return None;
        }
        let (name, over) = (format!("{}·plays", object.name), self.now(id, Mark::Over));
        parts.push(unless_next(&over, self.call(&name, id)));
        let body = only_if_not(over, " + ", together(&parts));
        Some(self.define(Stage::Playing, object.span, &name, id, &[body]))
    }
}
