//! Values. As far as one is linear it is gathered as summands and a constant, so that a long sum is one term.

use super::{Snag, Translated, Translator};
use crate::Word;
use crate::program::{Binary, Condition, Domain, Expr, Quantified, Root, Sweep, Unary, Within};
use crate::search::{Function, Literal, MAX_FACTOR, Term, Values};
use crate::solver::Fault;
use crate::store::{Members, Stop, Var};

impl Translator<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Translated<Term> {
        let start = self.state.summands.len();
        self.gather(expr).map(|constant| self.close(start, constant))
    }

    /// Makes one term of a constant and the summands from `start` on.
    #[inline]
    pub(super) fn close(&mut self, start: usize, constant: Word) -> Term {
        let term = match (&mut self.state.summands[start..], constant) {
            ([], _) => self.network.constant(constant),
            (&mut [(only, 1)], 0) => only,
            (summands, _) => self.network.sum(summands, constant),
        };
        self.state.summands.truncate(start);
        term
    }

    /// The other way round: returns the constant.
    #[inline]
    fn spread(&mut self, term: Term) -> Word {
        self.network.values(term).value().unwrap_or_else(|| {
            self.state.summands.push((term, 1));
            0
        })
    }

    /// Adds the expression's summands to their stack, and returns its constant.
    #[inline]
    pub(super) fn gather(&mut self, expr: &Expr) -> Translated<Word> {
        match expr {
            Expr::Literal(word) => Ok(*word),
            Expr::Slot(slot) => Ok(self.solver.slot(*slot)),
            _ => self.gather_somehow(expr),
        }
    }

    fn gather_somehow(&mut self, expr: &Expr) -> Translated<Word> {
        self.count_parts(1)?;
        let before = self.heights();
        let gathered = self.gather_by_form(expr);
        match self.with_plain_fault(gathered, before.hindrances) {
            Err(Snag::Stop(Stop::Fault)) => {
                self.go_back_to(before);
                self.provided(Literal::FALSE);
                Ok(0)
            }
            Err(Snag::Stop(Stop::Unknown)) => match self.by_cases(before, |translator| translator.term(expr))? {
                Some(term) => Ok(self.spread(term)),
                None if self.is_told => {
                    self.solver.forget_since(before.hindrances);
                    let open = self.network.open(Values::ANY);
                    Ok(self.spread(open))
                }
                None => Err(Snag::Waits),
            },
            gathered => gathered,
        }
    }

    fn gather_by_form(&mut self, expr: &Expr) -> Translated<Word> {
        let start = self.state.summands.len();
        let term = match expr {
            Expr::Binary(operator, left, right) => {
                let left = self.gather(left)?;
                return self.operate(start, left, *operator, |translator| translator.gather(right));
            }
            Expr::Chain(first, rest) => {
                return rest.iter().try_fold(self.gather(first)?, |left, (operator, right)| {
                    self.operate(start, left, *operator, |translator| translator.gather(right))
                });
            }
            Expr::Unary(Unary::Negate, operand) => {
                return self.operate(start, 0, Binary::Subtract, |translator| translator.gather(operand));
            }
            Expr::Unary(operator, operand) => {
                let operand = self.term(operand)?;
                self.apply(Function::Unary(*operator), operand, Term::ZERO)
            }
            Expr::Read(place) => {
                let root = match place.root {
                    Root::Global(id) => Var::global(id),
                    Root::Slot(slot) => Var::from_word(self.solver.slot(slot)),
                };
                return self.read(root, &place.indices);
            }
            Expr::If(test, then, otherwise) => return self.cases([(&**test, &**then)].into_iter(), otherwise),
            Expr::Cases(cases, otherwise) => {
                return self.cases(cases.iter().map(|(test, then)| (test, then)), otherwise);
            }
            Expr::Truth(condition) => return self.decide(condition).map(|truth| self.count_if(truth)),
            Expr::Count(quantified) => return self.count(quantified),
            Expr::Fold(operator, sweep) => return self.fold(*operator, sweep),
            Expr::Within(within) if !within.is_frozen => self.within(within)?,
            Expr::Item(list, index) => self.item(list, index, &[])?,
            Expr::Card(domain) if matches!(**domain, Domain::List(_) | Domain::Items(_)) => {
                return self.count_members(domain);
            }
            Expr::Length(list) => return self.length(list),
            _ => return Ok(self.solver.evaluate(expr)?),
        };
        Ok(self.spread(term))
    }

    fn read(&mut self, var: Var, indices: &[Expr]) -> Translated<Word> {
        let Some((index, rest)) = indices.split_first() else {
            return self.known(var).map_or_else(|| self.variable(var).map(|term| self.spread(term)), Ok);
        };
        let read_at = |translator: &mut Self, index: Word| match translator.solver.store.element(var, index) {
            Some(element) => translator.read(element, rest),
            None => Ok(translator.at_fault(Fault::Index { row: var, index })),
        };
        let start = self.state.summands.len();
        let constant = self.gather(index)?;
        if self.state.summands.len() == start {
            return read_at(self, constant);
        }
        let index = self.close(start, constant);
        let index = self.confine(index, self.solver.store.range(var));
        let term = self.select(index, |translator, at| {
            read_at(translator, at).map(|constant| translator.close(start, constant))
        })?;
        Ok(self.spread(term))
    }

    /// An index that has few values outside those that are not at fault, which it leaves as they are.
    pub(super) fn confine(&mut self, index: Term, (first, last): (Word, Word)) -> Term {
        if self.network.values(index).is_narrow() {
            return index;
        }
        [(Binary::Max, first.saturating_sub(1)), (Binary::Min, last.saturating_add(1))].into_iter().fold(
            index,
            |index, (operator, end)| {
                let values = self.network.values(index);
                if operator.apply(values.low(), end) == Ok(values.low())
                    && operator.apply(values.high(), end) == Ok(values.high())
                {
                    return index;
                }
                let end = self.network.constant(end);
                self.apply(Function::Binary(operator), index, end)
            },
        )
    }

    fn apply(&mut self, function: Function, left: Term, right: Term) -> Term {
        if let [Some(left), Some(right)] = [left, right].map(|term| self.network.values(term).value()) {
            let word = function.apply(left, right).unwrap_or_else(|fault| self.at_fault(Fault::Arithmetic(fault)));
            return self.network.constant(word);
        }
        let (result, is_defined) = self.network.apply(function, left, right);
        if is_defined == Literal::FALSE
            && let Err(fault) = function.apply(self.network.values(left).low(), self.network.values(right).low())
        {
            self.at_fault(Fault::Arithmetic(fault));
        }
        self.provided(is_defined);
        result
    }

    /// Gathers an operation whose left side is `left` and the summands from `start` on.
    #[inline]
    fn operate(
        &mut self,
        start: usize,
        left: Word,
        operator: Binary,
        right: impl FnOnce(&mut Self) -> Translated<Word>,
    ) -> Translated<Word> {
        let middle = self.state.summands.len();
        right(self).map(|right| self.combine((start, left), operator, (middle, right)))
    }

    fn combine(&mut self, (start, left): (usize, Word), operator: Binary, (middle, right): (usize, Word)) -> Word {
        let summands = &mut self.state.summands;
        let (scaled, by) = match (operator, middle > start, summands.len() > middle) {
            (_, false, false) => {
                return operator.apply(left, right).unwrap_or_else(|fault| self.at_fault(Fault::Arithmetic(fault)));
            }
            (Binary::Add, ..) => (summands.len(), Some(1)),
            (Binary::Subtract, ..) => (middle, Some(-1)),
            (Binary::Multiply, true, false) => (start, Some(right)),
            (Binary::Multiply, false, true) => (middle, Some(left)),
            _ => (summands.len(), None),
        };
        let fits = |by: &Word| {
            summands[scaled..].iter().all(|summand| summand.1.saturating_mul(*by).unsigned_abs() <= MAX_FACTOR)
        };
        if let Some((by, constant)) = by.filter(fits).and_then(|by| Some((by, operator.apply(left, right).ok()?))) {
            summands[scaled..].iter_mut().for_each(|summand| summand.1 *= by);
            return constant;
        }
        let (right, left) = (self.close(middle, right), self.close(start, left));
        let result = self.apply(Function::Binary(operator), left, right);
        self.spread(result)
    }

    /// Gathers 1 if it holds, and else 0.
    pub(super) fn count_if(&mut self, literal: Literal) -> Word {
        self.weigh(literal, 1, 0)
    }

    fn weigh(&mut self, literal: Literal, then: Word, otherwise: Word) -> Word {
        let (term, [at_zero, at_one]) = literal.select(then, otherwise);
        if self.network.values(term).value().is_some() {
            return at_one;
        }
        self.state.summands.push((term, at_one - at_zero));
        at_zero
    }

    fn count(&mut self, quantified: &Quantified) -> Translated<Word> {
        Members::from(self.solver.whole(&quantified.domain)?).try_fold(0, |count, member| {
            let condition = self.solver.bind_member(quantified, member);
            self.decide(condition).map(|truth| count + self.count_if(truth))
        })
    }

    /// The value that goes with the first test that holds.
    fn cases<'e>(
        &mut self,
        cases: impl Iterator<Item = (&'e Condition, &'e Expr)>,
        otherwise: &'e Expr,
    ) -> Translated<Word> {
        // Each test that is open, and the value that goes with it. There may be thousands, so this does not recurse.
        let (before, mut is_reached, mut last) = (self.heights(), Literal::TRUE, otherwise);
        for (test, then) in cases {
            let truth = self.only_if(is_reached, |translator| translator.decide(test))?;
            if truth == Literal::TRUE {
                last = then;
                break;
            }
            if truth != Literal::FALSE {
                let is_taken = self.network.all(&mut [is_reached, truth]);
                let value = self.only_if(is_taken, |translator| translator.term(then))?;
                self.state.literals.push(truth);
                self.state.terms.push(value);
                is_reached = self.network.all(&mut [is_reached, !truth]);
            }
        }
        if self.state.terms.len() == before.terms {
            return self.gather(last);
        }
        let mut value = self.only_if(is_reached, |translator| translator.term(last))?;
        // A choice between two numbers is a summand, and needs no term of its own.
        if let (&[truth], &[then]) = (&self.state.literals[before.literals..], &self.state.terms[before.terms..])
            && let [Some(then), Some(otherwise)] = [then, value].map(|term| self.network.values(term).value())
            && then.abs_diff(otherwise) <= MAX_FACTOR
        {
            self.state.literals.pop();
            self.state.terms.pop();
            return Ok(self.weigh(truth, then, otherwise));
        }
        let open = self.state.literals.drain(before.literals..).zip(self.state.terms.drain(before.terms..));
        value = open.rev().fold(value, |otherwise, (truth, then)| self.network.either(truth, then, otherwise));
        Ok(self.spread(value))
    }

    /// Translates a part whose fault counts only if it is reached.
    pub(super) fn only_if<T>(
        &mut self,
        is_reached: Literal,
        part: impl FnOnce(&mut Self) -> Translated<T>,
    ) -> Translated<T> {
        let before = self.heights();
        let translated = part(self)?;
        if is_reached != Literal::TRUE && self.state.provisos.len() > before.provisos {
            self.solver.forget_since(before.hindrances);
            let is_defined = self.with_provisos(before.provisos, Literal::TRUE);
            let is_at_fault = self.network.all(&mut [is_reached, !is_defined]);
            self.provided(!is_at_fault);
        }
        Ok(translated)
    }

    /// Calls `visit` for each way through the loops that may be taken, with the condition that it is.
    pub(super) fn sweep(
        &mut self,
        loops: &[Quantified],
        is_taken: Literal,
        visit: &mut dyn FnMut(&mut Self, Literal) -> Translated<()>,
    ) -> Translated<()> {
        let Some((outer, inner)) = loops.split_first() else { return visit(self, is_taken) };
        for member in Members::from(self.solver.whole(&outer.domain)?) {
            let filter = self.solver.bind_member(outer, member);
            let passes = self.only_if(is_taken, |translator| translator.decide(filter))?;
            match self.network.all(&mut [is_taken, passes]) {
                Literal::FALSE => {}
                is_taken => self.sweep(inner, is_taken, visit)?,
            }
        }
        Ok(())
    }

    fn fold(&mut self, operator: Binary, Sweep { loops, item }: &Sweep) -> Translated<Word> {
        let neutral = match operator {
            Binary::Min => Word::MAX,
            Binary::Max => Word::MIN,
            _ => 0,
        };
        let (start, mut total, mut is_empty) = (self.state.summands.len(), None, Literal::TRUE);
        self.sweep(loops, Literal::TRUE, &mut |translator, is_taken| {
            let next = |translator: &mut Self| {
                if is_taken == Literal::TRUE {
                    return translator.gather(item);
                }
                let item = translator.only_if(is_taken, |translator| translator.term(item))?;
                let neutral = translator.network.constant(neutral);
                let item = translator.network.either(is_taken, item, neutral);
                Ok(translator.spread(item))
            };
            total = Some(match total {
                Some(total) => translator.operate(start, total, operator, next)?,
                None => next(translator)?,
            });
            is_empty = translator.network.all(&mut [is_empty, !is_taken]);
            Ok(())
        })?;
        if operator.is_linear() {
            return Ok(total.unwrap_or(0));
        }
        self.provided(!is_empty);
        Ok(total.unwrap_or_else(|| self.at_fault(Fault::NoItems)))
    }

    fn within(&mut self, within: &Within) -> Translated<Term> {
        let Within { parameter, is_result, scalar, .. } = *within;
        let (term, range) =
            (self.term(&within.value)?, (self.solver.value(&within.low)?, self.solver.value(&within.high)?));
        let fits = self.network.member(term, &[range]);
        if fits == Literal::FALSE {
            self.at_fault(Fault::Parameter {
                parameter,
                is_result,
                scalar,
                value: self.network.values(term).low(),
                range,
            });
        }
        self.provided(fits);
        Ok(term)
    }
}
