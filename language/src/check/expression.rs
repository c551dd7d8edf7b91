//! Checks values and sets.

use ntcc_runtime::Word;
use ntcc_runtime::program::{
    Binary, Comparison, Condition, Domain, Expr, Quantified, Scalar, SetOperator, SlotId, Unary,
};
use ntcc_runtime::word::from_real;

use super::Checker;
use super::scope::{Meaning, Nature};
use super::types::{Kind, built_in};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name, Operator, Quantifier};

#[derive(Clone)]
pub enum Typed {
    Value(Expr, Scalar),
    Condition(Condition),
    /// `{}` has no type of member.
    Set(Domain, Option<Scalar>),
}

impl Typed {
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Self::Value(_, scalar) => Some((*scalar).into()),
            Self::Condition(_) => Some(Scalar::Bool.into()),
            Self::Set(_, scalar) => scalar.map(|scalar| Kind { scalar, set: true }),
        }
    }

    /// The value, or else the set.
    pub fn into_value(self) -> Result<(Expr, Scalar), (Domain, Option<Scalar>)> {
        match self {
            Self::Value(value, scalar) => Ok((value, scalar)),
            Self::Condition(Condition::Constant(truth)) => Ok((Expr::Literal(truth.into()), Scalar::Bool)),
            Self::Condition(condition) => Ok((Expr::Truth(Box::new(condition)), Scalar::Bool)),
            Self::Set(domain, scalar) => Err((domain, scalar)),
        }
    }

    /// What a slot or a cell of that kind holds.
    pub fn stored(value: Expr, kind: Kind) -> Self {
        if kind.set { Self::Set(Domain::Value(value), Some(kind.scalar)) } else { Self::Value(value, kind.scalar) }
    }
}

/// An operation at fault is left as it is, for the unit that runs it to report.
pub fn fold_unary(operator: Unary, operand: Expr) -> Expr {
    let folded = if let Expr::Literal(word) = operand { operator.apply(word).ok() } else { None };
    folded.map_or_else(|| Expr::Unary(operator, Box::new(operand)), Expr::Literal)
}

pub fn fold_binary(operator: Binary, left: Expr, right: Expr) -> Expr {
    let folded = if let (&Expr::Literal(left), &Expr::Literal(right)) = (&left, &right) {
        operator.apply(left, right).ok()
    } else {
        None
    };
    folded.map_or_else(|| Expr::Binary(operator, Box::new(left), Box::new(right)), Expr::Literal)
}

/// The operator on integers, on reals and on sets.
fn meanings(operator: Operator) -> (Binary, Option<Binary>, Option<SetOperator>) {
    match operator {
        Operator::Add => (Binary::Add, Some(Binary::AddReals), None),
        Operator::Subtract => (Binary::Subtract, Some(Binary::SubtractReals), Some(SetOperator::Difference)),
        Operator::Multiply => (Binary::Multiply, Some(Binary::MultiplyReals), None),
        Operator::Divide => (Binary::Divide, Some(Binary::DivideReals), None),
        Operator::Remainder => (Binary::Remainder, Some(Binary::RemainderReals), None),
        Operator::Or => (Binary::BitOr, None, Some(SetOperator::Union)),
        Operator::Xor => (Binary::BitXor, None, None),
        Operator::And => (Binary::BitAnd, None, Some(SetOperator::Intersection)),
        Operator::ShiftLeft => (Binary::ShiftLeft, None, None),
        Operator::ShiftRight => (Binary::ShiftRight, None, None),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expr: &'a ast::Expr) -> Option<Typed> {
        let literal = |word: Word, scalar| Some(Typed::Value(Expr::Literal(word), scalar));
        match &expr.kind {
            ExprKind::Integer(integer) => match Word::try_from(*integer) {
                Ok(word) => literal(word, Scalar::Int),
                Err(_) => {
                    self.error(expr.span, "this integer does not fit in 64 bits", "write it as a real, with a point")
                }
            },
            ExprKind::Real(real) => literal(from_real(*real), Scalar::Real),
            ExprKind::Symbol(text) => literal(self.symbol(text), Scalar::Symbol),
            ExprKind::Bool(truth) => literal((*truth).into(), Scalar::Bool),
            ExprKind::Place(name, indices) => self.named(expr, name, indices),
            ExprKind::Call(name, arguments) => self.application(name, arguments, expr.span),
            ExprKind::Set(items) => {
                let (items, scalar) = self.alike(&items.iter().collect::<Vec<_>>(), "the set")?;
                let scalar = (!items.is_empty()).then_some(scalar);
                Some(Typed::Set(Domain::List(items), scalar))
            }
            ExprKind::Range(low, high) => match self.ends(low, high)? {
                (.., Scalar::Real) => {
                    self.error(expr.span, "a range of reals is not a set", "it can only be a type, or stand after `in`")
                }
                (low, high, scalar) => Some(Typed::Set(Domain::Range(low, high), Some(scalar))),
            },
            ExprKind::Negate(operand) => {
                let (mut values, scalar) = self.numbers(&[operand], "what `-` negates")?;
                Some(Typed::Value(fold_unary(Unary::Negate, values.pop()?), scalar))
            }
            ExprKind::Arithmetic(operator, left, right) => self.arithmetic(*operator, left, right),
            ExprKind::If(parts) => self.conditional(parts),
            ExprKind::Quantified(quantifier, name, domain, condition) => {
                let (slot, domain, condition) = self.over(name, domain, |checker| checker.condition(condition))?;
                let quantified = Box::new(Quantified { slot, domain, condition });
                Some(match quantifier {
                    Quantifier::All => Typed::Condition(Condition::All(quantified)),
                    Quantifier::Any => Typed::Condition(Condition::Any(quantified)),
                    Quantifier::Count => Typed::Value(Expr::Count(quantified), Scalar::Int),
                })
            }
            _ => self.logical(expr).map(Typed::Condition),
        }
    }

    fn named(&mut self, expr: &ast::Expr, name: &'a Name, indices: &'a [ast::Expr]) -> Option<Typed> {
        let whole_type = |last: usize, scalar| {
            Typed::Set(Domain::Range(Expr::Literal(0), Expr::Literal(last as Word)), Some(scalar))
        };
        let meaning = match (self.binding(&name.text), name.text.as_str()) {
            (None, "samplerate") => Meaning::Value(Typed::Value(Expr::SampleRate, Scalar::Real)),
            (None, "bool") => Meaning::Value(whole_type(1, Scalar::Bool)),
            (None, text) if built_in(text).is_some() => {
                return self.error(
                    name.span,
                    format!("`{text}` is a type with no end to its values"),
                    "use a range such as `0..127`, or a set",
                );
            }
            _ => self.lookup(name)?,
        };
        match meaning {
            Meaning::Variable(variable) => {
                let (place, variable) = self.index(name, variable, indices)?;
                self.whole_element(expr, &place, &variable)?;
                let is_set_variable =
                    variable.kind.set && matches!(variable.nature, Nature::Variable | Nature::Parameter);
                Some(if is_set_variable {
                    Typed::Set(Domain::Variable(place), Some(variable.kind.scalar))
                } else {
                    Typed::stored(Expr::Read(place), variable.kind)
                })
            }
            Meaning::Relation(_) => self.error(
                expr.span,
                format!("`{}` is a relation", name.text),
                format!("give its arguments in round brackets: `{}(…)`", name.text),
            ),
            _ if !indices.is_empty() => self.wrong_index_count(name, 0, indices.len()),
            Meaning::Value(typed) => Some(typed),
            Meaning::Enum(id) => Some(whole_type(self.program[id].values.len() - 1, Scalar::Enum(id))),
            Meaning::Pending(_) | Meaning::Resolving | Meaning::Broken => None,
        }
    }

    /// All integers, or else all as reals.
    pub(super) fn numbers(&mut self, exprs: &[&'a ast::Expr], what: &str) -> Option<(Vec<Expr>, Scalar)> {
        let typed = self.each(exprs, |checker, expr| Some((checker.expression(expr)?, expr.span)))?;
        self.as_numbers(typed, true, what)
    }

    fn as_numbers(&mut self, typed: Vec<(Typed, Span)>, reals_too: bool, what: &str) -> Option<(Vec<Expr>, Scalar)> {
        let real = reals_too && typed.iter().any(|(typed, _)| matches!(typed, Typed::Value(_, Scalar::Real)));
        let scalar = if real { Scalar::Real } else { Scalar::Int };
        Some((self.each(typed, |checker, (typed, span)| checker.convert(typed, scalar.into(), span, what))?, scalar))
    }

    fn arithmetic(&mut self, operator: Operator, left: &'a ast::Expr, right: &'a ast::Expr) -> Option<Typed> {
        let (checked_left, checked_right) = (self.expression(left), self.expression(right));
        let (on_integers, on_reals, on_sets) = meanings(operator);
        let operands = match (checked_left?, checked_right?, on_sets) {
            (Typed::Set(first, first_scalar), Typed::Set(second, second_scalar), Some(on_sets)) => {
                let (first, second, scalar) =
                    self.alike_sets((first, first_scalar), (second, second_scalar), right.span)?;
                return Some(Typed::Set(Domain::Combined(on_sets, Box::new(first), Box::new(second)), scalar));
            }
            (first, second, _) => vec![(first, left.span), (second, right.span)],
        };
        if operands.iter().all(|(typed, _)| typed.kind() == Some(Scalar::Bool.into())) {
            if operator == Operator::Xor {
                return self.compare(Comparison::NotEqual, operands).map(Typed::Condition);
            }
            if matches!(operator, Operator::And | Operator::Or) {
                return self.error(
                    left.span.to(right.span),
                    "`&` and `|` work on the bits of integers",
                    "between conditions write `and` or `or`",
                );
            }
        }
        let (values, scalar) = self.as_numbers(operands, on_reals.is_some(), "an operand of arithmetic")?;
        let [left, right] = values.try_into().ok()?;
        Some(Typed::Value(
            fold_binary(on_reals.filter(|_| scalar == Scalar::Real).unwrap_or(on_integers), left, right),
            scalar,
        ))
    }

    pub(super) fn alike_sets(
        &mut self,
        first: (Domain, Option<Scalar>),
        second: (Domain, Option<Scalar>),
        span: Span,
    ) -> Option<(Domain, Domain, Option<Scalar>)> {
        let scalar = if second.1 == Some(Scalar::Real) && first.1 == Some(Scalar::Int) {
            second.1
        } else {
            first.1.or(second.1)
        };
        let mut convert = |(domain, found)| {
            self.convert_set(domain, found, scalar.unwrap_or(Scalar::Int), span, "to match the other, this set")
        };
        Some((convert(first)?, convert(second)?, scalar))
    }

    fn conditional(&mut self, [test, then, otherwise]: &'a [ast::Expr; 3]) -> Option<Typed> {
        let (test, first, second) = (self.condition(test), self.expression(then), self.expression(otherwise));
        let choose = |test: Condition, first, second| match test {
            Condition::Constant(truth) => {
                if truth {
                    first
                } else {
                    second
                }
            }
            _ => Expr::If(Box::new(test), Box::new(first), Box::new(second)),
        };
        match (first?, second?) {
            (Typed::Set(first, first_scalar), Typed::Set(second, second_scalar)) => {
                let (first, second, scalar) =
                    self.alike_sets((first, first_scalar), (second, second_scalar), otherwise.span)?;
                Some(Typed::Set(
                    Domain::Value(choose(test?, Expr::Snapshot(Box::new(first)), Expr::Snapshot(Box::new(second)))),
                    scalar,
                ))
            }
            (first, second) => {
                let (values, scalar) = self.unify(vec![(first, then.span), (second, otherwise.span)], "the `if`")?;
                let [first, second] = values.try_into().ok()?;
                Some(Typed::Value(choose(test?, first, second), scalar))
            }
        }
    }

    pub(super) fn set(&mut self, expr: &'a ast::Expr, what: &str) -> Option<(Domain, Option<Scalar>)> {
        match self.expression(expr)?.into_value() {
            Err(set) => Some(set),
            Ok((_, scalar)) => self.mismatch(scalar.into(), Kind { scalar, set: true }, expr.span, what),
        }
    }

    /// Binds `name` to a member of the domain.
    pub(super) fn bind_member(&mut self, name: &'a Name, domain: &'a ast::Expr) -> Option<(SlotId, Domain)> {
        let set = self.set(domain, "what follows `in`");
        let slot = self.slot(&name.text, false, set.as_ref().and_then(|set| set.1).unwrap_or(Scalar::Int));
        self.bind(
            name,
            set.as_ref()
                .map(|(_, scalar)| Meaning::Value(Typed::Value(Expr::Slot(slot), scalar.unwrap_or(Scalar::Int)))),
        );
        Some((slot, set?.0))
    }

    /// Checks `name in domain : …`.
    pub(super) fn over<T>(
        &mut self,
        name: &'a Name,
        domain: &'a ast::Expr,
        inner: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(SlotId, Domain, T)> {
        self.scoped(|checker| {
            let (bound, inner) = (checker.bind_member(name, domain), inner(checker));
            bound.zip(inner).map(|((slot, domain), inner)| (slot, domain, inner))
        })
    }

    /// Binds `name` to a value, as `let` does.
    pub(super) fn bind_value(&mut self, name: &'a Name, value: &'a ast::Expr) -> Option<(SlotId, Expr)> {
        let checked = self.expression(value).and_then(|typed| {
            let kind = typed.kind().unwrap_or(Kind { scalar: Scalar::Int, set: true });
            Some((self.convert(typed, kind, value.span, "this")?, kind))
        });
        let kind = checked.as_ref().map_or(Scalar::Int.into(), |(_, kind)| *kind);
        let slot = self.slot(&name.text, kind.set, kind.scalar);
        self.bind(name, checked.as_ref().map(|(_, kind)| Meaning::Value(Typed::stored(Expr::Slot(slot), *kind))));
        Some((slot, checked?.0))
    }
}
