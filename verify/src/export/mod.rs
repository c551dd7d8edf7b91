//! The whole graph and the properties, in the languages of other checkers.
//!
//! A state is a number. `unit` has a bit for each atom that held in the unit before, above bit 0, which
//! says that there was such a unit.

mod prism;
mod promela;

use std::fmt::Write;

use ntcc_runtime::program::Formula;

use crate::catalogue::Outcome;
use crate::checker::Checker;
use crate::formula::{Atom, Id, Ltl};

/// Both languages count in 32 bits, with a sign.
const MAX_BITS: usize = 30;

/// Why a model cannot be written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// [`Checker::coverage`] says what was left out.
    #[error("only a model whose states and inputs can all be listed is exported")]
    Unfinished,
    #[error("the properties have more than {MAX_BITS} conditions; choose one with --property")]
    TooManyConditions,
}

/// A model whose states have all been listed.
pub struct Export<'a> {
    checker: &'a Checker<'a>,
    /// Each `eventually` process that can be put off has a bit after the atoms.
    promises: Vec<u64>,
}

impl<'a> Export<'a> {
    /// Explores the whole model, within the checker's bounds.
    pub fn of(checker: &'a mut Checker<'_>) -> Result<Self, ExportError> {
        checker.explore(usize::MAX, usize::MAX);
        if !checker.is_whole() {
            return Err(ExportError::Unfinished);
        }
        let promises: std::collections::BTreeSet<_> =
            checker.graph.catalogue.stalled.iter().flatten().copied().collect();
        if checker.formulas.atoms.len() + promises.len() > MAX_BITS {
            return Err(ExportError::TooManyConditions);
        }
        Ok(Self { checker, promises: promises.into_iter().collect() })
    }

    fn bits(&self, outcome: Outcome) -> u32 {
        let graph = &self.checker.graph;
        let stalled = self.promises.iter().map(|promise| graph.stalled(outcome).contains(promise));
        graph
            .truths(outcome.letter)
            .iter()
            .copied()
            .chain(stalled)
            .zip(1..)
            .fold(1, |bits, (truth, bit)| bits | u32::from(truth) << bit)
    }

    /// What each atom stands for, as lines of comment.
    fn legend(&self) -> String {
        let program = self.checker.graph.runner.program();
        let mut text =
            format!("// Every state of {}, written by ntcc verify. One step is one time unit.\n", program.files[0]);
        for (position, atom) in self.checker.formulas.atoms.iter().enumerate() {
            let meaning = match atom {
                Atom::Entails(question) => {
                    let place = program.properties.iter().find_map(|property| {
                        let number = conditions(&property.formula)
                            .iter()
                            .position(|&condition| *condition == question.condition)?;
                        Some(format!("condition {} of {}", number + 1, property.name))
                    });
                    let bound =
                        question.bindings.iter().map(|&(slot, word)| format!(", with {} = {word}", program[slot].name));
                    place.into_iter().chain(bound).collect()
                }
                _ => "a conflict or a fault".to_owned(),
            };
            let _ = writeln!(text, "// a{position}: {meaning}");
        }
        text
    }

    /// `atom` spells an atom under so many `next`s, which are moved inward. `words` are and, or, always, eventually,
    /// and release if the language has it.
    fn spell(&self, id: Id, depth: usize, words: [&str; 5], atom: &dyn Fn(usize, usize) -> String) -> String {
        let (formulas, spell) = (&self.checker.formulas, |inner| self.spell(inner, depth, words, atom));
        let joined = |parts: &[Id], word: &str, none: &str| match parts {
            [] => none.to_owned(),
            _ => format!("({})", parts.iter().map(|&part| spell(part)).collect::<Vec<_>>().join(&format!(" {word} "))),
        };
        match formulas[id] {
            Ltl::Atom(position, true) => atom(position, depth),
            Ltl::Atom(position, false) => format!("(!{})", atom(position, depth)),
            Ltl::And(ref parts) => joined(parts, words[0], "true"),
            Ltl::Or(ref parts) => joined(parts, words[1], "false"),
            Ltl::Next(inner) => self.spell(inner, depth + 1, words, atom),
            Ltl::Owed(inner) => spell(inner),
            Ltl::Release(first, second) if formulas[first] == Ltl::Or(Vec::new()) => {
                format!("({} {})", words[2], spell(second))
            }
            Ltl::Until(first, second) if formulas[first] == Ltl::And(Vec::new()) => {
                format!("({} {})", words[3], spell(second))
            }
            Ltl::Until(first, second) => format!("({} U {})", spell(first), spell(second)),
            Ltl::Release(first, second) if !words[4].is_empty() => {
                format!("({} {} {})", spell(first), words[4], spell(second))
            }
            Ltl::Release(first, second) => format!("(!((!{}) U (!{})))", spell(first), spell(second)),
        }
    }
}

fn conditions(formula: &Formula) -> Vec<&ntcc_runtime::program::Condition> {
    let mut found = Vec::new();
    formula.for_each_condition(&mut |condition| found.push(condition));
    found
}

/// A name that both languages take.
fn plain(name: &str) -> String {
    let spelled = name
        .chars()
        .map(|letter| if letter.is_ascii() { letter.to_string() } else { format!("u{:x}", u32::from(letter)) });
    format!("p_{}", spelled.collect::<String>())
}
