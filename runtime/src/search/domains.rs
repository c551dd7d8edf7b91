//! The values of all terms, and how to get back what a search has taken from them.

use super::Values;

/// A value in a search: an unknown, a constant, or the result of an operation on earlier terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term(pub(super) u32);

impl Term {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Some term has no value left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeadEnd;

/// How much a term has lost. Each kind includes those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Value,
    End,
    AllButOne,
}

#[derive(Default)]
pub struct Domains {
    values: Vec<Values>,
    /// The epoch in which each term was last put on the trail. Once in an epoch is enough.
    saved_in: Vec<u64>,
    epoch: u64,
    trail: Vec<(Term, Values)>,
    /// For whoever wakes the constraints to take.
    pub(super) changes: Vec<(Term, Change)>,
}

impl std::ops::Index<Term> for Domains {
    type Output = Values;

    #[inline(always)]
    fn index(&self, term: Term) -> &Values {
        &self.values[term.index()]
    }
}

impl Domains {
    /// Forgets all terms from that many on. The trail must not be needed again.
    pub(super) fn truncate(&mut self, terms: usize) {
        self.values.truncate(terms);
        self.saved_in.truncate(terms);
        self.commit();
    }

    pub(super) fn push(&mut self, values: Values) -> Term {
        self.values.push(values);
        self.saved_in.push(0);
        Term(self.values.len() as u32 - 1)
    }

    /// Leaves a term only these values, which must be among those that it has.
    #[inline(always)]
    pub fn keep(&mut self, term: Term, values: Option<Values>) -> Result<(), DeadEnd> {
        let values = values.ok_or(DeadEnd)?;
        if values != self[term] {
            self.replace(term, values);
        }
        Ok(())
    }

    /// The same for narrow values, by their [`Values::bits`].
    #[inline(always)]
    pub fn keep_bits(&mut self, term: Term, bits: impl Into<u128>) -> Result<(), DeadEnd> {
        let bits = bits.into();
        if bits != self[term].bits() {
            self.replace(term, Values::from_bits(self[term].low(), bits).ok_or(DeadEnd)?);
        }
        Ok(())
    }

    #[inline(always)]
    fn replace(&mut self, term: Term, new: Values) {
        let old = std::mem::replace(&mut self.values[term.index()], new);
        debug_assert!(new.and(old) == Some(new), "a term gains values");
        if std::mem::replace(&mut self.saved_in[term.index()], self.epoch + 1) != self.epoch + 1 {
            self.trail.push((term, old));
        }
        let change = match new.value() {
            Some(_) => Change::AllButOne,
            None if (new.low(), new.high()) == (old.low(), old.high()) => Change::Value,
            None => Change::End,
        };
        self.changes.push((term, change));
    }

    #[inline]
    pub fn keep_between(&mut self, term: Term, low: i128, high: i128) -> Result<(), DeadEnd> {
        self.keep(term, self[term].between(low, high))
    }

    #[inline]
    pub fn fix(&mut self, term: Term, value: impl Into<crate::Word>) -> Result<(), DeadEnd> {
        let value = value.into();
        self.keep(term, self[term].contains(value).then(|| Values::only(value)))
    }

    /// A point to go back to.
    #[inline]
    pub(super) fn mark(&mut self) -> usize {
        self.epoch += 1;
        self.trail.len()
    }

    #[inline]
    pub(super) fn undo_to(&mut self, mark: usize) {
        self.trail.drain(mark..).rev().for_each(|(term, values)| self.values[term.index()] = values);
        self.changes.clear();
        self.epoch += 1;
    }

    /// Makes every change so far final.
    pub(super) fn commit(&mut self) {
        self.trail.clear();
        self.undo_to(0);
    }
}
