//! An unknown index into some terms, which is also what an `if` is. Exact, unless a term stands in it twice.

use super::{Constraint, Domains, Narrowed, Next};
use crate::Word;
use crate::search::Values;
use crate::search::values::Supported;

pub fn narrow(Constraint { result, operands, numbers, .. }: Constraint<'_>, domains: &mut Domains) -> Narrowed {
    let (index, items) = (operands[0], &operands[1..]);
    let item = |at: Word| items[at.saturating_sub(numbers[0]).clamp(0, items.len() as Word - 1) as usize];
    let (indices, results) = (domains[index], domains[result]);
    let (mut of_index, mut of_result) = (Supported::none_of(indices), Supported::none_of(results));
    // The items that it may be, as long as they are one term.
    let mut chosen = None;
    let mut look_at = |at: Word, same_item: Option<Values>| {
        let values = domains[item(at)];
        let common =
            values.value().map_or_else(|| values.and(results), |only| results.contains(only).then_some(values));
        if let (Some(common), Some(same_item)) = (common, same_item) {
            of_index.add(same_item);
            of_result.add(common);
            chosen = Some(Some(item(at)).filter(|&item| chosen.is_none_or(|others| others == Some(item))));
        }
    };
    let (first, last) = (numbers[0], numbers[0] + (items.len() - 1) as Word);
    if let Some(inside) = indices.between(first.into(), last.into()) {
        inside.iter().for_each(|at| look_at(at, Some(Values::only(at))));
    }
    if indices.low() < first || indices.high() > last {
        look_at(first, indices.between(i128::MIN, i128::from(first) - 1));
        look_at(last, indices.between(i128::from(last) + 1, i128::MAX));
    }
    domains.keep(index, of_index.values())?;
    domains.keep(result, of_result.values())?;
    if let Some(Some(chosen)) = chosen {
        domains.keep(chosen, domains[chosen].and(domains[result]))?;
    }
    Ok(Next::AtAnyChange)
}
