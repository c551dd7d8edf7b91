//! Sums. Exact where the result is one unknown operand plus or less another; otherwise by the terms' ends.
//!
//! No term is an operand twice. All factors together take far less than 64 bits, so nothing here overflows.

use super::{Constraint, DeadEnd, Domains, Narrowed, Next, Term};
use crate::Word;
use crate::search::Values;
use crate::search::bits::Bits;
use crate::search::values::shifted;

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
    if !(total.is_narrow() && a.is_narrow() && b.is_narrow()) {
        return None;
    }
    let (terms, few, many) = if a.span() <= b.span() { (terms, a, b) } else { ([terms[0], terms[2], terms[1]], b, a) };
    // How far the least total is above the least sum.
    let offset = total.ends().0 - a.ends().0 - b.ends().0 - constant;
    let reach = few.span() + many.span();
    Some(match offset {
        _ if offset > reach.into() || offset < -i128::from(total.span()) => Err(DeadEnd),
        _ if reach.max(total.span()) < 64 => add::<u64>(terms, offset as Word, domains),
        _ if reach < 128 => add::<u128>(terms, offset as Word, domains),
        _ => add_far_apart(terms, offset as Word, domains),
    })
}

/// `total = few + many`, where all the sums fit in the bits.
#[inline(always)]
fn add<B: Bits>([total, few, many]: [Term; 3], offset: Word, domains: &mut Domains) -> Narrowed {
    let [totals, mut of_few, manys] = [total, few, many].map(|term| B::of(domains[term].bits()));
    let (up, down) = (offset.max(0) as u32, (-offset).max(0) as u32);
    let (allowed, mut reached, mut of_many) = (totals << up >> down, B::NONE, B::NONE);
    for position in of_few.ones() {
        let fitting = allowed >> position & manys;
        of_few &= !(if fitting == B::NONE { B::FIRST } else { B::NONE } << position);
        of_many |= fitting;
        reached |= fitting << position;
    }
    domains.keep_bits(total, reached >> up << down)?;
    domains.keep_bits(few, of_few)?;
    domains.keep_bits(many, of_many).map(|()| Next::AtOthersChanges)
}

#[inline(never)]
fn add_far_apart([total, few, many]: [Term; 3], offset: Word, domains: &mut Domains) -> Narrowed {
    let (mut of_total, mut of_few, mut of_many) = (0, 0, 0);
    for position in domains[few].bits().ones() {
        let shift = Word::from(position) - offset;
        let sums = shifted(domains[many].bits(), shift) & domains[total].bits();
        of_total |= sums;
        of_few |= u128::from(sums != 0) << position;
        of_many |= shifted(sums, -shift);
    }
    [(total, of_total), (few, of_few), (many, of_many)]
        .into_iter()
        .try_for_each(|(term, bits)| domains.keep_bits(term, bits))?;
    Ok(Next::AtOthersChanges)
}
