//! Values as hosts and traces see them.

use std::fmt;

use crate::program::Scalar;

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

    /// What a slider or a controller means by a number: the nearest integer, with halves away from 0; or true, for
    /// anything but 0. Other atoms, and other types, stay as they are.
    #[inline]
    pub fn nearest(self, scalar: Scalar) -> Self {
        match (scalar, self) {
            (Scalar::Int, Self::Real(real)) => Self::Real(real.round()),
            (Scalar::Bool, Self::Real(real)) if !real.is_nan() => Self::Int((real != 0.0).into()),
            (Scalar::Bool, Self::Int(integer)) => Self::Int((integer != 0).into()),
            _ => self,
        }
    }
}

impl Atom<'static> {
    /// A host's float. A whole one is an integer.
    pub fn from_double(real: f64) -> Self {
        let whole = real as i64;
        if whole as f64 == real && whole.unsigned_abs() < 1 << 62 { Self::Int(whole) } else { Self::Real(real) }
    }

    /// The same, as the number that was typed: 0.8, not 0.800000011920929. So a model gets the same values
    /// from a host as from a trace.
    pub fn from_single(real: f32) -> Self {
        let Self::Real(exact) = Self::from_double(real.into()) else { return Self::Int(real as i64) };
        let mut digits = Digits::default();
        let shortest = fmt::write(&mut digits, format_args!("{real:e}"))
            .ok()
            .and_then(|()| str::from_utf8(&digits.0).ok()?.parse().ok());
        Self::Real(shortest.unwrap_or(exact))
    }
}

/// An [`Atom`] that borrows nothing.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum OwnedAtom {
    Int(i64),
    Real(f64),
    Symbol(String),
}

impl OwnedAtom {
    pub fn atom(&self) -> Atom<'_> {
        match *self {
            Self::Int(integer) => Atom::Int(integer),
            Self::Real(real) => Atom::Real(real),
            Self::Symbol(ref text) => Atom::Symbol(text),
        }
    }
}

impl From<Atom<'_>> for OwnedAtom {
    fn from(atom: Atom<'_>) -> Self {
        match atom {
            Atom::Int(integer) => Self::Int(integer),
            Atom::Real(real) => Self::Real(real),
            Atom::Symbol(text) => Self::Symbol(text.to_owned()),
        }
    }
}

/// A number's text, without allocation.
#[derive(Default)]
struct Digits(smallvec::SmallVec<[u8; 32]>);

impl fmt::Write for Digits {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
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
