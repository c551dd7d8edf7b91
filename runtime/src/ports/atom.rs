//! Values as hosts and traces see them.

use std::fmt;

/// One argument of an incoming message, or one creation argument.
///
/// Ports are lenient in form and strict in value: `Real(3.0)` fits an integer, `Real(3.5)` does not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atom<'a> {
    Int(i64),
    Real(f64),
    Symbol(&'a str),
}

impl<'a> Atom<'a> {
    /// A word of text as a number if it reads as a finite one, or else as a symbol.
    pub fn parse(text: &'a str) -> Self {
        match (text.parse(), text.parse::<f64>()) {
            (Ok(integer), _) => Self::Int(integer),
            (_, Ok(real)) if real.is_finite() => Self::Real(real),
            _ => Self::Symbol(text),
        }
    }
}

impl fmt::Display for Atom<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(integer) => write!(formatter, "{integer}"),
            Self::Real(real) if real != 0.0 && !(1e-5..1e16).contains(&real.abs()) => write!(formatter, "{real:e}"),
            Self::Real(real) => write!(formatter, "{real}"),
            Self::Symbol(text) => formatter.write_str(text),
        }
    }
}

/// One argument of an outgoing message. Booleans are 1 and 0; enums go by name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Int(i64),
    Real(f64),
    Name(NameId),
}

/// A symbol, or a value of an enum. Ids are small and dense, so a host can cache its own symbols
/// by them; they hold until the engine is reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameId(pub u32);
