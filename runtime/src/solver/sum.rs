//! An integer expression as a sum of unknowns, with what is known so far filled in.

use smallvec::SmallVec;

use super::Solver;
use super::lists::Item;
use crate::Word;
use crate::program::{ArithmeticFault, Binary, Comparison, Condition, Expr, Quantified, Unary};
use crate::store::{Bounds, Outcome, Stop, Var};

/// An integer that has bounds and no value yet.
#[derive(Clone, Copy)]
pub enum Unknown<'a> {
    Scalar(Var),
    Card(Var),
    Truth(&'a Condition),
    Count(&'a Quantified),
    /// One of those two from within a loop. Its names have other values by now, so only its bounds are of use.
    Opaque,
}

impl Unknown<'_> {
    pub fn leave_loop(&mut self) {
        if matches!(self, Self::Truth(_) | Self::Count(_)) {
            *self = Self::Opaque;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub factor: Word,
    pub unknown: Unknown<'a>,
    pub bounds: Bounds,
}

impl Term<'_> {
    /// The least that the term can be, unless there is no such bound.
    pub fn least(&self) -> Option<i128> {
        let (bound, open) = if self.factor > 0 { (self.bounds.0, Word::MIN) } else { (self.bounds.1, Word::MAX) };
        (bound != open).then(|| i128::from(self.factor) * i128::from(bound))
    }
}

#[derive(Clone, Default)]
pub struct Sum<'a> {
    pub terms: SmallVec<[Term<'a>; 4]>,
    pub constant: i128,
}

impl Sum<'_> {
    pub fn negated(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| term.factor = -term.factor);
        self.constant = -self.constant;
        self
    }

    pub fn plus(mut self, amount: i128) -> Self {
        self.constant += amount;
        self
    }

    pub fn least(&self) -> Option<i128> {
        self.terms.iter().try_fold(self.constant, |total, term| total.checked_add(term.least()?))
    }

    /// `(x, y)` if the terms are `x - y`.
    pub fn as_difference(&self) -> Option<(Var, Var)> {
        let [first, second] = self.terms[..] else { return None };
        match (first.factor, first.unknown, second.factor, second.unknown) {
            (1, Unknown::Scalar(x), -1, Unknown::Scalar(y)) | (-1, Unknown::Scalar(y), 1, Unknown::Scalar(x)) => {
                Some((x, y))
            }
            _ => None,
        }
    }

    /// Divides out the factors' common divisor so that `sum <= 0` means the same. Returns whether
    /// `sum = 0` does too; if not, that has no solution.
    pub fn reduce(&mut self) -> bool {
        let divisor = self.terms.iter().fold(0, |divisor, term| gcd(divisor, term.factor.abs()));
        if divisor <= 1 {
            return true;
        }
        self.terms.iter_mut().for_each(|term| term.factor /= divisor);
        let exact = self.constant % i128::from(divisor) == 0;
        self.constant = -(-self.constant).div_euclid(divisor.into());
        exact
    }

    /// The same as an order `comparison` with 0, in the form `sum <= 0`.
    pub fn at_most_zero(self, comparison: Comparison) -> Self {
        let mut sum = match comparison {
            Comparison::Less => self.plus(1),
            Comparison::Greater => self.negated().plus(1),
            Comparison::AtLeast => self.negated(),
            Comparison::AtMost | Comparison::Equal | Comparison::NotEqual => self,
        };
        sum.reduce();
        sum
    }

    /// Multiplies the terms from `start` on, and `constant`. A sum too large for that just waits.
    fn scale(&mut self, start: usize, constant: i128, by: i128) -> Outcome<i128> {
        for term in &mut self.terms[start..] {
            term.factor = Word::try_from(i128::from(term.factor) * by)
                .ok()
                .filter(|&factor| factor != Word::MIN)
                .ok_or(Stop::Unknown)?;
        }
        constant.checked_mul(by).filter(|product| product.unsigned_abs() < 1 << 100).ok_or(Stop::Unknown)
    }

    fn merge_like_terms(&mut self) {
        let key = |term: &Term<'_>| match term.unknown {
            Unknown::Scalar(var) | Unknown::Card(var) => Some(var),
            Unknown::Truth(_) | Unknown::Count(_) | Unknown::Opaque => None,
        };
        for_each_repeat(&mut self.terms, key, |first, repeat| {
            if let Some(factor) = first.factor.checked_add(repeat.factor) {
                (first.factor, repeat.factor) = (factor.max(-Word::MAX), 0);
            }
        });
        self.terms.retain(|term| term.factor != 0);
    }
}

/// Visits each term whose variable an earlier one has, with the first that has it. Those of a variable come in order.
pub fn for_each_repeat<T>(
    terms: &mut [T],
    variable: impl Fn(&T) -> Option<Var>,
    mut visit: impl FnMut(&mut T, &mut T),
) {
    if terms.len() < 2 {
        return;
    }
    let places = terms.iter().enumerate().filter_map(|(position, term)| Some((variable(term)?.word(), position)));
    let mut places: SmallVec<[_; 4]> = places.collect();
    places.sort_unstable();
    for alike in places.chunk_by(|first, second| first.0 == second.0) {
        for &(_, repeat) in &alike[1..] {
            let (earlier, later) = terms.split_at_mut(repeat);
            visit(&mut earlier[alike[0].1], &mut later[0]);
        }
    }
}

/// All that comes before this operation of a chain must be known, for anything to follow from the rest.
pub fn start_of_linear_tail(operations: &[(Binary, Expr)]) -> usize {
    operations.iter().rposition(|(operator, _)| !operator.is_linear()).map_or(0, |last| last + 1)
}

fn gcd(a: Word, b: Word) -> Word {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Solver {
    pub(super) fn sum<'a>(&mut self, expr: &'a Expr) -> Outcome<Sum<'a>> {
        let mut sum = Sum::default();
        sum.constant = self.gather(expr, &mut sum)?;
        sum.merge_like_terms();
        Ok(sum)
    }

    /// `left - right`.
    pub(super) fn difference<'a>(&mut self, left: &'a Expr, right: &'a Expr) -> Outcome<Sum<'a>> {
        let mut sum = Sum::default();
        self.gather_difference(left, right, &mut sum)?;
        Ok(sum)
    }

    #[inline(always)]
    fn gather_difference<'a>(&mut self, left: &'a Expr, right: &'a Expr, sum: &mut Sum<'a>) -> Outcome {
        let minuend = self.gather(left, sum)?;
        let middle = sum.terms.len();
        let subtrahend = self.gather(right, sum)?;
        sum.constant = minuend + sum.scale(middle, subtrahend, -1)?;
        if !sum.terms.is_empty() {
            sum.merge_like_terms();
        }
        Ok(())
    }

    /// As [`Solver::ask_sum`] on the difference, which is not copied if both sides are known.
    pub(super) fn ask_difference(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Outcome<bool> {
        let mut sum = Sum::default();
        self.gather_difference(left, right, &mut sum)?;
        if sum.terms.is_empty() { Ok(comparison.holds(sum.constant, 0)) } else { self.ask_sum(comparison, sum) }
    }

    pub(super) fn value_of_sum(&mut self, expr: &Expr) -> Outcome<Word> {
        // Made in place: a sum is large, and most have no unknown.
        let mut sum = Sum::default();
        let mut value = self.gather(expr, &mut sum)?;
        if !sum.terms.is_empty() {
            sum.merge_like_terms();
        }
        if let Some(first) = sum.terms.first() {
            let factor = first.factor.abs();
            let mut unit = Sum { terms: sum.terms.clone(), constant: 0 };
            unit.reduce();
            let (x, y) = unit.as_difference().ok_or(Stop::Unknown)?;
            match (self.least_gap(x, y)?, self.least_gap(y, x)?) {
                (Some(most), Some(back)) if most == -back => {
                    value = value.saturating_add(most.saturating_mul(factor.into()))
                }
                _ => return Err(Stop::Unknown),
            }
        }
        self.checked(Word::try_from(value).map_err(|_| ArithmeticFault::Overflow))
    }

    /// Adds the expression's unknowns to `sum`, blocks on them, and returns the rest.
    fn gather<'a>(&mut self, expr: &'a Expr, sum: &mut Sum<'a>) -> Outcome<i128> {
        let start = sum.terms.len();
        let (unknown, bounds) = match expr {
            Expr::Read(place) => {
                let var = self.place(place)?;
                if self.peek(var).is_none() {
                    self.block_on(var);
                }
                (Unknown::Scalar(var), self.store.bounds(var))
            }
            Expr::Card(domain) => {
                let (set, bounds) = self.card(domain)?;
                (Unknown::Card(set), bounds)
            }
            Expr::Truth(condition) => (
                Unknown::Truth(condition),
                self.decide(condition)?.map_or((0, 1), |truth| (truth.into(), truth.into())),
            ),
            Expr::Count(quantified) => (Unknown::Count(quantified), self.count(quantified)?),
            Expr::If(test, then, otherwise) => {
                let taken = if self.decide(test)?.ok_or(Stop::Unknown)? { then } else { otherwise };
                return self.gather(taken, sum);
            }
            Expr::Unary(Unary::Negate, operand) => {
                let constant = self.gather(operand, sum)?;
                if sum.terms.len() == start {
                    return self.checked(Unary::Negate.apply(constant as Word)).map(i128::from);
                }
                return sum.scale(start, constant, -1);
            }
            Expr::Cases(cases, otherwise) => {
                let taken = self.taken(cases, otherwise)?;
                return self.gather(taken, sum);
            }
            Expr::Binary(operator @ (Binary::Add | Binary::Subtract | Binary::Multiply), left, right) => {
                let left = self.gather(left, sum)?;
                return self.gather_operation(start, left, *operator, right, sum);
            }
            Expr::Chain(first, rest) => {
                let (opaque, linear) = rest.split_at(start_of_linear_tail(rest));
                let left = if opaque.is_empty() {
                    self.gather(first, sum)?
                } else {
                    self.evaluate_chain(first, opaque)?.into()
                };
                return linear.iter().try_fold(left, |left, (operator, right)| {
                    self.gather_operation(start, left, *operator, right, sum)
                });
            }
            Expr::Item(..) | Expr::Fold(Binary::Add, _) => return self.gather_from_loop(expr, sum),
            _ => return self.evaluate(expr).map(i128::from),
        };
        if bounds.0 == bounds.1 {
            return Ok(bounds.0.into());
        }
        sum.terms.push(Term { factor: 1, unknown, bounds });
        Ok(0)
    }

    fn gather_from_loop<'a>(&mut self, expr: &'a Expr, sum: &mut Sum<'a>) -> Outcome<i128> {
        let (start, mut total) = (sum.terms.len(), 0);
        match expr {
            Expr::Item(list, index) => match self.item(list, index)? {
                Item::Pending(item) => total = self.gather(item, sum)?,
                Item::Found(view) => total = self.word_of(&view)?.into(),
            },
            Expr::Fold(operator, sweep) => self.sweep(&sweep.loops, &mut |solver| {
                solver.gather_operation(start, total, *operator, &sweep.item, sum).map(|next| total = next)
            })?,
            _ => return self.gather(expr, sum),
        }
        sum.terms[start..].iter_mut().for_each(|term| term.unknown.leave_loop());
        Ok(total)
    }

    /// Gathers a linear operation whose left side is `left` and the terms from `start` on.
    #[inline(always)]
    fn gather_operation<'a>(
        &mut self,
        start: usize,
        left: i128,
        operator: Binary,
        right: &'a Expr,
        sum: &mut Sum<'a>,
    ) -> Outcome<i128> {
        let middle = sum.terms.len();
        let right = self.gather(right, sum)?;
        match (operator, middle > start, sum.terms.len() > middle) {
            (_, false, false) => self.checked(operator.apply(left as Word, right as Word)).map(i128::from),
            (Binary::Add, ..) => Ok(left + right),
            (Binary::Subtract, ..) => Ok(left + sum.scale(middle, right, -1)?),
            (_, true, false) => sum.scale(start, left, right),
            (_, false, true) => sum.scale(middle, right, left),
            (_, true, true) => Err(Stop::Unknown),
        }
    }
}
