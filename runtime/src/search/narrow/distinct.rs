//! `distinct`. Once it must hold, a value that one term has is taken from the others. There must be as many values as terms; and if there
//! are just so many, a value that only one term can have is that term's.

use super::{Constraint, DeadEnd, Domains, Narrowed, Next, Term};
use crate::Word;
use crate::search::bits::Bits;

pub fn narrow(Constraint { result, operands, numbers, .. }: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    if domains[result].value() != Some(1) {
        let mut fixed =
            operands.iter().filter_map(|&term| domains[term].value()).map(|value| 1u128 << (value - numbers[0]));
        return match fixed.try_fold(0, |taken, own| (taken & own == 0).then_some(taken | own)) {
            Some(taken) if taken.count() < operands.len() as u32 => Ok(Next::AtOthersChanges),
            taken => domains.fix(result, taken.is_some()).map(|()| Next::Never),
        };
    }
    match numbers[1] - numbers[0] {
        ..64 => narrow_as::<u64>(operands, numbers[0], domains),
        _ => narrow_as::<u128>(operands, numbers[0], domains),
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
