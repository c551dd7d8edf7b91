//! The record of a unit's changes, by which they are undone or made part of the base layer.
//!
//! These invariants hold, and debug builds assert them:
//!
//! 1. A variable is `TRAILED` exactly if the trail has a `Record` of it. Just one of those is marked `first`.
//! 2. An entry for a variable's detail comes after a `Record` of that variable.
//! 3. `learned` has only `Record`s, of variables that are `LEARNED`.
//! 4. Nothing goes straight to the base layer of a variable that is `TRAILED`, as undoing the unit would lose it.
//! 5. The trail is empty whenever the base layer is taken back, pruned or reclaimed.

use super::variable::Variable;
use super::{Bounds, Flags, MAP_ENTRY_BYTES, Store, Var};
use crate::Word;
use crate::chunked::NONE;
use crate::program::{RelationId, SiteId};

#[derive(Clone, Copy)]
pub enum Undo {
    /// The record as it was. Every change to a variable has one, before any entry for its detail.
    Record {
        var: Var,
        low: Word,
        high: Word,
        sites: [SiteId; 2],
        first: bool,
    },
    Hole {
        var: Var,
        start: Word,
    },
    Member {
        var: Var,
    },
    Card {
        var: Var,
        card: Option<(Word, Word)>,
    },
    Edge {
        from: Var,
    },
    Fact {
        relation: RelationId,
    },
}

impl Variable {
    /// Readies the record of `var` for a change: to the base layer if `lasting`, and else to this unit's. Each layer
    /// has its own trail.
    #[inline(always)]
    pub(super) fn prepare_change(&mut self, var: Var, lasting: bool, [trail, learned]: [&mut Vec<Undo>; 2]) {
        let (layer, trail) = if lasting { (Flags::LEARNED, learned) } else { (Flags::TRAILED, trail) };
        debug_assert!(!lasting || !self.is(Flags::TRAILED), "the base layer is changed under the trail");
        let (sites, first) = ([self.low_site, self.high_site], !self.is(layer));
        self.mark(layer);
        trail.push(Undo::Record { var, low: self.low, high: self.high, sites, first });
    }

    #[inline(always)]
    fn put_back(&mut self, (low, high): Bounds, sites: [SiteId; 2], first: bool, layer: Flags) {
        (self.low, self.high, [self.low_site, self.high_site]) = (low, high, sites);
        if first {
            self.unmark(layer);
        }
    }
}

impl Store {
    /// Call before any change to a variable or its detail in this unit's layer.
    #[inline(always)]
    pub(super) fn save(&mut self, var: Var) {
        self.variables[var.0].prepare_change(var, false, [&mut self.trail, &mut self.learned]);
    }

    /// Notes how to undo a change to the detail of `var`, which must have been saved.
    pub(super) fn save_detail(&mut self, var: Var, undo: Undo) {
        debug_assert!(self[var].is(Flags::TRAILED), "a detail is changed before its record is saved");
        self.trail.push(undo);
    }

    #[inline(always)]
    pub(super) fn assert_at_base(&self) {
        debug_assert!(self.trail.is_empty(), "the trail is not empty");
    }

    /// Panics if the flags and the two trails disagree. `tick` is the number of the unit.
    #[inline(always)]
    pub fn audit_trail(&self, tick: u64) {
        if !crate::is_time_to_audit(self.variables.positions().len(), tick) {
            return;
        }
        let has = |undo: &Undo, flag| matches!(*undo, Undo::Record { var, .. } if self[var].is(flag));
        let records = || self.trail.iter().filter(|undo| matches!(undo, Undo::Record { .. }));
        let firsts = records().filter(|undo| matches!(undo, Undo::Record { first: true, .. })).count();
        let flagged = self.live().filter(|&var| self[var].is(Flags::TRAILED)).count();
        assert!(
            records().all(|undo| has(undo, Flags::TRAILED)) && firsts == flagged,
            "the flags and the trail disagree"
        );
        assert!(self.learned.iter().all(|undo| has(undo, Flags::LEARNED)), "what was learned is not flagged");
    }

    /// Undoes what this unit has written straight to the base layer. Call with nothing on the trail.
    pub(super) fn unlearn(&mut self) {
        self.assert_at_base();
        while let Some(Undo::Record { var, low, high, sites, first }) = self.learned.pop() {
            self[var].put_back((low, high), sites, first, Flags::LEARNED);
        }
    }

    /// A point to undo to. It grows with every change.
    #[inline]
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Undoes every change since `mark` was taken, the last first. Nothing may have been committed since.
    #[inline]
    pub fn undo_to(&mut self, mark: usize) {
        debug_assert!(mark <= self.trail.len(), "the mark has been undone or committed");
        while self.trail.len() > mark {
            match self.trail.pop() {
                Some(Undo::Record { var, low, high, sites, first }) => {
                    self[var].put_back((low, high), sites, first, Flags::TRAILED)
                }
                Some(Undo::Fact { relation }) => self.relations[relation.index()].pop(),
                Some(undo) => self.undo_detail(undo),
                None => {}
            }
        }
    }

    #[inline(never)]
    fn undo_detail(&mut self, undo: Undo) {
        match undo {
            Undo::Hole { var, start } => {
                self.detail_mut(var).holes.remove(&start);
                self.loose_bytes -= MAP_ENTRY_BYTES;
            }
            Undo::Member { var } => {
                let detail = self.detail_mut(var);
                if let Some(member) = detail.member_log.pop() {
                    detail.members.remove(&member);
                }
                self.loose_bytes -= MAP_ENTRY_BYTES;
            }
            Undo::Card { var, card } => self.detail_mut(var).card = card,
            Undo::Edge { from } => self.pop_edge(from),
            Undo::Record { .. } | Undo::Fact { .. } => {}
        }
    }

    /// Makes every change on the trail part of the base layer. Call before a unit's own tells.
    pub fn commit(&mut self) {
        while let Some(undo) = self.trail.pop() {
            let Undo::Record { var, .. } = undo else { continue };
            // A list variable changes only once, when it gets its value.
            if self[var].is(Flags::HOLDS_FROZEN) && !self[var].is(Flags::CELL) {
                self.hold(Var::from_word(self[var].low));
            }
            let variable = &mut self[var];
            variable.unmark(Flags::TRAILED);
            variable.mark(Flags::LEARNED);
            // Its neighbours' bounds now say all that its edges did.
            if variable.detail != NONE && !variable.is(Flags::SET) && variable.value().is_some() {
                self.detach(var);
            }
        }
    }

    /// Who added a member to a set: exact within the unit, the last teller for the base layer.
    pub(super) fn member_site(&self, set: Var, member: Word) -> SiteId {
        let mut site = self[set].low_site;
        let mut log = self.detail(set).member_log.iter().rev();
        for undo in self.trail.iter().rev() {
            match *undo {
                Undo::Member { var } if var == set && log.next() == Some(&member) => break,
                Undo::Record { var, low, high, sites, .. } if var == set => {
                    if super::set::small_bit(member).is_some_and(|bit| super::set::join(low, high) & bit == 0) {
                        break;
                    }
                    site = sites[0];
                }
                _ => {}
            }
        }
        site
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Program;

    /// A store, and a boolean of it.
    fn store() -> (Store, Var) {
        (Store::new(&Program::default(), &[], &[]), Var::CONFLICT)
    }

    #[test]
    fn a_change_is_undone_with_its_unit_unless_it_was_committed() {
        for commits in [false, true] {
            let (mut store, var) = store();
            store.fix(var, 1).unwrap();
            store.audit_trail(0);
            if commits {
                store.commit();
            }
            store.end_unit();
            store.audit_trail(1);
            assert_eq!((store.value(var), store.has_news(var)), (commits.then_some(1), false));
        }
    }

    #[test]
    fn what_went_straight_to_the_base_layer_goes_when_its_unit_is_taken_back() {
        let (mut store, var) = store();
        assert!(store.fix_plainly(var, 1, true));
        store.undo_to(0);
        assert_eq!(store.value(var), Some(1));
        store.take_back_unit();
        assert_eq!(store.bounds(var), (0, 1));
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic = "the flags and the trail disagree"]
    fn a_flag_without_its_record_is_noticed() {
        let (mut store, var) = store();
        store[var].mark(Flags::TRAILED);
        store.audit_trail(0);
    }
}
