//! Code for values. Each piece is an expression that leaves through `?` if it has no plain answer;
//! each function returns `None` for a form that only the interpreter handles.

use ntcc_runtime::program::{Binary, Domain, Expr, Place, Root, Sweep};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::condition::decided;
use super::{number, slot};

fn root(place: &Place) -> TokenStream {
    match place.root {
        Root::Global(id) => {
            let id = number(id.0);
            quote!(Var::global(VariableId(#id)))
        }
        Root::Slot(id) => {
            let slot = slot(id);
            quote!(Var::from_word(#slot))
        }
    }
}

/// A `Var`.
pub fn place(place: &Place) -> Option<TokenStream> {
    place.indices.iter().try_fold(root(place), |row, index| {
        let index = value(index)?;
        Some(quote!({ let row = #row; let index = #index; m.element(row, index)? }))
    })
}

/// A `Word`.
pub fn value(expr: &Expr) -> Option<TokenStream> {
    Some(match expr {
        Expr::Literal(word) => {
            let word = Literal::i64_suffixed(*word);
            quote!((#word))
        }
        Expr::Constant(id) => {
            let id = number(id.0);
            quote!(m.constant(ConstantId(#id)))
        }
        Expr::Slot(id) => {
            let slot = slot(*id);
            quote!(#slot)
        }
        Expr::Read(read) => {
            let (root, indices) = (root(read), values(&read.indices)?);
            quote!({ let indices = [#(#indices),*]; m.read(#root, indices)? })
        }
        Expr::Reference(named) => {
            let var = place(named)?;
            quote!(Var::word(#var))
        }
        Expr::Unary(operator, operand) => {
            let (operator, operand) = (format_ident!("{}", format!("{operator:?}")), value(operand)?);
            quote!(Unary::#operator.apply(#operand).ok()?)
        }
        Expr::Binary(operator, left, right) => operation(*operator, value(left)?, value(right)?),
        Expr::Chain(first, rest) => {
            let steps = rest.iter().map(|(operator, right)| Some(operation(*operator, quote!(word), value(right)?)));
            let (first, steps) = (value(first)?, steps.collect::<Option<Vec<_>>>()?);
            quote!(({ let mut word = #first; #(word = #steps;)* word }))
        }
        Expr::Cases(cases, otherwise) => {
            let cases = cases.iter().map(|(test, then)| Some((decided(test)?, value(then)?)));
            let ((tests, values), otherwise): ((Vec<_>, Vec<_>), _) =
                (cases.collect::<Option<_>>()?, value(otherwise)?);
            quote!(attempt(|| { #(if #tests { return Some(#values); })* Some(#otherwise) })?)
        }
        Expr::If(test, then, otherwise) => {
            let (test, then, otherwise) = (decided(test)?, value(then)?, value(otherwise)?);
            quote!((if #test { #then } else { #otherwise }))
        }
        Expr::Truth(condition) => {
            let truth = decided(condition)?;
            quote!(Word::from(#truth))
        }
        Expr::Count(quantified) => {
            let (member, members, truth) =
                (slot(quantified.slot), range(&quantified.domain)?, decided(&quantified.condition)?);
            quote!({
                let mut count = 0;
                for #member in #members { m.count_step()?; count += Word::from(#truth); }
                count
            })
        }
        Expr::Within(within) if !within.is_frozen => {
            let (checked, low, high) = (value(&within.value)?, value(&within.low)?, value(&within.high)?);
            quote!({ let word = #checked; (#low..=#high).contains(&word).then_some(word)? })
        }
        Expr::SampleRate => quote!(m.sample_rate()),
        Expr::Item(list, index) => {
            let (index, list) = (value(index)?, items(list)?);
            // An item that is a list must be frozen, which is for the interpreter.
            quote!({ let index = #index; #list.get([index])? })
        }
        Expr::Length(list) => {
            let list = items(list)?;
            quote!((#list.len() as Word))
        }
        Expr::Fold(operator, sweep) => fold(*operator, sweep)?,
        Expr::Within(_) | Expr::Snapshot(_) | Expr::Card(_) | Expr::List(_) | Expr::Made(_) => return None,
    })
}

/// The `Items` of a list that is there already.
pub fn items(list: &Expr) -> Option<TokenStream> {
    /// Each use has its own copy in the code.
    const MOST_WORDS: usize = 4096;
    Some(match list {
        Expr::List(list) if list.words.len() <= MOST_WORDS => {
            let (depth, words) = (list.depth, list.words.iter().copied().map(Literal::i64_unsuffixed));
            quote!((Items { depth: #depth, words: &[#(#words),*] }))
        }
        Expr::Slot(_) | Expr::Read(_) => {
            let word = value(list)?;
            quote!(({ let list = #word; m.items(list) }))
        }
        Expr::Item(outer, index) => {
            let (index, outer) = (value(index)?, items(outer)?);
            quote!(({ let index = #index; let outer = #outer; outer.row(outer.position(index)?) }))
        }
        _ => return None,
    })
}

fn fold(operator: Binary, Sweep { loops, item }: &Sweep) -> Option<TokenStream> {
    let (item, next) = (value(item)?, operation(operator, quote!(total), quote!(item)));
    let innermost = quote!(let item = #item; folded = Some(match folded { Some(total) => #next, None => item }););
    let body = loops.iter().rev().try_fold(innermost, |inner, round| {
        let (member, members, passes) = (slot(round.slot), range(&round.domain)?, decided(&round.condition)?);
        Some(quote!(for #member in #members { m.count_step()?; if #passes { #inner } }))
    })?;
    let first = if operator.is_linear() { quote!(Some(0)) } else { quote!(None) };
    Some(quote!(({ let mut folded: Option<Word> = #first; #body folded? })))
}

fn operation(operator: Binary, left: TokenStream, right: TokenStream) -> TokenStream {
    let operator = format_ident!("{}", format!("{operator:?}"));
    quote!(Binary::#operator.apply(#left, #right).ok()?)
}

pub fn values(exprs: &[Expr]) -> Option<Vec<TokenStream>> {
    exprs.iter().map(value).collect()
}

/// An iterator over a domain whose members are all known, ascending.
pub fn range(domain: &Domain) -> Option<TokenStream> {
    match domain {
        Domain::Range(low, high) => {
            let (low, high) = (value(low)?, value(high)?);
            Some(quote!((#low..=#high)))
        }
        Domain::List(items) => {
            let words = items.iter().map(|item| if let Expr::Literal(word) = item { Some(*word) } else { None });
            let words = words.collect::<Option<std::collections::BTreeSet<_>>>()?;
            let (count, words) = (words.len(), words.into_iter().map(Literal::i64_suffixed));
            Some(quote!(<[Word; #count]>::into_iter([#(#words),*])))
        }
        _ => None,
    }
}

/// An iterator over the members known now, ascending.
pub fn members(domain: &Domain) -> Option<TokenStream> {
    let Domain::Variable(set) = domain else { return range(domain) };
    let set = place(set)?;
    Some(quote!(({ let set = #set; m.small_members(set)? })))
}
