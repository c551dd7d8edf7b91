//! A sum of reals compared with 0.
//!
//! Strength: one unknown is solved for; two variables compared directly go to the difference
//! graph, as words; bounds otherwise. Known parts are always computed just as written.

use smallvec::SmallVec;

use super::Solver;
use super::comparison::ROUNDING;
use super::lists::Item;
use super::sum::{Sum, Term, Unknown, for_each_repeat, start_of_linear_tail};
use crate::Word;
use crate::program::{ArithmeticFault, Binary, Comparison, Expr, Unary};
use crate::store::{Outcome, Stop, Var};
use crate::word::{from_real, to_real};

#[derive(Clone, Copy)]
struct RealTerm<'a> {
    factor: f64,
    /// Its own factor is 1. Its bounds are words of reals unless it is `whole`.
    term: Term<'a>,
    whole: bool,
}

impl RealTerm<'_> {
    /// The bound that makes the term least; with `outside`, the word just beyond it.
    fn bound(&self, outside: bool) -> f64 {
        let (low, high) = self.term.bounds;
        let (word, outward) = if self.factor > 0.0 { (low, -1) } else { (high, 1) };
        match word {
            Word::MIN | Word::MAX => to_real(word),
            _ if self.whole => word as f64,
            _ => to_real(word + outward * Word::from(outside)),
        }
    }

    fn variable(&self) -> Option<Var> {
        if let Unknown::Scalar(var) = self.term.unknown { Some(var) } else { None }
    }
}

#[derive(Clone, Default)]
struct RealSum<'a> {
    terms: SmallVec<[RealTerm<'a>; 4]>,
    constant: f64,
    /// Whether the arithmetic on its unknowns may round, as in `x + 1 - 1`, of which the terms show nothing.
    rounds: bool,
    /// Whether one side is an unknown alone.
    has_lone_side: bool,
}

impl<'a> RealSum<'a> {
    fn scale(&mut self, start: usize, by: f64) {
        self.terms[start..].iter_mut().for_each(|term| term.factor *= by);
    }

    fn leave_loop(&mut self, start: usize) {
        self.terms[start..].iter_mut().for_each(|real| real.term.unknown.leave_loop());
    }

    fn negated(mut self) -> Self {
        self.scale(0, -1.0);
        self.constant = -self.constant;
        self
    }

    fn merge_like_terms(&mut self) {
        for_each_repeat(&mut self.terms, RealTerm::variable, |first, repeat| {
            first.factor += std::mem::take(&mut repeat.factor)
        });
        self.terms.retain(|term| term.factor != 0.0);
    }

    /// The same comparison with 0 as a sum of words, where one exists without rounding.
    fn as_words(&self) -> Option<Sum<'a>> {
        let [first, second] = self.terms[..] else { return None };
        let opposed = first.factor == -second.factor && self.constant == 0.0 && first.whole == second.whole;
        let terms = [first, second].map(|term| Term { factor: term.factor.signum() as Word, ..term.term });
        opposed.then(|| Sum { terms: terms.into_iter().collect(), constant: 0 })
    }

    /// The least that the sum can be without the term at `skipped`, and whether it is surely more.
    fn least(&self, skipped: Option<usize>) -> (f64, bool) {
        let terms =
            || self.terms.iter().enumerate().filter(|(position, _)| Some(*position) != skipped).map(|(_, term)| term);
        let loose = terms().fold(self.constant, |total, term| total + term.factor * term.bound(false));
        // A real is more than the word below its bound. Where arithmetic on that word is exact,
        // this carries `x > 0` through to `x + 1 > 1`, which rounding would lose.
        let add =
            |total, term: &RealTerm<'_>, outside| exact_sum(total, exact_product(term.factor, term.bound(outside))?);
        let (mut before, mut after) = (Some(self.constant), terms());
        while let Some((sum, strict)) = before.zip(after.next()) {
            let total = add(sum, strict, true).filter(|_| !strict.whole);
            let total = total.and_then(|total| after.clone().try_fold(total, |total, term| add(total, term, false)));
            if total.is_some_and(|total| total >= loose) {
                return (loose, true);
            }
            before = add(sum, strict, false);
        }
        (loose, false)
    }

    /// The terms that `sum <= 0` may narrow, by position. Any other leaves the sum below 0 even at its greatest,
    /// or lies beside a term with no bound. Passing them over keeps a long sum from being added up for each.
    fn narrowable(&self) -> impl Iterator<Item = (usize, &RealTerm<'a>)> {
        /// Far more than the rounding of any sum, as a part of its terms' sizes.
        const MARGIN: f64 = 1e-6;
        let least = |term: &RealTerm<'_>| term.factor * term.bound(false);
        let bounded = || self.terms.iter().map(least).filter(|least| least.is_finite());
        let open = self.terms.len() - bounded().count();
        let (total, size) =
            (self.constant + bounded().sum::<f64>(), self.constant.abs() + bounded().map(f64::abs).sum::<f64>());
        self.terms.iter().enumerate().filter(move |(_, term)| {
            let most = -least(&RealTerm { factor: -term.factor, ..**term });
            let has_room = total - least(term) + most < -MARGIN * (size + most.abs());
            if open == 0 { !has_room } else { open == 1 && !least(term).is_finite() }
        })
    }
}

fn exact_product(a: f64, b: f64) -> Option<f64> {
    Some(a * b).filter(|&product| libm::fma(a, b, -product) == 0.0 && (product.is_normal() || b == 0.0))
}

fn exact_sum(a: f64, b: f64) -> Option<f64> {
    Some(a + b).filter(|&sum| sum - a == b && sum - b == a)
}

impl Solver {
    /// `left - right`, or whether the comparison holds if both sides are known.
    fn real_difference<'a>(
        &mut self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
    ) -> Outcome<Result<RealSum<'a>, bool>> {
        let mut sum = RealSum::default();
        let is_read = matches!(left, Expr::Read(_));
        let left = self.gather_real(left, &mut sum)?;
        sum.has_lone_side = is_read && !sum.terms.is_empty();
        let (middle, is_read) = (sum.terms.len(), matches!(right, Expr::Read(_)));
        let right = self.gather_real(right, &mut sum)?;
        sum.has_lone_side |= is_read && sum.terms.len() > middle;
        sum.scale(middle, -1.0);
        sum.constant = left - right;
        sum.merge_like_terms();
        if sum.terms.is_empty() {
            return Ok(Err(comparison.holds(left, right)));
        }
        if !sum.constant.is_finite() || sum.terms.iter().any(|term| !term.factor.is_finite()) {
            return Err(Stop::Unknown);
        }
        Ok(Ok(sum))
    }

    fn gather_real<'a>(&mut self, expr: &'a Expr, sum: &mut RealSum<'a>) -> Outcome<f64> {
        let start = sum.terms.len();
        match expr {
            Expr::Read(_) => {
                let word = self.sum(expr)?;
                sum.terms.extend(word.terms.iter().map(|&term| RealTerm { factor: 1.0, term, whole: false }));
                Ok(to_real(word.constant as Word))
            }
            Expr::Unary(Unary::ToReal, integer) => {
                let whole = self.sum(integer)?;
                let real = |term: &Term<'a>| RealTerm {
                    factor: term.factor as f64,
                    term: Term { factor: 1, ..*term },
                    whole: true,
                };
                sum.terms.extend(whole.terms.iter().map(real));
                Ok(whole.constant as f64)
            }
            Expr::Unary(Unary::Negate, operand) => {
                let constant = self.gather_real(operand, sum)?;
                sum.scale(start, -1.0);
                Ok(-constant)
            }
            Expr::If(test, then, otherwise) => {
                let taken = if self.decide(test)?.ok_or(Stop::Unknown)? { then } else { otherwise };
                self.gather_real(taken, sum)
            }
            Expr::Cases(cases, otherwise) => {
                let taken = self.taken(cases, otherwise)?;
                self.gather_real(taken, sum)
            }
            Expr::Binary(operator, left, right) if operator.is_linear() => {
                let left = self.gather_real(left, sum)?;
                self.gather_real_operation(start, left, *operator, right, sum)
            }
            Expr::Chain(first, rest) => {
                let (opaque, linear) = rest.split_at(start_of_linear_tail(rest));
                let left = match opaque {
                    [] => self.gather_real(first, sum)?,
                    _ => to_real(self.evaluate_chain(first, opaque)?),
                };
                linear.iter().try_fold(left, |left, (operator, right)| {
                    self.gather_real_operation(start, left, *operator, right, sum)
                })
            }
            Expr::Item(list, index) => {
                let constant = match self.item(list, index)? {
                    Item::Pending(item) => self.gather_real(item, sum)?,
                    Item::Found(view) => to_real(self.word_of(&view)?),
                };
                sum.leave_loop(start);
                Ok(constant)
            }
            Expr::Fold(operator @ Binary::AddReals, sweep) => {
                let mut total = 0.0;
                self.sweep(&sweep.loops, &mut |solver| {
                    solver.gather_real_operation(start, total, *operator, &sweep.item, sum).map(|next| total = next)
                })?;
                sum.leave_loop(start);
                Ok(total)
            }
            _ => self.evaluate(expr).map(to_real),
        }
    }

    /// Gathers a linear operation whose left side is `left` and the terms from `start` on.
    fn gather_real_operation<'a>(
        &mut self,
        start: usize,
        left: f64,
        operator: Binary,
        right: &'a Expr,
        sum: &mut RealSum<'a>,
    ) -> Outcome<f64> {
        let middle = sum.terms.len();
        let right = self.gather_real(right, sum)?;
        let (is_left_open, is_right_open) = (middle > start, sum.terms.len() > middle);
        sum.rounds |= match (operator, is_left_open, is_right_open) {
            (_, false, false) => false,
            (_, true, true) => true,
            (Binary::AddReals | Binary::SubtractReals, ..) => left != 0.0 || right != 0.0,
            _ => if is_left_open { right } else { left }.abs() != 1.0,
        };
        match (operator, is_left_open, is_right_open) {
            (Binary::AddReals, ..) | (_, false, false) => {}
            (Binary::SubtractReals, ..) => sum.scale(middle, -1.0),
            (Binary::MultiplyReals, true, false) => sum.scale(start, right),
            (Binary::MultiplyReals, false, true) => sum.scale(middle, left),
            (_, true, false) => sum.scale(start, right.recip()),
            _ => return Err(Stop::Unknown),
        }
        self.checked(operator.apply(from_real(left), from_real(right))).map(to_real)
    }

    pub(super) fn ask_reals(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Outcome<bool> {
        match self.real_difference(comparison, left, right)? {
            Ok(sum) => {
                let integer = if let [only] = sum.terms[..] { only.variable().filter(|_| only.whole) } else { None };
                Ok(self.ask_real_sum(comparison, sum)?
                    && integer.is_none_or(|var| self.holds_at_both_ends(var, comparison, left, right)))
            }
            Err(truth) => Ok(truth),
        }
    }

    /// Solving takes 3 for the end of `x * 0.1 <= 0.3`, for which the sum as written is false. A guard must not hold
    /// for a range and then fail for a value in it.
    fn holds_at_both_ends(&mut self, var: Var, comparison: Comparison, left: &Expr, right: &Expr) -> bool {
        let (bounds, before) = (self.store.bounds(var), self.hindrances());
        let holds = [bounds.0, bounds.1].into_iter().filter(|&end| end != Word::MIN && end != Word::MAX).all(|end| {
            self.store.suppose(var, (end, end));
            let sides = self.evaluate(left).and_then(|left| Ok((left, self.evaluate(right)?)));
            sides.map_or(true, |(left, right)| comparison.holds(left, right))
        });
        self.store.suppose(var, bounds);
        self.forget_since(before);
        holds
    }

    fn ask_real_sum(&mut self, comparison: Comparison, sum: RealSum<'_>) -> Outcome<bool> {
        if let Some(words) = sum.as_words() {
            return self.ask_sum(comparison, words);
        }
        if let Some((words, comparison)) = solve(&sum, comparison) {
            return self.ask_sum(comparison, words);
        }
        let positive = |sum: &RealSum<'_>| {
            let (least, strict) = sum.least(None);
            least > 0.0 || least == 0.0 && strict
        };
        Ok(match comparison {
            Comparison::Equal => false,
            Comparison::NotEqual => positive(&sum) || positive(&sum.negated()),
            Comparison::Less => positive(&sum.negated()),
            Comparison::AtMost => sum.negated().least(None).0 >= 0.0,
            Comparison::Greater => positive(&sum),
            Comparison::AtLeast => sum.least(None).0 >= 0.0,
        })
    }

    pub(super) fn tell_reals(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Outcome<bool> {
        let sum = match self.real_difference(comparison, left, right)? {
            Ok(sum) => sum,
            Err(true) => return Ok(true),
            Err(false) => {
                let sides = self.words_apart(left, right)?;
                let rounded = comparison == Comparison::Equal && sides.is_some_and(|apart| apart <= ROUNDING);
                return if rounded && self.allows_rounding { Ok(true) } else { self.contradict() };
            }
        };
        // `y = x + 1 - 1` gives `y` the value as written, whether or not `x` has its own first.
        let is_as_written = comparison == Comparison::Equal && sum.has_lone_side && sum.rounds;
        if let Some(words) = sum.as_words().filter(|_| !is_as_written) {
            return self.tell_sum(comparison, words);
        }
        if let [only] = sum.terms[..] {
            return match solve(&sum, comparison) {
                Some((words, comparison)) => self.tell_sum(comparison, words),
                None => self
                    .checked(Err(if only.whole { ArithmeticFault::Overflow } else { ArithmeticFault::NotFinite }))
                    .map(|_| true),
            };
        }
        if matches!(comparison, Comparison::Equal | Comparison::AtMost | Comparison::Less) {
            self.keep_below_zero(&sum, comparison == Comparison::Less)?;
        }
        if matches!(comparison, Comparison::Equal | Comparison::AtLeast | Comparison::Greater) {
            self.keep_below_zero(&sum.negated(), comparison == Comparison::Greater)?;
        }
        Ok(false)
    }

    fn keep_below_zero(&mut self, sum: &RealSum<'_>, strictly: bool) -> Outcome {
        for (position, real) in sum.narrowable() {
            let (others, more) = sum.least(Some(position));
            // A limit on the variable from above; mirrored, where the factor is negative.
            let limit = -others / real.factor.abs();
            if !limit.is_finite() {
                continue;
            }
            let (low, high) = real.term.bounds;
            let (least, most) =
                if real.factor > 0.0 { (low.into(), high.into()) } else { (-i128::from(high), -i128::from(low)) };
            let exact = exact_product(real.factor.abs(), limit) == Some(-others);
            let strict = i128::from((strictly || more) && exact);
            let limit = if real.whole {
                let slack = if exact { 0.0 } else { limit.abs() * 1e-12 };
                ((limit + slack).floor() as i128).saturating_sub(strict * i128::from(limit.fract() == 0.0))
            } else {
                // Moves within rounding are not made: they would echo back and forth for ever, or
                // clash with a value that is right.
                let (limit, rounding) = (i128::from(from_real(limit)), i128::from(ROUNDING));
                if limit != most && most - limit < rounding * 1024 {
                    continue;
                }
                if (least - rounding..least).contains(&limit) { least } else { limit - strict }
            };
            let (low, high) = if real.factor > 0.0 { (i128::MIN, limit) } else { (limit.saturating_neg(), i128::MAX) };
            self.narrow(&real.term, low, high)?;
        }
        Ok(())
    }
}

/// A sum of one unknown as a comparison of words, unless the solution is past all of them.
fn solve<'a>(sum: &RealSum<'a>, comparison: Comparison) -> Option<(Sum<'a>, Comparison)> {
    let [only] = sum.terms[..] else { return None };
    let solution = Some(-sum.constant / only.factor).filter(|solution| solution.is_finite())?;
    let comparison = if only.factor > 0.0 { comparison } else { comparison.mirrored() };
    let (factor, constant) = if !only.whole {
        (1, from_real(solution).into())
    } else if solution.abs() > 1e30 {
        return None;
    } else if from_real(solution).abs_diff(from_real(solution.round())) <= ROUNDING {
        (1, solution.round() as i128)
    } else {
        // Any point strictly between two integers compares with them as the solution does.
        (2, 2 * solution.floor() as i128 + 1)
    };
    Some((Sum { terms: [Term { factor, ..only.term }].into_iter().collect(), constant: -constant }, comparison))
}
