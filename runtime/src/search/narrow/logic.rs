//! Comparisons, membership and `and`. Each is exact.

use super::{Constraint, Domains, Narrowed, Next};

pub fn equal(constraint: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let [left, right] = constraint.pair();
    let Some(common) = domains[left].and(domains[right]) else {
        return domains.fix(constraint.result, false).map(|()| Next::Never);
    };
    match (domains[constraint.result].value(), domains[left].value(), domains[right].value()) {
        (_, Some(_), Some(_)) => domains.fix(constraint.result, true).map(|()| Next::Never),
        (Some(1), ..) => {
            [left, right].into_iter().try_for_each(|side| domains.keep(side, Some(common)))?;
            Ok(Next::AtOthersChanges)
        }
        (Some(_), Some(value), _) | (Some(_), _, Some(value)) => {
            let other = if domains[left].value().is_some() { right } else { left };
            domains.keep(other, domains[other].without(value))?;
            Ok(if domains[other].contains(value) { Next::AtOthersChanges } else { Next::Never })
        }
        _ => Ok(Next::AtOthersChanges),
    }
}

pub fn at_most(constraint: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let [left, right] = constraint.pair();
    if domains[left].high() <= domains[right].low() || domains[left].low() > domains[right].high() {
        return domains.fix(constraint.result, domains[left].low() <= domains[right].low()).map(|()| Next::Never);
    }
    let (lesser, greater, gap) = match domains[constraint.result].value() {
        None => return Ok(Next::AtOthersChanges),
        Some(0) => (right, left, 1),
        Some(_) => (left, right, 0),
    };
    domains.keep_between(lesser, i128::MIN, domains[greater].ends().1 - gap)?;
    domains.keep_between(greater, domains[lesser].ends().0 + gap, i128::MAX)?;
    Ok(Next::AtOthersChanges)
}

pub fn member(constraint: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let element = constraint.operands[0];
    match (domains[element].split(constraint.numbers.as_chunks().0), domains[constraint.result].value()) {
        ([inside, None], _) | ([inside @ None, _], _) => {
            domains.fix(constraint.result, inside.is_some()).map(|()| Next::Never)
        }
        (_, None) => Ok(Next::AtOthersChanges),
        ([inside, outside], Some(truth)) => {
            let was_narrow = domains[element].is_narrow();
            domains.keep(element, if truth == 1 { inside } else { outside })?;
            Ok(if was_narrow { Next::Never } else { Next::AtAnyChange })
        }
    }
}

pub fn all(constraint: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let mut parts = constraint.operands.iter().copied().zip(constraint.numbers.iter().copied());
    if domains[constraint.result].value() == Some(1) {
        return parts.try_for_each(|(part, wanted)| domains.fix(part, wanted)).map(|()| Next::Never);
    }
    let (mut open, mut last_open) = (0, None);
    for (part, wanted) in parts {
        match domains[part].value() {
            Some(truth) if truth != wanted => return domains.fix(constraint.result, false).map(|()| Next::Never),
            Some(_) => {}
            None => (open, last_open) = (open + 1, Some((part, wanted))),
        }
    }
    match (last_open, domains[constraint.result].value()) {
        (None, _) => domains.fix(constraint.result, true).map(|()| Next::Never),
        (Some((part, wanted)), Some(_)) if open == 1 => domains.fix(part, 1 - wanted).map(|()| Next::Never),
        _ => Ok(Next::AtOthersChanges),
    }
}
