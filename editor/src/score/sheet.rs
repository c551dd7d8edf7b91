//! A score beside its text: from a shape to its statement, and from proposed edits to a verdict.

use ntcc_language::concrete::Part;
pub use ntcc_language::score::WHOLE;
use ntcc_language::score::{self, Role, Score};
use ntcc_language::{Diagnostic, Span};
use ntcc_runtime::time;
use ntcc_views::picture::score::{Link, links};

use crate::document::NodeId;
use crate::edit::place_before;
use crate::{Document, Edit, Outcome, Refusal, apply};

/// A shape, by its position among the objects, the points or the links.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Item {
    Object(usize),
    Point(usize),
    Link(usize),
}

pub struct Sheet<'a> {
    pub document: &'a Document<'a>,
    pub score: Score,
    pub links: Vec<Link>,
}

impl<'a> Sheet<'a> {
    pub fn new(document: &'a Document<'a>) -> Result<Self, Refusal> {
        let score =
            score::sketch(document.text).map_err(|errors| errors.first().map(Refusal::from).unwrap_or_default())?;
        Ok(Self { document, links: links(&score), score })
    }

    /// Each that has a statement of its own.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        let points = &self.score.points;
        let is_plain = |&id: &usize| points[id].role == Role::Plain && points[id].follows_while.is_none();
        let objects = (1..self.score.objects.len()).map(Item::Object);
        objects.chain((1..points.len()).filter(is_plain).map(Item::Point)).chain((0..self.links.len()).map(Item::Link))
    }

    pub fn key(&self, item: Item) -> String {
        match item {
            Item::Object(id) => format!("object {}", self.score.objects[id].name),
            Item::Point(id) => format!("point {}", self.score.points[id].name),
            Item::Link(id) => self.links[id].key.clone(),
        }
    }

    pub fn find(&self, key: &str) -> Result<Item, Refusal> {
        match key.split_once(' ') {
            Some(("object", name)) => self.container(Some(name)).map(Item::Object),
            Some(("point", name)) => self.point(name).map(Item::Point),
            _ => self.links.iter().position(|link| link.key == key).map(Item::Link).ok_or_else(Refusal::gone),
        }
    }

    pub fn point(&self, name: &str) -> Result<usize, Refusal> {
        (1..self.score.points.len()).find(|&id| self.score.points[id].name == name).ok_or_else(Refusal::gone)
    }

    /// The object of that name, or without one the whole.
    pub fn container(&self, name: Option<&str>) -> Result<usize, Refusal> {
        let named = |name| (1..self.score.objects.len()).find(|&id| self.score.objects[id].name == name);
        name.map_or(Some(WHOLE), named).ok_or_else(Refusal::gone)
    }

    /// The point by which an object or a point is placed.
    pub fn first_point(&self, item: Item) -> Result<usize, Refusal> {
        match item {
            Item::Object(id) => Ok(self.score.objects[id].start),
            Item::Point(id) => Ok(self.score.points[id].role).map(|role| match role {
                Role::End(object) => self.score.objects[object].start,
                _ => id,
            }),
            Item::Link(_) => Err(Refusal::new("an arrow goes where its points go", "move one of those")),
        }
    }

    /// The object that has a point, or else the point.
    pub fn owner(&self, point: usize) -> Item {
        match self.score.points[point].role {
            Role::Start(object) | Role::End(object) => Item::Object(object),
            Role::Plain => Item::Point(point),
        }
    }

    /// That of a point, or of the object that has it.
    pub fn owner_name(&self, point: usize) -> &str {
        self.score.points[point].name.split('.').next().unwrap_or_default()
    }

    pub fn start_date(&self, object: usize) -> i64 {
        self.score.points[self.score.objects[object].start].date
    }

    pub fn statement_at(&self, span: Span) -> Option<NodeId> {
        self.document.around(self.document.word_at(span.start as usize)?, Part::Statement)
    }

    /// The whole has none.
    pub fn statement(&self, item: Item) -> Option<NodeId> {
        match item {
            Item::Object(WHOLE) => None,
            Item::Object(id) => self.statement_at(self.score.objects[id].span),
            Item::Point(id) => self.statement_at(self.score.points[id].span),
            Item::Link(id) => self.statement_at(self.links[id].span),
        }
    }

    /// A time as it is best written: in seconds, if a tick has a length and that gives a short number.
    pub fn spell(&self, units: i64) -> String {
        let seconds = self.score.tick.filter(|_| units > 0).map(|tick| (units as f64 * tick).round() / 1000.0);
        let is_exact =
            |seconds: &f64| self.score.tick.is_some_and(|tick| (seconds * 1000.0 / tick - units as f64).abs() < 1e-7);
        seconds.filter(is_exact).map_or(units.to_string(), |seconds| format!("{seconds}s"))
    }

    /// What was typed for a time. A bare number counts what the axis shows: seconds, if a tick has a length.
    pub fn typed_time(&self, typed: &str) -> String {
        let is_bare = typed.parse::<f64>().is_ok_and(|number| number > 0.0);
        format!("{typed}{}", if is_bare && self.score.tick.is_some() { "s" } else { "" })
    }

    pub fn typed_units(&self, typed: &str) -> Result<i64, Refusal> {
        let units = time::units(&self.typed_time(typed.trim()), self.score.tick);
        units
            .map(|units| units as i64)
            .map_err(|error| Refusal::new(format!("`{typed}` is no time here"), error.to_string()))
    }

    /// An error in the text after these edits, with the shapes that it is about.
    pub fn refusal(&self, errors: &[Diagnostic], edits: &[Edit]) -> Refusal {
        let Some(error) = errors.first() else { return Refusal::gone() };
        let spans = error.related.iter().map(|(span, _)| span).chain([&error.span]);
        let statement =
            |span: &Span| self.statement_at(Span { start: place_before(span.start as usize, edits) as u32, ..*span });
        let statements: Vec<_> = spans.filter_map(statement).collect();
        let is_named = |item: &Item| self.statement(*item).is_some_and(|own| statements.contains(&own));
        Refusal { keys: self.items().filter(is_named).map(|item| self.key(item)).collect(), ..error.into() }
    }

    /// The first of these ways that leaves a possible score, or else what is wrong with the last.
    pub fn first_possible(&self, ways: impl IntoIterator<Item = Vec<Edit>>) -> Result<Outcome, Refusal> {
        let mut refusal = Refusal::gone();
        for outcome in ways.into_iter().map(Outcome::of) {
            match score::sketch(&apply(self.document.text, &outcome.edits)) {
                Ok(_) => return Ok(outcome),
                Err(errors) => refusal = self.refusal(&errors, &outcome.edits),
            }
        }
        Err(refusal)
    }
}
