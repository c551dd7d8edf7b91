//! Constraints. All have one shape: a result is an operation on some terms.
//!
//! Every operation has a result for any values of its operands, so a constraint by itself rules nothing out. A rule is
//! a condition whose result has been made 1.
//!
//! To *narrow* a constraint is to take from its terms values that are in no solution of it. Each function here
//! - never takes a value that is in one;
//! - gives the result its value, or meets a dead end, once each operand has one;
//! - leaves only values that are in one, where its comment says *exact* and all terms are narrow.
//!
//! The tests hold each to that by brute force.

mod arithmetic;
mod distinct;
mod element;
mod logic;
mod sum;
#[cfg(test)]
mod tests;

pub use arithmetic::Function;
pub use distinct::MAX_SPAN;

use super::domains::{Change, DeadEnd, Domains, Term};
use crate::Word;

/// A condition's result is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// An unknown or a constant. Its numbers only tell it from others.
    Leaf,
    /// Each operand times its number, plus one more number.
    Sum,
    /// Of two operands. Where the function is at fault, the result is 0.
    Apply(Function),
    /// Whether the function is not at fault.
    Defined(Function),
    /// The first operand is an index into the others, which begin at the index that the number says. Outside them the
    /// nearest counts.
    Element,
    Equal,
    AtMost,
    /// Whether the operand is in some ascending stretches, each given by its two ends.
    Member,
    /// Whether each operand, a condition, equals its number.
    All,
    /// Whether no two operands are equal. Their values must be between the two numbers, which are less than [`MAX_SPAN`] apart.
    Distinct,
}

#[derive(Clone, Copy, Debug)]
pub struct Constraint<'a> {
    pub operation: Operation,
    pub result: Term,
    pub operands: &'a [Term],
    pub numbers: &'a [Word],
}

/// When a constraint that was narrowed needs that again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// At any change to its terms, also at those that it has just made.
    AtAnyChange,
    AtOthersChanges,
    /// It holds for all the values that are left.
    Never,
}

type Narrowed = Result<Next, DeadEnd>;

impl Constraint<'_> {
    /// Adds to `work` about one for each term or value that it looks at.
    #[inline(always)]
    pub fn narrow(self, domains: &mut Domains, work: &mut u64) -> Narrowed {
        *work += 4 + self.operands.len() as u64;
        match self.operation {
            Operation::Leaf => Ok(Next::Never),
            Operation::Sum => sum::narrow(self, domains),
            Operation::Apply(function) => arithmetic::apply(function, self, domains, work),
            Operation::Defined(function) => arithmetic::defined(function, self, domains, work),
            Operation::Element => element::narrow(self, domains),
            Operation::Equal => logic::equal(self, domains),
            Operation::AtMost => logic::at_most(self, domains),
            Operation::Member => logic::member(self, domains),
            Operation::All => logic::all(self, domains),
            Operation::Distinct => distinct::narrow(self, domains, work),
        }
    }

    /// The least change to an operand that can give it more to do.
    pub fn wakes_at(self, domains: &Domains) -> Change {
        match self.operation {
            Operation::Equal if domains[self.result].value() == Some(0) && self.is_narrow(domains) => Change::AllButOne,
            Operation::AtMost => Change::End,
            _ => Change::Value,
        }
    }

    /// Whether it looks at so many terms that quicker constraints should go first.
    pub fn is_slow(self) -> bool {
        self.operands.len() > 3
    }

    fn is_narrow(self, domains: &Domains) -> bool {
        self.operands.iter().all(|&operand| domains[operand].is_narrow())
    }

    fn pair(self) -> [Term; 2] {
        [self.operands[0], self.operands[1]]
    }
}

impl Operation {
    /// A number that no other operation has.
    pub fn code(self) -> u64 {
        let of = |function| match function {
            Function::Unary(operator) => 2 * operator as u64,
            Function::Binary(operator) => 2 * operator as u64 + 1,
        };
        match self {
            Self::Leaf => 0,
            Self::Sum => 1,
            Self::Element => 2,
            Self::Equal => 3,
            Self::AtMost => 4,
            Self::Member => 5,
            Self::All => 6,
            Self::Distinct => 7,
            Self::Apply(function) => 8 + 2 * of(function),
            Self::Defined(function) => 9 + 2 * of(function),
        }
    }
}
