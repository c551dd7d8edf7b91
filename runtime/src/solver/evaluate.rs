//! The values of expressions.

use smallvec::SmallVec;

use super::lists::Item;
use super::{Fault, Solver};
use crate::Word;
use crate::program::{Binary, Condition, Expr, Place, Root};
use crate::store::{Outcome, Stop, Var};

pub type Words = SmallVec<[Word; 8]>;

impl Solver {
    pub fn place(&mut self, place: &Place) -> Outcome<Var> {
        let mut var = match place.root {
            Root::Global(id) => Var::global(id),
            Root::Slot(slot) => Var::from_word(self.slots[slot.index()]),
        };
        for index in &place.indices {
            let index = self.value(index)?;
            match self.store.element(var, index) {
                Some(element) => var = element,
                None => return self.fail(Fault::Index { row: var, index }),
            }
        }
        Ok(var)
    }

    /// The variable's value, if it has one. Does not block on it.
    pub(super) fn peek(&mut self, var: Var) -> Option<Word> {
        self.note_read(var);
        if let Some(trial) = self.trial.as_mut().filter(|_| self.store.is_cell(var)) {
            trial.cells.push(var);
        }
        self.store.value(var)
    }

    /// The one value that an expression has, even if its variables have none: `y - x`, say.
    #[inline]
    pub fn value(&mut self, expr: &Expr) -> Outcome<Word> {
        match expr {
            Expr::Literal(word) => Ok(*word),
            Expr::Slot(slot) => Ok(self.slots[slot.index()]),
            Expr::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, ..) => self.value_of_sum(expr),
            Expr::Chain(_, rest)
                if matches!(rest[..], [.., (Binary::Add | Binary::Subtract | Binary::Multiply, _)]) =>
            {
                self.value_of_sum(expr)
            }
            _ => self.evaluate(expr),
        }
    }

    pub fn values(&mut self, exprs: &[Expr]) -> Outcome<Words> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// The value of an expression whose operands all have one.
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Outcome<Word> {
        match expr {
            Expr::Literal(word) => Ok(*word),
            Expr::Constant(id) => Ok(self.constants[id.index()]),
            Expr::Slot(slot) => Ok(self.slots[slot.index()]),
            Expr::SampleRate => Ok(self.sample_rate),
            Expr::Read(place) => {
                let var = self.place(place)?;
                self.peek(var).ok_or_else(|| {
                    self.block_on(var);
                    Stop::Unknown
                })
            }
            Expr::Reference(place) => self.place(place).map(Var::word),
            Expr::Snapshot(domain) => self.snapshot(domain).map(Var::word),
            Expr::Unary(operator, operand) => {
                let operand = self.evaluate(operand)?;
                self.checked(operator.apply(operand))
            }
            Expr::Binary(operator, left, right) => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                self.checked(operator.apply(left, right))
            }
            Expr::If(test, then, otherwise) => {
                let taken = if self.decide(test)?.ok_or(Stop::Unknown)? { then } else { otherwise };
                self.evaluate(taken)
            }
            Expr::Chain(first, rest) => self.evaluate_chain(first, rest),
            Expr::Cases(cases, otherwise) => {
                let taken = self.taken(cases, otherwise)?;
                self.evaluate(taken)
            }
            Expr::Truth(condition) => self.decide(condition)?.map(Word::from).ok_or(Stop::Unknown),
            Expr::Card(domain) => single(self.card(domain)?.1),
            Expr::Count(quantified) => single(self.count(quantified)?),
            Expr::List(list) => self.store.freeze_list(list.items()).map(Var::word),
            Expr::Made(making) => self.make(making).map(Var::word),
            Expr::Item(list, index) => match self.item(list, index)? {
                Item::Pending(item) => self.evaluate(item),
                Item::Found(view) => self.word_of(&view),
            },
            Expr::Length(list) => self.length(list),
            Expr::Fold(operator, sweep) => self.fold(*operator, sweep),
            Expr::Within(within) => {
                let value = self.value(&within.value)?;
                let range = (self.value(&within.low)?, self.value(&within.high)?);
                let misfit = if within.is_frozen {
                    self.store.first_outside(Var::from_word(value), range)
                } else {
                    Some(value).filter(|word| !(range.0..=range.1).contains(word))
                };
                if let Some(value) = misfit {
                    return self.fail(Fault::Parameter {
                        parameter: within.parameter,
                        is_result: within.is_result,
                        scalar: within.scalar,
                        value,
                        range,
                    });
                }
                Ok(value)
            }
        }
    }

    pub(super) fn evaluate_chain(&mut self, first: &Expr, rest: &[(Binary, Expr)]) -> Outcome<Word> {
        rest.iter().try_fold(self.evaluate(first)?, |left, (operator, right)| {
            let right = self.evaluate(right)?;
            self.checked(operator.apply(left, right))
        })
    }

    /// The value of the first case whose test is entailed, once all tests before it are refuted.
    pub(super) fn taken<'a>(&mut self, cases: &'a [(Condition, Expr)], otherwise: &'a Expr) -> Outcome<&'a Expr> {
        for (test, then) in cases {
            if self.decide(test)?.ok_or(Stop::Unknown)? {
                return Ok(then);
            }
        }
        Ok(otherwise)
    }
}

fn single((low, high): (Word, Word)) -> Outcome<Word> {
    if low == high { Ok(low) } else { Err(Stop::Unknown) }
}
