//! Code for guards, under the same rules as that for values.

use ntcc_runtime::program::{Comparison, Condition, Domain, Expr, Piece};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Generator, number, slot};

/// Stops at the first part that settles the whole, as the interpreter does.
fn fold_in(part: TokenStream, every: bool) -> TokenStream {
    if every {
        quote!(answer = #part; if answer != Answer::Entailed { return Some(answer); })
    } else {
        quote!(match #part { Answer::Entailed => return Some(Answer::Entailed), part => answer = m.either(answer, part)? })
    }
}

fn junction(parts: TokenStream, every: bool) -> TokenStream {
    quote!(attempt(|| { let mut answer = Answer::from(#every); #parts Some(answer) })?)
}

impl Generator<'_> {
    /// A `bool`: entailed or refuted.
    pub(super) fn decided(&self, condition: &Condition) -> Option<TokenStream> {
        if let Condition::Constant(truth) = condition {
            return Some(quote!(#truth));
        }
        if let Condition::Compare(comparison, left, right) | Condition::CompareReals(comparison, left, right) =
            condition
        {
            let (name, left, right) =
                (format_ident!("{}", format!("{comparison:?}")), self.value(left)?, self.value(right)?);
            return Some(quote!(Comparison::#name.holds(#left, #right)));
        }
        // The condition's code is written twice, which would double again at each level within it.
        let nests = Piece::Condition(condition).any(|piece| {
            matches!(
                piece,
                Piece::Expr(Expr::If(..) | Expr::Cases(..) | Expr::Truth(_) | Expr::Count(_) | Expr::Fold(..))
            )
        });
        if nests {
            return None;
        }
        let (entailed, refuted) = (self.answer(condition, true)?, self.answer(condition, false)?);
        Some(quote!((#entailed == Answer::Entailed || (#refuted == Answer::Entailed).then_some(false)?)))
    }

    /// An `Answer` on the condition, or if not `wanted`, on its negation.
    pub(super) fn answer(&self, condition: &Condition, wanted: bool) -> Option<TokenStream> {
        let code = match condition {
            Condition::Constant(truth) => {
                let entailed = *truth == wanted;
                quote!(Answer::from(#entailed))
            }
            Condition::Compare(comparison, left, right) | Condition::CompareReals(comparison, left, right) => {
                self.compare(comparison.when(wanted), left, right)?
            }
            Condition::Member(element, domain) => self.membership(element, domain, wanted)?,
            Condition::Fact(relation, arguments) => {
                let (relation, arguments) = (number(relation.0), self.values(arguments)?);
                quote!({ let fact = [#(#arguments),*]; m.has_fact(RelationId(#relation), &fact, #wanted) })
            }
            Condition::Known(Expr::Read(read)) if wanted => {
                let var = self.spot(read)?;
                quote!({ let var = #var; m.known(var) })
            }
            Condition::Not(inner) => self.answer(inner, !wanted)?,
            Condition::And(parts) | Condition::Or(parts) => {
                let every = matches!(condition, Condition::And(_)) == wanted;
                let parts = parts
                    .iter()
                    .map(|part| self.answer(part, wanted).map(|part| fold_in(part, every)))
                    .collect::<Option<Vec<_>>>()?;
                junction(quote!(#(#parts)*), every)
            }
            Condition::All(quantified) | Condition::Any(quantified) => {
                let every = matches!(condition, Condition::All(_)) == wanted;
                let (member, members, part) = (
                    slot(quantified.slot),
                    self.range(&quantified.domain)?,
                    fold_in(self.answer(&quantified.condition, wanted)?, every),
                );
                junction(quote!(for #member in #members { m.count_step()?; #part }), every)
            }
            _ => return None,
        };
        Some(quote!((#code)))
    }

    fn compare(&self, comparison: Comparison, left: &Expr, right: &Expr) -> Option<TokenStream> {
        let name = format_ident!("{}", format!("{comparison:?}"));
        Some(match (left, right) {
            (Expr::Read(left), Expr::Read(right)) => {
                let (left, right) = (self.spot(left)?, self.spot(right)?);
                quote!({ let (left, right) = (#left, #right); m.compare_variables(left, Comparison::#name, right)? })
            }
            (Expr::Read(read), other) => {
                let (var, other) = (self.spot(read)?, self.value(other)?);
                quote!({ let (var, other) = (#var, #other); m.compare(var, Comparison::#name, other) })
            }
            (_, Expr::Read(_)) => self.compare(comparison.mirrored(), right, left)?,
            _ => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                quote!(Answer::from(Comparison::#name.holds(#left, #right)))
            }
        })
    }

    fn membership(&self, element: &Expr, domain: &Domain, wanted: bool) -> Option<TokenStream> {
        let element = self.value(element)?;
        Some(match domain {
            Domain::Variable(set) => {
                let set = self.spot(set)?;
                quote!({ let (member, set) = (#element, #set); m.contains(set, member, #wanted) })
            }
            Domain::Range(..) => {
                let members = self.range(domain)?;
                quote!({ let member = #element; Answer::from(#members.contains(&member) == #wanted) })
            }
            Domain::List(items) => {
                let items = self.values(items)?;
                quote!({ let member: Word = #element; Answer::from([#(#items),*].contains(&member) == #wanted) })
            }
            Domain::Items(list) => {
                let list = self.items(list)?;
                quote!({ let member: Word = #element; Answer::from(#list.words.contains(&member) == #wanted) })
            }
            Domain::Value(_) | Domain::Combined(..) | Domain::Chain(..) => return None,
        })
    }
}
