//! Arithmetic on values as registers hold them. Constant folding and the back ends that run in a host share it.

use ntcc_runtime::Word;
use ntcc_runtime::program::{ArithmeticFault, Binary, Comparison, Unary};
use ntcc_runtime::word::{from_real, to_real};

use crate::routine::Type;

/// A value's type and its bits.
pub type Typed = (Type, u64);

pub fn to_bits(ty: Type, word: Word) -> u64 {
    if ty == Type::Real { to_real(word).to_bits() } else { word as u64 }
}

pub fn look_up(table: &[u64], entry: u64) -> u64 {
    usize::try_from(entry).ok().and_then(|entry| table.get(entry)).copied().unwrap_or(0)
}

pub fn to_word((ty, bits): Typed) -> Word {
    if ty == Type::Real { from_real(f64::from_bits(bits)) } else { bits as Word }
}

pub fn is_finite((ty, bits): Typed) -> bool {
    ty != Type::Real || f64::from_bits(bits).is_finite()
}

/// A fault in reals must show in the result, as only the last of a row of them is checked.
fn settle(ty: Type, operands: &[Typed], result: Result<Word, ArithmeticFault>) -> u64 {
    match result {
        Ok(word) if operands.iter().copied().all(is_finite) => to_bits(ty, word),
        _ if ty == Type::Real => f64::NAN.to_bits(),
        _ => 0,
    }
}

/// `ty` is that of the result.
pub fn unary(operator: Unary, ty: Type, operand: Typed) -> u64 {
    settle(ty, &[operand], operator.apply(to_word(operand)))
}

pub fn binary(operator: Binary, left: Typed, right: Typed) -> u64 {
    settle(left.0, &[left, right], operator.apply(to_word(left), to_word(right)))
}

/// As [`Unary::Floor`] where that has no fault. [`f64::floor`] would be a call on processors without SSE 4.1.
#[inline]
pub fn floor(real: f64) -> Word {
    let whole = real as Word;
    whole.wrapping_sub((whole as f64 > real).into())
}

pub fn unary_fits(operator: Unary, operand: Typed) -> bool {
    operator.apply(to_word(operand)).is_ok()
}

pub fn binary_fits(operator: Binary, left: Typed, right: Typed) -> bool {
    operator.apply(to_word(left), to_word(right)).is_ok()
}

pub fn compare(comparison: Comparison, left: Typed, right: Typed) -> bool {
    match left.0 {
        Type::Real => comparison.holds(f64::from_bits(left.1), f64::from_bits(right.1)),
        Type::Flag | Type::Int => comparison.holds(to_word(left), to_word(right)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_in_reals_shows_in_all_that_is_made_of_it() {
        let real = |real: f64| (Type::Real, real.to_bits());
        let fault = (Type::Real, binary(Binary::DivideReals, real(1.0), real(0.0)));
        assert!(!is_finite(fault));
        assert!(!is_finite((Type::Real, binary(Binary::MultiplyReals, fault, real(0.0)))));
        assert!(!is_finite((Type::Real, unary(Unary::Tanh, Type::Real, real(f64::INFINITY)))));
        assert_eq!(binary(Binary::MultiplyReals, real(1.5), real(-2.0)), real(-3.0).1);
    }
}
