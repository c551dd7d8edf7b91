//! Checks guards and constraints.

use ntcc_runtime::program::{Comparison, Condition, Expr, Piece, Scalar, Unary};

use super::Analyser;
use super::aggregate::nested;
use super::expression::Typed;
use super::fold::fold_unary;
use super::list::members_of;
use super::matching::Step;
use super::types::Kind;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name};

fn boolean_is(value: Expr, truth: bool) -> Condition {
    match value {
        Expr::Literal(word) => Condition::Constant((word != 0) == truth),
        Expr::Truth(condition) if truth => *condition,
        Expr::Truth(condition) => Condition::Not(condition),
        value => Condition::Compare(Comparison::Equal, value, Expr::Literal(truth.into())),
    }
}

pub fn conjunction(mut parts: Vec<Condition>) -> Condition {
    match parts.pop() {
        Some(only) if parts.is_empty() => only,
        last => Condition::And(parts.into_iter().chain(last).collect()),
    }
}

impl<'a> Analyser<'a> {
    pub(super) fn condition(&mut self, expr: &'a ast::Expr) -> Option<Condition> {
        self.condition_is(expr, true)
    }

    pub(super) fn condition_is(&mut self, expr: &'a ast::Expr, truth: bool) -> Option<Condition> {
        self.value_of(expr, Scalar::Bool, "a condition").map(|value| boolean_is(value, truth))
    }

    /// A condition in which `false`, spelled out, stands for a conflict.
    pub(super) fn guard(&mut self, expr: &'a ast::Expr) -> Option<Condition> {
        match &expr.kind {
            ExprKind::Bool(false) => Some(Condition::Conflict),
            ExprKind::And(parts) => self.each(parts, Self::guard).map(Condition::And),
            ExprKind::Or(parts) => self.each(parts, Self::guard).map(Condition::Or),
            _ => self.condition(expr),
        }
    }

    pub(super) fn constraint(&mut self, expr: &'a ast::Expr) -> Option<Condition> {
        let constraint = self.condition(expr)?;
        if let Some(question) = question_told(&constraint) {
            return self.error(
                expr.span,
                format!("`{question}` can be asked, but not told"),
                "use it in a guard: `when … do`",
            );
        }
        Some(constraint)
    }

    pub(super) fn logical(&mut self, expr: &'a ast::Expr) -> Option<Condition> {
        match &expr.kind {
            ExprKind::Not(inner) => self.condition_is(inner, false),
            ExprKind::And(parts) => self.each(parts, Self::condition).map(Condition::And),
            ExprKind::Or(parts) => self.each(parts, Self::condition).map(Condition::Or),
            ExprKind::Implies(premise, conclusion) => {
                let (premise, conclusion) = (self.condition_is(premise, false), self.condition(conclusion));
                Some(Condition::Or(vec![premise?, conclusion?]))
            }
            ExprKind::Compare(first, rest) => {
                let operands = [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand));
                let mut operands = self.operands(operands)?.into_iter();
                let mut left = operands.next();
                let links = rest.iter().zip(operands).enumerate().map(|(position, ((comparison, _), right))| {
                    let next = if position + 1 < rest.len() { Some(self.duplicate(&right)?) } else { None };
                    self.compare(*comparison, vec![std::mem::replace(&mut left, next)?, right])
                });
                links.collect::<Option<_>>().map(conjunction)
            }
            ExprKind::In(element, domain) => self.membership(element, domain),
            ExprKind::Subset(inner, outer) => {
                let (first, second) =
                    (self.set(inner, "each side of `subset`"), self.set(outer, "each side of `subset`"));
                self.alike_sets(first?, second?, [inner.span, outer.span])
                    .map(|(inner, outer, _)| Condition::Subset(inner, outer))
            }
            ExprKind::Exists(names, guard) => self.exists(names, guard),
            _ => self.error(
                expr.span,
                "this speaks of other time units",
                "`always`, `eventually`, `next` and `until` join conditions only in a `property`",
            ),
        }
    }

    pub(super) fn exists(&mut self, names: &'a [Name], guard: &'a ast::Expr) -> Option<Condition> {
        let steps = self.scoped(|analyser| analyser.matching(names, guard))?;
        Some(steps.into_iter().rev().fold(Condition::Constant(true), |rest, step| match (step, rest) {
            (Step::Bind(binder), rest) => Condition::Exists(Box::new(binder), Box::new(rest)),
            (Step::Test(test), Condition::Constant(true)) => test,
            (Step::Test(test), rest) => Condition::And(vec![test, rest]),
        }))
    }

    pub(super) fn duplicate(&mut self, operand: &(Typed, Span)) -> Option<(Typed, Span)> {
        self.copy(operand.0.piece(), operand.1).map(|()| operand.clone())
    }

    /// Compares two operands.
    pub(super) fn compare(&mut self, comparison: Comparison, operands: Vec<(Typed, Span)>) -> Option<Condition> {
        let span = operands.first()?.1.to(operands.last()?.1);
        let is_order = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if operands.iter().any(|(typed, _)| matches!(typed, Typed::List(..))) {
            if is_order {
                return self.error(span, "lists have no order", "compare their items, or `len(a)` with `len(b)`");
            }
            let [left, right] = self.alike_lists(operands, "the comparison")?.0.try_into().ok()?;
            let same = Condition::SameLists(left, right);
            return Some(if comparison == Comparison::Equal { same } else { Condition::Not(Box::new(same)) });
        }
        if let [(Typed::Set(first, first_scalar), first_span), (Typed::Set(second, second_scalar), second_span)] =
            &operands[..]
        {
            if is_order {
                return self.error(
                    span,
                    "sets have no order",
                    "write `a subset b`, or compare `card(a)` with `card(b)`",
                );
            }
            [first, second].into_iter().try_for_each(|set| self.copy(Piece::Domain(set), span))?;
            let (first, second, _) = self.alike_sets(
                (first.clone(), *first_scalar),
                (second.clone(), *second_scalar),
                [*first_span, *second_span],
            )?;
            let same = Condition::And(vec![
                Condition::Subset(first.clone(), second.clone()),
                Condition::Subset(second, first),
            ]);
            return Some(if comparison == Comparison::Equal { same } else { Condition::Not(Box::new(same)) });
        }
        let (values, scalar) = self.unify(operands, "the comparison")?;
        if is_order {
            self.require_order(scalar, span)?;
        }
        Some(match <[Expr; 2]>::try_from(values).ok()? {
            [Expr::Literal(left), Expr::Literal(right)] => Condition::Constant(comparison.holds(left, right)),
            [left, right] if scalar == Scalar::Real => Condition::CompareReals(comparison, left, right),
            [left, right] => Condition::Compare(comparison, left, right),
        })
    }

    fn membership(&mut self, element: &'a ast::Expr, domain: &'a ast::Expr) -> Option<Condition> {
        let typed = self.expression(element);
        let (set, scalar) = match &domain.kind {
            ExprKind::Range(low, high) => {
                let (low, high, scalar) = self.ends(low, high)?;
                let real = Some(Scalar::Real.into());
                if typed.as_ref()?.kind() == real && scalar == Scalar::Int || scalar == Scalar::Real {
                    let value = self.convert(typed?, Scalar::Real.into(), element.span, "to be in this range, this")?;
                    self.copy(Piece::Expr(&value), element.span)?;
                    self.roundings.make_real(domain.span);
                    let end = |end| if scalar == Scalar::Int { fold_unary(Unary::ToReal, end) } else { end };
                    let above = Condition::CompareReals(Comparison::AtLeast, value.clone(), end(low));
                    return Some(Condition::And(vec![
                        above,
                        Condition::CompareReals(Comparison::AtMost, value, end(high)),
                    ]));
                }
                (ntcc_runtime::program::Domain::Range(low, high), Some(scalar))
            }
            _ => match self.collection(domain)? {
                Typed::List(list, kind) if kind.depth > 1 => {
                    self.copy(Piece::Expr(&list), domain.span)?;
                    let (loops, item) = self.loops_by_index(list, kind);
                    let operands = vec![(typed?, element.span), (self.typed_item(item, kind), domain.span)];
                    return Some(nested(loops, self.compare(Comparison::Equal, operands)?, Condition::Any));
                }
                Typed::List(list, kind) if typed.as_ref()?.kind() == Some(Scalar::Real.into()) => {
                    let reals = Kind::from(Scalar::Real).listed();
                    (
                        members_of(self.convert_list(list, kind, reals, domain.span, "to hold a real, this")?),
                        Some(Scalar::Real),
                    )
                }
                other => self.as_set(other, domain.span, "what follows `in`")?,
            },
        };
        let typed = typed?;
        let own = typed.kind().map(|kind| kind.scalar);
        let wanted = if own == Some(Scalar::Real) && scalar == Some(Scalar::Int) { own } else { scalar.or(own) }
            .unwrap_or(Scalar::Int);
        let element = self.convert(typed, wanted.into(), element.span, "to be in this set, this")?;
        Some(Condition::Member(element, self.convert_set(set, scalar, wanted, domain.span, "to hold a real, this")?))
    }
}

/// A question that stands where a constraint must.
fn question_told(constraint: &Condition) -> Option<&'static str> {
    match constraint {
        Condition::Known(_) | Condition::KnownSet(_) => Some("known"),
        Condition::Exists(..) => Some("exists"),
        Condition::Not(inner) => question_told(inner),
        Condition::And(parts) => parts.iter().find_map(question_told),
        Condition::All(quantified) => question_told(&quantified.condition),
        _ => None,
    }
}
