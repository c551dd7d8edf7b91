//! Checks chains of operators, on numbers and on sets.

use ntcc_runtime::program::{Binary, Comparison, Expr, Scalar, SetOperator};

use super::Analyser;
use super::expression::Typed;
use super::fold::{balanced, fold_binary, fold_sets};
use crate::source::Span;
use crate::syntax::ast::{self, Operator};

/// Up to so many booleans joined by `xor` are compared in pairs, through which the store deduces, at a cost
/// in the cube of their number. More are bits, which wait to be known.
const MAX_COMPARED: usize = 64;

type Operand = (Typed, Span);

/// The operator on integers, on reals and on sets.
fn meanings(operator: Operator) -> (Binary, Option<Binary>, Option<SetOperator>) {
    match operator {
        Operator::Join | Operator::Add => (Binary::Add, Some(Binary::AddReals), None),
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

fn is_boolean((typed, _): &Operand) -> bool {
    typed.kind() == Some(Scalar::Bool.into())
}

impl<'a> Analyser<'a> {
    /// All integers, or else all as reals.
    pub(super) fn numbers(&mut self, exprs: &[&'a ast::Expr], what: &str) -> Option<(Vec<Expr>, Scalar)> {
        let operands = self.operands(exprs.iter().copied())?;
        self.as_numbers(operands, true, what)
    }

    fn as_numbers(&mut self, typed: Vec<Operand>, reals_too: bool, what: &str) -> Option<(Vec<Expr>, Scalar)> {
        let real = reals_too && typed.iter().any(|(typed, _)| matches!(typed, Typed::Value(_, Scalar::Real)));
        let scalar = if real { Scalar::Real } else { Scalar::Int };
        Some((self.each(typed, |analyser, (typed, span)| analyser.convert(typed, scalar.into(), span, what))?, scalar))
    }

    pub(super) fn arithmetic(&mut self, first: &'a ast::Expr, rest: &'a [(Operator, ast::Expr)]) -> Option<Typed> {
        let operands = self.operands([first].into_iter().chain(rest.iter().map(|(_, operand)| operand)))?;
        let mut operators = rest.iter().map(|(operator, _)| *operator);
        let whole = if operands.iter().all(is_boolean) && operators.clone().all(|operator| operator == Operator::Xor) {
            self.parity(operands)
        } else {
            let mut operands = operands.into_iter();
            let first = operands.next()?;
            operands.try_fold(first, |left, right| self.operation(left, operators.next()?, right))
        };
        whole.map(|(typed, _)| typed)
    }

    /// `a xor b xor …` on booleans.
    fn parity(&mut self, operands: Vec<Operand>) -> Option<Operand> {
        if operands.len() <= MAX_COMPARED {
            return balanced(operands, &mut |left, right| self.operation(left, Operator::Xor, right));
        }
        let span = operands.first()?.1.to(operands.last()?.1);
        let (bits, _) = self.unify(operands, "`xor`")?;
        let parity = bits.into_iter().reduce(|left, right| fold_binary(Binary::BitXor, left, right))?;
        Some((Typed::Value(parity, Scalar::Bool), span))
    }

    fn operation(&mut self, left: Operand, operator: Operator, right: Operand) -> Option<Operand> {
        let (left_span, right_span) = (left.1, right.1);
        let (span, (on_integers, on_reals, on_sets)) = (left_span.to(right_span), meanings(operator));
        if operator == Operator::Join {
            return Some((self.join(vec![left, right])?, span));
        }
        let is_set = |(typed, _): &Operand| matches!(typed, Typed::Set(..));
        let is_list = |(typed, _): &Operand| matches!(typed, Typed::List(..));
        let operands = match (left, right, on_sets) {
            (left, right, Some(_)) if is_set(&left) && is_list(&right) || is_list(&left) && is_set(&right) => {
                let [left, right] = [left, right].map(|(typed, span)| {
                    self.as_set(typed, span, "beside a set, this").map(|(set, scalar)| (Typed::Set(set, scalar), span))
                });
                return self.operation(left?, operator, right?);
            }
            ((Typed::Set(first, first_scalar), _), (Typed::Set(second, second_scalar), _), Some(on_sets)) => {
                let (first, second, scalar) =
                    self.alike_sets((first, first_scalar), (second, second_scalar), [left_span, right_span])?;
                return Some((Typed::Set(fold_sets(on_sets, first, second), scalar), span));
            }
            (left, right, _) => vec![left, right],
        };
        if operands.iter().all(is_boolean) {
            if operator == Operator::Xor {
                return Some((Typed::Condition(self.compare(Comparison::NotEqual, operands)?), span));
            }
            if matches!(operator, Operator::And | Operator::Or) {
                return self.error(
                    span,
                    "`&` and `|` work on the bits of integers",
                    "between conditions write `and` or `or`",
                );
            }
        }
        let (values, scalar) = self.as_numbers(operands, on_reals.is_some(), "an operand of arithmetic")?;
        let [left, right] = values.try_into().ok()?;
        let operator = on_reals.filter(|_| scalar == Scalar::Real).unwrap_or(on_integers);
        if scalar == Scalar::Int {
            self.note_operation(operator, (&left, left_span), (&right, right_span));
        }
        Some((Typed::Value(fold_binary(operator, left, right), scalar), span))
    }
}
