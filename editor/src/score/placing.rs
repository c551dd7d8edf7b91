//! Making, moving, nesting and stretching objects and points.
//!
//! A part that nothing else leads to is held at its date by an *anchor*: `begin`, `at`, or a plain arrow from the start
//! of the object around it.

use ntcc_language::score::{self, Arrow, ArrowKind, Length, Property, Role};

use super::sheet::{Item, Sheet, WHOLE};
use crate::edit::in_order;
use crate::lines::reindented;
use crate::{Edit, Outcome, Refusal, apply, form};

/// One way to hold a part at a date: what follows its `at`, if anything, and statements beside it.
pub struct Anchor {
    pub date: String,
    pub lines: Vec<String>,
}

impl Sheet<'_> {
    pub fn arrow_line(&self, from: &str, to: &str, length: &str) -> String {
        format!("{from} -> {to}{}{length}", if length.is_empty() { "" } else { " after " })
    }

    /// A delay as an arrow has it. One into a point that `waits` is the start of a window with no end.
    pub fn delay(&self, units: i64, waits: bool) -> String {
        if units <= 0 { String::new() } else { self.spell(units) + if waits { ".." } else { "" } }
    }

    /// The ways to hold a point at a date in a container, the best first.
    pub fn anchors(&self, point: &str, waits: bool, container: usize, date: i64) -> Vec<Anchor> {
        let offset = (date - self.start_date(container)).max(0);
        let by_lines = |lines| Anchor { date: String::new(), lines };
        let by_date = Anchor { date: self.spell(offset), lines: Vec::new() };
        let arrow = |from: &str| self.arrow_line(from, point, &self.delay(offset, waits));
        if container != WHOLE {
            let by_arrow = by_lines(vec![arrow(&self.score.points[self.score.objects[container].start].name)]);
            let is_related =
                |id: usize| self.score.container(id) == container && self.score.points[id].placed_by.is_some();
            return if (1..self.score.points.len()).any(is_related) {
                vec![by_date, by_arrow]
            } else {
                vec![by_arrow, by_date]
            };
        }
        let opening = self.free_name("opening");
        let by_opening = by_lines(vec![format!("point {opening}"), format!("begin {opening}"), arrow(&opening)]);
        match offset {
            _ if waits => vec![by_opening],
            0 => vec![by_lines(vec![format!("begin {point}")]), by_date],
            _ => vec![by_date, by_opening],
        }
    }

    fn is_anchor(&self, arrow: &Arrow) -> bool {
        let container = self.score.container(arrow.to);
        container != WHOLE
            && arrow.from == self.score.objects[container].start
            && arrow.condition().is_none()
            && arrow.span != self.score.points[arrow.to].span
    }

    /// Removes the statements that anchor a point. Its `at` stays.
    pub fn without_anchor_lines(&self, point: usize) -> Vec<Edit> {
        let arrows = self.score.points[point].incoming.iter().map(|&arrow| &self.score.arrows[arrow]);
        let arrows = arrows.filter(|arrow| self.is_anchor(arrow) && arrow.kind != ArrowKind::Cue);
        let begins = self.document.statements_like(format!("begin {}", self.score.points[point].name));
        let statements = arrows.filter_map(|arrow| self.statement_at(arrow.span)).chain(begins);
        statements.map(|statement| self.document.without_statement(statement)).collect()
    }

    pub fn without_anchor(&self, point: usize) -> Vec<Edit> {
        let date = self.statement(Item::Point(point)).and_then(|own| self.document.without_clause(own, &["at"]));
        self.without_anchor_lines(point).into_iter().chain(date).collect()
    }

    /// The ways to hold a part at a date with a new anchor, where it is.
    pub fn anchored_anew(&self, point: usize, waits: bool, date: i64) -> Vec<Vec<Edit>> {
        let (container, own) = (self.score.container(point), self.statement(Item::Point(point)));
        let way = |anchor: Anchor| {
            let date = own.map(|own| self.document.with_date(own, &anchor.date));
            [self.without_anchor_lines(point), Vec::from_iter(date), self.append(container, &anchor.lines)].concat()
        };
        self.anchors(&self.score.points[point].name, waits, container, date).into_iter().map(way).collect()
    }

    pub fn add(
        &self,
        name: Option<&str>,
        container: usize,
        date: i64,
        duration: Option<i64>,
    ) -> Result<Outcome, Refusal> {
        let keyword = if duration.is_some() { "object" } else { "point" };
        let name = name.map(form::name).transpose()?.map(str::to_owned);
        let name = name.unwrap_or_else(|| self.free_name(if duration.is_some() { "Box" } else { "point" }));
        let length = duration.map_or(String::new(), |duration| format!(" {}", self.spell(duration.max(1))));
        let point = format!("{name}{}", if duration.is_some() { ".start" } else { "" });
        let way = |Anchor { date, lines }| {
            let at = if date.is_empty() { "" } else { " at " };
            self.append_part(container, format!("{keyword} {name}{length}{at}{date}"), lines)
        };
        let outcome = self.first_possible(self.anchors(&point, false, container, date).into_iter().map(way))?;
        Ok(outcome.selecting(format!("{keyword} {name}")))
    }

    /// What `ntcc score edit` does: related parts follow.
    fn by_score_edit(&self, point: usize, property: Property, units: i64) -> Result<Outcome, Refusal> {
        let edited = score::edit(self.document.text, self.owner_name(point), property, &units.to_string());
        let replacements = edited.map_err(|errors| self.refusal(&errors, &[]))?.replacements;
        // It writes a new time in ticks, and the rest of a drawn score is in seconds.
        let respell =
            |text: String| match text.rsplit_once(' ').and_then(|(word, units)| Some((word, units.parse().ok()?))) {
                Some((word, units)) => format!("{word} {}", self.spell(units)),
                None => text,
            };
        Ok(Outcome::of(replacements.into_iter().map(|(bytes, text)| Edit::replace(bytes, respell(text))).collect()))
    }

    /// A length with another least time. A window keeps its width, or else if it `keeps_end`, that.
    fn with_least(&self, length: Length, least: i64, keeps_end: bool) -> Result<String, Refusal> {
        if let Some(time) = [length.least].into_iter().chain(length.most).find(|time| !time.fixed) {
            let title = format!("`{}` is known only when the piece starts", &self.document.text[time.span.range()]);
            return Err(Refusal::new(title, "change it in the text"));
        }
        let shift = if keeps_end { 0 } else { least - length.least.units };
        Ok(match length.most {
            _ if length.is_rigid() => self.delay(least, false),
            Some(most) => format!("{}..{}", self.spell(least), self.spell((most.units + shift).max(least))),
            None => self.delay(least, true),
        })
    }

    /// The arrows that decide when a point fires, in a first lap.
    pub fn deciding(&self, point: usize) -> Vec<&Arrow> {
        let own = &self.score.points[point];
        let arrows = own.incoming.iter().map(|&arrow| &self.score.arrows[arrow]);
        arrows.filter(|arrow| arrow.kind == ArrowKind::Written && !arrow.returns && arrow.span != own.span).collect()
    }

    /// Changes the delays of the arrows into a point, so that the last of them arrives at that date.
    fn by_arrows(&self, point: usize, date: i64) -> Result<Outcome, Refusal> {
        let (points, arrows, mut edits) = (&self.score.points, self.deciding(point), Vec::new());
        let arrival = |arrow: &Arrow| points[arrow.from].date + arrow.least();
        let last = arrows.iter().map(|arrow| arrival(arrow)).max().unwrap_or(0);
        for arrow in arrows.into_iter().filter(|arrow| arrival(arrow) >= date.min(last)) {
            let (from, to) = (&points[arrow.from], &points[point].name);
            if date < from.date {
                let refusal = Refusal::new(
                    format!("`{to}` cannot come before `{}`", from.name),
                    "move that too, or remove the arrow",
                );
                let keys =
                    self.links.iter().filter(|link| link.span == arrow.span).map(|link| link.key.clone()).collect();
                let clash = format!("an arrow leads to it from `{}`, which is at {}", from.name, self.spell(from.date));
                return Err(Refusal { keys, clashes: vec![clash], ..refusal });
            }
            let length = self.with_least(arrow.length, date - from.date, false)?;
            edits.extend(self.statement_at(arrow.span).map(|statement| self.document.with_length(statement, &length)));
        }
        self.first_possible([edits])
    }

    /// Moves a part, by its first point.
    pub fn shift(&self, point: usize, container: usize, date: i64) -> Result<Outcome, Refusal> {
        let own = &self.score.points[point];
        if container != self.score.container(point) {
            self.nest(point, container, date)
        } else if date == own.date {
            Ok(Outcome::default())
        } else if own.follows_while.is_some() {
            Err(Refusal::new(
                format!("`{}` starts when its `while` holds", self.owner_name(point)),
                "change that condition",
            ))
        } else if own.placed_by.is_some() {
            self.by_score_edit(point, Property::Date, (date - self.start_date(container)).max(0))
        } else if self.deciding(point).is_empty() {
            self.first_possible(self.anchored_anew(point, own.on.is_some(), date))
        } else {
            self.by_arrows(point, date)
        }
    }

    fn nest(&self, point: usize, container: usize, date: i64) -> Result<Outcome, Refusal> {
        let (own, document) = (&self.score.points[point], self.document);
        if matches!(own.role, Role::Start(object) if object == container || self.score.is_inside(self.score.objects[container].start, object))
        {
            return Err(Refusal::new("a box cannot move into itself", "drop it on another"));
        }
        let statement = self.statement(Item::Point(point)).ok_or_else(Refusal::gone)?;
        let bytes = document.bytes(statement);
        // The comments above it and beside it go with it.
        let above = if document.starts_line(bytes.start) { document.before_comments(bytes.start) } else { bytes.start };
        let whole = above + (document.text[above..].len() - document.text[above..].trim_start().len())
            ..document.past_comment(bytes.end);
        let way = |Anchor { date, lines }| {
            let within = |edit: &Edit| whole.start <= edit.start && edit.end <= whole.end;
            let changes = self.without_anchor_lines(point).into_iter().chain([document.with_date(statement, &date)]);
            let (inner, outer): (Vec<_>, Vec<_>) = changes.partition(within);
            let inner = inner.into_iter().map(|edit| Edit {
                start: edit.start - whole.start,
                end: edit.end - whole.start,
                ..edit
            });
            let moved = apply(&document.text[whole.clone()], &in_order(inner.collect()));
            let moved = reindented(&moved, document.indent_at(bytes.start), "");
            [outer, vec![document.removal(whole.clone())], self.append_part(container, moved, lines)].concat()
        };
        let is_led_to = self.deciding(point).iter().any(|arrow| !self.is_anchor(arrow));
        let anchors = match is_led_to {
            true => vec![Anchor { date: String::new(), lines: Vec::new() }],
            false => self.anchors(&own.name, own.on.is_some(), container, date),
        };
        self.first_possible(anchors.into_iter().map(way))
    }

    pub fn stretch(&self, id: usize, duration: i64) -> Result<Outcome, Refusal> {
        let (object, duration) = (&self.score.objects[id], duration.max(1));
        let statement = self.statement(Item::Object(id)).ok_or_else(Refusal::gone)?;
        let length = match object.length {
            Some(_)
                if self.score.points[object.end].placed_by.is_some() && self.score.points[object.end].on.is_none() =>
            {
                return self.by_score_edit(object.start, Property::Duration, duration);
            }
            Some(_) if self.document.clause(statement, &["nominal"]).is_some() => {
                return self.by_score_edit(object.start, Property::Duration, duration);
            }
            Some(length) => self.with_least(length, duration, true)?,
            None if self.deciding(object.end).is_empty() => {
                self.delay(duration, self.score.points[object.end].on.is_some())
            }
            None => return self.by_arrows(object.end, self.start_date(id) + duration),
        };
        self.first_possible([vec![self.document.with_length(statement, &length)]])
    }
}
