//! Arithmetic on words, shared by constant folding, the interpreter and generated code.
//!
//! Real functions come from `libm`, so that a trace is the same on every platform.

use serde::{Deserialize, Serialize};

use crate::word::{Word, from_real, to_real};

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticFault {
    DivisionByZero,
    Overflow,
    NotFinite,
    NegativeShift,
    NegativePower,
}

impl std::fmt::Display for ArithmeticFault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::DivisionByZero => "division by zero",
            Self::Overflow => "overflow: the result does not fit in 64 bits",
            Self::NotFinite => "the result is not a finite real",
            Self::NegativeShift => "shift by a negative number of bits",
            Self::NegativePower => "an integer has no negative power",
        })
    }
}

type Outcome = Result<Word, ArithmeticFault>;

#[inline]
fn finite(real: f64) -> Outcome {
    if real.is_finite() { Ok(from_real(real)) } else { Err(ArithmeticFault::NotFinite) }
}

#[inline]
fn fitting(result: Option<Word>) -> Outcome {
    result.ok_or(ArithmeticFault::Overflow)
}

#[inline]
fn integer(whole: f64) -> Outcome {
    let limit = -(Word::MIN as f64);
    fitting((-limit..limit).contains(&whole).then_some(whole as Word))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Unary {
    /// Of an integer or a real: their words negate alike.
    Negate,
    /// Of an integer or a real.
    Abs,
    ToReal,
    /// From a real to an integer.
    Floor,
    /// From a real to an integer; halves go away from zero.
    Round,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Tanh,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, word: Word) -> Outcome {
        match self {
            Self::Negate => fitting(word.checked_neg()),
            Self::Abs => fitting(word.checked_abs()),
            Self::ToReal => Ok(from_real(word as f64)),
            Self::Floor => integer(to_real(word).floor()),
            Self::Round => integer(to_real(word).round()),
            Self::Sqrt => finite(to_real(word).sqrt()),
            Self::Exp => finite(libm::exp(to_real(word))),
            Self::Log => finite(libm::log(to_real(word))),
            Self::Sin => finite(libm::sin(to_real(word))),
            Self::Cos => finite(libm::cos(to_real(word))),
            Self::Tan => finite(libm::tan(to_real(word))),
            Self::Tanh => finite(libm::tanh(to_real(word))),
        }
    }
}

/// On integers, unless named otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Rounds down.
    Divide,
    /// Has the sign of the divisor.
    Remainder,
    Power,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    /// Of two integers, two reals or two values of an enum.
    Min,
    /// Of two integers, two reals or two values of an enum.
    Max,
    AddReals,
    SubtractReals,
    MultiplyReals,
    DivideReals,
    /// Has the sign of the divisor.
    RemainderReals,
    PowerReals,
}

impl Binary {
    /// Whether the store can deduce through it, while one operand is known.
    pub fn is_linear(self) -> bool {
        use Binary::{Add, AddReals, DivideReals, Multiply, MultiplyReals, Subtract, SubtractReals};
        matches!(self, Add | Subtract | Multiply | AddReals | SubtractReals | MultiplyReals | DivideReals)
    }

    #[inline(always)]
    pub fn apply(self, left: Word, right: Word) -> Outcome {
        match self {
            Self::Divide | Self::Remainder | Self::DivideReals | Self::RemainderReals if right == 0 => {
                Err(ArithmeticFault::DivisionByZero)
            }
            Self::ShiftLeft | Self::ShiftRight if right < 0 => Err(ArithmeticFault::NegativeShift),
            Self::Add => fitting(left.checked_add(right)),
            Self::Subtract => fitting(left.checked_sub(right)),
            Self::Multiply => fitting(left.checked_mul(right)),
            Self::Divide => {
                let toward_zero = fitting(left.checked_div(right))?;
                Ok(toward_zero - Word::from(signs_differ(left % right, right)))
            }
            Self::Remainder => {
                let rest = left.wrapping_rem(right);
                Ok(if signs_differ(rest, right) { rest + right } else { rest })
            }
            Self::Power => power(left, right),
            Self::BitOr => Ok(left | right),
            Self::BitXor => Ok(left ^ right),
            Self::BitAnd => Ok(left & right),
            Self::ShiftLeft => fitting(Word::try_from(i128::from(left) << right.min(64)).ok()),
            Self::ShiftRight => Ok(left >> right.min(63)),
            Self::Min => Ok(left.min(right)),
            Self::Max => Ok(left.max(right)),
            Self::AddReals => finite(to_real(left) + to_real(right)),
            Self::SubtractReals => finite(to_real(left) - to_real(right)),
            Self::MultiplyReals => finite(to_real(left) * to_real(right)),
            Self::DivideReals => finite(to_real(left) / to_real(right)),
            Self::RemainderReals => {
                let rest = to_real(left) % to_real(right);
                finite(if signs_differ(from_real(rest), right) { rest + to_real(right) } else { rest })
            }
            Self::PowerReals => finite(libm::pow(to_real(left), to_real(right))),
        }
    }
}

#[inline]
fn signs_differ(rest: Word, divisor: Word) -> bool {
    rest != 0 && (rest < 0) != (divisor < 0)
}

fn power(base: Word, exponent: Word) -> Outcome {
    if exponent < 0 {
        return Err(ArithmeticFault::NegativePower);
    }
    // Past 64 only the exponent's parity matters: any base but -1, 0 and 1 has overflowed.
    fitting(base.checked_pow(exponent.min(64 + exponent % 2) as u32))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    #[inline(always)]
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }

    /// The comparison that holds exactly when this one does not.
    #[inline(always)]
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Greater => Self::AtMost,
            Self::AtLeast => Self::Less,
        }
    }

    /// Itself if `wanted`, or else its negation.
    #[inline(always)]
    pub fn when(self, wanted: bool) -> Self {
        if wanted { self } else { self.negated() }
    }

    /// The same comparison with its sides exchanged.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_rounds_down_and_the_remainder_follows_the_divisor() {
        for left in -9..=9 {
            for right in (-4..=4).filter(|&right| right != 0) {
                let quotient = (left as f64 / right as f64).floor() as Word;
                assert_eq!(Binary::Divide.apply(left, right), Ok(quotient));
                assert_eq!(Binary::Remainder.apply(left, right), Ok(left - quotient * right));
            }
        }
    }

    #[test]
    fn results_past_64_bits_are_faults() {
        let overflow = Err(ArithmeticFault::Overflow);
        assert_eq!(Binary::Divide.apply(Word::MIN, -1), overflow);
        assert_eq!(Binary::Remainder.apply(Word::MIN, -1), Ok(0));
        assert_eq!(Binary::ShiftLeft.apply(1, 63), overflow);
        assert_eq!(Binary::ShiftLeft.apply(0, 900), Ok(0));
        assert_eq!(Binary::Power.apply(2, 63), overflow);
        assert_eq!(Binary::Power.apply(-1, Word::MAX), Ok(-1));
        assert_eq!(Unary::Floor.apply(from_real(1e19)), overflow);
        assert_eq!(Unary::Log.apply(0), Err(ArithmeticFault::NotFinite));
    }
}
