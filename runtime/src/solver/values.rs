//! A condition with one unknown left, of any form, is settled by trying each value that the unknown may have.
//!
//! Only the first variable that blocks a condition can be its one unknown. A try counts only if it reads no other
//! unknown. So whatever is found is still found when the store knows more, and order never matters.

use super::comparison::ROUNDING;
use super::{Hindrances, Solver};
use crate::Word;
use crate::program::{Condition, Expr};
use crate::store::{Members, Outcome, Runs, Stop, Trigger, Var, add_run, size};

/// The most values that are tried.
const MOST_VALUES: Word = 4096;

/// Present while an unknown is given a value to try.
pub struct Supposition {
    /// Whether two reals that differ by rounding alone are equal, as they are to a `tell`.
    allows_rounding: bool,
    /// Set once the try has needed more than that value: the first other unknown, or `Var::NONE`.
    needs: Option<Var>,
}

/// How a condition's unknown is found among its blockers.
enum Form {
    /// Its parts are tried each for itself, or trying values says nothing about it.
    Settled,
    /// It blocks on its unknown alone.
    Atom,
    /// It also blocks on what is in its later parts, which a try may never reach.
    Disjunction,
}

fn form(condition: &Condition, wanted: bool) -> Form {
    match condition {
        Condition::Not(inner) => form(inner, !wanted),
        Condition::Or(_) | Condition::Any(_) if wanted => Form::Disjunction,
        Condition::And(_) | Condition::All(_) if !wanted => Form::Disjunction,
        Condition::Compare(..)
        | Condition::CompareReals(..)
        | Condition::Member(..)
        | Condition::Subset(..)
        | Condition::SameLists(..)
        | Condition::Fact(..)
        | Condition::All(_)
        | Condition::Any(_) => Form::Atom,
        _ => Form::Settled,
    }
}

impl Solver {
    /// Notes that an evaluation has read `var`.
    #[inline]
    pub(super) fn note_read(&mut self, var: Var) {
        self.last_read = var;
        if let Some(supposition) = &mut self.supposition
            && self.store.value(var).is_none()
        {
            supposition.needs.get_or_insert(var);
        }
    }

    /// For a question about what is known, which a value that is only supposed must not answer.
    pub(super) fn refuse_supposition(&mut self) -> Outcome {
        let Some(supposition) = &mut self.supposition else { return Ok(()) };
        supposition.needs.get_or_insert(Var::NONE);
        Err(Stop::Unknown)
    }

    /// Whether a `tell` that is being tried would take these two reals for equal.
    pub(super) fn are_equal_but_for_rounding(&mut self, left: &Expr, right: &Expr) -> Outcome<bool> {
        if !self.supposition.as_ref().is_some_and(|supposition| supposition.allows_rounding) {
            return Ok(false);
        }
        Ok(self.words_apart(left, right)?.is_some_and(|apart| apart <= ROUNDING))
    }

    /// The unknowns that have blocked since then. In a trial a cell blocks too, though it has a value.
    pub(super) fn unknowns_since(&self, before: Hindrances) -> impl Iterator<Item = Var> {
        self.blockers[before.blockers..].iter().map(|blocker| blocker.0).filter(|&var| self.store.may_narrow(var))
    }

    /// The variable whose values could settle a condition that has just left its blockers.
    #[inline]
    fn candidate(&self, condition: &Condition, wanted: bool, before: Hindrances) -> Option<Var> {
        let mut unknowns = self.unknowns_since(before);
        let var = unknowns.next().filter(|&var| self.supposition.is_none() && self.store.has_countable_values(var))?;
        match form(condition, wanted) {
            Form::Settled => None,
            Form::Atom => unknowns.all(|other| other == var).then_some(var),
            Form::Disjunction => Some(var),
        }
    }

    fn few_values(&self, var: Var) -> Option<Runs> {
        Some(self.store.possible_values(var)).filter(|values| size(values) <= MOST_VALUES)
    }

    /// Whether the condition is as `wanted` if `var` has that value; nothing if that depends on more, on which it
    /// then blocks. A fault is a no, and is left among the `faults`.
    fn suppose(
        &mut self,
        (var, value): (Var, Word),
        (condition, wanted): (&Condition, bool),
        allows_rounding: bool,
    ) -> Outcome<Option<bool>> {
        self.store.step()?;
        let (bounds, before) = (self.store.suppose(var, (value, value)), self.hindrances());
        self.supposition = Some(Supposition { allows_rounding, needs: None });
        let holds = self.holds(condition, wanted);
        let needs = self.supposition.take().and_then(|supposition| supposition.needs);
        let is_open = self.unknowns_since(before).next().is_some();
        self.store.suppose(var, bounds);
        self.blockers.extend(needs.filter(|&other| other != Var::NONE).map(|other| (other, Trigger::Any)));
        Ok(Some(holds?).filter(|_| needs.is_none() && !is_open))
    }

    /// For a guard that has not held by its parts: whether it holds for each value of its one unknown. A variable of
    /// which nothing was told is not tried, so `b or not b` waits for `b`.
    #[inline(always)]
    pub(super) fn holds_for_each_value(
        &mut self,
        condition: &Condition,
        wanted: bool,
        before: Hindrances,
    ) -> Outcome<bool> {
        // Nearly every guard that waits does so for a variable of which nothing is known.
        match self.blockers[before.blockers..] {
            [] => Ok(false),
            [(var, _), ref others @ ..]
                if (others.is_empty() || self.trial.is_none()) && !self.store.is_known_in_part(var) =>
            {
                Ok(false)
            }
            _ => self.try_guard_with_each_value(condition, wanted, before),
        }
    }

    #[inline(never)]
    fn try_guard_with_each_value(&mut self, condition: &Condition, wanted: bool, before: Hindrances) -> Outcome<bool> {
        let Some(var) = self.candidate(condition, wanted, before) else { return Ok(false) };
        if self.trial.is_some() && self.unknowns_since(before).skip(1).any(|other| other == var) {
            // `k = 1 or k = 2` may come to hold while `k` has neither value.
            self.blockers.push((var, Trigger::Narrows));
        }
        if !self.store.is_known_in_part(var) {
            return Ok(false);
        }
        let Some(values) = self.few_values(var) else { return Ok(false) };
        // Most guards that do not hold fail at one of the two ends.
        let (greatest, faults) = (self.store.bounds(var).1, self.faults.len());
        for value in [greatest].into_iter().chain(Members::from(values)) {
            if self.suppose((var, value), (condition, wanted), false)? != Some(true) {
                self.faults.truncate(faults);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For a constraint that has not said all: takes from its one unknown each value for which it is false or at
    /// fault. Returns whether it did.
    #[inline(never)]
    pub(super) fn keep_fitting_values(
        &mut self,
        constraint: &Condition,
        wanted: bool,
        before: Hindrances,
    ) -> Outcome<bool> {
        // A fact is added, not tested, so it waits for its columns.
        let candidate =
            self.candidate(constraint, wanted, before).filter(|_| !matches!(constraint, Condition::Fact(..)));
        let Some((var, values)) = candidate.and_then(|var| Some((var, self.few_values(var)?))) else {
            return Ok(false);
        };
        let (mut unfit, mut is_fault_of_all, faults) = (Runs::new(), true, self.faults.len());
        for value in Members::from(values) {
            self.faults.truncate(faults);
            let Some(fits) = self.suppose((var, value), (constraint, wanted), true)? else {
                self.faults.truncate(faults);
                return Ok(false);
            };
            is_fault_of_all &= self.faults.len() > faults;
            if !fits {
                add_run(&mut unfit, (value, value));
            }
        }
        if is_fault_of_all {
            return Err(Stop::Fault);
        }
        unfit.into_iter().try_for_each(|(low, high)| self.store.exclude(var, low.into(), high.into()))?;
        Ok(true)
    }
}
