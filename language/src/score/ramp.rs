//! A `ramp` as it is written, and its parser.

use super::written::Amount;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::ExprKind;
use crate::syntax::{Parsed, Parser, Token};

const MAX_LEGS: usize = 1000;

const HINT: &str = "write `ramp level from 0 to 1`, or `ramp level to 1 over 2s, hold 5s, to 0`";

/// `T` is a time, as written or resolved.
pub struct Ramp<T> {
    pub span: Span,
    /// A variable or an element, and the name in that.
    pub target: Span,
    pub name: String,
    /// Nothing for the present value.
    pub from: Option<Span>,
    pub legs: Vec<Leg<T>>,
}

/// The way to a break point.
pub struct Leg<T> {
    /// Nothing for a `hold`.
    pub to: Option<Span>,
    /// Nothing for the rest of the object's duration.
    pub over: Option<T>,
    pub curve: Curve,
}

#[derive(Clone, Copy)]
pub enum Curve {
    Straight,
    Smooth,
    Exponential,
    Power(Span),
}

impl<T> Ramp<T> {
    pub fn with_times<U>(self, mut time: impl FnMut(&T) -> Option<U>) -> Option<Ramp<U>> {
        let leg =
            |Leg { to, over, curve }| Some(Leg { to, curve, over: over.map_or(Some(None), |it| time(&it).map(Some))? });
        let Self { span, target, name, from, legs } = self;
        Some(Ramp { span, target, name, from, legs: legs.into_iter().map(leg).collect::<Option<_>>()? })
    }

    pub fn needs_duration(&self) -> bool {
        self.legs.iter().any(|leg| leg.over.is_none())
    }
}

impl Parser<'_> {
    pub(super) fn ramp(&mut self) -> Parsed<Ramp<Amount>> {
        let keyword = self.advance();
        if self.peek() != Token::Name {
            return Err(self.unexpected("a variable", "a ramp tells an output or a `var`, which a `send` can pass on"));
        }
        let (start, ExprKind::Place(name, _)) = (self.span(), self.place()?.kind) else {
            return Err(self.unexpected("a variable", HINT));
        };
        let target = self.since(start);
        let from = self.eat_word("from").then(|| self.condition()).transpose()?;
        let mut legs = vec![self.leg()?];
        while self.peek() == Token::Comma {
            if legs.last().is_some_and(|leg| leg.over.is_none()) {
                return Err(self.unexpected("`over`", "each part of a ramp but the last has a time: `to 1 over 2s`"));
            }
            if legs.len() == MAX_LEGS {
                let error = Diagnostic::error(self.span(), format!("a ramp has at most {MAX_LEGS} parts"));
                return Err(Box::new(error.hint("go on with another object")));
            }
            self.advance();
            legs.push(self.leg()?);
        }
        Ok(Ramp { span: self.since(keyword), target, name: name.text, from, legs })
    }

    fn leg(&mut self) -> Parsed<Leg<Amount>> {
        if self.eat_word("hold") {
            return Ok(Leg { to: None, over: Some(self.amount()?), curve: Curve::Straight });
        }
        if !self.eat_word("to") {
            return Err(self.unexpected("`to`", HINT));
        }
        let (to, over, curve) = (Some(self.condition()?), self.amount_after("over")?, self.curve()?);
        Ok(Leg { to, curve, over: if over.is_some() { over } else { self.amount_after("over")? } })
    }

    fn curve(&mut self) -> Parsed<Curve> {
        Ok(match self.eat_word("curve") {
            false => Curve::Straight,
            true if self.eat_word("smooth") => Curve::Smooth,
            true if self.eat_word("exponential") => Curve::Exponential,
            true => Curve::Power(self.condition()?),
        })
    }
}
