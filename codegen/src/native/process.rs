//! The body of each process's function. It must start what follows in the interpreter's order.

use ntcc_runtime::program::{Alternative, Binder, Condition, Expr, NodeId, Plain, Process};
use ntcc_runtime::word::from_real;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Generator, number, slot};

impl Generator<'_> {
    fn weight_of(&self, weight: Option<&Expr>) -> Option<TokenStream> {
        self.value(weight.unwrap_or(&Expr::Literal(from_real(1.0))))
    }

    /// The arguments by which the scheduler takes a process: its id and its captured words.
    fn task(&self, node: NodeId) -> TokenStream {
        let (id, captures) = (number(node.0), self.captures(node));
        quote!(NodeId(#id), &[#(#captures),*])
    }

    fn interpret(&self, node: NodeId, phase: TokenStream) -> TokenStream {
        let (id, captures) = (number(node.0), self.captures(node));
        quote!(m.interpret(p, NodeId(#id), Phase::#phase, &[#(#captures),*]))
    }

    fn run_next(&self, node: NodeId) -> TokenStream {
        let task = self.task(node);
        if self.program[node].plan.holds_references {
            quote!(m.run_next(p, #task))
        } else {
            quote!(m.run_next_plainly(#task))
        }
    }

    fn enter(&self, node: NodeId) -> TokenStream {
        if !self.native.contains(&node) {
            let task = self.task(node);
            return if self.has_shapes { quote!(enter(m, p, #task)) } else { self.interpret(node, quote!(Start)) };
        }
        let (name, captures) = (format_ident!("start_{}", node.0), self.captures(node));
        quote!(#name(m, p, #(#captures),*))
    }

    /// The code that starts a process, unless that is all left to the interpreter.
    pub(super) fn start(&self, node: NodeId) -> Option<TokenStream> {
        let (program, task, fallback) = (self.program, self.task(node), self.interpret(node, quote!(Start)));
        let (id, site) = (number(node.0), number(program[node].site.0));
        let evaluate = |pattern: TokenStream, code: TokenStream| quote!(let Some(#pattern) = attempt(|| Some(#code)) else { return #fallback };);
        let act = |action: TokenStream| quote!(if attempt(|| Some(#action)) != Some(true) { #fallback });
        Some(match &program[node].process {
            // The interpreter notes where the locals after it come from.
            _ if program[node].plan.is_origin => return None,
            Process::Parallel(parts) => {
                let parts = parts.iter().map(|&part| self.enter(part));
                quote!(#(#parts;)*)
            }
            Process::Tell(Condition::Fact(relation, arguments)) if !program[*relation].queried => {
                let (relation, arguments) = (number(relation.0), self.values(arguments)?);
                act(quote!({ let fact = [#(#arguments),*]; m.pass_fact(RelationId(#relation), &fact) }))
            }
            Process::Tell(_) => act(self.write(node, false)?),
            Process::Always(_) if program[node].plan.scope.is_some() => return None,
            Process::Always(body) => act(self.write(*body, true)?),
            Process::Assign(cell, assigned) => {
                let (cell, assigned) = (self.place(cell)?, self.value(assigned)?);
                act(quote!({ let (cell, word) = (#cell, #assigned); m.assign(SiteId(#site), cell, word) }))
            }
            process @ (Process::When(guard, body) | Process::Wait(guard, body)) => {
                let (guard, body) = (self.answer(guard, true)?, self.enter(*body));
                let otherwise = match process {
                    Process::Wait(..) => {
                        quote!(Some(answer @ (Answer::Open(_) | Answer::Unwritten(..) | Answer::Never)) => m.keep_waiting(answer, #task),)
                    }
                    _ => {
                        quote!(Some(answer @ (Answer::Open(_) | Answer::Unwritten(..))) => m.sleep_on(answer, #task), Some(Answer::Never) => {})
                    }
                };
                quote!(match attempt(|| Some(#guard)) { Some(Answer::Entailed) => #body, #otherwise _ => #fallback })
            }
            Process::Unless(guard, _) => {
                let guard = evaluate(quote!(answer), self.answer(guard, true)?);
                quote!(#guard if answer != Answer::Entailed { m.judge_later(#task) })
            }
            Process::Next(Expr::Literal(1), body) => self.run_next(*body),
            Process::Next(delay, body) => {
                let (delay, body) = (evaluate(quote!(delay @ 0..), self.value(delay)?), self.task(*body));
                quote!(#delay match delay { 0 => m.run_soon(#body), 1 => m.run_next(p, #body), _ => m.run_after(p, delay as u64, #body) })
            }
            Process::Choice(_) | Process::Eventually(..) | Process::Search(_) => quote!(m.offer(#task)),
            Process::Each(Binder::Value(name, bound), body) => {
                let (name, body) = (slot(*name), self.enter(*body));
                let bound = evaluate(quote!(#name), self.value(bound)?);
                quote!(#bound #body)
            }
            Process::Each(Binder::Member(name, domain), body) => {
                let (name, members, body) =
                    (slot(*name), evaluate(quote!(members), self.range(domain)?), self.enter(*body));
                quote!(#members for #name in members { if !m.step(NodeId(#id)) { return; } #body })
            }
            Process::Local { slot: name, variable, initial: None, body } => {
                let (name, variable, body) = (slot(*name), number(variable.0), self.enter(*body));
                quote!(let #name = m.local(VariableId(#variable)); #body)
            }
            Process::Call(definition, arguments) => {
                let (definition, arguments) = (&program[*definition], self.values(arguments)?);
                let parameters = definition.parameters.iter().copied().map(slot);
                let arguments = evaluate(quote!((#(#parameters,)*)), quote!((#(#arguments,)*)));
                let (body, task) = (self.enter(definition.body), self.task(definition.body));
                if program[node].plan.direct {
                    quote!(#arguments if m.step(NodeId(#id)) { #body })
                } else {
                    quote!(#arguments m.run_soon(#task))
                }
            }
            Process::During(..)
            | Process::Each(Binder::Fact { .. }, _)
            | Process::Local { .. }
            | Process::Timeout(_) => return None,
        })
    }

    /// A `bool`: whether a plain tell was written to the store; to its base layer if `lasting`.
    fn write(&self, tell: NodeId, lasting: bool) -> Option<TokenStream> {
        let Process::Tell(constraint) = &self.program[tell].process else { return None };
        let (methods, var, word) = match constraint.as_plain().filter(|plain| !lasting || plain.is_timeless())? {
            Plain::Value(var, word) => ([quote!(fix), quote!(write_value)], var, word),
            Plain::Member(set, word) => ([quote!(include), quote!(write_member)], set, word),
        };
        let (site, word, [method, in_ledger]) = (number(self.program[tell].site.0), self.value(word)?, methods);
        if let Some(ledger) = self.ledger(var).filter(|_| lasting) {
            let indices = self.values(&var.indices)?;
            return Some(
                quote!({ let (indices, word) = ([#(#indices),*], #word); m.#in_ledger(SiteId(#site), #ledger, indices, word) }),
            );
        }
        let var = self.place(var)?;
        Some(quote!({ let (var, word) = (#var, #word); m.#method(SiteId(#site), var, word, #lasting) }))
    }

    /// The code that makes a choice or judges an `unless`, once the rest is quiet.
    pub(super) fn settle(&self, node: NodeId) -> Option<TokenStream> {
        let fallback = self.interpret(node, quote!(Settle));
        match &self.program[node].process {
            Process::Unless(guard, body) => {
                let (guard, body) = (self.answer(guard, true)?, self.run_next(*body));
                Some(
                    quote!(match attempt(|| Some(#guard)) { Some(Answer::Entailed) => {} Some(_) => #body, None => #fallback }),
                )
            }
            Process::Choice(alternatives) => self.fixed_choice(alternatives, &fallback).or_else(|| self.even_choice(alternatives, &fallback)).or_else(|| {
                let branches = self.branches(alternatives)?;
                Some(quote!(m.open_choice(); if attempt(|| { #branches Some(()) }).is_none() || !m.choose() { #fallback }))
            }),
            _ => None,
        }
    }

    /// A choice without `sum`. Nothing else is ready when it is made, so its branch runs in place.
    fn fixed_choice(&self, alternatives: &[Alternative], fallback: &TokenStream) -> Option<TokenStream> {
        let branch = |alternative: &Alternative| {
            let Alternative::Branch { guard, weight, body } = alternative else { return None };
            let (guard, weight) = (self.answer(guard, true)?, self.weight_of(weight.as_ref())?);
            Some((quote!(if #guard == Answer::Entailed { #weight } else { 0 }), self.enter(*body)))
        };
        let (branches, otherwise) = match alternatives {
            [branches @ .., Alternative::Otherwise(body)] => (branches, self.enter(*body)),
            branches => (branches, fallback.clone()),
        };
        let (weights, bodies): (Vec<_>, Vec<_>) = branches.iter().map(branch).collect::<Option<_>>()?;
        let positions = 0..bodies.len();
        Some(quote! {
            let Some(weights) = attempt(|| Some([#(#weights),*])) else { return #fallback };
            match m.choose_by_weight(weights) { #(Some(#positions) => #bodies,)* _ => #otherwise }
        })
    }

    /// A `sum` without guards or weights, whose branches need not be listed.
    fn even_choice(&self, alternatives: &[Alternative], fallback: &TokenStream) -> Option<TokenStream> {
        let [Alternative::Sum(name, domain, inner)] = alternatives else { return None };
        let [Alternative::Branch { guard: Condition::Constant(true), weight: None, body }] = inner[..] else {
            return None;
        };
        let (name, members, body) = (slot(*name), self.members(domain)?, self.enter(body));
        Some(
            quote!(match attempt(|| { let members = #members; m.choose_evenly(members) }) { Some(#name) => #body, None => #fallback }),
        )
    }

    fn branches(&self, alternatives: &[Alternative]) -> Option<TokenStream> {
        let branch = |alternative: &Alternative| match alternative {
            Alternative::Branch { guard, weight, body } => {
                let (guard, body) = (self.answer(guard, true)?, self.task(*body));
                let weight = self.weight_of(weight.as_ref())?;
                Some(quote!(if #guard == Answer::Entailed { let weight = #weight; m.enable(weight, #body); }))
            }
            Alternative::Sum(name, domain, inner) => {
                let (name, members, inner) = (slot(*name), self.members(domain)?, self.branches(inner)?);
                Some(quote!(for #name in #members { m.count_step()?; #inner }))
            }
            Alternative::Otherwise(body) => {
                let (weight, body) = (self.weight_of(None)?, self.task(*body));
                Some(quote!(if !m.any_enabled() { m.enable(#weight, #body); }))
            }
        };
        alternatives.iter().map(branch).collect()
    }
}
