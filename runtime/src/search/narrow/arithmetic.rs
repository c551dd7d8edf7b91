//! Any function of the language. Exact where the operands have few values, as each pair of them is tried; otherwise by
//! the terms' ends, for those functions of which that says anything.

use super::{Constraint, DeadEnd, Domains, Narrowed, Next, Term};
use crate::Word;
use crate::program::{ArithmeticFault, Binary, Unary};
use crate::search::Values;
use crate::search::bits::Bits;
use crate::search::values::Supported;

/// The most pairs of values that are tried.
pub const MOST_PAIRS: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// Of the first operand. The second is a constant.
    Unary(Unary),
    Binary(Binary),
}

impl Function {
    #[inline(always)]
    pub fn apply(self, left: Word, right: Word) -> Result<Word, ArithmeticFault> {
        match self {
            Self::Unary(operator) => operator.apply(left),
            Self::Binary(operator) => operator.apply(left, right),
        }
    }

    /// Whether it plainly has a result for all these values.
    pub fn is_total(self, left: Values, right: Values) -> bool {
        match self {
            Self::Unary(Unary::ToReal | Unary::Sin | Unary::Cos | Unary::Tanh)
            | Self::Binary(Binary::Min | Binary::Max | Binary::BitAnd | Binary::BitOr | Binary::BitXor) => true,
            Self::Unary(Unary::Abs | Unary::Negate) => left.low() != Word::MIN,
            Self::Binary(Binary::Remainder) => !right.contains(0),
            Self::Binary(Binary::Divide) => !right.contains(0) && left.low() != Word::MIN,
            Self::Binary(Binary::Multiply) => {
                let (least, most) = corners(left, right, |a, b| a * b);
                least >= Word::MIN.into() && most <= Word::MAX.into()
            }
            _ => false,
        }
    }
}

#[inline]
pub fn apply(function: Function, constraint: Constraint<'_>, domains: &mut Domains, work: &mut u64) -> Narrowed {
    let ([left, right], result) = (constraint.pair(), constraint.result);
    match (function, domains[right].value(), domains[left].span()) {
        (Function::Binary(Binary::Remainder), Some(divisor @ 1..=32), 0..32) => {
            return remainder::<u64>(left, divisor as u32, result, domains);
        }
        (Function::Binary(Binary::Remainder), Some(divisor @ 1..=64), 0..64) => {
            return remainder::<u128>(left, divisor as u32, result, domains);
        }
        (Function::Unary(Unary::Abs), ..) if domains[left].low() > -64 && domains[left].high() < 64 => {
            return magnitude(left, result, domains);
        }
        _ => {}
    }
    try_each_pair(constraint, domains, work, |left, right| function.apply(left, right).unwrap_or(0))
        .unwrap_or_else(|| by_ends(function, constraint, domains).map(|()| Next::AtAnyChange))
}

pub fn defined(function: Function, constraint: Constraint<'_>, domains: &mut Domains, work: &mut u64) -> Narrowed {
    let [left, right] = constraint.pair();
    if function.is_total(domains[left], domains[right]) {
        return domains.fix(constraint.result, true).map(|()| Next::Never);
    }
    try_each_pair(constraint, domains, work, |left, right| function.apply(left, right).is_ok().into())
        .unwrap_or(Ok(Next::AtOthersChanges))
}

/// The dividends must fit in the bits with a divisor to spare.
#[inline(always)]
fn remainder<B: Bits>(dividend: Term, divisor: u32, result: Term, domains: &mut Domains) -> Narrowed {
    let first = domains[dividend].low().rem_euclid(divisor.into()) as u32;
    let dividends = B::of(domains[dividend].bits()) << first;
    let allowed = B::of(domains[result].bits_from(0)) & !(!B::NONE << divisor);
    let (mut kept, mut left, mut multiple) = (B::NONE, B::NONE, 0);
    while multiple <= first + domains[dividend].span() as u32 {
        let fitting = dividends >> multiple & allowed;
        (kept, left) = (kept | fitting << multiple, left | fitting);
        multiple += divisor;
    }
    domains.keep_bits(dividend, kept >> first)?;
    domains.keep(result, Values::from_bits(0, left.into())).map(|()| Next::AtOthersChanges)
}

/// The operand's values must be under 64 either way.
#[inline(always)]
fn magnitude(operand: Term, result: Term, domains: &mut Domains) -> Narrowed {
    let (allowed, signed) = (domains[result].bits_from(0) as u64, domains[operand].bits_from(-64));
    let (above, below) = ((signed >> 64) as u64 & allowed, (signed as u64).reverse_bits() << 1 & allowed);
    domains.keep(operand, Values::from_bits(-64, u128::from(above) << 64 | u128::from((below >> 1).reverse_bits())))?;
    domains.keep(result, Values::from_bits(0, (above | below).into())).map(|()| Next::AtOthersChanges)
}

/// Nothing if there are too many.
#[inline(always)]
fn try_each_pair(
    constraint: Constraint<'_>,
    domains: &mut Domains,
    work: &mut u64,
    function: impl Fn(Word, Word) -> Word,
) -> Option<Narrowed> {
    let [left, right] = constraint.pair();
    let (lefts, results) = (domains[left], domains[constraint.result]);
    // `x * x` has one unknown.
    let rights = if left == right { Values::only(0) } else { domains[right] };
    *work += lefts.count().checked_mul(rights.count()).filter(|&pairs| pairs <= MOST_PAIRS)?;
    let mut supported = [lefts, domains[right], results].map(Supported::none_of);
    rights.iter().for_each(|second| {
        lefts.iter().for_each(|first| {
            let second = if left == right { first } else { second };
            let result = function(first, second);
            if results.contains(result) {
                supported.iter_mut().zip([first, second, result]).for_each(|(of, value)| of.add(Values::only(value)));
            }
        });
    });
    let mut terms = [left, right, constraint.result].into_iter().zip(supported);
    let next = if [lefts, rights, results].iter().all(|values| values.is_narrow()) {
        Next::AtOthersChanges
    } else {
        Next::AtAnyChange
    };
    Some(terms.try_for_each(|(term, supported)| domains.keep(term, supported.values())).map(|()| next))
}

/// The least and the most of a function that has both at the ends of its operands.
fn corners(left: Values, right: Values, function: impl Fn(i128, i128) -> i128) -> (i128, i128) {
    let ((a, b), (c, d)) = (left.ends(), right.ends());
    let corners = [function(a, c), function(a, d), function(b, c), function(b, d)];
    corners.into_iter().fold((i128::MAX, i128::MIN), |(least, most), corner| (least.min(corner), most.max(corner)))
}

fn by_ends(function: Function, constraint: Constraint<'_>, domains: &mut Domains) -> Result<(), DeadEnd> {
    let ([left, right], result) = (constraint.pair(), constraint.result);
    let Some((mut least, mut most)) = ends_of_result(function, domains[left], domains[right]) else { return Ok(()) };
    let is_total = function.is_total(domains[left], domains[right]);
    if !is_total {
        (least, most) = (least.min(0), most.max(0));
    }
    domains.keep_between(result, least, most)?;
    if !is_total && domains[result].contains(0) {
        return Ok(());
    }
    for (own, other, is_left) in [(left, right, true), (right, left, false)] {
        let (low, high) = ends_of_operand(function, is_left, [own, other, result].map(|term| domains[term]));
        domains.keep_between(own, low, high)?;
    }
    Ok(())
}

/// For operands at which the function is not at fault.
fn ends_of_result(function: Function, left: Values, right: Values) -> Option<(i128, i128)> {
    let ((low, high), (right_low, right_high)) = (left.ends(), right.ends());
    let magnitude = high.max(-low);
    Some(match function {
        Function::Unary(Unary::Abs) => (low.max(-high).max(0), magnitude),
        Function::Binary(Binary::Add) => (low + right_low, high + right_high),
        Function::Binary(Binary::Subtract) => (low - right_high, high - right_low),
        Function::Binary(Binary::Multiply) => corners(left, right, |a, b| a * b),
        Function::Binary(Binary::Min) => corners(left, right, i128::min),
        Function::Binary(Binary::Max) => corners(left, right, i128::max),
        Function::Binary(Binary::Divide) if right_low > 0 => corners(left, right, i128::div_euclid),
        Function::Binary(Binary::Divide) => (-magnitude, magnitude),
        Function::Binary(Binary::Remainder) => ((right_low + 1).min(0), (right_high - 1).max(0)),
        Function::Binary(Binary::BitAnd) if right_low >= 0 => (0, right_high),
        Function::Binary(Binary::BitAnd | Binary::ShiftRight) if low >= 0 => (0, high),
        Function::Binary(Binary::BitOr | Binary::BitXor) if low.min(right_low) >= 0 => (0, high + right_high),
        _ => return None,
    })
}

/// Likewise, from the values of that operand, of the other and of the result.
fn ends_of_operand(function: Function, is_left: bool, [own, other, result]: [Values; 3]) -> (i128, i128) {
    let ((low, high), (other_low, other_high), (least, most)) = (own.ends(), other.ends(), result.ends());
    match function {
        Function::Unary(Unary::Abs) if is_left => {
            (if low > -least { least } else { -most }, if high < least { -least } else { most })
        }
        Function::Binary(Binary::Min) => (least, if other_low > most { most } else { high }),
        Function::Binary(Binary::Max) => (if other_high < least { least } else { low }, most),
        Function::Binary(Binary::Multiply) if other_low > 0 || other_high < 0 => {
            let floor = |product: i128, by: i128| (product * by.signum()).div_euclid(by.abs());
            (corners(result, other, |product, by| -floor(-product, by)).0, corners(result, other, floor).1)
        }
        Function::Binary(Binary::Multiply) if !result.contains(0) => (least.min(-most), most.max(-least)),
        Function::Binary(Binary::Divide) if is_left && other_low > 0 => {
            (corners(result, other, |a, b| a * b).0, corners(result, other, |a, b| (a + 1) * b - 1).1)
        }
        _ => (low, high),
    }
}
