//! Code for values. Each piece is an expression that leaves through `?` if it has no plain answer;
//! each function returns `None` for a form that only the interpreter handles.

use ntcc_runtime::program::{Binary, Domain, Expr, Place, Root, Sweep};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::{Generator, number, slot};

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

fn operation(operator: Binary, left: TokenStream, right: TokenStream) -> TokenStream {
    let operator = format_ident!("{}", format!("{operator:?}"));
    quote!(Binary::#operator.apply(#left, #right).ok()?)
}

impl Generator<'_> {
    /// The `LedgerId` of the array, if it has a ledger.
    pub(super) fn ledger(&self, place: &Place) -> Option<TokenStream> {
        let Root::Global(id) = place.root else { return None };
        let (ledger, array) = (number(*self.ledgers.get(&id)?), number(id.0));
        Some(quote!(LedgerId { number: #ledger, array: VariableId(#array) }))
    }

    /// A `Spot`.
    pub(super) fn spot(&self, place: &Place) -> Option<TokenStream> {
        let Some(ledger) = self.ledger(place) else { return self.place(place).map(|var| quote!(Spot::Made(#var))) };
        let indices = self.values(&place.indices)?;
        Some(quote!({ let indices = [#(#indices),*]; m.spot(#ledger, indices)? }))
    }

    /// A `Var`.
    pub(super) fn place(&self, place: &Place) -> Option<TokenStream> {
        place.indices.iter().try_fold(root(place), |row, index| {
            let index = self.value(index)?;
            Some(quote!({ let row = #row; let index = #index; m.element(row, index)? }))
        })
    }

    /// A `Word`.
    pub(super) fn value(&self, expr: &Expr) -> Option<TokenStream> {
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
            Expr::Read(read) if self.ledger(read).is_some() => {
                let spot = self.spot(read)?;
                quote!({ let spot = #spot; m.value_at(spot)? })
            }
            Expr::Read(read) => {
                let (root, indices) = (root(read), self.values(&read.indices)?);
                quote!({ let indices = [#(#indices),*]; m.read(#root, indices)? })
            }
            Expr::Reference(named) => {
                let var = self.place(named)?;
                quote!(Var::word(#var))
            }
            Expr::Unary(operator, operand) => {
                let (operator, operand) = (format_ident!("{}", format!("{operator:?}")), self.value(operand)?);
                quote!(Unary::#operator.apply(#operand).ok()?)
            }
            Expr::Binary(operator, left, right) => operation(*operator, self.value(left)?, self.value(right)?),
            Expr::Chain(first, rest) => {
                let steps =
                    rest.iter().map(|(operator, right)| Some(operation(*operator, quote!(word), self.value(right)?)));
                let (first, steps) = (self.value(first)?, steps.collect::<Option<Vec<_>>>()?);
                quote!(({ let mut word = #first; #(word = #steps;)* word }))
            }
            Expr::Cases(cases, otherwise) => {
                let cases = cases.iter().map(|(test, then)| Some((self.decided(test)?, self.value(then)?)));
                let ((tests, values), otherwise): ((Vec<_>, Vec<_>), _) =
                    (cases.collect::<Option<_>>()?, self.value(otherwise)?);
                quote!(attempt(|| { #(if #tests { return Some(#values); })* Some(#otherwise) })?)
            }
            Expr::If(test, then, otherwise) => {
                let (test, then, otherwise) = (self.decided(test)?, self.value(then)?, self.value(otherwise)?);
                quote!((if #test { #then } else { #otherwise }))
            }
            Expr::Truth(condition) => {
                let truth = self.decided(condition)?;
                quote!(Word::from(#truth))
            }
            Expr::Count(quantified) => {
                let (member, members, truth) =
                    (slot(quantified.slot), self.range(&quantified.domain)?, self.decided(&quantified.condition)?);
                quote!({
                    let mut count = 0;
                    for #member in #members { m.count_step()?; count += Word::from(#truth); }
                    count
                })
            }
            Expr::Within(within) if !within.is_frozen => {
                let (checked, low, high) =
                    (self.value(&within.value)?, self.value(&within.low)?, self.value(&within.high)?);
                quote!({ let word = #checked; (#low..=#high).contains(&word).then_some(word)? })
            }
            Expr::SampleRate => quote!(m.sample_rate()),
            Expr::Item(list, index) => {
                let (index, list) = (self.value(index)?, self.items(list)?);
                // An item that is a list must be frozen, which is for the interpreter.
                quote!({ let index = #index; #list.get([index])? })
            }
            Expr::Length(list) => {
                let list = self.items(list)?;
                quote!((#list.len() as Word))
            }
            Expr::Fold(operator, sweep) => self.fold(*operator, sweep)?,
            Expr::Within(_) | Expr::Snapshot(_) | Expr::Card(_) | Expr::List(_) | Expr::Made(_) => return None,
        })
    }

    /// The `Items` of a list that is there already.
    pub(super) fn items(&self, list: &Expr) -> Option<TokenStream> {
        /// Each use has its own copy in the code.
        const MOST_WORDS: usize = 4096;
        Some(match list {
            Expr::List(list) if list.words.len() <= MOST_WORDS => {
                let (depth, words) = (list.depth, list.words.iter().copied().map(Literal::i64_unsuffixed));
                quote!((Items { depth: #depth, words: const { &[#(#words),*] } }))
            }
            Expr::Slot(_) | Expr::Read(_) => {
                let word = self.value(list)?;
                quote!(({ let list = #word; m.items(list) }))
            }
            Expr::Item(outer, index) => {
                let (index, outer) = (self.value(index)?, self.items(outer)?);
                quote!(({ let index = #index; let outer = #outer; outer.row(outer.position(index)?) }))
            }
            _ => return None,
        })
    }

    fn fold(&self, operator: Binary, Sweep { loops, item }: &Sweep) -> Option<TokenStream> {
        let (item, next) = (self.value(item)?, operation(operator, quote!(total), quote!(item)));
        let innermost = quote!(let item = #item; folded = Some(match folded { Some(total) => #next, None => item }););
        let body = loops.iter().rev().try_fold(innermost, |inner, round| {
            let (member, members, passes) =
                (slot(round.slot), self.range(&round.domain)?, self.decided(&round.condition)?);
            Some(quote!(for #member in #members { m.count_step()?; if #passes { #inner } }))
        })?;
        let first = if operator.is_linear() { quote!(Some(0)) } else { quote!(None) };
        Some(quote!(({ let mut folded: Option<Word> = #first; #body folded? })))
    }

    pub(super) fn values(&self, exprs: &[Expr]) -> Option<Vec<TokenStream>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// An iterator over a domain whose members are all known, ascending.
    pub(super) fn range(&self, domain: &Domain) -> Option<TokenStream> {
        match domain {
            Domain::Range(low, high) => {
                let (low, high) = (self.value(low)?, self.value(high)?);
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
    pub(super) fn members(&self, domain: &Domain) -> Option<TokenStream> {
        let Domain::Variable(set) = domain else { return self.range(domain) };
        let set = self.spot(set)?;
        Some(quote!(({ let set = #set; m.small_members(set)? })))
    }
}
