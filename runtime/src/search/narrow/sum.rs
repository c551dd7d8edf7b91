//! Sums. Exact where the result is one unknown operand plus or less another; otherwise by the terms' ends.
//!
//! No term is an operand twice. All factors together take far less than 64 bits, so nothing here overflows.

use super::{Constraint, DeadEnd, Domains, Narrowed, Next, Term};
use crate::Word;
use crate::search::Values;
use crate::search::values::{WINDOW, ones, shifted};

#[inline]
pub fn narrow(constraint: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let Constraint { result, operands, numbers, .. } = constraint;
    let exactly = match (operands, numbers) {
        (&[a, b], &[first, second, constant]) => {
            narrow_pair(result, [(a, first), (b, second)], constant.into(), domains)
        }
        _ => None,
    };
    exactly.unwrap_or_else(|| narrow_any(constraint, domains))
}

fn narrow_any(Constraint { result, operands, numbers, .. }: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let summands = || operands.iter().copied().zip(numbers.iter().copied());
    let mut known = i128::from(numbers[operands.len()]);
    let (mut least, mut most, mut widest, mut open) = (0, 0, 0, 0);

    let mut last_open = [(Term::ZERO, 1); 2];
    for (term, factor) in summands() {
        let (low, high) = ends_times(domains[term], factor);
        if low == high {
            known += low;
        } else {
            (least, most, widest) = (least + low, most + high, i128::max(widest, high - low));
            (open, last_open) = (open + 1, [(term, factor), last_open[0]]);
        }
    }
    if let Some(narrowed) = (open <= 2).then(|| narrow_pair(result, last_open, known, domains)).flatten() {
        return narrowed;
    }
    let (least, most) = (least + known, most + known);
    domains.keep_between(result, least, most)?;
    let (room_above, room_below) = (domains[result].ends().1 - least, most - domains[result].ends().0);
    if widest <= room_above.min(room_below) {
        return Ok(if domains[result].is_narrow() && open <= 2 { Next::AtAnyChange } else { Next::AtOthersChanges });
    }
    for (term, factor) in summands() {
        let ((low, high), size) = (domains[term].ends(), i128::from(factor.abs()));
        if (high - low) * size > room_above.min(room_below) {
            let (up, down) = if factor > 0 { (room_above, room_below) } else { (room_below, room_above) };
            let steps = |room: i128| if size == 1 { room } else { room / size };
            domains.keep_between(term, high - steps(down), low + steps(up))?;
        }
    }
    Ok(Next::AtAnyChange)
}

#[inline(always)]
fn ends_times(values: Values, factor: Word) -> (i128, i128) {
    let [low, high] = [values.low(), values.high()].map(|end| i128::from(end) * i128::from(factor));
    if factor > 0 { (low, high) } else { (high, low) }
}

/// Nothing if it cannot be done exactly.
#[inline(always)]
fn narrow_pair(result: Term, summands: [(Term, Word); 2], constant: i128, domains: &mut Domains) -> Option<Narrowed> {
    let (terms, constant) = match summands {
        [(a, 1), (b, 1)] => ([result, a, b], constant),
        [(a, 1), (b, -1)] | [(b, -1), (a, 1)] => ([a, result, b], -constant),
        _ => return None,
    };
    let [total, a, b] = terms.map(|term| domains[term]);
    (total.is_narrow() && a.is_narrow() && b.is_narrow()).then(|| {
        let offset = a.ends().0 + b.ends().0 + constant - total.ends().0;
        let offset = offset.clamp((-2 * WINDOW).into(), WINDOW.into()) as Word;
        let [of_total, of_a, of_b] = match a.high() - a.low() <= b.high() - b.low() {
            true => add(total.bits(), a.bits(), b.bits(), offset),
            false => {
                let [of_total, of_b, of_a] = add(total.bits(), b.bits(), a.bits(), offset);
                [of_total, of_a, of_b]
            }
        };
        keep_bits(terms[0], of_total, domains)?;
        keep_bits(terms[1], of_a, domains)?;
        keep_bits(terms[2], of_b, domains)?;
        Ok(Next::AtOthersChanges)
    })
}

/// The bits of each that have a part in `total = few + many + offset`.
#[inline(always)]
fn add(total: u128, few: u128, many: u128, offset: Word) -> [u128; 3] {
    let (mut of_total, mut of_few, mut of_many) = (0, few, 0);
    for position in ones(few) {
        let sums = shifted(many, position + offset) & total;
        if sums == 0 {
            of_few &= !(1 << position);
        }
        of_total |= sums;
        of_many |= shifted(sums, -position - offset);
    }
    [of_total, of_few, of_many]
}

#[inline(always)]
fn keep_bits(term: Term, bits: u128, domains: &mut Domains) -> Result<(), DeadEnd> {
    if bits == domains[term].bits() { Ok(()) } else { domains.keep(term, Values::from_bits(domains[term].low(), bits)) }
}
