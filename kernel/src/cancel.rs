//! Finds a real variable that the text of an equation cancels, as `w` in `w - (w + x)`.
//!
//! The engine solves such an equation before the variable has a value, and so rounds otherwise than a kernel, which works
//! it out as written.

use ntcc_runtime::program::{Binary, Expr, Unary};
use ntcc_runtime::word::to_real;

use super::model::{Model, Scope, Variable};

/// Past so many ways for an expression's `if`s to go, no further ones are told apart.
const MOST_WAYS: usize = 64;

/// The variable's factor in each way in which the `if`s may go: nothing if it does not occur, NaN if that is not fixed.
type Factors = Vec<Option<f64>>;

struct Search<'a> {
    model: &'a Model<'a>,
    scope: &'a Scope,
    variable: &'a Variable,
}

fn distinct(factors: impl Iterator<Item = Option<f64>>) -> Factors {
    let mut factors: Vec<_> = factors.collect();
    factors.sort_by_key(|factor| factor.map(f64::to_bits));
    factors.dedup_by_key(|factor| factor.map(f64::to_bits));
    factors.truncate(MOST_WAYS);
    factors
}

fn scaled(factors: &[Option<f64>], by: f64) -> Factors {
    factors.iter().map(|factor| factor.map(|factor| factor * by)).collect()
}

fn added(left: &[Option<f64>], right: &[Option<f64>]) -> Factors {
    distinct(left.iter().flat_map(|&a| right.iter().map(move |&b| a.into_iter().chain(b).reduce(|a, b| a + b))))
}

impl Search<'_> {
    fn fixed(&self, expr: &Expr) -> f64 {
        self.model.fixed(expr, self.scope).map_or(f64::NAN, to_real)
    }

    /// `value` is that of the left side, or NaN.
    fn operation(&self, (left, value): (Factors, f64), operator: Binary, right: &Expr) -> Factors {
        let factors = self.factors(right);
        match operator {
            Binary::AddReals => added(&left, &factors),
            Binary::SubtractReals => added(&left, &scaled(&factors, -1.0)),
            Binary::MultiplyReals => added(&scaled(&left, self.fixed(right)), &scaled(&factors, value)),
            Binary::DivideReals => added(&scaled(&left, self.fixed(right).recip()), &scaled(&factors, f64::NAN)),
            _ => scaled(&added(&left, &factors), f64::NAN),
        }
    }

    fn factors(&self, expr: &Expr) -> Factors {
        match expr {
            Expr::Read(place) => {
                vec![(self.model.variable(place, self.scope).as_ref() == Some(self.variable)).then_some(1.0)]
            }
            Expr::Unary(Unary::Negate, operand) => scaled(&self.factors(operand), -1.0),
            Expr::Unary(Unary::ToReal, operand) if matches!(**operand, Expr::Read(_)) => self.factors(operand),
            Expr::Binary(operator, left, right) => {
                self.operation((self.factors(left), self.fixed(left)), *operator, right)
            }
            Expr::Chain(first, rest) => {
                let step =
                    |left, (operator, right): &(Binary, Expr)| (self.operation(left, *operator, right), f64::NAN);
                rest.iter().fold((self.factors(first), self.fixed(first)), step).0
            }
            Expr::If(_, then, otherwise) => distinct([then, otherwise].into_iter().flat_map(|case| self.factors(case))),
            Expr::Cases(cases, otherwise) => {
                distinct(cases.iter().map(|(_, then)| then).chain([&**otherwise]).flat_map(|case| self.factors(case)))
            }
            _ => vec![None],
        }
    }
}

/// `linear` has the variables that the real `expr` is linear in, as often as they occur.
pub fn cancels(model: &Model<'_>, expr: &Expr, scope: &Scope, linear: &[Variable]) -> bool {
    let mut seen = std::collections::HashSet::new();
    let repeated: std::collections::HashSet<_> = linear.iter().filter(|&variable| !seen.insert(variable)).collect();
    repeated.into_iter().any(|variable| Search { model, scope, variable }.factors(expr).contains(&Some(0.0)))
}
