//! Ramps, and the cells that they and `X.elapsed` need.

use ntcc_runtime::program::timeline::Timeline;

use super::forms::{Delay, joined, only_if_not, tell, when};
use super::text::{At, Copied, Text, text};
use super::{Lowering, Stage};
use crate::score::graph::{Object, Score, WHOLE};
use crate::score::measures::{self, DURATION, ELAPSED};
use crate::score::ramp::{Curve, Ramp};
use crate::score::written::Time;
use crate::source::Span;

/// A cell that each instance of an object has, or the score itself.
#[derive(Clone)]
pub struct Cell {
    pub name: String,
    pub ty: &'static str,
    first: Text,
    /// For one that remembers a variable: that, and its default.
    follows: Option<(Span, Option<Span>)>,
}

impl Cell {
    pub fn declaration(&self) -> Text {
        text!["cell ", self.name, " : ", self.ty, " = ", self.first]
    }
}

/// A name for a ramp's target, which is the same in each version of the score.
fn key(ramp: &Ramp<Time>, source: &str) -> String {
    let letters = source[ramp.target.range()].chars().filter(|letter| !letter.is_whitespace());
    let spelled = |letter: char| match letter.is_alphanumeric() || letter == '_' {
        true => letter.to_string(),
        false => format!("{}{:x}", Timeline::KEPT, letter as u32),
    };
    letters.map(spelled).collect()
}

/// The cell that has the value at which an instance found the target.
fn found(object: &Object, ramp: &Ramp<Time>, source: &str) -> String {
    format!("{}{}{}", object.name, Timeline::KEPT, key(ramp, source))
}

/// By object. Each cell's first value reads only earlier ones.
pub fn cells(score: &Score, source: &str, rehearsable: bool) -> Vec<Vec<Cell>> {
    let mut all = vec![Vec::<Cell>::new(); score.objects.len()];
    let mut add = |scope: usize, cell: Cell| {
        let is_new = all[scope].iter().all(|other| other.name != cell.name);
        all[scope].extend(is_new.then_some(cell));
    };
    for (id, object) in score.objects.iter().enumerate().filter(|(_, object)| score.counts_time(object)) {
        let date = score.points[object.start].date;
        let first =
            if rehearsable { format!("(if resumed· then max(0, date· - {date}) else 0)") } else { "0".into() };
        add(id, Cell { name: measures::name(object, ELAPSED), ty: "int", first: first.into(), follows: None });
        for ramp in object.ramps.iter().filter(|ramp| ramp.from.is_none()) {
            let declares = |&scope: &usize| score.objects[scope].locals.iter().any(|local| local.2 == ramp.name);
            let scope = score.lineage(id).find(declares).unwrap_or(WHOLE);
            let declared = score.declarations.iter().find(|(_, part)| scope == WHOLE && part.name.text == ramp.name);
            let default = declared.and_then(|(_, part)| part.default);
            let (name, first) = (format!("{}{}", key(ramp, source), Timeline::KEPT), default.map(Copied));
            let first = first.map_or(text!["0"], |default| text!["(", default, ")"]);
            add(scope, Cell { name: name.clone(), ty: "real", first, follows: Some((ramp.target, default)) });
            add(id, Cell { name: found(object, ramp, source), ty: "real", first: name.into(), follows: None });
        }
    }
    all
}

fn sum(left: &Delay, right: &Delay) -> Delay {
    match (left, right) {
        (Delay::Units(left), Delay::Units(right)) => Delay::Units(left + right),
        _ => Delay::Computed(text!["(", left, " + ", right, ")"]),
    }
}

/// From `a` to `b`, when `done` of `length` units have passed.
fn on_the_way(curve: Curve, [a, b]: [&Text; 2], done: &Text, length: &Text) -> Text {
    let part = text!["(1.0 * ", done, " / ", length, ")"];
    let rise = text![a, " + (", b, " - ", a, ") * "];
    match curve {
        // Dividing last keeps round numbers round.
        Curve::Straight => text![rise, "1.0 * ", done, " / ", length],
        Curve::Smooth => text![rise, part, " * ", part, " * (3 - 2 * ", part, ")"],
        Curve::Power(exponent) => text![rise, "pow(", part, ", ", Copied(exponent), ")"],
        Curve::Exponential => text![a, " * pow(1.0 * ", b, " / ", a, ", ", part, ")"],
    }
}

impl Lowering<'_> {
    /// The value of `elapsed` at which each part of a ramp arrives. The first unit is one of the first part's.
    fn break_points(&self, object: &Object, ramp: &Ramp<Time>) -> Vec<Delay> {
        let (mut all, before) = (Vec::new(), Delay::Units(-1));
        for leg in &ramp.legs {
            let end = match leg.over {
                Some(over) => sum(all.last().unwrap_or(&before), &over.into()),
                None => sum(&before, &self.score.duration(object).unwrap_or_default().into()),
            };
            all.push(if self.afford(text![end].len()) { end } else { Delay::Units(0) });
        }
        all
    }

    fn ramp(&self, object: &Object, ramp: &Ramp<Time>) -> Text {
        let (elapsed, operand) = (measures::name(object, ELAPSED), |span| text!["(", Copied(span), ")"]);
        let mut value = ramp.from.map_or_else(|| found(object, ramp, self.source).into(), operand);
        let (mut cases, mut start) = (Text::default(), Delay::Units(0));
        for (leg, end) in ramp.legs.iter().zip(self.break_points(object, ramp)) {
            let (done, length) = (text!["(", elapsed, " - ", start, ")"], text!["max(1, ", end, " - ", start, ")"]);
            let goal = leg.to.map(operand);
            let way = goal.as_ref().map_or(value.clone(), |goal| on_the_way(leg.curve, [&value, goal], &done, &length));
            if self.afford(way.len()) {
                cases.push(&text!["if ", elapsed, " < ", end, " then ", way, " else "]);
            }
            (value, start) = (goal.unwrap_or(value), end);
        }
        text![At(ramp.span), Timeline::RAMP, "(", Copied(ramp.target), ", ", cases, value, ")", At(object.span)]
    }

    /// Keeps a cell at the last value of its variable.
    fn recollection(Cell { name, follows, .. }: &Cell) -> Option<Text> {
        let (target, default) = (*follows)?;
        let assign = |value| text!["(", name, " := ", Copied(value), ")"];
        Some(match default {
            Some(default) => {
                text![
                    "(",
                    when(text!["known(", Copied(target), ")"], assign(target)),
                    " + otherwise do ",
                    assign(default),
                    ")"
                ]
            }
            None => assign(target),
        })
    }

    /// What an instance does for its ramps and its cells in each unit in which it plays.
    pub(super) fn timekeeping(&mut self, id: usize) -> Vec<Text> {
        let (score, object) = (self.score, &self.score.objects[id]);
        let mut parts: Vec<_> = self.cells[id].iter().filter_map(Self::recollection).collect();
        if !score.counts_time(object) {
            return parts;
        }
        parts.extend(object.ramps.iter().map(|ramp| self.ramp(object, ramp)));
        let elapsed = measures::name(object, ELAPSED);
        if score.measures.uses(object, ELAPSED).is_empty() {
            // A count that stops leaves the checker finitely many states.
            let ends = object.ramps.iter().flat_map(|ramp| self.break_points(object, ramp).into_iter().rev().take(2));
            parts.push(text!["(", elapsed, " := min(", elapsed, " + 1, max(0, ", joined(ends, ", "), ")))"]);
            return parts;
        }
        // Outside the object, the name is a variable that its youngest instance tells.
        let (name, shows) = (format!("{}·shows", object.name), tell(format!("{elapsed} = units·")));
        let body = only_if_not(format!("known({elapsed})"), " + ", shows);
        self.define_with(Stage::Clocks, object.span, (&name, "units·"), WHOLE, &[body]);
        parts.extend([format!("({elapsed} := {elapsed} + 1)"), format!("{name}({elapsed})")].map(Text::from));
        parts
    }

    /// The same for the score itself. Returns the declarations.
    pub(super) fn global_timekeeping(&mut self) -> Text {
        let (score, mut text) = (self.score, Text::default());
        for object in &score.objects[1..] {
            if !score.measures.uses(object, ELAPSED).is_empty() {
                text.push(&text![At(object.span), "var ", measures::name(object, ELAPSED), " : int\n"]);
            }
            if let Some(&first) = score.measures.uses(object, DURATION).first() {
                let units = Delay::from(score.duration(object).unwrap_or_default());
                text.push(&text![At(first), "const ", measures::name(object, DURATION), " = ", units, "\n"]);
            }
        }
        for cell in self.cells[WHOLE].clone() {
            let span = cell.follows.map_or(Span::default(), |follows| follows.0);
            text.push(&text![At(span), cell.declaration(), "\n"]);
            let body = text!["always ", Self::recollection(&cell).unwrap_or_default()];
            let call = self.define(Stage::Bookkeeping, span, &format!("{}·follows", cell.name), WHOLE, &[body]);
            self.listeners[WHOLE].push(call.clone());
            self.later_life[WHOLE].push(call);
        }
        text
    }
}
