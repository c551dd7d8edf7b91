//! `distinct`. Once it must hold, a value that one term has is taken from the others. Where all values are in one
//! window, there must also be as many values as terms; and if there are just so many, a value that only one term can have
//! is that term's.

use super::{Constraint, DeadEnd, Domains, Narrowed, Next, Term};
use crate::Word;
use crate::search::bits::Bits;
use crate::search::values::{WINDOW, shifted};

/// The terms are gone through once for each window of their values. Of more, a constraint for each pair is quicker.
pub const MAX_SPAN: u64 = 16 * WINDOW as u64;

pub fn narrow(constraint: Constraint<'_>, domains: &mut Domains, work: &mut u64) -> Narrowed {
    let Constraint { result, operands, numbers, .. } = constraint;
    let (mut low, mut high) = (numbers[0], numbers[1]);
    if high - low >= WINDOW {
        let values = operands.iter().map(|&term| domains[term]);
        (low, high) = values.fold((high, low), |(low, high), own| (low.min(own.low()), high.max(own.high())));
    }
    match (domains[result].value(), high - low) {
        (Some(1), ..64) => narrow_as::<u64>(operands, low, domains),
        (Some(1), ..WINDOW) => narrow_as::<u128>(operands, low, domains),
        _ => {
            *work += (operands.len() as Word * (2 + (high - low) / WINDOW)) as u64;
            narrow_by_windows(constraint, (low, high), domains)
        }
    }
}

fn narrow_by_windows(constraint: Constraint<'_>, (low, high): (Word, Word), domains: &mut Domains) -> Narrowed {
    let Constraint { result, operands, .. } = constraint;
    let fixed = |domains: &Domains, term: Term| domains[term].value();
    let are_all_fixed = operands.iter().all(|&term| fixed(domains, term).is_some());
    for base in (low..=high).step_by(WINDOW as usize) {
        let mut bits = operands.iter().filter_map(|&term| fixed(domains, term)).map(|value| shifted(1, value - base));
        match bits.try_fold(0, |taken, own| (taken & own == 0).then_some(taken | own)) {
            None => return domains.fix(result, false).map(|()| Next::Never),
            Some(taken) if taken != 0 && domains[result].value() == Some(1) => {
                operands.iter().try_for_each(|&term| take_from(term, (base, taken), domains))?;
            }
            Some(_) => {}
        }
    }
    if are_all_fixed { domains.fix(result, true).map(|()| Next::Never) } else { Ok(Next::AtAnyChange) }
}

/// Takes the values of a window from a term that has several.
#[inline]
fn take_from(term: Term, (base, taken): (Word, u128), domains: &mut Domains) -> Result<(), DeadEnd> {
    let values = domains[term];
    let taken_from = |first: Word| shifted(taken, base - first);
    match values.span() {
        0 => Ok(()),
        _ if values.is_narrow() => domains.keep_bits(term, values.bits() & !taken_from(values.low())),
        _ => {
            let (up, down) =
                (taken_from(values.low()).trailing_ones(), taken_from(values.high() - (WINDOW - 1)).leading_ones());
            domains.keep_between(term, values.ends().0 + i128::from(up), values.ends().1 - i128::from(down))
        }
    }
}

fn narrow_as<B: Bits>(terms: &[Term], base: Word, domains: &mut Domains) -> Narrowed {
    let place = |domains: &Domains, term: Term| (domains[term].low() - base) as u32;
    let bits = |domains: &Domains, term: Term| B::of(domains[term].bits()) << place(domains, term);
    loop {
        let [mut taken, mut taken_twice, mut somewhere, mut in_several] = [B::NONE; 4];
        for &term in terms {
            let own = bits(domains, term);
            let (fixed, open) = if own.without_first() == B::NONE { (own, B::NONE) } else { (B::NONE, own) };
            (taken_twice, in_several) = (taken_twice | taken & fixed, in_several | somewhere & open);
            (taken, somewhere) = (taken | fixed, somewhere | open);
        }
        let spare = ((somewhere | taken).count() as usize).checked_sub(terms.len()).filter(|_| taken_twice == B::NONE);
        let due = if spare.ok_or(DeadEnd)? == 0 { somewhere & !in_several & !taken } else { B::NONE };
        if somewhere & taken | due == B::NONE {
            return Ok(if somewhere == B::NONE { Next::Never } else { Next::AtOthersChanges });
        }
        let mut has_fixed_one = false;
        for &term in terms {
            let own = bits(domains, term);
            if own & (taken | due) == B::NONE || own.without_first() == B::NONE {
                continue;
            }
            if (own & due).without_first() != B::NONE {
                return Err(DeadEnd);
            }
            let left = if own & due == B::NONE { own & !taken } else { own & due };
            domains.keep_bits(term, left >> place(domains, term))?;
            has_fixed_one |= left.without_first() == B::NONE;
        }
        if !has_fixed_one {
            return Ok(Next::AtOthersChanges);
        }
    }
}
