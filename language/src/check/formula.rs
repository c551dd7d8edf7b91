//! Checks the temporal formulas of `property` and `assume`.

use ntcc_runtime::program::{Formula, Piece, Property, Quantified, Subject};

use super::Analyser;
use super::scope::Meaning;
use crate::syntax::ast::{self, ExprKind, Name, Quantifier, Tense};

impl<'a> Analyser<'a> {
    pub(super) fn property(&mut self, name: &'a Name, assumed: bool, formula: &'a ast::Expr) -> Option<()> {
        if let Some(first) = self.properties.insert(&name.text, name.span) {
            return self.declared_twice(name, first);
        }
        if name.text == "consistent" && !assumed {
            return self.error(
                name.span,
                "`consistent` is the property that `ntcc verify` always checks",
                "give this one another name",
            );
        }
        let formula = match &formula.kind {
            ExprKind::Call(word, inputs) if assumed && word.text == "silent" && self.binding(word).is_none() => {
                Formula::Silent(self.each(inputs, Self::silent_input)?)
            }
            _ => self.formula(formula)?,
        };
        let site = self.site(name.span);
        self.program.properties.push(Property { name: name.text.clone(), site, assumed, formula });
        Some(())
    }

    fn silent_input(&mut self, input: &'a ast::Expr) -> Option<Subject> {
        let name = input.as_name().and_then(|name| name.text.rsplit('.').next());
        let subject =
            self.program.inputs.iter().find(|input| Some(input.name.as_str()) == name).map(|input| input.subject);
        subject.or_else(|| {
            self.error(input.span, "this is not the name of an input", "write `silent(a, b)`, for inputs `a` and `b`")
        })
    }

    fn formula(&mut self, expr: &'a ast::Expr) -> Option<Formula> {
        let mut boxed = |inner| self.formula(inner).map(Box::new);
        Some(match &expr.kind {
            ExprKind::Not(inner) => Formula::Not(boxed(inner)?),
            ExprKind::Temporal(Tense::Next, inner) => Formula::Next(boxed(inner)?),
            ExprKind::Temporal(Tense::Always, inner) => Formula::Always(boxed(inner)?),
            ExprKind::Temporal(Tense::Eventually, inner) => Formula::Eventually(boxed(inner)?),
            ExprKind::Until(first, second) => {
                boxed(first).zip(boxed(second)).map(|(first, second)| Formula::Until(first, second))?
            }
            ExprKind::Implies(first, second) => boxed(first)
                .zip(boxed(second))
                .map(|(first, second)| Formula::Or(vec![Formula::Not(first), *second]))?,
            ExprKind::And(parts) => Formula::And(self.each(parts, Self::formula)?),
            ExprKind::Or(parts) => Formula::Or(self.each(parts, Self::formula)?),
            ExprKind::Quantified(quantifier @ (Quantifier::All | Quantifier::Any), name, written, inner) => {
                let (loops, inner) = self.over(name, written, |analyser| analyser.formula(inner))?;
                let is_fixed = |round: &Quantified| {
                    !self.program[round.slot].reference
                        && !Piece::Domain(&round.domain).any(|piece| matches!(piece, Piece::Place(_)))
                };
                if !loops.iter().all(is_fixed) {
                    return self.condition(expr).map(Formula::Entails);
                }
                let form = if *quantifier == Quantifier::All { Formula::All } else { Formula::Any };
                loops.into_iter().rev().fold(inner, |inner, round| form(round.slot, round.domain, Box::new(inner)))
            }
            ExprKind::Call(name, arguments) => match self.binding(name).map(|binding| binding.meaning.clone()) {
                Some(Meaning::Function(function)) => self.expand(&function, (name, arguments), Self::formula)?,
                _ => Formula::Entails(self.condition(expr)?),
            },
            _ => Formula::Entails(self.condition(expr)?),
        })
    }
}
