//! Adding constraints. Each function returns whether its constraint has said all that it ever will.

use super::{Fault, Solver};
use crate::program::{Condition, Expr, Plain, Quantified, RelationId};
use crate::store::{Outcome, Stop, Var};

impl Solver {
    /// Tells a constraint until that changes nothing more. If it fails, it leaves no trace.
    pub fn post(&mut self, constraint: &Condition) -> Outcome<bool> {
        let (start, before) = (self.store.mark(), self.hindrances());
        self.last_read = Var::NONE;
        let stop = loop {
            let changes = self.store.mark().wrapping_sub(self.passed_facts);
            match self.store.step().and_then(|()| self.tell(constraint, true)) {
                Ok(false) if self.store.mark().wrapping_sub(self.passed_facts) != changes => self.forget_since(before),
                // Nothing that is told later can get it past its fault.
                Ok(false) if self.faults.len() > before.faults && self.blockers.len() == before.blockers => {
                    break Stop::Fault;
                }
                Ok(done) => return Ok(done),
                Err(stop) => break stop,
            }
        };
        self.store.undo_to(start);
        Err(stop)
    }

    /// Writes a plain constraint straight to the store, to its base layer if `lasting`. Returns
    /// false, having changed nothing, where it takes more than that.
    pub fn post_plainly(&mut self, plain: Plain<'_>, lasting: bool) -> bool {
        let (Plain::Value(place, operand) | Plain::Member(place, operand)) = plain;
        let (Ok(var), Ok(word)) = (self.place(place), self.evaluate(operand)) else { return false };
        match plain {
            Plain::Value(..) => self.store.fix_plainly(var, word, lasting),
            Plain::Member(..) => self.store.include_plainly(var, word, lasting),
        }
    }

    pub(super) fn tell(&mut self, constraint: &Condition, wanted: bool) -> Outcome<bool> {
        let before = self.hindrances();
        self.answer(|solver| {
            Ok(solver.answer(|solver| solver.impose(constraint, wanted))?
                || solver.keep_fitting_values(constraint, wanted, before)?)
        })
    }

    fn impose(&mut self, constraint: &Condition, wanted: bool) -> Outcome<bool> {
        match constraint {
            Condition::Constant(truth) if *truth == wanted => Ok(true),
            Condition::Constant(_) => self.contradict(),
            Condition::Compare(comparison, left, right) => {
                self.tell_comparison(comparison.when(wanted), left, right, false)
            }
            Condition::CompareReals(comparison, left, right) => {
                self.tell_comparison(comparison.when(wanted), left, right, true)
            }
            Condition::Member(element, domain) => self.tell_member(element, domain, wanted),
            Condition::Subset(inner, outer) if wanted => self.tell_subset(inner, outer),
            Condition::SameLists(left, right) => self.tell_same_lists(left, right, wanted),
            Condition::Fact(relation, arguments) => self.tell_fact(*relation, arguments, wanted),
            Condition::Not(inner) => self.impose(inner, !wanted),
            Condition::And(parts) | Condition::Or(parts) => {
                if matches!(constraint, Condition::And(_)) != wanted {
                    return self.tell_some(parts.iter(), |_, part| part, wanted);
                }
                parts.iter().try_fold(true, |done, part| Ok(self.tell(part, wanted)? && done))
            }
            Condition::All(quantified) | Condition::Any(quantified) => {
                self.tell_quantified(quantified, matches!(constraint, Condition::All(_)) == wanted, wanted)
            }
            Condition::Remembered(inner) => {
                if self.is_settled(inner, wanted)? {
                    return Ok(true);
                }
                let done = self.tell(inner, wanted)?;
                if let Some((told, value)) = self.memory_of(inner, wanted)? {
                    self.store.fix(told, value)?;
                }
                Ok(done)
            }
            // These can be checked, but nothing follows from them.
            Condition::Subset(..)
            | Condition::Distinct(_)
            | Condition::Conflict
            | Condition::Known(_)
            | Condition::KnownSet(_)
            | Condition::Exists(..) => match self.decide(constraint)? {
                Some(truth) if truth != wanted => self.contradict(),
                truth => Ok(truth.is_some()),
            },
        }
    }

    fn tell_quantified(&mut self, quantified: &Quantified, for_all: bool, wanted: bool) -> Outcome<bool> {
        let mut members = self.members(&quantified.domain)?;
        let closed = self.open_members(&quantified.domain)?.is_empty();
        if for_all {
            return members.try_fold(closed, |done, member| {
                self.store.step()?;
                let part = self.bind_member(quantified, member);
                Ok(self.tell(part, wanted)? && done)
            });
        }
        if !closed {
            return Ok(false);
        }
        self.tell_some(members, |solver, member| solver.bind_member(quantified, member), wanted)
    }

    /// At least one part is as `wanted`: tells the last that is still open.
    fn tell_some<'a, T: Copy>(
        &mut self,
        parts: impl Iterator<Item = T>,
        select: impl Fn(&mut Self, T) -> &'a Condition,
        wanted: bool,
    ) -> Outcome<bool> {
        let (mut open, mut last_open) = (0, None);
        for part in parts {
            self.store.step()?;
            let (condition, before) = (select(self, part), self.hindrances());
            if self.is_settled(condition, wanted)? {
                return Ok(true);
            }
            if self.holds(condition, !wanted)? {
                self.forget_since(before);
                continue;
            }
            // As in a guard, a part's fault counts only once all parts before it are refuted.
            if open > 0 {
                self.faults.truncate(before.faults);
            }
            (open, last_open) = (open + 1, Some(part));
        }
        match last_open {
            None => self.contradict(),
            Some(part) if open == 1 => {
                let condition = select(self, part);
                self.tell(condition, wanted)
            }
            Some(_) => Ok(false),
        }
    }

    fn tell_fact(&mut self, relation: RelationId, arguments: &[Expr], wanted: bool) -> Outcome<bool> {
        let fact = self.values(arguments)?;
        if !wanted {
            let truth = self.store.truth(relation, &fact);
            self.store.fix(truth, 0)?;
        } else if let Some(column) = self.misfit_column(relation, &fact) {
            return self.fail(Fault::Column { relation, column, value: fact[column] });
        } else if self.store.is_queried(relation) {
            self.store.add_fact(relation, &fact)?;
        } else if let Some(trial) = &mut self.trial {
            trial.sends = true;
            return Ok(true);
        } else {
            self.store.append_fact(relation, &fact);
            self.passed_facts = self.passed_facts.wrapping_add(1);
        }
        if let Some(trial) = &self.trial {
            for (argument, &word) in arguments.iter().zip(&fact) {
                if matches!(argument, Expr::Reference(_)) && !trial.fleeting {
                    self.store.hold(Var::from_word(word));
                }
            }
        }
        Ok(true)
    }

    #[inline(always)]
    pub fn misfit_column(&self, relation: RelationId, fact: &[crate::Word]) -> Option<usize> {
        fact.iter().zip(&self.columns[relation.index()]).position(|(word, (low, high))| word < low || word > high)
    }
}
