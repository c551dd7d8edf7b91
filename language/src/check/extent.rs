//! The least and the most that an integer can be, as far as the declared types show.

use std::collections::HashMap;

use ntcc_runtime::program::{Binary, ConstantId, Domain, Expr, Items, Root, Scalar, Type, Unary, Within};

/// Both ends included. They are reals, so that an open end is infinite and nothing overflows.
#[derive(Clone, Copy)]
pub struct Extent {
    pub least: f64,
    pub most: f64,
}

impl Extent {
    const ANY: Self = Self { least: f64::NEG_INFINITY, most: f64::INFINITY };
    const NATURAL: Self = Self { least: 0.0, most: f64::INFINITY };

    /// Its one value, if it has no other.
    pub fn only(self) -> Option<f64> {
        (self.least == self.most).then_some(self.least)
    }

    fn negated(self) -> Self {
        Self { least: -self.most, most: -self.least }
    }

    fn either(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    fn apply(self, operator: Binary, right: Self) -> Self {
        // `min` and `max` pass over the NaN of zero times infinity.
        let corners = |operation: fn(f64, f64) -> f64| {
            let values = [self.least, self.most].map(|a| [right.least, right.most].map(|b| operation(a, b)));
            let values = values.into_iter().flatten();
            Self { least: values.clone().fold(f64::NAN, f64::min), most: values.fold(f64::NAN, f64::max) }
        };
        match operator {
            Binary::Add => Self { least: self.least + right.least, most: self.most + right.most },
            Binary::Subtract => self.apply(Binary::Add, right.negated()),
            Binary::Multiply => corners(|a, b| a * b),
            Binary::Min => corners(f64::min),
            Binary::Max => corners(f64::max),
            Binary::Divide if right.least > 0.0 => corners(|a, b| (a / b).floor()),
            Binary::Remainder if right.least >= 0.0 => Self { least: 0.0, most: right.most - 1.0 },
            Binary::BitAnd if right.least >= 0.0 => Self { least: 0.0, most: right.most },
            Binary::Power | Binary::ShiftLeft | Binary::ShiftRight | Binary::BitAnd if self.least >= 0.0 => {
                Self::NATURAL
            }
            Binary::Divide | Binary::BitOr | Binary::BitXor if self.least.min(right.least) >= 0.0 => Self::NATURAL,
            _ => Self::ANY,
        }
    }
}

fn of_items(items: Items<'_>) -> Option<Extent> {
    match items.depth {
        0 => Some(Extent { least: items.words[0] as f64, most: items.words[0] as f64 }),
        _ => items.rows().filter_map(of_items).reduce(Extent::either),
    }
}

/// Something with a name. That of a set or an array stands for its members.
#[derive(PartialEq, Eq, Hash)]
pub enum Holder {
    Constant(ConstantId),
    Root(Root),
}

#[derive(Default)]
pub struct Extents(HashMap<Holder, Extent>);

impl Extents {
    pub fn note_type(&mut self, holder: Holder, ty: &Type) {
        if let Some((low, high)) = &ty.range {
            self.0.insert(holder, self.between(low, high));
        }
    }

    pub fn note_value(&mut self, holder: Holder, value: &Expr) {
        self.0.insert(holder, self.of(value));
    }

    pub fn note_member(&mut self, holder: Holder, domain: &Domain) {
        self.0.insert(holder, self.of_members(domain));
    }

    /// For a variable: whether its type is a range.
    pub fn has_range(&self, holder: Holder) -> bool {
        self.0.contains_key(&holder)
    }

    fn noted(&self, holder: Holder) -> Extent {
        self.0.get(&holder).copied().unwrap_or(Extent::ANY)
    }

    fn between(&self, low: &Expr, high: &Expr) -> Extent {
        Extent { least: self.of(low).least, most: self.of(high).most }
    }

    pub fn of(&self, expr: &Expr) -> Extent {
        match expr {
            Expr::Literal(word) => Extent { least: *word as f64, most: *word as f64 },
            Expr::Constant(id) => self.noted(Holder::Constant(*id)),
            Expr::Slot(slot) => self.noted(Holder::Root(Root::Slot(*slot))),
            Expr::Read(place) => self.noted(Holder::Root(place.root)),
            Expr::Snapshot(domain) => self.of_members(domain),
            Expr::Unary(Unary::Negate, operand) => self.of(operand).negated(),
            Expr::Unary(Unary::Abs, _) | Expr::Card(_) | Expr::Count(_) | Expr::Length(_) => Extent::NATURAL,
            Expr::Binary(operator, left, right) => self.of(left).apply(*operator, self.of(right)),
            Expr::Chain(first, rest) => {
                rest.iter().fold(self.of(first), |left, (operator, right)| left.apply(*operator, self.of(right)))
            }
            Expr::If(_, then, otherwise) => self.of(then).either(self.of(otherwise)),
            Expr::Cases(cases, otherwise) => {
                cases.iter().map(|(_, then)| self.of(then)).fold(self.of(otherwise), Extent::either)
            }
            Expr::Item(list, _) => self.of(list),
            Expr::List(list) => of_items(list.items()).unwrap_or(Extent::ANY),
            Expr::Within(within) => self.between(&within.low, &within.high),
            _ => Extent::ANY,
        }
    }

    pub fn surely_fits(&self, Within { value, low, high, scalar, .. }: &Within) -> bool {
        let extent = self.of(value);
        *scalar == Scalar::Int && self.of(low).most <= extent.least && extent.most <= self.of(high).least
    }

    fn of_members(&self, domain: &Domain) -> Extent {
        match domain {
            Domain::Range(low, high) => self.between(low, high),
            Domain::List(items) => items.iter().map(|item| self.of(item)).reduce(Extent::either).unwrap_or(Extent::ANY),
            Domain::Variable(place) => self.noted(Holder::Root(place.root)),
            Domain::Value(value) | Domain::Items(value) => self.of(value),
            Domain::Combined(_, left, right) => self.of_members(left).either(self.of_members(right)),
            Domain::Chain(first, rest) => {
                rest.iter().map(|(_, operand)| self.of_members(operand)).fold(self.of_members(first), Extent::either)
            }
        }
    }
}
