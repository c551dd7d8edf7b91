//! The record of a unit's changes, by which they are undone or made part of the base layer.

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
    /// Readies the record of `var` for a change: to this unit's layer if `layer` is `TRAILED`, and to the base layer
    /// if it is `LEARNED`. Each layer has its own trail.
    #[inline(always)]
    pub(super) fn prepare_change(&mut self, var: Var, layer: Flags, trail: &mut Vec<Undo>) {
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
    #[inline(always)]
    pub(super) fn save(&mut self, var: Var) {
        self.variables[var.0].prepare_change(var, Flags::TRAILED, &mut self.trail);
    }

    /// Undoes what this unit has written straight to the base layer. Call with nothing on the trail.
    pub(super) fn unlearn(&mut self) {
        while let Some(Undo::Record { var, low, high, sites, first }) = self.learned.pop() {
            self[var].put_back((low, high), sites, first, Flags::LEARNED);
        }
    }

    /// A point to undo to. It grows with every change.
    #[inline]
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    #[inline]
    pub fn undo_to(&mut self, mark: usize) {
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
