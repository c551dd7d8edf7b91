//! `distinct`. A value that one term has is taken from the others. There must be as many values as terms; and if there
//! are just so many, a value that only one term can have is that term's.

use super::{Constraint, DeadEnd, Domains, Narrowed, Next};
use crate::search::Values;

pub fn narrow(Constraint { operands, numbers, .. }: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let base = numbers[0];
    let bits = |values: Values| values.bits() << (values.low() - base);
    loop {
        let (mut taken, mut somewhere, mut in_several) = (0, 0, 0);
        for &term in operands {
            let own = bits(domains[term]);
            if domains[term].value().is_none() {
                in_several |= somewhere & own;
                somewhere |= own;
            } else if taken & own == 0 {
                taken |= own;
            } else {
                return Err(DeadEnd);
            }
        }
        let due = match ((somewhere | taken).count_ones() as usize).checked_sub(operands.len()).ok_or(DeadEnd)? {
            0 => somewhere & !in_several & !taken,
            _ => 0,
        };
        if somewhere & taken == 0 && due == 0 {
            return Ok(if somewhere == 0 { Next::Never } else { Next::AtOthersChanges });
        }
        let mut has_fixed_one = false;
        for &term in operands {
            let own = bits(domains[term]);
            if own & (taken | due) == 0 || domains[term].value().is_some() {
                continue;
            }
            let left = if own & due == 0 { own & !taken } else { own & due };
            domains.keep(term, Values::from_bits(base, left).filter(|_| own & due == 0 || left.is_power_of_two()))?;
            has_fixed_one |= left.is_power_of_two();
        }
        if !has_fixed_one {
            return Ok(Next::AtOthersChanges);
        }
    }
}
