//! Entailment. An answer of yes stays yes for the rest of the unit, so order never matters.

use super::evaluate::Words;
use super::{Hindrances, Solver};
use crate::Word;
use crate::program::{Binder, Comparison, Condition, Pattern, Piece, Quantified, RelationId};
use crate::store::{Bounds, Outcome, Stop, Var};

/// `all` and `count` look at members that a set may yet get only if there are at most this many.
const POSSIBLE_MEMBERS: Word = 4096;

/// The facts that share a key.
#[derive(Clone, Copy)]
pub struct Bucket {
    pub var: Var,
    relation: RelationId,
    index: usize,
}

impl Solver {
    /// Whether the store entails the condition, or if not `wanted`, its negation. A fault is a no, and is left among
    /// the `faults`.
    #[inline]
    pub fn holds(&mut self, condition: &Condition, wanted: bool) -> Outcome<bool> {
        let before = self.hindrances();
        let holds = match self.entails(condition, wanted) {
            Ok(true) => true,
            Ok(false) | Err(Stop::Unknown | Stop::Fault) => self.holds_for_each_value(condition, wanted, before)?,
            Err(stop) => return Err(stop),
        };
        if holds {
            self.forget_since(before);
        }
        Ok(holds)
    }

    /// As [`Solver::holds`], but not merely because the same was told. A `tell` asks this to see if it is done, as the
    /// one who told it may have been itself.
    pub(super) fn is_settled(&mut self, condition: &Condition, wanted: bool) -> Outcome<bool> {
        let outer = std::mem::replace(&mut self.ignores_forms, true);
        let holds = self.holds(condition, wanted);
        self.ignores_forms = outer;
        holds
    }

    /// True if entailed, false if refuted.
    pub(super) fn decide(&mut self, condition: &Condition) -> Outcome<Option<bool>> {
        self.store.step()?;
        let before = self.hindrances();
        for truth in [true, false] {
            if self.holds(condition, truth)? {
                self.forget_since(before);
                return Ok(Some(truth));
            }
        }
        Ok(None)
    }

    fn entails(&mut self, condition: &Condition, wanted: bool) -> Outcome<bool> {
        if matches!(condition, Condition::Known(_) | Condition::KnownSet(_) | Condition::Exists(..)) {
            self.refuse_supposition()?;
        }
        match condition {
            Condition::Constant(truth) => Ok(*truth == wanted),
            Condition::Conflict => Ok(!wanted || self.ask_value(Var::CONFLICT, Comparison::Equal, 1)),
            Condition::Compare(comparison, left, right) => {
                self.ask_comparison(comparison.when(wanted), left, right, false)
            }
            Condition::CompareReals(comparison, left, right) => {
                let comparison = comparison.when(wanted);
                Ok(comparison == Comparison::Equal && self.are_equal_but_for_rounding(left, right)?
                    || self.ask_comparison(comparison, left, right, true)?)
            }
            Condition::Member(element, domain) => self.ask_member(element, domain, wanted),
            Condition::Subset(inner, outer) => self.ask_subset(inner, outer, wanted),
            Condition::SameLists(left, right) => Ok(self.are_same_lists(left, right)? == wanted),
            Condition::Distinct(list) => Ok(self.has_distinct_items(list)? == wanted),
            Condition::Fact(relation, arguments) => {
                let fact = self.values(arguments)?;
                let truth = self.store.truth(*relation, &fact);
                Ok(self.ask_value(truth, Comparison::Equal, wanted.into()))
            }
            Condition::Known(value) => Ok(wanted && self.value(value).map(|_| true)?),
            Condition::KnownSet(domain) => Ok(wanted && self.whole(domain).map(|_| true)?),
            Condition::Not(inner) => self.entails(inner, !wanted),
            Condition::And(parts) | Condition::Or(parts) => {
                if matches!(condition, Condition::And(_)) == wanted {
                    for part in parts {
                        if !self.holds(part, wanted)? {
                            return Ok(false);
                        }
                    }
                    return Ok(true);
                }
                self.any_holds(parts.iter(), |_, part| part, wanted)
            }
            Condition::All(quantified) | Condition::Any(quantified) => {
                if matches!(condition, Condition::All(_)) == wanted {
                    return self.holds_for_all(quantified, wanted);
                }
                let members = self.members(&quantified.domain)?;
                self.any_holds(members, |solver, member| solver.bind_member(quantified, member), wanted)
            }
            Condition::Exists(binder, rest) => Ok(wanted && self.any_match(binder, |solver| solver.holds(rest, true))?),
            Condition::Remembered(inner) => {
                let before = self.hindrances();
                let holds = self.holds(inner, wanted)?;
                if holds || self.ignores_forms || self.supposition.is_some() || !self.may_yet_be_told(inner, before) {
                    return Ok(holds);
                }
                Ok(self
                    .memory_of(inner, wanted)?
                    .is_some_and(|(told, value)| self.ask_value(told, Comparison::Equal, value)))
            }
        }
    }

    /// For a condition that has not held. Once all its values are known, only one of reals can still be told without a
    /// conflict, as a `tell` forgives rounding.
    fn may_yet_be_told(&self, condition: &Condition, before: Hindrances) -> bool {
        let compares_reals = |piece: Piece<'_>| matches!(piece, Piece::Condition(Condition::CompareReals(..)));
        self.blockers.len() > before.blockers
            || self.faults.len() == before.faults && Piece::Condition(condition).any(compares_reals)
    }

    pub(super) fn bind_member<'a>(&mut self, quantified: &'a Quantified, member: Word) -> &'a Condition {
        self.slots[quantified.slot.index()] = member;
        &quantified.condition
    }

    /// A part's fault counts only once all parts before it are refuted, as in `i = 0 or a[i - 1]`.
    fn any_holds<'a, T>(
        &mut self,
        parts: impl Iterator<Item = T> + Clone,
        select: impl Fn(&mut Self, T) -> &'a Condition,
        wanted: bool,
    ) -> Outcome<bool> {
        let (faults, mut has_met_fault) = (self.faults.len(), false);
        for (position, part) in parts.clone().enumerate() {
            self.store.step()?;
            let (part, counted) = (select(self, part), self.faults.len());
            if self.holds(part, wanted)? {
                return Ok(true);
            }
            if has_met_fault {
                self.faults.truncate(counted);
            } else if self.faults.len() > faults {
                has_met_fault = true;
                for earlier in parts.clone().take(position) {
                    let earlier = select(self, earlier);
                    if !self.holds(earlier, !wanted)? {
                        self.faults.truncate(faults);
                        break;
                    }
                }
            }
        }
        Ok(false)
    }

    fn holds_for_all(&mut self, quantified: &Quantified, wanted: bool) -> Outcome<bool> {
        for member in self.members(&quantified.domain)? {
            self.store.step()?;
            let condition = self.bind_member(quantified, member);
            if !self.holds(condition, wanted)? {
                return Ok(false);
            }
        }
        Ok(self.undecided_extras(quantified, wanted)? == 0)
    }

    /// How many members the set may yet get for which the condition is not as `wanted`.
    fn undecided_extras(&mut self, quantified: &Quantified, wanted: bool) -> Outcome<Word> {
        let extras = self.open_members(&quantified.domain)?;
        let mut undecided = crate::store::size(&extras);
        if undecided <= POSSIBLE_MEMBERS {
            let faults = self.faults.len();
            for member in crate::store::Members::from(extras) {
                self.store.step()?;
                let condition = self.bind_member(quantified, member);
                undecided -= Word::from(self.holds(condition, wanted)?);
            }
            // A word at fault may never be a member.
            self.faults.truncate(faults);
        }
        Ok(undecided)
    }

    pub(super) fn count(&mut self, quantified: &Quantified) -> Outcome<Bounds> {
        let (mut least, mut most): Bounds = (0, 0);
        for member in self.members(&quantified.domain)? {
            let condition = self.bind_member(quantified, member);
            let truth = self.decide(condition)?;
            least += Word::from(truth == Some(true));
            most += Word::from(truth != Some(false));
        }
        Ok((least, most.saturating_add(self.undecided_extras(quantified, false)?)))
    }

    /// Binds each match known now, until `found` says yes.
    pub fn any_match(&mut self, binder: &Binder, mut found: impl FnMut(&mut Self) -> Outcome<bool>) -> Outcome<bool> {
        match binder {
            Binder::Value(slot, value) => {
                self.slots[slot.index()] = self.value(value)?;
                return found(self);
            }
            Binder::Member(slot, domain) => {
                for member in self.members(domain)? {
                    self.store.step()?;
                    self.slots[slot.index()] = member;
                    if found(self)? {
                        return Ok(true);
                    }
                }
            }
            Binder::Fact { relation, columns } => {
                let bucket = self.bucket(*relation, columns)?;
                self.block_on(bucket.var);
                let (count, mut fact) = self.store.facts_in(bucket.var);
                for _ in 0..count {
                    fact = self.bind_fact(bucket, columns, fact)?;
                    if found(self)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    pub fn bucket(&mut self, relation: RelationId, columns: &[Pattern]) -> Outcome<Bucket> {
        let keys = (0..).zip(columns).filter_map(|(column, pattern)| match pattern {
            Pattern::Key(key) => Some((column, key)),
            Pattern::Bind(_) => None,
        });
        let key: Words = keys.clone().map(|(_, key)| self.value(key)).collect::<Outcome<_>>()?;
        let index = self.store.index_on(relation, keys.map(|(column, _)| column));
        Ok(Bucket { var: self.store.bucket(relation, index, &key), relation, index })
    }

    /// Binds a fact's columns, and returns the fact before it in the bucket.
    pub fn bind_fact(&mut self, bucket: Bucket, columns: &[Pattern], fact: u32) -> Outcome<u32> {
        self.store.step()?;
        for (column, pattern) in columns.iter().enumerate() {
            if let Pattern::Bind(slot) = pattern {
                self.slots[slot.index()] = self.store.column(bucket.relation, fact, column);
            }
        }
        Ok(self.store.earlier_fact(bucket.relation, bucket.index, fact))
    }
}
