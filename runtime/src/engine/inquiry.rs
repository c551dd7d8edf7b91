//! Questions that are asked after many units, with all that no unit changes worked out.

use std::collections::HashMap;

use super::{Probe, Question};
use crate::Word;
use crate::machine::Machine;
use crate::program::{Comparison, Condition, Expr, Piece, Place, Root};
use crate::store::{Store, Var};

/// A question that compares one global, or one element, with one value.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Lookup {
    root: Var,
    indices: Vec<Word>,
    comparison: Comparison,
    value: Word,
}

enum Method {
    Ask,
    LookUp(Lookup),
    /// An earlier question comes to the same, as `a[i]` and `a[j + 1]` may.
    Repeat(usize),
}

/// What a checker wants to know of each way through a unit, and what that may cost.
pub struct Inquiry {
    questions: Vec<Question>,
    methods: Vec<Method>,
    /// Whether the report is to have the messages that are sent. `changed` outputs have sent nothing before.
    pub hears_outputs: bool,
    /// For copies of the engine, in bytes. With less, more of each way is run again.
    pub room: usize,
}

impl Lookup {
    fn of(Question { condition, bindings }: &Question, machine: &mut Machine) -> Option<Self> {
        let Condition::Compare(comparison, Expr::Read(Place { root: Root::Global(id), indices }), value) = condition
        else {
            return None;
        };
        let mut fixed = |expr| Piece::Expr(expr).is_timeless().then(|| machine.evaluate(expr, bindings))?;
        let indices = indices.iter().map(&mut fixed).collect::<Option<_>>()?;
        Some(Self { root: Var::global(*id), indices, comparison: *comparison, value: fixed(value)? })
    }

    /// Nothing, if it takes the solver.
    fn answer(&self, store: &Store) -> Option<bool> {
        let var = self.indices.iter().try_fold(self.root, |row, &index| store.find(row, index))?;
        store.decide(var, self.comparison, self.value)
    }
}

impl Inquiry {
    /// For `probe`, or any that is made alike. It hears no outputs, and has no room.
    pub fn new(probe: &mut Probe, questions: Vec<Question>) -> Self {
        let mut firsts = HashMap::new();
        let method = |(position, question)| match Lookup::of(question, &mut probe.engine.machine) {
            None => Method::Ask,
            Some(lookup) => match *firsts.entry(lookup.clone()).or_insert(position) {
                first if first < position => Method::Repeat(first),
                _ => Method::LookUp(lookup),
            },
        };
        Self { methods: questions.iter().enumerate().map(method).collect(), questions, hears_outputs: false, room: 0 }
    }

    pub fn questions(&self) -> &[Question] {
        &self.questions
    }

    /// Says for each question whether the store entails it. `answers` must be empty.
    pub(super) fn answer(&self, machine: &mut Machine, answers: &mut Vec<bool>) {
        for (question, method) in self.questions.iter().zip(&self.methods) {
            let answer = match method {
                Method::Ask => None,
                Method::LookUp(lookup) => lookup.answer(machine.store()),
                Method::Repeat(first) => Some(answers[*first]),
            };
            answers.push(answer.unwrap_or_else(|| machine.entails(&question.condition, &question.bindings)));
        }
    }
}
