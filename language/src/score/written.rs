//! A score as written.

use super::measures::Measures;
use super::ramp::Ramp;
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};

#[derive(Default)]
pub struct Written {
    pub about: String,
    pub statements: Vec<Statement>,
    /// Each symbol that stands as in `start("B")`, with the word before it.
    pub mentions: Vec<(String, Name)>,
    /// Whether anything asks `playing(…)`.
    pub asks_playing: bool,
    pub measures: Measures,
}

pub struct Statement {
    pub kind: Kind,
    /// For an object, its head.
    pub span: Span,
}

#[expect(clippy::large_enum_variant, reason = "most statements are arrows")]
pub enum Kind {
    Object(Box<Head>, Vec<Statement>),
    Point { name: Name, at: Option<Amount>, on: Option<Span> },
    Arrow { from: Reference, to: Reference, length: Option<Stretch>, guard: Option<Guard> },
    On(Reference, Span),
    WaitsAll(Reference),
    Chooses(Reference),
    Begin(Reference),
    Relation(Reference, Allen, Reference),
    Limit(usize, Vec<Name>),
    Tick(Amount),
    Attached(Moment, Span),
    Ramp(Box<Ramp<Amount>>),
    Model(ModelPart),
}

/// A declaration of the model language. It is copied as text.
pub struct ModelPart {
    pub doc: String,
    pub name: Name,
    pub sort: Sort,
    /// What an output sends when it has no value.
    pub default: Option<Span>,
}

pub enum Sort {
    Function,
    /// Whether it is a `param`, and its value.
    Constant(bool, Expr),
    /// A `var` or a `cell`, and its text without its first value, if it states its type.
    Variable(Option<Span>),
    Main(Span),
    /// A definition or a property, whose names are apart from all others.
    Apart,
    Other,
}

/// When a process that is attached to an object runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Start,
    Stop,
    Playing,
    /// Not a process but a constraint, told while it plays.
    Constraint,
}

pub struct Head {
    pub keyword: Name,
    pub name: Name,
    pub length: Option<Stretch>,
    pub nominal: Option<Amount>,
    pub at: Option<Amount>,
    /// What follows `while`.
    pub condition: Option<Span>,
}

/// `door`, or `B.start`.
pub struct Reference {
    pub name: Name,
    pub part: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Guard {
    pub unless: bool,
    pub condition: Span,
}

pub struct Amount {
    pub value: Expr,
    /// The milliseconds in its unit, if it has one.
    pub unit: Option<f64>,
    pub span: Span,
}

pub enum Stretch {
    Exactly(Amount),
    AtLeast(Amount),
    Between(Amount, Amount),
}

/// A number of units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Time {
    /// If it is not `fixed`, a likely value.
    pub units: i64,
    /// Whether it is known before the piece starts.
    pub fixed: bool,
    pub span: Span,
    /// The milliseconds in the unit that it was written in, if any.
    pub unit: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Length {
    pub least: Time,
    pub most: Option<Time>,
}

impl Time {
    pub fn of(units: i64, span: Span) -> Self {
        Self { units, fixed: true, span, unit: None }
    }
}

impl Length {
    pub fn exactly(time: Time) -> Self {
        Self { least: time, most: Some(time) }
    }

    pub fn is_rigid(&self) -> bool {
        self.most.is_some_and(|most| most.span == self.least.span)
    }

    pub fn is_fixed(&self) -> bool {
        self.least.fixed && self.most.is_none_or(|most| most.fixed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Allen {
    Before,
    Meets,
    Overlaps,
    Starts,
    During,
    Finishes,
    Equals,
}

impl Allen {
    pub const WORDS: [(&str, Self); 7] = [
        ("before", Self::Before),
        ("meets", Self::Meets),
        ("overlaps", Self::Overlaps),
        ("starts", Self::Starts),
        ("during", Self::During),
        ("finishes", Self::Finishes),
        ("equals", Self::Equals),
    ];

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize].0
    }
}
