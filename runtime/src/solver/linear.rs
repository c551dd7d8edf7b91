//! A sum of integers compared with 0.
//!
//! Strength: exact for one unknown; complete for differences, which go to the graph; bounds
//! otherwise. An equality of two variables also shares their holes.

use super::Solver;
use super::sum::{Sum, Term, Unknown};
use crate::Word;
use crate::program::Comparison;
use crate::store::{Outcome, Trigger, Var, gaps};

impl Sum<'_> {
    /// The variable, and the value at which the sum is 0, for a reduced sum of one variable.
    fn as_single(&self) -> Option<(Var, i128)> {
        match self.terms[..] {
            [Term { factor, unknown: Unknown::Scalar(var), .. }] => Some((var, -self.constant * i128::from(factor))),
            _ => None,
        }
    }
}

impl Solver {
    pub(super) fn least_gap(&mut self, from: Var, to: Var) -> Outcome<Option<i128>> {
        self.keep_process_on(from);
        let blockers = &mut self.blockers;
        self.store.least_gap(from, to, |var| blockers.push((var, Trigger::Any)))
    }

    pub(super) fn ask_sum(&mut self, comparison: Comparison, mut sum: Sum<'_>) -> Outcome<bool> {
        if sum.terms.is_empty() {
            return Ok(comparison.holds(sum.constant, 0));
        }
        match comparison {
            Comparison::Equal => {
                Ok(self.ask_sum(Comparison::AtMost, sum.clone())? && self.ask_sum(Comparison::AtLeast, sum)?)
            }
            Comparison::NotEqual if !sum.reduce() => Ok(true),
            Comparison::NotEqual => match sum.as_single() {
                Some((var, value)) => {
                    Ok(Word::try_from(value).map_or(true, |value| self.ask_value(var, comparison, value)))
                }
                None => Ok(self.ask_sum(Comparison::Less, sum.clone())? || self.ask_sum(Comparison::Greater, sum)?),
            },
            order => {
                let sum = sum.at_most_zero(order);
                match sum.as_difference() {
                    _ if is_never_positive(&sum) => Ok(true),
                    Some((x, y)) => Ok(self.least_gap(x, y)?.is_some_and(|gap| gap + sum.constant <= 0)),
                    None => Ok(false),
                }
            }
        }
    }

    pub(super) fn tell_sum(&mut self, comparison: Comparison, mut sum: Sum<'_>) -> Outcome<bool> {
        if sum.terms.is_empty() {
            return if comparison.holds(sum.constant, 0) { Ok(true) } else { self.contradict() };
        }
        if matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            if !sum.reduce() {
                return if comparison == Comparison::NotEqual { Ok(true) } else { self.contradict() };
            }
            if let Some((var, value)) = sum.as_single() {
                return self.store.restrict(var, comparison, value).map(|()| true);
            }
        }
        match comparison {
            Comparison::Equal => {
                self.tell_at_most_zero(&sum)?;
                self.tell_at_most_zero(&sum.clone().negated())?;
                if let Some((x, y)) = sum.as_difference() {
                    self.copy_holes(x, y, sum.constant)?;
                    self.copy_holes(y, x, -sum.constant)?;
                }
                Ok(false)
            }
            Comparison::NotEqual => {
                for (loose, strict) in
                    [(Comparison::AtMost, Comparison::Less), (Comparison::AtLeast, Comparison::Greater)]
                {
                    if self.ask_sum(loose, sum.clone())? {
                        return self.tell_sum(strict, sum);
                    }
                }
                Ok(false)
            }
            order => self.tell_at_most_zero(&sum.at_most_zero(order)),
        }
    }

    /// For `to = from + shift`.
    fn copy_holes(&mut self, from: Var, to: Var, shift: i128) -> Outcome {
        let bounds = self.store.bounds(from);
        let holes = gaps(self.store.possible_values(from), bounds);
        holes
            .into_iter()
            .try_for_each(|(low, high)| self.store.exclude(to, i128::from(low) + shift, i128::from(high) + shift))
    }

    fn tell_at_most_zero(&mut self, sum: &Sum<'_>) -> Outcome<bool> {
        if is_never_positive(sum) {
            return Ok(true);
        }
        if let Some((x, y)) = sum.as_difference() {
            self.store.add_difference(x, y, -sum.constant)?;
            // In the base layer the process stays, and so keeps the edge's ends alive.
            return Ok(self.trial.is_none());
        }
        self.tell_implied_differences(sum)?;
        let open = sum.terms.iter().filter(|term| term.least().is_none()).count();
        let Some(total) = sum.terms.iter().filter_map(Term::least).try_fold(sum.constant, i128::checked_add) else {
            return Ok(false);
        };
        for term in &sum.terms {
            let others = match (term.least(), open) {
                (Some(least), 0) => total.saturating_sub(least),
                (None, 1) => total,
                _ => continue,
            };
            let limit = others.saturating_neg().div_euclid(term.factor.abs().into());
            let (low, high) = if term.factor > 0 { (i128::MIN, limit) } else { (limit.saturating_neg(), i128::MAX) };
            self.narrow(term, low, high)?;
        }
        Ok(sum.as_single().is_some())
    }

    /// From `start + length <= end`, orders `start` and `end` by the least `length`. Without this,
    /// an impossible chain of such sums would count through its whole domain.
    fn tell_implied_differences(&mut self, sum: &Sum<'_>) -> Outcome {
        let [a, b, c] = sum.terms[..] else { return Ok(()) };
        for [first, second, third] in [[a, b, c], [a, c, b], [b, c, a]] {
            let pair = Sum { terms: [first, second].into_iter().collect(), constant: 0 };
            if let (Some((x, y)), Some(least)) =
                (pair.as_difference(), third.least().filter(|least| least.unsigned_abs() < 1 << 64))
                && self.store.value(x).or(self.store.value(y)).is_none()
            {
                self.store.add_difference(x, y, -sum.constant - least)?;
            }
        }
        Ok(())
    }

    pub(super) fn narrow(&mut self, term: &Term<'_>, low: i128, high: i128) -> Outcome {
        let (least, most) = (i128::from(term.bounds.0), i128::from(term.bounds.1));
        match term.unknown {
            Unknown::Scalar(var) => self.store.narrow(var, low, high),
            Unknown::Card(set) => self.store.narrow_card(set, low, high),
            _ if low > most || high < least => self.contradict(),
            _ if low < most && high > least => Ok(()),
            Unknown::Opaque => Ok(()),
            Unknown::Truth(condition) => self.tell(condition, low == most).map(drop),
            Unknown::Count(quantified) => {
                // Telling one part may decide another, so all are found before any is told.
                let mut undecided = super::evaluate::Words::new();
                for member in self.members(&quantified.domain)? {
                    let condition = self.bind_member(quantified, member);
                    undecided.extend(self.decide(condition)?.is_none().then_some(member));
                }
                if self.count(quantified)? != term.bounds {
                    return Ok(());
                }
                undecided.into_iter().try_for_each(|member| {
                    let condition = self.bind_member(quantified, member);
                    self.tell(condition, low == most).map(drop)
                })
            }
        }
    }
}

fn is_never_positive(sum: &Sum<'_>) -> bool {
    sum.clone().negated().least().is_some_and(|least| least >= 0)
}
