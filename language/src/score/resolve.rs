//! Resolves a score's names and times.

use std::collections::HashMap;

use ntcc_runtime::time::MAX_UNITS;

use super::constants::{Constants, Reach};
use super::graph::{ArrowKind, Limit, Object, Point, Relation, Role, Score, WHOLE};
use super::written::{Amount, Head, Kind, Length, ModelPart, Reference, Sort, Statement, Stretch, Time, Written};
use crate::diagnostic::{Diagnostic, Severity, nearest};
use crate::source::Span;
use crate::syntax::MAX_ERRORS;
use crate::syntax::ast::{ExprKind, Name};

const MAX_POINTS: usize = 200_000;
/// An object counts once for each `at most` that it is under.
const MAX_LIMITED: usize = 500_000;

#[derive(Clone, Copy)]
enum Named {
    Object(usize),
    Point(usize),
}

struct Resolver<'a> {
    text: &'a str,
    score: Score,
    names: HashMap<String, Named>,
    constants: Constants,
    /// What names points, until all are known.
    links: Vec<Statement>,
    diagnostics: &'a mut Vec<Diagnostic>,
    errors: usize,
    /// How many objects the limits so far have gone through.
    limited: usize,
}

pub fn resolve(text: &str, written: Written, reach: Reach, diagnostics: &mut Vec<Diagnostic>) -> Score {
    let Written { about, statements, mentions, asks_playing, measures } = written;
    let mut score = Score { about, mentions, asks_playing, measures, ..Score::default() };
    score.objects.push(Object { end: usize::MAX, ..Object::default() });
    score.points.push(Point { role: Role::Start(WHOLE), ..Point::default() });
    let mut resolver = Resolver {
        limited: 0,
        text,
        score,
        names: HashMap::new(),
        constants: Constants::of(&statements, reach, None),
        links: Vec::new(),
        diagnostics,
        errors: 0,
    };
    resolver.set_tick(&statements);
    // The tick may use a constant, and a constant may be a time.
    if resolver.score.tick.is_some() {
        resolver.constants = Constants::of(&statements, reach, resolver.score.tick);
    }
    resolver.declare(statements, WHOLE);
    for statement in std::mem::take(&mut resolver.links) {
        resolver.link(statement);
    }
    resolver.score
}

impl Resolver<'_> {
    fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        if !self.has_said_enough() {
            self.errors += usize::from(diagnostic.severity == Severity::Error);
            self.diagnostics.push(diagnostic);
        }
        None
    }

    /// Whether further errors are dropped, so that no hint is worth a search.
    fn has_said_enough(&self) -> bool {
        self.errors >= 2 * MAX_ERRORS
    }

    fn error<T>(&mut self, span: Span, title: impl Into<String>, hint: impl Into<String>) -> Option<T> {
        self.report(Diagnostic::error(span, title).hint(hint))
    }

    fn set_tick(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                Kind::Object(_, inner) => self.set_tick(inner),
                Kind::Tick(amount) => {
                    let length =
                        self.constants.number(&amount.value).zip(amount.unit).map(|(number, unit)| number * unit);
                    if length.is_none_or(|length| length <= 0.0) || self.score.tick.is_some() {
                        self.error::<()>(statement.span, "a score has one tick length, above 0", "write `tick 10ms`");
                    }
                    self.score.tick = length.filter(|&length| length > 0.0).or(Some(1.0));
                }
                _ => {}
            }
        }
    }

    fn time(&mut self, &Amount { ref value, unit, span }: &Amount) -> Option<Time> {
        let (units, fixed) = match (unit, self.score.tick) {
            (None, _) if matches!(value.kind, ExprKind::Real(_)) => {
                return self.error(span, "a time without a unit is a whole number of ticks", "write `2`, or `1.5s`");
            }
            (None, _) => self.constants.evaluate(value).unwrap_or((1, false)),
            (Some(_), None) => {
                return self.error(span, "the length of a tick is not declared", "add a line such as `tick 10ms`");
            }
            (Some(unit), Some(tick)) => {
                let Some(number) = self.constants.number(value) else {
                    return self.error(
                        span,
                        "only a number or a `const` takes a unit",
                        "leave the unit out, for ticks",
                    );
                };
                let ticks = number * unit / tick;
                if (ticks - ticks.round()).abs() > 1e-6 {
                    let title = format!("this is not a whole number of ticks, and is rounded to {}", ticks.round());
                    self.report::<()>(Diagnostic::warning(span, title).hint(format!("a tick lasts {tick} ms")));
                }
                (ticks.round() as i64, true)
            }
        };
        if fixed && !(0..=MAX_UNITS).contains(&units) {
            return self.error(span, format!("a time is from 0 to {MAX_UNITS} ticks"), "arrows lead forward in time");
        }
        Some(Time { units: units.clamp(0, MAX_UNITS), fixed, span, unit })
    }

    fn length(&mut self, stretch: &Stretch) -> Option<Length> {
        let (least, most) = match stretch {
            Stretch::Exactly(amount) => return self.time(amount).map(Length::exactly),
            Stretch::AtLeast(amount) => return self.time(amount).map(|least| Length { least, most: None }),
            Stretch::Between(least, most) => self.time(least).zip(self.time(most))?,
        };
        if least.fixed && most.fixed && least.units > most.units {
            return self.error(least.span.to(most.span), "this range is empty", "write the shorter time first");
        }
        Some(Length { least, most: Some(most) })
    }

    fn name(&mut self, name: &Name, named: Named) {
        if let Some(first) = self.names.insert(name.text.clone(), named) {
            let first = self.score.points[self.ends(first).0].span;
            let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.text));
            self.report::<()>(error.related(first, "first declared here").hint("names are unique in the whole score"));
        }
    }

    fn ends(&self, named: Named) -> (usize, usize) {
        match named {
            Named::Object(id) => (self.score.objects[id].start, self.score.objects[id].end),
            Named::Point(id) => (id, id),
        }
    }

    fn add_point(&mut self, name: String, span: Span, role: Role, scope: usize) -> usize {
        if self.score.points.len() == MAX_POINTS + 1 {
            self.error::<()>(span, format!("a score has at most {MAX_POINTS} points"), "split the piece in two");
        }
        self.score.points.push(Point { name, span, role, scope, ..Point::default() });
        self.score.points.len() - 1
    }

    fn declare(&mut self, statements: Vec<Statement>, parent: usize) {
        for Statement { kind, span } in statements {
            match kind {
                Kind::Object(head, inner) => self.object(&head, span, inner, parent),
                Kind::Point { name, at, on } => {
                    let id = self.add_point(name.text.clone(), span, Role::Plain, parent);
                    self.name(&name, Named::Point(id));
                    (self.score.points[id].at, self.score.points[id].on) = (at.and_then(|at| self.time(&at)), on);
                }
                Kind::Attached(..) | Kind::Ramp(_) if parent == WHOLE => {
                    self.error::<()>(span, "this belongs inside an object", "for the whole piece, write `main = …`");
                }
                Kind::Attached(moment, text) => self.score.objects[parent].attached.push((moment, text)),
                Kind::Ramp(ramp) => {
                    let ramp = ramp.with_times(|amount| self.time(amount));
                    self.score.objects[parent].ramps.extend(ramp);
                }
                Kind::Model(part) => _ = self.model_part(part, span, parent),
                Kind::Tick(_) => {}
                kind => self.links.push(Statement { kind, span }),
            }
        }
    }

    fn object(&mut self, head: &Head, span: Span, inner: Vec<Statement>, parent: usize) {
        let (id, name) = (self.score.objects.len(), &head.name.text);
        let start = self.add_point(format!("{name}.start"), span, Role::Start(id), parent);
        self.score.points[start].at = head.at.as_ref().and_then(|at| self.time(at));
        let length = head.length.as_ref().and_then(|stretch| self.length(stretch));
        let nominal = head.nominal.as_ref().and_then(|nominal| self.time(nominal));
        let (silent, timed) = (head.keyword.text == "interval", head.keyword.text != "object");
        let (depth, name) = (self.score.objects[parent].depth + 1, name.clone());
        let object = Object { name, span, parent, depth, start, length, nominal, silent, timed, ..Object::default() };
        self.score.objects.push(object);
        self.name(&head.name, Named::Object(id));
        self.declare(inner, id);
        let closes =
            head.condition.map(|_| self.add_point(format!("{}.closes", head.name.text), span, Role::Plain, id));
        let end = self.add_point(format!("{}.end", head.name.text), span, Role::End(id), id);
        self.score.objects[id].end = end;
        if let Some(length) = length {
            self.score.add_arrow(ArrowKind::Duration, (start, end), length, span);
        }
        closes.zip(head.condition).inspect(|&(closes, condition)| self.play_while(id, closes, condition));
    }

    /// An object starts whenever a condition holds and it does not play, and ends when that no longer holds.
    fn play_while(&mut self, id: usize, closes: usize, condition: Span) {
        let Object { start, end, parent, span, .. } = self.score.objects[id];
        for (point, truth) in [(start, true), (closes, false)] {
            (self.score.points[point].on, self.score.points[point].follows_while) = (Some(condition), Some(truth));
        }
        let (first, time) = (self.score.arrows.len(), |units| Time::of(units, condition));
        let waits = |least| Length { least: time(least), most: None };
        let arrows = [
            ((self.score.objects[parent].start, start), waits(0)),
            ((start, closes), waits(0)),
            ((closes, end), Length::exactly(time(0))),
            ((end, start), waits(1)),
        ];
        for (points, length) in arrows {
            self.score.add_arrow(ArrowKind::Written, points, length, span);
        }
        self.score.objects[id].watch = Some([first, first + 1]);
    }

    fn model_part(&mut self, part: ModelPart, span: Span, parent: usize) -> Option<()> {
        let Name { text, span: name_span } = &part.name;
        match part.sort {
            Sort::Apart | Sort::Main(_) => {}
            _ if ["start", "stop", "point"].contains(&text.as_str()) => {
                return self.error(*name_span, format!("`{text}` is an output of every score"), "choose another name");
            }
            Sort::Variable(None) if parent != WHOLE => {
                return self.error(span, format!("`{text}` needs a type"), format!("write `{text} : int`"));
            }
            Sort::Variable(Some(shape)) if parent != WHOLE => {
                self.score.objects[parent].locals.push((span, shape, part.name.text));
                return Some(());
            }
            _ => {}
        }
        let mut mains = self.score.declarations.iter().filter(|(_, other)| matches!(other.sort, Sort::Main(_)));
        if matches!(part.sort, Sort::Main(_)) && mains.next().is_some() {
            return self.error(*name_span, "`main` is declared twice", "join the two with `||`");
        }
        self.score.declarations.push((span, part));
        Some(())
    }

    fn find(&mut self, name: &Name) -> Option<Named> {
        if let Some(&named) = self.names.get(&name.text) {
            return Some(named);
        }
        if self.has_said_enough() {
            return None;
        }
        let text = &name.text;
        let hint = match nearest(text, self.names.keys().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("declare it with `object {text}` or `point {text}`"),
        };
        self.error(name.span, format!("no object or point is named `{text}`"), hint)
    }

    /// The first and the last point of what it names.
    fn extent(&mut self, Reference { name, part, span }: &Reference) -> Option<(usize, usize)> {
        let named = self.find(name)?;
        let (start, end) = self.ends(named);
        match (named, part.as_ref().map(|part| part.text.as_str())) {
            (_, None) => Some((start, end)),
            (Named::Object(_), Some("start")) => Some((start, start)),
            (Named::Object(_), Some("end")) => Some((end, end)),
            (Named::Object(_), Some(part)) => {
                let hint = format!("an object has two points, `{0}.start` and `{0}.end`", name.text);
                self.error(*span, format!("`{}` has no point `{part}`", name.text), hint)
            }
            (Named::Point(_), Some(_)) => self.error(
                *span,
                format!("`{}` is a point, not an object", name.text),
                format!("write just `{}`", name.text),
            ),
        }
    }

    fn point(&mut self, reference: &Reference) -> Option<usize> {
        let (start, end) = self.extent(reference)?;
        let name = &reference.name.text;
        let hint = format!("name one of its points: `{name}.start` or `{name}.end`");
        if start == end { Some(start) } else { self.error(reference.span, format!("`{name}` is an object"), hint) }
    }

    fn link(&mut self, Statement { kind, span }: Statement) -> Option<()> {
        match kind {
            Kind::Arrow { from, to, length, guard } => {
                let ends = self.point(&from).zip(self.point(&to));
                let length = length.map_or(Some(Length::exactly(Time::of(0, span))), |stretch| self.length(&stretch));
                self.score.add_arrow(ArrowKind::Written, ends?, length?, span).guard = guard;
            }
            Kind::On(point, condition) => {
                let id = self.point(&point)?;
                if let Some(first) = self.score.points[id].on.replace(condition) {
                    let title = format!("`{}` has two conditions", &self.text[point.span.range()]);
                    return self.report(
                        Diagnostic::error(span, title).related(first, "the first").hint("join them with `or`"),
                    );
                }
            }
            Kind::WaitsAll(point) => self.point(&point).map(|id| self.score.points[id].waits_all = true)?,
            Kind::Chooses(point) => self.point(&point).map(|id| self.score.points[id].chooses = true)?,
            Kind::Begin(point) => {
                // Nothing inside an object can fire unless the object plays.
                let id = self.point(&point)?;
                let around =
                    self.score.lineage(self.score.points[id].scope).map(|object| self.score.objects[object].start);
                for to in around.chain([id]).collect::<Vec<_>>() {
                    let Score { points, arrows, .. } = &self.score;
                    if points[to].incoming.iter().all(|&arrow| arrows[arrow].kind != ArrowKind::Begin) {
                        self.score.add_arrow(ArrowKind::Begin, (0, to), Length::exactly(Time::of(0, span)), span);
                    }
                }
            }
            Kind::Relation(first, allen, second) => {
                let sides = self.extent(&first).zip(self.extent(&second))?.into();
                self.score.relations.push(Relation { allen, sides, span });
            }
            Kind::Limit(..) if self.limited > MAX_LIMITED => {}
            Kind::Limit(most, names) => {
                let object = |name: &Name| match self.find(name)? {
                    Named::Object(id) => Some(id),
                    Named::Point(_) => self.error(name.span, "a point never plays", "name objects here"),
                };
                let mut objects: Vec<_> = names.iter().filter_map(object).collect();
                if names.is_empty() {
                    let sounds = |&id: &usize| self.score.is_leaf(id) && !self.score.objects[id].silent;
                    objects.extend((1..self.score.objects.len()).filter(sounds));
                }
                objects.sort_unstable();
                objects.dedup();
                self.limited += if names.is_empty() { self.score.objects.len() } else { objects.len() };
                if self.limited > MAX_LIMITED {
                    let title = format!("the limits count more than {MAX_LIMITED} objects in all");
                    return self.error(span, title, "name in each only the objects that it is for");
                }
                self.score.limits.push(Limit { most, objects });
            }
            _ => {}
        }
        Some(())
    }
}
